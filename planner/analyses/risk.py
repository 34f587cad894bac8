"""One lot's risk of disruption and derailment, and how it rises with irregularity (Matsumoto et al. 2020)."""

from collections.abc import Mapping, Sequence, Sized
from dataclasses import field
from typing import Annotated

import numpy as np
import pandas as pd

from instances.faults import Fault, refusal, renaming
from instances.files.access import StrPath
from instances.files.json_types import Json
from instances.presets import lot_presets as presets
from instances.resolving.loading import load
from instances.tables.records import TableLike, positive_in, read_records
from models import assumptions
from models.arrays import Floats, LotArrays
from models.assumptions import Accident
from models.distribution_fits import DURATION_DISTRIBUTIONS, FEWEST_DISTINCT, FEWEST_VALUES, Fit, can_fit, rank_fits
from models.track import geometry, losses
from models.track.component import State
from models.track.exceedance import lognormal_exceedance
from models.track.flange_climb import curve_margin, fitted_climb_probability, margin_used
from models.track.gauge import GAUGE
from planner.analyses.fits import draw_fits, fits_table
from planner.analyses.plotting import panels, years_text
from planner.arguments import OneOf, Within, check_arguments
from planner.results import INTERNAL, Result

CLIMB_METHODS = ("margin", "fit")  # eq. (1) with the growth distribution, and eq. (2)
ACCIDENT_NAMES = {"fall": "fall", "structure": "collision with a structure", "train": "collision with a train"}
# Each curve: a cause, and the irregularity that is varied.
_CURVES = (
    *((f"{p}_disruption", p) for p in (*geometry.IRREGULARITIES, "gauge")),
    *(("flange_climb", "alignment"), ("flange_climb", "twist"), ("gauge_derailment", "gauge")),
)
_CURVE_COLUMNS = ["cause", "irregularity", "mm", "probability", "risk"]
_CURVE_MM = np.arange(0, 60.25, 0.5)
_TWO_DURATIONS = Fault("disruption minutes", "are given, and so are incidents", "Give one of the two")
_TOO_FEW = Fault("casualty coefficients", "are too few", "Give three: a, b and c")


class Risk(Result):
    """Money is in yen."""

    total: float
    years: float
    accident: str  # the one that `causes` prices
    disruption_loss: float
    derailment_loss: float
    disruption_minutes: float
    climb_margin: float | None  # y of eq. (1) now; None on straight track
    lot: dict[str, float | str]  # the values that matter most
    causes: pd.DataFrame = field(repr=False)  # `cause`, `probability`, `loss`, `risk`
    accidents: pd.DataFrame = field(repr=False)  # casualties and loss by heading, a row for each kind
    curves: pd.DataFrame = field(repr=False)  # `cause`, `irregularity`, `mm`, `probability`, `risk`
    duration_fits: pd.DataFrame = field(repr=False)  # empty without incidents
    notes: list[str]
    _incidents: tuple[Floats, list[Fit]] | None = field(repr=False, metadata=INTERNAL)
    _csv = "curves"

    def plot(self, path: StrPath) -> None:
        """Risk against each irregularity, with the others as they are now."""
        stops = self.curves[self.curves["cause"].str.endswith("disruption")]
        derailments = list(self.curves.drop(stops.index).groupby(["cause", "irregularity"]))
        loss_of = dict(zip(self.accidents["accident"], self.accidents["loss"], strict=True))
        count = 1 + len(derailments) + (self._incidents is not None)
        with panels(path, f"Risk of one lot within {years_text(self.years)}", count) as axes:
            for irregularity, curve in stops.groupby("irregularity", sort=False):
                axes[0].plot(curve["mm"], curve["risk"] / 1e6, label=irregularity)
            axes[0].set(title="Disruption", xlabel="Irregularity now, mm", ylabel="¥ million")
            for panel, ((cause, name), curve) in zip(axes[1:], derailments, strict=False):
                for accident, loss in (loss_of | {self.accident: self.derailment_loss}).items():
                    panel.plot(curve["mm"], curve["probability"] * loss / 1e6, label=ACCIDENT_NAMES[accident])
                title = str(cause).replace("_", " ").capitalize()
                panel.set(title=title, xlabel=f"{str(name).capitalize()} now, mm", ylabel="¥ million")
                if 0 < curve["probability"].max() < 1e-3:
                    panel.set_yscale("log")
            if self._incidents:
                draw_fits(axes[-1], *self._incidents)
                axes[-1].set(title="Length of a disruption", xlabel="Minutes")


