"""The project that the workbench's tests share."""

import planner
from instances.files.access import write_json
from tests.cases import tiny_document, work

WORKS = [work("tamping", 2028), work("tamping", 2030)]


def write_project(folder, works=WORKS, **changes):
    """Writes line.json and, unless `works` is None, line-plan.json."""
    folder.mkdir(exist_ok=True)
    write_json(folder / "line.json", tiny_document(**{"name": "Test line", "budget": {"total": 5e6}} | changes))
    if works is not None:
        planner.load_plan(planner.load(folder / "line.json"), {"works": works}).save(folder / "line-plan.json")
    return folder
