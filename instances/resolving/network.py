"""The passengers whom a stoppage on each line affects, from the demand between stations.

Each journey takes its quickest route. When a line on it closes, its passengers wait or go round,
whichever loses less, and count by the share of the full wait that they lose.
"""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from instances.faults import Advice, Fault, suggest
from instances.presets.lot_presets import DEFAULT_CLASS, class_values
from instances.presets.regions import edition_of
from instances.schema.instance_file import InstanceFile, Line
from models.arrays import Floats
from models.assumptions import DISRUPTION_MINUTES, DIVERSION_MINUTES, PARALLEL_SLACK, SERVICE_MINUTES

Link = tuple[str, str]  # two neighbouring stations, in alphabetical order
Journeys = dict[Link, float]  # passengers a day between two stations


def station_faults(file: InstanceFile, source: str) -> list[Fault]:
    """Lines with one end only, and demand that no route can carry."""
    faults = [
        Fault(f"{source}, line {line.id}", "names one end station only", "Give from_station and to_station, or neither")
        for line in file.lines
        if (line.from_station is None) != (line.to_station is None)
    ]
    if not file.demand:
        return faults
    import networkx as nx

    graph = nx.Graph(link for line in file.lines if (link := _link(line)))
    part = {station: at for at, stations in enumerate(nx.connected_components(graph)) for station in stations}
    for at, demand in enumerate(file.demand):
        place, ends = f"{source}, demand[{at}]", (demand.from_station, demand.to_station)
        if unknown := [station for station in ends if station not in part]:
            remedy = suggest(unknown[0], part, "name it as a line's from_station or to_station")
            faults.append(Fault(place, f"no line ends at '{unknown[0]}'", remedy))
        elif part[ends[0]] != part[ends[1]]:
            faults.append(Fault(place, f"no route joins '{ends[0]}' and '{ends[1]}'", "Add the lines between them"))
    return faults


def with_routed_passengers(file: InstanceFile, lots: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """`lots` with `affected_passengers` derived wherever it is not given, and warnings."""
    if not file.demand:
        return lots, []
    by_class = class_values(edition_of(file))["speed_kmh"]
    speed_kmh = lots["speed_kmh"].fillna(lots["class"].fillna(DEFAULT_CLASS).map(by_class))
    minutes = (0.06 * file.lot_length_m / speed_kmh).groupby(lots["line"]).sum()
    affected = affected_passengers(file, {line.id: minutes[line.id] for line in file.lines})
    derived = set(lots.loc[lots["affected_passengers"].isna() & lots["disruption_loss"].isna(), "line"].unique())
    idle = [line for line, passengers in affected.items() if not passengers and line in derived]
    warning = Advice(
        f"No demand uses {len(idle):,} of the lines ({', '.join(idle[:5])}), so a stoppage there costs nothing. "
        "Add their demand, or give their affected_passengers.",
        f"需要のない線区が {len(idle):,} あります（{'、'.join(idle[:5])}）。運転を止めても損失は 0 になります。"
        "demand か affected_passengers を指定してください。",
    )
    routed = lots.assign(affected_passengers=lots["affected_passengers"].fillna(lots["line"].map(affected)))
    return routed, [warning] if idle else []


def affected_passengers(file: InstanceFile, minutes: dict[str, float]) -> dict[str, float]:
    """For each line that names its stations. `minutes` is the time that each line takes."""
    import networkx as nx

    tracks: dict[Link, list[str]] = defaultdict(list)
    for track in sorted(file.lines, key=lambda track: minutes[track.id]):
        if link := _link(track):
            tracks[link].append(track.id)
    # Whole milliseconds, so that routes of equal time tie exactly.
    ticks = {line: max(1, round(time * 60_000)) for line, time in minutes.items()}
    graph = nx.Graph((*link, {"weight": ticks[lines[0]]}) for link, lines in sorted(tracks.items()))
    riders, usual = _route(graph, file)
    closures, affected = _Closures(graph), dict[str, float]()
    for link, lines in tracks.items():
        sharing = [line for line in lines if ticks[line] <= ticks[lines[0]] * PARALLEL_SLACK]
        affected |= dict.fromkeys(lines, 0.0)
        for line in sharing if (journeys := riders.get(link, {})) else ():
            spare = next((ticks[other] for other in lines if other != line), np.inf)
            longer = (closures.times(link, spare, list(journeys)) - [usual[ends] for ends in journeys]) / 60_000
            lost = np.minimum(longer + DIVERSION_MINUTES, DISRUPTION_MINUTES)
            affected[line] = float(lost @ list(journeys.values())) / SERVICE_MINUTES / len(sharing)
    return affected


def _link(line: Line) -> Link | None:
    return _ordered(line.from_station, line.to_station) if line.from_station and line.to_station else None


def _ordered(one: str, other: str) -> Link:
    return (one, other) if one <= other else (other, one)


def _route(graph: Any, file: InstanceFile) -> tuple[dict[Link, Journeys], dict[Link, int]]:
    """The journeys over each link, and each journey's time. Passengers split evenly where routes tie."""
    import networkx as nx

    wanted: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for demand in file.demand:
        origin, destination = _ordered(demand.from_station, demand.to_station)
        wanted[origin][destination] += demand.passengers_per_day
    riders: dict[Link, Journeys] = defaultdict(dict)
    usual = {}
    for origin, destinations in wanted.items():
        before, time = nx.dijkstra_predecessor_and_distance(graph, origin)
        for destination, passengers in destinations.items():
            usual[origin, destination], waiting = time[destination], {destination: passengers}
            while (station := max(waiting, key=time.__getitem__)) != origin:
                share = waiting.pop(station) / len(before[station])
                for previous in before[station]:
                    riders[_ordered(previous, station)][origin, destination] = share
                    waiting[previous] = waiting.get(previous, 0) + share
    return riders, usual


class _Closures:
    """Journey times with one link slowed or cut. SciPy searches from many stations at once."""

    def __init__(self, graph: Any) -> None:
        import networkx as nx

        self.index = {station: at for at, station in enumerate(graph)}
        self.matrix = matrix = nx.to_scipy_sparse_array(graph, dtype=float)
        # SciPy 1.14 searches only with indices of 32 bits.
        matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
        self.bridges = {_ordered(*link) for link in nx.bridges(graph)}

    def times(self, link: Link, ticks: float, journeys: list[Link]) -> Floats:
        from scipy.sparse.csgraph import dijkstra

        if link in self.bridges and ticks == np.inf:
            return np.full(len(journeys), np.inf)
        matrix, (one, other) = self.matrix.copy(), (self.index[station] for station in link)
        matrix[one, other] = matrix[other, one] = ticks
        origins, rows = np.unique([self.index[origin] for origin, _ in journeys], return_inverse=True)
        return np.asarray(dijkstra(matrix, indices=origins)[rows, [self.index[end] for _, end in journeys]])
