"""The nearest point on a way, which is seldom a node.

A k-d tree holds marks along the segments, so close that no point of a segment is more than half a
spacing from one of its marks. The nearest point therefore belongs to a mark that is at most half a
spacing further than the nearest mark, and only those segments are measured.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.reach import on_globe, straight_km
from podplan.reading.geo.closures import blocked
from podplan.reading.geo.crs import wrapped
from podplan.reading.geo.network import Network
from podplan.reading.geo.polygons import Polygons
from podplan.reading.geo.runs import batches, least, ranks
from podplan.reading.geo.wetness import surely_blocked

# Closer marks take more memory, and leave fewer segments to measure.
_SPACING_KM = 0.1
_MOST_MARKS = 4_000_000
_AT_ONCE = 500_000
_FIRST_TRIED = 8
# Lines of a layer are drawn by eye. One that ends this near another is taken to meet it.
GAP_KM = 0.01


@dataclass(frozen=True, eq=False)
class Joins:
    """Point `place[k]` is `km[k]` from the point at the share `along[k]` of `segment[k]`."""

    place: Ints
    segment: Ints
    along: Floats
    km: Floats

    def __getitem__(self, which: Ints | Bools) -> "Joins":
        return Joins(self.place[which], self.segment[which], self.along[which], self.km[which])

    @classmethod
    def of(cls, parts: list["Joins"]) -> "Joins":
        none = np.empty(0, dtype=np.int64)
        rows = [(j.place, j.segment, j.along, j.km) for j in parts]
        rows.append((none, none, np.empty(0), np.empty(0)))
        return cls(*map(np.concatenate, zip(*rows, strict=True)))


class SegmentIndex:
    def __init__(self, network: Network, among: Bools) -> None:
        self._network = network
        chosen = np.flatnonzero(among)
        km = network.km[chosen]
        self._spacing = max(_SPACING_KM, float(km.sum()) / _MOST_MARKS)
        counts = np.floor(km / self._spacing).astype(np.int64) + 1
        item, rank = ranks(counts)
        self._segment = chosen[item]
        marks = on_globe(network.point(self._segment, (rank + 0.5) / counts[item]))
        self._tree = KDTree(marks, balanced_tree=False)

    def nearest(self, points: Floats, most_km: Floats, closed: Polygons | None) -> Joins:
        """For each point that has a way within its `most_km`, and no closure before that way."""
        bound = most_km.max(initial=0) + self._spacing
        marks = self._tree.query(on_globe(points), distance_upper_bound=bound)[0]
        waiting = np.flatnonzero(marks <= most_km + self._spacing)
        # A hair more, since the nearest mark may itself be the nearest point.
        inner, outer = np.full(len(points), -1.0), marks * 1.001 + 1e-6
        found = []
        # The ring widens only for those who are cut off from all that it holds.
        while len(waiting):
            outer = np.minimum(outer, most_km)
            for joins in self._within(points, waiting, outer):
                found.append(
                    self._nearest_clear(points, joins[joins.km > inner[joins.place]], closed)
                )
                inner[found[-1].place] = np.inf
            inner = np.maximum(inner, outer)
            waiting = waiting[inner[waiting] < most_km[waiting]]
            outer = 1.5 * outer + self._spacing
        return Joins.of(found)

    def _nearest_clear(self, points: Floats, joins: Joins, closed: Polygons | None) -> Joins:
        """Of each place's joins. The test is slow, so the shortest are tried first."""
        if closed is None:
            return joins[least(joins.place, joins.km)]
        ends = self._network.point(joins.segment, joins.along)
        order = np.flatnonzero(~surely_blocked(closed, points[joins.place], ends))
        order = order[np.lexsort((joins.km[order], joins.place[order]))]
        found, most = [], _FIRST_TRIED
        while len(order):
            place = joins.place[order]
            now = np.arange(len(order)) - np.searchsorted(place, place) < most
            tried = order[now]
            clear = joins[tried[~blocked(closed, points[joins.place[tried]], ends[tried])]]
            found.append(clear[least(clear.place, clear.km)])
            order, most = order[~now & ~np.isin(place, clear.place)], 8 * most
        return Joins.of(found)

    def all_within(self, points: Floats, km: float) -> Joins:
        return Joins.of([*self._within(points, np.arange(len(points)), np.full(len(points), km))])

    def _within(self, points: Floats, places: Ints, km: Floats) -> Iterator[Joins]:
        """In batches, each with all that its places have."""
        spots, radii = on_globe(points[places]), km[places] + 0.51 * self._spacing
        counts = self._tree.query_ball_point(spots, radii, return_length=True)
        for batch in batches(counts, _AT_ONCE):
            marks = np.concatenate([*self._tree.query_ball_point(spots[batch], radii[batch])])
            place = np.repeat(places[batch], counts[batch])
            joins = self._measured(points, place, self._segment[marks.astype(np.int64)])
            yield joins[joins.km <= km[place]]

    def _measured(self, points: Floats, place: Ints, segment: Ints) -> Joins:
        """The foot of the perpendicular, in the plane that touches the earth at the place."""
        here = points[place]
        start, step = self._network.ends(segment)
        scale = np.column_stack([np.cos(np.radians(here[:, 1])), np.ones(len(here))])
        offset, step = wrapped(here - start) * scale, step * scale
        square = np.maximum((step * step).sum(axis=1), 1e-300)
        along = ((offset * step).sum(axis=1) / square).clip(0, 1)
        km = straight_km(here, self._network.point(segment, along), geographic=True)
        return Joins(place, segment, along, km)


def with_gaps_closed(network: Network) -> Network:
    """Link each loose end of a line to every other line that passes within GAP_KM of it."""
    firsts = np.flatnonzero(np.diff(network.way, prepend=-1))
    lasts = np.flatnonzero(np.diff(network.way, append=-1))
    node = np.concatenate([network.tail[firsts], network.head[lasts]])
    way = network.way[np.concatenate([firsts, lasts])]
    loose = network.degrees()[node] <= 2
    node, way = node[loose], way[loose]
    near = SegmentIndex(network, network.joinable).all_within(network.nodes[node], GAP_KM)
    near = near[network.way[near.segment] != way[near.place]]
    near = near[least(near.place * len(network.km) + network.way[near.segment], near.km)]
    ends = np.where(near.along < 0.5, network.tail[near.segment], network.head[near.segment])
    near = near[ends != node[near.place]]
    network, met = network.split(near.segment, near.along)
    return network.linked(node[near.place], met, way[near.place])
