"""A line's structures and transitions, laid onto its lots: their `structure`, effort, forbidden works and blocks."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from instances.presets.edition import Edition
from instances.presets.editions import BALLASTLESS_SHARE
from instances.resolving.km_ranges import KM_TOLERANCE, rows_by_line
from instances.schema.instance_file import InstanceFile, Structure, Transition
from instances.schema.lot_values import PLAIN
from models.arrays import Bools, Floats

Shares = dict[str, Floats]  # for each kind of structure, the share of each lot that it covers


def lay_structures(file: InstanceFile, edition: Edition, lots: pd.DataFrame, own: Bools) -> None:
    """Fill the lots in place. Those that give their `own` structure are wholly of it, whatever their line lists."""
    shares = _shares(file, edition, lots, own)
    lots["structure"] = np.select([share > 0 for share in shares.values()], list(shares), PLAIN).astype(object)
    _fill_effort(edition, lots, shares)
    _add_forbidden_works(edition, lots, shares)
    lots["block"] = lots["block"].where(lots["block"].notna(), _blocks(file, lots, shares))


def covered_share(entries: Iterable[Structure | Transition], km: Floats, lot_km: float, shortest_km: float) -> Floats:
    """How much of each lot the entries cover. Those that overlap count once."""
    if not len(spans := _merged(entries, shortest_km)):
        return np.zeros(len(km))
    reached = np.cumsum(spans[:, 1] - spans[:, 0])
    ends, lengths = spans.ravel(), np.c_[np.r_[0, reached[:-1]], reached].ravel()
    covered = np.interp(km + lot_km, ends, lengths) - np.interp(km, ends, lengths)
    return np.where(covered > KM_TOLERANCE, covered / lot_km, 0).round(6)


def _merged(entries: Iterable[Structure | Transition], shortest_km: float = 0.0) -> Floats:
    """Rows of a lower and an upper end, ascending. Entries that overlap or touch become one."""
    spans = np.sort(np.array([(one.from_km, one.to_km) for one in entries]).reshape(-1, 2))
    spans += np.maximum(shortest_km - np.diff(spans), 0) * (-0.5, 0.5)
    low, high = spans[np.argsort(spans[:, 0])].T
    reached = np.maximum.accumulate(high)
    starts = low > np.r_[-np.inf, reached[:-1]] + KM_TOLERANCE
    return np.asarray(np.c_[low[starts], reached[np.roll(starts, -1)]])


def _line_rows(lots: pd.DataFrame) -> list[slice]:
    return [slice(rows.start, rows.stop) for rows in rows_by_line(lots).values()]


def _shares(file: InstanceFile, edition: Edition, lots: pd.DataFrame, own: Bools) -> Shares:
    km, lot_km = lots["km"].to_numpy(), file.lot_length_m / 1000
    shares: Shares = {kind: np.array(lots["structure"] == kind, dtype=float) for kind in edition.structures}
    for line, rows in zip(file.lines, _line_rows(lots), strict=True):
        for kind in {one.kind for one in line.structures} & shares.keys():
            listed = (one for one in line.structures if one.kind == kind)
            share = covered_share(listed, km[rows], lot_km, edition.structures[kind].shortest_m / 1000)
            shares[kind][rows] = np.maximum(shares[kind][rows], share * ~own[rows])
    short = np.where(shares["ballastless"] < BALLASTLESS_SHARE, shares["ballastless"], 0)
    return shares | {
        "ballastless": (shares["ballastless"] >= BALLASTLESS_SHARE).astype(float),
        "bridge": np.maximum(shares["bridge"], short),
    }


def _fill_effort(edition: Edition, lots: pd.DataFrame, shares: Shares) -> None:
    """A structure adds its effort on the length that it covers, so its price does not depend on where lots begin."""
    extra: dict[str, Floats] = {}
    for kind, rule in edition.structures.items():
        if shares[kind].any():
            for work, effort in (dict.fromkeys(edition.renewals, rule.renewal_effort) | dict(rule.effort)).items():
                extra[work] = extra.get(work, 0.0) + shares[kind] * (effort - 1)
    for work in (work for work in edition.catalogue.names if work in extra):
        column, preset = f"effort.{work}", pd.Series((1 + extra[work]).round(3))
        lots[column] = lots[column].fillna(preset) if column in lots else preset


def _add_forbidden_works(edition: Edition, lots: pd.DataFrame, shares: Shares) -> None:
    """These add to the lot's own list: forbidding one work must not allow tamping where there is no ballast."""
    bans = [(shares[kind] > 0, rule.forbidden) for kind, rule in edition.structures.items()]
    bans.append((shares["ballastless"] == 0, edition.ballastless_works))
    given, lists = pd.factorize(lots["forbidden_works"])  # -1 where a lot gives none
    codes = (given + 1 << len(bans)) + sum(where.astype(np.int64) << at for at, (where, _) in enumerate(bans))
    _, examples, kinds = np.unique(codes, return_index=True, return_inverse=True)
    whole = []
    for lot in examples:
        added = [work for where, works in bans if where[lot] for work in works]
        whole.append(tuple(dict.fromkeys([*(lists[given[lot]] if given[lot] >= 0 else ()), *added])))
    lots["forbidden_works"] = pd.Series(whole, dtype=object).to_numpy()[kinds]


def _blocks(file: InstanceFile, lots: pd.DataFrame, shares: Shares) -> "pd.Series[str]":
    """Two neighbours are in one block if a run that ended between them would end inside a turnout or a transition."""
    km, lot_km = lots["km"].to_numpy(), file.lot_length_m / 1000
    border = np.maximum(km, np.roll(km, 1))  # with the lot before, whichever way the chainage runs
    joined, in_transition = np.zeros(len(km), dtype=bool), np.zeros(len(km), dtype=bool)
    for line, rows in zip(file.lines, _line_rows(lots), strict=True):
        turnouts = (one for one in line.structures if one.kind == "turnout")
        if line.transitions:
            low, high = _merged([*line.transitions, *turnouts]).T
            begun = np.searchsorted(low + KM_TOLERANCE, border[rows])
            joined[rows] = begun > np.searchsorted(high - KM_TOLERANCE, border[rows], "right")
            in_transition[rows] = covered_share(line.transitions, km[rows], lot_km, 0) > 0
    in_curve = ((lots["radius_m"] > 0).to_numpy() | in_transition) & file.curve_blocks
    members = {"curve": in_curve, "turnout": shares["turnout"] > 0}
    for member in members.values():
        joined |= member & np.roll(member, 1)
    # No machine can work both sides of the end of the ballast, so a block that spanned it could never be worked.
    for values in (shares["ballastless"], lots["stretch"].to_numpy()):
        joined &= np.diff(values, prepend=-1) == 0
    members["transition"] = in_transition
    block = np.cumsum(~joined) - 1
    starts = np.flatnonzero(~joined)
    kinds = np.select([np.logical_or.reduceat(member, starts) for member in members.values()], list(members), "")
    names = np.full(len(starts), "", dtype=object)
    lowest = np.minimum.reduceat(km, starts)
    for at in np.flatnonzero(kinds != ""):
        names[at] = f"{kinds[at]} at km {lowest[at]:.3f}"
    return pd.Series(names[block], dtype=object)
