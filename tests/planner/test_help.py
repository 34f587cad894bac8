"""What the terminal shows first: the list of commands, and a solve's summary."""

import ast
import re
import runpy
import textwrap

import pytest
import typer

from planner.cli.app import app
from planner.cli.listing import JOBS
from tests.processes import ROOT
from tests.releases.shapes import interface

GROUP = typer.main.get_command(app)


def test_every_command_is_listed_under_one_job():
    assert sorted(name for names in JOBS.values() for name in names) == sorted(GROUP.commands)


@pytest.mark.parametrize("path", [[], ["gauge"], ["quake"]])
def test_no_description_of_a_command_is_cut_off(cli, path):
    shown, group = " ".join(cli(*path, "--help").out.split()), GROUP.commands[path[0]] if path else GROUP
    for name, command in group.commands.items():
        assert f"{name} {' '.join(command.help.splitlines()[0].split())}".replace("- ", "-") in shown.replace("- ", "-")


def flags_of(command):
    own = {flag for parameter in command.params for flag in (*parameter.opts, *parameter.secondary_opts)}
    return own.union(*map(flags_of, getattr(command, "commands", {}).values()))


def test_every_flag_that_a_message_names_exists():
    sources = [path for package in ("planner", "instances", "solvers") for path in (ROOT / package).rglob("*.py")]
    nodes = (node for path in sources for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    texts = [node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)]
    named = {flag for text in texts for flag in re.findall(r"(?<= )--[a-z][a-z-]*[a-z]", text)}
    assert len(named) > 20 and named - flags_of(GROUP) - {"--help"} == set()


@pytest.mark.slow
def test_a_solves_summary_fits_one_screen_and_ends_with_the_verdict(cli):
    cli("new", "line.json")
    short, full = (cli("solve", "line.json", "--iterations", 5, *flags).out for flags in ([], ["--full"]))
    assert sum(len(textwrap.wrap(line, 100)) or 1 for line in short.splitlines()) <= 30 < len(full.splitlines())
    assert short.splitlines()[-1].startswith("Proven gap: ") and short.splitlines()[-1] == full.splitlines()[-1]


def test_the_trial_of_an_installation_runs_every_command():
    lines = runpy.run_path(str(ROOT / ".ci" / "stranger.py"))["COMMANDS"].splitlines()
    names = {name.rpartition(" -")[0].removeprefix("planner").strip() for name in interface() if " -" in name}
    missing = {name for name in names if not any(line.startswith(name) for line in lines)}
    assert missing == {"open"}  # it starts a server, so the trial runs it separately
