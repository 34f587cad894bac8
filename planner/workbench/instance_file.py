"""The project's instance as it is on disk, and the instances that differ from it in their settings."""

from dataclasses import dataclass, replace
from pathlib import Path

import planner
from instances.files.access import read_json, write_json
from instances.files.backups import lots_files
from instances.files.json_types import JsonObject
from instances.resolving.instance import Instance, resolve
from instances.resolving.updating import names_workbook
from instances.schema.instance_file import InstanceFile
from instances.schema.validation import places_in, validated
from planner.workbench.changes import Change, changes_between, with_changes
from planner.workbench.folder import Folder, stamp


@dataclass(frozen=True, eq=False)
class SavedInstance:
    instance: Instance  # its `source` is its name in the folder
    files: list[Path]  # its own, and those of its lots
    stamp: str
    is_ours: bool = False  # the workbench wrote it, so it holds nothing that writing it again would lose

    @property
    def path(self) -> Path:
        return self.files[0]

    @property
    def is_users_workbook(self) -> bool:
        return names_workbook(self.path) and not self.is_ours

    def with_settings(self, document: JsonObject) -> Instance:
        """The same lots under these settings. Raises `InputError`."""
        source = self.instance.source
        settings = validated(InstanceFile, document, places_in(source))
        return resolve(settings, self.instance.given, source)

    def with_changes(self, changes: list[Change]) -> Instance:
        if not changes:
            return self.instance
        return self.with_settings(with_changes(self.instance.settings.given(), changes, self.instance.source))

    def changes_to(self, instance: Instance) -> list[Change]:
        if instance is self.instance:
            return []
        return changes_between(self.instance.settings.given(), instance.settings.given())

    def write(self, instance: Instance) -> None:
        """A JSON file changes in those keys alone. A workbook is written anew, in its own language."""
        if names_workbook(self.path):
            from instances.workbook.contents import language_of

            planner.save_instance(instance, self.path, lang=language_of(self.path) or "en")
        else:
            write_json(self.path, with_changes(read_json(self.path), self.changes_to(instance), instance.source))


def read_instance(folder: Folder, path: Path) -> SavedInstance:
    """Raises `InputError`, or `RefusedError` if the instance or a file of its lots is outside the folder."""
    files = [folder.inside(path)]
    files += [] if names_workbook(path) else map(folder.inside, lots_files(path))
    before = stamp(*files)  # taken first, so that a change during the reading is noticed later
    return SavedInstance(replace(planner.load(path), source=folder.name_of(path)), files, before)
