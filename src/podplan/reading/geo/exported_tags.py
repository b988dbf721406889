"""OpenStreetMap's tags, from the columns into which each exporting program puts them."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from podplan.reading.geo.layers import Layer, cell_text
from podplan.reading.geo.tags import HIGHWAYS, KEYS, NO_WAY, highway_of

Pairs = tuple[tuple[str, str], ...]

OSM_IDS = ("osm_id", "@id", "osmid", "osm_way_id", "full_id")
# Other names for `highway`: Geofabrik's, Overture's, and those of older exports.
_CLASSES = ("fclass", "class", "type", "road_class", "road_type", "kind", "category")
# Columns that hold many tags in one cell, as hstore or as JSON.
_PACKED = ("other_tags", "all_tags", "tags")
_OVERTURE = ("subtype", "road_flags", "access_restrictions")
# A Shapefile's field has at most ten letters.
_NAMES = {name[:10]: name for name in (*KEYS, *_CLASSES, *_PACKED, *_OVERTURE)}
_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"\s*(?:=>|:)\s*"((?:[^"\\]|\\.)*)"')
_ITEM = re.compile(r"[\w.:-]+")
# A list as Python or JSON writes it, or as GDAL does: (2:track,path).
_LIST = re.compile(r"\[(.*)\]?|\(\d+:(.*)\)?", re.S)
_BLANKS = {"nan", "none", "null", "na"}
# What a layer that has no tags calls its lines that are no ways.
_NOT_WAYS = re.compile(
    r"rail(?:way|road)?s?|river|stream|canal|drain|ditch|water(?:way|course)?|power ?(?:line)?|"
    r"pipeline|boundary|coastline|fence|rivi[eè]re|fleuve|r[ií]o|chemin de fer|voie ferr[ée]e|"
    r"ferrocarril|ferrovia"
)
# Not the same text as a tag "road", so that a polygon with no tags is not taken for a way.
_UNTAGGED = "Road"
_FLAGS = {
    "is_bridge": ("bridge", "yes"),
    "is_tunnel": ("tunnel", "yes"),
    "is_under_construction": ("highway", "construction"),
    "is_abandoned": ("highway", "abandoned"),
}
_MODES = ("foot", "hgv", "motor_vehicle", "vehicle")


def holds_tags(name: str) -> bool:
    return _known(name) is not None or name.lower() in OSM_IDS


def is_from_osm(layer: Layer) -> bool:
    return any(name.lower() in ("fclass", "other_tags", *OSM_IDS) for name in layer.fields)


def is_tagged_way(pairs: Pairs) -> bool:
    return dict(pairs).get("highway", _UNTAGGED) != _UNTAGGED


def packed_tags(layer: Layer) -> list[dict[str, str]]:
    """By feature, every tag of those columns that hold many."""
    columns = [cells for name, cells in layer.fields.items() if _known(name) in _PACKED]
    return [
        dict(pair for cell in row for pair in _unpacked(cell)) for row in zip(*columns, strict=True)
    ]


def tags_of(layer: Layer) -> list[Pairs]:
    """By feature. In a layer that has no classes of ways, any line is a road unless it says not."""
    columns = {key: name for name in layer.fields if (key := _known(name))}
    plain = {key: layer.texts(name) for key, name in columns.items() if key not in _PACKED}
    packed = packed_tags(layer)
    classed = any("highway" in each for each in packed)
    for key in ("highway", *_CLASSES):
        if not classed and any(_is_highway(cell) for cell in {*plain.get(key, ())}):
            plain["highway"], classed = plain.pop(key), True
    # In an export of all lines, one with no highway tag is a river or a fence.
    classed |= "highway" in plain and is_from_osm(layer)
    known: dict[Pairs, Pairs] = {}
    found = []
    for k in range(len(layer.shapes)):
        extra = tuple(pair for pair in packed[k].items() if pair[0] in KEYS) if packed else ()
        row = extra + tuple((key, cells[k]) for key, cells in plain.items() if cells[k])
        if row not in known:
            known[row] = _tags(dict(row), classed)
        found.append(known[row])
    return found


def _known(name: str) -> str | None:
    """OGR and osm2pgsql put tags.highway or tags_highway for a nested field."""
    name = re.sub(r"^tags[._]", "", name.lower())
    return name if name in _NAMES.values() else _NAMES.get(name)


def _is_highway(cell: str) -> bool:
    return any(highway_of(value) in HIGHWAYS for value in _values(cell))


def _values(cell: str) -> list[str]:
    found = _LIST.fullmatch(cell.lower())
    values = _ITEM.findall(found[1] or found[2] or "") if found else cell.lower().split(";")
    return [value for value in values if value and value not in _BLANKS]


def _tags(cells: Mapping[str, str], classed: bool) -> Pairs:
    tags = {key: ";".join(_values(text)) for key, text in cells.items() if key in KEYS}
    tags = {key: text for key, text in tags.items() if text}
    for key in ("subtype", "highway", *_CLASSES):
        if _NOT_WAYS.fullmatch(value := cells.get(key, "").lower()):
            return ((NO_WAY, f"{key}={value}"),)
    # A layer of roads may have a column such as boundary or power, but an export has no road there.
    if not classed and not {"waterway", "railway", "power", "route"} & _named(tags):
        tags.setdefault("highway", _UNTAGGED)
    for rule in _rules(cells.get("road_flags", "")):
        flags = [_FLAGS[flag] for flag in rule.get("values") or () if flag in [*_FLAGS]]
        tags |= dict(flags)
    for rule in _rules(cells.get("access_restrictions", "")):
        tags |= _access(rule)
    return tuple(tags.items())


def _named(tags: Mapping[str, str]) -> set[str]:
    """The keys whose values say what the line is. A road's `route` may be just its number."""
    return {
        key
        for key, text in tags.items()
        if text == "ferry" or (key != "route" and text not in ("no", "yes", "0", "1", "f", "t"))
    }


def _unpacked(cell: Any) -> Iterator[tuple[str, str]]:
    if isinstance(cell, dict):
        yield from ((str(key), cell_text(value)) for key, value in cell.items())
    elif text := cell_text(cell):
        yield from _PAIR.findall(text if "=>" in text else text.replace("'", '"'))


def _rules(text: str) -> list[dict[str, Any]]:
    """Overture's lists of rules, from JSON or from the text that Python makes of them."""
    text = re.sub(r"\bNone\b", "null", text.replace("'", '"'))
    try:
        rules = json.loads(text) if text else []
    except (ValueError, RecursionError):
        return []
    return [rule for rule in rules if isinstance(rule, dict)] if isinstance(rules, list) else []


def _access(rule: dict[str, Any]) -> dict[str, str]:
    """A rule for one direction, some hours or some vehicles does not shut a way."""
    when = rule.get("when")
    when = {key: value for key, value in when.items() if value} if isinstance(when, dict) else {}
    value = "no" if rule.get("access_type") == "denied" else "yes"
    if value == "yes" and "as_private" in str(when.get("recognized")):
        value, when = "private", {key: when[key] for key in when.keys() - {"recognized"}}
    modes = str(when.pop("mode", ""))
    keys = [mode for mode in _MODES if f"'{mode}'" in modes] if modes else ["access"]
    return {} if when else dict.fromkeys(keys, value)
