"""Reading users' text and JSON files, and writing files so that a failure loses nothing."""

import errno
import itertools
import json
import os
import re
import secrets
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from instances.faults import Fault, InputError, raise_if_any, refusal, shown
from instances.files.encodings import decode
from instances.files.json_types import Json, JsonObject
from instances.files.size_limits import MAX_FILE_BYTES, MAX_JSON_DEPTH, MAX_ROWS, require_memory

StrPath = str | os.PathLike[str]

_MEMORY_PER_CHARACTER = 10
_CHUNK_BYTES = 1 << 20
# What replacing a file in use gives: on Windows, and on a network share.
_LOCKED = (errno.EACCES, errno.EPERM, errno.EBUSY, errno.ETXTBSY)
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_HALF_CHARACTER = re.compile(r"\\ud(?:[89ab]..(?!\\ud[c-f])|(?<!\\ud[89ab]..\\ud)[c-f])", re.IGNORECASE)
# Each output that was locked when it was last written, and the file that took its content.
_saved_beside: dict[Path, Path] = {}


def read_bytes(path: Path) -> bytes:
    """The bytes are counted as they come, since a pipe or a growing file is larger than it says."""
    try:
        with path.open("rb") as file:
            size, chunks = os.fstat(file.fileno()).st_size, []
            stated, count = size, 0
            while size <= MAX_FILE_BYTES and (chunk := file.read(max(stated - count, _CHUNK_BYTES))):
                chunks.append(chunk)
                size = max(stated, count := count + len(chunk))
        if size > MAX_FILE_BYTES:
            amount = f"{size / 1e6:,.0f} MB, " if size == stated else ""
            problem = f"the file is {amount}over the limit of {MAX_FILE_BYTES / 1e6:,.0f} MB"
            raise refusal(path, problem, "Split it, for example by line")
        return b"".join(chunks)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise refusal(path, f"cannot be read ({reason})", "Check the file's name and folder") from None


def read_text(path: Path) -> str:
    """A file in UTF-8, UTF-16, Shift_JIS or Windows-1252."""
    return decode(read_bytes(path), path)


def read_json(path: Path, max_objects: int = MAX_ROWS) -> Json:
    return parse_json(read_text(path), path, max_objects)


def parse_json(text: str, path: Path, max_objects: int = MAX_ROWS) -> Json:
    """A key given twice is refused: the parser would silently keep the last."""
    faults: list[Fault] = []

    def unique(pairs: list[tuple[str, Json]]) -> JsonObject:
        if len(merged := dict(pairs)) < len(pairs):
            for key in (key for key, count in Counter(key for key, _ in pairs).items() if count > 1):
                values = " and as ".join(shown(value) for other, value in pairs if other == key)
                faults.append(Fault(str(path), f"{shown(key)} is given as {values}", "Keep one of them"))
        return merged

    if (objects := text.count("{")) > max_objects:
        problem = f"holds {objects:,} objects, over the limit of {max_objects:,}"
        raise refusal(path, problem, "Split it, for example by line")
    if len(text) > 10_000_000:
        require_memory(len(text) * _MEMORY_PER_CHARACTER, path, "reading it", "Move its lots into CSV files")
    if _depth(text) > MAX_JSON_DEPTH:
        raise refusal(path, f"the JSON nests more than {MAX_JSON_DEPTH} deep", "Flatten it")
    if _HALF_CHARACTER.search(text.replace("\\\\", "")):
        raise refusal(path, "a \\u escape gives half a character", "Write the character itself")
    try:
        document = json.loads(text, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        place = f"{path}, line {error.lineno}, column {error.colno}"
        raise refusal(place, f"not JSON ({error.msg})", "Check the commas, quotes and brackets") from None
    except ValueError:
        raise refusal(path, "a number has thousands of digits", "Shorten it") from None
    raise_if_any(faults)
    return document


def _depth(text: str) -> int:
    """How deep the brackets outside strings go, found without parsing."""
    unescaped = text.encode().replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), dtype=np.uint8)
    quotes = marks == ord('"')
    brackets = marks[~(quotes | np.logical_xor.accumulate(quotes))]
    opening = (brackets == ord("[")) | (brackets == ord("{"))
    return int(np.cumsum(opening.astype(np.int8) * 2 - 1, dtype=np.int32).max(initial=0))


