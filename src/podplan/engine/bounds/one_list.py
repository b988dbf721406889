"""The subproblem for one list: what a site earns from the same villages in every scenario.

    the most that  Σ_s w_s min(capacity, Σ_i demand_is x_i) − Σ_i price_i x_i  can be, for whole x

A site that is full in some scenarios is part empty in others, which a knapsack for each scenario
cannot see. This branches depth first on the large villages, and lets the small ones be divided.
With room_s left at a node, and d_is = min(demand_is, room_s), the free villages add at most

    Σ_s w_s θ_s room_s + Σ_i count_i · max(0, Σ_s w_s (1 − θ_s) d_is − price_i)

for any 0 ≤ θ ≤ 1. The θ_s are raised one by one, the most crowded scenario first.
"""

from typing import NamedTuple

import numpy as np

from podplan.engine.bounds.knapsack import KnapsackScratch, Shares, continuous_earnings
from podplan.engine.bounds.parameters import ONE_LIST
from podplan.engine.runtime.basics import Indexes, copy, sort_falling
from podplan.engine.runtime.containers import Scalars, scalars
from podplan.engine.runtime.jit import inlined, inner, vectorised
from podplan.model.arrays import Floats, Ints

_FREE, _NO_ITEM = -1, -1


class ListScratch(NamedTuple):
    """The caller fills `villages`, `prices` and `counts` with the items, the largest first."""

    villages: Indexes
    prices: Floats
    counts: Floats
    # By item: how many the best node takes, how many are taken on the way to the node in hand,
    # and the depth at which further ones were ruled out, or _FREE.
    taken: Floats
    chosen: Floats
    barred: Indexes
    # The items that still earn at the node in hand, what each earns, and the share that it takes.
    active: Indexes
    margins: Floats
    shares: Shares
    # By depth: the item that was taken, the earnings so far, and the room in each scenario.
    path: Indexes
    earned: Floats
    rooms: Floats
    # By scenario: the active items' demand over the room, and the scenarios in that order.
    crowding: Floats
    order: Ints
    # A village is `divisible` below this share of the capacity. The search ends after `max_nodes`.
    # `items` is the number of active items, and `work` is counted in about nanoseconds.
    now: Scalars

    @classmethod
    def empty(cls, items: int, scenarios: int) -> "ListScratch":
        depths = ONE_LIST.max_depth + 1
        return cls(
            villages=np.zeros(items, np.int32),
            prices=np.zeros(items),
            counts=np.zeros(items),
            taken=np.zeros(items),
            chosen=np.zeros(items),
            barred=np.zeros(items, np.int32),
            active=np.zeros(items, np.int32),
            margins=np.zeros(items),
            shares=np.zeros(items, np.float32),
            path=np.zeros(depths, np.int32),
            earned=np.zeros(depths),
            rooms=np.zeros((depths, scenarios)),
            crowding=np.zeros(scenarios),
            order=np.zeros(scenarios, np.int64),
            now=scalars(divisible=0.0, max_nodes=1, items=0, work=0),
        )


class Demand(NamedTuple):
    """Of the scenarios that share one list: `table[i, first:first + len(weights)]`."""

    table: Floats
    first: int
    weights: Floats
    # By village: its demand under those weights.
    means: Floats


@inner
def list_earnings(
    work: ListScratch,
    knapsack: KnapsackScratch,
    demand: Demand,
    items: int,
    capacity: float,
    copies: int,
) -> float:
    """Never below the true maximum. Leaves a choice that is near it in `work.taken`.

    A site that stands for many twins gets more nodes, since an error counts for each of them.
    """
    max_nodes = work.now.max_nodes * min(
        1 + copies // ONE_LIST.copies_per_share, ONE_LIST.most_shares
    )
    for s in range(len(demand.weights)):
        work.rooms[0, s], work.order[s] = capacity, s
    for k in range(items):
        work.chosen[k], work.barred[k] = 0.0, _FREE
    # `best` is the most that a leaf earns, and `most` also counts the nodes that were cut off.
    depth, nodes, best, most = 0, 0, 0.0, -1.0
    while depth >= 0:
        bound = work.earned[depth] + _relaxed(work, knapsack, demand, items, depth)
        item, nodes = _large_item(work, demand, work.now.divisible * capacity), nodes + 1
        if item == _NO_ITEM:
            best = max(best, bound)
        elif (
            bound > best + ONE_LIST.tolerance * capacity
            and nodes < max_nodes
            and depth < ONE_LIST.max_depth
        ):
            _take(work, demand, item, depth)
            depth += 1
            continue
        if bound > most:
            most = bound
            copy(work.taken, work.chosen[:items])
            for k in range(work.now.items):
                item = work.active[k]
                work.taken[item] += work.shares[k] * (work.counts[item] - work.chosen[item])
        for k in range(items):
            if work.barred[k] == depth:
                work.barred[k] = _FREE
        depth -= 1
        if depth >= 0:
            work.chosen[work.path[depth]] -= 1
            work.barred[work.path[depth]] = depth
    return most


