"""The files that a maintenance office has after a year with the planner. All are synthetic."""

import shutil
from pathlib import Path

import planner
from instances.resolving.updating import given_document
from planner.reporting.orders import write_work_orders
from planner.workbench.folder import PRIVATE
from planner.workbench.screens.scenarios import store
from planner.workbench.session import Session
from tests.cases import still, work
from tests.releases.cases import EFFORT, imported, sample_files

WORKBENCH = "workbench"  # the record's name for the workbench's hidden folder, which git ignores
PLANS = {"line-plan.json": "line.json", "works.csv": "line.json", "report.xlsx": "line.json"}
PLANS |= {"orders.xlsx": "line.json", "next-plan.json": "next.xlsx", "tight-plan.json": "tight.json"}


def write_office(saved):
    """`line.json` is imported, and has settings of its own. `next.xlsx` is its update."""
    (folder := Path("office")).mkdir()  # a relative path, as a report names the instance's file
    document = given_document(imported(2026).instance) | {"horizon_years": 5, "look_ahead_years": 2}
    document |= {"budget": {"total": 1.5e7}, "machines": {"tamper": {"works": ["tamping"], "hours": 40}}}
    document["lines"][0]["lots"][0] |= {"speed_kmh": 45, "year_built": {"polymer_stabilisation": 2020}}
    planner.save_instance(planner.load(document), folder / "line.json")
    instance = planner.load(folder / "line.json")
    locked, excluded = work("tamping", 2026, 0, 39, locked=True), work("grinding", 2027, 0, 39)
    start = planner.edit_plan(instance, {"works": []}, add=[locked], exclude=[excluded])
    plan = planner.solve(instance, start=start, **EFFORT)
    for name in ("line-plan.json", "works.csv"):
        plan.save(folder / name)
    planner.report(plan, folder / "report.xlsx", lang="ja", baseline=False)
    write_work_orders(plan, folder / "orders.xlsx", 2026, "en")
    planner.update(instance, **sample_files(), done=plan, start_year=2027).save(folder / "next.xlsx")
    planner.solve(planner.load(folder / "next.xlsx"), **EFFORT).save(folder / "next-plan.json")
    works = {"tamping": {"setup_cost": 0, "min_length_m": 25}}
    short = still([{"level_mm": 17, "overdue_cost": 2e5}] * 12, horizon_years=2, works=works, budget={"total": 12e4})
    planner.save_instance(short, folder / "tight.json")
    tight = planner.solve(short, iterations=200)
    assert tight.budget_gap
    tight.save(folder / "tight-plan.json")

    project = Session(folder).open(Path("line.json"))
    store.keep(project, "As solved", project.plan)
    project.set_settings(project.instance.settings.given() | {"discount_rate": 0.02})
    project.set_plan(planner.edit_plan(project.instance, project.plan, add=[work("grinding", 2029)]), "edit")
    project.close()
    (folder / PRIVATE).rename(folder / WORKBENCH)
    shutil.copytree(folder, saved)


def figures(plan):
    document = plan.to_dict()
    keys = ("fingerprint", "cost", "lower_bound", "budget_gap", "works", "excluded", "prices", "stability")
    return {key: document[key] for key in keys if key in document}


def read_office(saved, copy):
    """What opening each file gives. The workbench writes as it opens, so it gets a `copy` of the folder."""
    shutil.copytree(saved, copy)
    (copy / WORKBENCH).rename(copy / PRIVATE)
    found = {name: planner.load_plan(planner.load(copy / own), copy / name) for name, own in PLANS.items()}
    project = Session(copy).open(Path("line.json"))
    found["unsaved work"] = project.plan
    found |= {f"scenario {one.name}": one.plan for one in store.scenarios(project)}
    project.close()
    return {name: figures(plan) for name, plan in found.items()}
