"""Ways as a file has them, and which of OpenStreetMap's can be walked."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from podplan.errors import InputError
from podplan.model.arrays import Floats, Ints
from podplan.reading.geo.box import Box

OSM_CREDIT = "© OpenStreetMap contributors"
TAGS = ("highway", "route", "man_made", "foot", "access")

_MAIN = {"trunk", "primary", "secondary", "tertiary"}
_PATHS = {"path", "track", "footway", "steps", "bridleway", "cycleway", "pedestrian", "corridor"}
_NOT_BUILT = {"proposed", "planned", "construction", "abandoned", "razed", "dismantled", "no"}
_FORBIDDEN = {"no", "private"}
_ALLOWED = {"yes", "designated", "permissive", "destination", "official"}


class Kind(IntEnum):
    """In the order in which a crowded map keeps them. All are walked alike."""

    MAIN = 0
    FERRY = 1
    ROAD = 2
    PATH = 3


@dataclass(frozen=True, eq=False)
class Settlements:
    names: tuple[str, ...] = ()
    points: Floats = field(default_factory=lambda: np.empty((0, 2)))


@dataclass(frozen=True, eq=False)
class Ways:
    """Point k, as (lon, lat), is on `way[k]`, which never falls. Ways meet at equal points."""

    points: Floats
    way: Ints
    kind: Ints
    source: dict[str, str]
    notes: list[str]
    # OpenStreetMap's ways meet where they say. A layer's are joined where they nearly do.
    drawn: bool = False
    credit: str = ""
    settlements: Settlements = field(default_factory=Settlements)


def kind_of(tag: Callable[[str], str | None]) -> Kind | None:
    """None for what cannot be walked. One-way streets are walked both ways."""
    foot = tag("foot")
    if foot in _FORBIDDEN or (foot not in _ALLOWED and tag("access") in _FORBIDDEN):
        return None
    if tag("route") == "ferry":
        return Kind.FERRY
    highway = (tag("highway") or "").removesuffix("_link")
    if not highway:
        return Kind.PATH if tag("man_made") == "pier" else None
    if highway in _NOT_BUILT or (highway == "motorway" and foot not in _ALLOWED):
        return None
    if highway.partition("_grade")[0] in _PATHS:
        return Kind.PATH
    return Kind.MAIN if highway in _MAIN else Kind.ROAD


def another_region(label: str, ways: Box, places: Box) -> InputError:
    return InputError(
        f"{label} has no way near any village. Is it of another region? Its ways lie at {ways}, "
        f"and the villages at {places}"
    )
