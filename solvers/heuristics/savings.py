"""What a work saves on each lot, against the other ways of doing the same: how the trigger rules choose among works."""

from collections.abc import Sequence

import numpy as np

from models.arrays import Bools, Floats, Ints


def put_off_share(due_in: Ints, cycle: Ints, interest: float) -> Floats:
    """What a reset now saves, as a share of its work's price: all later works move from `due_in` to a whole cycle on.

    Without interest, this is the share of the cycle that is used.
    """
    if not interest:
        return np.asarray(np.maximum(1 - due_in / cycle, 0))
    return np.asarray(np.maximum(1 - np.expm1(-interest * due_in) / np.expm1(-interest * cycle), 0))


def saving(work: int, prices: Floats, needs: Sequence[tuple[Sequence[int], Bools, Floats]], penalty: float) -> Floats:
    """[lot]: what the needs that the work meets would cost otherwise, less its price.

    `prices` are by [work, lot], and infinite where a work cannot be done. Each need has the other works that meet it,
    the lots on which it is due, and each lot's `put_off_share`. One that is due is worth the
    cheapest other work, or `penalty` if there is none. One that is not is worth its share of the cheapest work of all.
    A work that would meet several needs is counted once.
    """
    lots, spared = np.arange(prices.shape[1]), np.zeros_like(prices)
    for others, due, share in needs:
        ways = np.array([work, *others])
        offers = np.minimum(prices[ways], penalty)
        offers[0, due] = penalty
        cheapest = offers.argmin(axis=0)
        way, value = ways[cheapest], offers[cheapest, lots] * np.where(due, 1, share)
        spared[way, lots] = np.maximum(spared[way, lots], value)
    return np.asarray(spared.sum(axis=0) - np.minimum(prices[work], penalty))
