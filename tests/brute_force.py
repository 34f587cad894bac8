"""The optimum of a tiny instance by enumeration, with the model's arithmetic written a second time.

Nothing here uses the product's models, tables or evaluator.
"""

import itertools
import math
from functools import cache

import numpy as np
from scipy import stats
from scipy.special import gammaincc

MEASURES = ("level", "alignment", "twist", "level_sd", "alignment_sd")
CASH = ("improvement", "maintenance")
BUILT_IN = {
    "tamping": {"geometry"},
    "gauge_correction": {"gauge"},
    "grinding": {"roughness"},
    "ballast_renewal": {"ballast"},
    "derailment_guard": set(),
}


def over(margin, growth, cv):
    if margin < 0 or growth == 0 or margin == math.inf:
        return float(margin < 0)
    sigma = math.sqrt(math.log(1 + cv**2))
    return 0.5 * math.erfc((math.log(margin / growth) + sigma**2 / 2) / sigma / math.sqrt(2)) if margin else 1.0


@cache
def gamma_over(margin, shape, scale):
    return 1.0 if margin < 0 else float(gammaincc(shape, margin / scale))


@cache
def judged_factor(confidence, cv):
    sigma = math.sqrt(math.log(1 + cv**2))
    return 1.0 if confidence > 1 else float(stats.lognorm.ppf(confidence, sigma, scale=math.exp(-(sigma**2) / 2)))


@cache
def judged_widening(confidence, shape, scale):
    return shape * scale if confidence > 1 else float(stats.gamma.ppf(confidence, shape, scale=scale))


def read_resets(instance):
    """What each work resets, by the file's own words."""
    given = instance.settings.given()
    entries = {name: {} for name in BUILT_IN} | given["works"] | given["improvements"]
    resets = {name: BUILT_IN.get(name, set()) | set(entry.get("resets", [])) for name, entry in entries.items()}
    for name, entry in given["improvements"].items():
        resets[name] |= {"geometry", *["ballast"] * entry["resets_ballast"], *["roughness"] * entry["renews_rail"]}
    return {name: what | {"geometry"} if "ballast" in what else what for name, what in resets.items()}


def years_of(settings):
    return settings.horizon_years + (settings.look_ahead_years or 0)


