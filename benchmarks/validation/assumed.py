"""Every assumed default with its reason. The values are read from the code that uses them."""

from collections.abc import Mapping
from typing import Any

from benchmarks.validation.claims import paragraph, table
from instances.presets import catalogue
from instances.presets import lot_presets as presets
from instances.schema.instance_file import InstanceFile
from models import assumptions
from planner.analyses import lcc_track

# Lot values, by their keys in `presets.COMMON`.
_LOT_VALUES = [
    ("rail_kg radius_m seismic_loss cost_factor", "a plain, straight lot; the rail is Matsumoto et al.'s Table 5"),
    ("growth_cv", "the scatter of lognormal growth"),
    ("level_new_mm alignment_new_mm twist_new_mm worn_factor", "after tamping; times the factor on worn-out ballast"),
    ("ballast_life", "about 500 million gross tonnes on the high class, the life that Plasser & Theurer quote"),
    ("twist_target_mm twist_limit_mm", "twist acts through flange climb"),
    ("gauge_new_mm gauge_target_mm gauge_limit_mm", "the limit is Japanese practice, not checked against a source"),
    ("gauge_derail_mm sharp_curve_m", "where, and on which curves, a wheel can drop in"),
    ("gauge_mm roughness", "an unmeasured lot"),
    ("wheel_load_ratio spring_kn_per_mm", "evenly loaded wheels"),
    ("overdue_slope", "the longer work is put off, the more a year of delay costs"),
]
# What it is, its wording with a place for each constant, the constants, and the reason.
CONSTANTS: list[tuple[str, str, str, str]] = [
    ("`class`", "{}", "DEFAULT_CLASS", ""),
    ("`level_growth_mm` on straight track", "{}", "LEVEL_GROWTH_MM", "at the class's own traffic and joints"),
    ("growth with traffic", "tonnage to the power {}", "TONNAGE_EXPONENT", "welding halves it, by the paper's ratio"),
    ("growth on curves", "× (1 + {} m / radius), at most {}", "CURVE_GROWTH_M MAX_CURVE_FACTOR", ""),
    ("other growth, as shares of level's", "{}", "GROWTH_SHARES", ""),
    (
        "level and alignment: from km/h / target / limit",
        "{}",
        "SPEED_BANDS",
        "Japanese practice, not checked against a source",
    ),
    (
        "an unmeasured lot",
        "tamped {} year ago; {} of its ballast life used",
        "UNMEASURED_AGE_YEARS UNMEASURED_LIFE_USED",
        "",
    ),
    (
        "`roughness_growth`",
        "tonnage / {}; none up to {} million tonnes",
        "GRINDING_INTERVAL_MGT NO_GRINDING_UP_TO_MGT",
        "RTRI's grinding interval; the paper grinds no low-class rail",
    ),
    ("`cant_mm`", "{} × speed² / radius, at most {}", "CANT_COEFFICIENT MAX_CANT_MM", "equilibrium on 1,067 mm gauge"),
    (
        "where heavier and welded rail are offered",
        "under {} kg; from a radius of {} m",
        "HEAVIEST_RAIL_KG WELDABLE_RADIUS_M",
        "welded rail buckles on sharper curves",
    ),
    (
        "gauge widening on straight track",
        "{} of the scale at 400 m",
        "STRAIGHT_SCALE_SHARE",
        "the paper's table ends at 400 m",
    ),
    ("a disruption's mean length", "{} minutes", "DISRUPTION_MINUTES", "the paper's distribution stands in a figure"),
    (
        "accidents: a / b / c of eq. (3) / trains / repairs, yen / closure, minutes",
        "{}",
        "ACCIDENTS",
        "ordered as the paper finds",
    ),
    ("the accident in `derailment_loss`", "{}", "PRESET_ACCIDENT", "it can happen on any lot"),
    ("deaths among casualties", "{}", "DEATH_RATE", ""),
    ("`risk`: the lot's radius", "{} m", "RISK_RADIUS_M", "both kinds of derailment can arise"),
    ("`cycle`: the fall in P taken for noise", "{} point", "P_NOISE", ""),
    (
        "`lcc`: a class's track",
        "{} km; {} periods a year",
        "CLASS_KM CLASS_PERIODS",
        "whole years would hide a 10% change in growth",
    ),
    (
        "`quake`: trains",
        "{} km/h, every {} minutes; {} cars of {} m",
        "TOP_SPEED_KMH HEADWAY_MINUTES CARS CAR_LENGTH_M",
        "a high-speed service; the paper's table is missing",
    ),
    ("`quake`: stations", "every {} km, for {} s", "STATION_SPACING_KM DWELL_SECONDS", ""),
    ("`quake`: shares of structures", "{}", "STRUCTURE_SHARES", ""),
    ("`quake`: spectrum I", "from magnitude {}", "SPECTRUM_I_FROM_MAGNITUDE", "midway between the design earthquakes"),
    ("`quake`: embankment heights, m", "{}", "HEIGHT_RANGE_M", ""),
    (
        "`quake`: limits on G2, gal",
        "bridges: {}. Embankments: {}",
        "BRIDGE_LIMIT_GAL EMBANKMENT_LIMIT_GAL",
        "[built to agree with the text](#earthquakes), as are the next four",
    ),
    ("× for the ground", "{}", "GROUND_FACTOR", "softer ground is worse"),
    ("× for a bridge's Hz", "{}", "FREQUENCY_FACTOR", "slow sway excites the vehicle"),
    ("× for its yield coefficient", "{}", "YIELD_FACTOR", "a bridge that yields passes on less"),
    ("× for an embankment's metres", "{}", "HEIGHT_FACTOR", "best near 7 m"),
    (
        "`quake`: relative displacement of bridges",
        "PGA / (2π f)² × {}",
        "DISPLACEMENT_FACTOR",
        "fitted to the reductions in the text",
    ),
    ("`quake`: rotation limit, mrad by km/h", "{}", "ROTATION_LIMIT_MRAD", "not checked against a source"),
    ("`quake`: outer exponent of eq. (8)", "{}", "ROTATION_EXPONENT", "1 / 0.7, the safer reading of a garbled print"),
    (
        "`demand`: a day's service; time lost in a diversion",
        "{} minutes; {} minutes",
        "SERVICE_MINUTES DIVERSION_MINUTES",
        "",
    ),
    ("`demand`: parallel tracks share traffic", "up to {} times the quickest's time", "PARALLEL_SLACK", ""),
    (
        "`simulate`: correlation of growth",
        "{} between lots; {} across resets",
        "LOT_CORRELATION RESET_CORRELATION",
        "they move the spread alone",
    ),
    (
        "`replay`: learning a lot's growth",
        "its first rate counts as {} years; one reading leaves at least {} of it",
        "KNOWN_GROWTH_YEARS LEAST_RATE_SHARE",
        "about what an import of a few yearly runs knows",
    ),
    ("`yard`: tyre pressure", "{} MPa", "TYRE_PRESSURE_MPA", "a heavy forklift's"),
    ("`yard`: Poisson's ratios of asphalt / base / subgrade", "{}", "POISSON_RATIOS", "usual design values"),
    (
        "`yard`: floor of a falling modulus",
        "{} of the lowest measured",
        "MODULUS_FLOOR_SHARE",
        "a straight line would pass 0",
    ),
]


