"""Plain track against each improvement: life-cycle cost and payback (Matsumoto et al. 2020, section 6)."""

from collections.abc import Mapping
from dataclasses import field, replace
from typing import Annotated

import numpy as np
import pandas as pd

from instances.faults import Fault
from instances.files.access import StrPath
from instances.files.json_types import Json
from instances.files.size_limits import MAX_PERIODS_PER_YEAR, MAX_YEARS
from instances.presets import lot_presets as presets
from instances.resolving.instance import Instance
from models.arrays import Floats
from models.track import COMPONENTS, risk_causes
from planner.analyses import lcc_track, plotting
from planner.analyses.lcc_track import improvable, threshold_programme
from planner.analyses.plotting import label, panels
from planner.arguments import OneOf, Within, check_arguments
from planner.evaluation.pricing import Evaluation, evaluate_programme
from planner.money import money_unit
from planner.reporting.language import words_for
from planner.reporting.targets import both_meanings
from planner.results import INTERNAL, Result

HEADINGS = ("improvement_cost", "maintenance", "risk", "ballast_used", "assets_used")
_RATES = ("_growth", "_growth_mm", "_scale_mm")  # how the keys end that say how fast a component ages
_ONE_TRACK = "Give an instance and its range, or --class and --paper"
_OPTIONS_DRAWN = 4  # over time, beside plain track


class LifeCycleCost(Result):
    """In the tables, `improvement` is None for plain track."""

    track: str
    km: float
    currency: str
    horizon_years: int
    periods_per_year: int
    discount_rate: float
    shift: float
    options: pd.DataFrame = field(repr=False)  # cheapest first: `total`, its headings, `payback_years`...
    cumulative: pd.DataFrame = field(repr=False)  # `cash` and `with_risk` by `year` (from 1), and `shifted_cash`
    notes: list[str]
    distance_unit: str = field(default="km", repr=False, metadata=INTERNAL)
    _csv = "cumulative"

    def plot(self, path: StrPath) -> None:
        """The ranking by heading; and the cash of plain track and the four best options, without and with the shift."""
        unit, options = money_unit(self.options["total"].max(), self.currency), self.options
        names = [label(option_name(name)) for name in options["improvement"]]
        with panels(path, f"Life-cycle cost: {label(self.track)}", 3, 3) as (ranking, usual, shifted):
            below = np.zeros(len(options))
            for heading in (heading for heading in HEADINGS if options[heading].any()):
                words = heading.removesuffix("_cost").replace("_", " ")
                ranking.barh(range(len(options)), options[heading] / unit.size, left=below, label=words)
                below += options[heading].to_numpy() / unit.size
            ranking.set_yticks(range(len(options)), names)
            ranking.set(
                xlabel=label(unit.label), title=f"Over {self.horizon_years} years", xlim=(0, 1.05 * below.max() or 1)
            )
            ranking.invert_yaxis()
            for panel, prefix in ((usual, ""), (shifted, "shifted_")):
                self._draw_cash(panel, prefix, unit.size)
                panel.set(xlabel="Year", ylabel=label(unit.label), ylim=(0, None))
            usual.set_title("Cash spent")
            shifted.set_title(f"With plain track ageing {self.shift:.0%} slower, improved {self.shift:.0%} faster")

    def _draw_cash(self, axes: "plotting.Axes", prefix: str, unit: float) -> None:
        plain = self.options["improvement"].isna()
        for at in [*self.options.index[plain], *self.options.index[~plain][:_OPTIONS_DRAWN]]:
            name, year = self.options.at[at, "improvement"], self.options.at[at, f"{prefix}payback_years"]
            rows = self.cumulative[self.cumulative["improvement"].isin([name])]
            words = label(option_name(name)) + ("" if pd.isna(year) else f": pays back in year {year!s}")
            colour = "black" if name is None else None
            axes.plot(rows["year"], rows[f"{prefix}cash"] / unit, drawstyle="steps-post", label=words, color=colour)


def option_name(improvement: object) -> str:
    return "plain track" if improvement is None else str(improvement)


def life_cycle_cost(
    instance: Instance | None = None,
    *,
    line_class: Annotated[str | None, OneOf(presets.CLASSES.index, "class")] = None,
    paper: bool = False,
    line: str | None = None,
    from_km: Annotated[float | None, Within(-1e5, 1e5)] = None,
    to_km: Annotated[float | None, Within(-1e5, 1e5)] = None,
    values: Mapping[str, Json] | None = None,
    years: Annotated[int | None, Within(1, MAX_YEARS, whole=True)] = None,
    periods_per_year: Annotated[int | None, Within(1, MAX_PERIODS_PER_YEAR, whole=True)] = None,
    discount_rate: Annotated[float, Within(0, 0.5)] = 0.0,
    shift: Annotated[float, Within(0, 0.9)] = 0.1,
) -> LifeCycleCost:
    """Rank plain track and each improvement, made in the first year, under threshold maintenance.

    Args:
        instance: Your own track. Default: a kilometre of `line_class`.
        line_class: The presets of that kilometre. Default: mid.
        paper: Repeat the paper's comparison: new track, inputs fitted to its results, no charge for ballast used.
        line, from_km, to_km: Only the instance's lots whose middles lie in this range.
        values: Lot values, as in an instance file, that replace those of every lot.
        years, periods_per_year: Default: the instance's, or 50 and 4.
        discount_rate: A year: 0.04 is 4%.
        shift: In the `shifted_` figures, plain track ages this much slower, and improved track faster.

    Returns:
        The options, cheapest first, with their payback years.

    Raises:
        InputError: An argument is out of range, or the track is given in two ways.
    """
    is_mixed = (line_class or paper) if instance else (line, from_km, to_km) != (None, None, None)
    problem = "is given in two ways" if instance else "is a range without an instance"
    check_arguments(life_cycle_cost, locals(), Fault("track", problem, _ONE_TRACK) if is_mixed else None)
    settings = {"horizon_years": years, "periods_per_year": periods_per_year, "discount_rate": discount_rate}
    settings, values = {key: value for key, value in settings.items() if value is not None}, values or {}
    if instance:
        track = lcc_track.instance_track(instance, line, from_km, to_km, values, settings)
    else:
        line_class = line_class or presets.DEFAULT_CLASS
        if paper:
            values = {**lcc_track.paper_values(line_class), **values}
            settings = {**lcc_track.paper_settings(line_class), **settings}
        track = lcc_track.class_track(line_class, values, settings)
    options, cumulative = _compare(track, shift, count_ballast=not paper)
    return LifeCycleCost(
        track=track.name,
        km=round(len(track.lots) * track.lot_km, 6),
        currency=track.settings.currency,
        horizon_years=track.settings.horizon_years,
        periods_per_year=track.settings.periods_per_year,
        discount_rate=discount_rate,
        shift=shift,
        options=options,
        cumulative=cumulative,
        notes=_notes(track, options, paper, bool(instance and instance.catalogue.has_visits)),
        distance_unit=track.distance_unit,
    )


