"""What all public functions, results and commands have in common."""

import ast
import dataclasses
import inspect
import json
import math
import re

import numpy as np
import pandas as pd
import pytest

import planner
from docs.generate import entries, parse_docstring
from instances.synthetic.generator import synthetic_document
from planner.results import Result, to_json
from tests.cases import tiny
from tests.processes import ROOT, run_python

FUNCTIONS = {name: member for name in planner.__all__ if inspect.isfunction(member := getattr(planner, name))}
COMMANDS = [
    node
    for path in sorted((ROOT / "planner" / "cli").glob("*_commands.py"))
    for node in ast.parse(path.read_text(encoding="utf-8")).body
    if isinstance(node, ast.FunctionDef) and node.decorator_list and not node.name.startswith("_")
]


def described(function, heading):
    section = parse_docstring(function)[1].get(heading, "")
    return {name: text for names, text in entries(section).items() for name in names}


def undocumented(function):
    signature, (text, sections) = inspect.signature(function), parse_docstring(function)
    yield from sorted(set(signature.parameters) ^ set(described(function, "Args")))
    wanted = {"summary": text, "Raises": described(function, "Raises")}
    wanted |= {} if signature.return_annotation is None else {"Returns": sections.get("Returns")}
    yield from (heading for heading, found in wanted.items() if not found)
    for heading in ("Args", "Raises"):
        for name, meaning in described(function, heading).items():
            if (other := re.match(r"As in `(\w+)`", meaning)) and name not in described(FUNCTIONS[other[1]], heading):
                yield f"{name} in {other[1]}"


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_documents_its_parameters_result_and_errors(name):
    assert list(undocumented(FUNCTIONS[name])) == []


def test_what_a_docstring_lacks_is_found():
    def function(instance, colour, size) -> int:
        """Do it.

        Args:
            instance, colour: As in `solve`.
            gone: Not a parameter.
        """

    assert list(undocumented(function)) == ["gone", "size", "Raises", "Returns", "colour in solve"]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_with_rules_checks_them(name):
    function = FUNCTIONS[name]
    assert bool(re.search("Within|OneOf", str(inspect.signature(function)))) == (
        f"check_arguments({name}, locals()" in inspect.getsource(function)
    )


def test_all_bad_arguments_are_named_at_once():
    with pytest.raises(planner.InputError) as error:
        planner.derailed_trains(length_km=math.nan, cars=2.5, magnitude="7", pga_gal=[1, -1], spectrum="III")
    places = [fault.place for fault in error.value.faults]
    assert places == ["length", "cars", "magnitude", "pga", "spectrum", "earthquake"]


@pytest.mark.slow
@pytest.mark.parametrize("bad", [{"gap": 1}, {"time_limit": 0}, {"time_limit": "60"}, {"threads": 0}, {"seed": -1}])
@pytest.mark.parametrize("name", ["solve", "compare", "budget_study", "minimum_budget"])
def test_every_search_refuses_the_same_arguments(name, bad):
    with pytest.raises(planner.InputError, match=f"{next(iter(bad)).replace('_', ' ')}: is .* Make it"):
        FUNCTIONS[name](tiny(), **bad)


def test_every_result_has_the_one_base():
    returned = {inspect.signature(function).return_annotation for function in FUNCTIONS.values()}
    ours = [cls for cls in returned if dataclasses.is_dataclass(cls) and cls.__module__.startswith("planner.")]
    assert len(ours) >= 20
    assert [cls for cls in ours if not issubclass(cls, Result) or cls.to_dict is not Result.to_dict] == []


def test_a_user_may_extend_a_result():
    @dataclasses.dataclass(frozen=True, eq=False)
    class Signed(planner.Plan):
        author: str = ""

    plan = planner.load_plan(tiny(), {"works": []})
    assert Signed(plan.instance, plan.evaluation, author="A").cost == plan.cost


def test_a_result_writes_its_main_table(tmp_path):
    evaluation = planner.evaluate(tiny(), {"works": []})
    for result, table in (
        (evaluation, evaluation.years),
        (gauge := planner.gauge_exceedance(now_mm=30, radius_m=300), gauge.by_year),
        (peak := planner.peak_acceleration(magnitude=7, depth_km=9, distance_km=9), peak.along_line),
    ):
        result.to_csv(tmp_path / "table.csv")
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "table.csv"), table, check_dtype=False)


def test_json_holds_plain_values_only():
    days, counts = pd.to_datetime(["2027-04-01", None]), pd.array([1, None], dtype="Int64")
    table = pd.DataFrame({"day": days, "count": counts, "km": [0.5, np.inf], "late": [True, False]})
    assert json.dumps(to_json({"rows": table, "seed": np.int64(3), "radii": np.array([2.0])})) == (
        '{"rows": [{"day": "2027-04-01", "count": 1, "km": 0.5, "late": true}, '
        '{"day": null, "count": null, "km": null, "late": false}], "seed": 3, "radii": [2.0]}'
    )


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.name)
def test_a_command_uses_every_flag_and_ends_in_the_one_way(command):
    """Flags reach the library by name, so one with another name would be ignored without a word."""
    body = "\n".join(map(ast.unparse, command.body[1:]))
    used = {node.id for line in command.body for node in ast.walk(line) if isinstance(node, ast.Name)}
    for step, name in re.findall(r"\b(call|search|analyse)\((?:planner\.)?(\w+)", body):
        used |= set(inspect.signature(FUNCTIONS.get(name, synthetic_document)).parameters)
        used |= {"instance_path", "output"} if step == "analyse" else set()
    assert {argument.arg for argument in command.args.args} - used - {"as_json", "lang"} == set()
    assert command.name == "open_" or re.match(r"(finish|analyse)\(", ast.unparse(command.body[-1]))  # a server


def test_the_help_loads_no_slow_library():
    script = "import sys, planner.cli.app; print({'numpy', 'pandas', 'pydantic', 'rich'} & set(sys.modules))"
    assert run_python("-c", script).stdout.strip() == "set()"
