"""Arguments, flags and exit statuses that several commands share, so that they are alike in all."""

import time
from enum import IntEnum
from pathlib import Path
from typing import Annotated

import typer

from planner import cli


class ExitStatus(IntEnum):
    BROKEN_RULE = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    NO_PLAN = 4
    INTERNAL = 70


InstancePath = Annotated[Path, typer.Argument(metavar="INSTANCE", help="The instance's JSON file.")]
PlanPath = Annotated[Path, typer.Argument(metavar="PLAN", help="A plan's JSON file, or a work list in CSV or xlsx.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object, and nothing else.")]
Force = Annotated[bool, typer.Option("--force", help="Overwrite existing files.")]
TimeLimit = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="For the whole command. Default: 50 a solve, and more for networks."),
]
Gap = Annotated[float, typer.Option(metavar="SHARE", help="Stop at this proven gap: 0.01 is 1%.")]
Seed = Annotated[int, typer.Option(metavar="N", help="Seed of the random numbers.")]
Threads = Annotated[int | None, typer.Option(metavar="N", help="Default: all cores.")]
Iterations = Annotated[
    int | None, typer.Option(metavar="N", help="A fixed effort in place of a time limit: the result is repeatable.")
]
DEFAULT_GAP = 1e-4


def seconds_left(time_limit: float | None) -> float | None:
    """What remains of a limit that counts from the start of the command. A bad limit is left to be refused."""
    if time_limit is None or not time_limit > 0:
        return time_limit
    return max(time_limit - (time.monotonic() - cli.STARTED), 1e-3)
