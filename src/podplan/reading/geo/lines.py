"""The ways of layers of lines. They meet wherever they cross."""

from dataclasses import replace

import numpy as np
import shapely

from podplan.errors import InputError
from podplan.messages.wording import counted
from podplan.model.arrays import Bools, Floats, Ints
from podplan.reading.conditions import conditions_on
from podplan.reading.geo import exported_tags, limits
from podplan.reading.geo.archives import LINE, POINT, POLYGON, Plain
from podplan.reading.geo.box import Box
from podplan.reading.geo.crossings import crossings, with_points
from podplan.reading.geo.crs import wrapped
from podplan.reading.geo.layers import Layer, layers_of, single_parts
from podplan.reading.geo.tags import is_shut, use_of
from podplan.reading.geo.ways import OSM_CREDIT, Lines, Ways, another_region, unless_kept
from podplan.reading.limits import require_at_most
from podplan.reading.options import InputOptions
from podplan.reading.tables.roles import columns_called, fold

# A layer's lines are joined across 10 m, so the gap at a gate must be wider.
_GATE_KM = 0.011


def ways_of_layers(files: list[Plain], options: InputOptions, near: Box, villages: Box) -> Ways:
    """The lines that come into `near`."""
    asked = {fold(condition.header) for condition in conditions_on("roads", options)}

    def wanted(name: str) -> bool:
        return exported_tags.holds_tags(name) or fold(name) in asked

    found = [each for file in files for each in layers_of(file, "roads", options, wanted, near)]
    layers, label = [layer for layer, _ in found], str(files[0].given)
    parts, gates = zip(*(_lines_and_gates(*each, options) for each in found), strict=True)
    notes = [*dict.fromkeys(note for layer in layers for note in layer.notes)]
    everywhere = Lines.joined(parts)
    if not everywhere.walked.any():
        reasons = ", ".join(dict.fromkeys(use.barred for use in everywhere.uses))
        raise InputError(f"{label} has no line that can be walked: {reasons[:200]}")
    lines = everywhere.meeting(near)
    if not lines.walked.any():
        raise another_region(label, Box.around(everywhere.points), villages)
    require_at_most(len(lines.points), limits.WAY_POINTS, "points on ways", label)
    ways = lines.ways(np.concatenate(gates), _GATE_KM, layers[0].source, notes)
    passing = ways.off_ground & options.on_terrain
    points, way = _with_junctions(near.unwrapped(ways.points), ways.way, passing)
    points[:, 0] = wrapped(points[:, 0])
    credit = OSM_CREDIT * any(map(exported_tags.is_from_osm, layers))
    return replace(ways, points=points, way=way, drawn=True, credit=credit)


def _lines_and_gates(
    layer: Layer, headers: list[str], options: InputOptions
) -> tuple[Lines, Floats]:
    tags = exported_tags.tags_of(layer)
    layer, headers = _with_packed_columns(layer, headers, options)
    kept = layer.matching("roads", options, headers).tolist()
    parts, feature = single_parts(layer.shapes, LINE)
    # A roundabout is a closed way, which exporters take for a polygon.
    polygons, owner = single_parts(layer.shapes, POLYGON)
    tagged = np.array([exported_tags.is_tagged_way(tags[k]) for k in owner.tolist()], dtype=bool)
    if not len(parts):
        found = "polygon" if len(polygons) else "point"
        raise InputError(f"{layer.label}, feature 1: it is a {found}, but lines are needed")
    parts = np.concatenate([parts, shapely.get_exterior_ring(polygons[tagged])])
    feature = np.concatenate([feature, owner[tagged]])
    spots, owner = single_parts(layer.shapes, POINT)
    shut = np.array([is_shut(dict(tags[k])) for k in owner.tolist()], dtype=bool)
    if other := len(layer.shapes) - len({*feature.tolist(), *owner[shut].tolist()}):
        layer.notes.append(f"{counted(other, 'feature')} left out for not being lines")
    uses = [unless_kept(use_of(tags[k]), kept[k]) for k in feature.tolist()]
    counts = shapely.get_num_coordinates(parts).astype(np.int64)
    lines = Lines(layer.lonlat(shapely.get_coordinates(parts)), counts, uses)
    return lines, layer.lonlat(shapely.get_coordinates(spots[shut]))


def _with_packed_columns(
    layer: Layer, headers: list[str], options: InputOptions
) -> tuple[Layer, list[str]]:
    """`--where` may name a tag that has no column of its own."""
    asked = [each.header for each in conditions_on("roads", options)]
    lacking = [header for header in asked if not columns_called(header, headers)]
    packed = exported_tags.packed_tags(layer) if lacking else []
    columns = {key: [tags.get(key) for tags in packed] for key in lacking}
    columns = {key: cells for key, cells in columns.items() if any(cells)}
    return replace(layer, fields=layer.fields | columns), [*headers, *columns]


def _with_junctions(points: Floats, way: Ints, passing: Bools) -> tuple[Floats, Ints]:
    """Give both of two crossing segments the point where they cross.

    The ways that are `passing` go over or under others, and meet them only where one ends.
    """
    first = np.flatnonzero(way[:-1] == way[1:])
    start, end = points[first], points[first + 1]
    one, other, along, along_other = crossings(start, end)
    through = np.maximum(abs(along - 0.5), abs(along_other - 0.5)) < 0.5 - 1e-9
    meet = ~(through & (passing[way[first[one]]] | passing[way[first[other]]]))
    one, other, along, along_other = one[meet], other[meet], along[meet], along_other[meet]
    spots = start[one] + along[:, None] * (end[one] - start[one])
    after = first[np.concatenate([one, other])]
    points, origin = with_points(
        points, after, np.concatenate([along, along_other]), np.concatenate([spots, spots])
    )
    return points, way[origin]
