"""How a search's time and effort are divided, on a clock that the test moves."""

from types import SimpleNamespace

import pytest

from solvers.decomposition.epochs import Epochs
from solvers.decomposition.parameters import DEFAULTS
from solvers.interface import Options


@pytest.fixture
def clock(monkeypatch):
    state = SimpleNamespace(now=0.0)
    for module in ("solvers.decomposition.epochs", "solvers.interface"):
        monkeypatch.setattr(f"{module}.time", SimpleNamespace(monotonic=lambda: state.now))
    return state


@pytest.mark.parametrize("effort", [1, 95, 1000, 30_000])
def test_a_fixed_effort_is_spent_exactly(effort):
    epochs = Epochs(Options(iterations=effort), DEFAULTS, is_warm=False)
    lengths = list(iter(lambda: epochs.next_length(0.5), 0))
    assert sum(lengths) == effort and lengths == sorted(lengths)


@pytest.mark.parametrize("seconds", [3, 10, 60, 3600])
def test_the_last_epoch_fills_the_time_and_is_the_longest(clock, seconds):
    epochs, steps = Epochs(Options(deadline=seconds), DEFAULTS, is_warm=False), []
    while clock.now < seconds:
        steps.append(0)
        for _ in epochs.paced(epochs.next_length(0.5), 1.0):
            clock.now, steps[-1] = clock.now + 0.02, steps[-1] + 1
    assert clock.now < seconds + 0.03
    assert steps[0] == DEFAULTS.first_epochs[0] and steps[-1] == max(steps)


@pytest.mark.parametrize(("longest", "lengths"), [(1, [1] * 30), (4, [1, 3, *[4] * 6, 2]), (16, [1, 3, 12, 14])])
def test_turns_begin_short_and_hold_every_step_once(longest, lengths):
    turns = list(Epochs(Options(iterations=30), DEFAULTS, is_warm=False).paced(30, 1.0, longest=longest))
    assert list(map(len, turns)) == lengths
    assert [done for turn in turns for done in turn] == [step / 30 for step in range(30)]


def test_an_epoch_aims_at_a_gap_that_is_within_reach(clock):
    lengths = []
    for gap in (0.011, 0.06, 0.9):
        epochs = Epochs(Options(gap=0.01), DEFAULTS, is_warm=False)
        lengths.append([epochs.next_length(float("inf")), epochs.next_length(gap)][1])
    assert lengths[0] == lengths[2] == DEFAULTS.first_epochs[1] < lengths[1]


def test_a_stage_leaves_time_for_the_steps_that_must_follow(clock):
    epochs = Epochs(Options(deadline=10), DEFAULTS, is_warm=False)
    for _ in epochs.paced(100, 0.9, spared=4):
        clock.now += 1
    assert clock.now == 6