def is_same_file(path: Path, other: Path) -> bool:
    return path.exists() and other.exists() and path.samefile(other)


def check_writable(path: StrPath) -> None:
    """Refuse now a path that could not be written later."""
    if Path(path).is_dir():
        raise refusal(path, "is a folder", "Give the name of a file")
    if _is_read_only(Path(path)):
        raise refusal(path, "is read-only", "Choose another name")
    with _draft_of(Path(path)):
        pass


def check_output(path: Path, *inputs: Path | None, overwrite: bool = True) -> None:
    """Refuse, before any work is done, an output that cannot or must not be written."""
    check_writable(path)
    if any(other and is_same_file(path, other) for other in inputs):
        raise refusal(path, "is also an input", "Choose another name for the output")
    if path.exists() and not overwrite:
        raise refusal(path, "exists already", "Choose another name, or add --force")


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        problem = f"cannot be made a folder ({getattr(error, 'strerror', None) or error})"
        raise refusal(path, problem, "Choose another name") from None


@contextmanager
def replacing(path: StrPath) -> Iterator[Path]:
    """A draft to write to, which takes the place of `path` only once it is whole and on disk.

    If `path` is locked, as Excel locks what it has open, the draft is kept beside it as "name (2)" with a warning.
    `saved_as` then gives that name.
    """
    target = Path(os.path.realpath(path))
    with _draft_of(Path(path)) as draft:
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        _saved_beside.pop(target, None)
        if _replace_unless_locked(target, draft):
            return
        names = (target.with_stem(f"{target.stem} ({number})") for number in itertools.count(2))
        _saved_beside[target] = draft.rename(next(name for name in names if not os.path.lexists(name)))
    message = f"{path} is locked, perhaps open in Excel, and is unchanged. The new file is {saved_as(path)}."
    warnings.warn(message, stacklevel=3)


def saved_as(path: StrPath) -> Path:
    """The file that holds what was last written to `path`: that path itself, unless it was locked."""
    target = Path(os.path.realpath(path))
    if beside := _saved_beside.get(target):
        return beside if Path(path).is_symlink() else Path(path).with_name(beside.name)
    return Path(path)


def _replace_unless_locked(target: Path, draft: Path) -> bool:
    if _is_read_only(target):
        return False
    try:
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        if error.errno in _LOCKED and target.exists():
            return False
        raise
    return True


def _is_read_only(path: Path) -> bool:
    return os.access(path, os.F_OK) and not os.access(path, os.W_OK)


def write_text(path: StrPath, text: str, encoding: str = "utf-8") -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding=encoding, newline="")


def write_json(path: StrPath, document: Json) -> None:
    write_text(path, json_text(document) + "\n")


def json_text(document: Json, indent: str = "") -> str:
    """JSON with a line for each record of a list, so that files are short and diff well."""
    inner = indent + "  "
    if isinstance(document, dict) and document:
        rows = [f"{inner}{_compact(key)}: {json_text(value, inner)}" for key, value in document.items()]
        return "{\n" + ",\n".join(rows) + f"\n{indent}}}"
    if isinstance(document, list) and document and isinstance(document[0], dict):
        rows = [inner + (json_text(row, inner) if "lots" in row else _compact(row)) for row in document]
        return "[\n" + ",\n".join(rows) + f"\n{indent}]"
    return _compact(document)


def _compact(value: Json) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


@contextmanager
def _draft_of(path: Path) -> Iterator[Path]:
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_dir() and not target.is_file():
        raise refusal(path, "is not an ordinary file", "Choose another name")
    draft = target.with_name(f".draft-{secrets.token_hex(4)}{target.suffix}")
    try:
        draft.touch(exist_ok=False)
        try:
            yield draft
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        remedy = "Choose a folder that exists, is writable and has room"
        raise refusal(path, f"cannot be written ({error.strerror or error})", remedy) from None
