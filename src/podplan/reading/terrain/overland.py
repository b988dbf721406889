"""The quickest walks across cells, by the rule of WHO's AccessMod, and along the ways over them.

    a place is its cell; one on a barrier moves to the nearest cell that can be crossed
    a step goes to one of eight neighbours, half at each cell's speed
    a walker's half is slowed by the slope between the two cells

The ways keep their own shape and slopes. Each cell that a way passes is linked to it, and so is a
place that stands within half a cell of one.
"""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import shapely
from scipy.spatial import KDTree

from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.reach import Reach, on_globe, straight_km
from podplan.reading.geo.box import KM_PER_DEGREE
from podplan.reading.geo.closures import blocked
from podplan.reading.geo.crs import wrapped
from podplan.reading.geo.dijkstra import Graph
from podplan.reading.geo.nearest import Joins, SegmentIndex
from podplan.reading.geo.network import Network
from podplan.reading.geo.polygons import Polygons
from podplan.reading.geo.routing import Arcs, Footing, leg_costs, quickest, search_turn
from podplan.reading.geo.runs import least, ranks
from podplan.reading.terrain.cells import NONE, STEPS, Cells
from podplan.reading.terrain.pixels import AT_ONCE, pixel_km
from podplan.reading.terrain.slopes import pace

# A place that must move takes the nearest of so many cells that it can get to.
_TRIED = 24
ArcList = tuple[Ints, Ints, Floats]


@dataclass(frozen=True, eq=False)
class Surface:
    """The cells, with what crossing them takes."""

    cells: Cells
    # By cell. None without `--elevation`.
    metres: Floats | None
    # The km/h at which a km is a level km.
    speed: float
    # On open ground a place keeps its point, and walks from there to its cell's centre.
    open_ground: bool
    # The ways, and by way what a km on it counts for.
    network: Network | None = None
    way_pace: Floats | None = None


@dataclass(frozen=True, eq=False)
class Entries:
    """How places get onto the cells and the ways."""

    points: Floats
    # By place: its cell or NONE, and whether that is another than the one that it stands on.
    cell: Ints
    moved: Bools
    # How far it is from that cell's centre, and how much of that it walks.
    km: Floats
    walked_km: Floats
    joins: Joins


