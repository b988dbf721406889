"""Arrays in which each item has a run of entries."""

from collections.abc import Iterator

import numpy as np

from podplan.model.arrays import Ints


def ranks(counts: Ints) -> tuple[Ints, Ints]:
    """For counts 2, 0, 3: the items 0, 0, 2, 2, 2 and the ranks 0, 1, 0, 1, 2."""
    item = np.repeat(np.arange(len(counts)), counts)
    return item, np.arange(len(item)) - (np.cumsum(counts) - counts)[item]


def batches(counts: Ints, size: int) -> Iterator[slice]:
    """Slices of items with about `size` entries each, to bound the memory of one step."""
    total, start = np.cumsum(counts), 0
    while start < len(counts):
        stop = int(np.searchsorted(total, total[start] + size, "right"))
        yield slice(start, stop)
        start = stop


def least(item: Ints, value: np.ndarray) -> Ints:
    """For each item that occurs, in their order, the position of its least value."""
    order = np.lexsort((value, item))
    return np.asarray(order[np.diff(item[order], prepend=-1) != 0])
