"""What a release wrote still opens, whole. These samples never change."""

import json
import shutil
from datetime import date

import pytest

import planner
from tests.releases.cases import RELEASES, REPOSITORY, SAMPLES, SCENARIOS, TINY, recorded, saved_study
from tests.releases.office import read_office

FINGERPRINTS = {pair for release in RELEASES for pair in recorded(release, "fingerprints")["files"].items()}
OFFICES = [release for release in RELEASES if release != "0.1.0"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["plan.json", "works.csv"])
def test_files_of_format_1_keep_their_meaning(name):
    saved, instance = (
        json.loads((SAMPLES / "plan.json").read_text(encoding="utf-8")),
        planner.load(SAMPLES / "instance.json"),
    )
    plan = planner.load_plan(instance, SAMPLES / name).to_dict()
    assert plan["cost"] == pytest.approx(saved["cost"] | {"assets_used": 0}, rel=1e-9)
    assert (plan["works"], plan["fingerprint"], plan["status"]) == (saved["works"], saved["fingerprint"], "feasible")
    assert saved.keys() <= plan.keys()


@pytest.mark.slow
@pytest.mark.parametrize(("path", "fingerprint"), sorted(FINGERPRINTS))
def test_an_instance_keeps_its_fingerprint(path, fingerprint):
    assert planner.load(REPOSITORY / path).fingerprint == fingerprint


@pytest.mark.parametrize("release", RELEASES)
def test_a_document_keeps_its_fingerprint(release):
    assert planner.load(TINY).fingerprint == recorded(release, "fingerprints")["documents"]["tiny"]


def test_an_instance_without_a_start_year_has_the_fingerprint_of_next_year():
    undated = {key: value for key, value in TINY.items() if key not in ("start_year", "commitments")}
    dated = undated | {"start_year": date.today().year + 1}
    assert planner.load(undated).fingerprint == planner.load(dated).fingerprint


def assert_holds(now, saved):
    if isinstance(saved, dict):
        for key, value in saved.items():
            assert_holds(now[key], value)
    elif isinstance(saved, list):
        for pair in zip(now, saved, strict=True):
            assert_holds(*pair)
    else:
        assert now == (pytest.approx(saved, rel=1e-9, abs=1e-9) if isinstance(saved, float) else saved)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SCENARIOS)
@pytest.mark.parametrize("release", RELEASES)
def test_a_scenario_folder_resumes_with_its_plans_bounds_and_prices(release, name, tmp_path):
    rows = recorded(release, "studies")[name].values()
    folder = shutil.copytree(RELEASES[release] / "scenarios", tmp_path / "scenarios")
    files = [json.loads(path.read_text(encoding="utf-8")) for path in folder.iterdir()]
    works = {file["fingerprint"]: file["works"] for file in files}
    study = saved_study(name, folder)
    assert_holds(study.to_dict()["scenarios"], [row | {"resumed": True} for row in rows])
    for scenario in study.scenarios:
        assert_holds(scenario.plan.to_dict()["works"], works[scenario.instance.fingerprint])


@pytest.mark.filterwarnings("ignore:.*horizon")  # a work list has no look-ahead
@pytest.mark.parametrize("release", OFFICES)
def test_an_offices_plans_workbooks_and_unsaved_work_keep_their_figures(release, tmp_path):
    assert_holds(read_office(RELEASES[release] / "office", tmp_path / "copy"), recorded(release, "office"))


@pytest.mark.parametrize("name", ["line.json", "next.xlsx"])
@pytest.mark.parametrize("release", OFFICES)
def test_an_imported_instance_still_knows_which_values_are_the_users(release, name, write):
    instance = planner.load(RELEASES[release] / "office" / name)
    register = write("register.csv", f"from_km,length_m,speed_kmh\n{instance.lots['km'][0]},100,33\n")
    later = planner.update(instance, register=register, start_year=2028).instance
    assert later.lots["speed_kmh"][:2].tolist() == [45, 33]
