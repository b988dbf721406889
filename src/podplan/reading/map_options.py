"""The options on how far people go, and on the maps that they cross."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from podplan.errors import InputError
from podplan.model.declaring import ABOVE_ZERO, Topic, between, flag

TERRAIN = ("elevation", "land_cover", "friction")
# The options that put an instance on a map.
MAP_FILES = ("roads", "closed", "areas", "hazard", *TERRAIN)
_REPEATABLE_FILES = ("roads", "closed", "areas", "elevation")
_NEEDS = {"land_cover": "speeds", "speeds": "land_cover", "near_road": "roads"}
_LATER = ("deeper_than", "near_road", "elevation", "land_cover", "speeds", "friction", "trip")
_reach, _places, _terrain = map(Topic, ("Reach", "Places", "Terrain"))


@dataclass(frozen=True, kw_only=True)
class MapOptions:
    radius_km: float = _reach(
        6.0,
        "The farthest that people go to a site.",
        "KM",
        check=(lambda km: 0 <= km < math.inf, "a number of km, 0 or more"),
    )
    minutes: float | None = _reach(
        None,
        "The longest that people travel to a site, in place of --radius-km.",
        "M",
        check=ABOVE_ZERO,
    )
    speed: float = _reach(
        4.0, "How fast they travel. Not used on a table of times.", "KMH", check=ABOVE_ZERO
    )
    # None is 1, or the generated region's own.
    detour: float | None = _reach(
        None, "Multiplies distances taken from coordinates. Default: 1.", "FACTOR", check=ABOVE_ZERO
    )
    roads: tuple[Path, ...] = _reach(
        (),
        "Distances follow these ways: OpenStreetMap (.osm.pbf, .osm, .osm.gz) or a layer of lines. "
        "Repeatable.",
        "FILE",
    )
    off_road: float = _reach(
        1.5, "What a kilometre away from any way counts for.", "FACTOR", check=between(1, 100)
    )
    closed: tuple[Path, ...] = _reach(
        (),
        "Polygons or a raster of depths, such as a flood. Ways are cut there, and sites there "
        "cannot open. Repeatable.",
        "FILE",
    )
    deeper_than: float = _reach(
        0.5,
        "Where a flood is a raster of depths, deeper water is closed.",
        "METRES",
        check=between(0, 100),
    )
    areas: tuple[Path, ...] = _places(
        (), "Polygons that limit the region and name its groups. Repeatable.", "FILE"
    )
    near_road: float | None = _places(
        None,
        "Only sites within this distance of one of --roads that a lorry can use.",
        "KM",
        check=between(0, 100),
    )
    cell_km: float = _places(
        1.0,
        "The side of the cells into which a population raster is gathered.",
        "KM",
        check=between(0.01, 1000),
    )
    elevation: tuple[Path, ...] = _terrain(
        (),
        "Heights in metres: a GeoTIFF or a tile of SRTM. Slopes then change walking speed. "
        "Repeatable.",
        "FILE",
    )
    land_cover: Path | None = _terrain(
        None, "A raster of classes, which people cross at their --speeds.", "FILE"
    )
    speeds: Path | None = _terrain(
        None, "A table of class, speed (km/h) and mode, for --land-cover.", "FILE"
    )
    friction: Path | None = _terrain(
        None, "A raster of minutes per metre, in place of --land-cover.", "FILE"
    )
    trip: str = _terrain(
        "round",
        "With slopes, the time is the mean of there and back, or that of the way to the site.",
        choices=("round", "to-site"),
    )

    def __post_init__(self) -> None:
        for name in _REPEATABLE_FILES:
            object.__setattr__(self, name, tuple(dict.fromkeys(self.paths(name))))
        if self.land_cover and self.friction:
            raise InputError(
                "--land-cover and --friction both say how fast people go: give only one"
            )
        for name, other in _NEEDS.items():
            if getattr(self, name) is not None and not getattr(self, other):
                raise InputError(f"{flag(name)} needs {flag(other)}")
        if self.on_terrain and self.radius_km != MapOptions.radius_km:
            raise InputError("--radius-km cannot be used on terrain, where the reach is --minutes")

    @property
    def on_terrain(self) -> bool:
        return any(getattr(self, name) for name in TERRAIN)

    @property
    def both_ways(self) -> bool:
        """Whether the way back must be found too."""
        return bool(self.elevation) and self.trip == "round"

    @property
    def map_flags(self) -> list[str]:
        """Those of the map files that are given."""
        return [flag(name) for name in MAP_FILES if getattr(self, name)]

    def map_settings(self, settings: dict[str, Any]) -> dict[str, Any]:
        """As releases have stored them: one file as its name, and no option that came later unless
        it is in use. So the same command finds its earlier result."""
        settings = settings.copy()
        for name in _REPEATABLE_FILES:
            files = [*map(str, self.paths(name))]
            settings[name] = files if len(files) > 1 else next(iter(files), None)
        for name in _LATER:
            if getattr(self, name) == getattr(MapOptions, name):
                settings.pop(name, None)
        return settings | ({"trip": self.trip} if self.elevation else {})

    @property
    def reach_km(self) -> float:
        """The farthest that people go, whether it was given as a distance or as a time."""
        return self.radius_km if self.minutes is None else self.minutes * self.speed / 60

    def paths(self, name: str) -> tuple[Path, ...]:
        """The files of an option that takes none, one or several."""
        given = getattr(self, name) or ()
        return tuple(map(Path, given if isinstance(given, tuple | list) else [given]))
