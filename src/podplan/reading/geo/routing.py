"""The walks between villages and sites.

A place joins the nearest point of a way by a straight leg, which counts `off_road` times. If that
way is a stray fragment, it also joins the nearest way that is not. A walk is

    off_road × leg + the shortest path + off_road × leg,

or off_road × the straight line, if that line is shorter than the two legs. No leg or line enters a
closed polygon, and no walk passes through a third place's legs.
"""

from dataclasses import dataclass, replace

import numpy as np

from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.reach import Reach
from podplan.reading.geo.closures import blocked
from podplan.reading.geo.dijkstra import Graph, shortest_paths
from podplan.reading.geo.nearest import Joins, SegmentIndex
from podplan.reading.geo.network import Network
from podplan.reading.geo.polygons import Polygons
from podplan.reading.geo.runs import least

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


def walks(
    network: Network,
    villages: Access,
    sites: Access,
    reach_km: float,
    off_road: float,
    closed: Polygons | None,
) -> Reach:
    cutoff = reach_km + 10.0**-_DECIMALS
    # Walks are the same both ways, so the searches start from whichever are fewer.
    turn = -1 if len(sites.points) < len(villages.points) else 1
    sources, targets = (villages, sites)[::turn]
    *ends, km = shortest_paths(*graph_between(network, sources, targets, off_road), cutoff)
    village, site = ends[::turn]
    line = Reach.from_coordinates(
        villages.points, sites.points, geographic=True, radius_km=cutoff, detour=off_road
    )
    legs = villages.leg_km[line.village] + sites.leg_km[line.site]
    direct = np.flatnonzero(line.km <= off_road * legs)
    start, end = villages.points[line.village[direct]], sites.points[line.site[direct]]
    direct = direct[~blocked(closed, start, end)]
    village, site = np.append(village, line.village[direct]), np.append(site, line.site[direct])
    km = np.append(km, line.km[direct]).round(_DECIMALS)
    best = least(village * len(sites.points) + site, km)
    return Reach.from_distances(village[best], site[best], km[best], reach_km)


def graph_between(
    network: Network, sources: Access, targets: Access, off_road: float
) -> tuple[Graph, Ints]:
    """The graph, and its sources. Arcs only leave a source, and only enter a target."""
    joins = Joins.of([sources.joins, targets.joins])
    network, met = network.split(joins.segment, joins.along)
    # A run of segments with no junction and no join on it becomes one edge.
    plain = network.degrees() == 2
    plain[met] = False
    goes_on = np.zeros(len(network.km), dtype=bool)
    goes_on[1:] = (network.tail[1:] == network.head[:-1]) & plain[network.tail[1:]]
    firsts = np.flatnonzero(~goes_on)
    lasts = np.append(firsts, len(goes_on))[1:] - 1
    km = np.add.reduceat(network.km, firsts)
    kept = np.concatenate([network.tail[firsts], network.head[lasts], met])
    used, renumbered = np.unique(kept, return_inverse=True)
    one, other, left, entered = np.split(
        renumbered, np.cumsum([len(km), len(km), len(sources.joins.km)])
    )
    first_target = len(used) + len(sources.points)
    graph = Graph.of(
        np.concatenate([one, other, len(used) + sources.joins.place, entered]),
        np.concatenate([other, one, left, first_target + targets.joins.place]),
        np.concatenate([km, km, off_road * joins.km]),
        first_target + len(targets.points),
        len(targets.points),
    )
    return graph, np.arange(len(used), first_target)
