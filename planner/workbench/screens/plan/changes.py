"""An edit or a repair as a step of the project's history."""

from dataclasses import dataclass
from typing import Self

import pandas as pd
from pydantic import BaseModel, model_validator

import planner
from instances.files.json_types import JsonObject
from planner.plan import Plan
from planner.workbench.project import Step


class Job(BaseModel):
    """A run, as a plan file has it."""

    line: str
    work: str
    year: int
    period: int = 1
    first_lot: int
    last_lot: int
    locked: bool = False
    excluded: bool = False

    def as_run(self) -> JsonObject:
        return self.model_dump(exclude={"excluded"})


class Edit(BaseModel):
    """A job becomes another. With only `after` it is added, and with only `before` it is deleted."""

    before: Job | None = None
    after: Job | None = None

    @model_validator(mode="after")
    def _has_a_job(self) -> Self:
        if self.before is None and self.after is None:
            raise ValueError("needs a job before or after")
        return self

    @property
    def kind(self) -> str:
        """A key under `did` in the screen's words."""
        before, after = self.before, self.after
        if after is None:
            return "allow" if before and before.excluded else "delete"
        if before is None or before.excluded:
            return "add"
        differing = {key for key, value in after.as_run().items() if getattr(before, key) != value} - {"locked"}
        if not differing:
            return "lock" if after.locked else "unlock"
        return "move" if differing <= {"year", "period"} else "change"

    def applied_to(self, plan: Plan) -> Plan:
        """A deleted job is excluded too, or planning again would simply put it back."""
        old, new = ([job.as_run()] if job else [] for job in (self.before, self.after))
        if self.before and self.before.excluded:
            return planner.edit_plan(plan.instance, plan, allow=old, add=new)
        return planner.edit_plan(plan.instance, plan, remove=old, add=new, exclude=() if new else old)


@dataclass(frozen=True, eq=False)
class Detail:
    """What this screen keeps with a step. An edit hands on all but itself."""

    edit: Edit | None = None
    moved: pd.DataFrame | None = None  # the `changes` of the last repair
    solved_gap: float | None = None  # of the last solve


def detail_of(step: Step) -> Detail:
    return step.detail if isinstance(step.detail, Detail) else Detail(solved_gap=step.plan.gap if step.plan else None)
