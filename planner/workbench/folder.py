"""The project's folder: the only place where the workbench reads and writes."""

import hashlib
import os
from collections.abc import Iterable
from functools import lru_cache
from http import HTTPStatus
from pathlib import Path, PureWindowsPath

from instances.files.access import StrPath, make_folder
from instances.files.backups import keep_copy, lots_files
from instances.resolving.updating import holds_instance
from planner.workbench.messages import ConfirmFirstError, RefusedError, noting, warn

PRIVATE = ".workbench"  # the folder of autosaves


class Folder:
    def __init__(self, root: StrPath) -> None:
        self.root = Path(os.path.realpath(root))

    def inside(self, name: StrPath) -> Path:
        """The path of a name, unless it leads out of the folder, by `..` or by a link. It need not exist."""
        path = self.root / name
        try:
            is_inside = Path(os.path.realpath(path)).is_relative_to(self.root)
        except ValueError:  # a null character
            is_inside = False
        if not is_inside:
            raise RefusedError("refused.outside", HTTPStatus.FORBIDDEN, name=str(name))
        return path

    def file(self, name: str) -> Path:
        """The path of a name that came from the page. It has no hidden part, and means the same on every system."""
        parts = PureWindowsPath(name).parts
        if not parts or len(name.encode(errors="replace")) > 200 or not name.isprintable():
            raise RefusedError("refused.bad_name", HTTPStatus.BAD_REQUEST, name=name[:60])
        if PureWindowsPath(name).anchor or ".." in parts:
            raise RefusedError("refused.outside", HTTPStatus.FORBIDDEN, name=name)
        if set(name) & set('<>:"|?*') or any(
            part.startswith(".") or PureWindowsPath(part).is_reserved() for part in parts
        ):
            raise RefusedError("refused.bad_name", HTTPStatus.BAD_REQUEST, name=name)
        return self.inside(Path(*parts))

    def output(self, name: str, confirmed: bool) -> Path:
        """The path of a file to write. If it exists, the user is asked first, and a copy of an instance is kept."""
        if os.path.lexists(path := self.file(name)) and not confirmed:
            raise ConfirmFirstError("confirm.replace", name=name)
        if holds_instance(path):
            self.keep_copy(path)
        make_folder(path.parent)
        return path

    def private(self, name: str) -> Path:
        """The path of one of the workbench's own files."""
        make_folder(self.inside(PRIVATE))
        return self.inside(Path(PRIVATE, name))

    def keep_copy(self, path: Path) -> None:
        """Of a file that is about to be replaced, with the files of lots that it names."""
        for file in (path, *lots_files(path)):
            self.inside(file)
        with noting():
            copies = keep_copy(path)
        if copies:
            warn("notice.copy_kept", name=path.name, folder=self.name_of(copies))

    def name_of(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()

    def listing(self, suffixes: Iterable[str]) -> list[Path]:
        """The visible files at its top that have one of these endings, the newest first."""
        wanted = set(suffixes)
        found = [
            path
            for path in self.root.iterdir()
            if path.suffix.lower() in wanted and not path.name.startswith((".", "~$")) and path.is_file()
            if Path(os.path.realpath(path)).is_relative_to(self.root)
        ]
        return sorted(found, key=lambda path: -path.stat().st_mtime)


def stamp(*paths: Path) -> str:
    """A digest of the files' contents, by which a change on disk is noticed. A missing file counts too."""
    return " ".join(map(_digest_now, paths))


def glance(*paths: Path) -> str:
    """As `stamp`, but a file is read again only if its size or its time has changed. For polling."""
    return " ".join(_digest_at(path, *_signature(path)) for path in paths)


def _signature(path: Path) -> tuple[int, ...]:
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size


@lru_cache(maxsize=4096)
def _digest_at(path: Path, *_: int) -> str:
    return _digest_now(path)


def _digest_now(path: Path) -> str:
    try:
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    except OSError:
        pass
    return "none"
