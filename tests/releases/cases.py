"""A call of every command and public function, on synthetic inputs, in the current folder.

The instance that is solved commits its one improvement, so that no column depends on which plan the search finds.
"""

import csv
import io
import json
import shlex
import shutil
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import planner
from planner.cli.app import run
from tests.cases import DATA
from tests.releases.shapes import shape_of

SAMPLES = DATA / "format-1"
RELEASES = {"0.1.0": SAMPLES / "release", "0.2.0": DATA / "release-0.2.0"}
REPOSITORY = DATA.parents[1]
EFFORT = {"iterations": 5, "threads": 1, "seed": 0}
QUICK = "--iterations 5 --threads 1 --seed 0"
TINY = {
    "start_year": 2027,
    "horizon_years": 4,
    "budget": {"total": 2e7},
    "capacity_km": {"tamping": 0.2},
    "commitments": [{"work": "concrete_sleepers", "line": "A", "from_km": 0, "to_km": 0.05, "year": 2028}],
    "defaults": {"level_growth_mm": 4, "level_mm": 9, "allowed_improvements": ["concrete_sleepers"]},
    "lines": [{"id": "A", "length_km": 0.2}],
}
BROKEN = {"works": [{"line": "A", "first_lot": 0, "last_lot": 0, "year": 2027, "work": "tamping"}]}
INPUTS = {
    "series.csv": "section,date,p_index\na,2025-01-01,10\na,2025-03-15,14\nb,2025-01-01,10\nb,2026-01-01,15\n",
    "records.csv": "section,cost,p_before,p_after\na,2000,25,20\na,8000,20,10\n",
    "curve.json": json.dumps(TINY | {"defaults": TINY["defaults"] | {"radius_m": 200}}),
    "tiny.json": json.dumps(TINY),
    "broken.json": json.dumps(BROKEN),
    "quakes.csv": "name,rate,magnitude,depth_km,distance_km\nnear,0.01,7,3,3\n",
}
SCENARIOS = {"scale": {"scale": [1, 1.2]}, "vary": {"vary": {"capacity_km.tamping": [0.1]}}}
REFERENCE = "Hiroshima (A)"

COMMANDS = {
    "solve": f"solve tiny.json {QUICK} -o works-out.csv",
    "solve --start": f"solve tiny.json {QUICK} --start broken.json -o plan-out.json",
    "solve --lock-until": f"solve instance.json {QUICK} --start plan.json --lock-until 2027 --change-cost 1e5",
    "evaluate": "evaluate instance.json plan.json",
    "evaluate, a broken rule": "evaluate instance.json broken.json",
    "report": "report instance.json plan.json --no-baseline",
    "new": "new line.json",
    "generate": "generate -o line.json --km 0.2 --years 3",
    "check": "check instance.json",
    "export": "export tiny.json -o model.lp",
    "schema": "schema",
    "schema --plan": "schema --plan",
    "import --samples": "import --samples written",
    "import": "import 'samples/run-*.csv' --register {register} --history {history} --start-year 2027 -o line.json",
    "update": "update imported.json 'samples/run-2026-*.csv' --history {history} --start-year 2027 -o line.json",
    "backtest": "backtest 'samples/run-*.csv' --register {register} --history {history} -o forecasts.csv",
    "convert": "convert tiny.json -o line.xlsx",
    "replay": f"replay tiny.json --years 2 --runs 2 --methods auto,fixed {QUICK} -o policies.csv",
    "compare": f"compare tiny.json broken.json {QUICK} -o table.csv --save-plan best.csv",
    "budget --scale": f"budget tiny.json --scale 0,1 {QUICK} --no-save -o table.csv --prices prices.csv",
    "budget --amounts": f"budget tiny.json --amounts 2e7 {QUICK} --no-save -o table.csv",
    "budget --vary": f"budget tiny.json --vary discount_rate=0.02 {QUICK} --no-save -o table.csv",
    "budget --minimum": f"budget tiny.json --minimum {QUICK} -o years.csv --save-plan least.csv",
    "explain": "explain instance.json plan.json --line A --lot 0 -o alternatives.csv",
    "explain, an overdue lot": "explain tiny.json broken.json --lot 5 -o alternatives.csv",
    "diff": "diff instance.json broken.json plan.json -o changes.csv",
    "simulate": "simulate instance.json plan.json --runs 20 -o years.csv",
    "cycle": "cycle --setup-cost 500 --effort 9025 --limit 25 --growth 44.2 -o sections.csv",
    "cycle --series": "cycle --setup-cost 500 --limit 25 --series series.csv --records records.csv -o sections.csv",
    "gauge exceedance": "gauge exceedance --now 30 --radius 300 --years 3",
    "gauge fit": "gauge fit gauges.csv -o groups.csv",
    "gauge fit --instance": "gauge fit gauges.csv --radii 200 --instance curve.json -o line.json",
    "risk": "risk -o curves.csv",
    "risk --incidents": "risk --incidents incidents.csv --flange-climb fit",
    "lcc": "lcc --class high --paper --years 5 -o cumulative.csv",
    "lcc, an instance": "lcc tiny.json -o cumulative.csv",
    "quake pga": "quake pga --magnitude 8 --depth 30 --distance 60",
    "quake fragility": "quake fragility --speed 200 -o curves.csv --write-limits limits.csv",
    "quake line": "quake line --length 100 --trials 100 --magnitude 7 --depth 3 --distance 3 -o counts.csv",
    "quake line --pga": "quake line --length 100 --trials 100 --pga 300,600 -o counts.csv",
    "quake loss": "quake loss tiny.json quakes.csv -o line.json",
    "yard --example": "yard --example --force",
    "yard": f"yard yard-platforms.csv --reference '{REFERENCE}' --trials 100 -o platforms.csv",
    "yard --fit": f"yard yard-surveys.csv --reference '{REFERENCE}' "
    "--fit --asphalt-cm 27 --trials 100 -o platforms.csv",
}


