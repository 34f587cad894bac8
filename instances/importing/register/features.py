"""What a register says of a line as a whole: its end stations, transitions, structures and shape."""

from collections import Counter
from collections.abc import Hashable

import pandas as pd

from instances.files.json_types import Json, JsonObject
from instances.importing.assumptions import UNKNOWN_TRANSITION_M
from instances.importing.mapping.vocabulary import STATIONS
from instances.importing.notes import Notes, counted
from instances.importing.ranges import Ranges
from instances.importing.register.curves import assumed_transitions, is_transition
from instances.importing.register.shapes import line_shape
from instances.presets.edition import Edition

_NOUNS = {"crossing": "level crossing", "ballastless": "ballastless section", "other": "other structure"}


def line_features(registers: list[Ranges], line: str, edition: Edition, notes: Notes) -> JsonObject:
    """The keys of the line's entry in the instance, where the register gives them."""
    tables = [rows.sort_values("from_km") for register in registers if len(rows := register.on(line))]
    transitions = [entry for rows in tables for entry in _records(rows[is_transition(rows)], {})]
    structures = [
        entry
        for rows in tables
        if "structure" in rows
        for entry in _records(rows[rows["structure"] != "plain"], {"structure": "kind", "name": "name"})
    ]
    if edition.structures and (structures or transitions):
        kinds = Counter(_NOUNS.get(entry["kind"]) or str(entry["kind"]) for entry in structures)
        listed = [counted(count, kind) for kind, count in (kinds + Counter(transition=len(transitions))).items()]
        notes.measured.append(f"Line {line}: {', '.join(listed)}, from the register")
    elif structures:
        notes.assumed.append(
            f"Line {line}: {counted(len(structures), 'structure')} kept in the instance. "
            "These presets treat their lots as plain track"
        )
    if edition.structures and not transitions and (assumed := assumed_transitions(tables)):
        transitions += [{"from_km": low, "to_km": high} for low, high in assumed]
        notes.assumed.append(
            f"Line {line}: {counted(len(assumed), 'transition')} that the register does not give, taken to be the "
            f"{UNKNOWN_TRANSITION_M:g} m inside each end of a curve. Give BTC, BCC, ECC and ETC to be exact"
        )
    found = {"transitions": transitions, "structures": structures, "shape": line_shape(tables)}
    return _end_stations(tables) | {key: value for key, value in found.items() if value}


def _records(rows: pd.DataFrame, names: dict[str, str]) -> list[dict[Hashable, Json]]:
    entries = rows[["from_km", "to_km"]].round(6).assign(**{name: rows[key].str[:200] for key, name in names.items()})
    return entries.drop_duplicates().to_dict("records")


def _end_stations(tables: list[pd.DataFrame]) -> JsonObject:
    """The first station named along the line, and the last."""
    ends = {}
    for rows in tables:
        for key, at in zip(STATIONS, (0, -1), strict=True):
            if key in rows and (names := [name for name in rows[key] if name]):
                ends[key] = names[at]
    return ends
