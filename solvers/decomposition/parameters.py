"""The numbers that steer the decomposition. They are our own assumptions, and no source gives them.

They change how good a bound and a plan are, not whether they are valid. None is in money: a step or a penalty is a
multiple of a cell's or a limit's own price.
"""

from typing import NamedTuple, TypeAlias

Pair: TypeAlias = tuple[float, float]


def geometric(span: Pair, done: float) -> float:
    """The value that goes from the first of `span` to the last by equal factors, as `done` goes from 0 to 1."""
    return float(span[0] * (span[1] / span[0]) ** done)


class EditParameters(NamedTuple):
    """The kernels read these as they draw edits. Distances and lengths are in lots."""

    from_elite: int = 35  # of a hundred edits, those that copy from the elite pool
    from_neighbour: int = 30  # and those that copy from a lot close by
    look_ahead: int = 4  # a recombination draws edits for lots up to this far ahead
    window_reach: int = 12  # and copies from lots up to this far away
    end_factor: int = 3  # it draws this many times as many at the two ends of a window
    tries: int = 8  # edits that the segment search draws at each lot
    segment_reach: int = 20  # it copies from lots up to this far away
    short_segment: int = 8  # half of all segments are at most this long
    longest_segment: int = 128
    patience: float = 2.0  # a segment is given up once it is this many of its set-ups worse than its best


