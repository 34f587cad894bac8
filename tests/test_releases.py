"""What a release wrote still opens, and what it offered is still there. These samples never change."""

import inspect
import json

import pytest
import typer

import planner
from planner.cli.app import app
from tests.cases import DATA

SAMPLES = DATA / "format-1"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["plan.json", "works.csv"])
def test_files_of_format_1_keep_their_meaning(name):
    saved, instance = (
        json.loads((SAMPLES / "plan.json").read_text(encoding="utf-8")),
        planner.load(SAMPLES / "instance.json"),
    )
    plan = planner.load_plan(instance, SAMPLES / name).to_dict()
    assert plan["cost"] == pytest.approx(saved["cost"], rel=1e-9)
    assert (plan["works"], plan["fingerprint"], plan["status"]) == (saved["works"], saved["fingerprint"], "feasible")
    assert saved.keys() <= plan.keys()


def flags(command, path):
    for name, inner in getattr(command, "commands", {}).items():
        yield from flags(inner, f"{path} {name}")
    options = [option for option in command.params if option.param_type_name == "option"]
    yield from (f"{path} {flag}" for option in options for flag in option.opts + option.secondary_opts)


def interface():
    yield from flags(typer.main.get_command(app), "planner")
    for name in planner.__all__:
        yield f"planner.{name}"
        if inspect.isfunction(member := getattr(planner, name)):
            yield from (f"planner.{name}({argument})" for argument in inspect.signature(member).parameters)


def test_every_released_name_and_flag_remains():
    released = (DATA / "interface.txt").read_text(encoding="utf-8").splitlines()
    assert len(released) > 100
    assert set(released) - set(interface()) == set()
