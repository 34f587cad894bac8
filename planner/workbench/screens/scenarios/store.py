"""The kept scenarios of a project: each is a name, settings, and the plan for them."""

from dataclasses import dataclass
from functools import lru_cache
from http import HTTPStatus
from pathlib import Path

from pydantic import BaseModel

from instances.faults import InputError
from instances.files.access import make_folder, read_json, write_text
from instances.files.json_types import JsonObject
from instances.schema.validation import validated
from planner.plan import Plan
from planner.workbench.carrying import carried
from planner.workbench.folder import glance
from planner.workbench.instance_file import SavedInstance
from planner.workbench.messages import RefusedError
from planner.workbench.project import Project

MOST_SCENARIOS = 30


class _File(BaseModel):
    format: int = 1
    name: str
    settings: JsonObject  # the instance file without its lots
    plan: JsonObject  # as a plan file


@dataclass(frozen=True)
class Scenario:
    number: int
    name: str
    plan: Plan | None  # None if the lots have changed since, which voids its figures


def scenarios(project: Project) -> list[Scenario]:
    return [scenario(project, number) for number in _numbers(project)]


def scenario(project: Project, number: int) -> Scenario:
    path = _existing(project, number)
    return Scenario(number, *_read(path, glance(path), project.saved))


def keep(project: Project, name: str, plan: Plan) -> None:
    number = max(_numbers(project), default=0) + 1
    file = _File(name=name, settings=plan.instance.settings.given(), plan=plan.to_dict())
    make_folder(project.autosave.file("scenarios"))
    write_text(_path(project, number), file.model_dump_json())


def require_room(project: Project) -> None:
    if len(_numbers(project)) >= MOST_SCENARIOS:
        raise RefusedError("list.full", most=MOST_SCENARIOS)


def delete(project: Project, number: int) -> None:
    _existing(project, number).unlink()


def _path(project: Project, number: int) -> Path:
    return project.folder.inside(project.autosave.file("scenarios") / f"{number}.json")


def _existing(project: Project, number: int) -> Path:
    if number not in _numbers(project):
        raise RefusedError("list.gone", HTTPStatus.GONE)
    return _path(project, number)


def _numbers(project: Project) -> list[int]:
    stems = (path.stem for path in project.autosave.file("scenarios").glob("*.json"))
    return sorted(int(stem) for stem in stems if stem.isascii() and stem.isdigit() and stem[0] != "0")


@lru_cache(maxsize=MOST_SCENARIOS)
def _read(path: Path, _: str, saved: SavedInstance) -> tuple[str, Plan | None]:
    """Its figures come from the evaluator again, and not from the file."""
    name = path.name
    try:
        file = validated(_File, read_json(path), lambda _: path.name)
        name = file.name
        if [line["id"] for line in file.settings["lines"]] == list(saved.instance.line_rows):
            instance = saved.with_settings(file.settings)
            if instance.fingerprint == file.plan["fingerprint"]:
                return name, carried(instance, file.plan)
    except (InputError, KeyError):
        pass
    return name, None
