"""Moving an object's large arrays into a file, which the operating system reads back as they are used."""

import itertools
import mmap
import os
import pickle
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import TypeVar, cast

import numpy as np
from platformdirs import user_cache_path

from instances.faults import InputError, refusal
from instances.files.access import make_folder

Held = TypeVar("Held")

FOLDER_VARIABLE = "PLANNER_SCRATCH"
_SMALL_BYTES = 1 << 14  # an array under this size stays in memory
_ALIGNMENT = 64  # a cache line, as the kernels' arrays have it


def scratch_folder() -> Path:
    """Not the system's temporary folder, which is often kept in memory."""
    make_folder(folder := Path(os.getenv(FOLDER_VARIABLE) or user_cache_path("track-planner")))
    return folder


def require_disk(needed_bytes: float) -> None:
    if needed_bytes > (free := shutil.disk_usage(scratch_folder()).free):
        raise _no_room(f"it would need about {needed_bytes / 1e9:,.1f} GB, and {free / 1e9:,.1f} GB is free")


class DiskSpace:
    """A file without a name, so that nothing is left behind even if the process is killed."""

    def __init__(self) -> None:
        self._map: mmap.mmap | None = None

    def take(self, held: Held) -> Held:
        """A copy whose large arrays are in the file. Two views of one array become two arrays."""
        large: list[memoryview] = []

        def stays(buffer: pickle.PickleBuffer) -> bool:
            if not (is_small := buffer.raw().nbytes < _SMALL_BYTES):
                large.append(buffer.raw())
            return is_small

        rest = pickle.dumps(held, protocol=5, buffer_callback=stays)
        starts = [0, *itertools.accumulate(-(-one.nbytes // _ALIGNMENT) * _ALIGNMENT for one in large)]
        try:
            self._map = _mapped(large, starts)
        except OSError as error:
            raise _no_room(str(error.strerror or error)) from None
        whole = memoryview(self._map)
        views = [whole[start : start + one.nbytes] for start, one in zip(starts, large, strict=False)]
        return cast(Held, pickle.loads(rest, buffers=views))

    def rest(self) -> None:
        """Let the system have the memory back. What has changed is kept in the file."""
        if self._map and hasattr(mmap, "MADV_DONTNEED"):
            self._map.madvise(mmap.MADV_DONTNEED)


def _mapped(buffers: list[memoryview], starts: list[int]) -> mmap.mmap:
    with tempfile.TemporaryFile(dir=scratch_folder()) as file:
        file.truncate(size := starts[-1] + _ALIGNMENT)
        if hasattr(os, "posix_fallocate"):  # or a disk that fills up later would end the process without a word
            os.posix_fallocate(file.fileno(), 0, size)
        for start, buffer in zip(starts, buffers, strict=False):
            if np.frombuffer(buffer, np.uint8).any():
                file.seek(start)
                file.write(buffer)
        file.flush()
        mapped = mmap.mmap(file.fileno(), size)
    with suppress(AttributeError, OSError):  # where the system has large pages, changing them takes far fewer faults
        mapped.madvise(mmap.MADV_HUGEPAGE)
    return mapped


def _no_room(reason: str) -> InputError:
    problem = f"the network does not fit in memory, and cannot wait here on disk ({reason})"
    remedy = f"Set {FOLDER_VARIABLE} to a folder on a larger disk, or solve on a cluster with --scheduler"
    return refusal(scratch_folder(), problem, remedy)
