"""The files that a project gives: the same as the commands write."""

from collections import Counter
from collections.abc import Callable
from http import HTTPStatus
from pathlib import Path
from typing import Literal, NamedTuple

from fastapi import APIRouter
from fastapi.responses import FileResponse
from pydantic import BaseModel

import planner
from instances.files.access import is_same_file, saved_as
from instances.files.json_types import JsonObject
from planner.arguments import FileKind
from planner.reporting.orders import write_work_orders
from planner.workbench.messages import RefusedError
from planner.workbench.project import Project
from planner.workbench.web import Changing, Lang, Reading

router = APIRouter()
_PLAN_SUFFIXES = (".json", ".csv", ".xlsx")


class ExportRequest(BaseModel):
    kind: Literal["report", "workbook", "orders", "works", "map", "instance"]
    name: str
    baseline: bool = True  # of a report
    year: int | None = None  # of work orders. Default: the first


class _Export(NamedTuple):
    ending: str  # of the name that is offered
    write: Callable[[Project, Path, ExportRequest, str], object]


def _report(project: Project, path: Path, request: ExportRequest, lang: str) -> None:
    planner.report(project.require_plan(), path, lang=lang, baseline=request.baseline)


def _orders(project: Project, path: Path, request: ExportRequest, lang: str) -> None:
    write_work_orders(project.require_plan(), path, request.year or project.instance.years[0], lang)


_EXPORTS = {
    "report": _Export("-report.html", _report),
    "workbook": _Export("-report.xlsx", _report),
    "orders": _Export("-orders-{year}.xlsx", _orders),
    "works": _Export("-works.csv", lambda project, path, *_: project.require_plan().save(path)),
    "map": _Export("-works.geojson", lambda project, path, *_: project.require_plan().save(path)),
    "instance": _Export(
        "-copy.xlsx", lambda project, path, _, lang: planner.save_instance(project.instance, path, lang=lang)
    ),
}


class Named(BaseModel):
    name: str


@router.get("")
def offers(project: Reading) -> JsonObject:
    instance, plan, folder = project.instance, project.plan, project.folder
    runs = Counter(plan.evaluation.works["year"] if plan else ())
    return {
        "names": {kind: Path(project.name).stem + export.ending for kind, export in _EXPORTS.items()},
        "hasShapes": any(line.shape for line in instance.settings.lines),
        "runs": [[year, runs[year]] for year in instance.horizon],
        "plans": [folder.name_of(path) for path in folder.listing(_PLAN_SUFFIXES) if path not in project.files],
    }


@router.post("")
def export(project: Reading, lang: Lang, request: ExportRequest, confirmed: bool = False) -> JsonObject:
    chosen, folder = _EXPORTS[request.kind], project.folder
    suffixes = (".xlsx", ".json") if request.kind == "instance" else (Path(chosen.ending).suffix,)
    FileKind("this export", suffixes).suffix_of(request.name)
    path, own = folder.file(request.name), [*project.files, folder.inside(project.plan_name)]
    if any(path == other or is_same_file(path, other) for other in own):
        raise RefusedError("export.own_file", name=request.name)
    folder.output(request.name, confirmed)
    chosen.write(project, path, request, lang)
    return {"name": folder.name_of(saved_as(path))}


@router.get("/file")
def download(project: Reading, name: str) -> FileResponse:
    """Always as an attachment, so that no file of the folder runs as a page of the workbench."""
    if not (path := project.folder.file(name)).is_file():
        raise RefusedError("export.missing", HTTPStatus.GONE, name=name)
    return FileResponse(path, filename=path.name, media_type="application/octet-stream")


@router.post("/open")
def open_plan(project: Changing, request: Named) -> None:
    project.open_plan(request.name)
