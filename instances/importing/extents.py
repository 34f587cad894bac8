"""Which lots a line has: those that were recorded, or else those that its register and its defects cover."""

import numpy as np

from instances.importing.notes import Notes, counted, places
from instances.importing.ranges import Ranges, numbers_within
from instances.importing.register.curves import lists_curves_only
from models.arrays import Floats, Ints


def line_lots(
    recorded_km: Floats | None, registers: list[Ranges], defects: list[Ranges], line: str, lot_km: float, notes: Notes
) -> Floats:
    """The km of each lot."""
    lots = register_lots(registers, line, lot_km)
    if recorded_km is not None:
        if len(left := np.setdiff1d(lots, (recorded_km / lot_km).round())):
            told = notes.warnings if len(left) > len(recorded_km) else notes.dropped
            told.append(
                f"Line {line}: {counted(len(left), 'unrecorded lot')} of the register, at {places(left * lot_km)}"
            )
        return recorded_km
    if not len(lots) and (found := [rows for table in defects if len(rows := table.on(line))]):
        low, high = min(rows["from_km"].min() for rows in found), max(rows["to_km"].max() for rows in found)
        notes.assumed.append(f"Line {line} runs from its first defect to its last. A register would give its length")
        lots = numbers_within(
            np.floor([low / lot_km + 1e-6]).astype(np.int64), np.ceil([high / lot_km - 1e-6]).astype(np.int64)
        )
    if len(gaps := lots[:-1][np.diff(lots) > 1] + 1):
        notes.dropped.append(
            f"Line {line}: no lots in {counted(len(gaps), 'gap')} of the register, from {places(gaps * lot_km)}"
        )
    return (lots * lot_km).round(9)


def register_lots(registers: list[Ranges], line: str, lot_km: float) -> Ints:
    """The numbers of the lots whose middle the register covers."""
    spans = [np.empty((0, 2))]
    for register in registers:
        if lists_curves_only(rows := register.on(line)):
            spans.append(np.array([[rows["from_km"].min(), rows["to_km"].max()]]))
        else:
            spans.append(rows[["from_km", "to_km"]].to_numpy())
    first, stop = np.ceil((np.concatenate(spans) / lot_km - 0.5).round(6)).astype(np.int64).T
    return numbers_within(first, stop)
