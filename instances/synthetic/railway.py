"""Synthetic lines whose true growth is known, and what is recorded on them: raw signals, or tables by section."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from models.arrays import Floats

START_M, LOT_M, FINE_M = 12_000.0, 25.0, 0.125
FIRST_DAY, DAYS_BETWEEN = date(2024, 4, 15), 122
MEAN_GROWTH_MM = {"level": 2.4, "alignment": 1.8, "twist": 1.0, "gauge": 0.9}
AFTER_TAMPING_MM = {"level": 5.0, "alignment": 4.0, "twist": 3.5, "gauge": 3.0}
_BLOCK_M = 250.0  # what one tamping covers
_CURVE_EVERY_M, _CURVE_M, _TRANSITION_M = 1000.0, 400.0, 60.0
_RADII_M = (400.0, -600.0, 300.0, -800.0)
_STEP_YEARS = DAYS_BETWEEN / 365.25
_CYCLE_RUNS = (3, 10)  # between uneven tampings: from the first, and below the second
_TABLE_BLOCK_M, _ALIKE_M = 400.0, 50.0  # what a tamping covers in a table; over what distance lots are alike
_VERSINE_MM_M = 12_500.0  # of a 10 m chord, times the radius


@dataclass(frozen=True)
class SyntheticLine:
    runs: list[pd.DataFrame]  # `date`, `km`, `level`, `alignment`, `twist`, `gauge`, or a table; the latest last
    register: pd.DataFrame
    history: pd.DataFrame
    growth: pd.DataFrame  # each lot's true mm a year, by channel
    errors: list[Floats]  # for each run and row, the metres to add to its chainage


def synthetic_line(
    length_km: float = 2.0,
    runs: int = 7,
    *,
    spacing_m: float = 0.5,
    noise_mm: float = 0.2,
    growth_cv: float = 0.0,
    memory: float = 0.0,
    uneven: bool = False,
    seed: int = 0,
) -> SyntheticLine:
    """Runs four months apart. Every 250 m is tamped once in about two years; the latest run's chainage is true.

    A tamping leaves the share `memory` of the growth. If `uneven`, it comes after one to three years.
    """
    random, schedule = np.random.default_rng(seed), np.random.default_rng([seed, 1])
    length_m = round(length_km * 1000 / LOT_M) * LOT_M
    fine = np.arange(-2 * LOT_M, length_m + 2 * LOT_M, FINE_M)
    fields = {name: _growth_field(random, fine, name) for name in MEAN_GROWTH_MM}
    peaks = {name: np.abs(field).reshape(-1, round(LOT_M / FINE_M)).max(axis=1) for name, field in fields.items()}
    middles = fine[:: round(LOT_M / FINE_M)] + LOT_M / 2
    block = np.clip(fine // _BLOCK_M, 0, (length_m - 1) // _BLOCK_M).astype(int)
    tamped = random.integers(-6, 0, block[-1] + 1) + 0.5  # in runs since the first
    works = [_work(at, length_m, when - 6 * past, "tamping") for at, when in enumerate(tamped) for past in range(4)]
    works += [_work(at, length_m, when - 24, "ballast_renewal") for at, when in enumerate(tamped)]
    sigma = np.log1p(growth_cv**2) ** 0.5
    growth_factor = random.lognormal(-(sigma**2) / 2, sigma, (runs + 1, len(middles)))
    interval, tables, errors = np.zeros(len(tamped), dtype=int), [], []
    cycles = schedule.integers(*_CYCLE_RUNS, (runs + 1, len(tamped))) if uneven else np.full((runs + 1, len(tamped)), 6)
    lot, held = ((fine - fine[0]) // LOT_M).astype(int), np.full(len(fine), 6 * _STEP_YEARS * memory / (1 - memory))
    for run in range(runs):
        for at in np.flatnonzero((run - tamped > cycles[interval, range(len(tamped))]) & (run > 0)):
            grown = (run - 0.5 - tamped[at]) * _STEP_YEARS * growth_factor[interval[at], lot[block == at]]
            held[block == at] = memory * (held[block == at] + grown)
            tamped[at], interval[at] = run - 0.5, interval[at] + 1
            works.append(_work(int(at), length_m, run - 0.5, "tamping"))
        years = held + (run - tamped[block]) * DAYS_BETWEEN / 365.25 * growth_factor[interval[block], lot]
        labels = np.arange(0, length_m, spacing_m)
        error = _odometer_error(random, labels) if run < runs - 1 else np.zeros(len(labels))
        table = pd.DataFrame({"date": _day(run).isoformat(), "km": (START_M + labels) / 1000})
        for name, field in fields.items():
            age = 2 + run * DAYS_BETWEEN / 365.25 if name == "gauge" else years
            true = field * (age + np.interp(fine, middles, AFTER_TAMPING_MM[name] / peaks[name]))
            design = {"alignment": _versine(fine), "gauge": 1067.0}.get(name, 0.0)
            offset = 0.0 if name == "gauge" else random.normal(0, 1)
            readings = np.interp(labels + error, fine, true + design) + random.normal(offset, noise_mm, len(labels))
            readings[random.random(len(labels)) < 5e-5] += 40  # a spike
            table[name] = readings.round(2)
        tables.append(table)
        errors.append(error)
    history = pd.DataFrame(works, columns=["date", "from_km", "to_km", "work"]).sort_values(["date", "from_km"])
    return SyntheticLine(tables, _register(length_m), history, pd.DataFrame(peaks).iloc[2:-2], errors)


@dataclass(frozen=True)
class Law:
    """How the track of `synthetic_table` behaves. As it stands, it is the model's own law without memory."""

    memory: float = 0.0
    growth_cv: float = 0.3  # between the tamping intervals of one lot
    noise_mm: float = 0.2  # of a peak; a quarter of it for a standard deviation
    # The model has none of what follows.
    own_new_cv: float = 0.0  # how much the new value differs between lots: some are rough for good
    new_with_growth: float = 0.0  # the power of a lot's rate of growth with which its new value rises
    tamping_cv: float = 0.0  # how much the result differs between whole tampings, as a share of the new value
    by_condition: bool = False  # whether a block is tamped when it is rough, and not after a random time
    acceleration: float = 0.0  # the rate rises by this share of its first value with each year since the tamping
    burst_cv: float = 0.0  # how much the growth differs from each run to the next


