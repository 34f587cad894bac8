"""Declaring a flag, and reading lists and pairs from one."""

import json
from typing import Any

import typer


def flag(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


def given(**options: Any) -> dict[str, Any]:
    """The flags that the user gave. The defaults of the others stand once, in the library."""
    return {name: value for name, value in options.items() if value is not None}


def numbers(name: str, text: str | None) -> list[float] | None:
    """A flag's comma-separated numbers."""
    from instances.faults import refusal, shown

    try:
        return None if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        raise refusal(name, f"is {shown(text)}", "Give numbers with commas between, such as 1,2.5,4") from None


def pairs(name: str, items: list[str] | None) -> dict[str, Any] | None:
    """KEY=VALUE items. A value is read as JSON if it can be, and else as text."""
    from instances.faults import refusal, shown

    found: dict[str, Any] = {}
    for item in items or ():
        key, equals, value = (part.strip() for part in item.partition("="))
        if not equals or key in found:
            raise refusal(name, f"has {shown(item)}", "Write KEY=VALUE, and each key once")
        try:
            found[key] = json.loads(value)
        except (ValueError, RecursionError):
            found[key] = value
    return found or None
