"""A line's measurements by date and lot, cut from runs or spread from sections."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from instances.files.size_limits import require_memory
from instances.importing.assumptions import (
    DEVIATION_SECTION_M,
    GROWTH_COVERAGE,
    IMPOSSIBLE_MM,
    LOT_COVERAGE,
)
from instances.importing.mapping.vocabulary import CHANNELS
from instances.importing.measuring.axis import Axis
from instances.importing.notes import Notes, counted, places
from instances.importing.ranges import numbers_within, touched
from instances.importing.recordings.runs import Recording, channel_of
from instances.importing.register.curves import SLACK_POINTS, Slack
from instances.presets.irregularities import PEAK_PER_DEVIATION
from models.arrays import Bools, Floats, Ints
from models.track.geometry import DEVIATIONS
from models.track.p_index import p_index

_STATISTICS = ("peak", "sigma", "mean", "p_index", "coverage", "section")
DEVIATION = "standard deviation"


@dataclass(frozen=True)
class Readings:
    """One channel, as arrays of days by lots, NaN where unknown. Of two rails, the worse counts.

    In the channels `level_sd` and `alignment_sd`, `peak` is the standard deviation of the lot's whole section.
    """

    peak: Floats
    sigma: Floats
    mean: Floats
    p_index: Floats
    coverage: Floats
    section: Floats  # the number of the first lot that shares the reading
    stand_in: str | None = None  # what was measured in place of the peak, where no peak was

    @property
    def comparable(self) -> Bools:
        """Where enough of the lot was seen for its peak to be compared with another day's."""
        return np.asarray((self.coverage >= GROWTH_COVERAGE) & ~np.isnan(self.peak))

    @cached_property
    def sections(self) -> Ints:
        """A number for each lot. Neighbours that share their reading on every day share it."""
        shared = np.where(self.comparable, self.section, 0.5)  # which is no lot's number
        return np.cumsum(np.append(False, np.diff(shared).any(axis=0)))

    @property
    def firsts(self) -> Ints:
        """The first lot of each section."""
        return np.flatnonzero(np.diff(self.sections, prepend=-1))

    def in_section(self, flags: Bools) -> Bools:
        """For each lot, whether any lot of its section has the flag."""
        return np.asarray(np.logical_or.reduceat(flags, self.firsts, axis=-1)[..., self.sections])

    def in_part(self, flags: Bools) -> Bools:
        """For each lot, whether some lots of its section have the flag and others do not."""
        return self.in_section(flags) & self.in_section(~flags)

    def tables(self) -> dict[str, Floats]:
        return {key: getattr(self, key) for key in _STATISTICS}

    def of(self, lots: Ints) -> "Readings":
        return Readings(**{key: values[:, lots] for key, values in self.tables().items()}, stand_in=self.stand_in)


@dataclass(frozen=True)
class Surveys:
    days: Ints  # ascending
    km: Floats  # of each lot, in order along the track
    channels: dict[str, Readings]

    def is_derived(self, name: str) -> bool:
        """Whether this peak was not measured, but only its standard deviation."""
        return self.channels[name].stand_in == DEVIATION and f"{name}_sd" in self.channels


def lot_positions(known_km: Floats, km: Floats) -> Ints:
    """Each lot's position among the known ones, or -1. Where the chainage overlaps, two lots have one km."""
    known, wanted = (pd.Series(one).round(6) for one in (known_km, km))
    places = [pd.MultiIndex.from_arrays([one, one.groupby(one).cumcount()]) for one in (known, wanted)]
    return np.asarray(places[0].get_indexer(places[1]))


def covered_lots(run: Recording, lot_m: float) -> Ints:
    lots, counts = np.unique(_lot_numbers(run, lot_m), return_counts=True)
    return lots[counts * run.spacing_m >= LOT_COVERAGE * lot_m]


def _lot_numbers(run: Recording, lot_m: float) -> Ints:
    return np.floor(run.metres / lot_m + 1e-9).astype(np.int64)


