"""Ways and outlines, simplified until a page can hold them."""

import numpy as np
import shapely

from podplan.model.arrays import Bools, Floats
from podplan.model.backdrop import Backdrop
from podplan.reading.geo.box import Box
from podplan.reading.geo.crs import wrapped
from podplan.reading.geo.features import Shapes
from podplan.reading.geo.polygons import Polygons
from podplan.reading.geo.ways import Kind, Ways

# A point takes up to 20 bytes of a page.
WAY_POINTS = 100_000
OUTLINE_POINTS = 25_000
# The tolerances that are tried, as shares of the region's width. After the last, lines are dropped.
_TOLERANCES = (1 / 30_000, 1 / 10_000, 1 / 3_000, 1 / 1_000)
_DECIMALS = 5


def backdrop(region: Box, ways: Ways | None, outlines: dict[str, Polygons | None]) -> Backdrop:
    width = max(region.east - region.west, region.north - region.south)
    layers = {}
    for name, polygons in outlines.items():
        if polygons:
            near = region.meets(polygons.corners, 2 * np.arange(len(polygons.parts)))
            rings = shapely.get_rings(polygons.parts[near])
            # A ring comes before the holes in it, which are smaller.
            rings = rings[np.argsort(-shapely.area(shapely.polygons(rings)), kind="stable")]
            layers[name] = _points(_fitted(rings[: OUTLINE_POINTS // 4], width, OUTLINE_POINTS))
    if ways:
        lines, dashed = _lines(ways, region)
        lines = _fitted(lines, width, WAY_POINTS)
        dashed = dashed[: len(lines)]
        layers |= {"roads": _points(lines[~dashed]), "paths": _points(lines[dashed])}
    drawn = {name: lines for name, lines in layers.items() if lines}
    return Backdrop(drawn, ways.credit if ways else "")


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
