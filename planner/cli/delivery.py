"""The steps of every command: read the input, check the outputs before the work, call the library, and finish."""

import inspect
import json
import time
from collections.abc import Callable, Collection
from contextlib import suppress
from contextvars import ContextVar
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

import typer

import planner
from instances.faults import raise_if_any, refusal
from planner import cli
from planner.arguments import PLOT, REPORT, TABLE, FileKind, OneOf
from planner.cli.options import Common
from planner.cli.output import say, warn

if TYPE_CHECKING:
    from planner.results import Result

T = TypeVar("T")
R = TypeVar("R", bound="Result")
Files = dict[Path | None, Callable[[Path], object]]  # the writer of each output; None is one that was not asked for

# The running command's arguments by name. Their types are those that it declared.
_flags: ContextVar[dict[str, Any]] = ContextVar("flags")


def command(app: typer.Typer, shared: type[Common] = Common) -> Callable[[Callable[..., None]], None]:
    """Add a command to `app`, with the `shared` flags after its own."""

    def register(function: Callable[..., None]) -> None:
        own = inspect.signature(function).parameters
        added = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=getattr(shared, name), annotation=hint)
            for group in shared.__mro__
            for name, hint in inspect.get_annotations(group).items()
            if name not in own
        ]

        def run(**flags: object) -> None:
            _flags.set(flags)
            function(**{name: flags[name] for name in own})

        vars(run)["__signature__"] = inspect.Signature([*own.values(), *added])
        app.command(function.__name__.rstrip("_"), help=function.__doc__)(run)

    return register


def open_instance(path: Path) -> "planner.Instance":
    """Load an instance, and show its warnings."""
    instance = planner.load(path)
    for warning in instance.warnings:
        warn(warning)
    return instance


def check_outputs(
    inputs: Collection[Path | None], *outputs: tuple[Path | None, FileKind | None], overwrite: bool = True
) -> None:
    """Refuse, before any work is done, an output that cannot or must not be written: these, a plot or a report."""
    from instances.files.access import check_output
    from planner.reporting.language import LANGUAGES

    flags = _flags.get()
    if flags.get("lang") is not None:
        raise_if_any(OneOf(LANGUAGES).faults("lang", flags["lang"]))
    outputs += (flags.get("plot"), PLOT), (flags.get("report"), REPORT)
    named = [(path, kind) for path, kind in outputs if path]
    for path, kind in named:
        if kind:
            kind.suffix_of(path)
        check_output(path, *inputs, overwrite=overwrite)
        if sum(path.resolve() == other.resolve() for other, _ in named) > 1:
            raise refusal(path, "is named for two outputs", "Give each its own name")


def check_shapes(instance: "planner.Instance", works_path: Path | None) -> None:
    """Refuse GeoJSON that could not be drawn, before the search and not after it."""
    if works_path and works_path.suffix.lower() == ".geojson":
        from planner.reporting.geojson import routes_in_degrees

        routes_in_degrees(instance)


def call(function: Callable[..., T], **converted: object) -> T:
    """Call the library with the flags that have its parameters' names, or with their `converted` form.

    A flag that is not given is left out, so that its default stands once, in the library.
    """
    arguments = {name: _flags.get().get(name) for name in inspect.signature(function).parameters} | converted
    return function(**{name: value for name, value in arguments.items() if value is not None})


def unused_flags(usual: Callable[..., object], chosen: Callable[..., object]) -> list[str]:
    """The parameters of `usual` that were given another value than their default, and that `chosen` lacks."""
    given, taken = _flags.get(), inspect.signature(chosen).parameters
    parameters = inspect.signature(usual).parameters
    return [name for name, one in parameters.items() if name not in taken and given[name] != one.default]


def search(function: Callable[..., T], instance: "planner.Instance", **converted: object) -> T:
    """`call` with a live progress line, and a time limit that counts from the start of the command."""
    from planner.cli.progress import live_progress

    if (seconds := _flags.get()["time_limit"]) and seconds > 0:  # a bad one is left to be refused
        converted["time_limit"] = max(seconds - (time.monotonic() - cli.STARTED), 1e-3)
    with live_progress(instance.settings.currency) as progress:
        return call(function, instance=instance, progress=progress, **converted)


def analyse(function: Callable[..., R], show: Callable[[R], None], **converted: object) -> NoReturn:
    """All the steps, for a command whose only outputs are its table and its plot. Every other path is an input."""
    paths = {name: value for name, value in _flags.get().items() if isinstance(value, Path) and name != "plot"}
    output = paths.pop("output", None)
    instance = open_instance(paths["instance_path"]) if "instance_path" in paths else None
    check_outputs([*paths.values(), *(instance.files if instance else ())], (output, TABLE))
    result = call(function, instance=instance, **converted)
    finish(result, show, {output: result.to_csv})


def write_report(result: object, path: Path, baseline: Path | bool = True) -> None:
    """A terminal shows a spinner, as planning current practice takes a while on a network."""
    from rich.console import Console

    _keep_instance(path)
    with Console(stderr=True).status("Writing the report", spinner="line"):
        call(planner.report, result=result, path=path, baseline=baseline)


def finish(
    result: T,
    show: Callable[[T], None] | str,
    files: Files | None = None,
    status: int = 0,
    obsolete: Path | None = None,
) -> NoReturn:
    """The end of every command: print the result, write the files, any plot and any report, and exit.

    `show` prints the result for people, or is the text to print. The files are written even if printing fails.
    An `obsolete` file is removed once they are all written.
    """
    from instances.files.access import saved_as
    from planner.results import to_json

    flags, files = _flags.get(), dict(files or {})
    if plot := getattr(result, "plot", None):
        files[flags.get("plot")] = plot
    files[None if status else flags.get("report")] = partial(write_report, result)
    try:
        if flags["as_json"]:
            print(json.dumps(to_json(result), indent=1, allow_nan=False))  # in ASCII, which every console can carry
        else:
            say(show) if isinstance(show, str) else show(result)
    finally:
        for path, write in files.items():
            if path:
                if path != flags.get("report"):  # that keeps its own copy
                    _keep_instance(path)
                write(path)
                if not flags["as_json"]:
                    say(f"Wrote {saved_as(path)}", stderr=True)
    if obsolete:
        with suppress(OSError):
            obsolete.unlink()
    raise typer.Exit(status)


def _keep_instance(path: Path) -> None:
    """line.json and line.xlsx are natural names both for an instance and for its results."""
    if path.exists():
        from instances.files.backups import keep_copy
        from instances.resolving.updating import holds_instance

        if holds_instance(path):
            keep_copy(path)