@inlined
def _large_item(work: ListScratch, demand: Demand, divisible: float) -> int:
    """The first item that the node's relaxation takes and that must not be divided."""
    for k in range(work.now.items):
        if work.shares[k] > 0 and demand.means[work.villages[work.active[k]]] >= divisible:
            return int(work.active[k])
    return _NO_ITEM


@vectorised
def _take(work: ListScratch, demand: Demand, item: int, depth: int) -> None:
    people = demand.table[work.villages[item], demand.first :]
    before, after, served = work.rooms[depth], work.rooms[depth + 1], 0.0
    for s in range(len(demand.weights)):
        after[s] = max(before[s] - people[s], 0.0)
        served += demand.weights[s] * min(before[s], people[s])
    work.path[depth], work.earned[depth + 1] = item, work.earned[depth] + served - work.prices[item]
    work.chosen[item] += 1


@inlined
def _relaxed(
    work: ListScratch, knapsack: KnapsackScratch, demand: Demand, items: int, depth: int
) -> float:
    """The bound on what the free items add. Fills `active` and `shares`."""
    room, scenarios, total = work.rooms[depth], len(demand.weights), 0.0
    _activate(work, demand, items, room)
    sort_falling(work.order, scenarios, work.crowding)
    work.now.work += 40 + items * (4 + scenarios // 2) + scenarios * (4 + scenarios // 4)
    for s in work.order[:scenarios]:
        if work.crowding[s] <= 1:
            break
        weight, load, staying = demand.weights[s], 0.0, 0.0
        for k in range(work.now.items):
            item = work.active[k]
            people = min(demand.table[work.villages[item], demand.first + s], room[s])
            knapsack.prices[k] = weight * people
            knapsack.sizes[k] = people * (work.counts[item] - work.chosen[item])
            load += knapsack.sizes[k]
            staying += knapsack.sizes[k] * (work.margins[k] > knapsack.prices[k])
        work.now.work += 4 + 4 * work.now.items
        if load <= room[s] or not weight:
            continue
        if staying < room[s]:
            return total + _last_scenario(work, knapsack, weight, room[s])
        total += weight * room[s]
        kept = 0
        for k in range(work.now.items):
            margin = work.margins[k] - knapsack.prices[k]
            work.active[kept], work.margins[kept] = work.active[k], margin
            kept += margin > 0
        work.now.items = kept
    for k in range(work.now.items):
        work.shares[k] = 1.0
        total += work.margins[k] * (work.counts[work.active[k]] - work.chosen[work.active[k]])
    return total


@vectorised
def _activate(work: ListScratch, demand: Demand, items: int, room: Floats) -> None:
    """List the free items that would earn something if each came alone."""
    crowding, weights, count = work.crowding, demand.weights, 0
    for s in range(len(weights)):
        crowding[s] = 0.0
    for k in range(items):
        left = work.counts[k] - work.chosen[k]
        if work.barred[k] != _FREE or left <= 0:
            continue
        people, served = demand.table[work.villages[k], demand.first :], 0.0
        for s in range(len(weights)):
            served += weights[s] * min(people[s], room[s])
        if served > work.prices[k]:
            work.active[count], work.margins[count] = k, served - work.prices[k]
            count += 1
            for s in range(len(weights)):
                crowding[s] += left * people[s]
    for s in range(len(weights)):
        crowding[s] /= room[s] + 1e-9
    work.now.items = count


@inlined
def _last_scenario(
    work: ListScratch, knapsack: KnapsackScratch, weight: float, room: float
) -> float:
    """The best θ_s between 0 and 1, which is that of a continuous knapsack in this scenario."""
    count, total = work.now.items, 0.0
    for k in range(count):
        left = work.counts[work.active[k]] - work.chosen[work.active[k]]
        # What an item earns even at θ_s = 1 is set aside, so that its rate is from 0 to 1.
        at_stake = min(work.margins[k], knapsack.prices[k])
        total += left * (work.margins[k] - at_stake)
        knapsack.rates[k] = 1 - at_stake / knapsack.prices[k] if at_stake > 0 else 0.0
    work.now.work += 100 + 8 * count
    total += weight * continuous_earnings(knapsack, count, room, work.shares)
    for k in range(count):
        if work.margins[k] > knapsack.prices[k]:
            work.shares[k] = 1.0
    return total
