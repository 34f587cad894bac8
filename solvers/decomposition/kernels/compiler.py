"""How kernels are compiled, and where the machine code is kept between runs."""

import hashlib
import os
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's reference counting, passing arrays between kernels costs nothing.
_SETTINGS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_MARKER = "complete"
_compiled_here = threading.Event()


@cache
def cache_folder() -> Path | None:
    """A folder for this exact source, as numba misses edits in other files. None if none is writable."""
    here = Path(__file__).parent
    layouts = [here.parents[1] / f"{name}.py" for name in ("cells", "limit_rows", "problem", "risk_tables")]
    digest = hashlib.sha256(f"{numba.__version__}{here}".encode())
    for source in [*sorted(here.glob("*.py")), *layouts]:
        digest.update(source.read_bytes())
    folder = Path(os.getenv("NUMBA_CACHE_DIR") or user_cache_path("track-planner")) / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def inner(function: Function) -> Function:
    """A function that only kernels call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, forceinline=True, **_SETTINGS)(function))


def kernel(function: Function) -> Function:
    """A function that Python calls."""
    folder, users_own = cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or "")
    try:
        return cast(Function, numba.njit(cache=folder is not None, **_SETTINGS)(function))
    finally:
        numba.config.CACHE_DIR = users_own


def is_compiled() -> bool:
    """Whether all kernels are ready, in this process or on disk."""
    folder = cache_folder()
    return _compiled_here.is_set() or (folder is not None and (folder / _MARKER).exists())


def mark_compiled() -> None:
    _compiled_here.set()
    if folder := cache_folder():
        with suppress(OSError):
            (folder / _MARKER).touch()
