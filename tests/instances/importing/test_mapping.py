"""The mapping file, and the draft of it that a failed import leaves."""

import pickle
import tomllib
from pathlib import Path

import pytest

import planner
from tests.cases import DATA

# Synthetic sections in the layout of a German list: no header, chainage by hectometre, and bands of speed.
SECTIONS = "".join(
    f'"db",{line},"{km},0 + 0","{km},9 + 100","bis {speed} km/h"\n'
    for line, speed in ((1000, 50), (1100, 80), (1200, 80), (1300, 120))
    for km in range(3)
)


def test_a_draft_s_guesses_settle_a_table_without_a_header_in_one_step(cli, write):
    write("r.csv", SECTIONS)
    refused = cli("import", "--register", "r.csv")
    assert refused.status == 2
    assert refused.err.strip().endswith("add --mapping instance-mapping.toml.")
    assert not Path("instance.json").exists()
    assert cli("import", "--register", "r.csv", "--mapping", "instance-mapping.toml").status == 0
    speeds = planner.load("instance.json").lots.groupby("line")["speed_kmh"].agg(["mean", "size"])
    assert speeds.to_numpy().tolist() == [[50, 120], [80, 120], [80, 120], [120, 120]]


def test_a_draft_has_the_questions_of_all_files_and_leaves_a_true_doubt_open(imported_text):
    files = {
        "recording": "from,to,Top level raw,gauge\n0,0.1,5,56.75\n",
        "register": "from (miles),to (miles),sleeper,cant\n0+000,0+440,steel,0.12\n",
        "history": "when,from,to,work\n01/02/2024,0,0.1,tampnig\n",
    }
    with pytest.raises(planner.InputError) as refused:
        imported_text(**files, line_class="low", nominal_gauge_mm=1435)
    text = pickle.loads(pickle.dumps(refused.value)).draft
    draft = tomllib.loads(text)
    assert draft["nominal_gauge_mm"] == 1435
    assert draft["columns"] == {"Top level raw": "level", "when": "date"}
    assert draft["words"] == {"sleeper": {}, "work": {"tampnig": "tamping"}}
    assert [entry.get("units") for entry in draft["files"]] == [{"gauge": "inches"}, {"cant": "metres"}, None]
    assert text.count("# OPEN") == 3
    for answer in ('chainage = "miles+yards"', 'steel = "concrete"', "day_first = true"):
        assert f"# {answer}" in text
        text = text.replace(f"# {answer}", answer)
    lots = imported_text(**files, mapping=tomllib.loads(text)).lots
    assert lots[["level_mm", "gauge_mm", "cant_mm", "sleeper"]].iloc[0].tolist() == [5, 6.45, 120, "concrete"]


def test_a_draft_never_replaces_the_user_s_answers_and_keeps_them(cli, write):
    write("r.csv", "from,to,sleeper,joints\n0,1,steel,glued\n")
    mine = write("instance-mapping.toml", '[words.sleeper]\nsteel = "concrete"\n')
    for _ in range(2):
        assert "instance-mapping-2.toml is a draft" in cli("import", "--register", "r.csv", "--mapping", mine).err
    assert mine.read_text(encoding="utf-8") == '[words.sleeper]\nsteel = "concrete"\n'
    draft = tomllib.loads(Path("instance-mapping-2.toml").read_text(encoding="utf-8"))
    assert draft["words"]["sleeper"] == {"steel": "concrete"}


def test_a_fault_that_no_mapping_settles_leaves_no_draft(cli, write):
    write("r.csv", "from,to,speed\n0,1,-5\n")
    refused = cli("import", "--register", "r.csv")
    assert refused.status == 2 and "row 2: speed_kmh is -5" in refused.err
    assert not list(Path().glob("*.toml"))


def test_a_mapping_of_format_1_keeps_its_meaning_and_a_flag_wins_over_it(imported_text, write):
    run = write("run-7.csv", "Pos A,Pos B,Z1,Z2\n0,100,0.25,0.5\n")
    register = write("assets.csv", "N1,0.0000,0.0110,S\n")
    mapping = DATA / "format-1" / "mapping.toml"
    imported = imported_text(run, register, mapping=mapping)
    assert imported.lots[["line", "level_mm", "sleeper"]].to_numpy().tolist() == [["N1", 6.35, "concrete"]] * 4
    assert (imported.runs["date"][0], imported.sources[-1]) == ("2026-04-30", mapping)
    assert (
        imported_text(run, register, mapping=mapping, columns={"level (cm)": "Z2", "x_skip": "Z1"}).lots["level_mm"][0]
        == 5
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[colums]", "unknown key 'colums'. Write 'columns'"),
        ('[columns]\nZ = "levl"', "unknown name 'levl'. Write 'level_mm'"),
        ('[[files]]\nunits = {Z = "thou"}', r"files\[0\]: 'Z' has the unknown unit 'thou'"),
        ("[columns]\nmy header = 1", "not TOML .*line 2"),
        ("format = 2", "Upgrade"),
        ('{"day_first": "yes"}', "true or false"),
    ],
)
def test_a_faulty_mapping_is_refused(imported_text, write, text, message):
    with pytest.raises(planner.InputError, match=message):
        imported_text(register="from,to\n0,1\n", mapping=write("m.toml", text))


def test_a_decimal_mark_that_no_cell_settles_is_asked_for(imported_text):
    register = "from\tto\n42,000\t42,100\n"
    with pytest.raises(planner.InputError) as refused:
        imported_text(register=register)
    assert '# decimal_mark = ","' in refused.value.draft
    assert imported_text(register=register, mapping={"decimal_mark": ","}).lots["km"].tolist() == [
        42,
        42.025,
        42.05,
        42.075,
    ]
