"""The plan in tables: its cost, years, limits, broken rules, runs and lots."""

from dataclasses import replace

import numpy as np
import pandas as pd

from instances.resolving.limits import BUDGET_HEADINGS, HOURS, WHOLE_HORIZON_KEY
from instances.schema.lot_values import USER_PREFIX
from models.track import all_parts
from planner.evaluation.pricing import cost_headings
from planner.evaluation.runs import locate, spans
from planner.horizon import look_ahead
from planner.limit_use import NEARLY_FULL
from planner.plan import Plan
from planner.reporting.contents import Contents, overdue_charge
from planner.reporting.landmarks import labels_by_lot
from planner.reporting.language import Words
from planner.reporting.tables import PLACE, Kind, Table, column, columns_of
from planner.reporting.targets import both_meanings

_BY_DECIMALS: tuple[Kind, ...] = ("count", "tenths", "hundredths")


def cost_table(contents: Contents) -> Table:
    say, keys = contents.words, cost_headings(contents.instance)
    keys.insert(keys.index("risk") + 1, "overdue_charge")
    keys += ["look_ahead_cost"] * bool(look_ahead(contents.instance))
    own = _headings(contents.plan)[keys]
    columns = [
        column("", "text", [say(f"headings.{key}") for key in own.index]),
        column(say("answer.this_plan"), "money", own),
    ]
    if contents.compared is not contents.plan:
        own = _headings(contents.compared)[keys]
        columns.append(column(contents.with_years(say("answer.this_plan"), contents.compared), "money", own))
    if contents.other:
        other = _headings(contents.other)[keys]
        columns += [column(contents.other_name, "money", other), column(say("columns.saving"), "money", other - own)]
    note = say("tables.cost_note_lives" if "assets_used" in keys else "tables.cost_note")
    return Table("cost", say("tables.cost"), columns, note, (keys.index("total"),), contents.cost_unit)


def _headings(plan: Plan) -> "pd.Series[float]":
    parts = {"overdue_charge": overdue_charge(plan), "look_ahead_cost": plan.evaluation.look_ahead_cost}
    return pd.Series(plan.cost.to_dict() | parts)


def years_table(contents: Contents) -> Table:
    say, years = contents.words, contents.years
    columns = [column(say("columns.year"), "year", years["year"])]
    for heading in BUDGET_HEADINGS:
        columns.append(column(say(f"spent.{heading}"), "money", years["spent" if heading == "total" else heading]))
        if (budget := years[f"{heading}_budget"]).notna().any():
            columns.append(column(say(f"budgets.{heading}"), "money", budget))
    columns.append(column(say("headings.risk"), "money", years["risk"]))
    lengths = contents.by_year_and_work("km").round(6)
    columns += [
        column(say("columns.work_km", work=say.work(work)), "km", lengths[work], contents.colours[work])
        for work in contents.works
    ]
    columns += columns_of(say, years, hours="tenths") if "hours" in years else []
    columns += columns_of(say, years, visits="count") if "visits" in years else []
    columns.append(column(say("columns.overdue_km"), "km", years["overdue_km"], alert=True))
    columns += columns_of(say, years, past_target_km="km")
    note = say("tables.years_note") + say("answer.sentence_gap") + both_meanings(say, contents.instance)
    return Table("years", say("tables.years"), columns, note)


def lines_table(contents: Contents) -> Table:
    """A row for each line, the one that takes most cash first."""
    say, instance, overview, paid = contents.words, contents.instance, contents.overview, contents.payments
    starts, first_year = [rows.start for rows in instance.line_rows.values()], instance.years[0]
    lines = pd.DataFrame({"km": np.diff([*starts, len(instance.lots)]) * instance.lot_km}, list(instance.line_rows))
    for key, own in (("cash", paid), ("first", paid[paid["year"] == first_year])):
        lines[key] = own.groupby("line")["cost"].sum().reindex(lines.index, fill_value=0.0)
    lines["discounted_risk"] = np.add.reduceat(overview.discounted_risk, starts)
    lines["late"] = np.add.reduceat(overview.overdue > 0, starts, axis=1).max(axis=0) * instance.lot_km
    lines = lines.sort_values("cash", ascending=False, kind="stable")
    columns = [
        column(say("columns.line"), "text", lines.index),
        column(say("columns.line_km"), "km", lines["km"].round(6)),
        column(say("columns.cash_in", year=first_year), "money", lines["first"]),
        column(say("columns.cash_until", year=instance.horizon[-1]), "money", lines["cash"]),
        *columns_of(say, lines, discounted_risk="money"),
        column(say("study.overdue_km"), "km", lines["late"].round(6), alert=True),
    ]
    is_shared = paid["line"].isna().any()
    return Table("lines", say("tables.lines"), columns, say("tables.lines_note" + "_visits" * bool(is_shared)))


