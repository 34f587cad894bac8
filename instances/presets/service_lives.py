"""How long a lot's rail, sleepers and ballast last, and how much of that is used."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from instances.presets.edition import Bands, Edition, LifeRule
from instances.presets.editions import UNDATED_MOST_USED, UNDATED_SECTION_KM
from instances.schema.lot_values import MOST_FACTOR
from models.arrays import Floats
from models.track.geometry import BALLAST

_GOLDEN_SECTION = (5**0.5 - 1) / 2  # its multiples, less their whole part, cover 0 to 1 evenly from the first few on


def fill_lives(lots: pd.DataFrame, edition: Edition, lives: Mapping[str, float], start_year: int) -> None:
    """Fill `life_years` and `life_used` in place. A year laid also dates the lives that the instance adds."""
    for life, rule in edition.lives.items():
        lacking = (lots["structure"] == "ballastless").to_numpy() & (life == BALLAST)
        whole = lots[f"life_years.{life}"].fillna(pd.Series(_life_years(lots, rule)))
        lots[f"life_years.{life}"] = np.where(lacking, np.inf, whole)
    for life in lives:
        years = lots[f"life_years.{life}"].fillna(np.inf).to_numpy()
        used = np.clip((start_year - year_new(lots, life)) / years, 0, MOST_FACTOR)
        if life in edition.lives:
            used = np.where(np.isnan(used) & np.isfinite(years), _spread_use(lots["km"].to_numpy()), used)
        lots[f"life_used.{life}"] = lots[f"life_used.{life}"].fillna(pd.Series(used))


def year_new(lots: pd.DataFrame, life: str) -> Floats:
    """The year in which each lot's life began; NaN where it is not known."""
    return np.asarray(np.fmax.reduce(lots.reindex(columns=["year_laid", f"year_renewed.{life}"]).to_numpy(float), 1))


def in_bands(values: Floats, bands: Bands, beyond: float = np.nan) -> Floats:
    ends, found = zip(*bands, strict=True)
    return np.asarray(np.array([*found, beyond])[np.searchsorted(ends, values)])


def _life_years(lots: pd.DataFrame, rule: LifeRule) -> Floats:
    def of_lots(table: Mapping[str, float] | Mapping[float, float] | float) -> Floats:
        if not isinstance(table, Mapping):
            return np.full(len(lots), float(table))
        if (column := lots[str(rule.by)]).dtype == float:
            return np.asarray(np.interp(column, np.array(list(table)), list(table.values())))
        return np.asarray(column.map(dict(table.items())), dtype=float)

    radius, tonnage = lots["radius_m"].to_numpy(), lots["tonnage_mgt"].to_numpy()
    by_tonnage = of_lots(rule.tonnage_mgt) / np.maximum(tonnage, 1e-9)
    on_curves = in_bands(np.where(radius > 0, radius, np.inf), rule.curves, beyond=1.0)
    # Whole years keep the lots in few kinds, which share their tables.
    return np.asarray(np.maximum(np.floor(np.minimum(by_tonnage, of_lots(rule.years)) * on_curves + 0.5), 1))


def _spread_use(km: Floats) -> Floats:
    """One age for all would make the whole line fall due in one year."""
    section = np.floor(km / UNDATED_SECTION_KM + 1e-6)
    return np.asarray((UNDATED_MOST_USED * ((0.5 + section * _GOLDEN_SECTION) % 1)).round(3))
