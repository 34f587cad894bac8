"""Work lists that a user has edited."""

import pytest

import planner
from tests.cases import tiny, tiny_document, work
from tests.haste import little_tuning  # noqa: F401

HEADER = "line,first_lot,last_lot,from_km,to_km,year,work\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("extent", "told"),
    [
        ("0,3,0.6,0.7", "says km 0.600 to 0.700, but is priced at its lots 0 to 3"),
        ("0,3,0,0.11", "says km 0.000 to 0.110"),
        ("0,7,0,0.1", "which are km 0.000 to 0.200"),
        ("0,3,0.6,", "says km 0.600,"),
        ("8,,0,0.1", "its km are lots 0 to 3"),
        ("0,3,0,0.1", None),
        ("0,3,0.09,0.01", None),
        ("0,3,,", None),
        (",,0,0.1", None),
    ],
)
def test_km_and_lots_that_disagree_give_a_warning(cli, write, extent, told):
    result = cli("evaluate", write("i.json", tiny_document(40)), write("w.csv", f"{HEADER}A,{extent},2027,tamping\n"))
    assert result.status == 0
    assert ("row 2: " in result.err and told in result.err) if told else result.err == ""


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["Up main ", " 1", "上り\u3000", "Zu\u0308rich", "007", "NA", "-A ", " =B"])
def test_a_work_list_is_read_back_whatever_the_lines_id(tmp_path, name):
    instance = tiny([{"km": 1 - 0.025 * lot} for lot in range(8)], line={"id": name})
    plan = planner.solve(instance, method="threshold")
    plan.save(tmp_path / "w.csv")
    assert len(plan.works)
    assert planner.load_plan(instance, tmp_path / "w.csv").works.equals(plan.works)


def test_ids_that_a_table_cannot_tell_apart_are_refused(write):
    instance = planner.load(tiny_document(lines=[{"id": name, "length_km": 0.2} for name in ("A", "A ")]))
    with pytest.raises(planner.InputError, match="could be 'A' or 'A '"):
        planner.load_plan(instance, write("w.csv", f"{HEADER}A ,0,3,,,2027,tamping\n"))
    assert planner.evaluate(instance, {"works": [work("tamping", 2027, line="A ")]}).works["line"].tolist() == ["A "]
