"""What the history says of a line's lots: their tamping count, their rail and sleepers, and the years of renewal."""

import numpy as np
import pandas as pd

from instances.importing.history import RAIL_WORKS, tampings_since_renewal
from instances.importing.line_values import LineValues
from instances.importing.measuring.growth import DAYS_A_YEAR
from instances.importing.notes import counted
from instances.presets.catalogue import TRACK_RENEWAL
from instances.presets.lot_presets import WELDINGS, roughness_growth
from instances.presets.service_lives import year_new
from instances.schema.lot_values import YEAR_BUILT, is_year
from models.arrays import Floats
from models.track.component import MOST_VALUE
from models.track.geometry import BALLAST

# Works after which a lot has another structure, whatever an older register says.
CONVERSIONS = {
    ("sleeper", "concrete"): ("concrete_sleepers",),
    ("joints", "welded"): WELDINGS,
}


def add_tampings(line: LineValues, unrecorded: pd.DataFrame | None = None) -> None:
    """`unrecorded` are tampings that only the recordings show. They count where the history knows the lot."""
    works = line.works[~(_years(line.works["day"].to_numpy(float)) < year_new(line.lots, BALLAST)[line.works["lot"]])]
    known, renewed = tampings_since_renewal(works, len(line.lots))  # of the ballast that lies there now
    if np.isnan(known).all():
        return
    tampings, _ = tampings_since_renewal(pd.concat([works, unrecorded]), len(line.lots))
    # Without a renewal on record the count is only the least, and a lot with no record at all has the preset.
    at_least = ~np.isnan(known) & np.isnan(renewed)
    line.put("tampings", np.where(np.isnan(known) | (at_least & (tampings <= line.tampings())), np.nan, tampings))
    if exact := (~np.isnan(renewed)).sum():
        line.notes.measured.append(f"Line {line.id}: tampings of {counted(exact, 'lot')}, from the history")
    if at_least.any():
        line.notes.assumed.append(
            f"Line {line.id}: {counted(at_least.sum(), 'lot')} with no renewal on record keep the register's or the "
            "preset's tampings, unless the history has more. Add a renewal for the year their ballast was laid"
        )


def add_years(line: LineValues) -> None:
    """Tell of the register's years, and date each life and each improvement by the history."""
    keys, catalogue = [key for key in line.lots.columns if is_year(key)], line.edition.catalogue
    if keys and not line.edition.lives:
        line.notes.dropped.append(f"{', '.join(keys)}, which these presets do not use")
        line.lots = line.lots.drop(columns=keys)
        return
    for key in keys:
        _note_years(line, key, line.get(key, np.nan), "the register")
    for life in line.edition.lives if len(line.works) else ():
        renewed = _years(line.last_day(tuple(name for name in catalogue.names if life in catalogue[name].lives)))
        renewed[renewed <= year_new(line.lots, life)] = np.nan
        if not np.isnan(renewed).all():
            line.put(f"year_renewed.{life}", renewed)
            _note_years(line, f"year_renewed.{life}", renewed, "the history")
    for name in sorted(catalogue.improvements.keys() & set(line.works["work"])) if line.edition.lives else ():
        day = line.last_day((name,))
        built = np.minimum(_years(np.where(day < line.last_day((TRACK_RENEWAL,)), np.nan, day)), line.start_year)
        if not np.isnan(built).all():
            line.put(f"{YEAR_BUILT}.{name}", built)
            _note_years(line, f"{YEAR_BUILT}.{name}", built, "the history")


def _years(days: Floats) -> Floats:
    return np.where(np.isnan(days), np.nan, np.nan_to_num(days).astype("M8[D]").astype("M8[Y]").astype(int) + 1970)


def _note_years(line: LineValues, key: str, years: Floats, source: str) -> None:
    if len(known := years[~np.isnan(years)]):
        span = f"{known.min():g}" + (f" to {known.max():g}" if np.ptp(known) else "")
        line.notes.measured.append(f"Line {line.id}: {key} of {counted(len(known), 'lot')} ({span}), from {source}")


def add_past_works(line: LineValues, now: int, tonnage_mgt: float) -> None:
    """What the history says of the rail and the sleepers on the day `now`. `tonnage_mgt` is the preset's."""
    if line.works.empty:
        return
    years = (now - line.last_day(RAIL_WORKS)) / DAYS_A_YEAR
    years = np.where(np.isnan(line.get("roughness", np.nan)), years, np.nan)
    if known := (~np.isnan(years)).sum():
        growth = line.get("roughness_growth", roughness_growth(line.get("tonnage_mgt", tonnage_mgt), line.edition))
        line.put("roughness", np.minimum(growth * years, MOST_VALUE))
        line.notes.assumed.append(
            f"Line {line.id}: roughness of {counted(known, 'lot')} has grown from 0 since their rail was ground or laid"
        )
    for (key, word), works in CONVERSIONS.items():
        given = line.lots.get(key, pd.Series(np.nan, index=line.lots.index, dtype=object))
        if (changed := ~np.isnan(line.last_day(works)) & (given != word)).any():
            line.lots[key] = given.mask(changed, word)
            line.notes.assumed.append(
                f"Line {line.id}: {key} is {word} on {counted(changed.sum(), 'lot')}, by the history"
            )
