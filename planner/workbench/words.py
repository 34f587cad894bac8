"""The workbench's phrases. The frame has a TOML file for each language, and so has each screen."""

import tomllib
from functools import cache
from pathlib import Path

from instances.workbook.language import LANGUAGES as LANGUAGES

HOME = Path(__file__).parent


@cache
def phrases(lang: str, screen: str | None = None) -> dict[str, str]:
    """By `section.key`: the frame's, and those of one screen."""
    folder = HOME / "screens" / screen if screen else HOME / "assets"
    sections = tomllib.loads((folder / f"{lang}.toml").read_text(encoding="utf-8"))
    own = {f"{section}.{key}": phrase for section, keys in sections.items() for key, phrase in keys.items()}
    return (phrases(lang) if screen else {}) | own
