"""The part that each work plays in a heuristic's plan, and the lighter works that it is measured against."""

import numpy as np

from solvers.problem.problem import Problem
from solvers.problem.rates import PER_100M, PER_VISIT
from solvers.problem.works import GEOMETRY


class Roles:
    """A work is routine, renews a life, renews the ballast, or is made once. All but the routine ones are major."""

    def __init__(self, problem: Problem) -> None:
        works, everything = problem.works, range(len(problem.cells.works))
        components, lives = range(len(problem.component_names)), sum(1 << life for life in problem.lives)
        of_life = ~works.once & np.isin(works.component, problem.lives)
        self.is_routine = ~works.once & (works.kept == 1) & ~of_life
        self.routine: list[int] = np.flatnonzero(self.is_routine).tolist()
        self.life_renewals: list[int] = np.flatnonzero(of_life).tolist()
        self.renewals: list[int] = np.flatnonzero(~works.once & (works.kept == 0)).tolist()
        # By work: the components for which it is bought, its own first. A lot buys one work for each in a period.
        extra = works.lends | works.resets & lives & ~(1 << works.component)
        self.serves = [
            [int(works.component[w]), *(one for one in components if extra[w] >> one & 1)] for w in everything
        ]

        # Of works for one purpose, the heavier has the costlier visit, or else the longer run, or else does more, or
        # else is cheaper by length.
        visit, price = problem.cost[[PER_VISIT, PER_100M], 0, :: works.stride]
        weight = [(visit[work], works.min_lots[work], len(self.serves[work]), -price[work]) for work in everything]
        self.lighter: list[list[int]] = [[] for _ in everything]
        for alike in (self.routine, self.life_renewals, self.renewals):
            for work in alike:
                rivals = (one for one in alike if works.component[one] == works.component[work])
                self.lighter[work] = [one for one in rivals if weight[one] < weight[work]]
        for work in works.improvements:
            self.lighter[work] = max((self.lighter[one] for one in self.renewals), key=len, default=[])
        # A work that has been measured against another, and is still wanted, has the first call on a lot.
        self.precedence = np.array(list(map(len, self.lighter))) - len(everything) * of_life
        self.has_choices = bool(any(self.lighter) or extra.any() or problem.lives or len(works.mobilised))
        self.tampings = [work for work in self.routine if works.component[work] == GEOMETRY]
