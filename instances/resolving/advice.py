"""Warnings about input that is valid but probably not what its author meant."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from instances.presets.catalogue import Catalogue
from instances.presets.lot_presets import MONEY_KEYS
from instances.resolving.limits import BUDGET_HEADINGS, cash_text
from instances.resolving.lots import permitted
from instances.schema.instance_file import InstanceFile
from instances.tables.plausibility import lot_warnings
from models.track.geometry import BALLAST


def advise(file: InstanceFile, catalogue: Catalogue, given: pd.DataFrame, lots: pd.DataFrame) -> list[str]:
    """`given` holds the lots' values before the presets were filled in, and `lots` those after."""
    offered = [name for name in catalogue.improvements if permitted(lots, name, catalogue).any()]
    return [
        *lot_warnings(given, lots["joints"] == "welded", file.lot_length_m / 1000),
        *_cheap_resets(catalogue, [*catalogue.works, *offered], lots),
        *_idle_lives(catalogue, given, lots),
        *_idle_hours(file, catalogue),
        *_idle_blocks(catalogue, lots),
        *_yen_in_other_money(file, given, [*catalogue.maintenance, *offered]),
        *_too_few_periods(file, lots),
        *_scattered_lots(file, lots),
        *_long_lists(file),
    ]


def _cheap_resets(catalogue: Catalogue, offered: list[str], lots: pd.DataFrame) -> Iterator[str]:
    for name in offered:
        work, renews = catalogue[name], BALLAST in catalogue[name].effect.resets
        lives = [life for life in work.lives if catalogue.lives[life] and np.isfinite(lots[f"life_years.{life}"]).any()]
        value = renews * catalogue.ballast_price + sum(catalogue.lives[life] for life in lives)
        if work.cost_per_100m >= value * (1 - 1e-9):
            continue
        if not lives:
            yield (
                f"{name} resets the ballast for less than a renewal costs, so a plan may choose it in the "
                "last years only to lower ballast_used. Check that its price includes the ballast."
            )
        else:
            restored = " and ".join(dict.fromkeys([*[BALLAST] * renews, *lives]))
            yield (
                f"{name} costs {cash_text(work.cost_per_100m)} for 100 m, but restores {restored} worth "
                f"{cash_text(value)}, so a plan may choose it in the last years only to lower assets_used. "
                "Check its price, and the value_per_100m of the lives."
            )


def _idle_lives(catalogue: Catalogue, given: pd.DataFrame, lots: pd.DataFrame) -> Iterator[str]:
    for life in catalogue.lives:
        if np.isfinite(lots[f"life_years.{life}"]).any():
            if not any(life in catalogue[name].lives for name in catalogue.names):
                yield f"No work renews the life '{life}'. Name it in the resets of a work."
        elif f"life_years.{life}" not in given:
            yield f"No lot has life_years for '{life}', so that life is not planned. Give it under defaults."


def _idle_hours(file: InstanceFile, catalogue: Catalogue) -> Iterator[str]:
    counted = {f"machines.{name}": machine.works for name, machine in file.machines.items()}
    if any(line.possession_hours is not None or line.possession_cost_per_hour for line in file.lines):
        counted["A line's possession"] = catalogue.names
    for key, works in counted.items():
        if not any(catalogue[work].setup_hours or catalogue[work].hours_per_100m for work in works):
            yield f"{key} has no effect, as none of its works takes any time. Give them hours_per_100m."


def _idle_blocks(catalogue: Catalogue, lots: pd.DataFrame) -> Iterator[str]:
    if (lots["block"] != "").any() and not any(catalogue[name].whole_blocks for name in catalogue.names):
        yield "The lots' blocks have no effect, as no work has whole_blocks. Set it to true for tamping, for example."


def _yen_in_other_money(file: InstanceFile, given: pd.DataFrame, offered: list[str]) -> Iterator[str]:
    if file.currency.upper() in ("JPY", "YEN", "円"):
        return
    entries = file.works.given() | {name: entry.given() for name, entry in file.improvements.items()}
    in_yen = [key for key in MONEY_KEYS if given[key].isna().any()] + [
        name for name in offered if not {"cost_per_100m", "setup_cost"} <= entries.get(name, {}).keys()
    ]
    if in_yen:
        yield (
            f"The currency is {file.currency}, but these keep built-in amounts in yen: {', '.join(in_yen)}. "
            f"Give them in {file.currency}."
        )


def _too_few_periods(file: InstanceFile, lots: pd.DataFrame) -> Iterator[str]:
    after_a_period = lots["level_new_mm"] + lots["level_growth_mm"] / file.periods_per_year
    if len(fast := lots[after_a_period > lots["level_target_mm"]]):
        yield (
            f"{len(fast):,} lots pass their level target within one period even on new ballast, the first "
            f"on line {fast['line'].iloc[0]} at km {fast['km'].iloc[0]:g}. Raise periods_per_year."
        )


def _scattered_lots(file: InstanceFile, lots: pd.DataFrame) -> Iterator[str]:
    counts = lots.groupby("line", sort=False)["stretch"].agg(["nunique", "size"])
    for line in counts.index[(counts["nunique"] > 2) & (counts["nunique"] > 0.8 * counts["size"])]:
        yield (
            f"On line {line} few lots are {file.lot_length_m:g} m from the next, so few can share a run. "
            "Check lot_length_m, that km is in kilometres, and that the lots are in order."
        )


def _long_lists(file: InstanceFile) -> Iterator[str]:
    limits = {f"budget.{heading}": getattr(file.budget, heading) for heading in BUDGET_HEADINGS}
    limits |= {f"capacity_km.{work}": yearly for work, yearly in file.capacity_km.items()}
    limits |= {f"machines.{name}.hours": machine.hours for name, machine in file.machines.items()}
    limits |= {f"possession_hours of line {line.id}": line.possession_hours for line in file.lines}
    for key, yearly in limits.items():
        if isinstance(yearly, list) and len(yearly) > file.planned_years:
            yield f"{key} lists {len(yearly)} years; those past the horizon of {file.planned_years} are unused."
