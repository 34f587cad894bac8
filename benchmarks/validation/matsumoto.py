from collections import Counter

import pandas as pd

from benchmarks.validation.claims import Claim, listed, section_of
from models.track.exceedance import lognormal_exceedance
from models.track.flange_climb import fitted_climb_probability
from models.track.geometry import growth
from planner.analyses import lcc_track
from planner.analyses.lcc import life_cycle_cost, option_name
from planner.analyses.lcc_track import threshold_programme
from planner.analyses.risk import lot_risk
from planner.evaluation.condition import conditions

PLAIN, GROUTING, HEAVIER = option_name(None), "grouted_ballast", "heavier_rail_on_concrete"
LOW_WINNERS = ["ballast_granulation", "low_cost_welded_rail", "polymer_stabilisation", GROUTING, "welded_rail"]
MID_LEADERS = ["ballast_granulation", "polymer_stabilisation", GROUTING, "concrete_sleepers"]
_ORDER_REASON = "Places turn on whether one more renewal falls inside the horizon, and so on inputs that we lack"


def section() -> str:
    life, rate = lcc_track.FITTED_BALLAST_LIFE, lcc_track.FITTED_JOINTED_GROWTH_MM
    costs = f"""Matsumoto, Ishikawa and Miwa (2020), section 6, by [`planner lcc --paper`](lcc.md): a kilometre of new,
    straight track over 50 years, undiscounted, with no charge for ballast used. Three values are fitted, and all else
    is the presets'. Ballast lasts **{life} tampings**, chosen for the payback in year 34: on the high class that is a
    renewal every 17 years, or 340 million gross tonnes. Level grows by **{rate} mm a year** on jointed timber track,
    chosen for the mid class's first three; the low class borrows that value, which is high for its traffic. The low
    class is judged over **{lcc_track.FITTED_LOW_CLASS_YEARS} years**, chosen for its order."""
    presets = _ranked("high", paper=False, shift=0).loc[GROUTING, "payback_years"]
    low = _names(_ranked("low", paper=False, shift=0))
    after = f"""The presets keep their longer ballast life and start from half-worn ballast. With them, grouting pays
    back in year {presets} on the high class, and the cheapest option on the low class is {low[0]}."""
    risks = "Matsumoto, Ishikawa and Miwa (2020), section 5. See [the model](risk.md)."
    return "\n".join(
        [section_of("Risk", risks, _risk()), section_of("Life-cycle cost", costs, [*_high(), *_mid(), *_low()], after)]
    )


def _ranked(line_class: str, **options: object) -> pd.DataFrame:
    table = life_cycle_cost(line_class=line_class, **{"paper": True} | options).options
    return table.set_index(table["improvement"].map(option_name))


def _names(ranked: pd.DataFrame) -> list[str]:
    return list(ranked.index)


def _risk() -> list[Claim]:
    risk = lot_risk()
    steps = risk.curves.groupby(["cause", "irregularity"])["risk"].diff().dropna()
    never_falls, rises = (steps >= 0).all(), (steps > 0).groupby(risk.curves["irregularity"]).any().all()
    losses = risk.accidents.set_index("accident")["loss"] / 1e6
    return [
        Claim(
            "risk rises with each irregularity",
            "no curve falls" if never_falls else "a curve falls",
            never_falls and rises,
            "holds",
        ),
        Claim(
            "a collision with a train costs most",
            "mid class, million yen: " + ", ".join(f"{name} {loss:,.0f}" for name, loss in losses.items()),
            losses.idxmax() == "train",
            "fitted",
        ),
        Claim(
            "eq. (2) gives the probability of flange climb",
            f"at a margin of 10 it gives {fitted_climb_probability(10):.4f}; eq. (1) gives "
            f"{risk.causes.set_index('cause').loc['flange_climb', 'probability']:.0e} at {risk.climb_margin:.1f}",
            fitted_climb_probability(10) < 1e-4,
            reason="It is a curve fit with a floor, of use for small margins only",
        ),
    ]