class Overland:
    """A surface under one closure, with the villages and the sites placed on it."""

    def __init__(
        self,
        surface: Surface,
        ends: tuple[Floats, Floats],
        reach_km: float,
        closed: Polygons | None,
    ) -> None:
        self._surface, self._cells, self._closed = surface, surface.cells, closed
        lattice = self._cells.lattice
        self._side = lattice.size * pixel_km(lattice.raster, ends[0])
        self._diagonal = float(np.hypot(*self._side))
        self._usable = np.ones(len(self._cells.keys), dtype=bool)
        self._neighbours = self._cells.neighbours
        self._network = surface.network
        if closed:
            self._close(closed)
        self._index = self._network and SegmentIndex(self._network, self._network.joinable)
        self._links = self._linked_cells()
        self.villages, self.sites = (self._entries(points, reach_km) for points in ends)

    def walks(self, footing: Footing, reach_km: float) -> Reach:
        turn = search_turn(self.villages.points, self.sites.points)
        sources, targets = (self.villages, self.sites)[::turn]
        graph = self._graph(sources, targets, footing.turned(turn))
        ends = [(each.points, each.walked_km) for each in (self.villages, self.sites)]
        return quickest(*graph, turn, ends[0], ends[1], reach_km, footing)

    def _close(self, closed: Polygons) -> None:
        """Takes away the cells in the polygons, and the steps that cross one."""
        cells, points = self._cells, self._cells.points
        self._usable = ~closed.hold(points)
        self._neighbours = np.where(self._usable[self._neighbours], self._neighbours, NONE)
        self._neighbours[~self._usable] = NONE
        # A closure may be narrower than a cell, and so pass between two centres.
        edges = shapely.segmentize(
            shapely.boundary(closed.parts), self._side.min() / KM_PER_DEGREE / 2
        )
        keys = np.unique(cells.lattice.keys(wrapped(shapely.get_coordinates(edges))))
        near = cells.around(keys)
        cell, step = np.nonzero(self._neighbours[near] != NONE)
        cell, other = near[cell], self._neighbours[near[cell], step]
        cut = blocked(closed, points[cell], points[other])
        self._neighbours[cell[cut], step[cut]] = NONE
        self._neighbours[other[cut], len(STEPS) - 1 - step[cut]] = NONE
        self._network = self._network and self._network.cut(closed)

    def _linked_cells(self) -> Joins:
        """From each cell that a way passes, to the way's nearest point."""
        network, cells = self._network, self._cells
        if not (network and self._index):
            return Joins.of([])
        chosen = np.flatnonzero(network.joinable)
        counts = (2 * network.km[chosen] / self._side.min()).astype(np.int64) + 2
        segment, rank = ranks(counts)
        passed = np.unique(cells.at(network.point(chosen[segment], rank / (counts[segment] - 1))))
        passed = passed[(passed != NONE) & self._usable[passed]]
        within = np.full(len(passed), self._diagonal)
        joins = self._index.nearest(cells.points[passed], within, self._closed)
        return replace(joins, place=passed[joins.place])

    def _entries(self, points: Floats, reach_km: float) -> Entries:
        cells, joins = self._cells, Joins.of([])
        if self._index:
            within = np.full(len(points), self._diagonal / 2)
            joins = self._index.nearest(points, within, self._closed)
        cell = cells.at(points)
        cell[~self._usable[cell] | blocked(self._closed, points, cells.points[cell])] = NONE
        moved = cell == NONE
        # A place on a way needs no cell: the way may be a causeway across the barrier.
        moved[joins.place] = False
        cell[moved] = self._nearest(points[moved], reach_km + self._diagonal)
        km = straight_km(points, cells.points[cell], geographic=True)
        km = np.where(cell == NONE, np.where(moved, np.inf, 0), km)
        # A coarse raster puts many a village on a bank into its river, so the first cell is free.
        free = 0 if self._surface.open_ground else self._diagonal
        walked_km = np.where(moved | self._surface.open_ground, np.maximum(km - free, 0), 0)
        return Entries(points, cell, moved, km, walked_km, joins)

    def _nearest(self, points: Floats, most_km: float) -> Ints:
        """The nearest cell that can be crossed, with no closure before it; or NONE."""
        found = np.full(len(points), NONE)
        if not len(points):
            return found
        steps = (self._neighbours != NONE).sum(axis=1)
        shore = np.flatnonzero(self._usable & (steps < len(STEPS)))
        # Nobody is helped by a speck of land from which no step leads on.
        shore = shore[steps[shore] > 0] if steps[shore].any() else shore
        tree = KDTree(on_globe(self._cells.points[shore]), balanced_tree=False)
        km, near = map(
            np.asarray, tree.query(on_globe(points), _TRIED, distance_upper_bound=most_km)
        )
        place, rank = np.nonzero(np.isfinite(km))
        cell = shore[near[place, rank]]
        clear = ~blocked(self._closed, points[place], self._cells.points[cell])
        place, rank, cell = place[clear], rank[clear], cell[clear]
        first = least(place, rank)
        found[place[first]] = cell[first]
        return found

    def _graph(self, sources: Entries, targets: Entries, footing: Footing) -> tuple[Graph, Ints]:
        """Its nodes are the cells, the ways' nodes, the sources and the targets, in this order."""
        count, arcs = len(self._cells.keys), []
        out, back, first_source = footing, footing.turned(-1), count
        if network := self._network:
            joins = (self._links, sources.joins, targets.joins)
            ways = Arcs.along(
                network, Joins.of([*joins]), footing.direction, self._surface.way_pace
            )
            met = np.split(count + ways.met, np.cumsum([len(each.km) for each in joins[:2]]))
            first_source += ways.nodes
        first_target = first_source + len(sources.points)
        if network:
            centres, linked = self._cells.points, self._links.place
            arcs += [
                (count + ways.tail, count + ways.head, ways.km),
                (linked, met[0], self._to_ways(centres, linked, self._links, out)),
                (met[0], linked, self._to_ways(centres, linked, self._links, back)),
                (first_source + sources.joins.place, met[1], self._joining(sources, out)),
                (met[2], first_target + targets.joins.place, self._joining(targets, back)),
            ]
        place, cell, km = self._to_cells(sources, out)
        arcs.append((first_source + place, cell, km))
        place, cell, km = self._to_cells(targets, back)
        arcs.append((cell, first_target + place, km))
        tail, head, km = map(np.concatenate, zip(*arcs, strict=True))
        others = Graph.of(tail, head, km, first_target + len(targets.points), len(targets.points))
        return self._with_steps(others, footing.direction), np.arange(first_source, first_target)

    def _with_steps(self, others: Graph, direction: int) -> Graph:
        """The cells' steps are most of the graph, so they are written in place, and not sorted."""
        cells, surface = self._cells, self._surface
        degrees = np.diff(others.first)
        more = np.zeros(len(others), dtype=np.int64)
        more[: len(cells.keys)] = (self._neighbours != NONE).sum(axis=1)
        first = np.append(0, np.cumsum(degrees + more))
        head, km = np.empty(first[-1], dtype=np.int32), np.empty(first[-1])
        node, rank = ranks(degrees)
        head[first[node] + rank], km[first[node] + rank] = others.head, others.km
        free, half = first[:-1] + degrees, 0.5 * surface.speed / cells.kmh
        for low, step in product(range(0, len(cells.keys), AT_ONCE), range(len(STEPS))):
            start = low + np.flatnonzero(self._neighbours[low : low + AT_ONCE, step] != NONE)
            end = self._neighbours[start, step]
            length = cells.step_km(step, start, end, planar=not surface.open_ground)
            slowed: Floats | float = 1.0
            if surface.metres is not None:
                rise = np.nan_to_num(surface.metres[end] - surface.metres[start])
                slowed = pace(direction * rise / (1000 * length))
            halves = (
                half[cell] * np.where(cells.on_foot[cell], slowed, 1) for cell in (start, end)
            )
            head[free[start]], km[free[start]] = end, length * sum(halves)
            free[start] += 1
        return Graph(first, head, km, others.targets)

    def _to_cells(self, entries: Entries, footing: Footing) -> ArcList:
        place = np.flatnonzero(entries.cell != NONE)
        cell, km = entries.cell[place], entries.walked_km[place]
        walks = np.flatnonzero(km)
        km[walks] *= footing.pace(entries.points[place[walks]], self._cells.points[cell[walks]])
        return place, cell, km

    def _joining(self, entries: Entries, footing: Footing) -> Floats:
        return self._to_ways(
            entries.points, entries.cell[entries.joins.place], entries.joins, footing
        )

    def _to_ways(self, points: Floats, cell: Ints, joins: Joins, footing: Footing) -> Floats:
        """The legs to the ways, each at the speed of its cell, or off the road if it has none."""
        assert self._network
        sloped = leg_costs(self._network, points, joins, replace(footing, off_road=1))
        km = np.where(self._cells.on_foot[cell] | (cell == NONE), sloped, joins.km)
        return km * np.where(
            cell == NONE, footing.off_road, self._surface.speed / self._cells.kmh[cell]
        )
