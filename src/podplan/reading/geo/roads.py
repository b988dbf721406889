"""`--roads`, from the files to the pairs in reach."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.instance import Places
from podplan.model.reach import Reach
from podplan.reading.geo import coverage
from podplan.reading.geo.box import Box
from podplan.reading.geo.crossings import crossings, with_points
from podplan.reading.geo.crs import wrapped
from podplan.reading.geo.nearest import SegmentIndex, with_gaps_closed
from podplan.reading.geo.network import FRAGMENT_KM, Network
from podplan.reading.geo.polygons import Polygons
from podplan.reading.geo.routing import Access, Footing, access, walks
from podplan.reading.geo.ways import Kind, Settlements, Ways, another_region
from podplan.reading.options import InputOptions
from podplan.reading.terrain.slopes import FASTEST, trips, with_slopes

if TYPE_CHECKING:
    from podplan.reading.terrain.heights import Heights

# Ways are looked for at least this far from a place, however short the reach is.
_SEARCH_KM = 5.0
# A site further than this from every road is said to have none.
_LORRY_KM = 100.0
_BY_WAY = ("kind", "walked", "lorry", "off_ground", "cut")


def region_of_ways(villages: Floats, km: float, options: InputOptions) -> Box:
    """For trips of `km`, with a margin so that a way that goes on is no fragment."""
    return Box.around(villages, max(km, _SEARCH_KM) + FRAGMENT_KM + (options.near_road or 0))


def joined(parts: Sequence[Ways], region: Box) -> Ways:
    """The ways of several files. They meet those of another file where they cross on the ground."""
    if len(parts) == 1:
        return parts[0]
    counts = [len(part.kind) for part in parts]
    firsts, file = np.cumsum([0, *counts]), np.repeat(np.arange(len(parts)), counts)
    way = np.concatenate([first + part.way for first, part in zip(firsts, parts, strict=False)])
    by_way: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in parts]) for name in _BY_WAY
    }
    points = region.unwrapped(np.concatenate([part.points for part in parts]))
    on_ground = ~by_way["off_ground"] & (by_way["kind"] != Kind.FERRY)
    first = np.flatnonzero((way[:-1] == way[1:]) & on_ground[way[:-1]])
    one, other, along, along_other = crossings(points[first], points[first + 1])
    apart = file[way[first[one]]] != file[way[first[other]]]
    one, other, along = first[one[apart]], first[other[apart]], along[apart]
    spots = points[one] + along[:, None] * (points[one + 1] - points[one])
    shares = np.append(along, along_other[apart])
    points, origin = with_points(points, np.append(one, other), shares, np.tile(spots, (2, 1)))
    named = [part.settlements for part in parts]
    names = tuple(name for each in named for name in each.names)
    return replace(
        parts[0],
        points=wrapped(points),
        way=way[origin],
        **by_way,
        drawn=any(part.drawn for part in parts),
        credit=", ".join(dict.fromkeys(part.credit for part in parts if part.credit)),
        settlements=Settlements(names, np.concatenate([each.points for each in named])),
    )


def only(ways: Ways, kept: Bools) -> Ways:
    if kept.all():
        return ways
    on_them, by_way = kept[ways.way], {name: getattr(ways, name)[kept] for name in _BY_WAY}
    way = (np.cumsum(kept) - 1)[ways.way[on_them]]
    return replace(ways, points=ways.points[on_them], way=way, **by_way)


def network_of(ways: Ways, heights: "Heights | None" = None, *, terrain: bool = False) -> Network:
    """On `terrain`, nobody joins a bridge or a tunnel half-way."""
    afloat = ways.kind == Kind.FERRY
    spans = ways.off_ground & ~afloat & terrain
    # What a flood or a fallen bridge has cut off is no gap in the map. So such ways are there while
    # the stray fragments are found.
    network = Network.of(ways, ways.walked | ways.cut)
    network = replace(network, joinable=network.joinable & ~spans[network.way])
    network = (with_gaps_closed(network) if ways.drawn else network).with_strays_marked()
    network = network.only(ways.walked[network.way])
    if heights:
        network = with_slopes(network, heights, spans | afloat)
        network = replace(network, slope=np.where(afloat[network.way], 0, network.slope))
    return network.joinable_at_ends(spans[network.way])


def km_to_lorry(ways: Ways, points: Floats, closed: Polygons | None) -> Floats:
    """In a straight line to the nearest road that a lorry can use, and that is not closed."""
    found, roads = np.full(len(points), np.inf), Network.of(ways, ways.lorry)
    roads = roads.joinable_at_ends(ways.off_ground[roads.way])
    roads = roads.cut(closed) if closed and len(roads.km) else roads
    index = SegmentIndex(roads, roads.joinable)
    joins = index.nearest(points, np.full(len(points), _LORRY_KM), None)
    found[joins.place] = joins.km.round(3)
    return found


class RoadWalks:
    """The walks between these villages and sites, under any closure. The network is built once."""

    def __init__(
        self,
        ways: Ways,
        ends: tuple[Floats, Floats],
        heights: "Heights | None",
        options: InputOptions,
    ) -> None:
        self._ends, self._heights, self._options = ends, heights, options
        self.network = network_of(ways, heights, terrain=heights is not None)
        self._dry = self._joined(self.network, None)
        if np.isinf(self._dry[0].leg_km).all():
            label = ", ".join(map(str, options.roads))
            raise another_region(label, Box.around(ways.points), Box.around(ends[0]))

    def reach(self, closed: Polygons | None) -> Reach:
        network, options = self.network.cut(closed) if closed else self.network, self._options
        ends = self._joined(network, closed) if closed else self._dry

        def one_way(direction: int, km: float) -> Reach:
            footing = Footing(options.off_road, closed, self._heights, direction)
            return walks(network, *ends, km, footing)

        return trips(one_way, options.reach_km, both_ways=options.both_ways)

    def summary(self, population: Ints) -> str:
        return coverage.summary(self.network, self._dry[0], population)

    def doubts(self, villages: Places, population: Ints, sites: Places) -> Iterator[str]:
        everyone = np.ones(len(villages), dtype=bool)
        yield from coverage.doubts("village", villages, self._dry[0], everyone, population)
        if self._options.sites:
            # Ways were not read beyond this.
            in_region = Box.around(self._ends[0], self._options.reach_km).holds(self._ends[1])
            yield from coverage.doubts("site", sites, self._dry[1], in_region)

    def _joined(self, network: Network, closed: Polygons | None) -> tuple[Access, Access]:
        points, count = np.concatenate(self._ends), len(self._ends[0])
        farthest = self._options.reach_km * (FASTEST if self._heights else 1)
        both = access(network, points, max(farthest, _SEARCH_KM), closed)
        return both.part(0, count), both.part(count, len(points))
