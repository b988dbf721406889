"""What one site can earn in one scenario: the people it serves, less the prices of its villages.

It may be sent more than it holds, and then serves its capacity. In order of price per person,
only the last village taken can overflow, so the search is that of an ordinary knapsack.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.jit import inlined
from podplan.model.arrays import Floats

Shares = NDArray[np.float32]
_MAX_NODES = 40


class Sack(NamedTuple):
    """Room to work in. Items are in order of price per person."""

    sizes: Floats
    prices: Floats
    rates: Floats
    # The items taken on the way down, and in the best choice.
    path: Indexes
    best: Indexes
    nodes: Indexes

    @classmethod
    def empty(cls, items: int) -> "Sack":
        return cls(*np.zeros((3, items + 1)), *np.zeros((3, items + 1), np.int32))


@inlined
def earnings(
    sack: Sack, capacity: float, demand: Floats, prices: Floats, villages: Indexes, taken: Shares
) -> float:
    """Never below the true maximum. Sorts `villages`, and marks in `taken` a choice near it."""
    size = profit = 0.0
    for k in range(len(villages)):
        people = min(demand[villages[k]], capacity)
        gain = people - prices[villages[k]]
        taken[k] = gain > 0
        size += people * (gain > 0)
        profit += max(gain, 0)
    if size <= capacity:
        return profit
    count = _sort(sack, capacity, demand, prices, villages)
    most, chosen = _search(sack, count, capacity)
    for k in range(len(villages)):
        taken[k] = 0
    for k in range(chosen):
        taken[sack.best[k]] = 1
    if not chosen:
        room = capacity
        for k in range(count):
            taken[k] = min(1, max(room, 0) / sack.sizes[k])
            room -= sack.sizes[k]
    return most


@inlined
def _sort(sack: Sack, capacity: float, demand: Floats, prices: Floats, villages: Indexes) -> int:
    """Returns how many villages are worth their price. Quick, as the order changes little."""
    count = 0
    for k in range(len(villages)):
        i, at = villages[k], k
        people = min(demand[i], capacity)
        rate = prices[i] / people if prices[i] < people else 1.0
        count += rate < 1
        while at and sack.rates[at - 1] > rate:
            villages[at], sack.rates[at] = villages[at - 1], sack.rates[at - 1]
            at -= 1
        villages[at], sack.rates[at] = i, rate
    for k in range(count):
        sack.sizes[k], sack.prices[k] = min(demand[villages[k]], capacity), prices[villages[k]]
    return count


@inlined
def _split(sack: Sack, first: int, count: int, room: float) -> float:
    """The most that the items from `first` on can earn if the last may be split."""
    total = 0.0
    for k in range(first, count):
        if sack.sizes[k] >= room:
            return float(total + room * (1 - sack.rates[k]))
        total += sack.sizes[k] - sack.prices[k]
        room -= sack.sizes[k]
    return total


@inlined
def _search(sack: Sack, count: int, capacity: float) -> tuple[float, int]:
    """The maximum and the length of its choice; or, if that takes long, the split bound and 0."""
    best, chosen, depth, first = 0.0, 0, 0, 0
    room, total = capacity, 0.0
    for _ in range(_MAX_NODES):
        sack.nodes[0] += 1
        for k in range(first, count):
            if total + room * (1 - sack.rates[k]) <= best:
                break
            value = total + min(sack.sizes[k], room) - sack.prices[k]
            sack.path[depth] = k
            if value > best:
                best, chosen = value, depth + 1
                for level in range(chosen):
                    sack.best[level] = sack.path[level]
            if sack.sizes[k] < room:
                total, room, depth = value, room - sack.sizes[k], depth + 1
        hopeful = False
        while depth and not hopeful:
            depth -= 1
            k = sack.path[depth]
            total -= sack.sizes[k] - sack.prices[k]
            room, first = room + sack.sizes[k], k + 1
            hopeful = total + _split(sack, first, count, room) > best
        if not hopeful:
            return best, chosen
    return _split(sack, 0, count, capacity), 0