def cut_run(run: Recording, lot_m: float, slack: Slack | None) -> list[pd.DataFrame]:
    """A row for each signal and lot. Lots are numbered from the axis's zero, and `slack` takes km on the axis."""
    parts, lots, spacing_m = [], _lot_numbers(run, lot_m), run.spacing_m
    for name, values in run.signals.items():
        if not (read := ~np.isnan(values)).any():
            continue
        numbers, firsts, counts = np.unique(lots[read], return_index=True, return_counts=True)
        readings = values[read].astype(float) - (slack(run.metres[read] / 1000) if slack and name == "gauge" else 0)
        mean = np.add.reduceat(readings, firsts) / counts
        sigma = np.sqrt(np.maximum(np.add.reduceat(readings**2, firsts) / counts - mean**2, 0))
        peak = np.maximum.reduceat(readings if name == "gauge" else np.abs(readings), firsts)
        statistics = (peak, sigma, mean, p_index(mean, sigma), counts * spacing_m / lot_m, numbers)
        part = pd.DataFrame(dict(zip(_STATISTICS, statistics, strict=True)))
        parts.append(part := part.assign(channel=channel_of(name), day=run.day, lot=numbers))
        if (deviation := f"{channel_of(name)}_sd") in DEVIATIONS:
            section = numbers - numbers % max(round(DEVIATION_SECTION_M / lot_m), 1)
            sigma = _section_sigma(section, counts, mean, sigma)
            parts.append(part.assign(channel=deviation, peak=sigma, sigma=sigma, section=section))
    return parts


def _section_sigma(sections: Ints, counts: Ints, mean: Floats, sigma: Floats) -> Floats:
    """For each lot, the standard deviation of all the samples in its section."""
    _, section = np.unique(sections, return_inverse=True)
    first, second = (
        np.bincount(section, counts * moment) / np.bincount(section, counts) for moment in (mean, sigma**2 + mean**2)
    )
    return np.asarray(np.sqrt(np.maximum(second - first**2, 0))[section])


def spread_sections(
    rows: pd.DataFrame, source: str, lot_m: float, slack: Slack | None, notes: Notes
) -> list[pd.DataFrame]:
    """The same rows as `cut_run` gives. Every lot of a section takes the section's values."""
    lot_km = lot_m / 1000
    first, stop = (np.floor(rows[key].to_numpy() / lot_km).astype(np.int64) for key in ("from_km", "to_km"))
    numbers = numbers_within(first, stop + 1)
    row, lot, share = touched(rows, numbers * lot_km, lot_km)
    parts = []
    for channel in CHANNELS:
        peak, sigma, stand_in = section_values(rows, channel, source, notes)
        peak = peak[row] - (least_slack(slack, numbers[lot] * lot_km, lot_km) if channel == "gauge" else 0)
        part = pd.DataFrame({"peak": peak, "sigma": sigma[row], "day": rows["day"].to_numpy()[row]})
        part = part.assign(
            lot=numbers[lot], section=np.rint(rows["from_km"].to_numpy() / lot_km)[row], share=share, stand_in=stand_in
        ).dropna(subset="peak")
        part["coverage"] = part.groupby(["day", "lot"])["share"].transform("sum")
        # A section that only reaches into a lot yields to the one that covers most of it.
        part = part[
            part["share"] >= part.groupby(["day", "lot"])["share"].transform("max").where(lambda most: most > 0.5, 0)
        ]
        parts.append(part.assign(channel=channel, mean=np.nan, p_index=p_index(0, part["sigma"].to_numpy())))
        if f"{channel}_sd" in DEVIATIONS:
            part = part.dropna(subset="sigma")
            parts.append(part.assign(channel=f"{channel}_sd", peak=part["sigma"], stand_in=None))
    if (rows["to_km"] - rows["from_km"]).median() > 1.5 * lot_km:
        notes.assumed.append(f"{source}: every lot of a section is as rough as the section")
    return parts


