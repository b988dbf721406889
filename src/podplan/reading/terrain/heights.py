"""The tiles of `--elevation` as one surface, of which only the blocks in use are read."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import product

import numpy as np
from rasterio.fill import fillnodata
from rasterio.windows import Window

from podplan.errors import InputError
from podplan.messages.wording import figure
from podplan.model.arrays import Floats, Ints
from podplan.reading.geo.box import KM_PER_DEGREE
from podplan.reading.geo.rasters import Raster
from podplan.reading.terrain.pixels import box_of, in_pieces, measured, of_another_region

_BLOCK = 512
# A block takes 1 MB.
_BLOCKS_HELD = 384
# A void is filled from the heights within this many pixels.
_FILL_PIXELS = 64
# In metres, with a margin: the deepest sea, the shore of the Dead Sea, and Everest.
_SEA_BED, _LOWEST, _HIGHEST = -11_100, -450, 8_900
_METRES_IN = {"ft": 0.3048, "foot": 0.3048, "feet": 0.3048, "us survey foot": 0.3048006}
# Most villages do not stand on ground that is steeper than 45°, measured over this distance.
_STEEPEST, _OVER_KM = 1.0, 0.1


class Heights:
    def __init__(self, tiles: Sequence[Raster]) -> None:
        self.tiles = tiles
        self._boxes = [*map(box_of, tiles)]
        self._block = lru_cache(_BLOCKS_HELD)(self._read)

    def at(self, points: Floats, *, fill: bool = True) -> Floats:
        """Metres at each (lon, lat), interpolated between pixels. NaN where nothing is known."""
        return in_pieces(lambda some: self._at(some, fill), points)

    def _at(self, points: Floats, fill: bool) -> Floats:
        found, unknown = np.full(len(points), np.nan), np.arange(len(points))
        # Another tile's measurement is better than a guess in this one's void.
        for filled, tile in product((False, True)[: 1 + fill], range(len(self.tiles))):
            box, (lon, lat) = self._boxes[tile], points.T
            near = unknown[(box.south <= lat[unknown]) & (lat[unknown] <= box.north)]
            near = near[(lon[near] - box.west) % 360 <= box.east - box.west]
            if len(near):
                found[near] = self._in_tile(tile, points[near], filled)
                unknown = unknown[np.isnan(found[unknown])]
        return found

    def require_region(self, villages: Floats) -> None:
        """Refuses tiles that hold no village, and heights that make cliffs of most villages."""
        here = self.at(villages)
        if np.isnan(here).all():
            raise of_another_region(self.tiles, villages, "height")
        step = _OVER_KM / KM_PER_DEGREE
        east = np.column_stack([step / np.cos(np.radians(villages[:, 1])), 0 * here])
        rises = [self.at(villages + np.nan_to_num(shift)) - here for shift in (east, (0, step))]
        slope = np.hypot(*np.nan_to_num(rises))[~np.isnan(here)] / (1000 * _OVER_KM)
        if len(slope) >= 10 and np.median(slope) > _STEEPEST:
            raise InputError(
                f"{self.tiles[0].label}: in metres, these heights put most villages on slopes of "
                f"{np.median(slope):.0%} or more. Are they in another unit?"
            )

    def main_tile(self, points: Floats) -> Raster:
        """The one that holds most of the points."""
        return self.tiles[int(np.argmax([box.holds(points).sum() for box in self._boxes]))]

    def _in_tile(self, tile: int, points: Floats, filled: bool) -> Floats:
        raster, found = self.tiles[tile], np.full(len(points), np.nan)
        size = np.array([raster.file.width, raster.file.height])
        x, y = raster.pixels(points).T
        on = (x >= 0) & (x <= size[0]) & (y >= 0) & (y <= size[1])
        # From the centre of the first pixel. Rounded, so that a centre is not touched by a void.
        x, y = (
            (axis[on] - 0.5).round(4).clip(0, n - 1) for axis, n in zip((x, y), size, strict=True)
        )
        near, across = np.flatnonzero(on), int(size[0]) // _BLOCK + 1
        column, row = x.astype(np.int64), y.astype(np.int64)
        for key, own in _grouped(row // _BLOCK * across + column // _BLOCK):
            top, left = (_BLOCK * k for k in divmod(key, across))
            block = self._block(tile, top, left, filled)
            found[near[own]] = _bilinear(block, x[own] - left, y[own] - top)
        return found

    def _read(self, tile: int, top: int, left: int, filled: bool) -> Floats:
        """A block with one more row and column, so that it can be interpolated to its edge."""
        raster, margin = self.tiles[tile], _FILL_PIXELS * filled
        first_row, first_column = max(top - margin, 0), max(left - margin, 0)
        rows = first_row, min(top + _BLOCK + 1 + margin, raster.file.height)
        columns = first_column, min(left + _BLOCK + 1 + margin, raster.file.width)
        metres = _metres(raster, Window.from_slices(rows, columns))
        if filled and 0 < (known := ~np.isnan(metres)).sum() < known.size:
            metres = fillnodata(metres, known.astype(np.uint8), _FILL_PIXELS)
        return metres[top - first_row :, left - first_column :][: _BLOCK + 1, : _BLOCK + 1].copy()


def _metres(raster: Raster, window: Window) -> Floats:
    unit = (raster.file.units[0] or "").lower()
    metres = measured(raster, window) * _METRES_IN.get(unit, 1)
    for odd in metres[(metres > _HIGHEST) | (metres < _SEA_BED)][:1].tolist():
        raise InputError(
            f"{raster.label} holds a height of {figure(odd)}, which cannot be in metres. "
            "Convert it to metres, or declare this value as the file's mark for no data"
        )
    # Some models go on under the sea, where nobody walks.
    return np.where(metres < _LOWEST, 0, metres).astype(np.float32)


def _bilinear(block: Floats, x: Floats, y: Floats) -> Floats:
    left, top = x.astype(np.int64), y.astype(np.int64)
    x, y = x - left, y - top
    # A neighbour that has no weight is not looked at, since it may be a void or off the block.
    right, bottom = left + (x > 0), top + (y > 0)
    upper = block[top, left] * (1 - x) + block[top, right] * x
    lower = block[bottom, left] * (1 - x) + block[bottom, right] * x
    return np.asarray(upper * (1 - y) + lower * y)


def _grouped(keys: Ints) -> Iterator[tuple[int, Ints]]:
    """Each key, with its positions."""
    order = np.argsort(keys, kind="stable")
    for own in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(keys) else ():
        yield int(keys[own[0]]), own
