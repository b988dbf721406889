"""A GeoTIFF of people, read in windows and gathered into cells of whole pixels."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.windows import Window

from podplan.errors import InputError
from podplan.messages.wording import counted, figure
from podplan.model.arrays import Floats, Ints
from podplan.model.reach import straight_km
from podplan.reading.geo import crs, formats, limits
from podplan.reading.geo.box import Box
from podplan.reading.geo.polygons import OUTSIDE, Polygons
from podplan.reading.geo.runs import least
from podplan.reading.geo.system import system_of
from podplan.reading.limits import PEOPLE, PLACES, require_at_most
from podplan.reading.options import InputOptions

_WINDOW_SIDE = 1024
_CACHE_BYTES = 256 * 2**20
# So many cells are gathered before giving up. Up to here, the refusal can say what size would do.
_MOST_GATHERED = 20 * PLACES
# With `--areas`, a raster may be this many times the limit: the whole world, at 100 m.
_MOST_SKIPPED = 50
# Nobody counts people in smaller pixels. They come of degrees that are taken for metres.
_FINEST_KM = 0.0009


@dataclass(frozen=True, eq=False)
class Cells:
    """`area` is the feature of `--areas` with most of each cell's people."""

    ids: tuple[str, ...]
    points: Floats
    population: Ints
    area: Ints
    km: float
    source: dict[str, str]
    notes: list[str]


def read_cells(path: Path, options: InputOptions, areas: Polygons | None) -> Cells:
    try:
        with warnings.catch_warnings(), rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES):
            warnings.simplefilter("ignore")
            with rasterio.open(path.absolute(), driver="GTiff") as file:
                return _Raster(file, path, options, areas).cells()
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError) as error:
        cause: BaseException = error
        while cause.__cause__:
            cause = cause.__cause__
        raise InputError(f"{path} is cut short or damaged: {cause}") from None


