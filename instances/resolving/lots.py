"""The table of all lots: given values, then defaults, then presets; with chainage and stretches."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from instances.faults import Fault, raise_if_any, suggest
from instances.presets.catalogue import Catalogue
from instances.presets.editions import EDITIONS, NEWEST_EDITION
from instances.presets.lot_presets import fill_presets
from instances.presets.regions import edition_of
from instances.resolving.built import apply_built, built_faults
from instances.resolving.km_ranges import KM_TOLERANCE
from instances.resolving.structures import lay_structures
from instances.schema.instance_file import InstanceFile
from instances.schema.lot_values import (
    LOT_FIELDS,
    MAP_KEYS,
    PLAIN,
    WHOLE_KEYS,
    YEAR_BUILT,
    as_columns,
    is_number,
    is_year,
    map_of,
)
from instances.tables.lot_tables import stored
from models.arrays import Bools, Ints


def with_defaults(file: InstanceFile, given: pd.DataFrame) -> pd.DataFrame:
    """`given` with a column for every value, and the lines' and the instance's defaults filled in."""
    defaults = [as_columns(file.defaults.given()) | as_columns(line.defaults.given()) for line in file.lines]
    line_of = pd.Index([line.id for line in file.lines]).get_indexer(pd.Index(given["line"]))
    columns = {"line": given["line"], "lot": given["lot"]}
    for key in dict.fromkeys(["km", *LOT_FIELDS, *given, *(key for values in defaults for key in values)]):
        if key not in columns:
            dtype = float if is_number(key) else object
            by_line = [stored(key, values[key]) if key in values else np.nan for values in defaults]
            column = pd.Series(pd.Series(by_line, dtype=dtype).to_numpy()[line_of], dtype=dtype)
            columns[key] = given[key].where(given[key].notna(), column) if key in given else column
    return pd.DataFrame(columns)


def complete_lots(
    file: InstanceFile, catalogue: Catalogue, lots: pd.DataFrame, given: pd.DataFrame, source: str
) -> pd.DataFrame:
    """Fill in the kilometres, the stretches and the presets. `lots` is `given` with the defaults."""
    raise_if_any(
        _chainage_faults(lots, source)
        + (_default_faults(file, catalogue, source) or name_faults(lots, catalogue, source))
        + built_faults(lots, file.start_year, source)
    )
    of_lives = [f"{key}.{life}" for life in catalogue.lives for key in ("life_years", "life_used")]
    lots = lots.assign(**{column: np.nan for column in of_lives if column not in lots})
    start_km = lots["line"].map({line.id: line.start_km for line in file.lines})
    lots["km"] = lots["km"].fillna((start_km + lots["lot"] * file.lot_length_m / 1000).round(9))
    lots.insert(3, "stretch", _stretches(lots, file.lot_length_m))
    if (edition := edition_of(file)).structures:
        lay_structures(file, edition, lots, given.reindex(columns=["structure"])["structure"].notna().to_numpy())
    fill_presets(lots, edition, catalogue, file.start_year, file.lot_length_m)
    for column, missing in ((column, MAP_KEYS[key]) for column in lots.columns if (key := map_of(column))):
        lots[column] = lots[column].fillna(missing)
    apply_built(lots, catalogue)
    for key, word in (("block", ""), ("structure", PLAIN)):
        lots[key] = lots[key].where(lots[key].notna(), word)
    if lots["year_laid"].isna().all():
        del lots["year_laid"]
    # The copy joins the columns in memory. Otherwise pandas warns whenever one is added.
    return lots.astype(dict.fromkeys(WHOLE_KEYS, np.int64)).copy()


def permitted(lots: pd.DataFrame, work: str, catalogue: Catalogue) -> Bools:
    """Which lots may take this work."""
    allowed = ~_lists_holding(lots["forbidden_works"], work)
    if work in catalogue.improvements:
        allowed &= _lists_holding(lots["allowed_improvements"], work)
    return allowed


def _lists_holding(column: "pd.Series[str]", name: str) -> Bools:
    kinds, lists = pd.factorize(column)
    return np.array([name in names for names in lists], dtype=bool)[kinds]


def _stretches(lots: pd.DataFrame, lot_length_m: float) -> Ints:
    step_km = np.abs(np.diff(lots["km"].to_numpy(), prepend=np.inf))
    breaks = (np.abs(step_km - lot_length_m / 1000) > KM_TOLERANCE) | (lots["lot"].to_numpy() == 0)
    return np.asarray(np.cumsum(breaks) - 1)


def _chainage_faults(lots: pd.DataFrame, source: str) -> list[Fault]:
    missing = lots["km"].isna()
    partial = lots[missing & lots["line"].isin(lots.loc[~missing, "line"].unique())]
    return [
        Fault(f"{source}, line {line}, lot {lot}", "km is missing", "Give km for every lot of a line, or none")
        for line, lot in zip(partial["line"], partial["lot"], strict=True)
    ]


def name_faults(lots: pd.DataFrame, catalogue: Catalogue, source: str) -> list[Fault]:
    """Names in the lots' lists and maps that the catalogue lacks."""
    return _list_faults(lots, catalogue, source) + _entry_faults(lots, catalogue, source)


