"""A walker: a layout with its risk, and the one way in which it tries a change of sites."""

import math
from typing import NamedTuple

import numpy as np

from podplan.engine.graph import Graph, villages_of
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.jit import inlined, inner
from podplan.engine.runtime.rng import Rng, uniform
from podplan.engine.search.layout import COST, TRAIL, WORK, Layout, commit, flip, served, undo
from podplan.engine.search.ledger import Ledger, line, offer
from podplan.engine.search.repair import settle
from podplan.engine.tails import tail_mean
from podplan.model.arrays import Floats, Ints

VALUE, ENERGY, BEST, DOUBT = range(4)
LOW, HIGH = range(2)
NO_SITE = -1


class Walker(NamedTuple):
    graph: Graph
    layout: Layout
    ledger: Ledger
    # By scenario of the layout: its largest weight; and their order by loss.
    caps: Floats
    order: Ints
    # By village: its demand in the tail.
    people: Floats
    # The VALUE now; its height above the ledger's line, the ENERGY, now and at the last commit
    # (BEST); and how far one scenario's verdict on a move is in DOUBT.
    levels: Floats
    # The LOW and HIGH ends of the costs that it may visit.
    span: Ints
    # The sites of the move in hand.
    move: Indexes
    rng: Rng
    halt: Ints


@inlined
def value_of(walker: Walker) -> float:
    return tail_mean(walker.layout.losses, walker.caps, walker.order)


@inner
def take_stock(walker: Walker) -> None:
    """Commit to the state in hand."""
    value = walker.levels[VALUE] = value_of(walker)
    walker.levels[BEST] = value - line(walker.ledger, walker.layout.counts[COST])
    walker.levels[ENERGY] = walker.levels[BEST]
    offer(walker.ledger, walker.layout, value)
    commit(walker.layout)


@inlined
def return_to_best(walker: Walker) -> None:
    undo(walker.graph, walker.layout, 0)
    take_stock(walker)


@inlined
def allowance(walker: Walker, cost: int, heat: float) -> float:
    """By how much a move to this cost may raise the value, by Metropolis' rule."""
    if not walker.span[LOW] <= cost <= walker.span[HIGH]:
        return -np.inf
    energy = walker.levels[ENERGY] - heat * math.log(1 - uniform(walker.rng))
    return float(energy + line(walker.ledger, cost) - walker.levels[VALUE])


@inner
def change_of(walker: Walker, size: int, allowed: float) -> float:
    """Make the move and return what it adds to the value. The caller keeps it or undoes it.

    Scenarios mostly agree, so a move that is far from allowed in the first few is cut short, and
    the answer is infinite.
    """
    layout, sites, count = walker.layout, walker.move[:size], len(walker.order)
    for j in sites:
        flip(walker.graph, layout, j)
    total = 0
    for k in range(count):
        s = walker.order[k]
        total -= layout.losses[s]
        settle(walker.graph, layout, s, sites)
        total += layout.losses[s]
        doubt = walker.levels[DOUBT] * math.sqrt(size * (1 / (k + 1) - 1 / count))
        if k + 1 < count and total / (k + 1) - doubt > allowed:
            return np.inf
    return float(value_of(walker) - walker.levels[VALUE])


@inner
def attempt(walker: Walker, size: int, allowed: float) -> bool:
    """Make the move if it adds no more than is allowed. Commits at each new lowest energy."""
    layout, levels = walker.layout, walker.levels
    mark = layout.counts[TRAIL]
    layout.counts[WORK] += 60
    change = change_of(walker, size, allowed)
    if change < np.inf:
        offer(walker.ledger, layout, value_of(walker))
    if change > allowed:
        undo(walker.graph, layout, mark)
        return False
    levels[VALUE] = value_of(walker)
    levels[ENERGY] = levels[VALUE] - line(walker.ledger, layout.counts[COST])
    if levels[ENERGY] <= levels[BEST]:
        levels[BEST] = levels[ENERGY]
        commit(layout)
    return True


@inlined
def least_change(walker: Walker, closing: int, opening: int) -> float:
    """About the least that a swap can add to the value, from reach and capacity alone.

    Either site may be NO_SITE. With no capacities and one scenario, it is exact.
    """
    graph, layout = walker.graph, walker.layout
    lost = needed = 0.0
    if closing != NO_SITE:
        for i in villages_of(graph, closing):
            lost += walker.people[i] * (layout.reached[i] == 1)
        lost = min(lost, graph.capacity[closing])
        layout.counts[WORK] += len(villages_of(graph, closing))
    if opening != NO_SITE:
        for i in villages_of(graph, opening):
            only = layout.open_sites[graph.village_start[i]] == closing
            needed += walker.people[i] * (layout.reached[i] <= only)
        layout.counts[WORK] += 2 * len(villages_of(graph, opening))
        if layout.overflows:
            needed += _relief(walker, opening) + walker.levels[DOUBT]
            needed = min(needed, graph.capacity[opening])
    return lost - needed


@inlined
def _relief(walker: Walker, site: int) -> float:
    """The overflow that a new site could take from its neighbours, in the worst scenario."""
    layout, s, total = walker.layout, walker.order[0], 0
    for i in villages_of(walker.graph, site):
        if layout.reached[i]:
            total += served(layout.demand[s, i], -layout.spare[s, layout.goes[s, i]])
    return total
