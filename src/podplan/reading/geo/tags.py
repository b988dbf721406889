"""What OpenStreetMap's tags say of a way or a gate.

The rules for walkers are those of the foot profiles of OSRM and GraphHopper: what either forbids
is left out. Unlike them, an unknown value of `highway` is walked, and so are both directions.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

# A way that was joined from several has several values for a key.
Tags = Mapping[str, frozenset[str]]

# Keys that make a line with no `highway` something else.
OTHER_THINGS = ("waterway", "railway", "power", "barrier", "boundary", "natural", "aerialway")
# Not a tag of OpenStreetMap: its value is what a layer calls a line that is no way.
NO_WAY = "no way"
GATE_KEYS = ("barrier", "access", "foot", "locked")
_DAMAGE_KEYS = ("status", "bridge", "tunnel", "condition", "damage", "highway")
_DAMAGE_FLAGS = ("impassable", "collapsed", "destroyed")
_LORRY_KEYS = ("hgv", "motor_vehicle", "vehicle", "access")
KEYS = frozenset(
    ("route", "man_made", "motorroad", "sidewalk", "tracktype", "surface", "smoothness")
    + (OTHER_THINGS + GATE_KEYS + _DAMAGE_KEYS + _DAMAGE_FLAGS + _LORRY_KEYS)
)

_MAIN = {"trunk", "primary", "secondary", "tertiary"}
_STREETS = {"unclassified", "residential", "service", "living_street", "road"}
_PATHS = {"path", "track", "footway", "steps", "bridleway", "cycleway", "pedestrian", "corridor"}
_NOT_BUILT = {"proposed", "planned", "construction", "abandoned", "disused", "razed", "no"}
_NOT_BUILT |= {"dismantled", "demolished", "removed"}
_NOT_FOR_WALKERS = {"motorway", "raceway", "busway", "bus_guideway", "escape", "via_ferrata"}
HIGHWAYS = _MAIN | _STREETS | _PATHS | _NOT_FOR_WALKERS | (_NOT_BUILT - {"no"})
_DAMAGED = {"impassable", "collapsed", "destroyed", "washed_out", "washed_away"}
_FORBIDDEN = {"no", "private", "restricted", "military", "emergency", "permit"}
_FORBIDDEN |= {"agricultural", "forestry", "delivery", "service"}
_ALLOWED = {"yes", "designated", "permissive", "destination", "official"}
_PAVED = {"paved", "asphalt", "concrete", "paving_stones", "grade1"}
# Geofabrik writes F, and a spreadsheet 0 or false.
_NO = {"no", "f", "false", "0"}
_YES = {"yes", "t", "true", "1"}
_NONE = frozenset[str]()


class Kind(IntEnum):
    """In the order in which a crowded map keeps them. All are walked alike."""

    MAIN = 0
    FERRY = 1
    ROAD = 2
    PATH = 3


@dataclass(frozen=True)
class Use:
    kind: Kind = Kind.ROAD
    # Why nobody walks it. Empty if people do.
    barred: str = ""
    lorry: bool = False
    # A bridge, a tunnel or a ferry.
    off_ground: bool = False
    # A real way that is out of use, so that what lies behind it is no gap in the map.
    cut: bool = False


def tags_from(pairs: Mapping[str, str] | tuple[tuple[str, str], ...]) -> Tags:
    """From texts in which semicolons part several values."""
    split = {key: text.lower().split(";") for key, text in dict(pairs).items()}
    found = {
        key: frozenset("_".join(v.split()) for v in values) - {""} for key, values in split.items()
    }
    return {key: values for key, values in found.items() if values}


def highway_of(value: str) -> str:
    return value.removesuffix("_link").partition("_grade")[0]


@lru_cache(maxsize=4096)
def use_of(pairs: tuple[tuple[str, str], ...]) -> Use:
    """What bars one part of a joined way bars all of it."""
    tags = tags_from(pairs)
    if NO_WAY in tags:
        return Use(barred=dict(pairs)[NO_WAY])
    highways = {*map(highway_of, tags.get("highway", _NONE))}
    if "ferry" in tags.get("route", _NONE):
        kind, highways = Kind.FERRY, set()
    elif highways:
        kind = Kind.PATH if highways & _PATHS else Kind.MAIN if highways <= _MAIN else Kind.ROAD
    elif "pier" in tags.get("man_made", _NONE) or "platform" in tags.get("railway", _NONE):
        kind = Kind.PATH
    else:
        return Use(barred=_first(tags, dict.fromkeys(OTHER_THINGS)) or "no highway tag")
    if unbuilt := _first(tags, {"highway": _NOT_BUILT}):
        return Use(kind, unbuilt)
    damage = dict.fromkeys(_DAMAGE_KEYS, _DAMAGED) | dict.fromkeys(_DAMAGE_FLAGS, _YES)
    if damaged := _first(tags, damage):
        return Use(kind, damaged, cut=True)
    structures = tags.get("bridge", _NONE) | tags.get("tunnel", _NONE)
    off_ground = kind == Kind.FERRY or bool(structures - _NO - {"building_passage", "culvert"})
    return Use(kind, _barred(tags, highways), _takes_lorries(tags, highways), off_ground)


def is_shut(pairs: Mapping[str, str]) -> bool:
    """Whether a node stops walkers: a locked gate does, and one that is only a gate does not."""
    tags = tags_from(pairs)
    if access := tags.get("foot") or tags.get("access"):
        if access & _FORBIDDEN:
            return True
        if access <= _ALLOWED:
            return False
    return bool(_first(tags, {"locked": _YES, "barrier": {"wall", "fence", "yes"}}))


def _barred(tags: Tags, highways: set[str]) -> str:
    foot = tags.get("foot", _NONE)
    if foot and foot <= _ALLOWED:
        return ""
    if forbidden := _first(tags, {"foot": _FORBIDDEN, "access": _FORBIDDEN}):
        return forbidden
    if tags.get("sidewalk", _NONE) & {"yes", "both", "left", "right"}:
        return ""
    if fast := highways & _NOT_FOR_WALKERS:
        return f"highway={min(fast)}"
    return _first(tags, {"motorroad": _YES})


def _takes_lorries(tags: Tags, highways: set[str]) -> bool:
    access = next((tags[key] for key in _LORRY_KEYS if key in tags), _NONE)
    if access & (_FORBIDDEN - {"delivery"}) or "impassable" in tags.get("smoothness", _NONE):
        return False
    surface = tags.get("surface", _NONE) | tags.get("tracktype", _NONE)
    firm = surface & _PAVED or "track_grade1" in tags.get("highway", _NONE)
    roads = _MAIN | _STREETS | {"motorway"} | ({"track"} if firm else set())
    return bool(highways) and highways <= roads


def _first(tags: Tags, values: Mapping[str, set[str] | None]) -> str:
    """The first tag with one of these values, as key=value. None stands for any value."""
    for key, wanted in values.items():
        if key in tags and (found := tags[key] if wanted is None else tags[key] & wanted):
            return f"{key}={min(found)}"
    return ""
