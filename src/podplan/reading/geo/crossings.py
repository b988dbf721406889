"""Where straight segments cross, in the plane of longitude and latitude.

Segments are listed by the cells of a grid that they pass, and only those of one cell are compared.
The segment from a to b meets the one from c to d at a + t (b − a) = c + u (d − c), where

    t = (c − a) × (d − c) / (b − a) × (d − c),    u = (c − a) × (b − a) / (b − a) × (d − c).
"""

from collections.abc import Iterator

import numpy as np

from podplan.model.arrays import Floats, Ints
from podplan.reading.geo.runs import batches, ranks

Crossings = tuple[Ints, Ints, Floats, Floats]

# A cell is this many median segments wide: wider ones list fewer, and compare more.
_CELL_SEGMENTS = 2
# Cells grow until long segments add no more entries than this.
_MOST_PIECES = 4_000_000
_PAIRS_AT_ONCE = 500_000
# A crossing this near an end, as a share of the segment, counts as on it.
_TOUCH = 1e-9


def crossings(start: Floats, end: Floats, others: tuple[Floats, Floats] | None = None) -> Crossings:
    """Each segment that meets one of `others`, that one, and how far along each they meet.

    With no `others`, the segments are held against each other, and a shared end is no crossing.
    """
    count = len(start)
    if others is not None:
        start, end = np.concatenate([start, others[0]]), np.concatenate([end, others[1]])
    none = np.empty(0, dtype=np.int64)
    found = [(none, none, np.empty(0), np.empty(0))]
    a, ab = start @ (1, 1j), (end - start) @ (1, 1j)
    for one, other in _neighbours(start, end, None if others is None else count):
        ac, along, across = a[other] - a[one], ab[one], ab[other]
        with np.errstate(divide="ignore", invalid="ignore"):
            t, u = np.array([_cross(ac, across), _cross(ac, along)]) / _cross(along, across)
        outward = abs(t - 0.5), abs(u - 0.5)
        meet = np.maximum(*outward) <= 0.5 + _TOUCH
        if others is None:
            meet &= np.minimum(*outward) < 0.5 - _TOUCH
        found.append((one[meet], other[meet], t[meet].clip(0, 1), u[meet].clip(0, 1)))
    one, other, t, u = map(np.concatenate, zip(*found, strict=True))
    _, once = np.unique(one * len(start) + other, return_index=True)
    return one[once], other[once] - (0 if others is None else count), t[once], u[once]


def with_points(points: Floats, after: Ints, along: Floats, new: Floats) -> tuple[Floats, Ints]:
    """Put each new point `after` an old one, in the order of `along`; and the old one of each."""
    order = np.lexsort((along, after))
    places = after[order] + 1
    origin = np.insert(np.arange(len(points)), places, after[order])
    return np.insert(points, places, new[order], axis=0), origin


def _cross(a: np.ndarray, b: np.ndarray) -> Floats:
    return np.asarray(a.real * b.imag - a.imag * b.real)


def _neighbours(start: Floats, end: Floats, split: int | None) -> Iterator[tuple[Ints, Ints]]:
    """Pairs that share a cell, some more than once. With `split`, one before it and one from it."""
    if not len(start):
        return
    cell, segment = _cells(start, end)
    last = np.searchsorted(cell, cell, "right")
    if split is None:
        first = np.arange(1, len(cell) + 1)
    else:
        later = np.append(np.flatnonzero(segment >= split), len(cell))
        first = np.where(segment < split, later[np.searchsorted(later, np.arange(len(cell)))], last)
    partners = np.maximum(last - first, 0)
    for batch in batches(partners, _PAIRS_AT_ONCE):
        entry, rank = ranks(partners[batch])
        yield segment[batch][entry], segment[first[batch][entry] + rank]


def _cells(start: Floats, end: Floats) -> tuple[Ints, Ints]:
    """Each cell with each segment that passes it, by cell and then by segment."""
    extent = abs(end - start).max(axis=1)
    width = max(_CELL_SEGMENTS * np.median(extent), extent.sum() / _MOST_PIECES, 1e-6)
    pieces = np.floor(extent / width).astype(np.int64) + 1
    cells, segments = [], []
    for batch in batches(pieces, _PAIRS_AT_ONCE):
        segment, rank = ranks(pieces[batch])
        segment += batch.start
        step = (end[segment] - start[segment]) / pieces[segment, None]
        near = start[segment] + rank[:, None] * step
        # A piece is shorter than a cell, so its box touches two columns and two rows at most.
        x, y = np.floor(near / width).astype(np.int64).T
        far_x, far_y = np.floor((near + step) / width).astype(np.int64).T
        wide, tall = x != far_x, y != far_y
        corners = (x, y, ...), (far_x, y, wide), (x, far_y, tall), (far_x, far_y, wide & tall)
        for column, row, touched in corners:
            cells.append((column[touched] << 31) + row[touched])
            segments.append(segment[touched])
    cell, segment = np.concatenate(cells), np.concatenate(segments)
    order = np.lexsort((segment, cell))
    cell, segment = cell[order], segment[order]
    fresh = np.append(True, (cell[1:] != cell[:-1]) | (segment[1:] != segment[:-1]))
    return cell[fresh], segment[fresh]
