"""A raster of people, read in windows and gathered into cells of whole pixels."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
from rasterio.windows import Window

from podplan.errors import InputError
from podplan.messages.wording import counted, figure, listed
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.reach import straight_km
from podplan.reading.geo import crs, limits, pixel_counts
from podplan.reading.geo.box import Box
from podplan.reading.geo.polygons import OUTSIDE, Polygons
from podplan.reading.geo.rasters import Raster, open_raster
from podplan.reading.geo.runs import least
from podplan.reading.limits import PEOPLE, PLACES, require_at_most
from podplan.reading.options import InputOptions

_WINDOW_SIDE = 1024
# So many cells are gathered before giving up. Up to here, the refusal can say what size would do.
_MOST_GATHERED = 20 * PLACES
# The whole world at 30 m has half a million.
_MOST_WINDOWS = 10**7
# An edge of an area is straight in degrees. Pieces this long are nearly so in any projection.
_EDGE_DEGREES = 0.05
# Nobody counts people in smaller pixels. They come of degrees that are taken for metres.
_FINEST_KM = 0.0009


@dataclass(frozen=True, eq=False)
class Cells:
    """`area` is a feature of `--areas` in which the people of each cell live."""

    ids: tuple[str, ...]
    points: Floats
    population: Ints
    area: Ints
    km: float
    source: dict[str, str]
    notes: list[str]


def read_cells(path: Path, options: InputOptions, areas: Polygons | None) -> Cells:
    """With `--group`, a cell that lies in several districts becomes one village for each."""
    with open_raster(path, "villages", options) as raster:
        return _Gathering(raster, options, areas).cells()


class _Gathering:
    def __init__(self, raster: Raster, options: InputOptions, areas: Polygons | None) -> None:
        self.raster, self.options, self.areas = raster, options, areas
        self.file, self.label, self.notes = raster.file, raster.label, raster.notes
        self.unit = pixel_counts.unit_of(raster, options.pixel_unit)
        self.negative, self.left_out, self.skipped = 0, 0.0, False
        self.peak, self.marks = pixel_counts.Peak(), list[float]()
        # By feature: the first that is of the same district.
        self.names = areas.names(options.group) if areas and options.group else ()
        self.district = np.zeros(len(areas.layer.shapes) if areas else 1, dtype=np.int64)
        if self.names:
            _, first, which = np.unique(self.names, return_index=True, return_inverse=True)
            self.district = first[which]

    def cells(self) -> Cells:
        windows = self._windows()
        pixel_km = self._pixel_km(windows)
        if pixel_km.max() < _FINEST_KM:
            raise InputError(
                f"{self.label}: in {crs.name_of(self.raster.system)} its pixels are under a metre "
                "wide. Is that its system? Give the right one with --crs"
            )
        sides = (self.file.width, self.file.height)
        block = np.clip(np.rint(self.options.cell_km / pixel_km), 1, sides).astype(np.int64)
        size = " × ".join(figure(km) for km in block * pixel_km)
        if pixel_km.min() > 1.5 * self.options.cell_km:
            self.notes.append(f"its pixels of {size} km are larger than --cell-km, and are kept")
        keys, sums = self._gathered(windows, block)
        self._require_people(float(sums[:, 0].sum()))
        # Rounding the running total keeps the whole, and moves nobody far or to another district.
        order = np.argsort(keys % len(self.district), kind="stable")
        population = np.empty(len(keys), dtype=np.int64)
        population[order] = np.diff(np.rint(np.cumsum(sums[order, 0])), prepend=0)
        kept = population > 0
        cell, area = np.divmod(keys[kept], len(self.district))
        rows, columns = np.divmod(cell, self.file.width)
        if len(rows) > PLACES:
            enough = _enough_km(np.column_stack([columns, rows]) * block, pixel_km)
            raise self._too_many(f"{len(rows):,}", f"--cell-km {enough} or more")
        centres = self.raster.xy(sums[kept, 1:] / sums[kept, :1])
        centres = crs.to_lonlat(centres, self.raster.system, self.label)
        ids = [*map("r{}c{}".format, (rows + 1).tolist(), (columns + 1).tolist())]
        summary = (
            f"{counted(len(np.unique(cell)), 'cell')} of {size} km, each at its people's centre"
        )
        if shared := _number_parts(ids, cell, population[kept]):
            summary += (
                f"\n{shared:,} of them lie in several districts, and are divided between them"
            )
        self._note_areas(area)
        source = self.raster.source | {"summary": summary}
        km = float((block * pixel_km).max())
        return Cells(tuple(ids), centres.round(6), population[kept], area, km, source, self.notes)

    def _gathered(self, windows: list[Window], block: Ints) -> tuple[Ints, Floats]:
        """By cell and district. Read again if the highest value turns out to mark no data."""
        self.negative, self.left_out, self.peak = 0, 0.0, pixel_counts.Peak()
        parts, gathered = [], 0
        for window in windows:
            parts.append(_summed(*self._pixels(window, block)))
            gathered += len(parts[-1][0])
            if gathered > _MOST_GATHERED:
                raise self._too_many(f"over {gathered:,}", "a much larger --cell-km")
        if self.peak.is_mark:
            self.notes.append(f"{self.peak}. It was taken to mark no data, and holds nobody")
            self.marks.append(self.peak.value)
            return self._gathered(windows, block)
        doubt = "Is that its mark for no data? Declare it in the file"
        if self.peak.value > PEOPLE:
            raise InputError(f"{self.label}: a pixel holds {self.peak.value:.3g}. {doubt}")
        if self.peak.is_odd:
            self.notes.append(f"{self.peak}, and was read as people. {doubt}")
        return _summed(*map(np.concatenate, zip(*parts, strict=True)))

    def _note_areas(self, area: Ints) -> None:
        if self.left_out >= 1:
            people = f"{'at least ' * self.skipped}{self.left_out:,.0f} people"
            self.notes.append(f"{people} live outside --areas, and are left out")
        if self.names and (empty := [self.names[k] for k in np.setdiff1d(self.district, area)]):
            self.notes.append(
                f"no pixel with people has its centre in {counted(len(empty), 'district')}, "
                f"{listed(empty)}"
            )

    def _windows(self) -> list[Window]:
        """Whole blocks of the file where they fit, and only those that the areas come into."""
        width, height = self.file.width, self.file.height
        tall, wide = self.file.block_shapes[0]
        if not self.areas:
            what = "pixels (--areas reads a part)"
            require_at_most(width * height, limits.RASTER_PIXELS, what, self.label)
        require_at_most(tall * wide, limits.BLOCK_PIXELS, "pixels in one block", self.label)
        across = min(width, wide * max(1, _WINDOW_SIDE // wide))
        down = max(1, _WINDOW_SIDE**2 // across)
        down -= down % tall if down > tall else 0
        shape = -(-height // down), -(-width // across)
        require_at_most(shape[0] * shape[1], _MOST_WINDOWS, "windows to read", self.label)
        wanted = np.ones(shape, dtype=bool)
        if self.areas:
            wanted = self._meeting(self.areas, shape, (across, down))
            self.skipped = not wanted.all()
        windows = [
            Window(left, top, min(across, width - left), min(down, height - top))
            for top, left in (np.argwhere(wanted) * (down, across)).tolist()
        ]
        if not windows:
            self._require_people(0)
        pixels = sum(window.width * window.height for window in windows)
        require_at_most(pixels, limits.RASTER_PIXELS, "pixels around the areas", self.label)
        return windows

    def _meeting(self, areas: Polygons, shape: tuple[int, int], size: tuple[int, int]) -> Bools:
        """By row and column of windows: whether the box around some area's pixels meets it."""
        rings = shapely.segmentize(shapely.get_exterior_ring(areas.parts), _EDGE_DEGREES)
        points, part = shapely.get_coordinates(rings, return_index=True)
        pixels = self.raster.pixels(points)
        if not np.isfinite(pixels).all():
            return np.ones(shape, dtype=bool)
        starts = np.flatnonzero(np.diff(part, prepend=-1))
        low = (np.minimum.reduceat(pixels, starts) - 1) // size
        high = (np.maximum.reduceat(pixels, starts) + 1) // size + 1
        wanted = np.zeros(shape, dtype=bool)
        boxes = np.column_stack([low, high]).clip(0, max(shape)).astype(np.int64)
        for left, top, right, bottom in np.unique(boxes, axis=0).tolist():
            wanted[top:bottom, left:right] = True
        return wanted

    def _pixel_km(self, windows: list[Window]) -> Floats:
        """The width and height of a pixel on the ground, in the middle of what is read."""
        middles = np.array([(w.col_off + w.width / 2, w.row_off + w.height / 2) for w in windows])
        pixels = middles.mean(axis=0) + np.array([(-0.5, 0), (0, -0.5), (0.5, 0), (0, 0.5)])
        points = crs.to_lonlat(self.raster.xy(pixels), self.raster.system, self.label)
        return np.maximum(straight_km(points[:2], points[2:], geographic=True), 1e-9)

    def _pixels(self, window: Window, block: Ints) -> tuple[Ints, Floats]:
        """For each pixel with people: its cell and district; its people, and them times x and y."""
        values = self.raster.values(window)
        self.negative += int((values < 0).sum())
        row, column = np.nonzero((values > 0) & ~np.isin(values, self.marks))
        pixels = np.column_stack([column + window.col_off, row + window.row_off])
        self.peak.see(values[row, column])
        people = pixel_counts.people_in(self.raster, pixels + 0.5, values[row, column], self.unit)
        people = people.clip(max=PEOPLE) * (self.options.household_size or 1)
        area = np.zeros(len(people), dtype=np.int64)
        if self.areas:
            centres = crs.lonlat_or_inf(self.raster.xy(pixels + 0.5), self.raster.system)
            area = self.areas.locate(centres)
            self.left_out += float(people[area == OUTSIDE].sum())
            pixels, people, area = (each[area != OUTSIDE] for each in (pixels, people, area))
        keys = ((pixels // block) @ (1, self.file.width)) * len(self.district) + self.district[area]
        return keys, np.column_stack([people, people[:, None] * (pixels + 0.5)])

    def _require_people(self, total: float) -> None:
        if self.negative:
            self.notes.append(f"{counted(self.negative, 'pixel')} below zero counted as no data")
        if total > PEOPLE:
            raise InputError(f"{self.label} adds up to {total:,.0f}. Does it count people?")
        if not round(total) and self.areas:
            where = f"{self.areas.layer.label}, at {Box.around(self.areas.corners)}"
            raise InputError(f"{self.label} has nobody within {where}. Are they of one region?")
        if not round(total):
            raise InputError(f"{self.label} holds no people")

    def _too_many(self, count: str, remedy: str) -> InputError:
        return InputError(
            f"{self.label}: {count} cells have people, and the limit is {PLACES:,}. "
            f"Give {remedy}, or limit the region with --areas"
        )


def _number_parts(ids: list[str], cell: Ints, population: Ints) -> int:
    """The largest part of a cell keeps its id, and the others get r1c1-2 and so on.

    Returns how many cells have parts.
    """
    lesser = np.setdiff1d(np.arange(len(cell)), least(cell, -population.astype(float)))
    numbers = 2 + np.arange(len(lesser)) - np.searchsorted(cell[lesser], cell[lesser])
    for part, number in zip(lesser.tolist(), numbers.tolist(), strict=True):
        ids[part] += f"-{number}"
    return len(np.unique(cell[lesser]))


def _enough_km(pixels: Ints, pixel_km: Floats) -> int:
    """The least whole km that gather these pixels into few enough cells."""
    km = 1
    while len(np.unique((pixels // np.maximum(np.rint(km / pixel_km), 1)) @ (1, 2**26))) > PLACES:
        km += 1 + km // 10
    return km


def _summed(keys: Ints, rows: Floats) -> tuple[Ints, Floats]:
    distinct, which = np.unique(keys, return_inverse=True)
    return distinct, np.column_stack([np.bincount(which, each, len(distinct)) for each in rows.T])