def limits_table(contents: Contents) -> Table:
    """A row for each budget or capacity, with how near the plan comes to it."""
    say, instance, limits = contents.words, contents.instance, contents.plan.evaluation.limits
    shown = limits["last_year"].isin(instance.horizon) | (limits["key"] == WHOLE_HORIZON_KEY)
    limits = limits[shown & np.array([limit.resource.unit != HOURS for limit in instance.limits], dtype=bool)]
    share = (limits["used"] / limits["amount"].where(limits["amount"] > 0)).astype(float)
    limits = limits.assign(
        line=limits["line"].fillna(say("columns.all_lines")), share=share, full=~(share < NEARLY_FULL)
    )
    groups = limits.groupby(["key", "line"], sort=False, as_index=False)
    rows = groups.agg(highest_use=("share", "max"), full=("full", "sum"))
    rows["limit"] = [limit_name(say, key) for key in rows["key"]]
    columns = columns_of(say, rows, limit="text", line="text", highest_use="share")
    columns.append(column(say("columns.years_full", share=NEARLY_FULL), "count", rows["full"]))
    return Table("limits", say("tables.limits"), columns)


def limit_name(say: Words, key: str) -> str:
    kind, name = key.partition(".")[::2]
    if kind == "budget":
        return say(f"budgets.{name}")
    if kind in ("machines", "possession_hours"):
        return say(f"budgets.{kind}", name=name)
    return say("budgets.capacity", work=say.work(name)) if kind == "capacity_km" else key


def violations_table(contents: Contents, most: int | None = None) -> Table:
    say, found = contents.words, contents.plan.evaluation.violations
    shown = pd.DataFrame(map(vars, found[:most]), columns=["year", *PLACE, "rule", "message"])
    shown = shown.assign(rule=[say.name("rules", rule) for rule in shown["rule"]], detail=shown["message"])
    columns = columns_of(say, shown, year="year", **PLACE, rule="text", detail="text")
    note = say("tables.violations_more", count=len(found) - len(shown)) if len(shown) < len(found) else ""
    return Table("violations", say("tables.violations", count=len(found)), columns, note)


def overdue_table(contents: Contents, most: int | None = None) -> Table:
    """A row for each row of neighbours that are ever overdue, the earliest first."""
    say, instance, flags = contents.words, contents.instance, contents.overview.overdue
    first, last = spans(instance, np.flatnonzero(flags.any(axis=0)))
    by_year = np.bitwise_or.reduceat(flags, first, axis=1)  # the lots between two spans add no flag
    rows = locate(instance, first, last).assign(
        first_overdue=instance.years[0] + (by_year > 0).argmax(axis=0),
        years_overdue=(by_year > 0).sum(axis=0),
        parts=np.bitwise_or.reduce(by_year, axis=0),
    )
    shown = rows.sort_values("first_overdue", kind="stable").iloc[:most]
    parts = [
        [say(f"parts.{part.name}") for bit, part in enumerate(all_parts(instance.components)) if bits >> bit & 1]
        for bits in shown["parts"]
    ]
    shown["part"] = [say("answer.list_gap").join(names) for names in parts]
    columns = columns_of(say, shown, line="text", part="text", from_km="chainage", to_km="chainage")
    columns += columns_of(say, shown, first_overdue="year", years_overdue="count")
    note = say("tables.overdue_more", count=len(rows) - len(shown)) if len(shown) < len(rows) else ""
    return Table("overdue", say("tables.overdue"), columns, note)


