"""The hills' shadows, as a picture that is small enough for a page."""

import warnings

import numpy as np
from rasterio.errors import NotGeoreferencedWarning
from rasterio.io import MemoryFile

from podplan.model.arrays import Floats
from podplan.model.backdrop import Relief
from podplan.reading.geo.box import KM_PER_DEGREE, Box
from podplan.reading.geo.crs import wrapped
from podplan.reading.terrain.heights import Heights

MOST_BYTES = 120_000
_MOST_PIXELS = 1024
_SHADES, _DARKEST = 16, 0.35
# The steepest tenth of the hills gets most of the darkness, unless it is gentler than this.
_GENTLE = 0.1


def relief_of(heights: Heights, region: Box, pixel_km: float) -> Relief | None:
    """Lit from the north-west. None for a region with no slopes."""
    east_km = KM_PER_DEGREE * np.cos(np.radians((region.south + region.north) / 2))
    km = np.array([region.east - region.west, region.north - region.south]) * (
        east_km,
        KM_PER_DEGREE,
    )
    side = max(pixel_km, km.max() / _MOST_PIXELS)
    while True:
        width, height = np.ceil(km / side).clip(2, _MOST_PIXELS).astype(int).tolist()
        lon = region.west + (np.arange(width) + 0.5) / width * (region.east - region.west)
        lat = region.north - (np.arange(height) + 0.5) / height * (region.north - region.south)
        points = np.stack(np.meshgrid(wrapped(lon), lat), axis=-1).reshape(-1, 2)
        metres = heights.at(points, fill=False).reshape(height, width)
        shades = _shades(metres, 1000 * km / (width, height))
        if not shades.any():
            return None
        if len(png := _png(shades)) <= MOST_BYTES:
            return Relief(png, (region.west, region.south, region.east, region.north))
        side *= 1.05 * (len(png) / MOST_BYTES) ** 0.5


def _shades(metres: Floats, pixel_metres: Floats) -> np.ndarray:
    southward, eastward = np.nan_to_num(np.gradient(metres, *pixel_metres[::-1]))
    slope = np.hypot(southward, eastward)
    # Ground that falls to the south-east is in shadow. Any slope is a little dark, so that the
    # lit side of a hill shows too.
    shadow = 0.5 * slope - 0.35 * (southward + eastward)
    steep = max(_GENTLE, float(np.quantile(slope[slope > 0], 0.9))) if slope.any() else _GENTLE
    return np.asarray(np.rint(np.tanh(shadow.clip(0) / steep) * (_SHADES - 1)).astype(np.uint8))


def _png(shades: np.ndarray) -> bytes:
    height, width = shades.shape
    palette = {k: (0, 0, 0, round(255 * _DARKEST * k / (_SHADES - 1))) for k in range(_SHADES)}
    size = {"width": width, "height": height, "count": 1, "dtype": "uint8"}
    with warnings.catch_warnings(), MemoryFile() as memory:
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        with memory.open(driver="PNG", nbits=4, zlevel=9, **size) as picture:
            picture.write(shades, 1)
            picture.write_colormap(1, palette)
        return bytes(memory.read())
