"""A line's condition as the plan starts: the latest readings, aged to that day."""

import numpy as np

from instances.importing.assumptions import LONG_AGEING_YEARS
from instances.importing.calibrating.after_tamping import held_years
from instances.importing.calibrating.ageing import aged, component_of, tampings_on
from instances.importing.line_values import LineValues
from instances.importing.measuring.growth import DAYS_A_YEAR
from instances.importing.notes import counted
from instances.importing.recordings.runs import UNDATED, as_date
from models.arrays import LotArrays
from models.track.component import MOST_VALUE
from models.track.geometry import MEMORY


def add_start(line: LineValues, lots: LotArrays, start: int | None) -> None:
    """Age every dated reading to the day `start`, unless that is None, and set the growth that each lot then holds."""
    if start is not None:
        lots = {**lots, **_aged_values(line, lots, start)}
    if not np.isnan(years := held_years(line, lots)).all():
        line.put(MEMORY, years)


def _aged_values(line: LineValues, lots: LotArrays, start: int) -> LotArrays:
    held, values = held_years(line, lots), {}
    spans, worked = [np.empty(0)], np.zeros(len(line.lots), dtype=bool)
    for name, read_on in line.read_on.items():
        dated = read_on > UNDATED
        since, key, component = np.where(dated, read_on, start), f"{name}_mm", component_of(name)
        count = tampings_on(since, lots["tampings"], line.works, start)
        then = {**lots, "tampings": count, MEMORY: np.where(np.isnan(held), lots[MEMORY], held)}
        state, reset = aged(component, then, line.works, since, start)
        values[key] = np.where(dated, np.minimum(component.mean(then, state)[name], MOST_VALUE), lots[key])
        if (values[key] != lots[key]).any():
            if name not in line.from_deviation:
                line.put(f"x_{name}_read_mm", np.where(dated, lots[key], np.nan))
            line.put(key, np.where(dated, values[key], np.nan))
        spans.append((start - since[dated & (since < start)]) / DAYS_A_YEAR)
        worked |= reset
    if len(years := np.concatenate(spans)):
        _note(line, start, float(years.min()), float(np.median(years)), float(years.max()), int(worked.sum()))
    return values


def _note(line: LineValues, start: int, least: float, usual: float, most: float, worked: int) -> None:
    span = " to ".join(dict.fromkeys(f"{12 * years:.1f}" for years in (least, most)))
    through = f", through the later works on {counted(worked, 'lot')}" if worked else ""
    line.notes.assumed.append(f"Line {line.id}: the condition is aged by {span} months to {as_date(start)}{through}")
    if usual > LONG_AGEING_YEARS:
        line.notes.warnings.append(
            f"Line {line.id}: the readings are {usual:.1f} years old as the plan starts, and are aged as if no work "
            "was done but the history's. Add a later run, complete the history, or give an earlier --start-year"
        )
