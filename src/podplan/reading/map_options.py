"""The options on how far people go, and on the maps that they cross."""

import math
from dataclasses import dataclass
from pathlib import Path

from podplan.model.declaring import ABOVE_ZERO, Topic, between

_reach, _places = Topic("Reach"), Topic("Places")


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
    roads: Path | None = _reach(
        None,
        "Distances follow these ways: OpenStreetMap (.osm.pbf, .osm, .osm.gz) or a layer of lines.",
        "FILE",
    )
    off_road: float = _reach(
        1.5, "What a kilometre away from any way counts for.", "FACTOR", check=between(1, 100)
    )
    closed: Path | None = _reach(
        None, "Polygons, such as a flood. Ways are cut there, and sites there cannot open.", "FILE"
    )
    areas: Path | None = _places(
        None, "Polygons that limit the region and name its groups.", "FILE"
    )
    cell_km: float = _places(
        1.0,
        "The side of the cells into which a population raster is gathered.",
        "KM",
        check=between(0.01, 1000),
    )

    def __post_init__(self) -> None:
        """Subclasses call this first."""

    @property
    def on_terrain(self) -> bool:
        return False

    @property
    def reach_km(self) -> float:
        """The farthest that people go, whether it was given as a distance or as a time."""
        return self.radius_km if self.minutes is None else self.minutes * self.speed / 60

    def paths(self, name: str) -> tuple[Path, ...]:
        """The files of an option that takes none, one or several."""
        given = getattr(self, name) or ()
        return tuple(map(Path, given if isinstance(given, tuple | list) else [given]))
