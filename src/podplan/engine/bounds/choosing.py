"""The relaxation's choice of sites: a continuous multiple-choice knapsack.

A purchase is one site with all its twins, or the step from one size of a place to the next that is
worth having. Those sizes lie on the upper convex hull of cost and earnings, so a place's steps earn
less and less per cost, and the best purchases per cost can simply be bought first.
"""

from typing import NamedTuple

import numpy as np

from podplan.engine.graph import NO_SITE, Graph
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.containers import Scalars, scalars
from podplan.engine.runtime.jit import inlined
from podplan.model.arrays import Bools, Floats, Ints


class Purchases(NamedTuple):
    # The sites that the purchases lead to. There are `now.count` of them.
    sites: Indexes
    now: Scalars
    # By site: whether it is on offer. Its purchase's gain and cost, the size that the purchase
    # starts from or NO_SITE, and the share of it that is bought.
    offered: Bools
    gains: Floats
    costs: Ints
    smaller: Indexes
    bought: Floats

    @classmethod
    def empty(cls, sites: int) -> "Purchases":
        listed, smaller = np.zeros((2, sites), np.int32)
        gains, bought = np.zeros((2, sites))
        offered, costs = np.zeros(sites, np.bool_), np.zeros(sites, np.int64)
        return cls(listed, scalars(count=0), offered, gains, costs, smaller, bought)


@inlined
def list_purchases(purchases: Purchases, graph: Graph, earnings: Floats, copies: Ints) -> None:
    """From the sites that are `offered`, which is cleared."""
    purchases.now.count = 0
    for j in range(len(earnings)):
        if not purchases.offered[j]:
            continue
        if graph.next_size[j] == j:
            _list(purchases, j, NO_SITE, earnings[j] * copies[j], graph.units[j] * copies[j])
        else:
            _list_hull(purchases, graph, earnings, j)


@inlined
def _list(purchases: Purchases, site: int, smaller: int, gain: float, cost: int) -> None:
    purchases.gains[site], purchases.costs[site], purchases.smaller[site] = gain, cost, smaller
    purchases.sites[purchases.now.count], purchases.bought[site] = site, 0.0
    purchases.now.count += 1
    purchases.offered[site] = False


@inlined
def _list_hull(purchases: Purchases, graph: Graph, earnings: Floats, first: int) -> None:
    """Gift wrapping from the origin. Of sizes in line, the furthest is taken."""
    last, earned, spent = NO_SITE, 0.0, 0
    while True:
        best, steepest, j = NO_SITE, 0.0, first
        while True:
            if purchases.offered[j] and earnings[j] > earned:
                cost = graph.units[j] - spent
                slope = (earnings[j] - earned) / cost if cost > 0 else np.inf
                tied = slope == steepest and earnings[j] > earnings[best]
                if best == NO_SITE or slope > steepest or tied:
                    best, steepest = j, slope
            else:
                purchases.offered[j] = False
            j = graph.next_size[j]
            if j == first:
                break
        if best == NO_SITE:
            return
        _list(purchases, best, last, earnings[best] - earned, max(graph.units[best] - spent, 0))
        last, earned, spent = best, earnings[best], graph.units[best]


@inlined
def buy_at_rate(purchases: Purchases, rate: float) -> None:
    for j in purchases.sites[: purchases.now.count]:
        purchases.bought[j] = purchases.gains[j] > rate * purchases.costs[j]


@inlined
def buy_within(purchases: Purchases, left: int) -> float:
    """Buy those that gain most per cost, the last in part. Returns that one's rate, or 0."""
    items, gains, costs = purchases.sites, purchases.gains, purchases.costs
    start, end = 0, purchases.now.count
    for k in range(end):
        j = items[k]
        if not costs[j]:
            purchases.bought[j], items[k], items[start] = 1.0, items[start], j
            start += 1
    while start < end:
        # Quickselect: those above the pivot go before it.
        middle = (start + end) >> 1
        pivot, items[middle] = items[middle], items[end - 1]
        pivot_rate, above, cost = gains[pivot] / costs[pivot], start, 0
        for k in range(start, end - 1):
            j = items[k]
            margin = gains[j] - pivot_rate * costs[j]
            if margin > 0 or (margin == 0 and k & 1):
                items[k], items[above] = items[above], j
                above, cost = above + 1, cost + costs[j]
        items[end - 1], items[above] = items[above], pivot
        if cost > left:
            end = above
            continue
        for j in items[start:above]:
            purchases.bought[j] = 1
        left -= cost
        purchases.bought[pivot] = min(1.0, left / costs[pivot])
        if costs[pivot] > left:
            return float(pivot_rate)
        start, left = above + 1, left - costs[pivot]
    return 0.0


@inlined
def settle(purchases: Purchases, rate: float, copies: Ints, shares: Floats) -> float:
    """Add what is bought to the sites' `shares`. Returns the most that can be gained at this rate.

    That is worked out anew, so it does not rest on the purchases being the right ones.
    """
    total = 0.0
    for j in purchases.sites[: purchases.now.count]:
        total += max(0.0, purchases.gains[j] - rate * purchases.costs[j])
        shares[j] += purchases.bought[j] * copies[j]
        if purchases.smaller[j] != NO_SITE:
            shares[purchases.smaller[j]] -= purchases.bought[j]
    return total
