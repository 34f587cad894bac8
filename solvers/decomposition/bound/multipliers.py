"""Lagrangian decomposition (Guignard and Kim 1987, doi:10.1007/BF02592954): the multipliers, and the bound they give.

The bound is taken at their running means (Polyak and Juditsky 1992, doi:10.1137/0330046). With a penalty on the
difference between the two copies, the same iteration is ADMM (Boyd and others 2011, doi:10.1561/2200000016).
"""

from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Ints
from solvers.decomposition.bound import subgradient
from solvers.decomposition.bound.borrowing import new_borrowing
from solvers.decomposition.bound.cycle_cuts import Cycles, CycleScratch
from solvers.decomposition.bound.exact import Multipliers, bound_lots, bound_scratch
from solvers.decomposition.bound.limit_steps import PriceSteps
from solvers.decomposition.bound.lot_path import path_scratch
from solvers.decomposition.bound.packed_runs import PackedRuns
from solvers.decomposition.bound.priced_runs import PricedRuns, by_group
from solvers.decomposition.bound.run_cuts import RunCuts
from solvers.decomposition.bound.steps import Steps
from solvers.decomposition.bound.subgradient import Dual, Pricing
from solvers.decomposition.context import Context
from solvers.decomposition.parameters import Parameters
from solvers.decomposition.simd.arrays import allocate
from solvers.interface import WarmPrices
from solvers.problem.cells import LANES
from solvers.problem.limit_rows import row_use
from solvers.problem.problem import Problem
from solvers.problem.rates import PER_RUN, on_lot

_VANISHING = 1e-100  # a weight that removes every finite cost, and keeps the infinite ones


class Bound(NamedTuple):
    value: float
    by_lot: Floats


