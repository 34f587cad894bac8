"""The report's words, which stand in `words/LANG.toml`, or with the component that they name."""

import tomllib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from importlib.resources import files

from instances.resolving.instance import Instance
from instances.workbook.language import LANGUAGES as LANGUAGES
from instances.workbook.language import words
from models.track import COMPONENTS
from models.track.component import Component, Label
from planner.distance import LENGTH_UNITS, LengthUnit
from planner.money import DIGITS, MoneyUnit, money, money_unit


@dataclass(frozen=True)
class Words:
    """One language's phrases by section and key, and its way of writing the instance's money and distances."""

    lang: str
    currency: str
    distance: LengthUnit
    sections: dict[str, dict[str, str]]

    def __call__(self, path: str, /, **values: object) -> str:
        """The phrase at `section.key`, with its blanks filled."""
        section, key = path.split(".", 1)
        phrase = self.sections[section][key]
        return phrase.format(**values) if values else phrase  # a life's label has no blanks, but may have braces

    def name(self, section: str, key: str) -> str:
        """What a work, method or rule is called. A user's own keeps its name."""
        return self.sections[section].get(key, key)

    def work(self, key: str) -> str:
        return self.name("works", key)

    def money(self, amount: float) -> str:
        return money(amount, self.currency, self.lang)

    def unit(self, typical: float, digits: int = DIGITS) -> MoneyUnit:
        return money_unit(typical, self.currency, self.lang, digits)


def words_for(instance: Instance, lang: str = "en") -> Words:
    return load_words(lang, instance.settings.currency, instance.components, instance.distance_unit)


def load_words(lang: str, currency: str, components: Iterable[Component] = COMPONENTS, distance: str = "km") -> Words:
    text = (files("planner.reporting") / "words" / f"{lang}.toml").read_text(encoding="utf-8")
    for name, word in tomllib.loads(text)[f"in_{distance}"].items():
        text = text.replace(f"<{name}>", word)
    sections = tomllib.loads(text) | {"works": dict(words(lang)["works"])}
    for section, key, label in _component_labels(components):
        sections.setdefault(section, {})[key] = getattr(label, lang)
    return Words(lang, currency, LENGTH_UNITS[distance], sections)


def _component_labels(components: Iterable[Component]) -> Iterator[tuple[str, str, Label]]:
    for component in components:
        yield from (("parts", part.name, part.label) for part in component.parts)
        yield from (("values", key, label) for key, label in component.listed)
        for measure in component.measures:
            yield from (("views", measure.name, measure.title), ("measures", measure.name, measure.axis))
        if component.loss_label:
            yield "causes", component.name, component.loss_label
