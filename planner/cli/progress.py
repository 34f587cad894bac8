"""A live line with the best cost, the bound and the gap. It is quiet unless on a terminal."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

from rich.console import Console
from rich.live import Live
from rich.text import Text

from planner import cli
from planner.cli.output import plain, say
from planner.money import money_unit
from solvers.interface import COMPILING, RESUMING, Progress, relative_gap


@contextmanager
def live_progress(currency: str) -> Iterator[Callable[[Progress], None]]:
    latest = Progress("starting")

    def report(now: Progress) -> None:
        nonlocal latest
        if now.stage == COMPILING:
            say(_compiling(now.cost, currency), stderr=True)
        elif now.stage == RESUMING:
            say("The search goes on from the checkpoint of an earlier one. --no-save starts anew.", stderr=True)
        latest = now

    console = Console(stderr=True)
    live = Live(console=console, transient=True, get_renderable=lambda: _line(latest, currency))
    with live if console.is_terminal else nullcontext():
        yield report


def _compiling(cost: float | None, currency: str) -> str:
    notice = "Compiling the solver for this machine. This happens once, and takes up to a minute."
    if cost is None:
        return notice
    unit = money_unit(cost, currency, digits=4)
    return f"A first plan, by a simple rule, costs {unit.around(unit.figure(cost))}. Ctrl-C keeps it.\n{notice}"


def _line(now: Progress, currency: str) -> Text:
    texts = [f"{time.monotonic() - cli.STARTED:3.0f} s"]
    unit = money_unit(now.lower_bound or now.cost or 0, currency, digits=4)
    if now.cost is not None:
        texts.append(f"best {unit.around(unit.figure(now.cost))}")
    if now.lower_bound:
        texts.append(f"bound {unit.around(unit.figure(now.lower_bound))}")
        if now.cost is not None:
            texts.append(f"gap {relative_gap(now.cost, now.lower_bound):.2%}")
    return plain("  ".join(texts) + f"\n      {now.stage}; Ctrl-C stops and keeps the best plan")
