"""The optimum of a tiny instance by enumeration, with the contract's arithmetic written out afresh.

Nothing here uses the product's models, tables or evaluator.
"""

import itertools
import math
from functools import cache

import numpy as np
from scipy.special import gammaincc

PEAKS = ("level", "alignment", "twist")


def over(margin, growth, cv):
    if margin < 0 or growth == 0 or margin == math.inf:
        return float(margin < 0)
    sigma = math.sqrt(math.log(1 + cv**2))
    return 0.5 * math.erfc((math.log(margin / growth) + sigma**2 / 2) / sigma / math.sqrt(2)) if margin else 1.0


@cache
def gamma_over(margin, shape, scale):
    return 1.0 if margin < 0 else float(gammaincc(shape, margin / scale))


def lot_risk(instance, lot, history):
    """Discounted risk and ballast used, given each period's set of works. None if a rule is broken."""
    settings, catalogue = instance.settings, instance.catalogue
    life, step = lot["ballast_life"], 1 / settings.periods_per_year
    wear, peaks = min(lot["tampings"], life + 1), {p: lot[f"{p}_mm"] for p in PEAKS}
    gauge, rough, seismic, made, guarded = lot["gauge_mm"], lot["roughness"], lot["seismic_loss"], None, False
    age = gauge_age = cost = 0.0
    for period, works in enumerate(history):
        new = next((catalogue.improvements[name] for name in works if name in catalogue.improvements), None)
        ballast_work = bool(works & {"tamping", "ballast_renewal"})
        if (made and (new or (made.ends_ballast_work and ballast_work))) or (guarded and "derailment_guard" in works):
            return None
        made = new or made
        wear = min(wear + ("tamping" in works), life + 1)
        if "ballast_renewal" in works or (new and new.resets_ballast):
            wear = 0
        if new or ballast_work:
            age, factor = 0.0, 1 + (lot["worn_factor"] - 1) * min(wear, life) / life
            peaks = {p: lot[f"{p}_new_mm"] * factor for p in PEAKS}
        if "gauge_correction" in works:
            gauge, gauge_age = lot["gauge_new_mm"], 0.0
        if "grinding" in works or (new and new.renews_rail):
            rough = 0.0
        if "derailment_guard" in works:
            guarded, seismic = True, seismic * catalogue.seismic_ratio
        age, gauge_age, rough = age + step, gauge_age + step, rough + lot["roughness_growth"] * step
        grown = {p: lot[f"{p}_growth_mm"] * (made.growth_ratio if made else 1) * age for p in PEAKS}
        stops = sum(over(lot[f"{p}_limit_mm"] - peaks[p], grown[p], lot["growth_cv"]) for p in PEAKS)
        ratios, derails = [max((peaks[p] + grown[p]) / lot[f"{p}_target_mm"] for p in PEAKS), rough], 0.0
        if lot["radius_m"]:
            half_spring = lot["spring_kn_per_mm"] / 2
            margin = 48.1 * lot["wheel_load_ratio"] - 0.085 * lot["cant_mm"] + 0.025 * lot["radius_m"] - 33.33
            margin -= 0.08 * peaks["alignment"] + half_spring * peaks["twist"]
            derails += over(margin, 0.08 * grown["alignment"] + half_spring * grown["twist"], lot["growth_cv"])
        if lot["sleeper"] == "timber" and not (made and made.holds_gauge):
            shape, scale = lot["gauge_shape"] * gauge_age, lot["gauge_scale_mm"]
            stops += gamma_over(lot["gauge_limit_mm"] - gauge, shape, scale)
            if 0 < lot["radius_m"] <= lot["sharp_curve_m"]:
                derails += gamma_over(lot["gauge_derail_mm"] - gauge, shape, scale)
            ratios.append((gauge + shape * scale) / lot["gauge_target_mm"])
        overdue = (wear > life) + sum(1 + lot["overdue_slope"] * (r - 1) for r in ratios if r > 1 + 1e-10)
        if overdue and not settings.allow_overdue:
            return None
        rate = lot["disruption_loss"] * stops + lot["derailment_loss"] * derails + lot["overdue_cost"] * overdue
        cost += (rate + seismic) * step / (1 + settings.discount_rate) ** (period // settings.periods_per_year)
    renewal = catalogue["ballast_renewal"].cost_per_100m * lot["cost_factor"] * settings.lot_length_m / 100
    return cost + renewal * min(wear, life) / life / (1 + settings.discount_rate) ** settings.horizon_years


def lot_histories(instance, row, names):
    """Every history that one lot may have: [history, period, work] flags, and the risk of each."""
    lot = instance.lots.iloc[row].to_dict()
    usable = [name for name in names if name not in lot["forbidden_works"]]
    exclusive = set(names) if instance.settings.one_work_per_period else {"tamping", "ballast_renewal", "better"}
    sets = [set(c) for n in range(5) for c in itertools.combinations(usable, n) if len(set(c) & exclusive) <= 1]
    flags, risks = [], []
    for history in itertools.product(sets, repeat=instance.periods):
        rules = [rule for rule in instance.commitments if row in rule.lots]
        kept = all(any(rule.work in history[period] for period in rule.periods) == rule.must for rule in rules)
        if kept and (risk := lot_risk(instance, lot, history)) is not None:
            flags.append([[name in works for name in names] for works in history])
            risks.append(risk)
    return np.array(flags, dtype=bool).reshape(-1, instance.periods, len(names)), np.array(risks)


def optimum(instance):
    """The least cost of any valid plan, or infinity. Every combination of the lots' histories is priced."""
    settings, count = instance.settings, len(instance.lots)
    names = ["tamping", "gauge_correction", "grinding", "ballast_renewal", "better"]
    names += ["derailment_guard"] * bool(instance.lots["seismic_loss"].any())
    histories = [lot_histories(instance, row, names) for row in range(count)]

    def on_axis(row, values):
        return values.reshape([-1 if axis == row else 1 for axis in range(count)])

    cost = sum(on_axis(row, risks) for row, (_, risks) in enumerate(histories))
    valid, used = np.ones(cost.shape, dtype=bool), [0.0] * len(instance.limits)
    stretch, factors = (instance.lots["stretch"].tolist(), instance.lots["cost_factor"] * settings.lot_length_m / 100)
    for period, (column, name) in itertools.product(range(instance.periods), enumerate(names)):
        entry, year = instance.catalogue[name], period // settings.periods_per_year
        takes = [on_axis(row, flags[:, period, column]) for row, (flags, _) in enumerate(histories)]
        setups = 0
        for row in range(count):
            starts = takes[row] & ~takes[row - 1] if row and stretch[row - 1] == stretch[row] else takes[row]
            setups = setups + starts
            length = min(math.ceil(entry.min_length_m / settings.lot_length_m), stretch.count(stretch[row]))
            for other in range(row + 1, row + length):
                valid &= ~starts | (takes[other] if stretch[other : other + 1] == [stretch[row]] else False)
        priced = sum(take * factor for take, factor in zip(takes, factors, strict=True))
        heading = "improvement" if name in ("better", "derailment_guard") else "maintenance"
        payments = [(year, heading, priced * entry.cost_per_100m + setups * entry.setup_cost)]
        if name == "better":
            upkeep_years = range(year + entry.upkeep_years, settings.horizon_years, entry.upkeep_years)
            payments += [(later, "maintenance", priced * entry.upkeep_cost_per_100m) for later in upkeep_years]
        cost = cost + sum(cash / (1 + settings.discount_rate) ** when for when, _, cash in payments)
        for at, limit in enumerate(instance.limits):
            for when, measure, amount in [*payments, (year, name, sum(takes) * instance.lot_km)]:
                counts = limit.measure == measure or (limit.measure == "total" and measure != name)
                if counts and limit.first_year <= settings.start_year + when <= limit.last_year:
                    used[at] = used[at] + amount
    for limit, amount in zip(instance.limits, used, strict=True):
        valid &= amount <= limit.amount * (1 + 1e-9)
    return float(np.min(cost, where=valid, initial=np.inf))
