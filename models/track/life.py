"""A service life: something that wears out with age or tonnage, such as rail, sleepers or a turnout.

An instance names its own lives, so they are not in `COMPONENTS`. A life causes no event. It is overdue once it is
used up, and the share that is used at the end of a plan is charged at its value.
"""

from dataclasses import dataclass

import numpy as np

from models.arrays import Bools, LotArrays, Numbers
from models.track.component import Component, Label, Levels, Measure, Part, State, Value

JAPANESE_LIVES = {"rail": "レール", "sleepers": "まくらぎ", "ballast": "道床", "turnout": "分岐器"}


@dataclass(frozen=True)
class Life(Component):
    value_per_100m: float = 0.0

    def present(self, lots: LotArrays) -> Bools:
        return np.asarray(np.isfinite(lots[self.values[0].key]))

    def at_risk(self, lots: LotArrays) -> Bools:
        return self.present(lots)

    def mean(self, lots: LotArrays, state: State) -> Levels:
        return {name: start + state.age_years / lots[self.values[0].key] for name, start in state.start.items()}

    def value_used(self, lots: LotArrays, state: State) -> Numbers:
        (used,) = self.mean(lots, state).values()
        return np.where(state.active, self.value_per_100m * np.minimum(used, 1), 0.0)


def life_component(life: str) -> str:
    """The name of a life among the components, which keeps it apart from the ballast's tamping count."""
    return f"life.{life}"


def new_life(life: str, value_per_100m: float) -> Life:
    name, part, japanese = life_component(life), f"{life}_life", JAPANESE_LIVES.get(life, life)
    english = f"Life of {life.replace('_', ' ')}"
    title = Label(english, f"{japanese}の寿命")
    axis = Label(f"{english} (share used)", f"{japanese}の寿命（消費率）")
    years, used = Value(f"life_years.{life}", "Its whole life"), Value(f"life_used.{life}", "The share used now")
    return Life(
        name,
        values=(years, used),
        measures=(Measure(used.key, part, title, axis),),
        parts=(Part(part, name, title),),
        listed=((years.key, Label(f"{english} (years)", f"{japanese}の寿命（年）")), (used.key, axis)),
        value_per_100m=value_per_100m,
    )
