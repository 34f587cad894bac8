"""The course of a search: epochs of growing length, each ending in a better bound and a better plan.

An epoch raises the bound (`Ascent`), makes a few plans by ADMM (`Prices.admm_step`), and improves the best of them
with pieces of the others. The first epoch is short, so that a valid plan comes early. If asked, the start is repaired
first, which changes little of it and often makes the epochs needless. Each step is a job for all the divisions.
"""

import itertools
import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace

from instances.resolving.instance import Programme
from solvers.checkpoint import Saved
from solvers.decomposition.ascent import Ascent
from solvers.decomposition.division import Division, Standing
from solvers.decomposition.epochs import Epochs
from solvers.decomposition.network import Network
from solvers.decomposition.parameters import Parameters
from solvers.hosts.cluster import ClusterLostError
from solvers.hosts.host import StoppedError
from solvers.interface import (
    RESUMING,
    STOPPED_EARLY,
    NearMissError,
    NoPlanError,
    Options,
    Outcome,
    Progress,
    relative_gap,
)

_MISSED = (
    "No plan that meets the hard targets and commitments was found, and none is proved impossible. "
    "Allow more time, raise the limits, or set allow_overdue to true to see what falls short."
)


class Course:
    def __init__(self, network: Network, options: Options, parameters: Parameters, is_whole: bool) -> None:
        """`is_whole`: there is a single division, in this process. Its jobs can then be told when to stop."""
        self._network, self._options, self._parameters, self._is_whole = network, options, parameters, is_whole
        self._ascent, self._margins = Ascent(network, parameters), itertools.cycle(parameters.admm_margins)
        self._longest_turn = parameters.longest_turns[network.is_on_disk] if len(network.layout.parts) > 1 else 1
        self._settled, self._has_begun = False, False

    def run(self, quick: Outcome | None = None) -> Outcome:
        """`quick` is the plan to fall back on, if it is made already."""
        try:
            self._begin()
            self._epochs = Epochs(self._options, self._parameters, is_warm=self._ascent.iterations > 0)
            if self._options.repair and self._options.start is not None:
                self._repair(self._options.start)
            self._fall_back(quick)
            while not self._finished and (iterations := self._epochs.next_length(self._gap)):
                self._epoch(iterations)
        except StoppedError:
            pass
        except ClusterLostError as error:
            if math.isinf(self._network.best_cost):
                raise
            warnings.warn(f"{error} This is the best plan until then.", stacklevel=2)
        return self._outcome()

    @property
    def _gap(self) -> float:
        cost = self._network.best_cost
        return relative_gap(cost, self._ascent.bound) if math.isfinite(cost) else math.inf

    @property
    def _finished(self) -> bool:
        return self._gap <= self._options.gap or self._options.must_stop

    def _begin(self) -> None:
        """Take up what is given: multipliers, a start, and the state of a search that was cut off."""
        network, options = self._network, self._options
        saved = options.checkpoint.saved if options.checkpoint else None
        if saved:
            self._report(RESUMING)
        if saved and len(saved.prices) == len(network.layout.parts):
            self._ascent.start_from(network.ask_each(Division.warm_up, saved.prices), saved.iterations)
        elif options.warm is not None and self._is_whole:
            iterations = self._parameters.warm_iterations[options.repair]
            self._ascent.start_from(network.ask(Division.warm_up, options.warm), iterations)
        for start in (options.start, saved.programme if saved and saved.programme else None):
            if start is not None:
                network.note(network.ask_each(Division.start_from, network.layout.split(start)))
        if saved and self._ascent.iterations:
            self._ascent.end()

    def _fall_back(self, quick: Outcome | None) -> None:
        network = self._network
        if not network.has_work and quick:
            network.note(network.ask(Division.start_from, quick.programme, is_elite=False))
        elif not network.has_work:
            network.note(network.ask(Division.fall_back, self._options if self._is_whole else None))
        self._has_begun = True

    def _repair(self, start: Programme) -> None:
        """Changes get cheaper with each attempt. The first is always made, as an edit leaves gains near it."""
        p, network = self._parameters, self._network
        starts, must_stop = network.layout.split(start), (lambda: self._options.must_stop) if self._is_whole else None
        self._raise_bound(0 if self._ascent.iterations else p.cold_ascents, p.bound_time[0])
        for fraction, rounds in p.repair_attempts:
            self._report("improving the plan")
            change_cost = fraction * self._ascent.bound / network.layout.size
            network.note(network.ask_each(Division.repair_start, starts, change_cost, rounds, must_stop))
            if not self._finished:
                self._raise_bound(p.repair_ascents, p.bound_time[0], p.repair_step)
            if self._finished:
                break
        network.tell(Division.keep_handed_in)

    def _epoch(self, iterations: int) -> None:
        """Each stage has a number of steps, and a fraction of the time that is left when it begins."""
        p, ascent, layout = self._parameters, self._ascent, self._network.layout
        settled, before = self._settled, self._gap
        self._raise_bound(iterations // p.settled_divisor + 1 if settled else iterations, p.bound_time[settled])
        if not self._finished and ascent.pack_if_useful(self._network.best_cost):
            self._raise_bound(iterations // p.packed_divisor + 1, p.bound_time[0])
        self._settled = ascent.iterations > p.settled_after and self._gap > (1 - p.settled_gain) * before
        if math.isinf(self._network.best_cost) and not self._options.must_stop:
            ascent.check_limits()
        self._gather_plans(max(iterations // p.admm_divisor[settled or ascent.is_packed], p.fewest_admm_iterations))
        is_short = p.is_short(layout.size, layout.periods)
        self._improve_plan(max(iterations // p.round_divisor[is_short], p.fewest_rounds))

    def _raise_bound(self, iterations: int, fraction: float, largest_step: float = math.inf) -> None:
        self._ascent.begin(iterations, largest_step)
        for progress in self._turns("raising the bound", iterations, fraction, longest=self._longest_turn):
            self._ascent.turn(progress)
        if not (self._finished and self._ascent.bound > 0):
            self._ascent.end()

    def _gather_plans(self, iterations: int) -> None:
        """Make several plans by ADMM, and go on from the best. Several tries, recombined, beat a very long one."""
        network, p, merits = self._network, self._parameters, []
        count = min(-(-iterations // p.admm_length), p.most_admm_plans)
        fraction = p.admm_time[self._ascent.is_packed]
        for made in range(count):
            if self._finished:
                return
            standings = self._reach_consensus(iterations // count, fraction / (count - made * fraction))
            merits.append(sum(standing.merit for standing in standings))
            network.tell(Division.keep_consensus)
        network.tell(Division.choose_consensus, merits.index(min(merits)))

    def _reach_consensus(self, iterations: int, fraction: float) -> Sequence[Standing]:
        network, margin = self._network, next(self._margins)
        network.tell(Division.begin_consensus)
        for progress in self._turns("building a plan", iterations, fraction, longest=self._longest_turn):
            network.agree_on_prices(network.ask(Division.approach_consensus, progress, iterations, margin))
        network.note(standings := network.ask(Division.take_consensus))
        for _ in range(self._parameters.most_repairs):
            if self._finished:
                break
            network.note(standings := network.ask(Division.sweep))
            if 2 * sum(standing.has_gained for standing in standings) < len(standings):
                break
        return standings

    def _improve_plan(self, rounds: int) -> None:
        network, p, before = self._network, self._parameters, self._network.best_cost

        def fit(urgency: float) -> bool:
            network.note(network.ask(Division.fit, urgency))
            return network.is_current_valid or network.best_cost < before

        for (done,) in self._turns("improving the plan", rounds, p.balance_time, p.spared_fits):
            network.note(network.ask(Division.balance, done))
        fitted, hurry = network.is_current_valid, min(max(1.0, p.extra_fits / rounds), p.most_urgency)
        for (done,) in self._turns("fitting the limits", rounds // p.fit_divisor, 1.0):
            fitted |= fit(1.0 if fitted else hurry + p.late_urgency * done**2)
        for _ in range(p.extra_fits):
            if fitted or self._finished:
                break
            fitted = fit(hurry + 1)
        network.tell(Division.keep_handed_in)

    def _turns(
        self, stage: str, steps: int, fraction: float, spared: int = 0, longest: int = 1
    ) -> Iterator[Sequence[float]]:
        for progress in self._epochs.paced(steps, fraction, spared, longest):
            if self._finished:
                return
            self._save_if_due()
            self._report(stage)
            yield progress

    def _save_if_due(self) -> None:
        if (checkpoint := self._options.checkpoint) and checkpoint.is_due:
            self._report("saving the checkpoint")
            checkpoint.save(self._state)

    def _state(self) -> Saved:
        network = self._network
        return Saved(network.best_programme(), self._ascent.iterations, network.ask(Division.saved_prices))

    def _report(self, stage: str) -> None:
        cost = self._network.best_cost
        self._options.progress(Progress(stage, cost if math.isfinite(cost) else None, self._ascent.bound))

    def _outcome(self) -> Outcome:
        network, (priced, limit_prices) = self._network, self._ascent.priced
        warm = network.ask(Division.warm)[0] if self._is_whole else None
        outcome = Outcome(
            network.best_programme(), network.best_cost, self._ascent.bound, limit_prices, warm, priced_bound=priced
        )
        if math.isfinite(network.best_cost):
            return outcome
        if self._is_whole:
            raise NearMissError(_MISSED, replace(outcome, programme=network.ask(Division.nearest)[0], cost=None))
        raise NoPlanError(_MISSED if self._has_begun else f"{STOPPED_EARLY} Allow more time.")
