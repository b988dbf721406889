"""The walking network: straight segments between nodes, each walked both ways."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.reach import on_globe, straight_km
from podplan.reading.geo.closures import stretches
from podplan.reading.geo.crs import wrapped
from podplan.reading.geo.polygons import Polygons
from podplan.reading.geo.ways import Kind, Ways

# Ways that are connected only to each other are a stray fragment if they span less than this, and
# less than half as much as the widest such group. More would let people over unbridged rivers.
FRAGMENT_KM = 3.0
# Points that agree to OpenStreetMap's precision, about a centimetre, are one node.
_PER_DEGREE = 10**7


@dataclass(frozen=True, eq=False)
class Network:
    """Segment k runs from `nodes[tail[k]]` to `nodes[head[k]]`. Those of a way are in its order."""

    nodes: Floats
    tail: Ints
    head: Ints
    km: Floats
    way: Ints
    # Nobody boards a ferry half-way.
    joinable: Bools
    stray: Bools
    # The rise from tail to head, over the level distance.
    slope: Floats

    @classmethod
    def of(cls, ways: Ways, among: Bools) -> "Network":
        """Of the ways that are `among` them."""
        points, way = ways.points[among[ways.way]], ways.way[among[ways.way]]
        x, y = np.rint(points * _PER_DEGREE).astype(np.int64).T
        keys = ((x % (360 * _PER_DEGREE)) << 31) + y
        _, first, node = np.unique(keys, return_index=True, return_inverse=True)
        k = np.flatnonzero((way[:-1] == way[1:]) & (node[:-1] != node[1:]))
        nodes, tail, head, way = points[first], node[k], node[k + 1], way[k]
        km = straight_km(nodes[tail], nodes[head], geographic=True)
        joinable = ways.kind[way] != Kind.FERRY
        return cls(nodes, tail, head, km, way, joinable, np.zeros(len(k), dtype=bool), 0 * km)

    def only(self, kept: Bools) -> "Network":
        return self if kept.all() else self._taken(np.flatnonzero(kept), self.km[kept])

    def ends(self, segment: Ints | slice = slice(None)) -> tuple[Floats, Floats]:
        """Where each starts, and the step to its end, in degrees."""
        start = self.nodes[self.tail[segment]]
        return start, wrapped(self.nodes[self.head[segment]] - start)

    def point(self, segment: Ints, along: Floats) -> Floats:
        start, step = self.ends(segment)
        return wrapped(start + along[:, None] * step)

    def with_strays_marked(self) -> "Network":
        size = len(self.nodes)
        links = coo_array((np.ones(len(self.km), dtype=bool), (self.tail, self.head)), (size, size))
        count, group = connected_components(links, directed=False)
        squares = np.zeros(count)
        for axis in on_globe(self.nodes).T:
            low, high = np.full(count, np.inf), np.full(count, -np.inf)
            np.minimum.at(low, group, axis)
            np.maximum.at(high, group, axis)
            squares += (high - low) ** 2
        span = np.sqrt(squares)
        return replace(self, stray=(span < min(FRAGMENT_KM, span.max() / 2))[group[self.tail]])

    def joinable_at_ends(self, spans: Bools) -> "Network":
        """Those segments, of bridges and tunnels, are joined only where they meet the ground."""
        if not spans.any():
            return self
        node = np.append(self.tail[spans], self.head[spans])
        way, spanning = np.tile(self.way[spans], 2), np.bincount(node, minlength=len(self.nodes))
        # An end with no way beyond it gets a segment of no length, to be joined by.
        loose = (spanning[node] == 1) & (self.degrees()[node] == 1)
        network = self.linked(node[loose], node[loose], way[loose])
        joinable = np.append(self.joinable & ~spans, np.ones(loose.sum(), dtype=bool))
        stray = np.append(self.stray, np.tile(self.stray[spans], 2)[loose])
        return replace(network, joinable=joinable, stray=stray)

    def cut(self, closed: Polygons) -> "Network":
        """Without what lies in the polygons. A way that enters one now ends at its edge."""
        parts = stretches(closed, *self.ends())
        kept = ~parts.closed
        segment, start, end = parts.segment[kept], parts.start[kept], parts.end[kept]
        pieces = self._taken(segment, self.km[segment] * (end - start))
        nodes = [self.nodes]
        for node, along, inner in ((pieces.tail, start, start > 0), (pieces.head, end, end < 1)):
            node[inner] = sum(map(len, nodes)) + np.arange(inner.sum())
            nodes.append(self.point(segment[inner], along[inner]))
        # A way that only touches a polygon goes on.
        unbroken = np.flatnonzero((segment[1:] == segment[:-1]) & (start[1:] == end[:-1]))
        pieces.tail[unbroken + 1] = pieces.head[unbroken]
        return replace(pieces, nodes=np.concatenate(nodes))

    def split(self, segment: Ints, along: Floats) -> tuple["Network", Ints]:
        """With a new node at each of these points, and those nodes."""
        order = np.lexsort((along, segment))
        at, share = segment[order], along[order]
        new = len(self.nodes) + np.arange(len(at))
        origin = np.insert(np.arange(len(self.km)), at, at)
        start = np.insert(np.zeros(len(self.km)), at + 1, share)
        end = np.insert(np.ones(len(self.km)), at, share)
        divided = replace(
            self._taken(origin, self.km[origin] * (end - start)),
            nodes=np.concatenate([self.nodes, self.point(at, share)]),
            tail=np.insert(self.tail, at + 1, new),
            head=np.insert(self.head, at, new),
        )
        return divided, new[np.argsort(order)]

    def linked(self, tail: Ints, head: Ints, way: Ints) -> "Network":
        km = straight_km(self.nodes[tail], self.nodes[head], geographic=True)
        no = np.zeros(len(km), dtype=bool)
        old = (self.tail, self.head, self.km, self.way, self.joinable, self.stray, self.slope)
        new = (tail, head, km, way, no, no, 0 * km)
        columns: list[Any] = [np.append(*pair) for pair in zip(old, new, strict=True)]
        return Network(self.nodes, *columns)

    def degrees(self) -> Ints:
        return np.bincount(np.concatenate([self.tail, self.head]), minlength=len(self.nodes))

    def _taken(self, k: Ints, km: Floats) -> "Network":
        facts = self.way[k], self.joinable[k], self.stray[k], self.slope[k]
        return Network(self.nodes, self.tail[k], self.head[k], km, *facts)