class Parameters(NamedTuple):
    # Epochs. Their length is the number of subgradient iterations.
    first_epochs: tuple[int, ...] = (30, 100, 220)
    epoch_growth: float = 1.7  # of each further one
    longest_epoch: int = 5000
    gap_power: float = 1.25  # to halve the gap takes 2 to this power times the iterations
    longest_leap: float = 20  # an epoch aims at the gap asked for, if that takes up to this many times those so far
    last_epoch: float = 2.2  # an epoch takes all that is left, unless this many times as much would remain
    time_power: float = 0.85  # an epoch's time grows with this power of its length
    settled_gain: float = 0.05  # the bound has settled once an epoch closes less of the gap than this
    settled_after: int = 600  # but not before so many iterations
    settled_divisor: int = 3  # it then gets one in so many of an epoch's iterations
    bound_every: tuple[int, float] = (100, 0.2)  # iterations between two bounds: so many, or this fraction of all
    # The fractions of the time left that a stage may take.
    bound_time: Pair = (0.4, 0.15)  # raising the bound, before and after it has settled
    admm_time: Pair = (0.4, 0.8)  # ADMM, without knapsacks and with them
    balance_time: float = 0.7  # the rounds without an exact penalty
    spared_fits: int = 5  # they also leave time for so many rounds with one, or the plan might not become valid
    short_size: int = 25_000  # a line is short if its lots times its periods are at most this
    lots_per_thread: int = 48  # a smaller problem uses fewer threads

    # A turn is the iterations that the divisions make between two exchanges of prices.
    longest_turns: tuple[int, int] = (4, 16)  # in memory, and where each turn reads its division from disk
    turn_growth: int = 3  # a turn has at most this many times the iterations of its stage so far

    # A knapsack for each year. Only short lines get them, as they make an iteration several times slower.
    packed_after: int = 350  # iterations
    packed_gap: float = 0.015  # the gap must be wider than this
    packed_worth: float = 0.0005  # and the limits, at their prices, worth this much of the bound for each lot
    packed_divisor: int = 2  # the bound then gets one more iteration for so many of the epoch's
    packed_balance: float = 0.5  # ADMM's plans keep the limits, so this fraction of the rise in weight is skipped
    packed_waking: tuple[int, float] = (8, 0.05)  # iterations between tries of a cell whose means sum to under this
    overrun_kept: float = 0.97  # from step to step, of what ADMM keeps back for the rounding of the grid

    # The subgradient method. The step is that of the linking multipliers.
    largest_step: float = 0.35
    step_by_length: float = 0.02  # an epoch's steps are also at most this times the root of its length
    step_decay: Pair = (60, 3)  # over an epoch, the n-th step goes from the first over n to the second over n
    step_fall: float = 3  # and it falls by at least this factor
    averaging: float = 10  # an epoch's n-th iteration has this weight, over n, in the mean multipliers
    warm_iterations: tuple[int, int] = (300, 1000)  # given multipliers count as so many: for a solve, and for a repair
    memory: float = 0.07  # the weight of the latest choice in the running means
    limit_memory: float = 0.1  # the same for the excess over each limit
    damping: float = 1.5  # the price on the means' difference, in steps
    cycle_cut_step: float = 0.5  # in steps
    run_cut_step: float = 0.3  # in steps
    limit_step: float = 0.3  # of the limits' prices, in steps
    limit_damping: float = 0.2  # in steps
    limit_gains: Pair = (0.5, 0.15)  # `together` and `most` of that step; see `PriceSteps`
    damping_gains: Pair = (10, 0.5)  # the same for that damping; the first is a multiple of it
    calm_excess: float = 0.15  # if the excess scatters by more than this from step to step, the prices move more slowly
    largest_excess: float = 50  # in a limit's size; a tight clip would bias years whose use comes in bursts
    lot_fraction: float = 0.3  # a cell's scale is its set-up and this much of a lot's price
    # The multipliers of `borrowing`: their start, their step in steps, and their rho in rhos. Each pair is for a
    # component with a work of its own, and for one without.
    borrowing: tuple[Pair, Pair, Pair] = ((1, 0.5), (1, 10), (0.5, 1))
    borrowing_setup: float = 0.1  # their unit is a lot's price and this much of a set-up
    awake_iterations: int = 12  # an improvement is tried this long after a lot took it, and on every lot this often
    piece_lots: int = 32  # the lots that a thread takes at a time

    # ADMM, which makes the plans that the search starts from.
    admm_divisor: tuple[int, int] = (3, 1)  # one iteration for so many of an epoch's: at first, and settled or packed
    fewest_admm_iterations: int = 15
    admm_length: int = 350  # iterations for one plan, unless that would make too many
    most_admm_plans: int = 6  # in an epoch
    rho: Pair = (0.01, 1.5)  # the first and the last penalty on the copies' difference
    tied_rho: Pair = (0.05, 8)  # the same where blocks or borrowed resets tie expensive choices together
    packed_rho: Pair = (0.08, 3)  # the same with knapsacks
    unhurried_admm: int = 100  # with fewer iterations the penalty is raised, or the copies would not meet
    admm_memory: float = 0.35
    admm_steps: tuple[float, float, float] = (0.05, 0.4, 0.6)  # `cycle_cut_step` and the limits' two, in rho
    admm_margins: tuple[float, ...] = (0.012, 0.006, 0.018)  # how far under the limits it aims, plan after plan
    sample_every: float = 0.125  # the fraction of its iterations between two samples for the elite pool
    most_repairs: int = 4  # sweeps of recombination on each of its plans
    repair_gain: float = 0.002  # they end at a gain under this fraction of the cost

    # Rounds of the search for a plan. A sweep is one recombination of every window.
    round_divisor: tuple[int, int] = (22, 13)  # one round for so many of an epoch's iterations; on a short line
    fewest_rounds: int = 3
    fit_divisor: int = 4  # one round with an exact penalty follows for so many without
    extra_fits: int = 12  # further ones, while there is no valid plan; fewer rounds than this raise the urgency
    most_urgency: float = 4  # up to this
    late_urgency: float = 3  # added to the urgency by the last round, while there is no valid plan
    elite_sizes: tuple[int, int, int] = (10, 6, 4)  # plans, samples and best responses
    followed: int = 8  # elite plans in a recombination; at most `recombination.EDITS` - 2
    scopes: int = 64  # sets of cells, inside one of which each edit keeps
    scope_odds: tuple[float, float, float] = (0.55, 0.1, 0.25)  # of geometry, each other component, and all cells
    sweep_spliced: float = 0.15  # the fraction of a sweep's scopes that cover only some periods
    segment_spliced: float = 0.5  # the same in the segment search
    elite_sweeps: int = 3  # in a round, with no edits but the elite plans
    fresh_edits: int = 3  # at each lot, in the further sweep of every second round; a repair has twice as many
    price_sets: int = 4  # in a sweep
    window_lots: int = 100
    short_odds: float = 0.7  # that a sweep has short windows, of random lengths
    shortness: float = 1.5  # a larger exponent makes them shorter
    least_lots: int = 200  # lots in a sweep or a segment search; a shorter line is covered several times
    kept_moves: float = 0.55  # the fraction of the move pool's room for unused moves of the round before
    stages: int = 6  # of annealing
    passes: int = 20  # over all moves, in each stage
    repair_passes: int = 2
    temperature: Pair = (0.3, 0.01)  # annealing's first and last, as fractions of a small move's effect
    small_move: float = 0.3  # the quantile of the moves' effects that counts as small
    segment_searches: int = 4  # in a round
    segment_temperature: Pair = (0.3, 0.02)  # the first and last, as fractions of the price of tamping 100 m
    part_lots: int = 1600  # a network is cut into parts of about this size, which are searched in parallel
    most_parts: int = 32
    visit_trials: int = 2  # in a round, where works have a mobilisation cost
    shift_odds: float = 0.6  # that a trial moves its visit, and does not close it
    repair_reach: int = 2  # it repairs lots up to this far from those that it changed
    trial_sweeps: int = 2
    edits: EditParameters = EditParameters()

    # Repairing the start. Each attempt has a price on a change, as a fraction of a mean lot's cost, and its rounds.
    repair_attempts: tuple[tuple[float, int], ...] = ((0.02, 4), (0.003, 10), (0.001, 12), (0.0003, 16))
    repair_sweeps: int = 10  # the most sweeps of recombination before those rounds
    repair_urgency: float = 2  # of its rounds with an exact penalty
    repair_ascents: int = 50  # subgradient iterations after an attempt that leaves too wide a gap
    repair_step: float = 0.01  # their first step; a larger one first lowers the bound
    cold_ascents: int = 400  # iterations before the first attempt, if there are no multipliers to start from

    # Penalties for exceeding a limit; see `penalty_schedule`.
    weight: Pair = (0.1, 200.0)  # the first and the last penalty weight
    early_weight: float = 0.3  # the fraction of it with which annealing begins
    margin: float = 0.003  # how far under a limit to aim at a weight of 1; it shrinks as the weight rises
    widest_margin: float = 0.01
    margin_factor: float = 1.3  # after a round that exceeds a limit; any other round undoes two of these
    price_step: float = 0.3  # `between` of the prices' step, for each unit of weight
    price_step_weight: float = 10.0  # the largest weight that counts in it
    price_gains: Pair = (25.0, 0.3)  # its `together` and `most`
    scatter: float = 0.02  # of a sweep's prices, from row to row
    drift: float = 0.1  # and as a trend along the rows
    pressure_range: Pair = (-0.3, 1)  # of the change in those prices that comes from the excess
    pressure_factor: float = 1.3  # that change is multiplied by a random factor of up to this
    first_exact: float = 0.05  # the first exact penalty
    exact_range: Pair = (0.01, 1e9)
    exact_rise: float = 8.0  # within a round
    exact_factors: Pair = (1.7, 0.6)  # after a round that exceeds a limit, and after one that does not
    emphasis_factors: Pair = (1.5, 0.8)  # the same for each limit's own multiple of it
    most_emphasis: float = 4

    def is_short(self, lots: int, periods: int) -> bool:
        """On a short line, a single run can be a large part of a year's limit."""
        return lots * periods <= self.short_size


DEFAULTS = Parameters()
