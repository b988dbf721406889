"""Opening a raster of one band, whatever it holds."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import rasterio

from podplan.errors import InputError
from podplan.model.arrays import Floats
from podplan.reading.geo import archives, crs, formats
from podplan.reading.geo.archives import Plain
from podplan.reading.geo.system import system_of
from podplan.reading.options import InputOptions

A_RASTER = "a raster (a GeoTIFF, an ASCII grid or an ERDAS file)"
# These read only the file and those beside it. Others, such as VRT, fetch what a file names.
_DRIVERS = {
    formats.GEOTIFF: "GTiff",
    formats.ASCII_GRID: "AAIGrid",
    formats.ERDAS: "HFA",
    formats.SRTM: "SRTMHGT",
}
_CACHE_BYTES = 256 * 2**20


@dataclass(frozen=True, eq=False)
class Raster:
    """`file` is rasterio's dataset. A pixel's place is (column, row) from the first corner."""

    file: Any
    label: str
    system: str
    source: dict[str, str]
    notes: list[str]

    def values(self, window: Any = None) -> Floats:
        """With NaN for no data."""
        with _understood(self.label):
            read = self.file.read(1, window=window, masked=True).astype(np.float64)
        return np.asarray(np.ma.filled(read, np.nan) * self.file.scales[0] + self.file.offsets[0])

    def xy(self, pixels: Floats) -> Floats:
        return _transformed(pixels, self.file.transform)

    def pixels(self, lonlat: Floats) -> Floats:
        """Infinite for a point that the raster's system cannot hold."""
        xy = crs.from_lonlat(lonlat, self.system)
        held = np.isfinite(xy).all(axis=1)
        if crs.is_geographic(self.system):
            # Some rasters count their longitudes up to 360.
            middle = self.xy(np.array([[self.file.width, self.file.height]]) / 2)[0, 0]
            xy[held, 0] += 360 * np.rint((middle - xy[held, 0]) / 360)
        found = np.full(xy.shape, np.inf)
        found[held] = _transformed(xy[held], ~self.file.transform)
        return found


@contextmanager
def open_raster(path: Path, kind: str, options: InputOptions) -> Iterator[Raster]:
    """`kind` is the option that names the file. GDAL's errors become ours until it is closed."""
    with archives.opened(path, kind, options, formats.RASTERS, A_RASTER) as files:
        plain = archives.single(files, kind)
        # GDAL would open a mask with any of its drivers.
        mask = formats.part_of(plain.path, f"{plain.path.suffix}.msk")
        if mask and formats.format_of(mask) != formats.GEOTIFF:
            raise InputError(f"{plain.label}: the mask beside it is not a GeoTIFF")
        driver = _DRIVERS[plain.format]
        with _understood(plain.label), rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES):
            with warnings.catch_warnings(action="ignore"):
                file = rasterio.open(plain.path.absolute(), driver=driver)
            with file:
                yield _checked(file, plain, kind, options)


@contextmanager
def _understood(label: str) -> Iterator[None]:
    try:
        yield
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError) as error:
        cause: BaseException = error
        while cause.__cause__:
            cause = cause.__cause__
        raise InputError(f"{label} is cut short or damaged: {cause}") from None


def _checked(file: Any, plain: Plain, kind: str, options: InputOptions) -> Raster:
    label = plain.label
    bands = sum(band.name != "alpha" for band in file.colorinterp)
    if bands != 1:
        raise InputError(f"{label} has {bands} bands. Give a raster with one")
    if "complex" in file.dtypes[0]:
        raise InputError(f"{label} holds complex numbers, as a radar's picture does")
    if file.transform.is_identity or file.transform.is_degenerate:
        raise InputError(f"{label} has no coordinate system, and does not say where it lies")
    corners = _transformed(np.array([[0.5, 0.5], np.array(file.shape[::-1]) - 0.5]), file.transform)
    system = system_of(file.crs.to_wkt() if file.crs else None, corners, plain, kind, options)
    source = plain.facts | {"format": f"{plain.format} in {crs.name_of(system)}"}
    return Raster(file, label, system, source, plain.notes)


def _transformed(points: Floats, transform: Any) -> Floats:
    matrix = np.array(transform[:6]).reshape(2, 3)
    return np.asarray(points @ matrix[:, :2].T + matrix[:, 2])
