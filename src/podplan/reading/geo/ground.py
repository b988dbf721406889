"""What the map files do to one instance: cells, areas, closures, walks and the backdrop."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from podplan.errors import InputError
from podplan.messages.wording import counted, listed
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.backdrop import Backdrop
from podplan.model.instance import Instance, Places
from podplan.model.reach import Reach
from podplan.reading.geo.box import Box
from podplan.reading.geo.closures import blocked
from podplan.reading.geo.drawing import backdrop
from podplan.reading.geo.naming import names_of
from podplan.reading.geo.polygons import OUTSIDE, Polygons
from podplan.reading.geo.raster import read_cells
from podplan.reading.geo.roads import read_ways, route
from podplan.reading.geo.ways import Settlements, Ways
from podplan.reading.options import InputOptions
from podplan.reading.tables.places import Sites, Villages

# Of more pairs than this, a sample is held against the closures.
_LINES_TRIED = 100_000


class Ground:
    """Keeps the record of its files, as `Reader` does of tables."""

    def __init__(self, options: InputOptions) -> None:
        self._options = options
        self.sources: dict[str, dict[str, str]] = {}
        self.notes: list[str] = []
        self._areas, self._closed = map(self._polygons, ("areas", "closed"))
        self._ways: Ways | None = None
        self._groups_by_area = False
        self._closed_km = 0.0

    def cells(self, path: Path) -> Villages:
        if self._options.group and not self._areas:
            raise InputError("--group needs --areas to name the districts of a raster's cells")
        cells = read_cells(path, self._options, self._areas)
        self._record("villages", path, cells.source, cells.notes)
        ways = self._roads(cells.points)
        names = names_of(cells, ways.settlements if ways else Settlements())
        places = Places(cells.ids, names, cells.points, groups=self._groups(cells.area))
        return Villages(places, cells.population, True)

    def within_areas(self, villages: Villages) -> tuple[Villages, Bools]:
        """The villages of a table with their groups, and which of them lie outside."""
        places = villages.places
        points = self._points(places, villages.geographic, "villages")
        if not self._areas:
            return villages, np.zeros(len(places), dtype=bool)
        area = self._areas.locate(points)
        outside = area == OUTSIDE
        if outside.all():
            raise InputError(
                f"{self._options.areas} holds no village. Is it of another region? It lies at "
                f"{Box.around(self._areas.corners)}, and the villages at {Box.around(points)}"
            )
        if outside.any():
            self.notes.append(f"Left out, outside --areas: {_some(villages, outside)}.")
        places = replace(places, groups=places.groups or self._groups(area))
        return replace(villages, places=places), outside

    def placed(self, sites: Sites) -> Sites:
        """Listed sites, each in the group of the area that it lies in."""
        points = self._points(sites.places, True, "sites")
        if not (self._areas and self._groups_by_area and sites.places.groups):
            return sites
        own = self._groups(self._areas.locate(points)) or ()
        groups = tuple(a or b for a, b in zip(own, sites.places.groups, strict=True))
        return replace(sites, places=replace(sites.places, groups=groups))

    def shut(self, sites: Sites) -> Bools:
        if not self._closed:
            return np.zeros(len(sites.places), dtype=bool)
        shut = self._closed.hold(self._points(sites.places, True, "sites"))
        if shut.all():
            raise InputError(f"every site lies in {self._options.closed}, so none can open")
        if shut.any():
            names = listed([sites.places.names[j] for j in np.flatnonzero(shut)])
            were_open = int(sites.already_open[shut].sum())
            count = counted(int(shut.sum()), "site") + f", {were_open} already open" * (
                were_open > 0
            )
            self.notes.append(f"Shut, in the closed area: {count}, {names}.")
        return shut

    def walks(self, villages: Villages, sites: Places) -> Reach:
        ways = self._roads(self._points(villages.places, True, "villages"))
        assert ways
        routed = route(
            ways, villages.places, villages.population, sites, self._closed, self._options
        )
        self.sources["roads"]["summary"] = routed.summary
        self.notes += routed.notes
        self._closed_km = routed.closed_km
        return routed.reach

    def backdrop(self, instance: Instance) -> Backdrop | None:
        points = self._points(instance.villages, True, "villages")
        ways = self._roads(points)
        if self._closed:
            self._note_closures(self._closed, instance)
        region = Box.around(points, self._options.reach_km + 1)
        drawn = backdrop(region, ways, {"areas": self._areas, "closed": self._closed})
        return drawn if drawn.layers or drawn.credit else None

    def _note_closures(self, closed: Polygons, instance: Instance) -> None:
        here = self._points(instance.villages, True, "villages")
        there = self._points(instance.sites, True, "sites")
        inside = closed.hold(here)
        if inside.any():
            which = _some(Villages(instance.villages, instance.population, True), inside)
            self.notes.append(f"In the closed area, and taken to walk out of it: {which}.")
        crossing = False
        if self._options.distances:
            self.notes.append("--closed only shuts sites: a table of distances is not changed.")
        elif not self._options.roads:
            some = slice(None, None, 1 + len(instance.reach) // _LINES_TRIED)
            ends = here[instance.reach.village[some]], there[instance.reach.site[some]]
            if crossing := bool(blocked(closed, *ends).any()):
                self.notes.append(
                    "Without --roads, --closed only shuts sites: straight lines still cross it."
                )
        if not (inside.any() or instance.sites.removed or crossing or self._closed_km > 1e-6):
            self.notes.append(
                f"{closed.layer.label} closes nothing. It lies at {Box.around(closed.corners)}."
            )

    def _roads(self, villages: Floats) -> Ways | None:
        if self._options.roads and not self._ways:
            path = Path(self._options.roads)
            self._ways = read_ways(path, self._options, villages)
            self._record("roads", path, self._ways.source, self._ways.notes)
        return self._ways

    def _polygons(self, kind: str) -> Polygons | None:
        if not (given := getattr(self._options, kind)):
            return None
        polygons = Polygons.read(Path(given), kind, self._options)
        summary = {"summary": counted(len(polygons.parts), "polygon")}
        self._record(kind, Path(given), polygons.layer.source | summary, polygons.layer.notes)
        return polygons

    def _groups(self, area: Ints) -> tuple[str, ...] | None:
        if not (self._areas and self._options.group):
            return None
        self._groups_by_area = True
        names = self._areas.names(self._options.group)
        return tuple("" if k == OUTSIDE else names[k] for k in area.tolist())

    def _points(self, places: Places, geographic: bool, kind: str) -> Floats:
        if places.points is not None and geographic:
            return places.points
        flag = next(name for name in ("roads", "closed", "areas") if getattr(self._options, name))
        if self._options.synthetic:
            raise InputError(f"--{flag} cannot be used with --synthetic, which lies on no map")
        if places.points is None:
            raise InputError(f"--{flag} needs the coordinates of all {kind}")
        raise InputError(
            f"--{flag} needs to know where on earth the x and y of the {kind} are. "
            "Give their system with --crs, such as EPSG:32633"
        )

    def _record(self, kind: str, path: Path, source: dict[str, str], notes: list[str]) -> None:
        self.sources[kind] = source
        self.notes += [f"{path}: {note}." for note in notes]


def _some(villages: Villages, chosen: Bools) -> str:
    rows = np.flatnonzero(chosen)
    people = villages.population[rows]
    names = listed([villages.places.names[k] for k in rows[np.argsort(-people, kind="stable")]])
    return f"{counted(len(rows), 'village')} with {people.sum():,} people, {names}"
