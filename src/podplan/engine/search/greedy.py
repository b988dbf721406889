"""Greedy ADD and DROP, with lazy evaluation: the way from one budget to the next.

    while the cost is not at the budget:
        flip the site with the best change in value per unit of cost

Trying a site means reassigning villages, so each site is first ranked by an optimistic estimate,
and only the leaders are tried. A figure stands until a site nearby changes. Two tournament trees,
of the closed and of the open sites, give the leader in logarithmic time.
"""

from typing import NamedTuple

import numpy as np

from podplan.engine.assignment.allocation import undo
from podplan.engine.graph import sites_of, villages_of
from podplan.engine.runtime.containers import IndexSet, add, pop, size
from podplan.engine.runtime.jit import halted, inlined, inner
from podplan.engine.search.parameters import GREEDY
from podplan.engine.search.state import (
    NO_SITE,
    Search,
    accept,
    least_change,
    make_move,
    relief,
    worst_list,
)
from podplan.model.arrays import Bools, Floats

# In place of a cost of 0, which only `nearest` leaves to choice.
_NEXT_TO_NOTHING = 1e-6


class Ranking(NamedTuple):
    # For the closed sites and the open ones. Site j's rate is leaf `trees.shape[1] // 2 + j`, and
    # node k holds the least of nodes 2k and 2k + 1.
    trees: Floats
    # The sites whose rates are out of date, and the open sites as of those rates.
    stale: IndexSet
    opened: Bools
    # By closed site: its rate when last tried. That caps its estimate until a site nearby closes.
    tried: Floats

    @classmethod
    def unknown(cls, opened: Bools) -> "Ranking":
        leaves = 1 << max(len(opened) - 1, 1).bit_length()
        trees, tried = np.full((2, 2 * leaves), np.inf), np.full(len(opened), -np.inf)
        return cls(trees, IndexSet.full(len(opened)), opened.copy(), tried)


@inner
def add_or_drop(search: Search, ranking: Ranking, closing: bool) -> int:
    """Close the least useful site, or open the most useful that is affordable and of any use.

    Returns it, or NO_SITE.
    """
    alloc, tree = search.alloc, ranking.trees[int(closing)]
    _refresh(search, ranking)
    best, best_rate, part = (
        NO_SITE,
        np.inf if closing else 0.0,
        1.0 if closing else GREEDY.good_enough,
    )
    while part * tree[1] < best_rate:
        if halted(search.halt):
            return NO_SITE
        j = _leader(tree)
        if not closing and alloc.tally.cost + alloc.graph.units[j] > search.now.high:
            _rank(tree, j, np.inf)
            add(ranking.stale, j)
            continue
        search.move[0] = j
        rate = _per_unit(search, j, make_move(search, 1, np.inf))
        undo(alloc, 0)
        _rank(tree, j, rate)
        if not closing and rate < 0:
            ranking.tried[j], part = rate, part * GREEDY.fall
        if rate < best_rate:
            best, best_rate = j, rate
    if best != NO_SITE:
        search.move[0] = best
        make_move(search, 1, np.inf)
        accept(search)
    return best


@inlined
def _refresh(search: Search, ranking: Ranking) -> None:
    alloc, shortlist = search.alloc, search.shortlist
    while size(search.news_for_greedy):
        j = pop(search.news_for_greedy)
        if ranking.opened[j] != alloc.opened[j]:
            ranking.opened[j] = alloc.opened[j]
            add(ranking.stale, j)
            ranking.tried[j] = -np.inf
            for i in villages_of(alloc.graph, j):
                alloc.tally.work += len(sites_of(shortlist, i))
                for other in sites_of(shortlist, i):
                    add(ranking.stale, other)
                    if not alloc.opened[j]:
                        ranking.tried[other] = -np.inf
    while size(ranking.stale):
        j = pop(ranking.stale)
        listed = alloc.opened[j] or len(villages_of(shortlist, j)) > 0
        rate = (
            _per_unit(search, j, _estimate(search, j)) if search.optional[j] and listed else np.inf
        )
        _rank(ranking.trees[int(alloc.opened[j])], j, max(rate, ranking.tried[j]))
        _rank(ranking.trees[int(not alloc.opened[j])], j, np.inf)
        alloc.tally.work += 20


@inlined
def _estimate(search: Search, site: int) -> float:
    alloc = search.alloc
    if alloc.opened[site]:
        return least_change(search, site, NO_SITE, 0)
    change = least_change(search, NO_SITE, site, worst_list(search))
    # The last people to be covered may overflow in one of the other scenarios only.
    for k in range(len(alloc.goes) if change == 0 and alloc.overflows else 0):
        change -= alloc.weights[k] * relief(search, site, k)
    return change


@inlined
def _per_unit(search: Search, site: int, change: float) -> float:
    return change / max(float(search.alloc.graph.units[site]), _NEXT_TO_NOTHING)


@inlined
def _leader(tree: Floats) -> int:
    node = 1
    while 2 * node < len(tree):
        node = 2 * node + (tree[2 * node + 1] < tree[2 * node])
    return node - len(tree) // 2


@inlined
def _rank(tree: Floats, site: int, rate: float) -> None:
    node = len(tree) // 2 + site
    while node and tree[node] != rate:
        tree[node] = rate
        rate, node = min(rate, tree[node ^ 1]), node >> 1
