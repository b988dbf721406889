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
from podplan.engine.graph import NO_SITE, open_size, sites_of, villages_of
from podplan.engine.runtime.containers import IndexSet, add, pop, size
from podplan.engine.runtime.jit import halted, inlined, inner
from podplan.engine.search.parameters import GREEDY
from podplan.engine.search.state import (
    Search,
    accept,
    least_change,
    make_move,
    relief,
    worst_list,
)
from podplan.model.arrays import Bools, Floats

# Stands in for the cost of a free site that is not forced, so that it has a rate.
_NEXT_TO_NOTHING = 1e-6


class Ranking(NamedTuple):
    # One tree for the closed sites and one for the open ones. Site j's rate is at the leaf
    # `trees.shape[1] // 2 + j`, and node k holds the least of the nodes 2k and 2k + 1.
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
    best, best_rate = NO_SITE, np.inf if closing else 0.0
    part = GREEDY.good_enough_in_haste if alloc.tally.hasty else GREEDY.good_enough
    part = 1.0 if closing else part
    while part * tree[1] < best_rate:
        if halted(search.halt):
            return NO_SITE
        j = _leader(tree)
        if not closing and alloc.tally.cost + _price(search, j) > search.now.high:
            _rank(tree, j, np.inf)
            add(ranking.stale, j)
            continue
        if alloc.tally.hasty:
            estimate = _estimate(search, j)
            if estimate > part * tree[1]:
                _rank(tree, j, estimate)
                continue
        price = _price(search, j)
        rate = _flip_site(search, j) / max(float(price), _NEXT_TO_NOTHING)
        undo(alloc, 0)
        _rank(tree, j, rate)
        if not closing and rate < 0:
            ranking.tried[j], part = rate, part * GREEDY.fall
        if rate < best_rate:
            best, best_rate = j, rate
    if best != NO_SITE:
        _flip_site(search, best)
        accept(search)
    return best


@inlined
def _flip_site(search: Search, site: int) -> float:
    """Another size of its place makes way for it. Returns the change in value."""
    other = open_size(search.alloc.graph, search.alloc.opened, site)
    search.move[0] = site
    if other != NO_SITE:
        search.move[1] = other
    return make_move(search, 1 + (other != NO_SITE), np.inf)


@inlined
def _price(search: Search, site: int) -> int:
    """A site's cost, less that of the size which it would replace."""
    graph = search.alloc.graph
    other = open_size(graph, search.alloc.opened, site)
    return int(graph.units[site] - (0 if other == NO_SITE else graph.units[other]))


@inlined
def _refresh(search: Search, ranking: Ranking) -> None:
    alloc, shortlist = search.alloc, search.shortlist
    while size(search.news_for_greedy):
        j = pop(search.news_for_greedy)
        if ranking.opened[j] != alloc.opened[j]:
            ranking.opened[j] = alloc.opened[j]
            sibling = j
            while True:
                add(ranking.stale, sibling)
                ranking.tried[sibling], sibling = -np.inf, alloc.graph.next_size[sibling]
                if sibling == j:
                    break
            if alloc.tally.hasty:
                continue
            for i in villages_of(alloc.graph, j):
                alloc.tally.work += len(sites_of(shortlist, i))
                for other in sites_of(shortlist, i):
                    add(ranking.stale, other)
                    if not alloc.opened[j]:
                        ranking.tried[other] = -np.inf
    while size(ranking.stale):
        j = pop(ranking.stale)
        listed = alloc.opened[j] or len(villages_of(shortlist, j)) > 0
        rate = _estimate(search, j) if search.optional[j] and listed else np.inf
        _rank(ranking.trees[int(alloc.opened[j])], j, max(rate, ranking.tried[j]))
        _rank(ranking.trees[int(not alloc.opened[j])], j, np.inf)
        alloc.tally.work += 20


@inlined
def _estimate(search: Search, site: int) -> float:
    """An optimistic rate. A site is only ever replaced by a size that costs more."""
    alloc, price = search.alloc, _price(search, site)
    other = open_size(alloc.graph, alloc.opened, site)
    if other != NO_SITE and price <= 0:
        return np.inf
    if alloc.opened[site]:
        change = least_change(search, site, NO_SITE, 0)
    else:
        change = least_change(search, other, site, worst_list(search))
        # The last people to be covered may overflow in one of the other scenarios only.
        for k in range(len(alloc.goes) if change == 0 and alloc.overflows else 0):
            change -= alloc.weights[k] * relief(search, site, k)
    return change / max(float(price), _NEXT_TO_NOTHING)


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
