"""How a search's time, or its fixed effort, is divided into epochs. Their length counts subgradient iterations."""

import math
import time
from collections.abc import Iterator

from solvers.decomposition.parameters import Parameters
from solvers.interface import Options


class Epochs:
    """Only the last goes by the clock. So a search that reaches its gap before then can be repeated exactly."""

    def __init__(self, options: Options, parameters: Parameters, is_warm: bool) -> None:
        """With multipliers to start from, the shortest epoch is of no use."""
        self._options, self._parameters, self._firsts = options, parameters, list(parameters.first_epochs[is_warm:])
        self._planned, self._length, self._spent = 0, 1, 0
        self._began, self._is_timed = math.inf, False

    def next_length(self, gap: float) -> int:
        """0 once a fixed effort is spent."""
        options, p, now = self._options, self._parameters, time.monotonic()
        length = self._planned = self._firsts.pop(0) if self._firsts else round(self._planned * p.epoch_growth)
        self._planned = min(self._planned, p.longest_epoch)
        # One epoch that reaches the gap asked for is quicker than several that approach it.
        if (leap := min(gap / max(options.gap, 1e-9), 1e9) ** p.gap_power - 1) < p.longest_leap:
            length = max(length, round(leap * self._spent))
        length = min(length, p.longest_epoch)
        if options.iterations:
            left = options.iterations - self._spent
            length = left if left < (1 + p.last_epoch) * length else length
        else:
            expected = (now - self._began) * (length / self._length) ** p.time_power
            is_aimed = length > self._planned  # and so meant to be the last
            self._is_timed = options.seconds_left < (1 if is_aimed else 1 + p.last_epoch) * expected
            if self._is_timed:  # the length then only tells the stages what to expect
                length = max(round(length * options.seconds_left / expected), 1)
        self._began, self._length, self._spent = now, length, self._spent + length
        return length

    def paced(self, steps: int, fraction: float, spared: int = 0, longest: int = 1) -> Iterator[list[float]]:
        """For each turn of a stage, how much of the stage is done before each of the turn's steps, from 0 to 1.

        The stage has so many steps, and this fraction of the time left. It also leaves time for `spared` more of its
        steps. Its first turns are short, as prices then move most, and none has more than `longest` steps.
        """
        began, left, step = time.monotonic(), self._options.seconds_left, 0
        while True:
            taken, turn = time.monotonic() - began, []
            each = taken / max(step, 1)
            seconds = max(min(left * fraction, left - spared * each), 1e-9)
            for ahead in range(min(max(self._parameters.turn_growth * step, 1), longest)):
                by_steps = 0.0 if self._is_timed else (step + ahead) / steps if steps else 1.0
                by_time = 0.0 if self._options.iterations else (taken + ahead * each) / seconds
                turn += [max(by_steps, by_time)] * (max(by_steps, by_time) < 1)
            if not turn:
                return
            yield turn
            step += len(turn)
