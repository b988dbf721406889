"""Annealing where no site can overflow: only reach counts, so a site can glide in tiny steps.

This works on a sketch of the layout, whose outcome can then be grafted onto the real one.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from podplan.engine.graph import Graph, sites_of, villages_of
from podplan.engine.runtime.basics import Indexes, copy
from podplan.engine.runtime.jit import halted, inlined, inner
from podplan.engine.runtime.rng import below, uniform
from podplan.engine.search.layout import COST, WORK
from podplan.engine.search.ledger import line
from podplan.engine.search.neighbours import BLOCK, Neighbours
from podplan.engine.search.walker import HIGH, LOW, Walker
from podplan.model.arrays import Bools

# Exponential variates, as a logarithm costs as much as a step.
_LUCK = -np.log((np.arange(1024) + 0.5) / 1024)
_BURST, _BURSTS_PER_LEAP = 8, 8
# The last heat as a part of the first, were it not for the quench that ends the run.
_COOLING, _BEFORE_QUENCH = 0.25, 0.9
# The odds of one more mover, and of one fewer.
_RESIZE = 0.12
Singles = NDArray[np.float32]


class Sketch(NamedTuple):
    neighbours: Neighbours
    # By village: its demand, and the open sites in its reach.
    people: Singles
    cover: Indexes
    # What the loss would grow by: at 2i if village i lost a site, at 2i + 1 if it gained one.
    stakes: Singles
    # Where the movers are, and where they were at best.
    places: Indexes
    best: Indexes
    outcome: Bools

    @classmethod
    def empty(cls, graph: Graph, neighbours: Neighbours) -> "Sketch":
        villages, sites = graph.demand.shape[1] + 1, len(graph.capacity)
        places, best = np.empty((2, sites + 1), np.int32)
        cover, stakes = np.zeros(villages, np.int32), np.zeros(2 * villages, np.float32)
        return cls(
            neighbours,
            np.zeros(villages, np.float32),
            cover,
            stakes,
            places,
            best,
            np.zeros(sites, np.bool_),
        )


@inner
def glide(
    walker: Walker, sketch: Sketch, movers: Indexes, centre: int, steps: int, heat: float
) -> None:
    """Cool the movers, now and then with one more or one fewer. The sites end up in `outcome`."""
    graph, layout, count = walker.graph, walker.layout, len(movers)
    for i in range(len(walker.people)):
        sketch.people[i], sketch.cover[i] = walker.people[i], 0
        _recount(sketch, i, layout.reached[i])
    copy(sketch.places, movers)
    kind, cost = uniform(walker.rng), layout.counts[COST]
    if kind < _RESIZE and graph.units[centre] and cost + graph.units[centre] <= walker.span[HIGH]:
        sketch.places[count] = centre
        count += 1
        _place(walker, sketch, centre, 1)
    elif kind > 1 - _RESIZE and count and cost - graph.units[movers[0]] >= walker.span[LOW]:
        count -= 1
        _place(walker, sketch, movers[0], -1)
        sketch.places[0] = movers[count]
    if count:
        low, high = walker.span[LOW], walker.span[HIGH]
        rate = (line(walker.ledger, low) - line(walker.ledger, high)) / max(high - low, 1)
        _cool(walker, sketch, count, steps * count, heat, rate)
    layout.counts[WORK] += 2 * len(sketch.cover)
    copy(sketch.outcome, layout.opened)
    for j in movers:
        sketch.outcome[j] = False
    for j in sketch.best[:count]:
        sketch.outcome[j] = True


@inlined
def _cool(walker: Walker, sketch: Sketch, count: int, steps: int, heat: float, rate: float) -> None:
    """`rate` is the price of a unit of cost, in people. Keeps the best of the cold half."""
    stages = steps // (_BURSTS_PER_LEAP * _BURST) + 2
    cooling, energy, least = math.pow(_COOLING, 1 / stages), 0.0, np.inf
    copy(sketch.best, sketch.places[:count])
    for stage in range(stages):
        if halted(walker.halt):
            break
        energy += _leap(walker, sketch, below(walker.rng, count), count, heat, rate)
        for _ in range(_BURSTS_PER_LEAP):
            energy += _burst(walker, sketch, count, heat, rate)
        if 2 * stage >= stages and energy < least:
            least = energy
            copy(sketch.best, sketch.places[:count])
        heat *= cooling if stage < _BEFORE_QUENCH * stages else cooling**16


@inlined
def _burst(walker: Walker, sketch: Sketch, count: int, heat: float, rate: float) -> float:
    """Try a run of one mover's neighbours, which lie together in memory, until one is accepted."""
    units, (sites, starts, differences) = walker.graph.units, sketch.neighbours
    # One draw is enough for the mover, the neighbours and their luck.
    bits, ranks = np.int64(uniform(walker.rng) * 2.0**48), sites.shape[1]
    mover, rank = (bits >> 26) * count >> 22, (bits >> 10 & 0xFFFF) * ranks >> 16
    site = sketch.places[mover]
    for k in range(_BURST):
        rank = rank + 1 if rank + 1 < ranks else 0
        start, end, target = starts[site, rank], starts[site, rank + 1], sites[site, rank]
        change = _sum_at(sketch.stakes, differences, start, end)
        change += rate * (units[target] - units[site])
        walker.layout.counts[WORK] += 8 + (end - start) // 4
        if change < heat * _LUCK[bits + 397 * k & 1023]:
            for entry in differences[start:end]:
                village, gained = np.uint32(entry >> 1), np.int64(entry & 1)
                _recount(sketch, village, 2 * gained - 1)  # type: ignore[arg-type]
            sketch.places[mover] = target
            walker.layout.counts[WORK] += 10 + end - start
            return float(change)
    return 0.0


@inlined
def _leap(
    walker: Walker, sketch: Sketch, mover: int, count: int, heat: float, rate: float
) -> float:
    """Try any site that shares a village with a mover. Returns the change in energy."""
    graph, rng, site = walker.graph, walker.rng, sketch.places[mover]
    near = villages_of(graph, site if uniform(rng) < 0.7 else sketch.places[below(rng, count)])
    choices = sites_of(graph, near[below(rng, len(near))])
    target = choices[below(rng, len(choices))]
    change, allowed = (
        rate * (graph.units[target] - graph.units[site]),
        heat * _LUCK[below(rng, 1024)],
    )
    for i in villages_of(graph, site):
        change += sketch.stakes[2 * i]
        sketch.cover[i] -= 1
    for i in villages_of(graph, target):
        change -= walker.people[i] * (sketch.cover[i] == 0)
    for i in villages_of(graph, site):
        sketch.cover[i] += 1
    walker.layout.counts[WORK] += 20 + 3 * len(near) // 2
    if change >= allowed or not graph.units[target]:
        return 0.0
    _place(walker, sketch, site, -1)
    _place(walker, sketch, target, 1)
    sketch.places[mover] = target
    return float(change)


@inlined
def _place(walker: Walker, sketch: Sketch, site: int, change: int) -> None:
    for i in villages_of(walker.graph, site):
        _recount(sketch, i, change)


@inlined
def _recount(sketch: Sketch, village: int, change: int) -> None:
    cover = sketch.cover[village] = sketch.cover[village] + change
    sketch.stakes[2 * village] = sketch.people[village] if cover == 1 else np.float32(0)
    sketch.stakes[2 * village + 1] = -sketch.people[village] if cover == 0 else np.float32(0)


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