class Prices:
    """Multipliers for everything that is relaxed, and the steps that improve them."""

    def __init__(self, context: Context) -> None:
        self._context, self._problem, self._parameters = context, context.problem, context.parameters
        problem, threads = context.problem, range(context.threads.size)
        self.limit, self.mean_limit, self.excess = np.zeros((3, len(problem.limits.amount)))
        self._iteration, self._steps, self._cuts = 0, PriceSteps(context), RunCuts(problem)
        self._scatter = 0.0  # the running variance of the excess over the limits
        self._mean_life = problem.risk.life.mean()
        self._pricing = _new_pricing(problem, context.parameters.piece_lots)
        self.dual = _new_dual(problem, len(self._pricing.taken), context.parameters)
        self._paths = path_scratch(context)
        self._runs: PricedRuns | PackedRuns = PricedRuns(context)
        self._cycles = [allocate(CycleScratch, problem) for _ in threads]

    @property
    def is_packed(self) -> bool:
        return isinstance(self._runs, PackedRuns)

    def pack(self, rows: Ints) -> None:
        """From now on, the runs of each year must fit its limit among these `rows` (`knapsacks`)."""
        self._runs, self.dual.live[:] = PackedRuns(self._context, rows), True

    def ascend(self, step: float, averaging: float) -> Floats:
        """A damped subgradient step towards a better bound. Returns what its choices use of each limit."""
        p = self._parameters
        steps = self._new_steps(step, p.memory, p.damping * step, 0.0, p.cycle_cut_step * step, averaging)
        return self._iterate(steps, p.limit_step * step, p.limit_damping * step, margin=0.0)

    def admm_step(self, rho: float, margin: float) -> Floats:
        """A step towards a consensus: a plan that both copies choose. The mean prices stay.

        Whole runs cost a little more than fractions of runs, so it aims a `margin` under the limits. Knapsacks
        keep the limits without one.
        """
        step = rho / (1 + rho / 2)  # any more, and the copies never settle
        p = self._parameters
        cycle_step, limit_step, limit_damping = (factor * min(rho, p.rho[1]) for factor in p.admm_steps)
        steps = self._new_steps(step, p.admm_memory, step, rho, cycle_step, 0.0)
        return self._iterate(steps, limit_step, limit_damping, 0.0 if self.is_packed else margin)

    def return_to_means(self) -> None:
        dual, pricing, stride = self.dual, self._pricing, self._problem.cells.stride
        self.limit[:], self.excess[:] = self.mean_limit, 0
        self._cuts.moved[:] = self._cuts.mean_moved
        dual.borrowing.multiplier[:] = dual.borrowing.mean_multiplier
        self._set_prices(self.limit)
        scale = pricing.scale.reshape(len(pricing.scale), -1, LANES)
        dual.cycles.multiplier[:-1] = dual.cycles.mean[:-1] / pricing.scale[pricing.group, None, None, :stride]
        live = np.repeat(dual.live.any(axis=0), stride // LANES)
        for block in np.flatnonzero(live):  # the rest is never touched, and takes no memory
            dual.linking[block] = dual.shown[block] = dual.mean_linking[block] / scale[pricing.group, block]

    def warm(self) -> WarmPrices:
        dual, borrowing = self.dual, self.dual.borrowing
        by_lot = dual.mean_linking, dual.live, dual.cycles.mean, borrowing.mean_multiplier, borrowing.mean_price
        return WarmPrices(*by_lot, self._cuts.mean_moved, self.mean_limit)

    def start_from(self, warm: WarmPrices) -> bool:
        """False if the prices are of a problem of another shape."""
        if fits := warm.linking.shape == self.dual.linking.shape and warm.live.shape == self.dual.live.shape:
            self.dual.mean_linking[...], self.dual.live[...] = warm.linking, warm.live
            self.dual.cycles.mean[self.dual.cycles.inside] = warm.cycle[self.dual.cycles.inside]
            if warm.borrowing.shape == self.dual.borrowing.multiplier.shape:
                self.dual.borrowing.mean_multiplier[...] = warm.borrowing
                self.dual.borrowing.mean_price[...] = warm.borrowing_price
            if warm.limit.shape == self.limit.shape and warm.moved.shape == self._cuts.moved.shape:
                self.mean_limit[:], self._cuts.mean_moved[:] = warm.limit, warm.moved
            self.return_to_means()
        return fits

    def bound(self, with_costs: bool = True) -> Bound:
        """A valid lower bound, at the mean prices. Without costs, one above 0 proves that no plan exists."""
        problem, dual, threads = self._problem, self.dual, self._context.threads
        risk, places, price = problem.risk, problem.lots, problem.prices(self.mean_limit)
        if not with_costs:
            risk = risk._replace(discount=risk.discount * _VANISHING, tamping_cost=risk.tamping_cost * _VANISHING)
            risk, price = risk._replace(used=np.zeros_like(risk.used)), price - problem.cost
            places = places._replace(change_cost=places.change_cost[:0])
        price = price - self._runs.refund(self.mean_limit, mean=True)
        price, group = self._cuts.shifted(price, self._cuts.mean_moved), problem.limits.group
        by_lot = dual.mean_linking, dual.conflict, dual.commitment, dual.cycles.mean, dual.borrowing.mean_price
        at, lots = Multipliers(price, group, *by_lot), np.zeros(problem.size)
        scratch = [bound_scratch(problem) for _ in range(threads.size)]
        threads.run_kernel(bound_lots, scratch, risk, problem.works, places, at, lots)
        terms = np.r_[lots, self._runs.bound(at, self.mean_limit), -self.mean_limit * problem.limits.amount]
        rounding = 1e-12 * np.abs(terms[np.isfinite(terms)]).sum()
        return Bound(float(terms.sum() - rounding), lots)

    def _set_prices(self, limit_prices: Floats) -> None:
        price, works = self._problem.prices(limit_prices), self._problem.works
        a_lot = on_lot(price, self._problem.typical_amounts)
        by_work = a_lot.reshape(len(a_lot), -1, works.stride)  # a view
        renewal = by_work[:, works.ballast_works[works.kept[works.ballast_works] == 0]].min(axis=1, keepdims=True)
        by_work += works.tampings[:, None] * renewal / self._mean_life  # ballast used
        self._pricing.scale[:] = np.maximum(price[PER_RUN] + self._parameters.lot_fraction * a_lot, 1e-6)
        self._pricing.price[:] = self._cuts.shifted(price - self._runs.refund(limit_prices), self._cuts.moved)

    def _new_steps(self, *sizes: float) -> Steps:
        return Steps(self._iteration, self._parameters.awake_iterations, *np.array(sizes, dtype=np.float32))

    def _iterate(self, steps: Steps, limit_step: float, limit_damping: float, margin: float) -> Floats:
        problem, p, run = self._problem, self._parameters, self._context.threads.run_kernel
        together, most = p.damping_gains
        calm = p.calm_excess / max(self._scatter**0.5, p.calm_excess)
        limit_damping *= calm
        limit_prices = self._steps.step(self.limit, self.excess, limit_damping, together * limit_damping, most)
        self._set_prices(limit_prices)
        state = self._pricing, self.dual, steps
        run(subgradient.choose_schedules, self._paths, problem.risk, problem.works, problem.lots, *state)
        self._runs.choose(*state, limit_prices)
        run(subgradient.price_cycles, self._cycles, problem.works, *state)
        self._iteration += 1
        return self._step_limits(steps, limit_step * calm, margin) if len(self.limit) else np.zeros(0)

    def _step_limits(self, steps: Steps, step: float, margin: float) -> Floats:
        limits, p, counts = self._problem.limits, self._parameters, self._counts()
        self._cuts.step(counts, steps.memory, p.run_cut_step * steps.step, steps.averaging)
        use = row_use(limits, counts) + self._runs.step(counts, steps)  # with the slack of any knapsacks
        excess = (use - self._context.quota) / self._context.size + margin
        change = np.minimum(excess, p.largest_excess) - self.excess
        self._scatter += p.limit_memory * (float(np.mean(change**2)) - self._scatter)
        self.excess += (steps.memory if steps.rho else p.limit_memory) * change
        self.limit[:] = self._steps.step(self.limit, self.excess, step, *p.limit_gains)
        self.mean_limit += steps.averaging * (self.limit - self.mean_limit)
        return use

    def _counts(self) -> Floats:
        """[count, group, cell]: the amounts that the lots chose last, and the runs and visits."""
        pricing = self._pricing
        by_line = np.add.reduceat(pricing.taken, pricing.line_start[:-1], dtype=float)
        return np.concatenate([by_group(self._problem.groups, pricing, by_line), self._runs.counts(pricing)])


def _new_pricing(problem: Problem, piece_lots: int) -> Pricing:
    lines = np.array(problem.lot_lines, dtype=object)
    line_lots: Ints = np.r_[0, np.flatnonzero(lines[1:] != lines[:-1]) + 1, problem.size]
    starts = np.union1d(line_lots, np.arange(0, problem.size, piece_lots))
    lead = problem.limits.lead[problem.limits.group[line_lots[:-1]]]
    district = lead if len(problem.works.mobilised) else np.arange(len(lead))
    return allocate(
        Pricing, problem, pieces=len(starts) - 1, lines=len(line_lots) - 1, group=problem.limits.group,
        piece_start=starts,
        line_start=np.searchsorted(starts, line_lots),
        line_stretch=np.searchsorted(problem.lots.stretch_start, line_lots),
        district_lines=np.argsort(district, kind="stable"),
        district_start=np.r_[0, np.cumsum(np.unique(district, return_counts=True)[1])],
    )  # fmt: skip


def _new_dual(problem: Problem, pieces: int, parameters: Parameters) -> Dual:
    cycles = allocate(Cycles, problem, inside=~np.isin(np.arange(problem.size + 1), problem.lots.stretch_start))
    live = np.tile(np.isin(range(len(problem.cells.works)), problem.works.ballast_works), (pieces, 1))
    given = {"live": live, "cycles": cycles, "borrowing": new_borrowing(problem, parameters)}
    return allocate(Dual, problem, commitments=len(problem.lots.commitment_cells), **given)
