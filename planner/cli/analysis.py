"""The flags and the ending that the analyses' commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from planner.cli.delivery import deliver

if TYPE_CHECKING:
    from planner.analyses.results import Result

Shown = TypeVar("Shown", bound="Result")

Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the result: .png, .svg or .pdf.")]
Trials = Annotated[int, typer.Option(metavar="N", help="Monte Carlo trials.")]
LotValues = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="A lot value, as in an instance file. Repeat it for more."),
]
FIT_COLUMNS = {
    "distribution": ("Distribution", ""),
    "chi_squared": ("Chi-squared", ",.1f"),
    "degrees_of_freedom": ("Freedom", ""),
    "p_value": ("p", ".3f"),
}


def finish(
    result: Shown, show: Callable[[Shown], None], plot: Path | None, as_json: bool, *written: Path | None
) -> None:
    """Print and draw the result, and name the files that are written already."""
    deliver(result, show, as_json, dict.fromkeys(written, lambda _: None) | {plot: result.plot})


def print_notes(notes: list[str]) -> None:
    from planner.cli.output import say

    if notes:
        say()
    for text in notes:
        say(text)