def section_values(rows: pd.DataFrame, channel: str, source: str, notes: Notes) -> tuple[Floats, Floats, str | None]:
    """Each row's peak and standard deviation, and what stands in for the peak if no row has one."""
    names = [name for name in map(str, rows) if name.startswith(channel)]
    sigma, mean = (
        _worst(rows, [name for name in names if name.endswith(end)], source, notes) for end in ("_sd", "_mean")
    )
    peak = _worst(rows, [name for name in names if not name.endswith(("_sd", "_mean"))], source, notes)
    if channel == "gauge":
        other, what, told = mean, "mean", "the peak of gauge is its mean, which understates it"
        if not np.isnan(sigma).all() and np.isnan(np.fmax(peak, mean)).all():
            notes.dropped.append(f"{source}: gauge's standard deviation, which says nothing of its widening")
    else:
        other, what = PEAK_PER_DEVIATION * sigma, DEVIATION
        told = f"the peak of {channel} is not given, and is taken as {PEAK_PER_DEVIATION:g} standard deviations"
    if (np.isnan(peak) & ~np.isnan(other)).any():
        notes.assumed.append(f"{source}: {told}")
    return np.where(np.isnan(peak), other, peak), sigma, what if np.isnan(peak).all() else None


def least_slack(slack: Slack | None, km: Floats, lot_km: float) -> Floats:
    """Where in a lot its peak lies is not known, so taking off its least slack errs on the wide side."""
    along = np.linspace(0, lot_km, SLACK_POINTS)
    return np.asarray(slack(km[:, None] + along).min(axis=1)) if slack else np.zeros(len(km))


def gather(parts: list[pd.DataFrame], axis: Axis, lot_m: float, line: str, notes: Notes) -> Surveys | None:
    """None if no lot was measured."""
    if not (parts := [part for part in parts if len(part)]):
        return None
    rows = pd.concat(parts)
    enough = rows["coverage"] >= LOT_COVERAGE
    lots = np.unique(rows.loc[enough, "lot"])
    if len(thin := np.setdiff1d(rows["lot"], lots)):
        where = places(axis.km(thin * lot_m))
        notes.dropped.append(
            f"Line {line}: {counted(len(thin), 'lot')} less than half recorded, or past its ends, at {where}"
        )
    if not len(lots):
        return None
    km = axis.km(lots * lot_m)
    if len(gaps := km[:-1][np.diff(km) > 1.5 * lot_m / 1000] + lot_m / 1000):
        notes.dropped.append(
            f"Line {line}: no lots where the data has a gap or the chainage jumps, from {places(gaps)}"
        )
    days = np.unique(rows.loc[enough, "day"])
    require_memory(400 * len(days) * len(lots), f"line {line}", f"{len(days):,} dates", "Import fewer runs")
    channels = {}
    for channel, own in rows[enough].groupby("channel"):
        cells = np.searchsorted(days, own["day"]), np.searchsorted(lots, own["lot"])
        tables = np.full((len(_STATISTICS), len(days), len(lots)), np.nan)
        for table, key in zip(tables, _STATISTICS, strict=True):
            np.fmax.at(table, cells, own[key].to_numpy())
        stand_in = own["stand_in"].iloc[0] if "stand_in" in own and own["stand_in"].notna().all() else None
        channels[str(channel)] = replace(Readings(*tables), stand_in=stand_in)
    return Surveys(days, km, {name: channels[name] for name in (*CHANNELS, *DEVIATIONS) if name in channels})


def _worst(rows: pd.DataFrame, names: list[str], source: str, notes: Notes) -> Floats:
    worst = np.full(len(rows), np.nan)
    for name in names:
        values = rows[name].to_numpy()
        if unread := (~(possible := np.abs(values) < IMPOSSIBLE_MM)).sum():
            notes.dropped.append(f"{source}: {name} is missing or impossible in {counted(unread, 'row')}")
        worst = np.fmax(worst, np.where(possible, values if name.startswith("gauge") else np.abs(values), np.nan))
    return worst
