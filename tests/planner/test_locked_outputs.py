"""An output that is open in another program stays as it is, and the new one is saved beside it."""

import errno
import json
import os
from pathlib import Path

import pytest

import planner
from instances.files.access import saved_as, write_text
from tests.cases import tiny_document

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
