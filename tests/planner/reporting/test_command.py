from dataclasses import replace

import pytest

import planner
from planner.money import money
from planner.reporting.writing import report
from tests.cases import tiny_document, work
from tests.planner.reporting.cases import budget_study

QUICK = ("--method", "decomposition", "--iterations", "50")


@pytest.fixture
def files(write):
    return write("i.json", tiny_document()), write("p.json", {"works": [work("tamping", 2028)]})


def test_the_saving_is_against_the_threshold_method(cli, files, tmp_path):
    instance = planner.load(files[0])
    done = cli("report", *files, "--json")
    assert (done.status, done.json["file"]) == (0, "report.html")
    assert done.json["cost"] == planner.evaluate(instance, files[1]).cost.to_dict()
    practice = planner.solve(instance, method="threshold").cost.total
    assert f"the {money(practice, 'JPY')} that it would cost" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_current_practice_may_find_no_plan(cli, write, files, tmp_path):
    assert (
        cli("report", write("hard.json", tiny_document(allow_overdue=False, budget={"total": 0})), files[1]).status == 1
    )
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("Not known", "This plan breaks the rules"))


def test_solve_writes_a_report_and_keeps_its_json_clean(cli, files, tmp_path):
    solved = cli("solve", files[0], "--report", "r.html", "--lang", "ja", "--json", *QUICK)
    assert money(solved.json["cost"]["total"], "JPY", "ja") in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_baseline_of_ones_own_or_none(cli, files, tmp_path):
    for flags, shown in ((("--baseline", files[1]), True), (("--no-baseline",), False)):
        assert cli("report", *files, *flags).status == 0
        assert ('id="finding-saving"' in (tmp_path / "report.html").read_text(encoding="utf-8")) == shown


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("-o", "r.pdf"), ".html or .xlsx"),
        (("-o", "nowhere/r.html"), "cannot be written"),
        (("--lang", "jp"), "en, ja"),
        (("--baseline", "missing.json"), "cannot be read"),
        (("--baseline", "p.json", "--no-baseline"), "Keep one"),
    ],
)
def test_bad_flags_are_refused_and_nothing_is_written(cli, files, tmp_path, flags, words):
    refused = cli("report", *files, *flags)
    assert (refused.status, words in refused.err) == (2, True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["i.json", "p.json"]


def test_a_report_never_replaces_its_input_and_is_refused_before_solving(cli, files, write, monkeypatch):
    assert "is also an input" in cli("report", files[0], write("works.xlsx", ""), "-o", "works.xlsx").err
    monkeypatch.setattr(planner, "solve", None)
    refused = cli("solve", files[0], "--report", "r.doc")
    assert (refused.status, refused.out) == (2, "")
    assert "r.doc: a report cannot be written in this format" in refused.err


def test_what_has_no_plan_is_refused(tmp_path):
    with pytest.raises(planner.InputError, match="not a plan or a study"):
        report("plan.json", tmp_path / "r.html")
    with pytest.raises(planner.NoPlanError, match="No scenario has a plan"):
        report(replace(budget_study(), scenarios=budget_study().scenarios[:1]), tmp_path / "r.html")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("compare",), "Methods compared"),
        (("budget", "--amounts", "1e5,2e7", "--no-save"), "Budget (¥ million) = 20.00"),
    ],
)
def test_the_studies_write_reports(cli, files, tmp_path, arguments, words):
    assert cli(arguments[0], files[0], *arguments[1:], "--report", "r.html").status == 0
    assert words in (tmp_path / "r.html").read_text(encoding="utf-8")
