"""Which stretches of straight segments lie in the polygons of `--closed`."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import shapely

from podplan.model.arrays import Bools, Floats, Ints
from podplan.reading.geo.box import KM_PER_DEGREE
from podplan.reading.geo.crossings import crossings
from podplan.reading.geo.crs import wrapped
from podplan.reading.geo.polygons import Polygons
from podplan.reading.geo.wetness import surely_blocked

if TYPE_CHECKING:
    from podplan.reading.geo.network import Network

# A leg to the cut end of a way touches the polygon. Up to a centimetre inside is only that.
_TOUCH_DEGREES = 1e-5 / KM_PER_DEGREE


@dataclass(frozen=True, eq=False)
class Stretches:
    """Of each segment in turn, from the share `start` of its length to the share `end`."""

    segment: Ints
    start: Floats
    end: Floats
    closed: Bools


def stretches(closed: Polygons, start: Floats, step: Floats) -> Stretches:
    """The segments from `start` to `start + step`, divided at the polygons' edges."""
    points, ring = shapely.get_coordinates(shapely.get_rings(closed.repeated[0]), return_index=True)
    edge = np.flatnonzero(ring[:-1] == ring[1:])
    end = start + step
    near = np.flatnonzero(_overlap(start, end, points))
    edge = edge[_overlap(points[edge], points[edge + 1], np.concatenate([start[near], end[near]]))]
    cut, _, along, _ = crossings(start[near], end[near], (points[edge], points[edge + 1]))
    segment = np.concatenate([np.arange(len(start)), near[cut]])
    first = np.concatenate([np.zeros(len(start)), along])
    order = np.lexsort((first, segment))
    segment, first = segment[order], first[order]
    last = np.where(np.diff(segment, append=-1) == 0, np.roll(first, -1), 1.0)
    long = first < last
    segment, first, last = segment[long], first[long], last[long]
    middle = start[segment] + step[segment] * ((first + last) / 2)[:, None]
    middle[:, 0] = wrapped(middle[:, 0])
    return Stretches(segment, first, last, closed.hold(middle))


def together(closures: Iterable[Polygons | None]) -> Polygons | None:
    """The polygons of all of them, which may overlap."""
    given = [*filter(None, closures)]
    if len(given) < 2:
        return given[0] if given else None
    parts = np.concatenate([polygons.parts for polygons in given])
    return replace(given[0], parts=parts, feature=np.zeros(len(parts), dtype=np.int64))


def km_within(closed: Polygons, network: "Network | None") -> float:
    if not network:
        return 0.0
    parts = stretches(closed, *network.ends())
    return float((network.km[parts.segment] * (parts.end - parts.start))[parts.closed].sum())


def blocked(closed: Polygons | None, start: Floats, end: Floats) -> Bools:
    """Whether each straight walk enters a polygon. One that starts inside may leave it."""
    if closed is None or not len(start):
        return np.zeros(len(start), dtype=bool)
    found, step = surely_blocked(closed, start, end), wrapped(end - start)
    open_ = np.flatnonzero(~found)
    parts = stretches(closed, start[open_], step[open_])
    segment = open_[parts.segment]
    real = (parts.end - parts.start) * np.hypot(*step[segment].T) > _TOUCH_DEGREES
    segment, shut = segment[real], parts.closed[real]
    enters = (segment[1:] == segment[:-1]) & shut[1:] & ~shut[:-1]
    found[segment[1:][enters]] = True
    return found


def _overlap(start: Floats, end: Floats, points: Floats) -> Bools:
    """Whether each segment's box meets the box of the points."""
    low, high = points.min(axis=0, initial=np.inf), points.max(axis=0, initial=-np.inf)
    return np.asarray(
        ((np.minimum(start, end) <= high) & (np.maximum(start, end) >= low)).all(axis=1)
    )
