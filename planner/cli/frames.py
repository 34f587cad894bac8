"""A data frame on the terminal."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

Format = str | Callable[[Any], str]


def print_frame(title: str, frame: "pd.DataFrame", columns: Mapping[str, tuple[str, Format]], left: int = 1) -> None:
    """These columns, each under its header and in its format. One with nothing in it is left out."""
    import pandas as pd

    from planner.cli.output import print_table

    def cell(value: Any, style: Format) -> str:
        return "-" if pd.isna(value) else style(value) if callable(style) else format(value, style)

    filled = [key for key in columns if key in frame and not (frame[key].isna() | frame[key].isin([""])).all()]
    rows = zip(*([cell(value, columns[key][1]) for value in frame[key]] for key in filled), strict=True)
    print_table(title, [columns[key][0] for key in filled], rows, len(set(list(columns)[:left]) & set(filled)))
