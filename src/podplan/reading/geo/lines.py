"""The ways of a layer of lines. They meet wherever they cross."""

from pathlib import Path

import numpy as np
import shapely

from podplan.errors import InputError
from podplan.messages.wording import counted
from podplan.model.arrays import Floats, Ints
from podplan.reading.geo import limits
from podplan.reading.geo.box import Box
from podplan.reading.geo.crossings import crossings, with_points
from podplan.reading.geo.crs import wrapped
from podplan.reading.geo.layers import LINE, Layer, read_layer, single_parts
from podplan.reading.geo.ways import OSM_CREDIT, TAGS, Kind, Ways, another_region, kind_of
from podplan.reading.limits import require_at_most
from podplan.reading.options import InputOptions

# What exports of OpenStreetMap call its highway tag, and its ids.
_HIGHWAY = "fclass"
_OSM_IDS = ("osm_id", "@id")
_NOT_WALKED = -1


def read_lines(path: Path, options: InputOptions, near: Box, villages: Box) -> Ways:
    """The lines that come into `near`."""
    layer = read_layer(path, "roads", options, (*TAGS, _HIGHWAY, *_OSM_IDS))
    kinds = _kinds(layer)
    if closed := int((kinds == _NOT_WALKED).sum()):
        layer.notes.append(f"its tags say that {counted(closed, 'line')} cannot be walked")
    parts, feature = single_parts(layer.shapes, LINE)
    walked = kinds[feature] != _NOT_WALKED
    if not walked.any():
        raise InputError(f"{path} has no line that can be walked")
    points, way = shapely.get_coordinates(parts[walked], return_index=True)
    points = layer.lonlat(points)
    kept = near.meets(points, np.flatnonzero(np.diff(way, prepend=-1)))
    if not kept.any():
        raise another_region(str(path), Box.around(points), villages)
    points, way = points[kept[way]], (np.cumsum(kept) - 1)[way[kept[way]]]
    require_at_most(len(points), limits.WAY_POINTS, "points on ways", str(path))
    points, way = _with_junctions(near.unwrapped(points), way)
    points[:, 0] = wrapped(points[:, 0])
    from_osm = any(name.lower() in (_HIGHWAY, *_OSM_IDS) for name in layer.fields)
    kind = kinds[feature[walked]][kept]
    return Ways(points, way, kind, layer.source, layer.notes, True, OSM_CREDIT * from_osm)


def _kinds(layer: Layer) -> Ints:
    """By OpenStreetMap's rules, where the layer has its tags."""
    tags = {
        name.lower(): layer.texts(name) for name in layer.fields if name.lower() not in _OSM_IDS
    }
    if _HIGHWAY in tags:
        tags.setdefault("highway", tags.pop(_HIGHWAY))
    if not tags:
        return np.full(len(layer.shapes), Kind.ROAD)
    # In an export of all lines, one with no highway tag is a river or a fence.
    exported = "highway" in tags and any(name.lower() in _OSM_IDS for name in layer.fields)
    rows = [*zip(*tags.values(), strict=True)]
    kinds = {}
    for row in set(rows):
        told = {tag: value.lower() for tag, value in zip(tags, row, strict=True) if value}
        kind = kind_of(({} if exported else {"highway": "road"}).__or__(told).get)
        kinds[row] = _NOT_WALKED if kind is None else kind
    return np.array([kinds[row] for row in rows], dtype=np.int64)


def _with_junctions(points: Floats, way: Ints) -> tuple[Floats, Ints]:
    """Give both of two crossing segments the point where they cross."""
    first = np.flatnonzero(way[:-1] == way[1:])
    start, end = points[first], points[first + 1]
    one, other, along, along_other = crossings(start, end)
    spots = start[one] + along[:, None] * (end[one] - start[one])
    after = first[np.concatenate([one, other])]
    points, origin = with_points(
        points, after, np.concatenate([along, along_other]), np.concatenate([spots, spots])
    )
    return points, way[origin]
