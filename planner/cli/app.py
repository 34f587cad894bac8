"""The list of commands, and what becomes of an error: a message and an exit status."""

import io
import sys
import warnings
from importlib import import_module
from typing import Annotated

import typer

from instances.faults import InputError
from planner.cli.listing import CommandsByJob
from planner.cli.options import ExitStatus
from planner.cli.output import SPELL_OUT, say, warn
from planner.interrupts import ending_after_the_search
from planner.version import __version__

app = typer.Typer(
    cls=CommandsByJob,
    help="Plan railway track maintenance at least life-cycle cost, with a proven gap.\n\n"
    "Start with: planner new line.json && planner solve line.json\n\nOr, in the browser: planner open",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
)
for _name in ("workbench", "plan", "instance", "import", "study", "analysis", "quake"):
    app.add_typer(import_module(f"planner.cli.{_name}_commands").app)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"track-planner {__version__}")
        raise typer.Exit


@app.callback()
def _global_options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
    debug: Annotated[bool, typer.Option("--debug", help="Show the traceback of an error.")] = False,
) -> None:
    pass


def run(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELL_OUT)  # a console that lacks a character must not lose the plan
    with warnings.catch_warnings(), ending_after_the_search():
        warnings.showwarning = lambda message, *_: warn(message)
        try:
            app(arguments, prog_name="planner")
        except Exception as error:
            if "--debug" in arguments:
                raise
            message, status = _failure(error)
            say(f"Error: {message}", "red", stderr=True)
            sys.exit(status)


def _failure(error: Exception) -> tuple[str, ExitStatus]:
    from solvers.interface import InfeasibleError, NoPlanError

    if isinstance(error, InputError):
        count = len(error.faults)
        return f"{count:,} faults in the input:\n{error}" if count > 1 else str(error), ExitStatus.BAD_INPUT
    if isinstance(error, InfeasibleError):
        return f"No plan exists. {error}", ExitStatus.INFEASIBLE
    if isinstance(error, NoPlanError):
        return str(error), ExitStatus.NO_PLAN
    if isinstance(error, MemoryError):
        return "Memory ran out. Reduce the lots, horizon_years or periods_per_year.", ExitStatus.BAD_INPUT
    problem = f"This is a bug in track-planner {__version__}, not in your input ({type(error).__name__}: {error})."
    return f"{problem} Run 'planner --debug ...' for the traceback, and please report it.", ExitStatus.INTERNAL
