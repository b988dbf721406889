"""Ways and outlines, simplified until a page can hold them."""

from collections.abc import Sequence

import numpy as np
import shapely

from podplan.model.arrays import Bools, Floats
from podplan.model.backdrop import Backdrop, Relief
from podplan.reading.geo.box import Box
from podplan.reading.geo.crs import wrapped
from podplan.reading.geo.features import Shapes
from podplan.reading.geo.polygons import Polygons
from podplan.reading.geo.ways import Kind, Ways

# Of a page, on average.
_POINT_BYTES = 8
WAY_POINTS = 100_000
OUTLINE_POINTS = 25_000
# The tolerances that are tried, as shares of the region's width. After the last, lines are dropped.
_TOLERANCES = (1 / 30_000, 1 / 10_000, 1 / 3_000, 1 / 1_000)
_DECIMALS = 5


def backdrop(
    region: Box,
    ways: Ways | None,
    outlines: dict[str, Polygons | None],
    relief: Relief | None = None,
    groups: Sequence[str] | None = None,
) -> Backdrop:
    """`groups` has the name of each feature of the areas."""
    width = max(region.east - region.west, region.north - region.south)
    layers: dict[str, tuple[Floats, ...]] = {}
    area_names: tuple[str, ...] = ()
    hazards = sum(name.startswith("hazard") for name in outlines)
    for name, polygons in outlines.items():
        if not polygons:
            continue
        near = np.flatnonzero(region.meets(polygons.corners, 2 * np.arange(len(polygons.parts))))
        parts = polygons.parts[near] if name == "areas" else _merged(polygons.parts[near])
        rings, part = shapely.get_rings(parts, return_index=True)
        # A ring comes before the holes in it, which are smaller.
        order = np.argsort(-shapely.area(shapely.polygons(rings)), kind="stable")
        # Many hazards together get the points of two.
        budget = OUTLINE_POINTS * 2 // max(2, hazards * name.startswith("hazard"))
        layers[name] = _points(_fitted(rings[order[: budget // 4]], width, budget))
        if name == "areas" and groups:
            features = polygons.feature[near[part[order[: len(layers[name])]]]]
            area_names = tuple(groups[k] for k in features.tolist())
    if ways:
        lines, dashed = _lines(ways, region)
        # The relief takes its room from the ways. A page holds 3 of its bytes in 4.
        taken = len(relief.png) * 4 // 3 // _POINT_BYTES if relief else 0
        lines = _fitted(lines, width, WAY_POINTS - taken)
        dashed = dashed[: len(lines)]
        layers |= {"roads": _points(lines[~dashed]), "paths": _points(lines[dashed])}
    drawn = {name: lines for name, lines in layers.items() if lines}
    return Backdrop(drawn, ways.credit if ways else "", relief, area_names)


def _merged(parts: Shapes) -> Shapes:
    """A map fills by the even-odd rule, so where two floods overlap it would show dry land."""
    one, other = shapely.STRtree(parts).query(parts, predicate="intersects")
    meeting = np.isin(np.arange(len(parts)), one[one != other])
    return np.append(parts[~meeting], shapely.get_parts(shapely.union_all(parts[meeting])))


def _lines(ways: Ways, region: Box) -> tuple[Shapes, Bools]:
    """The ways that could fit, the main and long ones first, and which of them are not roads."""
    points = region.unwrapped(ways.points)
    starts = np.flatnonzero(np.diff(ways.way, prepend=-1))
    extent = np.maximum.reduceat(points, starts) - np.minimum.reduceat(points, starts)
    order = np.lexsort((-np.hypot(*extent.T), ways.kind))[: WAY_POINTS // 2]
    chosen = np.sort(order)
    on_them = np.isin(ways.way, chosen)
    lines = shapely.linestrings(points[on_them], indices=np.searchsorted(chosen, ways.way[on_them]))
    dashed = np.isin(ways.kind[order], (Kind.PATH, Kind.FERRY))
    return np.asarray(lines)[np.searchsorted(chosen, order)], dashed


def _fitted(lines: Shapes, width: float, budget: int) -> Shapes:
    """As many of the first lines as fit."""
    rings = bool(len(lines)) and isinstance(lines[0], shapely.LinearRing)
    for tolerance in _TOLERANCES:
        lines = shapely.simplify(lines, tolerance * width, preserve_topology=rings)
        total = np.cumsum(shapely.get_num_coordinates(lines))
        if (total <= budget).all():
            break
    return np.asarray(lines[total <= budget])


def _points(lines: Shapes) -> tuple[Floats, ...]:
    points, line = shapely.get_coordinates(lines, return_index=True)
    if not len(points):
        return ()
    return tuple(np.split(wrapped(points).round(_DECIMALS), np.flatnonzero(np.diff(line)) + 1))
