"""No file is lost when an output is locked, is also an input, or cannot be written in full."""

import errno
import json
import os
from pathlib import Path

import pytest

import planner
from instances.files.access import saved_as, write_text
from tests.cases import tiny_document
from tests.processes import run_python

QUICK = ("--iterations", "60")


@pytest.fixture
def lock(monkeypatch, write):
    """Windows refuses to replace a file that Excel has open."""
    locked, replace = set(), os.replace

    def refusing(source, target):
        if Path(target).name in locked:
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    def call(name):
        locked.add(Path(name).name)
        return write(name, "open in Excel")

    monkeypatch.setattr(os, "replace", refusing)
    call.release = locked.clear
    return call


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        (("solve", "i.json", *QUICK, "-o"), "works.csv"),
        (("solve", "i.json", *QUICK, "-o"), "plan.json"),
        (("report", "i.json", "p.json", "--no-baseline", "-o"), "report.xlsx"),
        (("diff", "i.json", "p.json", "p.json", "-o"), "changes.csv"),
        (("export", "i.json", "-o"), "model.mps"),
        (("generate", "--km", "0.1", "--force", "-o"), "made.json"),
        (("risk", "--plot"), "risk.png"),
    ],
)
def test_every_writer_saves_beside_and_names_the_real_file(cli, write, lock, arguments, name):
    write("i.json", tiny_document()), write("p.json", {"works": []})
    old, beside = lock(name), name.replace(".", " (2).")
    result = cli(*arguments, name)
    assert (result.status, old.read_text(encoding="utf-8")) == (0, "open in Excel")
    assert Path(beside).stat().st_size > 20
    assert f"{name} is locked" in result.err
    assert f"Wrote {beside}" in result.out + result.err
    assert not list(Path().glob(".draft*"))


def test_an_instance_names_the_lots_file_that_was_really_written(cli, lock):
    lock("line-lots.csv")
    assert cli("new", "line.json", "--force", "--json").json["files"] == ["line.json", "line-lots (2).csv"]
    assert json.loads(Path("line.json").read_text(encoding="utf-8"))["lines"][0]["lots"] == "line-lots (2).csv"
    assert len(planner.load("line.json").lots) == 200


def test_an_import_names_the_lots_file_that_was_really_written(cli, write, lock):
    arguments = ("import", "--register", write("r.csv", "line,from_km,to_km,radius_m\nA,0,0.2,600\n"), "-o", "i.json")
    assert cli(*arguments).status == 0
    lock("i-lots/line-A.csv")
    assert Path(cli(*arguments, "--force", "--json").json["files"][1]).name == "line-A (2).csv"
    assert len(planner.load("i.json").lots) == 8


def test_no_earlier_file_is_overwritten_and_the_name_returns_with_the_lock_gone(lock, write):
    path, earlier = lock("a.csv"), write("a (2).csv", "earlier")
    with pytest.warns(UserWarning, match=r"a \(3\).csv"):
        write_text(path, "new")
    assert [file.read_text(encoding="utf-8") for file in (earlier, saved_as(path))] == ["earlier", "new"]
    lock.release()
    write_text(path, "newer")
    assert (saved_as(path), path.read_text(encoding="utf-8")) == (path, "newer")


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
    assert run_python("-c", script, old).returncode == 9
    assert old.read_text(encoding="utf-8") == "the old plan"


@pytest.mark.parametrize("output", ["missing/plan.json", "folder.json", "plan.txt"])
def test_an_output_that_cannot_be_written_is_refused_before_the_solve(cli, write, monkeypatch, output):
    Path("folder.json").mkdir()
    monkeypatch.setattr("planner.solving.build_problem", pytest.fail)
    result = cli("solve", write("i.json", tiny_document()), "-o", output)
    assert (result.status, Path(output).name in result.err) == (2, True)


def test_no_file_is_both_of_two_outputs_or_an_input(cli, write):
    assert "two outputs" in cli("quake", "fragility", "-o", "a.csv", "--write-limits", "a.csv").err
    works = write("works.csv", text := "line,first_lot,last_lot,year,work\n")
    assert "also an input" in cli("simulate", write("i.json", tiny_document()), works, "-o", works).err
    assert (Path("a.csv").exists(), works.read_text(encoding="utf-8")) == (False, text)


def test_only_the_plan_may_replace_the_start(cli, write):
    instance, text = write("i.json", tiny_document()), '{"works": []}'
    quick = ("solve", instance, "--method", "greedy", "--iterations", 1, "--start")
    assert "also an input" in cli(*quick, write("p.html", text), "--report", "p.html").err
    assert cli(*quick, start := write("p.json", text), "-o", start).status == 0
    assert json.loads(start.read_text(encoding="utf-8"))["method"] == "greedy"
