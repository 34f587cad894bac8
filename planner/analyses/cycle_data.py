"""The inputs of the target and cycle, from a railway's own measurements and records."""

import numpy as np
import pandas as pd

from instances.faults import refusal
from instances.tables.records import (
    TableLike,
    choices_in,
    names_in,
    one_spelling,
    positive_in,
    read_records,
    refuse_rows,
)
from instances.tables.table import Table
from models.arrays import Floats, Ints
from models.track.cycle import fit_effort, fit_growth
from models.track.p_index import p_index

# The smallest and the largest value of each input.
RANGES = {
    "setup_cost": (1e-9, 1e15),
    "effort": (1e-9, 1e15),
    "limit": (0.01, 100),
    "growth": (1e-6, 1e5),
    "patrol_cost": (0, 1e15),
}

_IRREGULARITIES = {"gauge_mm": ["軌間"], "cross_level_mm": ["水準"], "alignment_mm": ["通り"], "level_mm": ["高低"]}
_KEYS = {"section": ["区間"], "date": ["日付"]}
_FLAGS = dict.fromkeys(("1", "true", "y", "x"), "yes") | dict.fromkeys(("0", "false", "n"), "no")


def read_series(source: TableLike, spellings: dict[str, str]) -> pd.DataFrame:
    """`section`, `date`, `p_index` and `work`, a row for each survey, in order of date."""
    columns = _KEYS | {"p_index": ["p"], "work": [], "km": []} | _IRREGULARITIES
    table = read_records(source, "series", columns, required=["date"])
    worked = np.array(choices_in(table, "work", ("yes", "no"), _FLAGS)) == "yes"
    rows = pd.DataFrame(
        {"section": one_spelling(names_in(table, "section"), spellings), "date": table.dates("date"), "work": worked}
    )
    if "p_index" in table:
        repeated = rows.duplicated(["section", "date"])
        refuse_rows(table, repeated, "this section and date have a P already", "Keep one row for each")
        rows["p_index"] = table.numbers("p_index", low=0, high=100, unit="%")
    else:
        rows["p_index"] = _measured_p(table, rows.groupby(["section", "date"]).ngroup().to_numpy())
    return rows.groupby(["section", "date"], as_index=False).agg({"p_index": "first", "work": "any"})


def read_works(source: TableLike, spellings: dict[str, str]) -> pd.DataFrame:
    """`section`, `date` (if given), `cost`, `p_before` and `p_after`, a row for each work."""
    needed = ["cost", "p_before", "p_after"]
    table = read_records(source, "records", _KEYS | {key: [] for key in needed}, required=needed)
    before, after = (table.numbers(key, low=0.01, high=100, unit="%") for key in needed[1:])
    refuse_rows(table, after >= before, "p_after is not below p_before", "Correct the row, or remove it")
    works = pd.DataFrame(
        {"section": one_spelling(names_in(table, "section"), spellings), "cost": positive_in(table, "cost", 1e15)}
    )
    works = works.assign(p_before=before, p_after=after)
    return works.assign(date=table.dates("date")) if "date" in table else works


def read_sections(source: TableLike, spellings: dict[str, str]) -> pd.DataFrame:
    """The values given for each section, indexed by its name."""
    table = read_records(source, "sections", {"section": _KEYS["section"]} | dict.fromkeys(RANGES, ()), ["section"])
    names = pd.Index(one_spelling(names_in(table, "section"), spellings))
    refuse_rows(table, names.duplicated(), "this section has a row already", "Keep one row for each")
    return pd.DataFrame(
        {key: table.numbers(key, default=np.nan, low=low, high=high) for key, (low, high) in RANGES.items()}, names
    )


def growth_by_section(series: pd.DataFrame, works: pd.DataFrame | None, noise: float) -> pd.DataFrame:
    """`growth`, and the `intervals` that it rests on. A work on a survey's day excludes both its intervals."""
    found = {}
    for name, surveys in series.groupby("section"):
        dates, worked = surveys["date"].to_numpy(), surveys["work"].to_numpy()[1:]
        if works is not None and "date" in works:
            done = np.sort(works.loc[works["section"].isin([name, ""]) | (name == ""), "date"].to_numpy())
            worked = worked | (np.searchsorted(done, dates[1:], side="right") > np.searchsorted(done, dates[:-1]))
        days = (dates - dates[0]) / np.timedelta64(1, "D")
        found[name] = fit_growth(days, surveys["p_index"].to_numpy(), worked, noise)
    return pd.DataFrame(found.values(), list(found), ["growth", "intervals"])


def effort_of(works: pd.DataFrame) -> float:
    return fit_effort(*(works[key].to_numpy() for key in ("cost", "p_before", "p_after")))


def _measured_p(table: Table, survey: Ints) -> Floats:
    """For each row, its survey's P: the mean of that of each irregularity."""
    if not (measured := [key for key in _IRREGULARITIES if key in table]):
        raise refusal(table.source, "has no P and no measurements", f"Add p_index, or {', '.join(_IRREGULARITIES)}")
    points = pd.DataFrame({key: table.measurements(key) for key in measured})
    remedy = "Give each irregularity as its departure from the design value"
    refuse_rows(table, (points.abs() > 200).any(axis=1), "an irregularity is beyond 200 mm", remedy)
    surveys = points.groupby(survey)
    too_few = (surveys.count() < 2).any(axis=1).to_numpy()[survey] & ~pd.Index(survey).duplicated()
    refuse_rows(table, too_few, "this survey has fewer than two values of an irregularity", "Give a row for each point")
    return np.asarray(p_index(surveys.mean().to_numpy(), surveys.std().to_numpy()).mean(axis=1)[survey])
