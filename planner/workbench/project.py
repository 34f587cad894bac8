"""What the user is working on: an instance, a plan, and the steps that led to them."""

import threading
from dataclasses import dataclass, replace
from pathlib import Path

import planner
from instances.faults import InputError
from instances.files.access import saved_as
from instances.files.json_types import JsonObject
from instances.resolving.instance import Instance
from planner.plan import Plan
from planner.workbench.autosave import Autosave, Unsaved
from planner.workbench.carrying import carried, in_full, repriced
from planner.workbench.folder import Folder, glance, stamp
from planner.workbench.instance_file import read_instance
from planner.workbench.messages import ConfirmFirstError, RefusedError

_MOST_STEPS = 200
_MOST_RUNS_IN_HISTORY = 2_000_000  # about 300 MB


@dataclass(frozen=True)
class Step:
    """One state of the work. Its plan is always of its instance, in all years."""

    instance: Instance
    plan: Plan | None
    action: str = "open"  # what led to it: a key under `actions` in the frame's words
    detail: object = None  # whatever the screen that made it wants to find again


class Project:
    """One open instance. Every change can be undone, and is on disk before its method returns."""

    def __init__(self, folder: Folder, path: Path) -> None:
        self.folder, self.lock = folder, threading.RLock()
        self.revision = 0  # rises with every change
        self.notices: list[tuple[str, JsonObject]] = []  # phrases for the page, until it dismisses them
        self.saved = read_instance(folder, path)
        self.autosave = Autosave(folder, self.name)
        self.autosave.claim()
        self.plan_name = Path(self.name).with_name(f"{path.stem}-plan.json").as_posix()
        self._plan_stamp = ""  # of that file, when it was last read or written
        self._saved_plan: Plan | None = None
        self._steps = [Step(self.saved.instance, self._read_plan(self.saved.instance)), *self._restored()]
        self._at = len(self._steps) - 1

    @property
    def name(self) -> str:
        """That of the instance's file, within the folder."""
        return self.saved.instance.source

    @property
    def files(self) -> list[Path]:
        """Those of the instance, which no export may replace."""
        return self.saved.files

    @property
    def step(self) -> Step:
        return self._steps[self._at]

    @property
    def instance(self) -> Instance:
        """With any settings that are not yet saved."""
        return self.step.instance

    @property
    def plan(self) -> Plan | None:
        return self.step.plan

    def require_plan(self) -> Plan:
        if self.plan is None:
            raise RefusedError("refused.no_plan")
        return self.plan

    @property
    def previous(self) -> Step | None:
        """What `undo` would go back to."""
        return self._steps[self._at - 1] if self._at else None

    @property
    def following(self) -> Step | None:
        """What `redo` would bring back."""
        return self._steps[self._at + 1] if self._at + 1 < len(self._steps) else None

    @property
    def has_unsaved_settings(self) -> bool:
        return bool(self.saved.changes_to(self.instance))

    @property
    def has_unsaved_plan(self) -> bool:
        is_as_saved = self.plan is self._saved_plan and glance(self.folder.root / self.plan_name) == self._plan_stamp
        return self.plan is not None and not is_as_saved

    @property
    def changed_on_disk(self) -> bool:
        """Whether the instance's files differ from what was read."""
        return glance(*self.saved.files) != self.saved.stamp

    @property
    def plan_changed_on_disk(self) -> bool:
        path = self.folder.root / self.plan_name
        return path.is_file() and glance(path) != self._plan_stamp

    def set_plan(self, plan: Plan, action: str, detail: object = None, *, amends: bool = False) -> None:
        """Make this the plan. If it is of other settings for the same lots, as a scenario's is, those come with it.

        A step that `amends` the present one takes its place in the history.
        """
        self._push(Step(plan.instance, plan, action, detail), amends)

    def set_settings(self, document: JsonObject) -> None:
        """`document` is as `instance.settings.given()`. The plan is priced afresh. Raises `InputError`."""
        with self.lock:
            instance = self.saved.with_settings(document)
            self._push(Step(instance, self.plan and repriced(instance, self.plan), "settings"))

    def open_plan(self, name: str) -> None:
        """Go on from a plan file or a work list. Save still writes the project's own plan file."""
        with self.lock:
            self.set_plan(in_full(self.instance, planner.load_plan(self.instance, self.folder.file(name))), "open_plan")

    def undo(self) -> None:
        self._move(-1)

    def redo(self) -> None:
        self._move(1)

    def reload(self) -> None:
        """Read the instance again, and lay the unsaved settings and the plan over it. The history starts anew."""
        with self.lock:
            saved = read_instance(self.folder, self.saved.path)
            instance = saved.with_changes(self.saved.changes_to(self.instance))
            is_same = instance.fingerprint == self.instance.fingerprint and not self.has_unsaved_plan
            plan = self.plan and carried(instance, self.plan.to_dict())
            self.saved, self._saved_plan = saved, plan if is_same else None
            self._become([Step(instance, plan)], 0)

    def reload_plan(self) -> None:
        """Go on from the plan's file as it is now."""
        with self.lock:
            before = stamp(self._plan_path)
            self._saved_plan = in_full(self.instance, planner.load_plan(self.instance, self._plan_path))
            self._plan_stamp = before
            self.set_plan(self._saved_plan, "open_plan")

    def save(self, *, confirmed: bool = False) -> list[str]:
        """Write the instance and the plan, each if it has changed. Returns the files' names."""
        with self.lock:
            has_settings, path = self.has_unsaved_settings, self._plan_path
            is_stale = has_settings and stamp(*map(self.folder.inside, self.saved.files)) != self.saved.stamp
            is_foreign = self.plan is not None and path.exists() and stamp(path) != self._plan_stamp
            questions = {
                "both_changed": is_stale and is_foreign,
                "instance_changed": is_stale,
                "plan_changed": is_foreign,
                "workbook": has_settings and self.saved.is_users_workbook,
            }
            if not confirmed and (key := next((key for key, applies in questions.items() if applies), None)):
                raise ConfirmFirstError(f"confirm.{key}", name=self.name, plan=self.plan_name)
            if is_stale:
                self.reload()
            written = [self._save_instance(is_stale)] if self.has_unsaved_settings else []
            written += [self._save_plan(is_foreign)] if self.has_unsaved_plan or is_foreign else []
            self._become(self._steps, self._at)
            return [self.folder.name_of(path) for path in written]

    def close(self) -> None:
        self.autosave.release()

    @property
    def _plan_path(self) -> Path:
        return self.folder.inside(self.plan_name)

    def _save_instance(self, is_stale: bool) -> Path:
        path = self.saved.path
        if is_stale or self.saved.is_users_workbook:
            self.folder.keep_copy(path)
        self.saved.write(self.instance)
        if saved_as(path) == path:  # else it is locked, and the settings stay unsaved
            self.saved = replace(self.saved, instance=self.instance, stamp=stamp(*self.files), is_ours=True)
        return saved_as(path)

    def _save_plan(self, is_foreign: bool) -> Path:
        path = self._plan_path
        if is_foreign:
            self.folder.keep_copy(path)
        self.require_plan().save(path)
        if saved_as(path) == path:
            self._saved_plan, self._plan_stamp = self.plan, stamp(path)
        return saved_as(path)

    def _push(self, step: Step, amends: bool = False) -> None:
        with self.lock:
            runs = len(step.plan.evaluation.works) if step.plan else 0
            kept = min(_MOST_STEPS, max(_MOST_RUNS_IN_HISTORY // max(runs, 1), 2))
            steps = [*self._steps[: self._at + (not amends)], step][-kept:]
            self._become(steps, len(steps) - 1)

    def _move(self, by: int) -> None:
        with self.lock:
            if 0 <= self._at + by < len(self._steps):
                self._become(self._steps, self._at + by)

    def _become(self, steps: list[Step], at: int) -> None:
        """The disk comes first: a change that cannot be kept there is refused."""
        plan = steps[at].plan
        unsaved = Unsaved(
            instance_stamp=self.saved.stamp,
            changes=self.saved.changes_to(steps[at].instance),
            plan_stamp=self._plan_stamp,
            plan=plan.to_dict() if plan and plan is not self._saved_plan else None,
        )
        self.autosave.write(unsaved)
        self._steps, self._at, self.revision = steps, at, self.revision + 1

    def _restored(self) -> list[Step]:
        """The step to where the last session ended, if that was not saved. Undoing it gives the saved files."""
        try:
            if not (unsaved := self.autosave.read()) or not (unsaved.changes or unsaved.plan):
                return []
            instance = self.saved.with_changes(unsaved.changes)
            plan = carried(instance, unsaved.plan) if unsaved.plan else self._read_plan(instance)
        except (InputError, KeyError) as error:
            kept = self.folder.name_of(self.autosave.set_aside())
            self.notices.append(("notice.not_restored", {"name": kept, "reason": str(error)}))
            return []
        if unsaved.plan:
            self._plan_stamp = unsaved.plan_stamp
        is_same = unsaved.instance_stamp == self.saved.stamp
        self.notices.append(("notice.restored" if is_same else "notice.restored_on_changed", {"name": self.name}))
        return [Step(instance, plan, "restore")]

    def _read_plan(self, instance: Instance) -> Plan | None:
        """A file of that name that is no plan of this instance keeps no stamp, so Save asks before replacing it."""
        if not (path := self._plan_path).exists():
            return None
        try:
            before, self._saved_plan = stamp(path), in_full(instance, planner.load_plan(instance, path))
            self._plan_stamp = before
        except InputError as error:
            self.notices.append(("notice.plan_unreadable", {"name": self.plan_name, "reason": str(error.faults[0])}))
        return self._saved_plan