class _Raster:
    def __init__(
        self, file: Any, path: Path, options: InputOptions, areas: Polygons | None
    ) -> None:
        self.file, self.path, self.options, self.areas = file, path, options, areas
        self.notes: list[str] = []
        self.negative, self.left_out, self.skipped = 0, 0.0, False
        bands = sum(band.name != "alpha" for band in file.colorinterp)
        if bands != 1:
            raise InputError(f"{path} has {bands} bands. Give a raster with one, of people")
        if "complex" in file.dtypes[0] or file.colorinterp[0].name == "palette":
            raise InputError(f"{path} is a picture, not a count of people")
        if file.transform.is_identity or file.transform.is_degenerate:
            raise InputError(f"{path} has no coordinate system, and does not say where it lies")
        stated = file.crs.to_wkt() if file.crs else None
        self.system = system_of(stated, path, "villages", options, self.notes)

    def cells(self) -> Cells:
        windows = self._windows()
        pixel_km = self._pixel_km(windows)
        if pixel_km.max() < _FINEST_KM:
            raise InputError(
                f"{self.path}: in {crs.name_of(self.system)} its pixels are under a metre wide. "
                "Is that its system? Give the right one with --crs"
            )
        sides = (self.file.width, self.file.height)
        block = np.clip(np.rint(self.options.cell_km / pixel_km), 1, sides).astype(np.int64)
        size = " × ".join(figure(km) for km in block * pixel_km)
        if pixel_km.min() > 1.5 * self.options.cell_km:
            self.notes.append(f"its pixels of {size} km are larger than --cell-km, and are kept")
        parts, gathered = [], 0
        for window in windows:
            parts.append(_summed(*self._pixels(window, block)))
            gathered += len(parts[-1][0])
            if gathered > _MOST_GATHERED:
                raise self._too_many(f"over {gathered:,}", "a much larger --cell-km")
        keys, sums = _summed(*map(np.concatenate, zip(*parts, strict=True)))
        cell, area = np.divmod(keys, self._features)
        area = area[least(cell, -sums[:, 0])]
        cell, sums = _summed(cell, sums)
        # Rounding the running total keeps the whole, and moves nobody far.
        population = np.diff(np.rint(np.cumsum(sums[:, 0])), prepend=0).astype(np.int64)
        kept = population > 0
        self._require_people(int(population.sum()))
        rows, columns = np.divmod(cell[kept], self.file.width)
        if len(rows) > PLACES:
            enough = _enough_km(np.column_stack([columns, rows]) * block, pixel_km)
            raise self._too_many(f"{len(rows):,}", f"--cell-km {enough} or more")
        centres = crs.to_lonlat(
            self._xy(sums[kept, 1:] / sums[kept, :1]), self.system, str(self.path)
        )
        ids = tuple(map("r{}c{}".format, (rows + 1).tolist(), (columns + 1).tolist()))
        summary = f"{counted(len(ids), 'cell')} of {size} km, each at its people's centre"
        if self.left_out >= 1:
            people = f"{'at least ' * self.skipped}{self.left_out:,.0f} people"
            self.notes.append(f"{people} live outside --areas, and are left out")
        source = formats.facts_of(self.path)
        source |= {"format": f"{formats.GEOTIFF} in {crs.name_of(self.system)}", "summary": summary}
        km = float((block * pixel_km).max())
        return Cells(ids, centres.round(6), population[kept], area[kept], km, source, self.notes)

    @property
    def _features(self) -> int:
        return len(self.areas.layer.shapes) if self.areas else 1

    def _windows(self) -> list[Window]:
        """Whole blocks of the file where they fit, and only those that the areas come into."""
        width, height, where = self.file.width, self.file.height, str(self.path)
        tall, wide = self.file.block_shapes[0]
        most = limits.RASTER_PIXELS * (_MOST_SKIPPED if self.areas else 1)
        require_at_most(width * height, most, "pixels (--areas reads a part)", where)
        require_at_most(tall * wide, limits.BLOCK_PIXELS, "pixels in one block", where)
        across = min(width, wide * max(1, _WINDOW_SIDE // wide))
        down = max(1, _WINDOW_SIDE**2 // across)
        down -= down % tall if down > tall else 0
        windows = [
            Window(left, top, min(across, width - left), min(down, height - top))
            for top in range(0, height, down)
            for left in range(0, width, across)
        ]
        if self.areas:
            count, windows = len(windows), [*self._meeting(windows, self.areas)]
            self.skipped = len(windows) < count
        if not windows:
            self._require_people(0)
        pixels = sum(window.width * window.height for window in windows)
        require_at_most(pixels, limits.RASTER_PIXELS, "pixels around the areas", where)
        return windows

    def _meeting(self, windows: list[Window], areas: Polygons) -> Iterator[Window]:
        lattice = np.indices((17, 17)).reshape(2, -1).T / 16
        corners = areas.corners
        for window in windows:
            pixels = lattice * (window.width, window.height) + (window.col_off, window.row_off)
            points = crs.lonlat_or_inf(self._xy(pixels), self.system)
            if not np.isfinite(points).all():
                yield window
                continue
            # The lattice misses a little of an edge that bulges.
            box = Box.around(points, km=1 + float(np.ptp(points[:, 1])))
            if box.east - box.west > 90 or box.meets(corners, np.arange(0, len(corners), 2)).any():
                yield window

    def _pixel_km(self, windows: list[Window]) -> Floats:
        """The width and height of a pixel on the ground, in the middle of what is read."""
        middles = np.array([(w.col_off + w.width / 2, w.row_off + w.height / 2) for w in windows])
        pixels = middles.mean(axis=0) + np.array([(-0.5, 0), (0, -0.5), (0.5, 0), (0, 0.5)])
        points = crs.to_lonlat(self._xy(pixels), self.system, str(self.path))
        return np.maximum(straight_km(points[:2], points[2:], geographic=True), 1e-9)

    def _pixels(self, window: Window, block: Ints) -> tuple[Ints, Floats]:
        """For each pixel with people: its cell and area; its people, and them times x and y."""
        read = self.file.read(1, window=window, masked=True)
        values = read.astype(np.float64) * self.file.scales[0] + self.file.offsets[0]
        values = np.ma.filled(values, 0) * (self.options.household_size or 1)
        self.negative += int((values < 0).sum())
        row, column = np.nonzero(values > 0)
        people = values[row, column]
        if people.max(initial=0) > PEOPLE:
            raise InputError(
                f"{self.path}: a pixel holds {people.max():.3g}. Is that its mark for no data? "
                "Declare it in the file"
            )
        pixels = np.column_stack([column + window.col_off, row + window.row_off])
        area = np.zeros(len(people), dtype=np.int64)
        if self.areas:
            area = self.areas.locate(crs.lonlat_or_inf(self._xy(pixels + 0.5), self.system))
            self.left_out += float(people[area == OUTSIDE].sum())
            pixels, people, area = (each[area != OUTSIDE] for each in (pixels, people, area))
        keys = ((pixels // block) @ (1, self.file.width)) * self._features + area
        return keys, np.column_stack([people, people[:, None] * (pixels + 0.5)])

    def _xy(self, pixels: Floats) -> Floats:
        matrix = np.array(self.file.transform[:6]).reshape(2, 3)
        return np.asarray(pixels @ matrix[:, :2].T + matrix[:, 2])

    def _require_people(self, total: int) -> None:
        if self.negative:
            self.notes.append(f"{counted(self.negative, 'pixel')} below zero counted as no data")
        if total > PEOPLE:
            raise InputError(f"{self.path} adds up to {total:,}. Does it count people?")
        if not total and self.areas:
            where = f"{self.areas.layer.label}, at {Box.around(self.areas.corners)}"
            raise InputError(f"{self.path} has nobody within {where}. Are they of one region?")
        if not total:
            raise InputError(f"{self.path} holds no people")

    def _too_many(self, count: str, remedy: str) -> InputError:
        return InputError(
            f"{self.path}: {count} cells have people, and the limit is {PLACES:,}. "
            f"Give {remedy}, or limit the region with --areas"
        )


def _enough_km(pixels: Ints, pixel_km: Floats) -> int:
    """The least whole km that gather these pixels into few enough cells."""
    km = 1
    while len(np.unique((pixels // np.maximum(np.rint(km / pixel_km), 1)) @ (1, 2**26))) > PLACES:
        km += 1 + km // 10
    return km


def _summed(keys: Ints, rows: Floats) -> tuple[Ints, Floats]:
    distinct, which = np.unique(keys, return_inverse=True)
    return distinct, np.column_stack([np.bincount(which, each, len(distinct)) for each in rows.T])