def _list_faults(lots: pd.DataFrame, catalogue: Catalogue, source: str) -> list[Fault]:
    faults = {}
    for key, known in (("allowed_improvements", catalogue.improvements), ("forbidden_works", catalogue.names)):
        if key not in lots:
            continue
        firsts = lots.loc[lots[key].notna(), ["line", "lot", key]].drop_duplicates(key)
        for line, lot, names in firsts.itertuples(index=False):
            for name in (name for name in names if name not in known and (key, name) not in faults):
                place = f"{source}, line {line}, lot {lot}"
                faults[key, name] = Fault(place, f"{key} has the unknown '{name}'", suggest(name, known))
    return list(faults.values())


def _entry_faults(lots: pd.DataFrame, catalogue: Catalogue, source: str) -> list[Fault]:
    faults = []
    for column in _unknown_entries(lots.columns, catalogue):
        for line, lot in lots.loc[lots[column].notna(), ["line", "lot"]].head(1).itertuples(index=False):
            faults.append(_entry_fault(column, catalogue, f"{source}, line {line}, lot {lot}"))
    return faults


def _default_faults(file: InstanceFile, catalogue: Catalogue, source: str) -> list[Fault]:
    """An unknown entry of the defaults is reported there, and not at the first lot that inherits it."""
    places = {source: file.defaults} | {f"{source}, line {line.id}": line.defaults for line in file.lines}
    return [
        _entry_fault(column, catalogue, f"{place}, defaults")
        for place, defaults in places.items()
        for column in _unknown_entries(as_columns(defaults.given()), catalogue)
    ]


def _entry_names(column: str, catalogue: Catalogue) -> list[str]:
    """Edition 1 may be given the years of a later edition's lives: that gets a warning, and no fault."""
    if map_of(column) == YEAR_BUILT:
        return [name for name in catalogue.names if catalogue[name].once]
    later = EDITIONS[NEWEST_EDITION].lives if is_year(column) else ()
    return catalogue.names if map_of(column) == "effort" else list(dict.fromkeys([*catalogue.lives, *later]))


def _unknown_entries(columns: Iterable[str], catalogue: Catalogue) -> list[str]:
    return [one for one in columns if map_of(one) and one.partition(".")[2] not in _entry_names(one, catalogue)]


def _entry_fault(column: str, catalogue: Catalogue, place: str) -> Fault:
    key, _, name = column.partition(".")
    section = {"effort": "works", YEAR_BUILT: "improvements"}.get(key, "lives")
    remedy = suggest(name, _entry_names(column, catalogue), f"add it under {section}")
    return Fault(place, f"{key} has the unknown '{name}'", remedy)
