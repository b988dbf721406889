"""A coarse picture of a closure, which settles most straight walks without any geometry.

A village on an island in a flood tries thousands of legs, nearly all of which run through wide
water. A few looks at the picture show that, where finding their crossings with the shore is slow.
"""

from functools import lru_cache

import numpy as np
import shapely
from scipy.ndimage import binary_dilation, label

from podplan.model.arrays import Bools, Floats
from podplan.reading.geo.crs import wrapped
from podplan.reading.geo.polygons import Polygons

_SIDE = 2048
# For fewer walks than this, the picture is not worth making.
_MANY = 5000
_SHORE, _DRY, _WET = 0, 1, 2
# A walk is looked at in so many places. Those that this does not settle are looked at more closely.
_LOOKS = (8, 40, 200)
_AT_ONCE = 200_000


def surely_blocked(closed: Polygons, start: Floats, end: Floats) -> Bools:
    """Whether each walk passes a pixel that is all dry, and later one that is all wet."""
    found = np.zeros(len(start), dtype=bool)
    if len(start) < _MANY:
        return found
    picture, corner, pixel = _picture(closed)
    start, step = (start - corner) / pixel, wrapped(end - start) / pixel
    for looks in _LOOKS:
        shares, left = np.arange(looks, dtype=np.float32) / looks, np.flatnonzero(~found)
        for some in np.array_split(left, 1 + len(left) * looks // _AT_ONCE):
            column, row = (
                (a[:, None] + b[:, None] * shares).clip(0, size - 1).astype(np.int32)
                for a, b, size in zip(start[some].T, step[some].T, picture.shape, strict=True)
            )
            state = picture[column, row]
            been_dry = np.logical_or.accumulate(state == _DRY, axis=1)
            found[some] = (been_dry & (state == _WET)).any(axis=1)
    return found


@lru_cache(maxsize=1)
def _picture(closed: Polygons) -> tuple[np.ndarray, Floats, float]:
    """Its pixels by column and row, its south-west corner, and a pixel's side in degrees.

    Its rim is _SHORE, and so says nothing of what lies beyond.
    """
    low, high = closed.corners.min(axis=0), closed.corners.max(axis=0)
    pixel = max(float((high - low).max()) / _SIDE, 1e-6)
    corner, size = low - 4 * pixel, np.ceil((high - low) / pixel).astype(np.int64) + 8
    edges = shapely.segmentize(shapely.boundary(closed.repeated[0]), pixel)
    marks = np.floor((shapely.get_coordinates(edges) - corner) / pixel).astype(np.int64)
    shore = np.zeros(size, dtype=bool)
    shore[tuple(marks.clip(0, size - 1).T)] = True
    shore = binary_dilation(shore, np.ones((3, 3), dtype=bool))
    shore[[0, -1]] = shore[:, [0, -1]] = True
    # No shore parts the pixels of one region, so any one of them speaks for all.
    region, count = label(~shore)
    one = np.zeros(count + 1, dtype=np.int64)
    one[region.ravel()] = np.arange(region.size)
    spots = corner + pixel * (np.column_stack(np.unravel_index(one, region.shape)) + 0.5)
    states = np.where(closed.hold(wrapped(spots)), _WET, _DRY).astype(np.int8)
    states[0] = _SHORE
    return states[region], corner, pixel
