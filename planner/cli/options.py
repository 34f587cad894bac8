"""What the commands share: exit statuses, common flags, and the reading of lists and pairs from a flag."""

import json
import re
from enum import IntEnum
from pathlib import Path
from typing import Annotated

import typer

from instances.faults import refusal, shown
from instances.files.json_types import Json, JsonObject


class ExitStatus(IntEnum):
    BROKEN_RULE = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    NO_PLAN = 4
    INTERNAL = 70


def flag(metavar: str, text: str, *names: str) -> object:
    return typer.Option(*names, metavar=metavar, help=text)


def output_flag(text: str) -> object:
    return flag("FILE", text, "--output", "-o")


InstancePath = Annotated[Path, typer.Argument(metavar="INSTANCE", help="The instance: a JSON file or a workbook.")]
PlanPath = Annotated[Path, typer.Argument(metavar="PLAN", help="A plan's JSON file, or a work list in CSV or xlsx.")]
WorkbookLanguage = Annotated[str, flag("LANG", "A workbook's language: en or ja.", "--lang")]
Force = Annotated[bool, typer.Option("--force", help="Replace existing files. A copy of an instance is kept.")]
Seed = Annotated[int, flag("N", "Seed of the random numbers.")]
Language = Annotated[str, flag("LANG", "The report's language: en or ja.", "--lang")]
Region = Annotated[str, flag("REGION", "Whose limits, prices and money are preset: japan, europe or us.", "--region")]
Trials = Annotated[int, flag("N", "Monte Carlo trials.")]


class Common:
    """The flags of every command. A subclass is a further group that several take. `delivery` acts on them."""

    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object, and nothing else.")] = False


class Plot(Common):
    plot: Annotated[Path | None, flag("FILE", "Draw the result: .png, .svg or .pdf.")] = None


class Search(Common):
    time_limit: Annotated[
        float | None, flag("SECONDS", "For the whole command. Default: 50 a solve, and more for networks.")
    ] = None
    gap: Annotated[float, flag("SHARE", "Stop at this proven gap: 0.01 is 1%.")] = 1e-4
    seed: Seed = 0
    iterations: Annotated[
        int | None, flag("N", "A fixed effort in place of a time limit: the result is repeatable.")
    ] = None
    threads: Annotated[int | None, flag("N", "Default: all cores.")] = None
    report: Annotated[Path | None, flag("FILE", "Also write a report: a page (.html) or a workbook (.xlsx).")] = None
    lang: Language = "en"


def listed(name: str, text: str) -> list[str]:
    """A flag's comma-separated items. 90,000,000 is not three of them."""
    if re.search(r"\d,0\d\d\b", text):
        raise refusal(name, f"is {shown(text)}", "Write each number without thousands separators, such as 90e6,110e6")
    return [item.strip() for item in text.split(",")]


def numbers(name: str, text: str | None) -> list[float] | None:
    """A flag's comma-separated numbers."""
    if text is None:
        return None
    items = listed(name, text)
    try:
        return [float(item) for item in items]
    except ValueError:
        raise refusal(name, f"is {shown(text)}", "Give numbers with commas between, such as 1,2.5,4") from None


def pairs(name: str, items: list[str] | None) -> JsonObject | None:
    """KEY=VALUE items."""
    found: JsonObject = {}
    for item in items or ():
        key, equals, value = (text.strip() for text in item.partition("="))
        if not equals or key in found:
            raise refusal(name, f"has {shown(item)}", "Write KEY=VALUE, and each key once")
        found[key] = parsed(value)
    return found or None


def parsed(text: str) -> Json:
    """JSON, a number as people type it, or else a word."""
    for read in (json.loads, float):
        try:
            return read(text)
        except (ValueError, RecursionError):
            continue
    return text
