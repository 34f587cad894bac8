"""The forms. Their fields, labels, units and presets follow the schema, as those of the instance's workbook do."""

import re
from collections.abc import Iterable
from functools import cached_property
from typing import Literal

from instances.files.json_types import Json, JsonObject
from instances.resolving.instance import Instance
from instances.resolving.limits import BUDGET_HEADINGS, by_year
from instances.schema.lot_values import as_columns
from instances.workbook.cells import choice_word
from instances.workbook.language import label, note, unit, words
from instances.workbook.layout import DEFAULTS, Keys, listings, root
from instances.workbook.presets import lot_presets, preset_text, setting_presets
from planner.money import money_unit
from planner.workbench.screens.settings.values import ABSENT, NUMBER_KINDS, Place, text_of
from planner.workbench.words import phrases

Section = Literal["general", "budgets", "prices", "targets", "hours", "track"]
_TARGET = re.compile(r"target|_limit_|overdue|derail_mm")
_NOT_GENERAL = ("format", "lot_length_m", "budget", DEFAULTS, *listings())


class Forms:
    """A section is a list of groups. A group has `fields`, or else `columns` and `rows` of fields."""

    def __init__(self, instance: Instance, line: str | None, lang: str) -> None:
        self._instance, self._line, self._lang = instance, line, lang
        self._document, self._say = instance.settings.given(), phrases(lang, "settings")
        self._currency = money_unit(0, instance.settings.currency, lang).label

    def general(self) -> list[JsonObject]:
        presets = setting_presets(self._instance) | {("start_year",): self._instance.years[0]}
        offered = [keys for keys, _ in root().declared() if keys[0] not in _NOT_GENERAL]
        offered.sort(key=lambda keys: keys == ("presets",))
        return [self._list("general", [self._field(Place(keys), [presets[keys]]) for keys in offered])]

    def budgets(self) -> list[JsonObject]:
        places = [Place(("budget", key), self._line) for key in root().fields["budget"].fields]
        yearly = [(label(one.keys[1:], self._lang), one) for one in places if one.keys[1] in BUDGET_HEADINGS]
        presets = setting_presets(self._instance)
        others = [self._field(one, [presets[one.keys]], one.keys[1:]) for one in places if one.node.kind != "yearly"]
        return [self._by_year("budgets", yearly), self._list("budget_rules", others)]

    def prices(self) -> list[JsonObject]:
        presets, groups = self._instance.edition.catalogue.spelled_out(), []
        for section in ("works", "improvements", "lives"):
            entries = self._instance.catalogue.spelled_out()[section]
            terms = [key for key, node in listings()[section].record.fields.items() if node.kind in NUMBER_KINDS]
            terms = [term for term in terms if all(root().at((section, name, term)) for name in entries)]
            rows = []
            for name in entries:
                known = presets[section].get(name, {})
                cells = [self._field(Place((section, name, t)), [known.get(t, 0)] if known else []) for t in terms]
                rows.append({"label": label((name,), self._lang), "fields": cells})
            if rows:
                columns = [(label((t,), self._lang), one["unit"]) for t, one in zip(terms, cells, strict=True)]
                groups.append(self._group(section) | {"columns": columns, "rows": rows})
        return groups

    def targets(self) -> list[JsonObject]:
        return [self._list("targets", [self._default(keys) for keys in self._lot_keys if _TARGET.search(keys[0])])]

    def track(self) -> list[JsonObject]:
        return [self._list("track", [self._default(keys) for keys in self._lot_keys if not _TARGET.search(keys[0])])]

    def hours(self) -> list[JsonObject]:
        machines, lines = self._instance.settings.machines, list(self._instance.line_rows)
        line = self._line or (lines[0] if len(lines) == 1 else None)
        groups, hours = [], []
        if self._line is None:
            works = [self._field(Place(("machines", name, "works")), []) | {"label": name} for name in machines]
            groups.append(self._list("machines", works))
            hours += [(name, Place(("machines", name, "hours"))) for name in machines]
        if line:
            price, district = (Place((key,), line) for key in ("possession_cost_per_hour", "district"))
            groups.append(self._list("possessions", [self._field(price, [0]), self._field(district, [line])]))
            hours.append((label(("possession_hours",), self._lang), Place(("possession_hours",), line)))
        groups += [self._by_year("hours", hours)] if hours else []
        if self._line is None:
            limited = dict.fromkeys([*self._instance.catalogue.maintenance, *self._instance.settings.capacity_km])
            places = [(label((work,), self._lang), Place(("capacity_km", work))) for work in limited]
            groups.append(self._by_year("capacity", places))
        return groups

    @cached_property
    def _lot_presets(self) -> dict[str, list[Json]]:
        return lot_presets(self._instance)

    @property
    def _lot_keys(self) -> list[Keys]:
        lives = [("life_years", life) for life in self._instance.catalogue.lives]
        return [*(keys for keys, _ in root().fields[DEFAULTS].declared()), *lives]

    def _default(self, keys: Keys) -> JsonObject:
        """With the share of the lots on which it has no effect, since they or their line give their own."""
        instance, column = self._instance, ".".join(keys)
        shared = Place((DEFAULTS, *keys)).value_in(self._document) if self._line else ABSENT
        presets = self._lot_presets.get(column, []) if shared is ABSENT else [shared]
        lots = instance.given[instance.given["line"] == self._line] if self._line else instance.given
        lines = [one.id for one in instance.settings.lines if column in as_columns(one.defaults.given())]
        own = lots["line"].isin([] if self._line else lines) | (lots[column].notna() if column in lots else False)
        return self._field(Place((DEFAULTS, *keys), self._line), presets, keys) | {"overridden": float(own.mean())}

    def _by_year(self, key: str, columns: list[tuple[str, Place]]) -> JsonObject:
        """An empty year shows the amount that it takes over from the year before."""
        years, fields = self._instance.years, []
        for _, place in columns:
            given = place.value_in(self._document)
            amounts = [None, *by_year(None if given is ABSENT else given, len(years))]
            places = (Place(place.keys, place.line, at) for at in range(len(years)))
            fields.append(
                [
                    self._field(one, []) | {"preset": text_of(amounts[at], one, self._lang)}
                    for at, one in enumerate(places)
                ]
            )
        rows = [
            {"label": str(year), "isLookAhead": year not in self._instance.horizon, "fields": cells}
            for year, *cells in zip(years, *fields, strict=True)
        ]
        heads = [(name, cells[0]["unit"]) for (name, _), cells in zip(columns, fields, strict=True)]
        return self._group(key) | {"columns": heads, "rows": rows, "isByYear": True}

    def _list(self, key: str, fields: list[JsonObject]) -> JsonObject:
        return self._group(key) | {"fields": fields}

    def _group(self, key: str) -> JsonObject:
        return {"key": key, "title": self._say[f"groups.{key}"], "note": self._say.get(f"notes.{key}", "")}

    def _field(self, place: Place, presets: list[Json], named: Keys | None = None) -> JsonObject:
        node, keys, lang, value = place.node, place.keys, self._lang, place.value_in(self._document)
        preset = (preset_text(presets, keys, node, lang) or "[]")[1:-1]
        found: JsonObject = {
            "place": {"keys": keys, "line": place.line, "year": place.year},
            "kind": "number" if node.kind in NUMBER_KINDS else node.kind,
            "label": label(named or keys, lang),
            "unit": unit(keys, node, lang, self._currency),
            "note": self._say.get(f"fields.{keys[-1]}", note(keys, node, lang).split("; none:")[0].replace("_", " ")),
            "text": text_of(value, place, lang),
            "preset": preset,
        }
        if node.kind == "names":
            catalogue = self._instance.catalogue
            names = catalogue.improvements if keys[-1] == "allowed_improvements" else catalogue.names
            found |= {"names": None if value is ABSENT else value, "choices": self._works(names)}
            return found | {"preset": [name for name in names if any(name in one for one in presets)]}
        choices = [words(lang)["values"][key] for key in ("yes", "no")] if node.kind == "boolean" else node.choices
        shown = self._choice(preset) if choices and preset else preset
        return found | {"choices": [(str(one), self._choice(one)) for one in choices], "preset": shown}

    def _choice(self, choice: str | int) -> str:
        word = self._say.get(f"choices.{choice}") or str(choice_word(choice, self._lang))
        return word[0].upper() + word[1:]

    def _works(self, names: Iterable[str]) -> list[tuple[str, str]]:
        return [(name, label((name,), self._lang)) for name in names]
