"""Instances that differ from a given one in their budget, or in any one value."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from instances.faults import Fault, raise_if_any, refusal, shown, suggest
from instances.files.json_types import Json, JsonObject, is_json_number
from instances.resolving.instance import Instance, resolve
from instances.resolving.limits import BUDGET_HEADINGS, by_year, list_limits
from instances.schema.instance_file import InstanceFile
from instances.schema.lot_values import LOT_FIELDS, MAP_KEYS, map_of
from instances.schema.validation import places_in, validated

WHOLE_HORIZON = "whole_horizon"
HEADINGS = (*BUDGET_HEADINGS, WHOLE_HORIZON)
MOST_SCENARIOS = 200
_FIXED_KEYS = ("lines", "lot_length_m", "commitments", "format")  # lists, and what would change the lots
_LINE_KEYS = ("possession_hours", "possession_cost_per_hour", "district")  # that are set on every line


@dataclass(frozen=True, eq=False)
class Variant:
    label: str
    value: Json  # the scale, the amount, or the value of the varied key
    instance: Instance = field(repr=False)


def scaled(
    instance: Instance, scales: Sequence[float], heading: str | None, years: tuple[int, int] | None
) -> list[Variant]:
    """Every budget, the lines' own too, or those of one heading, multiplied in these years."""
    span = _span(instance, heading, years)
    headings = [heading] if heading else BUDGET_HEADINGS if years else HEADINGS

    def scale_by(factor: float) -> Instance:
        document = _document(instance)
        for budget in (section.get("budget", {}) for section in (document, *document["lines"])):
            for key in (key for key in headings if budget.get(key) is not None):
                amounts = [
                    amount * factor if amount is not None and year in span else amount
                    for year, amount in enumerate(by_year(budget[key], len(instance.years)))
                ]
                budget[key] = amounts[0] if key == WHOLE_HORIZON else amounts
        return with_limits(instance, document)

    if not any(limit.is_cash for limit in instance.limits) or (
        scale_by(0).limits == instance.limits and not _has_zero_budget(instance, headings)
    ):
        which = f"budget.{heading}" if heading else "budget"
        problem = f"has no {which} to scale" + (" in those years" if years else "")
        raise refusal(instance.source, problem, "Add one, or give amounts in place of scales")
    return [Variant(f"{scale * 100:.10g}%", scale, scale_by(scale)) for scale in sorted({*map(float, scales)})]


def with_amounts(
    instance: Instance, amounts: Sequence[float], heading: str | None, years: tuple[int, int] | None
) -> list[Variant]:
    """One heading (default: total) of the instance's budget, set to each amount in these years."""
    span, key = _span(instance, heading, years), heading or "total"

    def set_to(amount: float) -> Instance:
        before = by_year(getattr(instance.settings.budget, key), len(instance.years))
        yearly = [amount if year in span else old for year, old in enumerate(before)]
        return with_value(instance, f"budget.{key}", amount if key == WHOLE_HORIZON else yearly)

    return [Variant(f"{amount:,.12g}", amount, set_to(amount)) for amount in sorted({*map(float, amounts)})]


def varied(instance: Instance, key: str, values: Sequence[Json]) -> list[Variant]:
    """A user's key, set to each of `values`."""
    if not 1 <= len(values) <= MOST_SCENARIOS:
        raise refusal(f"vary {key}", f"has {len(values):,} values", f"Give from 1 to {MOST_SCENARIOS}")
    steps = key.split(".")
    if steps[0] in _FIXED_KEYS:
        raise refusal(f"vary {key}", f"{steps[0]} cannot be varied", "Write an instance for each case, and solve each")
    _check_key(instance, key)
    values = list({repr(value): value for value in values}.values())
    if all(is_json_number(value) for value in values):
        values = sorted(set(values))
    labels = (
        f"{value:,.12g}" if is_json_number(value) else "null" if value is None else str(value) for value in values
    )
    return [
        Variant(label, value, with_value(instance, key, value)) for label, value in zip(labels, values, strict=True)
    ]


def _check_key(instance: Instance, key: str) -> None:
    """The schema refuses any other mistake, but would call these something else."""
    first, *others = key.split(".")
    catalogue, machines = instance.catalogue, instance.settings.machines
    if first in MAP_KEYS:
        known = [f"{first}.{name}" for name in (catalogue.names if first == "effort" else catalogue.lives)]
    elif first == "machines" and (not others or others[0] not in machines):
        known = [f"machines.{name}.hours" for name in machines]
    elif not others:
        known = [*InstanceFile.model_fields, *LOT_FIELDS, *_LINE_KEYS]
    else:
        return
    if key not in known:
        remedy = (
            suggest(key, known) if known else f"Add {'machines' if first == 'machines' else 'lives'} to the instance"
        )
        raise refusal("vary", f"unknown key {shown(key)}", remedy)


def with_limits(instance: Instance, document: JsonObject) -> Instance:
    """The instance under a document that differs in limits alone. The lots are shared."""
    settings = _settings(instance, document)
    return replace(instance, settings=settings, limits=list_limits(settings, instance.catalogue))


def with_value(instance: Instance, key: str, value: Json) -> Instance:
    """The instance with this value at a dotted key of its file. A lot's or a line's value is set on every one."""
    document, given, steps = _document(instance), instance.given, key.split(".")
    if key in _LINE_KEYS:
        for line in document["lines"]:
            line[key] = value
        if key == "possession_hours":
            return with_limits(instance, document)
        return resolve(_settings(instance, document), given, instance.source)
    if key in LOT_FIELDS or map_of(key):
        given, steps = given.drop(columns=key, errors="ignore"), key.split(".", 1)
        for own in (line.get("defaults", {}) for line in document["lines"]):
            (own.get(steps[0], {}) if map_of(key) else own).pop(steps[-1], None)
        steps = ["defaults", *steps]
    section = document
    for step in steps[:-1]:
        if not isinstance(section := section.setdefault(step, {}), dict):
            raise refusal(f"vary {'.'.join(steps)}", f"{step} has no keys of its own", f"Vary {step} itself")
    section[steps[-1]] = value
    if steps[0] == "budget" or steps[::2] == ["machines", "hours"]:
        return with_limits(instance, document)
    return resolve(_settings(instance, document), given, instance.source)


def _document(instance: Instance) -> JsonObject:
    settings = instance.settings
    return {"start_year": settings.start_year, "look_ahead_years": settings.look_ahead_years} | settings.given()


def _settings(instance: Instance, document: JsonObject) -> InstanceFile:
    source = f"a scenario of {instance.source}"
    return validated(InstanceFile, document, places_in(source))


def _has_zero_budget(instance: Instance, headings: Sequence[str]) -> bool:
    return any(limit.amount == 0 and limit.key.removeprefix("budget.") in headings for limit in instance.limits)


def _span(instance: Instance, heading: str | None, years: tuple[int, int] | None) -> range:
    """The years, counted from 0."""
    horizon = instance.years
    first, last = years or (horizon[0], horizon[-1])
    faults = []
    if heading == WHOLE_HORIZON and years:
        faults.append(Fault("years", f"cannot narrow {WHOLE_HORIZON}", "Leave them out, or choose a yearly heading"))
    if not horizon[0] <= first <= last <= horizon[-1]:
        remedy = f"Use years from {horizon[0]} to {horizon[-1]}, the earlier first"
        faults.append(Fault("years", f"{first} to {last} is not a span inside the planned years", remedy))
    raise_if_any(faults)
    return range(first - horizon[0], last - horizon[0] + 1)
