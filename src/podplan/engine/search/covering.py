"""Simulated annealing for maximal covering, where no site can overflow and only reach counts.

A step moves an open site to one of its `neighbours`, which covers nearly the same villages:

    change = Σ demand of the villages that it alone covered and now leaves
           − Σ demand of the uncovered villages that it comes to

That is a short sum over a list made beforehand, so this is far faster than `annealing`. It works
on counts of its own, and its outcome is taken over by `crossover`.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from podplan.engine.assignment.allocation import Allocation
from podplan.engine.graph import sites_of, villages_of
from podplan.engine.runtime.basics import Indexes, copy
from podplan.engine.runtime.containers import IndexSet, add, pop, size
from podplan.engine.runtime.jit import halted, inlined, inner
from podplan.engine.runtime.rng import below, uniform
from podplan.engine.search.archive import baseline
from podplan.engine.search.neighbours import BLOCK, Neighbours
from podplan.engine.search.parameters import COVERING
from podplan.engine.search.state import Search
from podplan.model.arrays import Bools

# A table of exponential variates, since a logarithm would cost as much as a step.
_EXPONENTIAL = -np.log((np.arange(1024) + 0.5) / 1024)
Singles = NDArray[np.float32]


class Cover(NamedTuple):
    neighbours: Neighbours
    # By village: its demand, and the open sites in its reach.
    people: Singles
    counts: Indexes
    # What the loss would grow by: at 2i if village i lost a site, at 2i + 1 if it gained one.
    stakes: Singles
    # The open sites that `counts` is up to date with.
    opened: Bools
    # The sites that are being moved: where they stand now, and where in the best state.
    places: Indexes
    best: Indexes

    @classmethod
    def empty(cls, alloc: Allocation, neighbours: Neighbours) -> "Cover":
        people, sites = np.append(alloc.people, 0).astype(np.float32), len(alloc.opened)
        stakes = np.column_stack([np.zeros_like(people), -people]).ravel()
        places, best = np.empty((2, sites + 1), np.int32)
        counts, opened = np.zeros(len(people), np.int32), np.zeros(sites, np.bool_)
        return cls(neighbours, people, counts, stakes, opened, places, best)


@inner
def anneal_cover(
    search: Search,
    cover: Cover,
    movers: Indexes,
    centre: int,
    steps: int,
    temperature: float,
    differing: IndexSet,
) -> None:
    """Cool the movers, now and then with one more or one fewer. Fills `differing`."""
    alloc, now, units, count = search.alloc, search.now, search.alloc.graph.units, len(movers)
    while size(search.news_for_covering):
        j = pop(search.news_for_covering)
        if cover.opened[j] != alloc.opened[j]:
            cover.opened[j] = alloc.opened[j]
            _place(search, cover, j, 1 if alloc.opened[j] else -1)
    copy(cover.places, movers)
    kind = uniform(search.rng)
    if (
        kind < COVERING.resize
        and search.optional[centre]
        and alloc.tally.cost + units[centre] <= now.high
    ):
        cover.places[count] = centre
        count += 1
        _place(search, cover, centre, 1)
    elif kind > 1 - COVERING.resize and count and alloc.tally.cost - units[movers[0]] >= now.low:
        count -= 1
        _place(search, cover, movers[0], -1)
        cover.places[0] = movers[count]
    if count:
        fall = baseline(search.archive, now.low) - baseline(search.archive, now.high)
        _cool(search, cover, count, steps * count, temperature, fall / max(now.high - now.low, 1))
    for j in cover.places[:count]:
        _place(search, cover, j, -1)
    for j in movers:
        _place(search, cover, j, 1)
        stays = False
        for place in cover.best[:count]:
            stays |= place == j
        if not stays:
            add(differing, j)
    for j in cover.best[:count]:
        if not alloc.opened[j]:
            add(differing, j)


@inlined
def _cool(
    search: Search, cover: Cover, count: int, steps: int, temperature: float, price: float
) -> None:
    """`price` is that of a unit of cost, in people. Keeps the best of the cold half."""
    stages = steps // (COVERING.bursts_per_leap * COVERING.burst) + 2
    cooling, energy, least = math.pow(COVERING.cooling, 1 / stages), 0.0, np.inf
    copy(cover.best, cover.places[:count])
    for stage in range(stages):
        if halted(search.halt):
            break
        energy += _leap(search, cover, below(search.rng, count), count, temperature, price)
        for _ in range(COVERING.bursts_per_leap):
            energy += _burst(search, cover, count, temperature, price)
        if 2 * stage >= stages and energy < least:
            least = energy
            copy(cover.best, cover.places[:count])
        temperature *= cooling if stage < COVERING.before_quench * stages else cooling**16


@inlined
def _burst(search: Search, cover: Cover, count: int, temperature: float, price: float) -> float:
    """Try a run of one mover's neighbours, which lie together in memory, until one is accepted."""
    units, (sites, starts, differences) = search.alloc.graph.units, cover.neighbours
    # One draw is enough for the mover, the neighbours and their thresholds.
    bits, ranks = np.int64(uniform(search.rng) * 2.0**48), sites.shape[1]
    mover, rank = (bits >> 26) * count >> 22, (bits >> 10 & 0xFFFF) * ranks >> 16
    site = cover.places[mover]
    for k in range(COVERING.burst):
        rank = rank + 1 if rank + 1 < ranks else 0
        start, end, target = starts[site, rank], starts[site, rank + 1], sites[site, rank]
        change = _sum_at(cover.stakes, differences, start, end)
        change += price * (units[target] - units[site])
        search.alloc.tally.work += 8 + (end - start) // 4
        if change < temperature * _EXPONENTIAL[bits + 397 * k & 1023]:
            for entry in differences[start:end]:
                village, gained = np.uint32(entry >> 1), np.int64(entry & 1)
                _recount(cover, village, 2 * gained - 1)  # type: ignore[arg-type]
            cover.places[mover] = target
            search.alloc.tally.work += 10 + end - start
            return float(change)
    return 0.0


