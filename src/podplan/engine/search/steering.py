"""Moving a walker to another budget, one best site at a time."""

from typing import NamedTuple

import numpy as np

from podplan.engine.graph import Graph, sites_of, villages_of
from podplan.engine.runtime.jit import halted, inlined, inner
from podplan.engine.search.layout import COST, WORK, undo
from podplan.engine.search.walker import HIGH, NO_SITE, Walker, change_of, take_stock
from podplan.model.arrays import Bools, Floats


class Prospects(NamedTuple):
    # By site: what flipping it added to the value, per unit of cost, when last tried.
    rates: Floats
    # The open sites at that time.
    opened: Bools

    @classmethod
    def unknown(cls, graph: Graph) -> "Prospects":
        return cls(np.full(len(graph.capacity), -np.inf), np.zeros(len(graph.capacity), np.bool_))


@inner
def steer(walker: Walker, prospects: Prospects, shortlist: Graph, budget: int) -> int:
    """Close or open sites until the cost reaches the budget. Returns the last one, or NO_SITE."""
    counts, last = walker.layout.counts, NO_SITE
    closing = counts[COST] > budget
    while counts[COST] > budget if closing else counts[COST] < budget:
        site = _step(walker, prospects, shortlist, closing)
        if site == NO_SITE:
            break
        last = site
    return last


@inlined
def _step(walker: Walker, prospects: Prospects, shortlist: Graph, closing: bool) -> int:
    """Close the least useful site, or open the most useful that is affordable and of any use."""
    graph, layout, rates = walker.graph, walker.layout, prospects.rates
    _forget_near_changes(walker, prospects, shortlist)
    tried = NO_SITE
    while not halted(walker.halt):
        best = NO_SITE
        layout.counts[WORK] += len(rates)
        for j in range(len(rates)):
            if layout.opened[j] != closing or not graph.units[j]:
                continue
            listed = shortlist.site_start[j] < shortlist.site_start[j + 1]
            if closing or (listed and layout.counts[COST] + graph.units[j] <= walker.span[HIGH]):
                if rates[j] == -np.inf:
                    rates[j] = _rate(walker, j)
                if best == NO_SITE or rates[j] < rates[best]:
                    best = j
        if best == NO_SITE or (not closing and rates[best] >= 0):
            break
        if best == tried:
            walker.move[0] = best
            change_of(walker, 1, np.inf)
            take_stock(walker)
            return best
        tried, rates[best] = best, _rate(walker, best)
    return NO_SITE


@inlined
def _rate(walker: Walker, site: int) -> float:
    walker.move[0] = site
    change = change_of(walker, 1, np.inf)
    undo(walker.graph, walker.layout, 0)
    return float(change / walker.graph.units[site])


@inlined
def _forget_near_changes(walker: Walker, prospects: Prospects, shortlist: Graph) -> None:
    opened = walker.layout.opened
    for j in range(len(opened)):
        if prospects.opened[j] != opened[j]:
            prospects.opened[j], prospects.rates[j] = opened[j], -np.inf
            for i in villages_of(walker.graph, j):
                walker.layout.counts[WORK] += len(sites_of(shortlist, i))
                for other in sites_of(shortlist, i):
                    prospects.rates[other] = -np.inf