def section() -> str:
    introduction = """The five papers give none of these numbers. Calibrate them for your railway: each lot value and
    price can be set in the instance, and most others have a flag. The thresholds with which measurements are read
    stand with [the import](importing.md), and the numbers that only shape synthetic lines in the generator's code.
    These hold in every edition of the presets, unless [edition 2](#edition-2-of-the-presets) changes them."""
    return "\n".join(["## Assumed defaults\n", paragraph(introduction), table(("what", "default", "reason"), _rows())])


def lot_keys() -> list[str]:
    return [key for keys, _ in _LOT_VALUES for key in keys.split()]


def _rows() -> list[tuple[str, str, str]]:
    known = vars(presets) | vars(assumptions) | vars(lcc_track)
    works = catalogue.WORKS | catalogue.IMPROVEMENTS
    guard = catalogue.WORKS[catalogue.GUARD]
    assert isinstance(guard, catalogue.Guard)
    return [
        ("`discount_rate`", as_text(InstanceFile.model_fields["discount_rate"].default), "Japanese appraisal practice"),
        ("`setup_cost`, million yen", _grouped({name: work.setup_cost / 1e6 for name, work in works.items()}), ""),
        ("`min_length_m`", _grouped({name: work.min_length_m for name, work in works.items()}), ""),
        (
            f"`{catalogue.GUARD}`",
            f"{as_text(guard.cost_per_100m)} yen per 100 m; leaves {guard.seismic_ratio:g} of `seismic_loss`",
            "",
        ),
        (
            "`overdue_cost`, yen",
            as_text(presets.CLASSES["overdue_cost"].to_dict()),
            "given the money, targets are kept",
        ),
        *(
            (
                ", ".join(f"`{key}`" for key in keys.split()),
                ", ".join(as_text(presets.COMMON[key]) for key in keys.split()),
                why,
            )
            for keys, why in _LOT_VALUES
        ),
        *(
            (what, words.format(*(as_text(known[n]) for n in names.split())), why)
            for what, words, names, why in CONSTANTS
        ),
    ]


def _grouped(values: Mapping[str, float]) -> str:
    """The works by their value, with the commonest value last and its works unnamed."""
    groups = {value: [name for name in values if values[name] == value] for value in sorted(set(values.values()))}
    usual = max(groups, key=lambda value: len(groups[value]))
    named = [f"{value:g} for {', '.join(names)}" for value, names in groups.items() if value != usual]
    return "; ".join([*named, f"{usual:g} for the rest"])


def as_text(value: Any) -> str:
    if isinstance(value, Mapping):
        return "; ".join(f"{as_text(key)}: {as_text(item)}" for key, item in value.items())
    if isinstance(value, tuple):
        return ("; " if isinstance(value[0], tuple) else " / ").join(map(as_text, value))
    if isinstance(value, str):
        return value
    return "none" if value == float("inf") else f"{value / 1e6:g} million" if value >= 1e6 else f"{value:.4g}"
