"""The cells that people can cross: those of land cover, of friction, or of open ground.

Only blocks of cells that lie within reach of both a village and a site are held, so a raster of the
whole world costs no more than a cut of it.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from rasterio.windows import Window
from scipy.ndimage import maximum_filter

from podplan.errors import InputError
from podplan.messages.wording import figure
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.reach import straight_km
from podplan.reading.geo import crs, limits
from podplan.reading.geo.rasters import Raster
from podplan.reading.terrain.heights import Heights
from podplan.reading.terrain.pixels import in_pieces, lonlat, measured, of_another_region, pixel_km
from podplan.reading.terrain.speeds import MOST_KMH, Speed, Speeds

# For a window: km/h, 0 where nobody passes, and whether that speed is a walker's.
Speedometer = Callable[[Window], tuple[Floats, Bools]]

# The steps to a cell's neighbours, as (column, row). Step k undoes step 7 − k.
STEPS = np.array([(x, y) for y in (-1, 0, 1) for x in (-1, 0, 1) if x or y])
NONE = -1
_BLOCK = 32
# A cell's key is its row × _ROW + its column, both counted from −_ROW / 2.
_ROW = 2**30
# A friction surface does not say how people travel. Up to this speed they are taken to walk.
_WALKING_KMH = 7.0
# Friction is in other units if most cells are faster than the one, or nine in ten are slower than
# the other.
_FASTEST_KMH, _SLOWEST_KMH = 150, 0.5
# Open ground has cells of at least this size, which evens out the noise in SRTM's heights. They
# grow until they are no more than so many, and the searches visit no more than so many.
_OPEN_KM, _OPEN_CELLS, _OPEN_VISITS = 0.08, 3_000_000, 300_000_000
# A projection's own metres are used, as AccessMod does, where they are this close to the ground's.
_TRUE_SCALE = 0.01


@dataclass(frozen=True, eq=False)
class Lattice:
    """Cells of `size` × `size` pixels of a raster. They go on beyond its edges."""

    raster: Raster
    size: int = 1

    def places(self, points: Floats) -> Floats:
        """Of (lon, lat): the column and the row, with their fractions."""
        return np.asarray(self.raster.pixels(points) / self.size)

    def keys(self, points: Floats) -> Ints:
        places = np.nan_to_num(self.places(points)).clip(1 - _ROW / 2, _ROW / 2 - 2)
        return _keys(*np.floor(places).astype(np.int64).T)

    def centres(self, keys: Ints) -> Floats:
        places = np.column_stack(np.divmod(keys, _ROW)[::-1]) - _ROW // 2
        return lonlat(self.raster, (places + 0.5) * self.size)


@dataclass(frozen=True, eq=False)
class Cells:
    """Those that can be crossed, in the order of their keys."""

    lattice: Lattice
    keys: Ints
    kmh: Floats
    on_foot: Bools

    @cached_property
    def points(self) -> Floats:
        return in_pieces(self.lattice.centres, self.keys)

    def at(self, points: Floats) -> Ints:
        """The cell of each (lon, lat), or NONE."""
        return self.with_keys(self.lattice.keys(points))

    def with_keys(self, keys: Ints) -> Ints:
        found = np.searchsorted(self.keys, keys).clip(0, len(self.keys) - 1)
        return np.where(self.keys[found] == keys, found, NONE)

    def around(self, keys: Ints) -> Ints:
        """The cells with these keys, and those next to them."""
        found = self.with_keys(np.unique(keys[:, None] + np.append(STEPS @ (1, _ROW), 0)))
        return np.asarray(found[found != NONE])

    def only(self, kept: Bools) -> "Cells":
        return Cells(self.lattice, self.keys[kept], self.kmh[kept], self.on_foot[kept])

    @cached_property
    def neighbours(self) -> np.ndarray:
        """By cell and by step: the cell there, or NONE."""
        found = np.empty((len(self.keys), len(STEPS)), dtype=np.int32)
        for k, (column, row) in enumerate(STEPS.tolist()):
            found[:, k] = self.with_keys(self.keys + row * _ROW + column)
        return found

    def step_km(self, step: int, start: Ints, end: Ints, *, planar: bool) -> Floats:
        """The length of that step, between these cells."""
        if planar and self._planar_km is not None:
            return np.full(len(start), self._planar_km[step])
        return straight_km(self.points[start], self.points[end], geographic=True)

    @cached_property
    def _planar_km(self) -> Floats | None:
        """The steps' lengths in the raster's projection, if that is true to scale here."""
        raster, size = self.lattice.raster, self.lattice.size
        if crs.is_geographic(raster.system):
            return None
        steps = raster.xy(size * STEPS.astype(float)) - raster.xy(np.zeros((1, 2)))
        planar = np.hypot(*steps.T) * crs.metres_per_unit(raster.system) / 1000
        some = self.keys[np.linspace(0, len(self.keys) - 1, 200).astype(np.int64)]
        here = self.lattice.centres(some)
        for (column, row), km in zip(STEPS.tolist(), planar, strict=True):
            there = self.lattice.centres(some + row * _ROW + column)
            if not (abs(straight_km(here, there, geographic=True) / km - 1) < _TRUE_SCALE).all():
                return None
        return np.asarray(planar)


def of_land_cover(raster: Raster, speeds: Speeds) -> Speedometer:
    """Class 0 is a barrier unless the table gives it a speed."""
    known = {0: Speed(0, True)} | speeds.of_classes

    def speedometer(window: Window) -> tuple[Floats, Bools]:
        values = raster.values(window)
        classes, which = np.unique(values, return_inverse=True, equal_nan=True)
        if missing := [c for c in classes.tolist() if c not in known and not math.isnan(c)]:
            raise _no_speed(raster, speeds, missing)
        found = [known.get(c, Speed(0, True)) for c in classes.tolist()]
        kmh, on_foot = np.array([s.kmh for s in found]), np.array([s.on_foot for s in found])
        return kmh[which].reshape(values.shape), on_foot[which].reshape(values.shape)

    return speedometer


def _no_speed(raster: Raster, speeds: Speeds, missing: list[float]) -> InputError:
    if fractions := [value for value in missing if not value.is_integer()]:
        return InputError(
            f"{raster.label} holds {fractions[0]:.6g}, but classes of land cover are whole "
            "numbers. If it holds minutes per metre, give it as --friction"
        )
    some = ", ".join(f"{value:.0f}" for value in missing[:12]) + ", …" * (len(missing) > 12)
    return InputError(
        f"{speeds.label} has no speed for class {some} of {raster.label}. Add a row for each, "
        "with a speed of 0 for what cannot be crossed"
    )


def of_friction(raster: Raster) -> Speedometer:
    """Nothing is crossed in no time, so 0 and less are marks for no data."""

    def speedometer(window: Window) -> tuple[Floats, Bools]:
        minutes = measured(raster, window)
        kmh = np.divide(0.06, minutes, out=np.zeros_like(minutes), where=minutes > 0)
        return kmh, kmh <= _WALKING_KMH

    return speedometer


def require_minutes_per_metre(cells: Cells) -> None:
    usual, fast = np.quantile(cells.kmh, (0.5, 0.9)).tolist()
    if usual > _FASTEST_KMH or fast < _SLOWEST_KMH:
        raise InputError(
            f"{cells.lattice.raster.label}: its usual value is {0.06 / usual:.3g}, which in "
            f"minutes per metre is {usual:.3g} km/h. Is it in other units? Walking at 5 km/h is "
            "0.012 minutes per metre"
        )


def read_cells(
    raster: Raster,
    speedometer: Speedometer,
    ends: tuple[Floats, Floats],
    hours: float,
    kmh: float,
    check: Callable[[Cells], None] | None,
) -> Cells:
    """All that can lie on a trip of so many hours between `ends`, the villages and the sites.

    How far that is depends on the fastest cell, so the region widens, from what `kmh` allows, until
    it holds no faster one. `check` sees the cells before a wrong speed can widen it.
    """
    lattice, size, blocks = Lattice(raster), np.array([raster.file.width, raster.file.height]), None
    pixels = lattice.places(ends[0])
    if not ((pixels >= 0) & (pixels < size)).all(axis=1).any():
        raise of_another_region([raster], ends[0], "data")
    side = pixel_km(raster, ends[0])
    while True:
        wider = _blocks(lattice, ends, hours * kmh / side, size)
        if blocks is not None and len(wider) == len(blocks):
            break
        blocks = wider
        cells = _read(lattice, speedometer, blocks, side)
        if not len(cells.keys):
            raise of_another_region([raster], ends[0], "cell that can be crossed")
        if check:
            check(cells)
        kmh = max(kmh, min(float(cells.kmh.max()), MOST_KMH))
    return cells


def require_few_visits(cells: Cells, ends: tuple[Floats, Floats], hours: float) -> None:
    raster = cells.lattice.raster
    side = pixel_km(raster, ends[0])
    visits = _visits(ends, hours * float(np.median(cells.kmh)), side, len(cells.keys))
    if visits > limits.TERRAIN_VISITS:
        what = f"the searches would visit about {visits:,.0f} cells"
        raise _too_fine(raster, what, limits.TERRAIN_VISITS, side, visits, ", or list fewer sites")


def open_ground(heights: Heights, ends: tuple[Floats, Floats], km: float, kmh: float) -> Cells:
    """Cells that are all crossed on foot at `kmh`, in line with the pixels of the heights."""
    tile = heights.main_tile(ends[0])
    side = pixel_km(tile, ends[0])
    size = math.ceil(_OPEN_KM / side.max())
    while True:
        lattice = Lattice(tile, size)
        blocks = _blocks(lattice, ends, km / (size * side), None)
        count = len(blocks) * _BLOCK**2
        if count <= _OPEN_CELLS and _visits(ends, km, size * side, count) <= _OPEN_VISITS:
            break
        size += 1 + size // 4
    within = np.indices((_BLOCK, _BLOCK)).reshape(2, 1, -1)
    keys = np.sort(_keys(*(_BLOCK * blocks.T[:, :, None] + within)), axis=None)
    return Cells(lattice, keys, np.full(len(keys), kmh), np.ones(len(keys), dtype=bool))


def _visits(ends: tuple[Floats, Floats], km: float, side: Floats, cells: int) -> float:
    return min(map(len, ends)) * min(cells, math.pi * km**2 / float(side.prod()))


def _blocks(
    lattice: Lattice, ends: tuple[Floats, Floats], margin: Floats, size: Ints | None
) -> Ints:
    """The (column, row) of each block within `margin` cells of a village and of a site, by rows.

    With a `size`, only those on a raster of that size.
    """
    villages, sites = (lattice.places(points) / _BLOCK for points in ends)
    villages, sites = (np.floor(p[np.isfinite(p).all(axis=1)]) for p in (villages, sites))
    margin = np.minimum(np.ceil(margin / _BLOCK), _ROW)
    low, high = villages.min(axis=0) - margin, villages.max(axis=0) + margin
    if size is not None:
        low, high = np.maximum(low, 0), np.minimum(high, (size - 1) // _BLOCK)
    shape = (high - low + 1).astype(np.int64)
    # Far-flung places are marked on a coarser grid, each square of which is several blocks.
    coarse = math.ceil(math.sqrt(shape.prod(dtype=float) / 25_000_000))
    window = 2 * np.minimum(np.ceil(margin / coarse), shape // coarse + 1).astype(np.int64) + 1
    near, own = [], []
    for places in (villages, sites):
        places = places[((places >= low - margin) & (places <= high + margin)).all(axis=1)]
        marked = np.zeros(-(-shape // coarse), dtype=bool)
        marked[tuple((places.clip(low, high) - low).astype(np.int64).T // coarse)] = True
        own.append(marked)
        near.append(maximum_filter(marked, window, mode="constant"))
    # A place that is far from all others still has the cell that it stands on.
    squares = np.argwhere((near[0] & near[1]) | own[0] | own[1])
    blocks = (squares[:, None] * coarse + np.indices((coarse, coarse)).reshape(2, -1).T).reshape(
        -1, 2
    )
    blocks = blocks[(blocks < shape).all(axis=1)] + low.astype(np.int64)
    return np.asarray(blocks[np.lexsort(blocks.T)])


def _read(lattice: Lattice, speedometer: Speedometer, blocks: Ints, side: Floats) -> Cells:
    raster, most = lattice.raster, limits.TERRAIN_CELLS
    parts, count, every = [], 0, len(blocks) * _BLOCK**2
    for window in _windows(raster, blocks):
        kmh, on_foot = speedometer(window)
        row, column = np.nonzero(kmh > 0)
        keys = _keys(column + window.col_off, row + window.row_off)
        parts.append((keys, kmh[row, column], on_foot[row, column]))
        count += len(keys)
        # Much of a region may be sea, but not so much.
        if count > most or every > 20 * most:
            raise _too_fine(raster, f"{every:,} cells lie within reach", most, side, every)
    keys, kmh, on_foot = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(keys, kind="stable")
    return Cells(lattice, keys[order], kmh[order], on_foot[order])


def _windows(raster: Raster, blocks: Ints) -> Iterator[Window]:
    """One for each run of blocks in a row."""
    whole = Window(0, 0, raster.file.width, raster.file.height)
    breaks = np.flatnonzero((np.diff(blocks, axis=0) != (1, 0)).any(axis=1)) + 1
    for run in np.split(blocks, breaks):
        left, top = (_BLOCK * run[0]).tolist()
        yield Window(left, top, _BLOCK * len(run), _BLOCK).intersection(whole)


def _too_fine(
    raster: Raster, what: str, limit: int, side: Floats, count: float, other: str = ""
) -> InputError:
    metres = 1000 * float(side.max())
    enough = 10 * math.ceil(metres * math.sqrt(count / limit) * 1.1 / 10)
    return InputError(
        f"{raster.label}: {what}, and the limit is {limit:,}. Resample its cells of "
        f"{figure(round(metres, 1))} m to about {enough:,} m, as with Warp in QGIS, limit the "
        f"region with --areas{other or ', or lower --minutes'}"
    )


def _keys(column: Ints, row: Ints) -> Ints:
    return np.asarray((row + _ROW // 2) * _ROW + column + _ROW // 2)
