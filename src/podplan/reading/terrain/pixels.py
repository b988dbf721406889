"""What the rasters of heights, land cover, friction and depths have in common."""

from collections.abc import Callable, Sequence

import numpy as np
from rasterio.windows import Window

from podplan.errors import InputError
from podplan.model.arrays import Floats
from podplan.model.reach import straight_km
from podplan.reading.geo import crs
from podplan.reading.geo.box import Box
from podplan.reading.geo.rasters import Raster

# What files hold for no data without declaring it. No height, depth or friction is one of these.
_NO_DATA = (-99999, -32768, -32767, -9999, 9999, 32767, 65535)
# Points and cells are worked on so many at a time, which bounds memory and suits the CPU's cache.
AT_ONCE = 2**16
_WORLD = Box(-180, -90, 180, 90)


def measured(raster: Raster, window: Window) -> Floats:
    """The values in a window, with NaN also for the usual marks of no data."""
    values = raster.values(window)
    return np.where(np.isin(values, _NO_DATA) | (abs(values) > 1e30), np.nan, values)


def lonlat(raster: Raster, pixels: Floats) -> Floats:
    """Of (column, row), counted from the raster's corner. Infinite off its projection."""
    return crs.lonlat_or_inf(raster.xy(pixels), raster.system)


def in_pieces(work: Callable[[np.ndarray], Floats], rows: np.ndarray) -> Floats:
    pieces = np.array_split(rows, 1 + len(rows) // AT_ONCE)
    return np.concatenate([work(piece) for piece in pieces])


def box_of(raster: Raster) -> Box:
    """A box that holds all of the raster."""
    lattice = np.indices((17, 17)).reshape(2, -1).T / 16 * (raster.file.width, raster.file.height)
    points = lonlat(raster, lattice)
    if not np.isfinite(points).all():
        return _WORLD
    # The lattice misses a little of an edge that bulges.
    box = Box.around(points, km=0.01 + float(np.ptp(points[:, 1])) / 2)
    return box if box.east - box.west < 180 else Box(-180, box.south, 180, box.north)


def pixel_km(raster: Raster, points: Floats) -> Floats:
    """The width and the height of a pixel on the ground: the least that they are at the points."""
    pixels = raster.pixels(points)
    pixels = pixels[np.isfinite(pixels).all(axis=1)]
    pixels = pixels.clip(0, (raster.file.width - 1, raster.file.height - 1))
    here, *beside = (lonlat(raster, pixels + step) for step in ((0, 0), (1, 0), (0, 1)))
    with np.errstate(invalid="ignore"):
        sides = np.array([straight_km(here, there, geographic=True) for there in beside])
    return np.asarray(np.fmin.reduce(sides, axis=1, initial=np.inf).clip(1e-6))


def window_around(raster: Raster, points: Floats, km: float) -> Window | None:
    """The pixels within about `km` of the points' box. None if no point is so near the raster."""
    pixels, size = raster.pixels(points), np.array([raster.file.width, raster.file.height])
    margin = km / pixel_km(raster, points)
    pixels = pixels[((pixels > -margin) & (pixels < size + margin)).all(axis=1)]
    if not len(pixels):
        return None
    left, top = np.floor(pixels.min(axis=0) - margin).clip(0).astype(int).tolist()
    right, bottom = np.ceil(np.minimum(pixels.max(axis=0) + margin, size)).astype(int).tolist()
    return Window(left, top, right - left, bottom - top)


def of_another_region(rasters: Sequence[Raster], villages: Floats, what: str) -> InputError:
    boxes = [*map(box_of, rasters)]
    corners = np.array([[(b.west, b.south), (b.east, b.north)] for b in boxes]).reshape(-1, 2)
    others = f" (nor any of the {len(rasters) - 1} others)" * (len(rasters) > 1)
    return InputError(
        f"{rasters[0].label}{others} has no {what} at any village. Is it of another region? It "
        f"lies at {Box.around(corners)}, and the villages at {Box.around(villages)}"
    )
