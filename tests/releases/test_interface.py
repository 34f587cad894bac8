"""What a release offered is still there. Later versions may add, but never lose, retype or reorder."""

import pytest

import planner
from tests.cases import DATA
from tests.releases.cases import RELEASES, command_shape, recorded, result_shape
from tests.releases.shapes import interface, losses, parameters, shape_of


def by_case(record):
    """For each case, its shape in every release that has it."""
    shapes = {}
    for release in RELEASES:
        for name, shape in recorded(release, record).items():
            shapes.setdefault(name, []).append(shape)
    return shapes


def all_losses(shapes, now):
    return [loss for released in shapes for loss in losses(released, now)]


COMMANDS, RESULTS, PARAMETERS = by_case("commands"), by_case("results"), by_case("parameters")


@pytest.mark.parametrize("release", RELEASES)
def test_every_released_name_and_flag_remains(release):
    released = (RELEASES[release] / "interface.txt").read_text(encoding="utf-8").splitlines()
    assert len(released) > 100
    assert set(released) - set(interface()) == set()


@pytest.mark.slow
@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_keeps_its_status_keys_and_columns(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert all_losses(COMMANDS[name], command_shape(name)) == []


@pytest.mark.slow
@pytest.mark.parametrize("name", RESULTS)
def test_a_result_keeps_its_members(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert all_losses(RESULTS[name], result_shape(name)) == []


@pytest.mark.parametrize("name", PARAMETERS)
def test_a_function_keeps_its_parameters(name):
    assert all_losses(PARAMETERS[name], {f"{name} parameters": parameters(getattr(planner, name))}) == []


@pytest.mark.parametrize(
    ("later", "loss"),
    [
        ({"rows": [{"year": 2027, "km": 1, "note": "new", "more": 0}]}, None),
        ({"rows": [{"year": 2027, "note": None}]}, "km is lost"),
        ({"rows": [{"year": 2027.0, "km": 0.5, "note": None}]}, "year was int and is float"),
        ({"rows": [{"year": 2027, "km": None, "note": None}]}, "km was float and is null"),
    ],
)
def test_a_loss_is_told_from_an_addition(later, loss):
    released = shape_of({"rows": [{"year": 2027, "km": 0.5, "note": None}]})
    assert list(losses(released, shape_of(later))) == ([f"result.rows[]: {loss}"] if loss else [])


@pytest.mark.parametrize(
    ("later", "kept"),
    [
        (lambda a, b=1, new=0, *, c=2: 0, True),
        (lambda a, new=0, b=1, *, c=2: 0, False),
        (lambda a, b=1, *, c=3: 0, False),
        (lambda a, *, b=1, c=2: 0, False),
        (lambda a, b=1, *, c=2, new: 0, False),
    ],
)
def test_a_change_that_breaks_a_call_is_a_loss(later, kept):
    released, now = ({"f parameters": parameters(function)} for function in (lambda a, b=1, *, c=2: 0, later))
    assert (not list(losses(released, now))) == kept


def test_a_seed_may_be_written_as_a_float():
    instance = planner.load(DATA / "small" / "plain.json")
    seed = planner.solve(instance, method="threshold", seed=1.0).to_dict()["seed"]
    assert seed == 1 and isinstance(seed, int)


def test_a_monte_carlo_seed_must_be_whole():
    with pytest.raises(planner.InputError, match=r"seed: is 1\.5"):
        planner.derailed_trains(length_km=10, seed=1.5)
