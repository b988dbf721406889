"""Choosing a few of a frontier's many points, so that they show its shape."""

import heapq
from bisect import bisect_left
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike


def coarse_to_fine(cost: ArrayLike, uncovered: ArrayLike) -> Iterator[int]:
    """Every position once: the middle, both ends, then always the middle of the widest hole.

    Distance is along the curve. By cost alone, most points would lie in the flat, dear end.
    """
    rise, fall = (np.abs(np.diff(np.asarray(axis, dtype=float))) for axis in (cost, uncovered))
    along = [0.0, *np.cumsum(rise / (rise.sum() or 1) + fall / (fall.sum() or 1)).tolist()]
    last = len(along) - 1
    if last < 2:
        yield from range(last, -1, -1)
        return
    holes = [(0.0, 0, last)]
    while holes:
        _, low, high = heapq.heappop(holes)
        middle = bisect_left(along, (along[low] + along[high]) / 2, low + 1, high - 1)
        yield middle
        if (low, high) == (0, last):
            yield from (last, 0)
        for start, end in ((low, middle), (middle, high)):
            if end - start > 1:
                heapq.heappush(holes, (along[start] - along[end], start, end))