def lot_risk(
    *,
    line_class: Annotated[str, OneOf(presets.CLASSES.index, "class")] = presets.DEFAULT_CLASS,
    values: Mapping[str, Json] | None = None,
    years: Annotated[float, Within(0, 100)] = 1.0,
    flange_climb: Annotated[str, OneOf(CLIMB_METHODS)] = "margin",
    accident: Annotated[str, OneOf(assumptions.ACCIDENTS)] = assumptions.PRESET_ACCIDENT,
    long_seats: bool = False,
    casualty_coefficients: Annotated[Sequence[float] | None, Within(-10, 10, most=3)] = None,
    death_rate: Annotated[float, Within(0, 1)] = assumptions.DEATH_RATE,
    repair_cost: Annotated[float | None, Within(0, 1e15)] = None,
    closure_minutes: Annotated[float | None, Within(0, 1e7)] = None,
    time_value: Annotated[float, Within(0, 1e6)] = losses.YEN_PER_PASSENGER_MINUTE,
    disruption_minutes: Annotated[float | None, Within(0, 1e7)] = None,
    incidents: TableLike | None = None,
) -> Risk:
    """Find the expected loss on one lot, on a curve, if it is left without work.

    Args:
        line_class, values: The lot's presets, and any lot values of an instance file that replace them.
        years: How long it is left.
        flange_climb: "margin" is eq. (1), and "fit" is eq. (2).
        accident: What follows a derailment.
        long_seats: The cars have seats along their sides.
        casualty_coefficients, repair_cost, closure_minutes: Those of `accident`. The first are a, b and c of eq. (3).
        death_rate: The share of deaths among the casualties.
        time_value: Yen for a passenger's minute.
        disruption_minutes, incidents: A disruption's mean length, or a table of lengths to fit a lognormal to.

    Returns:
        The risk by cause, and how it rises with each irregularity.

    Raises:
        InputError: An argument or a lot value is out of range, or the incidents cannot be fitted.
    """
    twice = incidents is not None and disruption_minutes is not None
    too_few = isinstance(casualty_coefficients, Sized) and len(casualty_coefficients) < 3
    check_arguments(lot_risk, locals(), _TWO_DURATIONS if twice else None, _TOO_FEW if too_few else None)
    values = {"class": line_class, "radius_m": assumptions.RISK_RADIUS_M, **(values or {})}
    with renaming("instance, defaults", "--set"):
        instance = load({"defaults": values, "lines": [{"id": "lot", "lots": [{}]}]})
    lot, timber = instance.lots.iloc[0], instance.lots["sleeper"].iloc[0] == "timber"

    fitted = None if incidents is None else _fit_durations(incidents)
    minutes = _mean_minutes(fitted, disruption_minutes)
    kinds = assumptions.ACCIDENTS | {accident: _changed(accident, casualty_coefficients, repair_cost, closure_minutes)}
    accidents = _accidents(kinds, instance.arrays, long_seats, death_rate, time_value)
    stop = float(losses.disruption_loss(lot["affected_passengers"], minutes, time_value))
    stop = float(lot["disruption_loss"]) if "disruption_loss" in values else stop
    own = "derailment_loss" in values
    derailment = float(lot["derailment_loss"] if own else accidents["loss"].iloc[list(kinds).index(accident)])

    def priced(lots: LotArrays) -> dict[str, dict[str, Floats | float]]:
        chances = _probabilities(lots, timber, years, flange_climb)
        loss = {cause: stop if cause.endswith("disruption") else derailment for cause in chances}
        return {c: {"probability": p, "loss": loss[c], "risk": p * loss[c]} for c, p in chances.items()}

    now = priced(instance.arrays)
    causes = pd.concat([pd.DataFrame({"cause": cause, **row}) for cause, row in now.items()], ignore_index=True)
    curves = [
        pd.DataFrame({"cause": cause, "irregularity": p, "mm": _CURVE_MM})
        .assign(**priced({**instance.arrays, f"{p}_mm": _CURVE_MM})[cause])
        .drop(columns="loss")
        for cause, p in _CURVES
        if cause in now
    ]
    shown = ["class", "radius_m", "cant_mm", "sleeper", "level_mm", "alignment_mm", "twist_mm", "gauge_mm"]
    shown += [f"{name}_mm" for name in geometry.DEVIATIONS if f"{name}_disruption" in now]
    return Risk(
        total=float(causes["risk"].sum()),
        years=years,
        accident=accident,
        disruption_loss=stop,
        derailment_loss=derailment,
        disruption_minutes=minutes,
        climb_margin=float(_climb_margin(instance.arrays)[0]) if lot["radius_m"] else None,
        lot=dict(lot[shown]),
        causes=causes,
        accidents=accidents,
        curves=pd.concat(curves, ignore_index=True) if curves else pd.DataFrame(columns=_CURVE_COLUMNS),
        duration_fits=fits_table(fitted[1]) if fitted else pd.DataFrame(),
        notes=_notes(flange_climb, fitted),
        _incidents=fitted,
    )