@inlined
def _leap(
    search: Search, cover: Cover, mover: int, count: int, temperature: float, price: float
) -> float:
    """Try any site that shares a village with a mover. Returns the change in energy."""
    graph, rng, site = search.alloc.graph, search.rng, cover.places[mover]
    near = villages_of(graph, site if uniform(rng) < 0.7 else cover.places[below(rng, count)])
    choices = sites_of(graph, near[below(rng, len(near))])
    target = choices[below(rng, len(choices))]
    change = price * (graph.units[target] - graph.units[site])
    for i in villages_of(graph, site):
        change += cover.stakes[2 * i]
        cover.counts[i] -= 1
    for i in villages_of(graph, target):
        change -= cover.people[i] * (cover.counts[i] == 0)
    for i in villages_of(graph, site):
        cover.counts[i] += 1
    search.alloc.tally.work += 20 + 3 * len(near) // 2
    if change >= temperature * _EXPONENTIAL[below(rng, 1024)] or not search.optional[target]:
        return 0.0
    _place(search, cover, site, -1)
    _place(search, cover, target, 1)
    cover.places[mover] = target
    return float(change)


@inlined
def _place(search: Search, cover: Cover, site: int, change: int) -> None:
    search.alloc.tally.work += len(villages_of(search.alloc.graph, site))
    for i in villages_of(search.alloc.graph, site):
        _recount(cover, i, change)


@inlined
def _recount(cover: Cover, village: int, change: int) -> None:
    count = cover.counts[village] = cover.counts[village] + change
    cover.stakes[2 * village] = cover.people[village] if count == 1 else np.float32(0)
    cover.stakes[2 * village + 1] = -cover.people[village] if count == 0 else np.float32(0)


@inlined
def _sum_at(values: Singles, places: NDArray[np.uint32], start: int, end: int) -> float:
    """In four sums side by side, so that none waits for another."""
    a = b = c = d = np.float32(0)
    for k in range(start, end, BLOCK):
        a += values[places[np.uint64(k)]] + values[places[np.uint64(k + 4)]]
        b += values[places[np.uint64(k + 1)]] + values[places[np.uint64(k + 5)]]
        c += values[places[np.uint64(k + 2)]] + values[places[np.uint64(k + 6)]]
        d += values[places[np.uint64(k + 3)]] + values[places[np.uint64(k + 7)]]
    return float((a + b) + (c + d))
