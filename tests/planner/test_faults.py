"""Interrupts, full disks and stale plans: nothing that the user had is lost."""

import errno
import json
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import planner
from instances.synthetic.generator import synthetic_document
from tests.cases import DATA, tiny, tiny_document, work

QUICK = ("--method", "decomposition", "--iterations", "60")
ROOT = Path(__file__).parents[2]


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("method", ["auto", "decomposition", "mip", "greedy", "threshold", "worst-first"])
def test_a_signal_ends_the_search_with_the_best_plan_so_far(method, number):
    instance, seen = planner.load(DATA / "small" / "two-lines-one-machine.json"), []

    def interrupt_at_the_first_plan(now):
        if now.cost is not None and not seen:
            seen.append(now.cost)
            signal.raise_signal(number)

    def own_handler(*_):
        passed_on.append(number)

    passed_on, usual = [], signal.signal(number, own_handler)
    try:
        plan = planner.solve(instance, method=method, time_limit=3600, progress=interrupt_at_the_first_plan)
    finally:
        assert signal.signal(number, usual) is own_handler
    assert plan.status == "feasible"
    assert plan.cost.total <= seen[0] * (1 + 1e-6)
    assert passed_on == [signal.SIGTERM] * (number == signal.SIGTERM)


@pytest.mark.parametrize("method", ["auto", "decomposition", "mip", "threshold"])
def test_a_search_without_time_says_so(cli, write, method):
    path = write("i.json", tiny_document(horizon_years=50))
    result = cli("solve", path, "--method", method, "--time-limit", 0.001, "-o", "plan.json")
    assert (result.status, result.out, Path("plan.json").exists()) == (4, "", False)
    assert "time" in result.err


def test_a_wide_gap_says_what_to_do(cli, write):
    path = write("i.json", tiny_document(12, budget={"total": 160_000}, horizon_years=6, defaults={"level_mm": 12}))
    wide = cli("solve", path, "--iterations", 60).out
    assert "This gap is wide" in wide
    assert "--start PLAN" in wide
    assert "planner budget" in wide
    assert "is wide" not in cli("solve", write("j.json", tiny_document()), *QUICK).out


def test_an_interrupt_before_any_search_gives_no_plan():
    def interrupt(now):
        if now.stage == "computing the risk tables":
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(planner.NoPlanError, match="stopped"):
        planner.solve(tiny(), progress=interrupt)


def test_solving_works_outside_the_main_thread():
    plans = []
    thread = threading.Thread(target=lambda: plans.append(planner.solve(tiny(), iterations=60)))
    thread.start()
    thread.join()
    assert plans[0].evaluation.valid


def test_a_full_disk_leaves_the_old_file_and_still_shows_the_plan(cli, write, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path, old = write("i.json", tiny_document()), write("plan.json", "the old plan")
    monkeypatch.setattr(os, "fsync", full)
    result = cli("solve", path, "-o", old, "--json", *QUICK)
    assert (result.status, "No space left" in result.err, len(result.json["works"]) > 0) == (2, True, True)
    assert old.read_text(encoding="utf-8") == "the old plan"
    assert sorted(file.name for file in old.parent.iterdir()) == ["i.json", "plan.json"]


def test_a_process_killed_while_writing_leaves_the_old_file(write):
    old = write("plan.json", "the old plan")
    script = "import os, sys; from instances.files.access import replacing\n"
    script += "with replacing(sys.argv[1]) as draft: draft.write_text('half'); os._exit(9)"
    assert subprocess.run([sys.executable, "-c", script, old], cwd=ROOT, check=False).returncode == 9
    assert old.read_text(encoding="utf-8") == "the old plan"


@pytest.mark.parametrize("output", ["missing/plan.json", "folder.json", "plan.txt"])
def test_an_output_that_cannot_be_written_is_refused_before_the_solve(cli, write, monkeypatch, output):
    Path("folder.json").mkdir()
    monkeypatch.setattr("planner.solving.build_problem", pytest.fail)
    result = cli("solve", write("i.json", tiny_document()), "-o", output)
    assert (result.status, Path(output).name in result.err) == (2, True)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["decomposition", "mip", "threshold"])
def test_a_start_is_never_made_worse(method):
    instance = planner.load(synthetic_document(km=0.3, years=8, budget=1))
    good = planner.solve(instance, iterations=300)
    assert planner.solve(instance, method=method, start=good, time_limit=0.01).cost.total <= good.cost.total


def test_a_start_that_breaks_rules_is_only_a_hint():
    start = {"works": [work("tamping", 2027, 0, 0), work("ballast_renewal", 2027), work("grouted_ballast", 2028)]}
    with pytest.warns(UserWarning, match="only a hint"):
        assert planner.solve(tiny(), start=start, iterations=60).evaluation.valid


def test_a_plan_knows_its_origin_and_warns_on_another_instance(cli, write):
    path = write("i.json", tiny_document())
    plan = cli("solve", path, "-o", "plan.json", "--seed", 7, "--json", *QUICK).json
    assert (plan["format"], plan["version"], plan["seed"]) == (1, planner.__version__, 7)
    assert cli("evaluate", write("renamed.json", tiny_document(name="Other")), "plan.json").err == ""
    other = cli("evaluate", write("other.json", tiny_document(defaults={"level_mm": 9.1})), "plan.json")
    assert "made for another instance" in other.err
    assert "no proof" in other.out


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["ascii", "cp932"])
def test_a_narrow_console_shows_the_summary(write, encoding):
    path = write("線区 one.json", tiny_document(name="東海道 Zürich"))
    command = [sys.executable, "-m", "planner", "evaluate", path, write("p.json", json.dumps({"works": []}))]
    done = subprocess.run(command, cwd=ROOT, env=os.environ | {"PYTHONIOENCODING": encoding}, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert "keeps every rule" in done.stdout.decode(encoding)
