"""Seeded synthetic instances: whole lines, or only the condition and the limits of given ones.

Every number here is an assumption, chosen to look like a real line.
"""

import numpy as np
import pandas as pd

from instances.faults import Fault, raise_if_any, refusal, suggest
from instances.files.json_types import JsonObject
from instances.files.size_limits import MAX_LOTS
from instances.importing.record import RECORD
from instances.presets.catalogue import (
    BALLAST_RENEWAL,
    GAUGE_CORRECTION,
    GRINDING,
    RAIL,
    RAIL_RENEWAL,
    SLEEPER_RENEWAL,
    SLEEPERS,
    TAMPING,
)
from instances.presets.editions import EDITIONS
from instances.presets.lot_presets import CLASSES, DEFAULT_CLASS, MONEY_KEYS
from instances.presets.regions import region_faults
from instances.resolving.instance import Instance, resolve
from instances.resolving.loading import load
from instances.resolving.updating import merged_values
from instances.schema.instance_file import DEFAULT_REGION, REGION_CURRENCIES, InstanceFile
from instances.synthetic.assets import LOT_KM, sections, with_assets
from instances.synthetic.condition import synthetic_condition, tampings_a_year
from models.arrays import Floats
from models.track.geometry import BALLAST
from models.track.readings import rate_of

_RADII_M = {"low": (200, 300, 400, 600), "mid": (300, 400, 600, 800, 1200), "high": (600, 800, 1200, 2000)}
_CURVE_SHARE = 0.35
_CURVE_LOTS = 14  # the mean length of a curve or a straight
_YEN_PER_EURO = 150


def synthetic_document(
    *,
    km: float = 40.0,
    lines: int = 1,
    line_class: str = DEFAULT_CLASS,
    years: int = 30,
    periods_per_year: int = 1,
    budget: float | None = None,
    capacity: float | None = None,
    setup: float = 1.0,
    euros: bool = False,
    seed: int = 0,
    presets: int | None = None,
    region: str = DEFAULT_REGION,
) -> JsonObject:
    """An instance file of `lines` lines of `km` each.

    `budget` and the tamping `capacity` are multiples of what keeping the track up takes in a mean year.
    `setup` multiplies the set-up costs. From edition 2 of the `presets`, lines have structures and years laid. The
    edition is by default the first that has the `region`.
    """
    if presets is None:
        presets = 1 if region == DEFAULT_REGION else 2
    factors = {"budget": budget, "capacity": capacity, "setup": setup}
    raise_if_any(_track_faults(km, lines, line_class) + _draw_faults(seed, factors) + edition_faults(presets, region))
    if euros and region != DEFAULT_REGION:
        raise refusal("euros", f"converts yen, and the region '{region}' has none", "Leave it out")
    count = max(1, round(km / LOT_KM))
    document: JsonObject = {
        "format": 1,
        "presets": presets,
        "name": f"Synthetic {line_class}-class track, seed {seed}",
        **region_keys(region),
        "start_year": 2027,
        "horizon_years": years,
        "periods_per_year": periods_per_year,
        "defaults": {"class": line_class},
    }
    tracks = []
    for line in range(lines):
        lots, features = synthetic_lots(count, line_class, (seed, line), region), JsonObject()
        if EDITIONS[presets].structures:
            lots, features = with_assets(lots, document, (seed, line, 1))
        tracks.append({"id": f"L{line + 1}", **features, "lots": lots.to_dict("records")})
    instance = load(document | {"lines": tracks})
    rate = _YEN_PER_EURO if euros else 1
    document |= _limits(instance, budget, capacity, rate)
    if euros or setup != 1:
        document |= _repriced(instance, rate, setup)
    if euros:
        document["currency"] = "EUR"
        document["defaults"] |= {key: float(instance.arrays[key][0]) / rate for key in MONEY_KEYS}
    return document | {"lines": tracks}


def with_synthetic_condition(
    instance: Instance, *, budget: float | None = None, capacity: float | None = None, seed: int = 0
) -> Instance:
    """The same lines, on which the wear, the irregularities and their growth are synthetic. Its name says so.

    `budget` and `capacity` are as in `synthetic_document`, and replace the instance's own.
    """
    raise_if_any(_draw_faults(seed, {"budget": budget, "capacity": capacity}))
    lines = []
    for at, rows in enumerate(instance.line_rows.values()):
        lots = {key: values[rows.start : rows.stop] for key, values in instance.arrays.items()}
        with np.errstate(all="ignore"):
            lines.append(synthetic_condition(lots, np.random.default_rng((seed, at))))
    drawn = pd.concat(lines, ignore_index=True)
    # A lot with no growth, or with no room under its target, has no cycle to draw from. It keeps its own values.
    drawn = drawn[((drawn >= 0) & (drawn < np.inf)).all(axis=1)].reindex(drawn.index)
    given = merged_values(instance.given.drop(columns=RECORD, errors="ignore"), drawn.astype(float))
    document = _without_record(instance.settings.given())
    document["name"] = f"{instance.settings.name or 'Given lines'}, with synthetic condition, seed {seed}"
    document["lines"] = [_without_record(line) for line in document["lines"]]
    varied = resolve(InstanceFile.model_validate(document), given, instance.source)
    if limits := _limits(varied, budget, capacity):
        return resolve(InstanceFile.model_validate(document | limits), given, instance.source)
    return varied