def _high() -> list[Claim]:
    ranked, longer = _ranked("high"), life_cycle_cost(line_class="high", paper=True, years=75, shift=0).cumulative
    cash = longer.assign(option=longer["improvement"].map(option_name)).pivot(index="year", columns="option")["cash"]
    behind = cash.index[(cash[HEAVIER] > cash[PLAIN]) & (cash.index > 50)]
    grouting, heavier = ranked.loc[GROUTING], ranked.loc[HEAVIER]
    share = (ranked["risk"] / ranked["total"]).max()
    return [
        Claim(
            "high: grouting pays back in year 34", f"{grouting.payback_years}", grouting.payback_years == 34, "fitted"
        ),
        Claim(
            "in year 37 with the 10% shift",
            f"{grouting.shifted_payback_years}",
            grouting.shifted_payback_years == 37,
            "follows",
        ),
        Claim(
            "grouting, heavier rail and thicker ballast lead, in that order",
            listed(_names(ranked)),
            _names(ranked)[:3] == [GROUTING, HEAVIER, "thicker_ballast"],
            "follows",
        ),
        Claim(
            "heavier rail is ahead of plain track only at times, even after 50 years",
            f"ahead in {heavier.years_ahead} of 50 years; its lead from year {heavier.payback_years} "
            f"is lost in year {behind.min()}",
            heavier.years_ahead > 0 and len(behind) > 0,
            "follows",
        ),
        Claim("grouted track has no risk", f"{grouting.risk:,.0f} yen", grouting.risk == 0, "follows"),
        Claim("risk is small beside the other costs", f"at most {share:.0%} of a total", share < 0.1, "follows"),
    ]


def _mid() -> list[Claim]:
    names = _names(_ranked("mid", shift=0))
    losers = names[names.index(PLAIN) + 1 :]
    return [
        Claim("mid: granulation, polymer and grouting lead", listed(names[:3]), names[:3] == MID_LEADERS[:3], "fitted"),
        Claim("concrete sleepers come next", listed(names[3:5]), names[3] == MID_LEADERS[3], "follows", _ORDER_REASON),
        Claim(
            "only wide and elastic sleepers lose to plain track",
            f"these lose: {listed(losers)}",
            set(losers) == {"wide_sleepers", "elastic_sleepers"},
            "follows",
            "As above",
        ),
    ]


def _low() -> list[Claim]:
    names = _names(_ranked("low", shift=0))
    winners, risk = names[: names.index(PLAIN)], _low_class_risk()
    stops = [risk[cause] for cause in ("level", "alignment", "gauge")]
    split, disruption = [10 * part / sum(stops) for part in stops], sum(stops) / sum(risk.values())
    return [
        Claim(
            "low: granulation, low-cost welding, polymer, grouting and welding come in that order",
            listed(order := [name for name in names if name in LOW_WINNERS]),
            order == LOW_WINNERS,
            "fitted",
        ),
        Claim(
            "these five, and no others, beat plain track",
            f"these do: {listed(winners)}",
            winners == LOW_WINNERS,
            "follows",
            "Table 1 gives thicker ballast the price and growth of low-cost welding, so the two win together",
        ),
        Claim(
            "99.9% of the risk is disruption",
            f"{disruption:.2%}, on a 300 m curve",
            abs(disruption - 0.999) < 0.001,
            "follows, to 0.1 point",
            "The share turns on the assumed losses and limits",
        ),
        Claim(
            "it splits 4:4:2 between level, alignment and gauge",
            ":".join(f"{part:.1f}" for part in split),
            all(abs(part - goal) < 1 for part, goal in zip(split, (4, 4, 2), strict=True)),
            "follows",
            "Our alignment grows more slowly than level, and we correct gauge by threshold, not every five years",
        ),
    ]


def _low_class_risk() -> Counter[str]:
    track = lcc_track.class_track(
        "low", lcc_track.paper_values("low") | {"radius_m": 300}, lcc_track.paper_settings("low")
    )
    risk: Counter[str] = Counter()
    for now in conditions(track, threshold_programme(track, None)):
        lots, state = now.lots, now.states["geometry"]
        stops = {
            p: lognormal_exceedance(lots[f"{p}_limit_mm"] - state.start[p], growth(lots, state)[p], lots["growth_cv"])
            for p in ("level", "alignment")
        } | {"gauge": now.exposures["gauge"].disruptions}
        risk.update({cause: (lots["disruption_loss"] * chance).sum() for cause, chance in stops.items()})
        risk.update(derailment=now.yearly_risk()["derailment"].sum())
    return risk
