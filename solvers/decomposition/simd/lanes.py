"""Sixteen numbers as one value, with `+`, `-` and `*`. They have the precision of the array that they come from.

Numba does not vectorise loops this short well, so these map straight onto LLVM's vector type, which
becomes whatever SIMD the machine has. A mask is an integer with a bit for each lane.
"""

import operator
from collections.abc import Callable
from typing import TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from solvers.decomposition.simd.compiler import Numba
from solvers.problem.cells import LANES

Lanes: TypeAlias = Numba
_FLAGS = ir.VectorType(ir.IntType(1), LANES)
_INDICES = ir.VectorType(ir.IntType(32), LANES)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, number: Numba, element: Numba) -> None:
        super().__init__(name=f"Lanes({number})")
        self.number, self.vector = number, ir.VectorType(element, LANES)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Numba, numba_type: Numba) -> None:
        super().__init__(manager, numba_type, numba_type.vector)


_LANES, _DOUBLES = _LanesType(types.float32, ir.FloatType()), _LanesType(types.float64, ir.DoubleType())
_OF_NUMBER = {types.float32: _LANES, types.float64: _DOUBLES}
_instruction: Callable[[Callable[..., Numba]], Callable[..., Numba]] = intrinsic


def _vector(context: Numba, builder: Numba, kind: Numba, value: Numba, lanes: Numba = _LANES) -> Numba:
    """A number stands for itself in every lane."""
    if kind == lanes:
        return value
    number = context.cast(builder, value, kind, lanes.number)
    first = builder.insert_element(ir.Constant(lanes.vector, ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(_INDICES, [0] * LANES))


def _address(context: Numba, builder: Numba, signature: Numba, arguments: Numba) -> Numba:
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, arguments[0])
    steps = zip(cgutils.unpack_tuple(builder, arguments[1]), index_type, strict=True)
    index = [context.cast(builder, step, kind, types.intp) for step, kind in steps]
    pointer = cgutils.get_item_pointer(context, builder, array_type, array, index)
    return builder.bitcast(pointer, _OF_NUMBER[array_type.dtype].vector.as_pointer())


def _is_row(array: Numba, index: Numba) -> bool:
    return bool(array.dtype in _OF_NUMBER and array.layout == "C" and array.ndim == len(index))


@_instruction
def load(_: Numba, array: Numba, index: Numba) -> Numba:
    """The sixteen values from the tuple `index` on, along the last axis."""

    def emit(context: Numba, builder: Numba, signature: Numba, arguments: Numba) -> Numba:
        return builder.load(_address(context, builder, signature, arguments), align=4, typ=signature.return_type.vector)

    return (_OF_NUMBER[array.dtype](array, index), emit) if _is_row(array, index) else None


@_instruction
def store(_: Numba, array: Numba, index: Numba, value: Numba) -> Numba:
    def emit(context: Numba, builder: Numba, signature: Numba, arguments: Numba) -> Numba:
        vector = _vector(context, builder, signature.args[2], arguments[2], _OF_NUMBER[array.dtype])
        builder.store(vector, _address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return (types.none(array, index, value), emit) if _is_row(array, index) else None


@_instruction
def prefetch(_: Numba, array: Numba, index: Numba) -> Numba:
    """Start fetching what `load` will want soon."""

    def emit(context: Numba, builder: Numba, signature: Numba, arguments: Numba) -> Numba:
        address = builder.bitcast(_address(context, builder, signature, arguments), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *map(cgutils.int32_t, (0, 3, 1))])  # read, keep, data
        return context.get_dummy_value()

    return types.none(array, index), emit


@_instruction
def splat(_: Numba, number: Numba) -> Numba:
    return _LANES(number), lambda context, builder, _, arguments: _vector(context, builder, number, *arguments)


@_instruction
def doubles(_: Numba, number: Numba) -> Numba:
    """`splat` in double precision."""
    return _DOUBLES(number), lambda context, builder, _, given: _vector(context, builder, number, given[0], _DOUBLES)


@_instruction
def pick(_: Numba, mask: Numba, chosen: Numba, other: Numba) -> Numba:
    """`chosen` in the mask's lanes, `other` in the rest."""

    def emit(context: Numba, builder: Numba, signature: Numba, arguments: Numba) -> Numba:
        flags = builder.bitcast(context.cast(builder, arguments[0], mask, types.uint16), _FLAGS)
        sides = [_vector(context, builder, signature.args[at], arguments[at]) for at in (1, 2)]
        return builder.select(flags, *sides)

    return _LANES(mask, chosen, other), emit


@_instruction
def largest(_: Numba, lanes: Numba) -> Numba:
    def emit(context: Numba, builder: Numba, signature: Numba, arguments: Numba) -> Numba:
        vector = arguments[0]
        for half in (8, 4, 2, 1):
            swapped = builder.shuffle_vector(vector, vector, ir.Constant(_INDICES, [i ^ half for i in range(LANES)]))
            vector = builder.select(builder.fcmp_ordered(">", vector, swapped), vector, swapped)
        return builder.extract_element(vector, ir.IntType(32)(0))

    return types.float32(lanes), emit


def _lanewise(build: Callable[[Numba, Numba, Numba], Numba], result: Numba = None) -> Callable[..., Numba]:
    def typer(_: Numba, left: Numba, right: Numba) -> Numba:
        lanes = left if isinstance(left, _LanesType) else right if isinstance(right, _LanesType) else _LANES

        def emit(context: Numba, builder: Numba, signature: Numba, arguments: Numba) -> Numba:
            sides = [_vector(context, builder, *side, lanes) for side in zip(signature.args, arguments, strict=True)]
            return build(builder, *sides)

        return (result or lanes)(left, right), emit

    return _instruction(typer)


least = _lanewise(lambda ir_, a, b: ir_.select(ir_.fcmp_ordered("<", a, b), a, b))
most = _lanewise(lambda ir_, a, b: ir_.select(ir_.fcmp_ordered(">", a, b), a, b))
below = _lanewise(
    lambda ir_, a, b: ir_.zext(ir_.bitcast(ir_.fcmp_ordered("<", a, b), ir.IntType(LANES)), ir.IntType(64)), types.int64
)


def _define(symbol: Numba, instruction: str) -> None:
    apply = _lanewise(lambda builder, left, right: getattr(builder, instruction)(left, right))

    def choose(left, right):  # type: ignore[no-untyped-def]  # numba compares the two signatures
        return (lambda left, right: apply(left, right)) if {_LANES, _DOUBLES} & {left, right} else None

    overload(symbol, jit_options={"_nrt": False})(choose)


for _symbol, _name in ((operator.add, "fadd"), (operator.sub, "fsub"), (operator.mul, "fmul")):
    _define(_symbol, _name)
