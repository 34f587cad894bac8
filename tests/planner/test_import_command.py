from pathlib import Path

import pytest


def test_the_samples_become_an_instance_that_checks(cli):
    *runs, register, history = cli("import", "--samples", "s", "--json").json["files"]
    result = cli("import", *runs[-3:], "--register", register, "--history", history, "-o", "i.json", "--json")
    assert result.json["lots"] == cli("check", "i.json", "--json").json["lots"] == 80
    assert [run["matched"] for run in result.json["runs"]] == [1, 1, None]
    assert result.json["shifted"][0] in Path("i-lots/summary.csv").read_text(encoding="utf-8")


def test_nothing_is_overwritten_without_force_and_an_input_never(cli, write):
    write("r.csv", "from,to\n0,1\n")
    assert "Wrote instance.json: 1 km in 40 lots on 1 line" in cli("import", "--register", "r.csv").out
    Path("instance.json").unlink()
    Path("instance-lots/summary.csv").unlink()
    edited = write("instance-lots/line-A.csv", "my edits")
    refused = cli("import", "--register", "r.csv")
    assert (refused.status, edited.read_text(encoding="utf-8")) == (2, "my edits")
    assert "--force" in refused.err
    assert not Path("instance.json").exists()
    assert cli("import", "--register", "r.csv", "--force").status == 0
    assert "is also an input" in cli("import", "--register", "r.csv", "-o", "r.csv", "--force").err


@pytest.mark.parametrize(
    ("flag", "message"),
    [
        ("--column=level", "Write NAME=HEADER"),
        ("--column=levl=a", "unknown name 'levl'"),
        ("--lot-length=nan", "lot_length_m is nan"),
        ("--class=top", "class is 'top'"),
        ("--date=soon", "date: is 'soon'"),
        ("--nominal-gauge=1", "nominal gauge: is 1"),
    ],
)
def test_bad_flags_are_bad_input(cli, write, flag, message):
    result = cli("import", "--register", write("r.csv", "from,to\n0,1\n"), flag)
    assert result.status == 2 and message in result.err


def test_an_import_needs_a_file(cli):
    assert "nothing to import" in cli("import").err
