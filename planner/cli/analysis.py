"""The flags and the ending that the analyses' commands share."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

if TYPE_CHECKING:
    import pandas as pd

    from planner.analyses.results import Result

Shown = TypeVar("Shown", bound="Result")
Format = str | Callable[[Any], str]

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


def check_outputs(plot: Path | None, output: Path | None, *inputs: Path | None, suffix: str = ".csv") -> None:
    from instances.faults import refusal
    from planner.analyses.plotting import plot_suffix
    from planner.cli.output import check_output

    if plot:
        plot_suffix(plot)
    if output and output.suffix.lower() != suffix:
        raise refusal(output, "cannot be written in this format", f"End the name with {suffix}")
    check_output(plot, *inputs)
    check_output(output, *inputs)


def finish(
    result: Shown, show: Callable[[Shown], None], plot: Path | None, as_json: bool, *written: Path | None
) -> None:
    """Draw and print the result, and name the files made."""
    from planner.cli.output import note, print_json

    if plot:
        result.plot(plot)
    if as_json:
        print_json(result.to_dict())
    else:
        show(result)
    for path in filter(None, (*written, plot)):
        note(f"Wrote {path}.")


def print_frame(title: str, frame: "pd.DataFrame", columns: Mapping[str, tuple[str, Format]], left: int = 1) -> None:
    """These columns, each under its header and in its format. One with nothing in it is left out."""
    import pandas as pd

    from planner.cli.output import print_table

    def cell(value: Any, style: Format) -> str:
        return "-" if pd.isna(value) else style(value) if callable(style) else format(value, style)

    filled = [key for key in columns if key in frame and not (frame[key].isna() | frame[key].isin([""])).all()]
    rows = zip(*([cell(value, columns[key][1]) for value in frame[key]] for key in filled), strict=True)
    print_table(title, [columns[key][0] for key in filled], rows, len(set(list(columns)[:left]) & set(filled)))


def print_notes(notes: list[str]) -> None:
    from planner.cli.output import say

    if notes:
        say()
    for text in notes:
        say(text)
