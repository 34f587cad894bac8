import pandas as pd

from planner.studies.differences import diff
from tests.cases import tiny, tiny_document, work

BEFORE = {
    "works": [work("tamping", 2027), work("tamping", 2030), work("grinding", 2027), work("concrete_sleepers", 2028)]
}
AFTER = {
    "works": [
        work("tamping", 2027, last=3),
        work("tamping", 2029),
        work("grinding", 2033),
        work("concrete_sleepers", 2034),
    ]
}


def test_works_are_matched_to_the_nearest_in_time():
    difference = diff(tiny(horizon_years=8), BEFORE, AFTER)
    changes = difference.changes[["work", "change", "first_lot", "year_before", "year_after"]].fillna(0)
    assert changes.to_numpy().tolist() == [
        ["grinding", "dropped", 0, 2027, 0],
        ["tamping", "dropped", 4, 2027, 0],
        ["concrete_sleepers", "later", 0, 2028, 2034],
        ["tamping", "earlier", 0, 2030, 2029],
        ["grinding", "added", 0, 0, 2033],
    ]
    assert difference.works.iloc[0].tolist() == ["tamping", 0.4, 0.3, 0.1, 0.2, 0, 0, 0.1]
    assert difference.costs["change"][0] == difference.after.cost.total - difference.before.cost.total
    assert "added" not in set(diff(tiny(horizon_years=8), BEFORE, AFTER, move_years=6).changes["change"])


def test_the_command_lists_the_changes_or_says_that_there_are_none(cli, write, tmp_path):
    instance, empty = write("i.json", tiny_document(horizon_years=8)), write("e.json", {"works": []})
    before, after = write("a.json", BEFORE), write("b.json", AFTER)
    assert "earlier" in cli("diff", instance, before, after, "-o", "d.csv").out
    changes = ["dropped", "dropped", "later", "earlier", "added"]
    assert pd.read_csv(tmp_path / "d.csv")["change"].tolist() == changes
    assert [one["change"] for one in cli("diff", instance, before, after, "--json").json["changes"]] == changes
    assert "same works" in cli("diff", instance, before, before).out
    assert cli("diff", instance, empty, empty, "--json").json["changes"] == []
    refused = cli("diff", instance, before, after, "--move-years", -1)
    assert (refused.status, "move years: is -1" in refused.err) == (2, True)