def sample():
    return planner.load("instance.json")


def tiny():
    return planner.load("tiny.json")


def sample_files():
    *runs, register, history = planner.write_samples("samples", force=True)
    return {"recordings": runs, "register": [register], "history": [history]}


def imported(start_year=2027):
    files = sample_files()
    files["recordings"] = [run for run in files["recordings"] if run.name < f"run-{start_year}"]
    return planner.import_files(**files, start_year=start_year)


def progress():
    states = []
    planner.solve(tiny(), progress=states.append, **EFFORT)
    return next(state for state in reversed(states) if None not in (state.cost, state.lower_bound))


def input_error():
    with pytest.raises(planner.InputError) as raised:
        planner.load(TINY | {"horizon_years": -1})
    return raised.value


RESULTS = {
    "load": sample,
    "solve": lambda: planner.solve(tiny(), **EFFORT),
    "evaluate": lambda: planner.evaluate(sample(), "plan.json"),
    "evaluate, a broken rule": lambda: planner.evaluate(sample(), BROKEN),
    "load_plan": lambda: planner.load_plan(sample(), "plan.json"),
    "forecast": lambda: planner.forecast(sample(), "plan.json"),
    "report": lambda: planner.report(planner.load_plan(sample(), "plan.json"), "report.html", baseline=False),
    "export": lambda: planner.export(tiny(), "model.lp"),
    "import_files": imported,
    "update": lambda: planner.update(imported(2026).instance, **sample_files(), start_year=2027),
    "backtest": lambda: planner.backtest(**sample_files()),
    "edit_plan": lambda: planner.edit_plan(sample(), "plan.json", exclude=BROKEN["works"]),
    "replay": lambda: planner.replay(tiny(), years=2, runs=2, methods=["auto", "fixed"], **EFFORT),
    "write_samples": lambda: planner.write_samples("written"),
    "save_instance": lambda: planner.save_instance(tiny(), "line.json"),
    "compare": lambda: planner.compare(tiny(), **EFFORT),
    "budget_study": lambda: planner.budget_study(tiny(), scale=[0, 1], **EFFORT),
    "minimum_budget": lambda: planner.minimum_budget(tiny(), **EFFORT),
    "explain": lambda: planner.explain(sample(), "plan.json", line="A", lot=0),
    "explain, an overdue lot": lambda: planner.explain(tiny(), BROKEN, lot=5),
    "diff": lambda: planner.diff(sample(), BROKEN, "plan.json"),
    "simulate": lambda: planner.simulate(sample(), "plan.json", runs=20),
    "optimal_cycle": lambda: planner.optimal_cycle(setup_cost=500, effort=9025, limit=25, series="series.csv"),
    "gauge_exceedance": lambda: planner.gauge_exceedance(now_mm=30, radius_m=300),
    "fit_gauge": lambda: planner.fit_gauge("gauges.csv"),
    "lot_risk": lambda: planner.lot_risk(incidents="incidents.csv"),
    "life_cycle_cost": lambda: planner.life_cycle_cost(tiny()),
    "peak_acceleration": lambda: planner.peak_acceleration(magnitude=8, depth_km=30, distance_km=60),
    "fragility_curves": lambda: planner.fragility_curves(speed_kmh=200),
    "derailed_trains": lambda: planner.derailed_trains(length_km=100, pga_gal=[600], trials=100),
    "seismic_loss": lambda: planner.seismic_loss(tiny(), "quakes.csv"),
    "yard_reliability": lambda: planner.yard_reliability(
        "yard-surveys.csv", reference=REFERENCE, fit=True, asphalt_cm=27, trials=100
    ),
    "Cost": lambda: planner.evaluate(sample(), "plan.json").cost,
    "Violation": lambda: planner.evaluate(sample(), BROKEN).violations[0],
    "Stability": lambda: (
        planner.solve(sample(), start="plan.json", lock_until=2027, change_cost=1e5, **EFFORT).stability
    ),
    "Progress": progress,
    "InputError": input_error,
}


