"""An instance as tables of numbers. Solvers see these, and never a formula."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from instances.resolving.instance import Instance, Programme
from instances.resolving.limits import cash
from models.arrays import Bools, Floats, Ints
from models.track.life import Life
from solvers.interface import InfeasibleError
from solvers.problem import limit_rows
from solvers.problem.cells import Cells, Schedules
from solvers.problem.limit_rows import ROUNDING_MARGIN, LimitRows, build_limit_rows
from solvers.problem.memory import Shape
from solvers.problem.outline import Outline, outline_of
from solvers.problem.rates import (
    AMOUNTS,
    COUNTS,
    PER_EFFORT,
    PER_RUN,
    PER_UPKEEP,
    PER_VISIT,
    lot_amounts,
    on_lot,
    weighted_rates,
)
from solvers.problem.risk_tables import ROUND_DOWN, RiskTables, build_risk_tables
from solvers.problem.works import GEOMETRY, Works
from solvers.threads import ThreadPool

_RUNS_PER_VIOLATION = 1000


class Lots(NamedTuple):
    """Where lots lie and what they may and must take. A commitment is a span of cells, one of which is due."""

    stretch_start: Ints  # [stretch + 1]
    joined: Bools  # [lot + 1]: it is in one block with the lot before
    amounts: Floats  # [kind, work, amount]: what the rates are multiplied by
    kind: Ints  # [lot]
    forbidden: Schedules  # [lot, word]: includes the padding, and what is forbidden elsewhere in the lot's block
    commitment_start: Ints  # [lot + 1]
    commitment_cells: Ints  # [commitment, 2]: the first cell, and one past the last
    # A lot pays for each cell in which it differs from an earlier plan. Both are empty if changes have no price.
    earlier: Schedules  # [lot, word]
    change_cost: Floats  # [cell]: in single precision, rounded down


class ChangeCost(NamedTuple):
    """The arguments of `with_change_cost`."""

    earlier: Programme
    periods: range
    lot_price: float


@dataclass(frozen=True, eq=False)
class Problem:
    """Money is in multiples of `unit`, about the price of a small run, so solvers see numbers near 1."""

    unit: float
    shape: Shape
    cells: Cells
    works: Works
    lots: Lots
    risk: RiskTables
    cost: Floats  # [count, group, cell]: discounted, with upkeep and possessions
    limits: LimitRows
    lives: list[int]  # the components that are service lives
    # For messages.
    limit_names: list[str]
    component_names: list[str]
    years: Ints  # [period]
    lot_lines: list[str]
    lot_chainage: Floats

    @property
    def size(self) -> int:
        return len(self.lots.kind)

    @property
    def components(self) -> range:
        """Those beside geometry."""
        return range(GEOMETRY + 1, len(self.component_names))

    @property
    def groups(self) -> int:
        return len(self.limits.lead)

    @property
    def committed_lots(self) -> Ints:
        """[commitment]: its lot."""
        return np.repeat(np.arange(self.size), np.diff(self.lots.commitment_start))

    @cached_property
    def typical_amounts(self) -> Floats:
        """[amount, cell]: of a lot of the median effort and the mean priced length."""
        amounts, lots = self.lots.amounts, np.bincount(self.lots.kind)
        effort = np.quantile(amounts[:, :, PER_EFFORT], 0.5, axis=0, weights=lots, method="inverted_cdf")
        priced = np.average(amounts[:, 0, PER_UPKEEP], weights=lots)
        return np.array(np.broadcast_arrays(priced * effort, 1.0, effort, priced))[:, self.cells.work_of]

    @cached_property
    def amounts_so_far(self) -> Floats:
        """[lot + 1, work, amount]: the sum over the lots before."""
        amounts = self.lots.amounts[self.lots.kind]
        return np.concatenate([0 * amounts[:1], amounts.cumsum(axis=0)])

    def lot_prices(self, work: int, period: int) -> Floats:
        """[3, lot]: a cell's price on each lot, the set-up of a run there, and the cost of a visit."""
        group, kind, of_lot = self._priced_alike
        rates = self.cost[:, group, work * self.cells.stride + period]
        rates[AMOUNTS - 1] = (rates[:AMOUNTS] * self.lots.amounts[kind, work].T).sum(axis=0)
        return rates[AMOUNTS - 1 :].take(of_lot, axis=1)

    @cached_property
    def _priced_alike(self) -> tuple[Ints, Ints, Ints]:
        """Each pair of a group and a kind that some lot has, and each lot's pair."""
        pairs, of_lot = np.unique(self.limits.group * len(self.lots.amounts) + self.lots.kind, return_inverse=True)
        return pairs // len(self.lots.amounts), pairs % len(self.lots.amounts), of_lot

    def violation_penalty(self, above_risks: bool = False) -> float:
        """For a missed hard target or commitment: far more than any run, and if asked, than any risk."""
        largest, risks = self.lots.amounts.max(axis=0).T[:, self.cells.work_of], self.risk.initial
        run = (self.cost[PER_VISIT] + self.cost[PER_RUN] + on_lot(self.cost, largest)).max()
        least = 10 * float(risks.max(initial=1.0, where=np.isfinite(risks))) if above_risks else _RUNS_PER_VIOLATION
        return float(max(_RUNS_PER_VIOLATION * run, least))

    def place(self, lot: int) -> str:
        return f"line {self.lot_lines[lot]}, km {self.lot_chainage[lot]:.3f}"

    def prices(self, limit_prices: Floats) -> Floats:
        """[count, group, cell]: the cost of each cell, with these prices on the limits."""
        return self.cost + limit_rows.charges(self.limits, limit_prices, self.cells.count)

    def exceeded_limits(self, schedules: Schedules) -> Ints:
        """The rows of the limits that these schedules exceed."""
        worked = self.cells.unpack(schedules)
        starts = worked & ~np.roll(worked, 1, axis=0)
        starts[self.lots.stretch_start[:-1]] = worked[self.lots.stretch_start[:-1]]
        counts, (lot, cell) = np.zeros((self.groups, self.cells.count, COUNTS)), np.nonzero(worked)
        amounts = self.lots.amounts[self.lots.kind[lot], cell // self.cells.stride]
        np.add.at(counts[..., :PER_VISIT], (self.limits.group[lot], cell), np.c_[amounts, starts[lot, cell]])
        counts[..., PER_VISIT] = self.visits(schedules)
        return np.flatnonzero(limit_rows.row_use(self.limits, np.moveaxis(counts, -1, 0)) > self.limits.amount)

    def visits(self, schedules: Schedules) -> Bools:
        """[group, cell]: the cells with a mobilisation cost that some lot of a district takes, at its lead group."""
        firsts, taken = self.lots.stretch_start[:-1], self.cells.empty(self.groups)
        np.bitwise_or.at(taken, self.limits.lead[self.limits.group[firsts]], np.bitwise_or.reduceat(schedules, firsts))
        return self.cells.unpack(taken) & np.isin(self.cells.work_of, self.works.mobilised)

    def never_fits(self, work: int) -> Iterator[tuple[int, Ints]]:
        """Entries of the limits for this work, each with the lots on which even the smallest run exceeds its row."""
        limits, lots, amounts = self.limits, self.lots, self.lots.amounts[:, work]
        starts = np.flatnonzero(~lots.joined[:-1]) if self.works.whole_blocks[work] else np.arange(self.size)
        sizes = np.diff(np.r_[starts, self.size])
        # A block, and the cheapest lots there are to make up the minimum length.
        lacking = np.maximum(min(self.works.min_lots[work], np.diff(lots.stretch_start).min()) - sizes, 0)
        runs = np.add.reduceat(amounts[lots.kind], starts) + lacking[:, None] * amounts.min(axis=0)
        entries = np.flatnonzero(limits.slot % self.cells.count // self.cells.stride == work)
        rates, fixed = limits.weight[:AMOUNTS, entries].T, limits.weight[AMOUNTS:, entries].sum(axis=0)
        room = limits.amount[limits.row[entries]] * (1 + 2 * ROUNDING_MARGIN) - fixed  # beyond any doubt from rounding
        for at in np.flatnonzero(rates @ runs.max(axis=0) > room):
            in_group = limits.group == limits.slot[entries[at]] // self.cells.count
            yield int(entries[at]), np.flatnonzero(np.repeat(runs @ rates[at] > room[at], sizes) & in_group)

    def require_room_for_upkeep(self) -> None:
        if len(rows := np.flatnonzero(self.limits.amount < 0)):
            raise no_room_for_upkeep(self.limit_names[rows[0]])

    @property
    def districts(self) -> Ints:
        """[lot]: the lead group of its district."""
        return np.asarray(self.limits.lead[self.limits.group])

    def tightened(self) -> Self:
        """The same problem, with a cell forbidden wherever its smallest run alone breaks a limit."""
        self.require_room_for_upkeep()
        forbidden = self.lots.forbidden.copy()
        for work in range(len(self.cells.works)):
            for entry, lots in self.never_fits(work):
                word, bit = divmod(int(self.limits.slot[entry]) % self.cells.count, 64)
                forbidden[lots, word] |= np.uint64(1 << bit)
        return replace(self, lots=self.lots._replace(forbidden=forbidden))


def no_room_for_upkeep(limit_name: str) -> InfeasibleError:
    return InfeasibleError(f"The upkeep of the improvements that are built already is over {limit_name}. Raise it.")


def build_problem(
    instance: Instance, threads: int | None = None, method: str = "auto", outline: Outline | None = None
) -> Problem:
    """Refuses at once a problem on which `method` would run out of memory."""
    permitted, components, works, growth_ratios, kinds, shape = outline or outline_of(instance)
    shape.require_room(method)
    cells = shape.cells
    unit = cost_scale(instance)
    with ThreadPool(threads) as pool:
        risk = build_risk_tables(instance, components, growth_ratios, kinds, unit, pool)
    stretch_start = np.flatnonzero(np.diff(instance.lots["stretch"].to_numpy(), prepend=-1, append=-1))
    forbidden = _in_whole_blocks(_forbidden(instance, cells, permitted), instance.joined, works)
    places = stretch_start, np.append(instance.joined, False), *lot_amounts(instance, cells)
    return Problem(
        unit=unit,
        shape=shape,
        cells=cells,
        works=works,
        lots=Lots(*places, forbidden, *_commitments(instance, cells), cells.empty(0), np.zeros(0, np.float32)),
        risk=risk,
        cost=_cost(instance, cells, unit),
        limits=build_limit_rows(instance, cells, unit),
        lives=[at for at, component in enumerate(components) if isinstance(component, Life)],
        limit_names=list(map(str, instance.limits)),
        component_names=[" or ".join(one.name for one in component.parts) for component in components],
        years=instance.years[0] + np.arange(cells.periods) // instance.settings.periods_per_year,
        lot_lines=instance.lots["line"].tolist(),
        lot_chainage=instance.arrays["km"],
    )


def under_limits(problem: Problem, instance: Instance) -> Problem:
    """The same tables under this instance's limits, which may put its lines in other groups."""
    cost, limits = _cost(instance, problem.cells, problem.unit), build_limit_rows(instance, problem.cells, problem.unit)
    return replace(problem, cost=cost, limits=limits, limit_names=list(map(str, instance.limits)))


def with_change_cost(problem: Problem, earlier: Programme, periods: range, lot_price: float) -> Problem:
    """Each lot also pays this for a work that it adds to the earlier plan in these periods, or drops from it."""
    cost = np.isin(problem.cells.period_of, periods) * (lot_price * ROUND_DOWN / problem.unit)
    schedules = problem.cells.schedules(earlier, problem.size)
    return replace(problem, lots=problem.lots._replace(earlier=schedules, change_cost=cost.astype(np.float32)))


def _cost(instance: Instance, cells: Cells, unit: float) -> Floats:
    return weighted_rates(instance, cells, cash(instance.catalogue), instance.discounts[:-1]) / unit


def cost_scale(instance: Instance) -> float:
    works = [instance.catalogue[name] for name in instance.catalogue.maintenance]
    prices = [work.setup_cost + work.cost_per_100m for work in works if work.setup_cost + work.cost_per_100m]
    return float(np.median(prices)) if prices else float(instance.arrays["overdue_cost"].max()) or 1.0


def _forbidden(instance: Instance, cells: Cells, permitted: dict[str, Bools]) -> Schedules:
    forbidden = cells.empty(len(instance.lots)) | cells.pack(cells.period_of >= cells.periods)
    for work, name in enumerate(cells.works):
        forbidden[~permitted[name]] |= cells.pack(cells.work_of == work)
    for ban in instance.commitments:
        if not ban.must and ban.work in cells.works:
            banned = (cells.work_of == cells.works.index(ban.work)) & np.isin(cells.period_of, ban.periods)
            forbidden[ban.lots] |= cells.pack(banned)
    return forbidden


def _in_whole_blocks(forbidden: Schedules, joined: Bools, works: Works) -> Schedules:
    of_blocks = np.bitwise_or.reduceat(forbidden, np.flatnonzero(~joined))
    return np.asarray(forbidden | of_blocks[np.cumsum(~joined) - 1] & works.block_cells)


def _commitments(instance: Instance, cells: Cells) -> tuple[Ints, Ints]:
    commitments = {
        (lot, cells.index(one.work, one.periods.start), cells.index(one.work, one.periods.stop))
        for one in instance.commitments
        if one.must
        for lot in one.lots.tolist()
    }
    table = np.array(sorted(commitments), dtype=np.int64).reshape(-1, 3)
    return np.searchsorted(table[:, 0], np.arange(len(instance.lots) + 1)), table[:, 1:].copy()
