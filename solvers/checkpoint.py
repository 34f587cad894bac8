"""The file in which a long search keeps its plan and its multipliers, so that it can go on after a kill.

Nothing in it is trusted: the plan is only a start, and the bound is taken again.
"""

import io
import json
import time
import warnings
import zipfile
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from instances.faults import InputError, refusal
from instances.files.access import StrPath, replacing
from instances.resolving.instance import Instance, Programme
from solvers.interface import WarmPrices

SAVE_SECONDS = 300.0  # between two savings, at least
_PATIENCE = 10  # and at least this many times as long as the last one took
_FORMAT = 1
_HEADER = "planner-checkpoint.json"
_LARGEST_HALF = float(np.finfo(np.float16).max)


class Saved(NamedTuple):
    programme: Programme  # empty while there is no valid plan
    iterations: int
    prices: Sequence[bytes]  # for each division, from `to_bytes`


class Checkpoint:
    def __init__(self, path: StrPath, instance: Instance) -> None:
        self._path, self._instance, self._due = Path(path), instance, time.monotonic() + SAVE_SECONDS

    @cached_property
    def saved(self) -> Saved | None:
        """What an earlier search of this instance has left."""
        if not self._path.exists():
            return None
        try:
            with zipfile.ZipFile(self._path) as file:
                return self._read(file)
        except (OSError, ValueError, KeyError, TypeError, zipfile.BadZipFile):
            problem = "is not a checkpoint that can be read"
            raise refusal(self._path, problem, "Delete it, or name another file with --checkpoint") from None

    @property
    def is_due(self) -> bool:
        return time.monotonic() >= self._due

    def save(self, gather: Callable[[], Saved]) -> None:
        """A failure to write is no reason to end the search."""
        began, saved = time.monotonic(), gather()
        header = {"format": _FORMAT, "fingerprint": self._instance.fingerprint, "iterations": saved.iterations}
        header |= {"divisions": len(saved.prices), "cells": list(saved.programme)}
        try:
            with replacing(self._path) as draft, zipfile.ZipFile(draft, "w") as file:
                file.writestr(_HEADER, json.dumps(header))
                for at, rows in enumerate(saved.programme.values()):
                    file.writestr(f"lots/{at}", rows.astype("<u4").tobytes())
                for at, prices in enumerate(saved.prices):
                    file.writestr(f"prices/{at}", prices)
        except (InputError, OSError) as error:
            warnings.warn(f"The search goes on, but its state was not saved: {error}", stacklevel=2)
        now = time.monotonic()
        self._due = now + max(SAVE_SECONDS, _PATIENCE * (now - began))

    def _read(self, file: zipfile.ZipFile) -> Saved | None:
        header = json.loads(file.read(_HEADER))
        if (header["format"], header["fingerprint"]) != (_FORMAT, self._instance.fingerprint):
            warnings.warn(f"{self._path} is of another instance or version, so the search starts anew.", stacklevel=2)
            return None
        programme: Programme = {
            (int(period), str(work)): np.frombuffer(file.read(f"lots/{at}"), "<u4").astype(np.int64)
            for at, (period, work) in enumerate(header["cells"])
        }
        if any(rows.max() >= len(self._instance.lots) for rows in programme.values()):
            raise ValueError
        prices = [file.read(f"prices/{at}") for at in range(header["divisions"])]
        return Saved(programme, int(header["iterations"]), prices)


def to_bytes(warm: WarmPrices) -> bytes:
    """Most of a lot's multipliers are 0, and half precision is enough for the others."""
    arrays: dict[str, ArrayLike] = {}
    for name, array in warm._asdict().items():
        values = array[is_set := array != 0]
        if array.dtype == np.float32:
            values = np.clip(values, -_LARGEST_HALF, _LARGEST_HALF).astype(np.float16)
        arrays |= {name: values, f"{name} at": np.packbits(is_set), f"{name} shape": np.array(array.shape)}
    np.savez(file := io.BytesIO(), allow_pickle=False, **arrays)
    return file.getvalue()


def from_bytes(prices: bytes) -> WarmPrices:
    fields = []
    with np.load(io.BytesIO(prices), allow_pickle=False) as arrays:
        for name in WarmPrices._fields:
            values = arrays[name]
            fields.append(array := np.zeros(arrays[f"{name} shape"], values.dtype))
            array.ravel()[np.unpackbits(arrays[f"{name} at"], count=array.size).view(bool)] = values
    return WarmPrices(*fields)