def write_inputs():
    for name in ("instance.json", "b.csv", "plan.json"):
        shutil.copyfile(SAMPLES / name, name)
    for name in ("yard-platforms.csv", "yard-surveys.csv"):
        shutil.copyfile(REPOSITORY / "instances" / "examples" / name, name)
    for name, text in INPUTS.items():
        Path(name).write_text(text, encoding="utf-8")
    random = np.random.default_rng(0)
    pd.DataFrame({"minutes": random.lognormal(4, 0.9, 100)}).to_csv("incidents.csv", index=False)
    gauges = pd.MultiIndex.from_product([range(10), range(2015, 2026)], names=["lot", "year"]).to_frame(index=False)
    peaks = random.gamma(1.8, 1.2, (10, 11)).cumsum(axis=1).ravel()
    gauges.assign(line="A", gauge_mm=peaks, radius_m=200, rail_kg=50).to_csv("gauges.csv", index=False)


def declared_keys(node, definitions):
    """The keys that a JSON Schema declares, without the names of its definitions, which are those of classes."""
    if "$ref" in node:
        return declared_keys(definitions[node["$ref"].rpartition("/")[2]], definitions)
    keys = {key: declared_keys(inner, definitions) or None for key, inner in node.get("properties", {}).items()}
    for inner in (*node.get("anyOf", ()), node.get("items"), node.get("additionalProperties")):
        if isinstance(inner, dict):
            keys |= declared_keys(inner, definitions)
    return keys


def command_shape(name):
    """The exit status, the JSON printed, and the header of each CSV file written."""
    write_inputs()
    line = COMMANDS[name]
    if "{history}" in line:
        line = line.format(**{role: paths[0].as_posix() for role, paths in sample_files().items()})
    if name == "update":
        imported(2026).save("imported.json")
    inputs = set(Path().rglob("*.csv"))
    with redirect_stdout(io.StringIO()) as out, pytest.raises(SystemExit) as stopped:
        run([*shlex.split(line), "--json"])
    document = json.loads(out.getvalue())
    if name.startswith("schema"):
        keys = declared_keys(document, document.get("$defs", {}))
        document = dict.fromkeys(document) | {"properties": keys}
    shape = {"exit": {"status": str(int(stopped.value.code or 0))}} | shape_of(document, "json")
    for path in sorted(set(Path().rglob("*.csv")) - inputs):
        with path.open(encoding="utf-8-sig", newline="") as file:
            shape[f"{path.as_posix()} columns"] = dict.fromkeys(next(csv.reader(file)), "cell")
    return shape


def result_shape(name):
    write_inputs()
    return shape_of(RESULTS[name]())


def saved_study(name, folder):
    return planner.budget_study(planner.load(SAMPLES / "instance.json"), folder=folder, **SCENARIOS[name], **EFFORT)


def recorded(release, name):
    return json.loads((RELEASES[release] / f"{name}.json").read_text(encoding="utf-8"))
