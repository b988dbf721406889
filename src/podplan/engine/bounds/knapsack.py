"""The relaxation's subproblem, a 0-1 knapsack: what one site can earn in one scenario.

    the most that  min(capacity, Σ demand_i x_i) − Σ price_i x_i  can be, for x_i in {0, 1}

In order of price per person, only the last village taken can overflow, so it is solved by the
usual depth-first search with Dantzig's bound. For many villages the continuous knapsack is nearly
as tight, and is bounded without sorting: for any θ ≥ 0, the most is no more than

    θ · capacity + Σ_i max(0, (1 − θ) · demand_i − price_i).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from podplan.engine.bounds.parameters import KNAPSACK
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.jit import inlined, vectorised
from podplan.model.arrays import Floats

Shares = NDArray[np.float32]


class KnapsackScratch(NamedTuple):
    """Room to work in. An item's rate is its price per person."""

    sizes: Floats
    prices: Floats
    rates: Floats
    # The items taken on the way down, and in the best choice.
    path: Indexes
    best: Indexes
    nodes: Indexes

    @classmethod
    def empty(cls, items: int) -> "KnapsackScratch":
        return cls(*np.zeros((3, items + 1)), *np.zeros((3, items + 1), np.int32))


@inlined
def earnings(
    knapsack: KnapsackScratch,
    capacity: float,
    demand: Floats,
    prices: Floats,
    villages: Indexes,
    taken: Shares,
) -> float:
    """Never below the true maximum. May sort `villages`, and marks in `taken` a choice near it."""
    size = profit = 0.0
    for k in range(len(villages)):
        people = min(demand[villages[k]], capacity)
        gain = people - prices[villages[k]]
        taken[k] = gain > 0
        size += people * (gain > 0)
        profit += max(gain, 0)
    if size <= capacity:
        return profit
    if len(villages) > KNAPSACK.most_sorted:
        return _bisect(knapsack, capacity, demand, prices, villages, taken)
    count = _sort(knapsack, capacity, demand, prices, villages)
    most, chosen = _search(knapsack, count, capacity)
    for k in range(len(villages)):
        taken[k] = 0
    for k in range(chosen):
        taken[knapsack.best[k]] = 1
    if not chosen:
        room = capacity
        for k in range(count):
            taken[k] = min(1, max(room, 0) / knapsack.sizes[k])
            room -= knapsack.sizes[k]
    return most


@vectorised
def _bisect(
    knapsack: KnapsackScratch,
    capacity: float,
    demand: Floats,
    prices: Floats,
    villages: Indexes,
    taken: Shares,
) -> float:
    count, sizes, rates = len(villages), knapsack.sizes, knapsack.rates
    for k in range(count):
        sizes[k] = min(demand[villages[k]], capacity)
        rates[k] = prices[villages[k]] / max(sizes[k], 1.0)
    return continuous_earnings(knapsack, count, capacity, taken)


@vectorised
def continuous_earnings(
    knapsack: KnapsackScratch, count: int, capacity: float, taken: Shares
) -> float:
    """From the first `sizes` and `rates`. The items below the rate `low` = 1 − θ fit the site."""
    sizes, rates, low, high = knapsack.sizes, knapsack.rates, 0.0, 1.0
    for _ in range(KNAPSACK.bisections):
        middle = (low + high) / 2
        if _load_below(knapsack, count, middle) > capacity:
            high = middle
        else:
            low = middle
    fitting = _load_below(knapsack, count, low)
    part = (capacity - fitting) / max(_load_below(knapsack, count, high) - fitting, 1e-9)
    most = (1 - low) * capacity
    for k in range(count):
        most += sizes[k] * max(low - rates[k], 0.0)
        taken[k] = 1.0 if rates[k] < low else min(part, 1.0) if rates[k] < high else 0.0
    knapsack.nodes[0] += count // 8
    return most


@vectorised
def _load_below(knapsack: KnapsackScratch, count: int, rate: float) -> float:
    load = 0.0
    for k in range(count):
        load += knapsack.sizes[k] * (knapsack.rates[k] < rate)
    return load


@inlined
def _sort(
    knapsack: KnapsackScratch, capacity: float, demand: Floats, prices: Floats, villages: Indexes
) -> int:
    """Returns how many villages are worth their price. Quick, as the order changes little."""
    count = 0
    for k in range(len(villages)):
        i, at = villages[k], k
        people = min(demand[i], capacity)
        rate = prices[i] / people if prices[i] < people else 1.0
        count += rate < 1
        while at and knapsack.rates[at - 1] > rate:
            villages[at], knapsack.rates[at] = villages[at - 1], knapsack.rates[at - 1]
            at -= 1
        villages[at], knapsack.rates[at] = i, rate
    for k in range(count):
        knapsack.sizes[k], knapsack.prices[k] = (
            min(demand[villages[k]], capacity),
            prices[villages[k]],
        )
    return count


@inlined
def _split(knapsack: KnapsackScratch, first: int, count: int, room: float) -> float:
    """The most that the items from `first` on can earn if the last may be split."""
    total = 0.0
    for k in range(first, count):
        if knapsack.sizes[k] >= room:
            return float(total + room * (1 - knapsack.rates[k]))
        total += knapsack.sizes[k] - knapsack.prices[k]
        room -= knapsack.sizes[k]
    return total


@inlined
def _search(knapsack: KnapsackScratch, count: int, capacity: float) -> tuple[float, int]:
    """The maximum and the length of its choice; or, if that takes long, the split bound and 0."""
    best, chosen, depth, first = 0.0, 0, 0, 0
    room, total = capacity, 0.0
    for _ in range(KNAPSACK.max_nodes):
        knapsack.nodes[0] += 1
        for k in range(first, count):
            if total + room * (1 - knapsack.rates[k]) <= best:
                break
            value = total + min(knapsack.sizes[k], room) - knapsack.prices[k]
            knapsack.path[depth] = k
            if value > best:
                best, chosen = value, depth + 1
                for level in range(chosen):
                    knapsack.best[level] = knapsack.path[level]
            if knapsack.sizes[k] < room:
                total, room, depth = value, room - knapsack.sizes[k], depth + 1
        hopeful = False
        while depth and not hopeful:
            depth -= 1
            k = knapsack.path[depth]
            total -= knapsack.sizes[k] - knapsack.prices[k]
            room, first = room + knapsack.sizes[k], k + 1
            hopeful = total + _split(knapsack, first, count, room) > best
        if not hopeful:
            return best, chosen
    return _split(knapsack, 0, count, capacity), 0
