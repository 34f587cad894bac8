"""Structures, transitions and years laid, from the register and the history into edition 2."""

import math

import pytest

import planner
from tests.cases import DATA
from tests.instances.importing.cases import told

JAPAN, EUROPE = DATA / "railways" / "japan", DATA / "railways" / "europe"


def japan():
    files = {"register": JAPAN / "線路台帳.xlsx", "history": JAPAN / "保守実績.xlsx"}
    return planner.import_files(JAPAN / "軌道検測_R8年度.csv", **files, line_class="low", start_year=2027)


def europe(**options):
    files = {"register": EUROPE / "assets.csv", "history": EUROPE / "work_orders.csv"}
    return planner.import_files(EUROPE / "tqi_200m.csv", **files, line_class="high", start_year=2027, **options)


def test_the_japanese_railway_has_its_structures_and_renewals():
    imported = japan()
    lots = imported.instance.lots.set_index("km")
    assert lots.index[lots["structure"] == "turnout"].tolist() == [0.05, 0.075, 2.7, 2.85]
    assert lots.index[~imported.instance.permitted("tamping")].tolist() == [1.6, 1.625, 1.65, 1.675, 4.7, 4.725]
    assert lots.index[lots["block"] == "transition at km 0.400"].tolist() == [0.4, 0.425, 0.45]
    assert lots["year_renewed.rail"].dropna().to_dict() == {round(0.425 + at / 40, 3): 2026 for at in range(9)}
    assert lots["year_renewed.ballast"].dropna().to_dict() == {1.55: 2025, 1.575: 2025}
    assert lots.loc[[2.1, 3.0], "year_renewed.sleepers"].tolist() == [2026, 2026]
    assert "3 turnouts, 3 level crossings, 2 ballastless sections, 1 tunnel, 12 transitions" in told(imported)
    assert "No year is known for rail on 231 lots" in told(imported)
    assert "does not give, taken to be" not in told(imported)


def test_the_european_railway_has_its_years_and_one_district(tmp_path):
    imported = europe()
    imported.save(tmp_path / "e.json")
    instance = planner.load(tmp_path / "e.json")
    assert (instance.fingerprint, instance.warnings) == (imported.instance.fingerprint, [])
    assert instance.districts == {"1720": ["1720#1", "1720#2"]}
    lots = instance.lots.set_index(["line", "km"])
    used = lots.loc["1720#2"].loc[[42.0, 43.0], ["life_used.rail", "life_used.ballast"]]
    assert used.to_numpy().ravel().tolist() == pytest.approx([31 / 34, 3 / 28, 31 / 34, 31 / 28])
    assert lots.loc[("1720#1", 46.2), ["tampings", "life_years.ballast"]].tolist() == [0, math.inf]
    assert lots["roughness"].to_numpy() == pytest.approx(0.8 * 18 / 50, abs=0.002)  # ground in March 2026
    assert "Line 1720#2: year_laid of 200 lots (1996), from the register" in told(imported)
    assert ",1996," in (tmp_path / "e-lots" / "line-1720_2.csv").read_text(encoding="utf-8")


def test_edition_1_leaves_the_years_out_and_says_so():
    imported = europe(presets=1)
    assert not imported.lots.columns.str.startswith("year").any()
    assert not {"district", "transitions"} & imported.document["lines"][0].keys()
    assert imported.instance.permitted("tamping").all()
    assert "year_laid, which these presets do not use" in told(imported)


def test_the_command_takes_the_edition_and_the_flag_for_curves(cli, write):
    register = write("r.csv", "from_km,to_km,radius\n0,0.1,0\n0.1,0.4,500\n0.4,0.5,0\n")
    for flags, edition, joined in (([], 2, 4), (["--curve-blocks"], 2, 11), (["--presets", 1], 1, 0)):
        assert cli("import", "--register", register, "--force", *flags).status == 0
        instance = planner.load("instance.json")
        assert (instance.settings.presets, instance.joined.sum()) == (edition, joined)
    refused = cli("import", "--register", register, "--force", "--presets", 3)
    assert refused.status == 2 and "presets is 3. Upgrade" in refused.err


def test_a_curve_in_several_rows_has_two_assumed_transitions(imported_text):
    imported = imported_text(register="from_km,to_km,radius\n0,0.1,\n0.1,0.3,500\n0.3,0.5,500\n0.5,0.6,\n0.6,0.64,900")
    found = [(one["from_km"], one["to_km"]) for one in imported.document["lines"][0]["transitions"]]
    assert found == [(0.1, 0.16), (0.44, 0.5), (0.6, 0.64)]
    assert "3 transitions that the register does not give" in told(imported)


