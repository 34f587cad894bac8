"""A copy of an instance that a command is about to replace."""

import itertools
import os
import shutil
import warnings
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from instances.faults import InputError, refusal
from instances.files.access import read_json


def keep_copy(path: Path, others: Iterable[Path] = ()) -> Path | None:
    """Copy the instance, its files of lots and the `others` into a new folder beside it, and say so in a warning.

    Returns the folder, or None if none of the files exists. An earlier copy is never replaced.
    """
    home = Path(os.path.abspath(path.parent))  # noqa: PTH100 (links are not followed)
    named = (Path(os.path.abspath(file)) for file in (path, *lots_files(path), *others))  # noqa: PTH100
    if not (files := [file for file in dict.fromkeys(named) if os.path.isfile(file) and file.is_relative_to(home)]):  # noqa: PTH113
        return None
    folders = (path.with_name(f"{path.stem}-backup-{number}") for number in itertools.count(1))
    folder = next(one for one in folders if not os.path.lexists(one))
    try:
        for file in files:
            (copy := folder / file.relative_to(home)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(file, copy)
    except OSError as error:
        problem = f"is not replaced, as no copy of it could be kept in {folder} ({error.strerror or error})"
        raise refusal(path, problem, "Choose another name, or make room") from None
    warnings.warn(f"A copy of the earlier {files[0].name} is kept in {folder}.", stacklevel=2)
    return folder


def lots_files(path: Path) -> list[Path]:
    """Those that a JSON instance names, so that its copy opens. A file that is no instance names none."""
    with suppress(InputError, TypeError, KeyError, AttributeError):
        names = [line.get("lots") for line in read_json(path)["lines"]]
        return [path.parent / name.replace("\\", "/") for name in names if isinstance(name, str)]
    return []
