"""The figures of docs/presets.md: what a target confidence costs, and the plan for the sample European railway.

Run `python -m benchmarks.regions`. The effort is fixed, so the figures repeat.
"""

import json
import tempfile
from pathlib import Path

import pandas as pd

import planner
from benchmarks.running import ROOT
from instances.synthetic.generator import synthetic_document

_RAILWAY = ROOT / "tests" / "data" / "railways" / "europe"
_ITERATIONS = 150


def figures(plan: planner.Plan) -> dict[str, float]:
    instance = plan.instance
    years = plan.years.iloc[: len(instance.horizon)]
    km_years = len(instance.lots) * instance.lot_km * len(years)
    return {
        "total": plan.cost.total,
        "cash a km and year": years["spent"].sum() / km_years,
        "years between tampings": km_years / years["tamping_km"].sum(),
        "% past a target": 100 * years["past_target_km"].sum() / km_years,
        "% overdue": 100 * years["overdue_km"].sum() / km_years,
        "% gap": 100 * plan.gap,
    }


def confidences() -> pd.DataFrame:
    """Means over three synthetic lines of 3 km and 15 years. The total is relative to that with the mean."""
    rows = []
    for region in ("japan", "europe", "us"):
        for seed in range(3):
            document, base = synthetic_document(km=3, years=15, presets=2, region=region, seed=seed), 0.0
            for confidence in (None, 0.8, 0.9):
                document["defaults"]["target_confidence"] = confidence
                found = figures(planner.solve(planner.load(document), iterations=_ITERATIONS))
                base = base or found["total"]
                rows.append(
                    {"region": region, "confidence": confidence or 0} | found | {"total": found["total"] / base}
                )
    return pd.DataFrame(rows).groupby(["region", "confidence"], sort=False).mean()


def european_railway() -> pd.DataFrame:
    """Its plan for 30 years with 800,000 euros a year, for three seeds of the search."""
    runs, register, history = (_RAILWAY / f"{name}.csv" for name in ("tqi_200m", "assets", "work_orders"))
    imported = planner.import_files(runs, register=register, history=history, region="europe", start_year=2027)
    with tempfile.TemporaryDirectory() as folder:
        imported.save(path := Path(folder) / "line.json")
        document = json.loads(path.read_text("utf-8")) | {"horizon_years": 30, "budget": {"total": 800_000}}
        path.write_text(json.dumps(document), "utf-8")
        instance = planner.load(path)
    plans = [planner.solve(instance, iterations=4 * _ITERATIONS, seed=seed) for seed in range(3)]
    km = [plan.years.iloc[:30].filter(regex="renewal_km|sleepers_km").sum().to_dict() for plan in plans]
    return pd.DataFrame([figures(plan) | renewed for plan, renewed in zip(plans, km, strict=True)]).T


if __name__ == "__main__":
    for table in (confidences, european_railway):
        print(table().to_string(float_format="{:,.2f}".format), end="\n\n", flush=True)
