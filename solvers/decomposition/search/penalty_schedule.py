"""How the penalties for exceeding a limit rise from round to round, until the plan keeps every limit.

A limit's full price is its worth plus its multiplier. The exact penalty is a fraction of the full price. The penalty
weight is the fraction by which that price rises when the limit is exceeded by its own size.
"""

import numpy as np

from models.arrays import Floats
from solvers.decomposition.bound.limit_steps import PriceSteps
from solvers.decomposition.context import Context
from solvers.decomposition.parameters import geometric
from solvers.decomposition.search.augmented_lagrangian import ROUNDING, AugmentedLagrangian


class PenaltySchedule:
    def __init__(self, context: Context, prices: Floats, skipped: float = 0.0) -> None:
        """A plan that nearly keeps the limits can skip a fraction of the rise in weight."""
        self._context, self._parameters, self._steps = context, context.parameters, PriceSteps(context)
        self.price, self._emphasis = prices.copy(), np.ones_like(prices)
        self._weights = geometric(context.parameters.weight, skipped), context.parameters.weight[1]
        self._weight, self._margin, self._exact = self._weights[0], 0.0, 0.0

    @property
    def penalty(self) -> float:
        """For a violation. It rises with the prices, or missing a hard target would become a way to save money."""
        highest = float((self._full_price / self._context.worth).max(initial=1.0))
        return self._context.penalty * highest * max(1.0, self._parameters.exact_rise * self._exact)

    def raise_weight(self, done: float) -> None:
        """Set no exact penalty, and a penalty weight that rises as `done` goes from 0 to 1."""
        self._weight = geometric(self._weights, done)
        self._margin, self._exact = self._parameters.margin / self._weight**0.5, 0.0

    def add_exact_penalty(self, urgency: float) -> None:
        p = self._parameters
        if not self._exact:
            self.raise_weight(1.0)
            self._exact = p.first_exact
        self._exact = min(self._exact * p.exact_factors[0] ** (urgency - 1), p.exact_range[1])

    def terms(self, stage: float = 1.0) -> AugmentedLagrangian:
        """A round begins more leniently, at `stage` 0, than it ends."""
        p, slope = self._parameters, self._weight * self._full_price
        exact = self._exact * p.exact_rise**stage * self._emphasis * self._full_price
        weight = slope / self._context.size * p.early_weight ** (1 - stage)
        return AugmentedLagrangian(self.price + slope * self._margin, weight, exact)

    def draw_prices(self, excess: Floats) -> Floats:
        """Prices at which to look for moves, scattered so that work is shifted in every direction."""
        random, p, rows = self._context.random, self._parameters, len(excess)
        pressure = np.clip(self._weight * excess / self._context.size, *p.pressure_range)
        pressure *= random.uniform(0, p.pressure_factor)
        pressure += self._exact * self._emphasis * (excess > ROUNDING) * random.random()
        trend = np.cumsum(random.standard_normal(rows)) / max(rows, 1) ** 0.5
        drift = trend - trend.sum() / max(rows, 1) + random.standard_normal()
        scatter = random.lognormal(0, 1) * (p.scatter * random.standard_normal(rows) + p.drift * drift)
        return np.asarray(np.maximum(self.price + self._full_price * (pressure + scatter), 0))

    def update(self, excess: Floats) -> None:
        """After a round, update the prices, and the exact penalty if there is one."""
        p, broken = self._parameters, excess > ROUNDING
        between = p.price_step * min(self._weight, p.price_step_weight)
        self.price = self._steps.step(self.price, excess / self._context.size + self._margin, between, *p.price_gains)
        if self._exact:
            self._exact = float(np.clip(self._exact * p.exact_factors[0 if broken.any() else 1], *p.exact_range))
            self._margin = min(self._margin * p.margin_factor ** (1 if broken.any() else -2), p.widest_margin)
            self._emphasis = np.clip(self._emphasis * np.where(broken, *p.emphasis_factors), 1, p.most_emphasis)

    @property
    def _full_price(self) -> Floats:
        return self._context.worth + self.price
