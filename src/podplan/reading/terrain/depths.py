"""A raster of a flood's depths, as the polygons in which the water is too deep."""

import numpy as np
import shapely
from rasterio import Affine
from rasterio.features import shapes
from rasterio.windows import Window

from podplan.errors import InputError
from podplan.messages.wording import figure
from podplan.model.arrays import Floats
from podplan.reading.geo import limits
from podplan.reading.geo.layers import Layer
from podplan.reading.geo.polygons import Polygons
from podplan.reading.geo.rasters import Raster
from podplan.reading.limits import require_at_most
from podplan.reading.terrain.pixels import measured, of_another_region, window_around

_SIDE = 2048
# No flood is this deep, in metres. Centimetres, or heights above the sea, often are.
_DEEPEST = 100


def flooded(raster: Raster, deeper_than: float, places: Floats, km: float) -> Polygons | None:
    """Within `km` of the places. None if the water there is nowhere so deep."""
    whole = window_around(raster, places, km)
    if whole is None:
        raise of_another_region([raster], places, "depth")
    pixels = whole.width * whole.height
    require_at_most(pixels, limits.DEPTH_PIXELS, "pixels around the villages", raster.label)
    (north, south), (west, east) = whole.toranges()
    pools, corners = [], 0
    for top in range(north, south, _SIDE):
        for left in range(west, east, _SIDE):
            window = Window(left, top, _SIDE, _SIDE).intersection(whole)
            deep = _metres(raster, window) > np.float32(deeper_than)
            for pool, _ in shapes(
                deep.view(np.uint8), deep, transform=Affine.translation(left, top)
            ):
                corners += sum(map(len, pool["coordinates"]))
                what = "or more points on the water's edge"
                require_at_most(corners, limits.POLYGON_POINTS, what, raster.label)
                pools.append(shapely.geometry.shape(pool))
    if not pools:
        return None
    outlines = shapely.transform(np.array(pools), raster.xy)
    layer = Layer(raster.label, outlines, {}, raster.system, raster.source, raster.notes)
    return Polygons(layer, *layer.polygons())


def _metres(raster: Raster, window: Window) -> np.ndarray:
    """In single precision, as most files are, so that a depth of 0.3 is not deeper than 0.3."""
    metres = measured(raster, window).astype(np.float32)
    for odd in metres[metres > _DEEPEST][:1].tolist():
        raise InputError(
            f"{raster.label} holds a depth of {figure(odd)}, which cannot be in metres. "
            "Convert it to metres, or declare this value as the file's mark for no data"
        )
    return metres