def work_list(contents: Contents) -> Table:
    say, runs, settings = contents.words, contents.runs, contents.instance.settings
    lots = runs["last_lot"] - runs["first_lot"] + 1
    runs = runs.assign(length_m=lots * settings.lot_length_m, work=runs["work"].map(say.work))
    columns = columns_of(say, runs, year="year")
    columns += columns_of(say, runs, period="count") if settings.periods_per_year > 1 else []
    columns += columns_of(say, runs, **PLACE, length_m="metres", work="text", cost="money")
    columns += columns_of(say, runs, first_lot="count", last_lot="count")
    columns += columns_of(say, runs, hours="tenths") if "hours" in runs else []
    if labels := labels_by_lot(say, contents.instance):
        starts = runs["line"].map({line: rows.start for line, rows in contents.instance.line_rows.items()})
        extents = zip(starts + runs["first_lot"], starts + runs["last_lot"] + 1, strict=True)
        columns.append(
            column(say("script.structures"), "text", [_joined(say, labels, range(*ends)) for ends in extents])
        )
    lock, names = say("columns.lock_word"), tuple(map(say.work, contents.instance.catalogue.names))
    locks = [lock if locked else None for locked in runs.get("locked", [False] * len(runs))]
    columns = [replace(one, choices=names) if one.header == say("columns.work") else one for one in columns]
    columns.append(replace(column(say("columns.locked"), "text", locks), choices=(lock,)))
    return Table("works", say("tables.works"), columns)


def _joined(say: Words, labels: dict[int, list[str]], rows: range) -> str | None:
    return say("answer.list_gap").join(dict.fromkeys(name for row in rows for name in labels.get(row, ()))) or None


def lots_table(contents: Contents) -> Table:
    """A row a lot: what it is, how it starts and ends, what it takes, and the user's own columns."""
    say, instance, overview = contents.words, contents.instance, contents.overview
    lots, first_year = instance.lots, instance.years[0]
    columns = [
        *columns_of(say, lots.assign(from_km=lots["km"]), line="text", lot="count", from_km="chainage"),
        column(say("values.radius_m"), "metres", lots["radius_m"].where(lots["radius_m"] > 0)),
        column(say("script.sleeper"), "text", lots["sleeper"].map(lambda kind: say(f"script.{kind}"))),
    ]
    if labels := labels_by_lot(say, instance):
        names = [_joined(say, labels, range(row, row + 1)) for row in range(len(lots))]
        columns.append(column(say("script.structures"), "text", names))
    columns += columns_of(say, lots, block="text") if instance.joined.any() else []
    for measure in overview.tabulated:
        kind, name = _BY_DECIMALS[measure.decimals], say(f"measures.{measure.name}")
        columns += [
            column(
                say("columns.now", measure=name),
                kind,
                np.where(np.isnan(overview.first[measure.name]) & measure.is_life, np.nan, measure.now),
            ),
            column(say("columns.at_end", measure=name, year=instance.horizon[-1]), kind, overview.last[measure.name]),
        ]
    taken, late = _works_by_lot(contents), overview.overdue > 0
    first_overdue = np.where(late.any(axis=0), first_year + late.argmax(axis=0), np.nan)
    columns += [
        *columns_of(say, taken, first_work_year="year"),
        *(
            column(say("columns.times", work=say.work(work)), "count", taken[work], contents.colours[work])
            for work in contents.works
            if work not in instance.catalogue.improvements
        ),
        column(say("headings.improvement"), "text", taken["improvement"]),
        *columns_of(say, taken, improved_in="year"),
        column(say("columns.years_overdue"), "count", late.sum(axis=0), alert=True),
        column(say("columns.first_overdue"), "year", first_overdue),
        column(say("columns.discounted_risk"), "money", overview.discounted_risk),
        *(column(key, "text", lots[key]) for key in lots.columns if key.startswith(USER_PREFIX)),
    ]
    return Table("lots", say("tables.lots"), columns)


def _works_by_lot(contents: Contents) -> pd.DataFrame:
    """For each lot: how often it takes each work, the year of its first, and its improvement."""
    instance, count = contents.instance, len(contents.instance.lots)
    taken: dict[str, np.ndarray] = {work: np.zeros(count) for work in instance.catalogue.works}
    taken |= {"first_work_year": np.full(count, np.nan), "improved_in": np.full(count, np.nan)}
    taken["improvement"] = np.full(count, None)
    for (period, work), rows in sorted(contents.plan.evaluation.programme.items(), key=lambda item: -item[0][0]):
        if (year := instance.year_of(period)) not in instance.horizon:
            continue
        taken["first_work_year"][rows] = year
        if work in instance.catalogue.works:
            taken[work][rows] += 1
        else:
            taken["improvement"][rows], taken["improved_in"][rows] = contents.words.work(work), year
    return pd.DataFrame(taken)
