"""A long search saves its state, and goes on from it after a kill."""

import json
from pathlib import Path

import pytest

import planner
from instances.synthetic.generator import synthetic_document
from solvers.checkpoint import Checkpoint
from tests.cases import tiny

DOCUMENT = synthetic_document(km=2, lines=3, years=10, budget=1.3, seed=1)


class KilledError(Exception):
    pass


@pytest.fixture
def always_due(monkeypatch):
    monkeypatch.setattr(Checkpoint, "is_due", True)


def killed(instance, path, **arguments):
    """The last state that a search reported, which ends without warning once it has gone some way."""
    states = []

    def progress(now):
        states.append(now)
        if now.stage == "fitting the limits":
            raise KilledError

    with pytest.raises(KilledError):
        planner.solve(instance, checkpoint=path, iterations=200, gap=0, progress=progress, **arguments)
    return states[-1]


@pytest.mark.slow
@pytest.mark.parametrize("divisions", [1, 3])
def test_a_killed_search_resumes_with_its_plan_and_its_bound(always_due, tmp_path, divisions):
    last = killed(planner.load(DOCUMENT), tmp_path / "state", divisions=divisions)
    cold, resumed = (
        planner.solve(planner.load(DOCUMENT), iterations=1, checkpoint=path) for path in (None, tmp_path / "state")
    )
    assert resumed.cost.total <= last.cost * (1 + 1e-6) and resumed.cost.total < cold.cost.total
    assert cold.lower_bound < 0.99 * last.lower_bound and resumed.lower_bound > 0.9995 * last.lower_bound


@pytest.mark.slow
def test_other_divisions_still_take_the_plan(always_due, tmp_path):
    last = killed(instance := planner.load(DOCUMENT), tmp_path / "state", divisions=3)
    cold, resumed = (
        planner.solve(instance, iterations=1, divisions=2, checkpoint=path) for path in (None, tmp_path / "state")
    )
    assert resumed.cost.total <= last.cost * (1 + 1e-6) and resumed.cost.total < cold.cost.total


@pytest.mark.slow
def test_the_checkpoint_of_another_instance_is_not_used(always_due, tmp_path):
    killed(planner.load(DOCUMENT), tmp_path / "state")
    other = planner.load(DOCUMENT | {"budget": {"total": 5e6}})
    with pytest.warns(UserWarning, match="starts anew"):
        plan = planner.solve(other, iterations=20, checkpoint=tmp_path / "state")
    assert plan.works.equals(planner.solve(other, iterations=20).works)


def test_a_file_that_is_no_checkpoint_is_left_as_it_is(always_due, write):
    path = write("notes.txt", "mine")
    with pytest.raises(planner.InputError, match="is not a checkpoint"):
        planner.solve(tiny(), checkpoint=path)
    assert path.read_text(encoding="utf-8") == "mine"


def test_a_checkpoint_that_cannot_be_written_does_not_end_the_search(always_due, tmp_path):
    with pytest.warns(UserWarning, match="its state was not saved"):
        plan = planner.solve(planner.load(DOCUMENT), iterations=5, checkpoint=tmp_path / "no folder" / "state")
    assert plan.evaluation.valid


def test_a_short_search_saves_nothing(tmp_path):
    planner.solve(tiny(), iterations=5, checkpoint=tmp_path / "state")
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_the_command_resumes_by_itself_and_then_removes_its_checkpoint(always_due, cli):
    Path("net.json").write_text(json.dumps(DOCUMENT), encoding="utf-8")
    last = killed(planner.load("net.json"), "net.checkpoint")
    fresh = cli("solve", "net.json", "--iterations", 1, "--json", "--no-save")
    assert "checkpoint" not in fresh.err and Path("net.checkpoint").exists()
    resumed = cli("solve", "net.json", "--iterations", 1, "--json")
    assert "goes on from the checkpoint" in resumed.err and not Path("net.checkpoint").exists()
    assert resumed.json["cost"]["total"] <= last.cost * (1 + 1e-6) < fresh.json["cost"]["total"]