@pytest.mark.parametrize(
    "cell",
    ["1996", "1996.0", '"1,996"', "1996/97", "1996-1997", "08/1996", "1996.8", "15.08.1996", "01/02/1996", "8/25/1996",
     "1996-08-15", "H8", "平成8年度", "H8.8", "H8.8.15", "１９９６年", "35292"],
)  # fmt: skip
def test_a_year_as_people_write_it(imported_text, cell):
    assert imported_text(register=f"from_km,to_km,Year laid\n0,0.025,{cell}").lots["year_laid"].tolist() == [1996]


@pytest.mark.parametrize(
    ("header", "key"),
    [
        ("Installation date", "year_laid"),
        ("敷設年度", "year_laid"),
        ("Rail year", "year_renewed.rail"),
        ("レール敷設年", "year_renewed.rail"),
        ("Sleepers renewed", "year_renewed.sleepers"),
        ("道床更換年度", "year_renewed.ballast"),
        ("year_renewed.ballast", "year_renewed.ballast"),
    ],
)
def test_the_headers_of_years(imported_text, header, key):
    lots = imported_text(register=f"from_km,to_km,rail,{header}\n0,0.025,50N,2001").lots
    assert lots.filter(like="year").to_dict("list") == {key: [2001]}


def test_a_cell_that_is_no_year_is_left_out_with_a_warning(imported_text):
    imported = imported_text(
        register="from_km,to_km,Year laid\n0,0.025,96\n0.025,0.05,old\n0.05,0.075,-\n0.075,0.1,2001"
    )
    assert imported.lots["year_laid"].fillna(0).tolist() == [0, 0, 0, 2001]
    assert "row 2: 'Year laid' has cells that are no year, which are left out (96, old)" in imported.warnings[0]


def test_the_mapping_file_names_structures_years_and_renewals(imported_text):
    mapping = {
        "columns": {"Obj": "structure", "Rolled": "year_renewed.rail", "Since": "year_laid"},
        "words": {"structure": {"W": "turnout"}, "year_laid": {"old": 1950}, "work": {"SW": "sleeper_renewal"}},
    }
    register, history = "from_km,to_km,Obj,Rolled,Since\n0,0.025,W,1999,old", "date,from_km,to_km,work\n2010,0,0.025,SW"
    lot = imported_text(register=register, history=history, mapping=mapping).instance.lots.iloc[0]
    keys = ["structure", "year_laid", "year_renewed.rail", "year_renewed.sleepers"]
    assert lot[keys].tolist() == ["turnout", 1950, 1999, 2010]


@pytest.mark.parametrize(
    ("work", "renewed"),
    [
        ("rerailing", ["rail"]),
        ("Ballast cleaning", ["ballast"]),
        ("Switch renewal", ["rail", "sleepers", "ballast"]),
        ("PCまくらぎ化", ["sleepers"]),
        ("tamping", []),
        ("grinding", []),
    ],
)
def test_a_renewal_dates_what_it_renews_unless_the_register_is_later(imported_text, work, renewed):
    register = "from_km,to_km,year_laid\n0,0.025,1990\n0.025,0.05,2020"
    lots = imported_text(register=register, history=f"date,from_km,to_km,work\n2010-12-31,0,0.05,{work}").lots
    years = lots.filter(like="year_renewed").fillna(0).to_dict("list")
    assert years == {f"year_renewed.{life}": [2010, 0] for life in renewed}


def test_tampings_before_the_year_laid_do_not_count(imported_text):
    rows = "".join(f"{year},0,0.025,tamping\n" for year in (*range(2001, 2012), 2024, 2025, 2026))
    history = "date,from_km,to_km,work\n2000,0,0.025,ballast_renewal\n" + rows
    assert imported_text(register="from_km,to_km,year_laid\n0,0.025,2023", history=history).lots["tampings"][0] == 3


def test_a_signalling_block_is_not_ours(imported_text):
    register = "from_km,to_km,Block,speed\n0,0.1,B12,80"
    imported = imported_text(register=register)
    assert not imported.instance.joined.any()
    assert "columns not read: 'Block'" in told(imported)
    assert imported_text(register=register, columns={"work_block": "Block"}).instance.joined.sum() == 3


def test_a_register_may_give_the_entries_of_maps(imported_text):
    register = "from_km,to_km,Effort.Tamping,life_years.rail\n0,0.025,4,none\n0.025,0.05,,20"
    instance = imported_text(register=register).instance
    assert instance.effort("tamping").tolist() == [4, 1]
    assert instance.lots["life_years.rail"].tolist() == [math.inf, 20]
    with pytest.raises(planner.InputError, match="life_years has the unknown 'rail'"):
        imported_text(register=register, presets=1)
