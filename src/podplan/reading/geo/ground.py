"""What the map files do to an instance: cells, areas, closures, walks, hazards, the backdrop."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from podplan.errors import InputError
from podplan.messages.wording import counted, figure
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.backdrop import Backdrop
from podplan.model.instance import Hazard, Instance, Places
from podplan.model.reach import Reach
from podplan.reading.geo import groups
from podplan.reading.geo.box import Box
from podplan.reading.geo.closures import km_within, together
from podplan.reading.geo.coverage import some
from podplan.reading.geo.drawing import backdrop
from podplan.reading.geo.extracts import read_ways_file
from podplan.reading.geo.floods import Closure, read_closure
from podplan.reading.geo.naming import Landmarks, called_after
from podplan.reading.geo.polygons import OUTSIDE, Polygons
from podplan.reading.geo.raster import read_cells
from podplan.reading.geo.record import Record
from podplan.reading.geo.roads import RoadWalks, joined, km_to_lorry, only, region_of_ways
from podplan.reading.geo.site_rules import far_from_roads, shut_sites
from podplan.reading.geo.ways import Ways
from podplan.reading.options import InputOptions
from podplan.reading.tables.places import Sites, Villages

if TYPE_CHECKING:
    from podplan.reading.terrain.walks import OverlandWalks, Terrain


class Ground:
    """Its methods are called in the order below. Rasters stay open until `stack` closes."""

    def __init__(self, options: InputOptions, stack: ExitStack) -> None:
        self._options, self.record = options, Record()
        self._areas = self._read_areas()
        self._groups_by_area = False
        self._terrain: Terrain | None = None
        if options.on_terrain:
            from podplan.reading.terrain import walks

            self._terrain = walks.Terrain(options, stack, self.record)
        self._ways: Ways | None = None
        self._walks: RoadWalks | OverlandWalks | None = None
        self._closures: list[Closure] = []
        self._closed: Polygons | None = None
        self._shut_points = np.empty((0, 2))
        self._rerouted = False
        self._outlines: dict[str, Polygons | None] = {}

    def cells(self, path: Path) -> Villages:
        if self._options.group and not self._areas:
            raise InputError("--group needs --areas to name the districts of a raster's cells")
        cells = read_cells(path, self._options, self._areas)
        self.record.add("villages", path, cells.source, cells.notes)
        self._read_ways(cells.points)
        names = called_after(self.landmarks, cells.ids, cells.points, cells.km)
        places = Places(cells.ids, names, cells.points, groups=self._groups(cells.area))
        return Villages(places, cells.population, True)

    def within_areas(self, villages: Villages) -> tuple[Villages, Bools]:
        """The villages of a table with their groups, and which of them lie outside."""
        places = villages.places
        points = self._points(places, "villages", geographic=villages.geographic)
        if not self._areas:
            self._read_ways(points)
            return villages, np.zeros(len(places), dtype=bool)
        area = self._areas.locate(points)
        outside = area == OUTSIDE
        if outside.all():
            raise InputError(
                f"{self._areas.layer.label} holds no village. Is it of another region? It lies at "
                f"{Box.around(self._areas.corners)}, and the villages at {Box.around(points)}"
            )
        if outside.any():
            which = some("village", places, outside, villages.population)
            self.record.note(f"Left out, outside --areas: {which}.")
        self._read_ways(points[~outside])
        if self._options.group:
            own, note = groups.precedence(self._options.group, places, self._areas.layer)
            self.record.note(note)
            places = places if own else replace(places, groups=self._groups(area))
        return replace(villages, places=places), outside

    @property
    def landmarks(self) -> Landmarks:
        """The named places of OpenStreetMap."""
        named = self._ways and self._ways.settlements
        return (named.names, named.points) if named else ((), np.empty((0, 2)))

    def placed(self, sites: Sites) -> Sites:
        """Listed sites, each in the group of the area that it lies in."""
        points = self._points(sites.places, "sites")
        if not (self._areas and self._groups_by_area and sites.places.groups):
            return sites
        own = self._groups(self._areas.locate(points)) or ()
        names = tuple(a or b for a, b in zip(own, sites.places.groups, strict=True))
        return replace(sites, places=replace(sites.places, groups=names))

    def ruled_out(self, sites: Sites, villages: Villages) -> tuple[Sites, Bools]:
        """The sites with their distances to a road, and which are shut or too far from one."""
        if self._terrain:
            self.record.note(*self._terrain.doubts(villages.places, villages.population))
        points = self._points(sites.places, "sites")
        places = np.concatenate([self._points(villages.places, "villages"), points])
        self._closures = [self._closure(path, "closed", places) for path in self._options.closed]
        self._closed = together(closure.polygons for closure in self._closures)
        shut = shut_sites(sites, self._closed, self._options, self.record)
        self._shut_points = points[shut]
        if not self._ways:
            return sites, shut
        km = km_to_lorry(self._ways, points, self._closed)
        sites = replace(sites, places=replace(sites.places, road_km=km))
        return sites, shut | far_from_roads(sites, ~shut, self._options, self.record)

    def walks(self, villages: Villages, sites: Places) -> Reach:
        """Along the roads or across the terrain, one of which must be given."""
        ends = self._points(villages.places, "villages"), self._points(sites, "sites")
        terrain, options = self._terrain, self._options
        if terrain and (terrain.surface or not self._ways):
            self._walks = terrain.overland(self._ways, ends)
        else:
            assert self._ways
            self._walks = RoadWalks(self._ways, ends, terrain.heights if terrain else None, options)
        self.record.note(*self._walks.doubts(villages.places, villages.population, sites))
        summary, reach = self._walks.summary(villages.population), self._walks.reach(None)
        if self._closed:
            dry, reach = reach, _no_shorter(self._walks.reach(self._closed), reach)
            km = km_within(self._closed, self._walks.network)
            summary += (
                f"\nthe closures cut {figure(round(km, 2))} km of them, and put "
                f"{counted(len(dry) - len(reach), 'pair')} out of reach"
            )
            self._rerouted = not _same(reach, dry)
        if self._ways:
            self.record.sources["roads"]["summary"] = summary
        return reach

    def hazards(self, instance: Instance) -> tuple[Hazard, ...]:
        """Each on top of `--closed`. The notes on that come first."""
        ends = self._points(instance.villages, "villages"), self._points(instance.sites, "sites")
        self._note_closures(instance, ends)
        found = []
        for number, (name, path, chance) in enumerate(self._options.hazards, 1):
            closure = self._closure(path, "hazard", np.concatenate(ends))
            self._outlines[f"hazard{number}"] = closure.polygons
            inside, shut = map(closure.holds, ends)
            reach = instance.reach
            if self._walks and closure.polygons:
                closed = together([self._closed, closure.polygons])
                reach = _no_shorter(self._walks.reach(closed), reach)
            left = ~shut[reach.site]
            reach = Reach(reach.village[left], reach.site[left], reach.km[left])
            crossed = self._note_if_crossed(closure, "--hazard", reach, ends)
            if not (inside.any() or shut.any() or crossed) and _same(reach, instance.reach):
                self.record.note(closure.closes_nothing())
            found.append(Hazard(name, chance, reach, shut, inside))
        return tuple(found)

    def backdrop(self, instance: Instance) -> Backdrop | None:
        points = self._points(instance.villages, "villages")
        region = Box.around(points, self._options.reach_km + 1)
        relief = self._terrain.relief(region, points) if self._terrain else None
        outlines = {"areas": self._areas, "closed": self._closed} | self._outlines
        named = self._areas if self._groups_by_area else None
        names = named.names(self._options.group or "") if named else None
        ways = self._ways and only(self._ways, self._ways.walked)
        drawn = backdrop(region, ways, outlines, relief, names)
        return drawn if drawn.layers or drawn.credit or drawn.relief else None

    def _note_closures(self, instance: Instance, ends: tuple[Floats, Floats]) -> None:
        if self._closed and (inside := self._closed.hold(ends[0])).any():
            which = some("village", instance.villages, inside, instance.population)
            self.record.note(f"In the closed area, and taken to walk out of it: {which}.")
        places = np.concatenate([ends[0], self._shut_points])
        network = self._walks.network if self._walks else None
        for closure in self._closures:
            crossed = self._note_if_crossed(closure, "--closed", instance.reach, ends)
            felt = crossed or self._rerouted or closure.holds(places).any()
            if not closure.polygons or not (felt or km_within(closure.polygons, network) > 1e-6):
                self.record.note(closure.closes_nothing())

    def _note_if_crossed(
        self, closure: Closure, flag: str, reach: Reach, ends: tuple[Floats, Floats]
    ) -> bool:
        """Whether straight lines cross the polygons, since no walks were routed round them."""
        if self._walks:
            return False
        if self._options.distances:
            self.record.note(f"{flag} only shuts sites: a table of distances is not changed.")
            return False
        if crossed := closure.is_crossed(reach, ends):
            self.record.note(
                f"Without --roads, {flag} only shuts sites: straight lines still cross it."
            )
        return crossed

    def _closure(self, path: Path, kind: str, places: Floats) -> Closure:
        closure = read_closure(path, kind, self._options, places, self._farthest_km)
        self.record.add(kind, None, closure.source, closure.notes)
        return closure

    @property
    def _farthest_km(self) -> float:
        """How far a way can lead from a village within the reach."""
        faster = self._terrain.fastest_way_kmh / self._options.speed if self._terrain else 1
        return self._options.reach_km * faster

    def _read_ways(self, villages: Floats) -> None:
        options, parts = self._options, []
        region = region_of_ways(villages, self._farthest_km, options)
        for path in options.roads:
            parts.append(read_ways_file(path, options, region, Box.around(villages)))
            self.record.add("roads", path, parts[-1].source, parts[-1].notes)
        self._ways = joined(parts, region) if parts else None

    def _read_areas(self) -> Polygons | None:
        if not self._options.areas:
            return None
        areas = Polygons.read_all(self._options.areas, "areas", self._options)
        for source in areas.sources:
            self.record.add("areas", None, source, [])
        self.record.note(*areas.notes)
        return areas

    def _groups(self, area: Ints) -> tuple[str, ...] | None:
        if not (self._areas and self._options.group):
            return None
        self._groups_by_area = True
        names = self._areas.names(self._options.group)
        return tuple("" if k == OUTSIDE else names[k] for k in area.tolist())

    def _points(self, places: Places, kind: str, *, geographic: bool = True) -> Floats:
        if places.points is not None and geographic:
            return places.points
        flag = self._options.map_flags[0]
        if self._options.synthetic:
            raise InputError(f"{flag} cannot be used with --synthetic, which lies on no map")
        if places.points is None:
            raise InputError(f"{flag} needs the coordinates of all {kind}")
        raise InputError(
            f"{flag} needs to know where on earth the x and y of the {kind} are. "
            "Give their system with --crs, such as EPSG:32633"
        )


def _no_shorter(after: Reach, before: Reach) -> Reach:
    """A place that loses its way joins another, which must not make any of its walks shorter."""
    at, both = before.find(after.village, after.site)
    km = np.maximum(after.km[both], before.km[at[both]])
    return Reach(after.village[both], after.site[both], km)


def _same(after: Reach, before: Reach) -> bool:
    return len(after) == len(before) and np.allclose(after.km, before.km, rtol=0, atol=1e-5)
