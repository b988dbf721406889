"""The walks between villages and sites.

A place joins the nearest point of a way by a straight leg, which counts `off_road` times. If that
way is a stray fragment, it also joins the nearest way that is not. A walk is

    off_road × leg + the shortest path + off_road × leg,

or off_road × the straight line, if that line is shorter than the two legs. No leg or line enters a
closed polygon, and no walk passes through a third place's legs. With heights, each piece also
counts for its pace on its slope.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.reach import Reach
from podplan.reading.geo.closures import blocked
from podplan.reading.geo.dijkstra import Graph, shortest_paths
from podplan.reading.geo.nearest import Joins, SegmentIndex
from podplan.reading.geo.network import Network
from podplan.reading.geo.polygons import Polygons
from podplan.reading.geo.runs import least
from podplan.reading.terrain.slopes import FASTEST, TO_SITE, pace, straight_paces

if TYPE_CHECKING:
    from podplan.reading.terrain.heights import Heights

# Walks are rounded to a millimetre, so that there and back agree, and equal walks tie.
_DECIMALS = 6


@dataclass(frozen=True, eq=False)
class Access:
    """How places get onto the network. `leg_km` is infinite where no way was found."""

    points: Floats
    joins: Joins
    leg_km: Floats
    on_fragment: Bools

    def part(self, start: int, stop: int) -> "Access":
        own = self.joins[(start <= self.joins.place) & (self.joins.place < stop)]
        joins = replace(own, place=own.place - start)
        rows = slice(start, stop)
        return Access(self.points[rows], joins, self.leg_km[rows], self.on_fragment[rows])


def access(network: Network, points: Floats, most_km: float, closed: Polygons | None) -> Access:
    # Villages that are sites too are looked up once.
    _, first, spot = np.unique(points @ (1, 1j), return_index=True, return_inverse=True)
    leg_km, on_fragment = np.full(len(first), np.inf), np.zeros(len(first), dtype=bool)
    found = []
    for stray in (False, True):
        index = SegmentIndex(network, network.joinable & (network.stray == stray))
        joins = index.nearest(points[first], np.minimum(leg_km, most_km), closed)
        leg_km[joins.place], on_fragment[joins.place] = joins.km, stray
        row = np.full(len(first), -1)
        row[joins.place] = np.arange(len(joins.place))
        place = np.flatnonzero(row[spot] >= 0)
        found.append(replace(joins[row[spot[place]]], place=place))
    return Access(points, Joins.of(found), leg_km[spot], on_fragment[spot])


@dataclass(frozen=True, eq=False)
class Footing:
    """What a straight walk away from the ways meets, and which way it goes."""

    off_road: float
    closed: Polygons | None = None
    heights: "Heights | None" = None
    direction: int = TO_SITE

    def turned(self, turn: int) -> "Footing":
        return replace(self, direction=turn * self.direction)

    def pace(self, start: Floats, end: Floats) -> Floats:
        paces = straight_paces(self.heights, start, end)
        return np.asarray(self.off_road * paces[int(self.direction != TO_SITE)])


def walks(
    network: Network, villages: Access, sites: Access, reach_km: float, footing: Footing
) -> Reach:
    turn = search_turn(villages.points, sites.points)
    sources, targets = (villages, sites)[::turn]
    graph = graph_between(network, sources, targets, footing.turned(turn))
    ends = (villages.points, villages.leg_km), (sites.points, sites.leg_km)
    return quickest(*graph, turn, *ends, reach_km, footing)


def search_turn(villages: Floats, sites: Floats) -> int:
    """−1 if the sites are fewer. The searches then start there, and follow each walk backwards."""
    return -1 if len(sites) < len(villages) else 1


def quickest(
    graph: Graph,
    sources: Ints,
    turn: int,
    villages: tuple[Floats, Floats],
    sites: tuple[Floats, Floats],
    reach_km: float,
    footing: Footing,
) -> Reach:
    """Through the graph, or straight where that is shorter than the two legs to the graph.

    `villages` and `sites` are their points, and the length of their legs.
    """
    cutoff = reach_km + 10.0**-_DECIMALS
    *ends, km = shortest_paths(graph, sources, cutoff)
    village, site = ends[::turn]
    (here, leg_here), (there, leg_there) = villages, sites
    farthest = cutoff * (FASTEST if footing.heights else 1) / footing.off_road
    farthest = min(farthest, leg_here.max() + leg_there.max())
    line = Reach.from_coordinates(here, there, geographic=True, radius_km=farthest, detour=1)
    direct = np.flatnonzero(line.km <= leg_here[line.village] + leg_there[line.site])
    direct = direct[~blocked(footing.closed, here[line.village[direct]], there[line.site[direct]])]
    start, end = line.village[direct], line.site[direct]
    straight = start, end, line.km[direct] * footing.pace(here[start], there[end])
    return shortest_of([(village, site, km), straight], reach_km)


def shortest_of(pairs: Sequence[tuple[Ints, Ints, Floats]], reach_km: float) -> Reach:
    """From several lists of village, site and km."""
    village, site, km = map(np.concatenate, zip(*pairs, strict=True))
    best = least((village << 32) + site, km)
    return Reach.from_distances(village[best], site[best], km[best].round(_DECIMALS), reach_km)


def graph_between(
    network: Network, sources: Access, targets: Access, footing: Footing
) -> tuple[Graph, Ints]:
    """The graph, and its sources. Arcs only leave a source, and only enter a target."""
    ways = Arcs.along(network, Joins.of([sources.joins, targets.joins]), footing.direction)
    left, entered = np.split(ways.met, [len(sources.joins.km)])
    out = leg_costs(network, sources.points, sources.joins, footing)
    back = leg_costs(network, targets.points, targets.joins, footing.turned(-1))
    first_target = ways.nodes + len(sources.points)
    graph = Graph.of(
        np.concatenate([ways.tail, ways.nodes + sources.joins.place, entered]),
        np.concatenate([ways.head, left, first_target + targets.joins.place]),
        np.concatenate([ways.km, out, back]),
        first_target + len(targets.points),
        len(targets.points),
    )
    return graph, np.arange(ways.nodes, first_target)


def leg_costs(network: Network, points: Floats, joins: Joins, footing: Footing) -> Floats:
    return joins.km * footing.pace(points[joins.place], network.point(joins.segment, joins.along))


@dataclass(frozen=True, eq=False)
class Arcs:
    """The ways as arcs between so many `nodes`. Join k meets them at the node `met[k]`."""

    tail: Ints
    head: Ints
    km: Floats
    nodes: int
    met: Ints

    @classmethod
    def along(
        cls, network: Network, joins: Joins, direction: int, way_pace: Floats | None = None
    ) -> "Arcs":
        """A run of segments with no junction and no join on it becomes one arc each way.

        `way_pace` is what a km counts for, by way.
        """
        network, met = network.split(joins.segment, joins.along)
        plain = network.degrees() == 2
        plain[met] = False
        goes_on = np.zeros(len(network.km), dtype=bool)
        goes_on[1:] = (network.tail[1:] == network.head[:-1]) & plain[network.tail[1:]]
        firsts = np.flatnonzero(~goes_on)
        lasts = np.append(firsts, len(goes_on))[1:] - 1
        slopes = direction * network.slope, -direction * network.slope
        level = network.km if way_pace is None else network.km * way_pace[network.way]
        km = np.concatenate([np.add.reduceat(level * pace(s), firsts) for s in slopes])
        kept = np.concatenate([network.tail[firsts], network.head[lasts], met])
        used, renumbered = np.unique(kept, return_inverse=True)
        one, other, met = np.split(renumbered, [len(firsts), 2 * len(firsts)])
        return cls(np.append(one, other), np.append(other, one), km, len(used), met)
