"""Improvements and guards that were built before the plan starts: what they rule out, and the upkeep that they need."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from instances.faults import Fault
from instances.presets.catalogue import Catalogue
from instances.schema.lot_values import YEAR_BUILT, map_of
from models.arrays import Bools, Floats
from models.track.gauge import GAUGE
from models.track.geometry import GEOMETRY

UPKEEP_COLUMNS = {"line": object, "year": int, "work": object, "priced_100m": float, "cost": float}


def built_works(lots: pd.DataFrame) -> Iterator[tuple[str, Bools]]:
    """Each work that has a `year_built`, and its lots."""
    for column in lots.columns:
        if map_of(column) == YEAR_BUILT:
            yield column.partition(".")[2], lots[column].notna().to_numpy()


def built_faults(lots: pd.DataFrame, start_year: int, source: str) -> list[Fault]:
    return [
        Fault(
            f"{source}, line {line}, lot {lot}",
            f"{YEAR_BUILT}.{name} is after the plan starts in {start_year}",
            "Correct the year, or give work that is still to come as a commitment",
        )
        for name, _ in built_works(lots)
        for line, lot in lots.loc[lots[f"{YEAR_BUILT}.{name}"] > start_year, ["line", "lot"]].to_numpy()[:1]
    ]


def apply_built(lots: pd.DataFrame, catalogue: Catalogue) -> None:
    """In place, the rules that would follow if the plan itself had built them."""
    for name, built in list(built_works(lots)):
        ruled_out = [name]
        if improvement := catalogue.improvements.get(name):
            lots["allowed_improvements"] = lots["allowed_improvements"].mask(built, pd.Series([()] * len(lots)))
            ruled_out = catalogue.resetting(GEOMETRY.name) if improvement.ends_ballast_work else []
            for life in improvement.ends_lives:
                lots.loc[built, f"life_years.{life}"] = np.inf
        forbidden = lots.loc[built, "forbidden_works"]
        forbidden = pd.Series(
            [tuple(dict.fromkeys([*works, *ruled_out])) for works in forbidden], forbidden.index, object
        )
        lots["forbidden_works"] = lots["forbidden_works"].mask(built, forbidden)


def gauge_held(lots: pd.DataFrame, catalogue: Catalogue) -> Bools:
    held = [built for name, built in built_works(lots) if GAUGE.name in catalogue[name].effect.holds]
    return np.asarray(np.any([np.zeros(len(lots), dtype=bool), *held], axis=0))


def list_upkeep(lots: pd.DataFrame, catalogue: Catalogue, priced_100m: Floats, years: range) -> pd.DataFrame:
    """`UPKEEP_COLUMNS`, for each line, improvement and year of building that falls due in one of these years."""
    rows = []
    for name, _ in built_works(lots):
        if (improvement := catalogue.improvements.get(name)) and (every := improvement.upkeep_years):
            made = lots[["line"]].assign(year=lots[f"{YEAR_BUILT}.{name}"], length=priced_100m)
            for line, built, length in made.groupby(["line", "year"], as_index=False).sum().to_numpy():
                due = (year for year in years if year > built and (year - built) % every == 0)
                rows += [(line, year, name, length, length * improvement.upkeep_cost_per_100m) for year in due]
    return pd.DataFrame(rows, columns=list(UPKEEP_COLUMNS)).astype(UPKEEP_COLUMNS)
