"""An import as the page shows it: the choices in the user's language, and the importer's messages without its flags."""

import os
import re
from dataclasses import asdict, replace

from instances.faults import Fault, Question, shown
from instances.files.json_types import JsonObject
from instances.importing.mapping.vocabulary import CHANNELS, MEASURES
from instances.importing.register.assets import OTHER_STRUCTURE
from instances.importing.result import Imported
from instances.tables import chainage
from instances.tables.matching import SKIP
from instances.tables.numbers import is_number
from instances.tables.units import unit_of
from instances.workbook.language import label, words
from planner.distance import length_unit
from planner.reporting.language import load_words
from planner.workbench.folder import Folder
from planner.workbench.screens.start.draft import Draft
from planner.workbench.screens.start.preview import COLUMNS, WORDS, Preview, Sheet, preview
from planner.workbench.words import phrases

_MOST_FAULTS = 8  # of one file
_QUICK_BYTES = 20_000_000  # up to here, the whole import is tried after every answer
_FOR_THE_TERMINAL = re.compile(r"(?:^|(?<=\. ))(?:(?!\. ).)*(?:(?<![\w'])--[a-z]|mapping file)(?:(?!\. ).)*(?:\. |$)")
_FLAG_IN_BRACKETS = re.compile(r" \(--[a-z][^()]*\)")
_UNITS = {
    "mm": ("mm", "cm", "m", "in", "0.1 mm"),
    "m": ("m", "km", "ft", "yd", "chains"),
    "kmh": ("km/h", "mph", "m/s"),
    "kg": ("kg/m", "lb/yd"),
    "mgt": ("MGT", "t", "thousand t", "万トン", "t/day"),
}
_FURTHER_UNITS = {"twist_mm": ("mm/m", "‰", "mm/3m"), "radius_m": ("°", "1/km", "1/m")}


def vocabulary(lang: str) -> JsonObject:
    """For each kind of table the columns that it can have, with their units and words."""
    report, usual = load_words(lang, ""), words(lang)["choices"]
    meanings = {name: {word: usual.get(word, word.capitalize()) for word in WORDS[name].choices} for name in WORDS}
    meanings["structure"][OTHER_STRUCTURE] = report.name("structures", OTHER_STRUCTURE)
    meanings["work"] = {work: report.work(work) for work in WORDS["work"].choices}
    meanings["work"][SKIP] = phrases(lang, "start")["words.leave_out"]
    return {
        "kinds": {kind: list(columns) for kind, columns in COLUMNS.items()},
        "columns": {name: _column(name, lang) for columns in COLUMNS.values() for name in columns},
        "meanings": meanings,
        "chainage": [*chainage.PLAIN_FORMS, *chainage.FORMS],
    }


def _column(name: str, lang: str) -> JsonObject:
    say, unit = phrases(lang, "start"), unit_of(name)
    text, group = say.get(f"names.{name.replace('.', '_')}"), "usual"
    if name in MEASURES:
        channel = next(one for one in CHANNELS if name.startswith(one))
        parts = [channel, *name.removeprefix(channel).split("_")[1:-1]]
        text, group = say["measures.between"].join(say[f"measures.{part}"] for part in parts), "measures"
    units = (*_UNITS.get(unit or "", ()), *_FURTHER_UNITS.get(name, ())) if "growth" not in name else ()
    own = "km" if name in chainage.COLUMNS else units[0] if units else None
    return {"label": text or label((name,), lang), "group": group if text else "others", "unit": own, "units": units}


def previews(folder: Folder, draft: Draft) -> list[tuple[str, Preview]]:
    return [(name, preview(folder.file(name), name, kind, draft.mapping)) for name, kind in draft.uses()]


def draft_view(folder: Folder, draft: Draft) -> JsonObject:
    found, files = previews(folder, draft), []
    forms = {sheet.settings["chainage"] for _, one in found for sheet in one.sheets if sheet.is_read} - {None, "km"}
    for name, role in draft.files.items():
        own = [one for file, one in found if file == name]
        faults, sheets = [fault for one in own for fault in one.faults], [sheet for one in own for sheet in one.sheets]
        read = {sheet.sheet for sheet in sheets if sheet.is_read}  # as one kind, and so not to be shown as the other
        listed = [asdict(_with_form_asked(one, forms)) for one in sheets if one.is_read or one.sheet not in read]
        for question in (question for sheet in listed for question in sheet["questions"]):
            question |= {"place": plain(folder, question["place"]), "remedy": ""}
        files.append(
            {"name": name, "role": role, "sheets": listed, "faultCount": len(faults)}
            | {"faults": [fault_text(folder, fault) for fault in faults[:_MOST_FAULTS]]}
            | {"warnings": [plain(folder, text) for one in own for text in dict.fromkeys(one.warnings)]}
        )
    size = sum(path.stat().st_size for path in map(folder.file, draft.files) if path.is_file())
    facts = {"hasMapping": bool(draft.mapping), "isImported": draft.is_imported, "isQuick": size <= _QUICK_BYTES}
    return {"files": files, "options": draft.options.model_dump()} | facts


def _with_form_asked(sheet: Sheet, forms: set[str]) -> Sheet:
    """A few mileages can pass for km. Once the user has said that another table is not in km, it is worth asking."""
    plain_numbers = [
        column.header
        for column in sheet.columns
        if column.name in chainage.COLUMNS and not column.unit and not chainage.says_km(column.header)
        if all(map(is_number, filter(None, column.cells)))
    ]
    is_settled = sheet.settings["chainage"] or any(one.setting == ("chainage",) for one in sheet.questions)
    if is_settled or not (forms and plain_numbers and sheet.is_read):
        return sheet
    problem = f"{shown(plain_numbers[0])} states no unit, and another table is in {' or '.join(sorted(forms))}"
    question = Question(sheet.file, problem, "", ("chainage",), (*sorted(forms), "km"))
    return replace(sheet, questions=[*sheet.questions, question])


def result_view(folder: Folder, imported: Imported) -> JsonObject:
    instance, notes = imported.instance, dict[str, list[str]]()
    for kind, text in imported.notes.itertuples(index=False):
        notes.setdefault(kind, []).append(plain(folder, text))
    return {
        "length": len(instance.lots) * instance.lot_km / length_unit(instance).km,
        "distanceUnit": instance.distance_unit,
        "lots": len(instance.lots),
        "lines": list(instance.line_rows),
        "runs": len(imported.runs),
        "notes": notes,
    }


def fault_text(folder: Folder, fault: Fault) -> str:
    return plain(folder, str(fault))


def without_folder(folder: Folder, text: str) -> str:
    return text.replace(f"{folder.root}{os.sep}", "")


def plain(folder: Folder, text: str) -> str:
    """A sentence that tells of a flag or of the mapping file is left out, since the page has a control for that."""
    first, stop, rest = _FLAG_IN_BRACKETS.sub("", without_folder(folder, text)).partition(". ")
    return f"{first}{stop}{_FOR_THE_TERMINAL.sub('', rest)}".strip()
