"""What the plan rests on: settings, versions, prices and the lots' values."""

from collections.abc import Iterator
from datetime import date
from importlib.metadata import version

import numpy as np
import pandas as pd

from instances.presets.catalogue import LATER_TERMS
from instances.resolving.lots import with_defaults
from instances.schema.instance_file import REGION_CURRENCIES
from models.track import components_at_risk
from planner.horizon import look_ahead
from planner.reporting.contents import Contents
from planner.reporting.tables import Table, column, columns_of
from planner.version import __version__

_LIBRARIES = ("pyomo", "highspy", "numba", "numpy", "scipy")
_MEASURE_KEYS = ("", "_growth", "_new", "_target", "_limit")
_LOSSES = ("disruption_loss", "derailment_loss", "overdue_cost")


def assumption_tables(contents: Contents) -> list[Table]:
    return [_settings(contents), _lot_values(contents), _prices(contents)]


def _settings(contents: Contents) -> Table:
    say, plan, instance = contents.words, contents.plan, contents.instance
    settings, yes_or_no = instance.settings, {True: say("facts.yes"), False: say("facts.no")}
    rate = settings.exchange_rate
    facts = {
        "horizon": f"{instance.horizon[0]}–{instance.horizon[-1]}",
        "look_ahead": f"{later[0]}–{later[-1]}" if (later := look_ahead(instance)) else None,
        "periods_per_year": settings.periods_per_year,
        "discount_rate": f"{settings.discount_rate * 100:g}%",
        "lot_length_m": say.distance.short_text(settings.lot_length_m),
        "allow_overdue": yes_or_no[settings.allow_overdue],
        "one_work_per_period": yes_or_no[settings.one_work_per_period],
        "carry_over": yes_or_no[settings.budget.carry_over],
        "commitments": len(instance.commitments),
        "method": say.name("methods", plan.method),
        "seed": plan.seed,
        "seconds": None if plan.seconds is None else f"{plan.seconds:,.1f}",
        "fingerprint": instance.fingerprint,
        "presets": settings.presets,
        "region": say.name("regions", settings.region),
        "exchange_rate": rate and f"1 {REGION_CURRENCIES[settings.region]} = {rate:g} {settings.currency}",
        "made_by": plan.version and f"track-planner {plan.version}",
        "version": f"track-planner {__version__}",
        "libraries": ", ".join(f"{name} {version(name)}" for name in _LIBRARIES),
        "date": date.today().isoformat(),
    }
    known = {say(f"facts.{key}"): str(value) for key, value in facts.items() if value is not None}
    return Table("settings", say("tables.settings"), [column("", "text", known), column("", "text", known.values())])


def _lot_values(contents: Contents) -> Table:
    say, instance = contents.words, contents.instance
    keys = [*_keys_in_use(contents), *_LOSSES]
    values = instance.lots[keys].replace(np.inf, np.nan)
    given = with_defaults(instance.settings, instance.given)
    from_presets = given.reindex(columns=keys).isna()
    for life in instance.catalogue.lives:  # a share used that follows from a given year is no assumption
        dated = given.reindex(columns=["year_laid", f"year_renewed.{life}"]).notna().any(axis=1)
        from_presets[f"life_used.{life}"] &= ~dated
        values[f"life_used.{life}"] = values[f"life_used.{life}"].where(values[f"life_years.{life}"].notna())
    names = [say(f"values.{key}", **({"currency": say.unit(0).label} if key in _LOSSES else {})) for key in keys]
    columns = [
        column("", "text", names),
        *(column(say(f"columns.{which}"), "number", values.agg(which)) for which in ("min", "median", "max")),
        column(say("columns.from_presets"), "share", from_presets.mean()),
    ]
    return Table("lot_values", say("tables.lot_values"), columns, say("tables.lot_values_note"))


def _keys_in_use(contents: Contents) -> Iterator[str]:
    """The listed values, without those of a measure that is not shown, and those that no lot sets."""
    lots, shown = contents.instance.arrays, {measure.name for measure in contents.overview.measures}
    for component in contents.instance.components:
        hidden = (one for one in component.measures if one.unit and one.name not in shown)
        unused = {f"{one.name}{end}_{one.unit}" for one in hidden for end in _MEASURE_KEYS}
        for value in component.values:
            idle = np.inf if value.nullable else value.no_effect
            if idle is not None and (lots[value.key] == idle).all():
                unused.add(value.key)
        yield from (key for key, _ in component.listed if key not in unused)


def _prices(contents: Contents) -> Table:
    say, instance = contents.words, contents.instance
    catalogue, at_risk = (
        instance.catalogue,
        {one.name for one in components_at_risk(instance.components, instance.arrays)},
    )
    offered = [
        name for name in catalogue.names if instance.permitted(name).any() and at_risk & catalogue[name].effect.resets
    ]
    names = [name for name in catalogue.names if name in offered or name in contents.works]
    keys: tuple[str, ...] = (
        "cost_per_100m",
        "setup_cost",
        "min_length_m",
        "growth_ratio",
        "upkeep_cost_per_100m",
        "upkeep_years",
    )
    keys += LATER_TERMS
    rows = pd.DataFrame({key: [getattr(catalogue[name], key, None) for name in names] for key in keys})
    for key in rows.filter(like="_per_100m"):  # shown for 100 of the region's short unit
        rows[key] = rows[key].astype(float) * say.distance.short_m
    rows = rows.assign(work=[say.work(name) for name in names], upkeep_cost=rows["upkeep_cost_per_100m"])
    columns = columns_of(say, rows, work="text", cost_per_100m="money", setup_cost="money", min_length_m="metres")
    columns += columns_of(say, rows, growth_ratio="hundredths", upkeep_cost="money", upkeep_years="count")
    columns += columns_of(say, rows, mobilisation_cost="money") if catalogue.has_visits else []
    columns += (
        columns_of(say, rows, setup_hours="hundredths", hours_per_100m="hundredths") if catalogue.has_hours else []
    )
    if rows["whole_blocks"].any():
        whole = [say("facts.yes" if each else "facts.no") for each in rows["whole_blocks"]]
        columns.append(column(say("columns.whole_blocks"), "text", whole))
    return Table("prices", say("tables.prices"), columns)
