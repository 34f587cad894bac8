from typing import get_args

import pytest

import planner
from planner.workbench.screens.settings.forms import Section
from tests.planner.workbench.cases import write_project


def fields(client, section, **query):
    groups = client.get("settings", params={"section": section, **query}).json()["groups"]
    found = (one for group in groups for row in group.get("rows", [group]) for one in row["fields"])
    return {(".".join(one["place"]["keys"]), one["place"]["year"]): one for one in found}


def enter(client, key, text, lang="en", **place):
    return client.post(
        "settings", json=[{"keys": key.split("."), "text": text, **place}], params={"lang": lang}
    ).json()[0]


def given(client):
    return client.project.instance.settings.given()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("discount_rate", "3.5%", 0.035),
        ("discount_rate", "０．０２５", 0.025),
        ("horizon_years", " 7 ", 7),
        ("allow_overdue", "いいえ", False),
        ("budget.whole_horizon", "1,500", 1500),
        ("budget.whole_horizon", "12 000 000", 12e6),
        ("defaults.level_growth_mm", "1.125", 1.125),
        ("defaults.level_target_mm", "なし", None),
        ("defaults.forbidden_works", ["grinding"], ["grinding"]),
        ("name", "none", "none"),
    ],
)
def test_values_are_read_as_people_type_them(key, text, value, client):
    assert enter(client, key, text) is None
    found = given(client)
    for step in key.split("."):
        found = found[step]
    assert found == value


def test_a_bad_value_gets_its_own_error_and_changes_nothing(client):
    before = client.state["revision"]
    for key, text, error in [
        ("discount_rate", "4", "Give at most 0.5."),
        ("horizon_years", "2.5", "Give a whole number."),
        ("works.tamping.cost_per_100m", "10%", "Give a number."),
        ("budget.whole_horizon", "1.500", "1.500 can be read in two ways. Write 1500, or 1.5000."),
        ("budget.whole_horizon", "none", "Give a number, or write 'no limit'."),
        ("lot_length_m", "100", "This cannot be changed here. Change it in the instance's file."),
    ]:
        assert enter(client, key, text) == error
    assert enter(client, "lots", "other.csv", line="A").startswith("This cannot")
    assert enter(client, "discount_rate", "-1", "ja") == "0 以上にしてください。"
    assert client.state["revision"] == before


def test_entries_are_tried_together_and_then_alone(client):
    region, edition, bad = (
        {"keys": [k], "text": t} for k, t in [("region", "us"), ("presets", "2"), ("start_year", "x")]
    )
    assert "presets" in enter(client, "region", "us")
    assert client.post("settings", json=[region, edition]).json() == [None, None]
    assert client.post("settings", json=[bad, {"keys": ["name"], "text": "B"}]).json() == ["Give a number.", None]
    assert (client.project.instance.settings.currency, client.project.instance.name) == ("USD", "B")


def test_an_amount_holds_from_its_year_on(client):
    for year, text, expected in [
        (2, "3,000,000", [5e6, 5e6, 3e6]),
        (3, "no limit", [5e6, 5e6, 3e6, None]),
        (2, "", [5e6, 5e6, 5e6, None]),
        (3, "", 5e6),
    ]:
        assert enter(client, "budget.total", text, year=year) is None
        assert given(client)["budget"] == {"total": expected}
    shown = fields(client, "budgets")
    assert [shown["budget.total", year][part] for year in (0, 1) for part in ("text", "preset")] == [
        "5,000,000", "no limit", "", "5,000,000",
    ]  # fmt: skip
    enter(client, "budget.total", "", year=0)
    assert ("budget" in given(client), client.project.instance.limits) == (False, [])


def test_a_preset_is_shown_apart_from_a_value_and_comes_back(client):
    key, preset = "works.tamping.cost_per_100m", client.project.instance.catalogue["tamping"].cost_per_100m
    enter(client, key, "123456.5")
    shown = fields(client, "prices")[key, None]
    assert (shown["text"], shown["preset"], shown["unit"]) == ("123,456.5", f"{preset:,.0f}", "¥")
    enter(client, key, "")
    assert not client.project.has_unsaved_settings


def test_a_default_says_where_it_has_no_effect(tmp_path, serve):
    with serve(write_project(tmp_path, lots=[{"speed_kmh": 60}] * 2 + [{}] * 6), "line.json") as client:
        key = "defaults.speed_kmh", None
        assert fields(client, "track")[key]["overridden"] == 0.25
        enter(client, key[0], "70")
        assert fields(client, "track", line="A")[key]["preset"] == "70"
        enter(client, key[0], "80", line="A")
        assert fields(client, "track")[key]["overridden"] == 1
        assert client.project.instance.lots["speed_kmh"].tolist() == [60] * 2 + [80] * 6


def test_a_machine_is_added_limited_and_removed(client):
    enter(client, "presets", "2")
    client.post("settings/machines", json={"name": "Tamper"})
    assert enter(client, "machines.Tamper.works", []) == "This needs a value."
    enter(client, "machines.Tamper.hours", "0.1", year=0)
    assert client.state["project"]["plan"]["violations"] == 2
    enter(client, "machines.Tamper", "")
    assert ("machines" in given(client), client.state["project"]["plan"]["violations"]) == (False, 0)


@pytest.mark.slow
@pytest.mark.parametrize(("region", "lang"), [("japan", "ja"), ("us", "en")])
def test_every_value_that_is_shown_reads_back_the_same(region, lang, cli, serve, tmp_path):
    cli("generate", "-o", "a.json", "--km", 0.5, "--lines", 2, "--years", 3, "--budget", 1.234, "--capacity", 1.1,
        "--presets", 2, "--region", region)  # fmt: skip
    with serve(tmp_path, "a.json") as client:
        lines = [{}, {"line": next(iter(client.project.instance.line_rows))}]
        shown = [
            one
            for part in get_args(Section)
            for line in lines
            for one in fields(client, part, lang=lang, **line).values()
        ]
        entries = [one["place"] | {"text": one.get("names") or one["text"]} for one in shown if one["text"]]
        assert len(entries) > 8
        assert client.post("settings", json=entries).json() == [None] * len(entries)
        assert client.project.instance.fingerprint == planner.load("a.json").fingerprint


def test_advice_on_the_instance_is_in_the_pages_language(serve, tmp_path):
    with serve(write_project(tmp_path / "project", None, presets=2), "line.json") as client:
        for screen in ("settings", "solve"):
            english, japanese = (client.get(screen, params={"lang": lang}).json()["warnings"] for lang in ("en", "ja"))
            assert any(text.startswith("No year is known for rail on 8 of 8 lots") for text in english)
            assert any("8 ロット中、レール 8、まくらぎ 8" in text for text in japanese)