def payback_year(cash: Floats, plain_cash: Floats) -> int | None:
    """The year, from 1, from which the cumulative cash stays below plain track's to the end."""
    behind = np.flatnonzero(cash >= plain_cash).max(initial=-1)
    return None if behind == len(cash) - 1 else int(behind) + 2


def _compare(track: Instance, shift: float, count_ballast: bool) -> tuple[pd.DataFrame, pd.DataFrame]:
    names = [None, *(name for name in track.catalogue.improvements if improvable(track, name).any())]
    discounts, rows, series = track.discounts[:-1], [], []
    for name in names:
        improved = improvable(track, name)
        usual = _priced(track, name)
        shifted = _priced(_aged(track, np.where(improved, 1 + shift, 1 - shift)), name) if shift else usual
        cash, shifted_cash = ((found.years["spent"].to_numpy() * discounts).cumsum() for found in (usual, shifted))
        with_risk = cash + (usual.years["risk"].to_numpy() * discounts).cumsum()
        series.append(
            {"year": np.arange(len(cash)) + 1, "cash": cash, "with_risk": with_risk, "shifted_cash": shifted_cash}
        )
        headings = _headings(usual, count_ballast)
        rows.append(
            {"total": sum(headings.values()), **headings}
            | {f"{cause}_risk": float(usual.years[f"{cause}_risk"] @ discounts) for cause in risk_causes()}
            | {
                "payback_years": payback_year(cash, series[0]["cash"]),
                "years_ahead": int((cash < series[0]["cash"]).sum()),
                "shifted_total": sum(_headings(shifted, count_ballast).values()),
                "shifted_payback_years": payback_year(shifted_cash, series[0]["shifted_cash"]),
                "improved_km": round(improved.sum() * track.lot_km, 6),
                "overdue_km": usual.years["overdue_km"].max(),
                "past_target_km": usual.years["past_target_km"].max(),
            }
        )
    options = pd.DataFrame(rows).astype({"payback_years": "Int64", "shifted_payback_years": "Int64"})
    options.insert(0, "improvement", pd.Series(names, dtype=object))
    options.insert(2, "saving", options["total"].iloc[0] - options["total"])
    options["cash_saving"] = [series[0]["cash"][-1] - one["cash"][-1] for one in series]
    cumulative = pd.concat(map(pd.DataFrame, series), ignore_index=True)
    cumulative.insert(0, "improvement", pd.Series(np.repeat(np.array(names), len(discounts)), dtype=object))
    return options.sort_values("total", kind="stable", ignore_index=True), cumulative


def _priced(track: Instance, improvement: str | None) -> Evaluation:
    evaluation = evaluate_programme(track, threshold_programme(track, improvement))
    if not evaluation.valid:
        raise RuntimeError(f"threshold maintenance broke a rule: {evaluation.violations[0]}")
    return evaluation


def _aged(track: Instance, factor: Floats) -> Instance:
    rates = [value.key for one in COMPONENTS for value in one.values if value.key.endswith(_RATES)]
    return replace(track, lots=track.lots.assign(**{key: track.lots[key] * factor for key in rates}))


def _headings(evaluation: Evaluation, count_ballast: bool) -> dict[str, float]:
    cost = evaluation.cost
    figures = (
        cost.improvement,
        cost.maintenance,
        cost.risk,
        cost.ballast_used if count_ballast else 0.0,
        cost.assets_used,
    )
    return dict(zip(HEADINGS, figures, strict=True))


def _notes(track: Instance, options: pd.DataFrame, paper: bool, has_visits: bool) -> list[str]:
    words, notes = words_for(track), list(track.money_warnings)
    notes += ["Some inputs are fitted to the paper's results, and differ from the presets."] if paper else []
    if has_visits:
        notes.append("Mobilisation is left out: the machines are taken to come for the rest of the district anyway.")
    if len(late := options[options["overdue_km"] > 0]):
        notes.append(
            f"Up to {words.distance.text(late['overdue_km'].max())} is overdue in some year under {len(late)} of the "
            "options, and their risk holds its price. If it deteriorates too fast, raise --periods-per-year."
        )
    return [*notes, both_meanings(words, track)]