def lot_risk(instance, resets, lot, history):
    """Discounted risk, and ballast and lives used, given each period's set of works. None if a rule is broken."""
    settings, catalogue = instance.settings, instance.catalogue
    life, step = lot["ballast_life"], 1 / settings.periods_per_year
    tampings, start = min(lot["tampings"], life + 1), {p: lot[f"{p}_mm"] for p in MEASURES}
    gauge, rough, seismic, made, guarded = lot["gauge_mm"], lot["roughness"], lot["seismic_loss"], None, False
    age = gauge_age = cost = 0.0
    memory, grid, confidence = lot["growth_years"], lot["memory_step_years"], lot["target_confidence"]
    lives = {name: lot.get(f"life_years.{name}", math.inf) for name in settings.lives}
    used = {name: lot.get(f"life_used.{name}", 0.0) for name, years in lives.items() if years < math.inf}
    for period, works in enumerate(history):
        new = next((catalogue.improvements[name] for name in works if name in catalogue.improvements), None)
        reset = set().union(*(resets[name] for name in works))
        ballast_work = "geometry" in reset and not new
        if (made and (new or (made.ends_ballast_work and ballast_work))) or (guarded and "derailment_guard" in works):
            return None
        if new or "ballast" in reset:
            memory = 0.0
        elif ballast_work:
            before = memory + (made.growth_ratio if made else 1) * age
            memory = grid * min(31, math.floor(lot["tamping_memory"] * before / grid + 0.5 + 1e-9))
        made = new or made
        tampings = 0 if "ballast" in reset else min(tampings + ballast_work, life + 1)
        used = {name: share * (name not in reset) + step / lives[name] for name, share in used.items()}
        used = {name: share for name, share in used.items() if not (made and name in made.ends_lives)}
        if new or ballast_work:
            age, factor = 0.0, 1 + (lot["worn_factor"] - 1) * min(tampings, life) / life
            start = {p: lot[f"{p}_new_mm"] * factor + lot[f"{p}_growth_mm"] * memory for p in MEASURES}
        if "gauge" in reset:
            gauge, gauge_age = lot["gauge_new_mm"], 0.0
        if "roughness" in reset:
            rough = 0.0
        if "derailment_guard" in works:
            guarded, seismic = True, seismic * catalogue.seismic_ratio
        age, gauge_age, rough = age + step, gauge_age + step, rough + lot["roughness_growth"] * step
        grown = {p: lot[f"{p}_growth_mm"] * (made.growth_ratio if made else 1) * age for p in MEASURES}
        stops = sum(over(lot[f"{p}_limit_mm"] - start[p], grown[p], lot["growth_cv"]) for p in MEASURES)
        judged = {p: start[p] + grown[p] * judged_factor(confidence, lot["growth_cv"]) for p in MEASURES}
        ratios, derails = [max(judged[p] / lot[f"{p}_target_mm"] for p in MEASURES), rough, *used.values()], 0.0
        if lot["radius_m"]:
            half_spring = lot["spring_kn_per_mm"] / 2
            margin = 48.1 * lot["wheel_load_ratio"] - 0.085 * lot["cant_mm"] + 0.025 * lot["radius_m"] - 33.33
            margin -= 0.08 * start["alignment"] + half_spring * start["twist"]
            derails += over(margin, 0.08 * grown["alignment"] + half_spring * grown["twist"], lot["growth_cv"])
        if lot["sleeper"] == "timber" and not (made and made.holds_gauge):
            shape, scale = lot["gauge_shape"] * gauge_age, lot["gauge_scale_mm"]
            stops += gamma_over(lot["gauge_limit_mm"] - gauge, shape, scale)
            if 0 < lot["radius_m"] <= lot["sharp_curve_m"]:
                derails += gamma_over(lot["gauge_derail_mm"] - gauge, shape, scale)
            ratios.append((gauge + judged_widening(confidence, shape, scale)) / lot["gauge_target_mm"])
        overdue = (tampings > life) + sum(1 + lot["overdue_slope"] * (r - 1) for r in ratios if r > 1 + 1e-10)
        if overdue and not settings.allow_overdue:
            return None
        rate = lot["disruption_loss"] * stops + lot["derailment_loss"] * derails + lot["overdue_cost"] * overdue
        cost += (rate + seismic) * step / (1 + settings.discount_rate) ** (period // settings.periods_per_year)
    value = catalogue["ballast_renewal"].cost_per_100m * min(tampings, life) / life
    value += sum(settings.lives[name].value_per_100m * min(share, 1) for name, share in used.items())
    size = lot["cost_factor"] * settings.lot_length_m / 100
    return cost + value * size / (1 + settings.discount_rate) ** years_of(settings)


def lot_histories(instance, row, resets):
    """Every history that one lot may have: [history, period, work] flags, and the risk of each."""
    lot, names, periods = instance.lots.iloc[row].to_dict(), list(resets), instance.periods
    usable = [name for name in names if name not in lot["forbidden_works"]]
    exclusive = {name for name in names if instance.settings.one_work_per_period or "geometry" in resets[name]}
    choices = (set(c) for n in range(len(usable) + 1) for c in itertools.combinations(usable, n))
    flags, risks = [], []
    for history in itertools.product([works for works in choices if len(works & exclusive) <= 1], repeat=periods):
        rules = [rule for rule in instance.commitments if row in rule.lots]
        kept = all(any(rule.work in history[period] for period in rule.periods) == rule.must for rule in rules)
        if kept and (risk := lot_risk(instance, resets, lot, history)) is not None:
            flags.append([[name in works for name in names] for works in history])
            risks.append(risk)
    return np.array(flags, dtype=bool).reshape(-1, periods, len(names)), np.array(risks)


def run_lengths(taken):
    return [len(list(run)) for is_taken, run in itertools.groupby(taken) if is_taken]


def keeps_runs(instance, entry, takes):
    """Whether the lots that take a work in a period keep its minimum length and its blocks, and where runs start."""
    stretch, block = instance.lots["stretch"].tolist(), instance.lots["block"].tolist()
    valid, starts = True, []
    for row, take in enumerate(takes):
        follows = row and stretch[row - 1] == stretch[row]
        starts.append(take & ~takes[row - 1] if follows else take)
        if follows and entry.whole_blocks and block[row] and block[row] == block[row - 1]:
            valid = valid & (take == takes[row - 1])
        length = min(math.ceil(entry.min_length_m / instance.settings.lot_length_m), stretch.count(stretch[row]))
        for other in range(row + 1, row + length):
            valid = valid & (~starts[row] | (takes[other] if stretch[other : other + 1] == [stretch[row]] else False))
    return valid, starts


def uses(instance, name, year, takes, starts):
    """What a work takes in a period, as (year, line, measure, amount). A visit to several lines is on none."""
    settings, entry, size = instance.settings, instance.catalogue[name], instance.settings.lot_length_m / 100
    heading = "improvement" if name in ("better", "derailment_guard") else "maintenance"
    lines, visited = {line.id: line for line in settings.lines}, {}
    for lot, take, start in zip(instance.lots.to_dict("records"), takes, starts, strict=True):
        line, effort = lines[lot["line"]], lot.get(f"effort.{name}", 1)
        hours = start * entry.setup_hours + take * entry.hours_per_100m * size * effort
        cash = start * entry.setup_cost + take * entry.cost_per_100m * size * effort * lot["cost_factor"]
        yield year, line.id, heading, cash + hours * line.possession_cost_per_hour
        yield year, line.id, "hours", hours
        yield year, line.id, "km", take * size / 10
        if name == "better":
            for later in range(year + entry.upkeep_years, years_of(settings), entry.upkeep_years):
                yield later, line.id, "maintenance", take * entry.upkeep_cost_per_100m * size * lot["cost_factor"]
        visited[line.district or line.id] = visited.get(line.district or line.id, False) | take
    for district, visit in visited.items() if entry.mobilisation_cost else ():
        within = [line.id for line in settings.lines if (line.district or line.id) == district]
        yield year, within[0] if len(within) == 1 else None, heading, visit * entry.mobilisation_cost


def counts(settings, limit, name, year, line, measure):
    family, _, which = limit.key.partition(".")
    if not limit.first_year <= settings.start_year + year <= limit.last_year:
        return False
    if family == "machines":
        machine = settings.machines[which]
        return measure == "hours" and name in machine.works and line in (machine.lines or [line])
    measures = {"capacity_km": ["km"] * (name == which), "possession_hours": ["hours"], "budget": CASH}[family]
    return measure in measures and limit.line in (None, line) and (which not in CASH or which == measure)


def optimum(instance):
    """The least cost of any valid plan, or infinity. Every combination of the lots' histories is priced."""
    settings, count, resets = instance.settings, len(instance.lots), read_resets(instance)
    committed = any(rule.work == "derailment_guard" for rule in instance.commitments)
    if not (instance.lots["seismic_loss"].any() or resets["derailment_guard"] or committed):
        del resets["derailment_guard"]
    histories = [lot_histories(instance, row, resets) for row in range(count)]

    def on_axis(row, values):
        return values.reshape([-1 if axis == row else 1 for axis in range(count)])

    valid, used, cash = np.True_, [[] for _ in instance.limits], []
    for period, (column, name) in itertools.product(range(instance.periods), enumerate(resets)):
        takes = [on_axis(row, flags[:, period, column]) for row, (flags, _) in enumerate(histories)]
        if any(take.any() for take in takes):
            keeps, starts = keeps_runs(instance, instance.catalogue[name], takes)
            valid = valid & keeps
            for year, line, measure, amount in uses(instance, name, period // settings.periods_per_year, takes, starts):
                if measure in CASH:
                    cash.append(amount / (1 + settings.discount_rate) ** year)
                for limit, amounts in zip(instance.limits, used, strict=True):
                    amounts += [amount] * counts(settings, limit, name, year, line, measure)
    for limit, amounts in zip(instance.limits, used, strict=True):
        valid = valid & (total(amounts) <= limit.amount * (1 + 1e-9))
    cost = total([*cash, *(on_axis(row, risks) for row, (_, risks) in enumerate(histories))])
    return float(np.min(cost, where=valid, initial=np.inf))


def total(arrays):
    """Arrays of one shape are added first, as few of them span all the lots."""
    by_shape = {}
    for array in arrays:
        by_shape[array.shape] = by_shape.get(array.shape, 0) + array
    return sum(by_shape.values())
