"""Multipliers for works that reset several components, such as a rail renewal, which also ends the rail's roughness.

Such a work is chosen in the shortest path of one component, and *lends* a reset to the others. The rule

    a component borrows a reset in a period  <=  the works that lend it one then

is relaxed. Its multiplier is the price of borrowing, and is credited to each of those works. So a work's price is split
among its components, and each of them stays a small shortest path.
"""

from typing import Annotated, NamedTuple

import numpy as np

from models.arrays import Floats
from solvers.decomposition.bound.lot_path import PathScratch, credit_lenders, lent
from solvers.decomposition.bound.steps import Steps, blend, proximal
from solvers.decomposition.parameters import Parameters
from solvers.decomposition.search.schedule_cost import amounts_of, lanes_on_lot
from solvers.decomposition.simd.arrays import Singles, allocate
from solvers.decomposition.simd.bits import Schedule, block_mask
from solvers.decomposition.simd.compiler import inner
from solvers.decomposition.simd.lanes import Lanes, below, least, load, most, pick, store
from solvers.problem.cells import LANES
from solvers.problem.problem import Lots, Problem
from solvers.problem.rates import PER_RUN
from solvers.problem.works import Works

_ByPeriod = Annotated[Singles, "lots", "borrowers", "stride"]
_HIGHEST = 1e6  # keeps single precision finite


class Borrowing(NamedTuple):
    """The unit of a multiplier is the price on the lot of the component's usual work."""

    multiplier: _ByPeriod
    mean_multiplier: _ByPeriod
    mean_price: _ByPeriod  # in money; the bound is taken here
    borrowed: _ByPeriod  # how often the component borrowed lately
    lent: _ByPeriod  # how often a work lent it a reset lately
    step: Singles  # [borrower]: a factor on the step and the damping
    rho: Singles  # [borrower]: and one on ADMM's penalty
    setup_share: float  # of a set-up, in the unit


def new_borrowing(problem: Problem, parameters: Parameters) -> Borrowing:
    """A component's own work tells what a reset is worth to it. Without one, the multipliers have far to go."""
    works = problem.works
    lacks_own = (works.component[works.usual[works.borrowers]] != works.borrowers).astype(int)
    start, step, rho = (np.array(pair, np.float32)[lacks_own] for pair in parameters.borrowing)
    borrowing = allocate(Borrowing, problem, step=step, rho=rho, setup_share=np.float32(parameters.borrowing_setup))
    borrowing.multiplier[:] = borrowing.mean_multiplier[:] = (problem.risk.ages[:, works.borrowers] * start)[..., None]
    return borrowing


@inner
def _unit(
    works: Works, lots: Lots, price: Floats, group: int, lot: int, component: int, at: int, share: float
) -> Lanes:
    cell = works.usual[component] * works.stride + at
    own = lanes_on_lot(price, group, cell, amounts_of(works, lots, lot, cell))
    return most(own + load(price, (PER_RUN, group, cell)) * share, 1e-6)


@inner
def show_borrowing(
    works: Works, lots: Lots, price: Floats, group: int, state: Borrowing, steps: Steps, lot: int, s: PathScratch
) -> None:
    """Set the lot's prices of borrowing, and credit the works that lend."""
    for borrower, component in enumerate(works.borrowers):
        for at in range(0, works.stride, LANES):
            here, unit = (lot, borrower, at), _unit(works, lots, price, group, lot, component, at, state.setup_share)
            borrowed, was_lent = load(state.borrowed, here), load(state.lent, here)
            multiplier = load(state.multiplier, here) + (borrowed - was_lent) * (steps.damping * state.step[borrower])
            rho = steps.rho * state.rho[borrower]
            credit_lenders(works, component, at, most(multiplier - proximal(borrowed, rho), 0) * unit, s)
            forbidden = 0xFFFF
            for work in range(len(works.lends)):
                if works.lends[work] >> component & 1:
                    forbidden &= block_mask(lots.forbidden[lot], (work * works.stride + at) // LANES)
            asked = most(multiplier + proximal(was_lent, rho), 0) * unit
            store(s.borrow_price, (component, at), pick(forbidden, np.inf, asked))


@inner
def step_borrowing(
    works: Works, lots: Lots, price: Floats, group: int, state: Borrowing, steps: Steps, lot: int, schedule: Schedule,
    s: PathScratch,
) -> None:  # fmt: skip
    for borrower, component in enumerate(works.borrowers):
        for at in range(0, works.stride, LANES):
            here = (lot, borrower, at)
            borrowed = blend(load(state.borrowed, here), below(0, load(s.borrowed, (component, at))), steps.memory)
            was_lent = blend(load(state.lent, here), lent(works, schedule, component, at // LANES), steps.memory)
            multiplier = load(state.multiplier, here) + (borrowed - was_lent) * (steps.step * state.step[borrower])
            multiplier = least(most(multiplier, 0), _HIGHEST)
            store(state.borrowed, here, borrowed)
            store(state.lent, here, was_lent)
            store(state.multiplier, here, multiplier)
            if steps.averaging > 0:
                unit = _unit(works, lots, price, group, lot, component, at, state.setup_share)
                for means, latest in ((state.mean_multiplier, multiplier), (state.mean_price, multiplier * unit)):
                    mean = load(means, here) * (1 - steps.averaging) + latest * steps.averaging
                    store(means, here, pick(below(mean, 1e-20), 0, mean))
