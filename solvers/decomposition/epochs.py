"""How a search's time, or its fixed effort, is divided into epochs. Their length counts subgradient iterations."""

import itertools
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

    def paced(self, steps: int, fraction: float, spared: int = 0) -> Iterator[float]:
        """How much of a stage is done, from 0 to 1.

        It has so many steps, and this fraction of the time left. It also leaves time for `spared` more of its steps.
        """
        began, left = time.monotonic(), self._options.seconds_left
        for step in itertools.count():
            taken = time.monotonic() - began
            seconds = min(left * fraction, left - spared * taken / max(step, 1))
            by_steps = 0.0 if self._is_timed else step / steps if steps else 1.0
            by_time = 0.0 if self._options.iterations else taken / max(seconds, 1e-9)
            if max(by_steps, by_time) >= 1:
                return
            yield max(by_steps, by_time)
