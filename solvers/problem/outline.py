"""What follows from an instance at little cost, before any large table is built."""

from typing import NamedTuple

import numpy as np

from instances.resolving.instance import Instance
from models.arrays import Bools, Ints
from models.track.component import Component
from solvers.problem.cells import Cells
from solvers.problem.kinds import find_kinds
from solvers.problem.levels import level_numbers
from solvers.problem.memory import Shape
from solvers.problem.risk_tables import geometry_size
from solvers.problem.works import GEOMETRY, Works, build_works, components_of, useful_works


class Outline(NamedTuple):
    permitted: dict[str, Bools]  # for each work, the lots that may take it
    components: list[Component]
    works: Works
    growth_ratios: list[float]  # [regime]
    kinds: tuple[Ints, Ints]  # the `find_kinds` of the geometry
    shape: Shape


def outline_of(instance: Instance) -> Outline:
    permitted = {name: instance.permitted(name) for name in instance.catalogue.names}
    cells = Cells(tuple(useful_works(instance, permitted)), instance.periods)
    components = components_of(instance, cells.works)
    works, growth_ratios = build_works(instance, cells, components)
    kinds = find_kinds(instance, components[GEOMETRY].keys_after_reset)
    counts = instance.arrays["ballast_life"].max() + 2
    regimes = len(growth_ratios), int(np.count_nonzero(~works.ends_ballast_work))
    states = int(counts), int(level_numbers(instance.arrays).max()), len(components), len(works.borrowers)
    table = geometry_size(instance.arrays, kinds[0])
    shape = Shape(instance.source, len(instance.lots), *table, cells, *regimes, *states)
    return Outline(permitted, components, works, growth_ratios, kinds, shape)
