"""The list of commands in `planner --help`: grouped by the job that they do, and each described in full."""

import inspect
from typing import TYPE_CHECKING

from typer.core import TyperGroup

if TYPE_CHECKING:
    from typer._click import Context, HelpFormatter

JOBS = {
    "Work in the browser": ("open",),
    "Describe your track": ("import", "update", "new", "generate", "convert", "check"),
    "Make a plan": ("solve", "evaluate", "report"),
    "Question a plan": ("explain", "diff", "budget", "compare", "simulate", "replay", "backtest"),
    "Study one question from the research": ("cycle", "gauge", "risk", "lcc", "quake", "yard"),
    "Work with other programs": ("export", "schema"),
}


class CommandsByJob(TyperGroup):
    """A group with other commands than those of `JOBS` lists them under one heading."""

    def format_commands(self, ctx: "Context", formatter: "HelpFormatter") -> None:
        width = max(map(len, self.commands))
        for job, names in (JOBS if ctx.parent is None else {"Commands": tuple(self.commands)}).items():
            texts = (inspect.cleandoc(self.commands[name].help or "").split("\n\n")[0] for name in names)
            with formatter.section(job):
                formatter.write_dl([(name.ljust(width), text) for name, text in zip(names, texts, strict=True)])
