"""Opening an instance, writing a sample, and importing a railway's files."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime
from functools import lru_cache
from pathlib import Path

from fastapi import APIRouter, Request
from pydantic import BaseModel, Field

import planner
from instances.faults import InputError
from instances.files.access import saved_as, write_text
from instances.files.backups import keep_copy
from instances.files.json_types import JsonObject
from instances.importing.mapping.draft import mapping_text
from instances.importing.mapping.settings import merged, read_mapping
from instances.importing.result import Imported, lots_folder
from instances.presets.editions import NEWEST_EDITION
from instances.resolving.updating import holds_instance
from instances.synthetic.starter import starter_files
from planner.workbench.folder import Folder, glance
from planner.workbench.messages import ConfirmFirstError, RefusedError
from planner.workbench.screens.start import view
from planner.workbench.screens.start.draft import Draft, Options, Role
from planner.workbench.screens.start.roles import likely_role
from planner.workbench.web import Lang, TheSession, receive_file

router = APIRouter()
_INPUTS = (".csv", ".tsv", ".txt", ".xlsx", ".geojson", ".xml", ".zip", ".toml")
_MOST_LISTED = 100
_editing = threading.Lock()


class Named(BaseModel):
    name: str


class Sample(BaseModel):
    line_class: str
    region: str


class Chosen(BaseModel):
    names: list[str]
    afresh: bool = False  # in place of an import that is done, whose answers are in its mapping file


class Use(Named):
    role: Role | None  # None takes the file out of the import, and leaves it in the folder


class Answer(BaseModel):
    file: str
    kind: str
    sheet: str | None = None
    setting: tuple[str, ...] = Field(min_length=1, max_length=3)
    value: bool | int | float | str | None


class Answers(BaseModel):
    answers: list[Answer]


@router.get("")
def overview(session: TheSession, lang: Lang) -> JsonObject:
    folder = session.folder
    instances = [path for path in folder.listing((".json", ".xlsx"))[:_MOST_LISTED] if _is_instance(path, glance(path))]
    return {
        "instances": [{"name": path.name, "changed": _changed(path)} for path in instances],
        "inputs": [path.name for path in folder.listing(_INPUTS)[:_MOST_LISTED] if path not in instances],
        "nextYear": date.today().year + 1,
        "vocabulary": view.vocabulary(lang),
    }


@router.post("/open")
def open_instance(session: TheSession, chosen: Named) -> None:
    session.open(session.folder.file(chosen.name))


@router.post("/sample")
def sample(session: TheSession, wanted: Sample) -> None:
    """It takes a name that is free, so that it replaces nothing and inherits no plan."""
    session.require_idle()
    path = session.folder.file(f"{_free_stem(session.folder, 'sample')}.json")
    for file, text in starter_files(wanted.line_class, NEWEST_EDITION, wanted.region, path).items():
        write_text(file, text)
    session.open(path)


@router.post("/sample-files")
def sample_files(session: TheSession) -> JsonObject:
    folder = session.folder
    files = planner.write_samples(folder.file(_free_stem(folder, "sample-files")))
    return add(session, Chosen(names=list(map(folder.name_of, files))))


@router.put("/upload")
async def upload(request: Request, session: TheSession, name: str, confirmed: bool = False) -> JsonObject:
    return {"name": session.folder.name_of(await receive_file(request, session.folder.output(name, confirmed)))}


@router.get("/draft")
def show(session: TheSession) -> JsonObject:
    return view.draft_view(session.folder, Draft.read(session.folder))


@router.post("/add")
def add(session: TheSession, chosen: Chosen) -> JsonObject:
    """Files of the folder join the import. A mapping file is laid over the answers so far, and an instance is named."""
    folder = session.folder
    with _changing(folder) as draft:
        paths = {name: folder.file(name) for name in chosen.names}
        instances = [name for name, path in paths.items() if _is_instance(path, glance(path))]
        if chosen.afresh and draft.is_imported and len(instances) < len(paths):
            draft.files, draft.confirmed, draft.mapping, draft.options = {}, set(), {}, Options()
        for name in [name for name, path in paths.items() if path.suffix.lower() == ".toml"]:
            with _named_plainly(folder):
                given = read_mapping(paths.pop(name)).given()
            entries = [entry for entry in draft.mapping.get("files", ()) if entry not in given.get("files", ())]
            entries += given.get("files", ())
            draft.mapping = merged(draft.mapping, given, {"files": entries} if entries else {})
        for name, path in paths.items():
            if name not in (*instances, *draft.confirmed):  # a corrected file gets a new guess
                draft.files[name] = likely_role(path, read_mapping(draft.mapping))
    return view.draft_view(folder, draft) | {"instances": instances}


@router.post("/use")
def use(session: TheSession, chosen: Use) -> JsonObject:
    session.folder.file(chosen.name)
    with _changing(session.folder) as draft:
        draft.files = {name: role for name, role in (draft.files | {chosen.name: chosen.role}).items() if role}
        draft.confirmed = (draft.confirmed | {chosen.name}) & draft.files.keys()
    return view.draft_view(session.folder, draft)


@router.post("/answer")
def answer(session: TheSession, given: Answers) -> JsonObject:
    with _changing(session.folder) as draft:
        sheets = [sheet for _, preview in view.previews(session.folder, draft) for sheet in preview.sheets]
        for one in given.answers:
            sheet = next((s for s in sheets if (s.file, s.kind, s.sheet) == (one.file, one.kind, one.sheet)), None)
            if sheet is None:
                raise RefusedError("import.no_table", name=one.file)
            if len(one.setting) != {"columns": 2, "units": 2, "words": 3}.get(one.setting[0], 1):
                raise RefusedError("refused.faults")
            draft.answer(sheet, sheets, one.setting, one.value)
    return view.draft_view(session.folder, draft)


@router.post("/options")
def options(session: TheSession, given: Options) -> None:
    with _changing(session.folder) as draft:
        draft.options = given


@router.post("/clear")
def clear(session: TheSession, confirmed: bool = False) -> JsonObject:
    with _editing:
        if (draft := Draft.read(session.folder)).mapping and not draft.is_imported and not confirmed:
            raise ConfirmFirstError("import.confirm_clear")
        Draft().keep(session.folder)
    return show(session)


@router.get("/trial")
def trial(session: TheSession) -> JsonObject:
    """The whole import, with nothing written."""
    try:
        return view.result_view(session.folder, _imported(session.folder, Draft.read(session.folder)))
    except InputError as error:
        return {"faults": [view.fault_text(session.folder, fault) for fault in error.faults[:_MOST_LISTED]]}


@router.post("/import")
def finish(session: TheSession, confirmed: bool = False) -> JsonObject:
    """Write the instance and its mapping file, and open it."""
    session.require_idle()
    folder, draft = session.folder, Draft.read(session.folder)
    stem = draft.options.name.strip().removesuffix(".json")
    path, mapping = folder.file(f"{stem}.json"), folder.file(f"{stem}-mapping.toml")
    if path.parent != folder.root:
        raise RefusedError("refused.bad_name", name=stem)
    lots, text = folder.inside(lots_folder(path)), mapping_text(draft.mapping)
    for file in lots.glob("*"):
        folder.inside(file)
    is_new_mapping = bool(draft.mapping) and not (mapping.is_file() and mapping.read_bytes() == text.encode())
    with _named_plainly(folder):
        imported = _imported(folder, draft)
        written = [path, lots, mapping] if is_new_mapping else [path, lots]
        if not confirmed and (taken := [one.name for one in written if one.exists()]):
            raise ConfirmFirstError("import.confirm_replace", names=", ".join(taken))
        notes = imported.notes.assign(text=[view.without_folder(folder, note) for note in imported.notes["text"]])
        files = replace(imported, notes=notes).save(path, force=confirmed)
        if is_new_mapping:
            keep_copy(mapping)
            write_text(mapping, text)
            files.append(saved_as(mapping))
    session.open(files[0])
    with _editing:
        draft.model_copy(update={"is_imported": True}).keep(folder)
    return {"files": list(map(folder.name_of, files))}


def _imported(folder: Folder, draft: Draft) -> Imported:
    if not (draft.options.line_class and draft.options.region):
        raise RefusedError("import.choose_first")
    wanted = draft.model_dump_json(exclude={"is_imported": True, "confirmed": True, "options": {"name"}})
    imported = _import(folder, wanted, glance(*map(folder.file, draft.files)))
    return replace(imported, document=imported.document | {"name": draft.options.name.strip().removesuffix(".json")})


@lru_cache(maxsize=1)
def _import(folder: Folder, wanted: str, _stamp: str) -> Imported:
    """The last one is kept, so that what was tried is saved without a second wait."""
    draft = Draft.model_validate_json(wanted)
    recordings, register, history = (draft.paths(folder, kind) for kind in ("recording", "register", "history"))
    given = draft.options.model_dump(exclude={"name"})
    return planner.import_files(recordings, register=register, history=history, mapping=draft.mapping, **given)


@contextmanager
def _changing(folder: Folder) -> Iterator[Draft]:
    with _editing:
        draft = Draft.read(folder)
        before = draft.model_copy(deep=True)
        yield draft
        if draft != before:
            draft.is_imported = False
            draft.keep(folder)


@contextmanager
def _named_plainly(folder: Folder) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(replace(one, place=view.without_folder(folder, one.place)) for one in error.faults) from None


@lru_cache(maxsize=1024)
def _is_instance(path: Path, _stamp: str) -> bool:
    return holds_instance(path)


def _changed(path: Path) -> str:
    return datetime.fromtimestamp(path.stat().st_mtime).strftime("%Y-%m-%d %H:%M")


def _free_stem(folder: Folder, stem: str) -> str:
    taken = {path.stem.casefold() for path in folder.root.iterdir()}
    stems = (stem if number == 1 else f"{stem}-{number}" for number in range(1, len(taken) + 2))
    return next(one for one in stems if not taken & {one, f"{one}-lots", f"{one}-plan"})
