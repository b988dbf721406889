"""The terrain's files, and the walks across it where they do not keep to the ways."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from podplan.messages.wording import counted, figure
from podplan.model.arrays import Floats, Ints
from podplan.model.backdrop import Relief
from podplan.model.instance import Places
from podplan.model.reach import Reach
from podplan.reading.geo import coverage
from podplan.reading.geo.box import Box
from podplan.reading.geo.closures import blocked
from podplan.reading.geo.coverage import some
from podplan.reading.geo.polygons import Polygons
from podplan.reading.geo.rasters import Raster, open_raster
from podplan.reading.geo.record import Record
from podplan.reading.geo.roads import network_of
from podplan.reading.geo.routing import Footing, shortest_of
from podplan.reading.geo.ways import Kind, Ways
from podplan.reading.options import InputOptions
from podplan.reading.terrain import cells as grid
from podplan.reading.terrain.heights import Heights
from podplan.reading.terrain.overland import Overland, Surface
from podplan.reading.terrain.pixels import of_another_region, pixel_km
from podplan.reading.terrain.relief import relief_of
from podplan.reading.terrain.slopes import FASTEST, TO_SITE, straight_paces, trips
from podplan.reading.terrain.speeds import Speed, read_speeds


class Terrain:
    """The files stay open for as long as `stack` does."""

    def __init__(self, options: InputOptions, stack: ExitStack, record: Record) -> None:
        def opened(kind: str) -> Iterator[Raster]:
            for path in options.paths(kind):
                raster = stack.enter_context(open_raster(path, kind, options))
                record.add(kind, path, raster.source, raster.notes)
                yield raster

        self._options = options
        self.heights = Heights([*opened("elevation")]) if options.elevation else None
        self.surface = next(iter([*opened("land_cover"), *opened("friction")]), None)
        self.speeds = read_speeds(options.speeds, options) if options.speeds else None
        if self.speeds:
            record.add("speeds", None, self.speeds.source, self.speeds.notes)

    def overland(self, ways: Ways | None, ends: tuple[Floats, Floats]) -> "OverlandWalks":
        return OverlandWalks(self, ways, ends, self._options)

    def way_speed(self, kind: Kind) -> Speed:
        own = self.speeds.of_ways if self.speeds else {}
        # A table that only has "road" means the main ones too.
        found = own.get(kind) or (own.get(Kind.ROAD) if kind == Kind.MAIN else None)
        return found or Speed(self._options.speed, True)

    @property
    def fastest_way_kmh(self) -> float:
        return FASTEST * max(self.way_speed(kind).kmh for kind in Kind)

    def doubts(self, villages: Places, population: Ints) -> Iterator[str]:
        """On the heights at the villages. Refuses those that cannot be meant."""
        if not self.heights:
            return
        assert villages.points is not None
        self.heights.require_region(villages.points)
        measured, filled = (self.heights.at(villages.points, fill=fill) for fill in (False, True))
        if (void := np.isnan(measured) & ~np.isnan(filled)).any():
            which = some("village", villages, void, population)
            yield f"In a void of --elevation, which was filled from the heights around it: {which}."
        if (outside := np.isnan(filled)).any():
            which = some("village", villages, outside, population)
            yield f"Outside --elevation, and taken to be level: {which}. Is a tile missing?"
        low, high = np.nanmin(filled), np.nanmax(filled)
        self.heights.tiles[0].source["summary"] = f"the villages lie at {low:,.0f} to {high:,.0f} m"
        if self._options.friction and not self._options.distances:
            yield (
                "--elevation slows those who cross --friction at a walker's speed. Leave it out "
                "if that surface counts slopes already, as the Malaria Atlas Project's does."
            )

    def relief(self, region: Box, villages: Floats) -> Relief | None:
        if not self.heights:
            return None
        km = pixel_km(self.heights.main_tile(villages), villages).max()
        return relief_of(self.heights, region, float(km))


class OverlandWalks:
    """The walks between these villages and sites, under any closure. The cells are read once."""

    def __init__(
        self,
        terrain: Terrain,
        ways: Ways | None,
        ends: tuple[Floats, Floats],
        options: InputOptions,
    ) -> None:
        self._terrain, self._ends, self._options = terrain, ends, options
        self._open = terrain.surface is None
        # What a km counts for where it is not walked from cell to cell.
        self._off_road = options.resolved_detour if self._open else options.off_road
        self._surface = self._open_ground() if self._open else self._covered(ways)
        self.network = self._surface.network
        self._lines = self._straight_lines() if self._open else None
        self._dry = self._overland(None)
        if terrain.surface and np.isinf(self._dry.villages.km).all():
            raise of_another_region([terrain.surface], ends[0], "cell that can be crossed")

    def reach(self, closed: Polygons | None) -> Reach:
        overland = self._overland(closed) if closed else self._dry
        lines = self._lines
        if lines and closed:
            village, site, km = lines
            clear = ~blocked(closed, self._ends[0][village], self._ends[1][site])
            lines = village[clear], site[clear], km[:, clear]

        def one_way(direction: int, km: float) -> Reach:
            footing = Footing(self._off_road, closed, self._terrain.heights, direction)
            found = overland.walks(footing, km)
            if not lines:
                return found
            straight = lines[0], lines[1], lines[2][int(direction != TO_SITE)]
            return shortest_of([(found.village, found.site, found.km), straight], km)

        return trips(one_way, self._options.reach_km, both_ways=self._options.both_ways)

    def summary(self, population: Ints) -> str:
        return coverage.length(self.network) if self.network else ""

    def doubts(self, villages: Places, population: Ints, sites: Places) -> Iterator[str]:
        if not (raster := self._terrain.surface):
            return
        in_region = Box.around(self._ends[0], self._options.reach_km).holds(self._ends[1])
        kinds = (
            ("village", villages, self._dry.villages, population, True),
            ("site", sites, self._dry.sites, None, in_region & bool(self._options.sites)),
        )
        for noun, places, entries, people, among in kinds:
            lost = entries.moved & np.isinf(entries.km)
            where = f"On a barrier or on no data in {raster.label}"
            if (moved := entries.moved & ~lost & among).any():
                yield (
                    f"{where}, and moved by up to {figure(float(entries.km[moved].max()))} km to "
                    f"the nearest cell that can be crossed: {some(noun, places, moved, people)}."
                )
            if (lost := lost & among).any():
                which = some(noun, places, lost, people)
                yield f"{where}, with no cell in reach that can be crossed: {which}."

    def _overland(self, closed: Polygons | None) -> Overland:
        return Overland(self._surface, self._ends, self._options.reach_km, closed)

    def _open_ground(self) -> Surface:
        heights, options = self._terrain.heights, self._options
        assert heights
        km, kmh = FASTEST * options.reach_km / self._off_road, options.speed / self._off_road
        cells = grid.open_ground(heights, self._ends, km, kmh)
        metres = heights.at(cells.points)
        # Ground of unknown height would be a level way round any hill. Straight lines cross it.
        known = ~np.isnan(metres) | np.isnan(metres).all()
        return Surface(cells.only(known), metres[known], options.speed, open_ground=True)

    def _straight_lines(self) -> tuple[Ints, Ints, Floats]:
        """Each pair, with what the line takes there and back. Steps from cell to cell zigzag."""
        options = self._options
        km = options.reach_km * (1 if options.both_ways else FASTEST) + 1e-6
        line = Reach.from_coordinates(
            *self._ends, geographic=True, radius_km=km, detour=self._off_road
        )
        ends = self._ends[0][line.village], self._ends[1][line.site]
        return line.village, line.site, line.km * straight_paces(self._terrain.heights, *ends)

    def _covered(self, ways: Ways | None) -> Surface:
        terrain, options, raster = self._terrain, self._options, self._terrain.surface
        assert raster and options.minutes
        speedometer = (
            grid.of_land_cover(raster, terrain.speeds)
            if terrain.speeds
            else grid.of_friction(raster)
        )
        hours = options.minutes / 60 * (FASTEST**2 if terrain.heights else 1)
        kmh = terrain.fastest_way_kmh if ways else options.speed
        check = None if terrain.speeds else grid.require_minutes_per_metre
        cells = grid.read_cells(raster, speedometer, self._ends, hours, kmh, check)
        grid.require_few_visits(cells, self._ends, options.minutes / 60)
        size = " × ".join(figure(round(1000 * km)) for km in pixel_km(raster, self._ends[0]))
        raster.source["summary"] = (
            f"{counted(len(cells.keys), 'cell')} of {size} m can be crossed in the region, at "
            f"{figure(float(cells.kmh.min()))} to {figure(float(cells.kmh.max()))} km/h"
        )
        metres = terrain.heights.at(cells.points) if terrain.heights else None
        surface = Surface(cells, metres, options.speed, open_ground=False)
        if not ways:
            return surface
        speeds = [terrain.way_speed(kind) for kind in Kind]
        network = network_of(ways, terrain.heights, terrain=True)
        on_foot = np.array([speed.on_foot for speed in speeds])[ways.kind[network.way]]
        way_pace = options.speed / np.array([speed.kmh for speed in speeds])[ways.kind]
        network = replace(network, slope=network.slope * on_foot)
        return replace(surface, network=network, way_pace=way_pace)