def _probabilities(lots: LotArrays, timber: bool, years: float, flange_climb: str) -> dict[str, Floats]:
    """The probability of each cause that can arise on the lot, by the formulas that plans are priced with."""
    start = {name: lots[f"{name}_mm"] for name in geometry.IRREGULARITIES}
    state = State(start | {"gauge": lots["gauge_mm"]}, years, np.array(True))
    growth = geometry.growth(lots, state)
    found = {
        f"{p}_disruption": lognormal_exceedance(lots[f"{p}_limit_mm"] - start[p], growth[p], lots["growth_cv"])
        for p in start
        if np.isfinite(lots[f"{p}_limit_mm"]).all()
    }
    gauge = GAUGE.exposure(lots, state)
    if timber:
        found["gauge_disruption"] = np.asarray(gauge.disruptions)
    if lots["radius_m"] > 0 and flange_climb == "fit":
        found["flange_climb"] = fitted_climb_probability(_climb_margin(lots))
    elif lots["radius_m"] > 0:
        found["flange_climb"] = lognormal_exceedance(*geometry.climb_margin(lots, start, growth), lots["growth_cv"])
    if timber and 0 < lots["radius_m"] <= lots["sharp_curve_m"]:
        found["gauge_derailment"] = np.asarray(gauge.derailments)
    return found or {"level_disruption": np.zeros_like(start["level"])}


def _climb_margin(lots: LotArrays) -> Floats:
    perfect = curve_margin(lots["wheel_load_ratio"], lots["cant_mm"], lots["radius_m"])
    return perfect - margin_used(lots["alignment_mm"], lots["twist_mm"], lots["spring_kn_per_mm"])


def _changed(name: str, coefficients: Sequence[float] | None, repair: float | None, minutes: float | None) -> Accident:
    usual = assumptions.ACCIDENTS[name]
    a, b, c = usual[:3] if coefficients is None else coefficients
    repair = usual.repair_yen if repair is None else repair
    return Accident(a, b, c, usual.trains, repair, usual.closure_minutes if minutes is None else minutes)


def _accidents(
    kinds: Mapping[str, Accident], lots: LotArrays, long_seats: bool, death_rate: float, time_value: float
) -> pd.DataFrame:
    rows, (aboard, affected, speed) = [], (lots[key][0] for key in ("passengers", "affected_passengers", "speed_kmh"))
    for name, kind in kinds.items():
        loss = losses.accident_loss(
            kind, aboard, affected, speed, long_seats=long_seats, death_rate=death_rate, time_value=time_value
        )
        figures = {"casualty_rate": losses.casualty_rate(kind, speed, long_seats), **loss._asdict(), "loss": loss.total}
        rows.append({"accident": name} | {key: float(value) for key, value in figures.items()})
    return pd.DataFrame(rows)


def _fit_durations(incidents: TableLike) -> tuple[Floats, list[Fit]]:
    columns = {"minutes": ["duration", "duration_minutes", "duration (min)", "運転支障時間", "支障時間"]}
    table = read_records(incidents, "incidents", columns, required=["minutes"])
    if not can_fit(minutes := positive_in(table, "minutes", 1e7)):
        remedy = f"Give {FEWEST_VALUES} or more, of {FEWEST_DISTINCT} lengths or more, or give --disruption-minutes"
        raise refusal(table.source, f"{len(minutes):,} incidents are too few or too alike to fit", remedy)
    return minutes, rank_fits(minutes, DURATION_DISTRIBUTIONS)


def _mean_minutes(fitted: tuple[Floats, list[Fit]] | None, given: float | None) -> float:
    if fitted:
        return next(float(fit.distribution.mean()) for fit in fitted[1] if fit.name == "lognormal")
    return assumptions.DISRUPTION_MINUTES if given is None else given


def _notes(flange_climb: str, fitted: tuple[Floats, list[Fit]] | None) -> list[str]:
    notes = ["The paper gives no casualty rates, repair bills or durations: those that you did not give are assumed."]
    if flange_climb == "fit":
        notes.append("Eq. (2) is a curve fit that ignores the years and never falls below 0.0044. Plans use eq. (1).")
    if fitted and fitted[1][0].name != "lognormal":
        best, mean = fitted[1][0].name, fitted[0].mean()
        notes.append(f"The lognormal is used, though the {best} fits better. The records' mean is {mean:,.0f} minutes.")
    return notes
