"""Every lot's condition at the end of each period under a programme of works."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from instances.catalogue import BALLAST_RENEWAL, GAUGE_CORRECTION, GRINDING, GUARD, TAMPING
from instances.instance import Instance, Programme
from models import deterioration
from models.arrays import Bools, Floats, Ints, LotArrays
from models.deterioration import Exposure

PARTS = ("geometry", "ballast", "gauge", "rail")


@dataclass(frozen=True)
class Condition:
    """The lots at the end of one period. Starts are the values at a part's last reset."""

    lots: LotArrays
    period: int
    wear: Ints
    start_mm: dict[str, Floats]
    growth_mm: dict[str, Floats]  # mean growth since the reset
    geometry_age_years: Floats
    gauge_widens: Bools
    gauge_start_mm: Floats
    gauge_age_years: Floats
    roughness_start: Floats
    rail_age_years: Floats
    seismic_loss: Floats  # a year

    def exposures(self) -> dict[str, Exposure]:
        """Events a year and overdue weights. Geometry's weight includes the ballast's."""
        gauge = deterioration.gauge_exposure(self.lots, self.gauge_start_mm, self.gauge_age_years)
        return {
            "geometry": deterioration.geometry_exposure(self.lots, self.start_mm, self.growth_mm, self.wear),
            "gauge": Exposure._make(np.where(self.gauge_widens, value, 0.0) for value in gauge),
            "rail": deterioration.rail_exposure(self.lots, self.roughness_start, self.rail_age_years),
        }

    def yearly_risk(self, exposures: dict[str, Exposure]) -> dict[str, Floats]:
        """The undiscounted risk of a whole year in this condition, by cause."""
        disruptions, derailments, overdue = (sum(values) for values in zip(*exposures.values(), strict=True))
        return {
            "disruption": self.lots["disruption_loss"] * disruptions,
            "derailment": self.lots["derailment_loss"] * derailments,
            "seismic": self.seismic_loss,
            "overdue": self.lots["overdue_cost"] * overdue,
        }

    def overdue(self, exposures: dict[str, Exposure]) -> dict[str, Bools]:
        """For each of `PARTS`, the lots on which it is overdue."""
        worn_out = self.wear > self.lots["ballast_life"]
        return {
            "geometry": exposures["geometry"].overdue > worn_out,
            "ballast": worn_out,
            "gauge": exposures["gauge"].overdue > 0,
            "rail": exposures["rail"].overdue > 0,
        }


def conditions(instance: Instance, programme: Programme, rows: Ints | None = None) -> Iterator[Condition]:
    """The condition after each period in turn, of all lots or of these rows of `instance.lots`."""
    rows = np.arange(len(instance.lots)) if rows is None else rows
    lots = {key: values[rows] for key, values in instance.arrays.items()}
    worn_out = lots["ballast_life"] + 1
    wear = np.minimum(lots["tampings"], worn_out)
    start_mm = deterioration.measured_geometry(lots)
    gauge_mm, roughness, seismic_loss = lots["gauge_mm"], lots["roughness"], lots["seismic_loss"]
    widens = (instance.lots["sleeper"] == "timber").to_numpy()[rows]
    growth_ratio = np.ones(len(rows))
    geometry_since = gauge_since = rail_since = np.zeros(len(rows))

    def taking(period: int, work: str) -> Bools:
        mask = np.zeros(len(instance.lots), dtype=bool)
        mask[programme.get((period, work), [])] = True
        return mask[rows]

    for period in range(instance.periods):
        tamped, renewed = taking(period, TAMPING), taking(period, BALLAST_RENEWAL)
        corrected, ground = taking(period, GAUGE_CORRECTION), taking(period, GRINDING)
        reset = tamped | renewed
        for name, improvement in instance.catalogue.improvements.items():
            if (period, name) in programme:
                improved = taking(period, name)
                growth_ratio = np.where(improved, improvement.growth_ratio, growth_ratio)
                reset = reset | improved
                renewed = renewed | (improved & improvement.resets_ballast)
                ground = ground | (improved & improvement.renews_rail)
                widens = widens & ~(improved & improvement.holds_gauge)
        wear = np.where(renewed, 0, np.minimum(wear + tamped, worn_out))
        after_reset = deterioration.reset_geometry(lots, wear)
        start_mm = {p: np.where(reset, after_reset[p], start_mm[p]) for p in start_mm}
        gauge_mm = np.where(corrected, lots["gauge_new_mm"], gauge_mm)
        roughness = np.where(ground, 0.0, roughness)
        guarded_loss = lots["seismic_loss"] * instance.catalogue.seismic_ratio
        seismic_loss = np.where(taking(period, GUARD), guarded_loss, seismic_loss)
        geometry_since = np.where(reset, period, geometry_since)
        gauge_since = np.where(corrected, period, gauge_since)
        rail_since = np.where(ground, period, rail_since)
        geometry_age, gauge_age, rail_age = (
            (period + 1 - since) / instance.settings.periods_per_year
            for since in (geometry_since, gauge_since, rail_since)
        )
        growth_mm = deterioration.geometry_growth(lots, growth_ratio, geometry_age)
        yield Condition(
            lots, period, wear, start_mm, growth_mm, geometry_age,
            widens, gauge_mm, gauge_age, roughness, rail_age, seismic_loss,
        )  # fmt: skip


def forecast_table(instance: Instance, programme: Programme, rows: Ints | None = None) -> pd.DataFrame:
    """A row for each lot and period: mean values at the period's end, its risk, and what is overdue."""
    places = instance.lots[["line", "lot", "km"]].iloc[slice(None) if rows is None else rows]
    per_year, frames = instance.settings.periods_per_year, []
    for now in conditions(instance, programme, rows):
        exposures = now.exposures()
        gauge_mm = deterioration.mean_gauge(now.lots, now.gauge_start_mm, now.gauge_age_years)
        frames.append(
            places.assign(
                year=instance.years[now.period // per_year],
                period=now.period % per_year + 1,
                **{f"{p}_mm": now.start_mm[p] + now.growth_mm[p] for p in now.start_mm},
                gauge_mm=np.where(now.gauge_widens, gauge_mm, np.nan),
                roughness=deterioration.roughness(now.lots, now.roughness_start, now.rail_age_years),
                wear=now.wear,
                risk=sum(now.yearly_risk(exposures).values()) / per_year,
                **{f"{part}_overdue": lots for part, lots in now.overdue(exposures).items()},
            )
        )
    return pd.concat(frames).sort_index(kind="stable").reset_index(drop=True)
