"""What is not yet saved, kept on disk after every change, so that a killed server loses nothing."""

import itertools
import json
import os
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

import psutil
from pydantic import BaseModel

from instances.faults import InputError
from instances.files.access import read_json, write_text
from instances.files.json_types import JsonObject
from instances.schema.validation import validated
from planner.workbench.changes import Change
from planner.workbench.folder import Folder
from planner.workbench.messages import RefusedError


class Unsaved(BaseModel):
    format: int = 1
    instance_stamp: str
    changes: list[Change] = []  # to the settings
    plan_stamp: str
    plan: JsonObject | None = None  # as in a plan file, if it differs from the saved one


class Autosave:
    """That of one instance. Two servers would overwrite each other's, so one process at a time may claim it."""

    def __init__(self, folder: Folder, instance_name: str) -> None:
        self._folder, self._instance_name = folder, instance_name
        self._stem = instance_name.replace("%", quote("%")).replace("/", quote("/", safe=""))

    def file(self, ending: str) -> Path:
        """One of the workbench's own files about this instance."""
        return self._folder.private(f"{self._stem}.{ending}")

    def claim(self) -> None:
        with suppress(InputError, psutil.Error, TypeError, ValueError):
            pid, started = read_json(self.file("lock"))
            if pid != os.getpid() and abs(_start_of(pid) - started) < 2:
                raise RefusedError("refused.open_elsewhere", name=self._instance_name, process=pid)
        write_text(self.file("lock"), json.dumps([os.getpid(), _start_of(os.getpid())]))

    def release(self) -> None:
        with suppress(OSError, InputError, RefusedError):
            self.file("lock").unlink()

    def read(self) -> Unsaved | None:
        """Raises `InputError` if it is damaged."""
        path = self.file("autosave")
        return validated(Unsaved, read_json(path), lambda _: path.name) if path.exists() else None

    def write(self, unsaved: Unsaved) -> None:
        write_text(self.file("autosave"), unsaved.model_dump_json())

    def set_aside(self) -> Path:
        """One that cannot be restored is never overwritten."""
        names = (self.file(f"unrestored-{number}.json") for number in itertools.count(1))
        return self.file("autosave").rename(next(name for name in names if not name.exists()))


def _start_of(pid: int) -> float:
    """A process id is used again, but not with the same time of starting."""
    process = psutil.Process(pid)
    return 0.0 if process.status() == psutil.STATUS_ZOMBIE else process.create_time()