def synthetic_table(
    length_km: float = 8.0, runs: int = 12, law: Law | None = None, *, deviations: bool = False, seed: int = 0
) -> SyntheticLine:
    """Runs four months apart, as tables: the peak of level by lot or, with `deviations`, its SD by 200 m.

    Every 400 m is tamped after one to three years, and the track has been through many such cycles before.
    """
    law, random, length_m = law or Law(), np.random.default_rng(seed), 1000 * length_km
    step_m, name, scale = (200.0, "level_sd", 0.25) if deviations else (LOT_M, "level", 1.0)
    starts = np.arange(0, length_m, step_m)
    block = (starts // _TABLE_BLOCK_M).astype(int)
    blocks = block[-1] + 1

    def drawn(cv: float, reach_m: float = 0.0) -> Floats:
        """A lognormal factor of mean 1 for each row."""
        normal, sigma = random.normal(size=len(starts)), np.log1p(cv**2) ** 0.5
        normal = gaussian_filter1d(normal, reach_m / step_m) if reach_m else normal
        return np.asarray(np.exp(sigma * normal / normal.std() - sigma**2 / 2))

    speed = drawn(0.4, _ALIKE_M)
    rate = MEAN_GROWTH_MM["level"] * speed
    new = AFTER_TAMPING_MM["level"] * drawn(law.own_new_cv, _ALIKE_M) * speed**law.new_with_growth
    threshold_mm = AFTER_TAMPING_MM["level"] + 2 * MEAN_GROWTH_MM["level"] / (1 - law.memory)
    true, growth_factor, since, cycle = new, drawn(law.growth_cv), np.zeros(blocks), random.integers(1, 10, blocks)
    works, tables = [], []
    for half in range(-60, 2 * runs - 1):  # a run falls on each even step, and a tamping on an odd one
        quickening = 1 + law.acceleration * (since[block] + 0.25) * _STEP_YEARS
        true, since = true + rate * growth_factor * quickening * drawn(law.burst_cv) * _STEP_YEARS / 2, since + 0.5
        if half % 2:
            rough = np.bincount(block, true) / np.bincount(block) > threshold_mm * random.uniform(0.8, 1.3, blocks)
            due = rough & (since >= 2) if law.by_condition else since >= cycle
            after = (1 - law.memory) * new + law.memory * true + new * random.normal(0, law.tamping_cv, blocks)[block]
            true = np.where(due[block], after, true)
            growth_factor = np.where(due[block], drawn(law.growth_cv), growth_factor)
            since, cycle = np.where(due, 0, since), np.where(due, random.integers(*_CYCLE_RUNS, blocks), cycle)
            works += [_work(int(at), length_m, half / 2, "tamping", _TABLE_BLOCK_M) for at in np.flatnonzero(due)]
        elif half >= 0:
            read = scale * np.abs(true + random.normal(0, law.noise_mm, len(true)))
            ends = {"from_km": (START_M + starts) / 1000, "to_km": (START_M + starts + step_m) / 1000}
            tables.append(pd.DataFrame({"date": _day(half / 2).isoformat(), **ends, name: read.round(3)}))
    history = pd.DataFrame(works, columns=["date", "from_km", "to_km", "work"])
    growth = pd.DataFrame({name: np.repeat(scale * rate, round(step_m / LOT_M))})
    register = _register(length_m).assign(worn_factor=1)
    return SyntheticLine(tables, register, history, growth, [np.zeros(len(starts))] * runs)


def _growth_field(random: np.random.Generator, fine: Floats, name: str) -> Floats:
    """A year's change: waves of about 4 to 25 m, stronger in some places than in others."""

    def smooth(noise: Floats, metres: float) -> Floats:
        return np.asarray(gaussian_filter1d(noise, metres / FINE_M))

    noise = random.normal(size=len(fine))
    waves = smooth(noise, 0.8) - smooth(noise, 3)
    knots = np.arange(fine[0], fine[-1] + 60, 60.0)
    field = waves / waves.std() * np.interp(fine, knots, random.lognormal(0, 0.35, len(knots)))
    field = np.abs(field) if name == "gauge" else field
    return np.asarray(
        field * MEAN_GROWTH_MM[name] / np.abs(field).reshape(-1, round(LOT_M / FINE_M)).max(axis=1).mean()
    )


def _odometer_error(random: np.random.Generator, labels: Floats) -> Floats:
    """An offset of 5 to 20 m, and a drift that wanders by up to 3 m in a kilometre."""
    wavelength_m, phase = random.uniform(10_000, 20_000), random.uniform(0, 2 * np.pi)
    drift = 5 * np.sin(2 * np.pi * labels / wavelength_m + phase)
    return np.asarray(random.choice((-1, 1)) * random.uniform(5, 20) + drift - drift[0])


def _versine(metres: Floats) -> Floats:
    curve, along = np.divmod(metres, _CURVE_EVERY_M)
    into = np.minimum(along - 300, 300 + _CURVE_M - along)
    return np.asarray(
        np.clip(into / _TRANSITION_M, 0, 1) * _VERSINE_MM_M / np.take(_RADII_M, curve.astype(int), mode="wrap")
    )


def _register(length_m: float) -> pd.DataFrame:
    rows = []
    for at, start in enumerate(np.arange(0, length_m, _CURVE_EVERY_M)):
        edges = np.minimum(start + np.array([0, 300, 300 + _CURVE_M, _CURVE_EVERY_M]), length_m)
        for low, high, radius in zip(edges, edges[1:], (0, _RADII_M[at % len(_RADII_M)], 0), strict=False):
            if high > low:
                sleeper, cant = "concrete" if at % 2 else "timber", 80 if radius else 0
                rows.append(((START_M + low) / 1000, (START_M + high) / 1000, radius, cant, sleeper, "50N", 95, 6))
    return pd.DataFrame(rows, columns=["from_km", "to_km", "radius", "cant", "sleeper", "rail", "speed", "tonnage"])


def _work(
    block: int, length_m: float, run: float, work: str, block_m: float = _BLOCK_M
) -> tuple[str, float, float, str]:
    low, high = block * block_m, min((block + 1) * block_m, length_m)
    return _day(run).isoformat(), (START_M + low) / 1000, (START_M + high) / 1000, work


def _day(run: float) -> date:
    return FIRST_DAY + timedelta(days=round(run * DAYS_BETWEEN))