def _without_record(entry: JsonObject) -> JsonObject:
    """An import's record would call the synthetic values measured."""
    return {key: value for key, value in entry.items() if key != RECORD}


def _limits(instance: Instance, budget: float | None, capacity: float | None, rate: float = 1) -> JsonObject:
    (cash, tamped_km), limits = yearly_need(instance), JsonObject()
    if budget is not None:
        limits["budget"] = {"total": float(f"{budget * cash:.3g}") / rate}
    if capacity is not None:
        limits["capacity_km"] = {TAMPING: float(f"{capacity * tamped_km:.3g}")}
    return limits


def region_keys(region: str) -> JsonObject:
    """The keys that say where an instance is. A file of the default region need not name it."""
    currency = next(money for name, money in REGION_CURRENCIES.items() if name == region)
    return ({} if region == DEFAULT_REGION else {"region": region}) | {"currency": currency}


def edition_faults(presets: int, region: str) -> list[Fault]:
    remedy = f"Make it {' or '.join(map(str, EDITIONS))}"
    return region_faults(presets, region) if presets in EDITIONS else [Fault("presets", f"is {presets}", remedy)]


def _draw_faults(seed: int, factors: dict[str, float | None]) -> list[Fault]:
    faults = [
        Fault(name, f"is {factor}", "Make it a factor from 0 to 1,000")
        for name, factor in factors.items()
        if factor is not None and not 0 <= factor <= 1000
    ]
    return faults + [Fault("seed", f"is {seed}", "Make it a whole number from 0")] * (seed < 0)


def _track_faults(km: float, lines: int, line_class: str) -> list[Fault]:
    faults = []
    if not (km > 0 and lines >= 1 and max(km / LOT_KM, 1) * lines <= MAX_LOTS):
        remedy = f"Ask for some track, and at most {MAX_LOTS * LOT_KM:,.0f} km in all"
        faults.append(Fault("km and lines", f"are {km:g} and {lines}", remedy))
    if line_class not in _RADII_M:
        faults.append(Fault("class", f"'{line_class}' is unknown", suggest(line_class, _RADII_M)))
    return faults


def yearly_need(instance: Instance) -> tuple[float, float]:
    """The cash, without set-ups, and the km of tamping that just keep every target and life in the long run."""
    lots, catalogue = instance.arrays, instance.catalogue
    tampings = tampings_a_year(lots) * instance.permitted(TAMPING)
    widening_mm = rate_of(lots, "gauge") * lots["timber"]
    times_a_year = {
        TAMPING: tampings,
        BALLAST_RENEWAL: tampings / lots["ballast_life"],
        GAUGE_CORRECTION: widening_mm / (lots["gauge_target_mm"] - lots["gauge_new_mm"]),
        GRINDING: lots["roughness_growth"],
    }
    for life, work in ((RAIL, RAIL_RENEWAL), (SLEEPERS, SLEEPER_RENEWAL), (BALLAST, BALLAST_RENEWAL)):
        if life in catalogue.lives:
            times_a_year[work] = np.maximum(times_a_year.get(work, 0), 1 / lots[f"life_years.{life}"])
    cash = sum(
        catalogue[work].cost_per_100m * (times * instance.effort(work) @ instance.priced_100m)
        + catalogue[work].mobilisation_cost * len(instance.districts) * times.any()
        for work, times in times_a_year.items()
    )
    return float(cash), float(tampings.sum() * instance.lot_km)


def _repriced(instance: Instance, rate: float, setup: float) -> JsonObject:
    factors = {"cost_per_100m": 1 / rate, "upkeep_cost_per_100m": 1 / rate, "setup_cost": setup / rate}
    factors |= {"mobilisation_cost": 1 / rate, "value_per_100m": 1 / rate}
    return {
        section: {
            name: {key: entry[key] * factor for key, factor in factors.items() if key in entry}
            for name, entry in entries.items()
        }
        for section, entries in instance.catalogue.spelled_out().items()
        if entries
    }


def synthetic_lots(
    count: int, line_class: str = DEFAULT_CLASS, seed: int | tuple[int, int] = 0, region: str = DEFAULT_REGION
) -> pd.DataFrame:
    """The measured columns of one synthetic line. Everything else is left to the class's preset."""
    random = np.random.default_rng(seed)
    settings = {"presets": 1 if region == DEFAULT_REGION else 2, "region": region, "defaults": {"class": line_class}}
    curve, radii = sections(random, count, _CURVE_LOTS), _radii(settings)
    radius = (random.choice(radii, count) * (random.random(count) < _CURVE_SHARE))[curve]
    condition = synthetic_condition(_line(settings, radius).arrays, random)
    return pd.DataFrame({"radius_m": radius}).join(condition)


def _line(settings: JsonObject, radius_m: Floats) -> Instance:
    return load(settings | {"lines": [{"id": "synthetic", "lots": [{"radius_m": float(one)} for one in radius_m]}]})


def _radii(settings: JsonObject) -> list[int]:
    """Those of the class, made wider where the region's trains are faster."""
    line_class, speed_kmh = settings["defaults"]["class"], _line(settings, np.zeros(1)).arrays["speed_kmh"][0]
    wider = max(speed_kmh / CLASSES["speed_kmh"][line_class], 1) ** 2
    return [50 * round(radius * wider / 50) for radius in _RADII_M[line_class]]
