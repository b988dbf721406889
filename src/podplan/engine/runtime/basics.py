"""Copying, sorting and searching for kernels, which cannot allocate."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from podplan.engine.runtime.jit import inlined
from podplan.model.arrays import Floats, Ints

Indexes = NDArray[np.int32]


@inlined
def copy(target: NDArray[Any], source: NDArray[Any]) -> None:
    for k in range(len(source)):
        target[k] = source[k]


@inlined
def sort_falling(order: NDArray[Any], count: int, key: NDArray[Any]) -> None:
    """Sort `order[:count]` by falling key. Quick when it is short or nearly sorted."""
    for k in range(1, count):
        item, at = order[k], k
        while at and key[order[at - 1]] < key[item]:
            order[at] = order[at - 1]
            at -= 1
        order[at] = item


@inlined
def last_within(costs: Ints, start: int, end: int, budget: int) -> int:
    """The last place in the rising `costs[start:end]` within the budget, or start − 1."""
    while start < end:
        middle = (start + end) >> 1
        if costs[middle] <= budget:
            start = middle + 1
        else:
            end = middle
    return start - 1


@inlined
def add_step(costs: Ints, values: Floats, count: int, cost: int, value: float) -> int:
    """Put a point below a falling staircase of `count` steps into it. Returns the new count."""
    start = end = last_within(costs, 0, count, cost - 1) + 1
    while end < count and values[end] >= value:
        end += 1
    shift = start + 1 - end
    for k in range(count - end if shift else 0):
        source = count - 1 - k if shift > 0 else end + k
        costs[source + shift], values[source + shift] = costs[source], values[source]
    costs[start], values[start] = cost, value
    return count + shift
