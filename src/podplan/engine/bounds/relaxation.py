"""Lagrangian relaxation of the rule that a village goes to one site: its state, and its value.

Village i may go to any number of sites, and each visit on list k costs the multiplier, or price,
π_ik ≥ 0. With W_k as the weight of the list's scenarios, site j earns e_j = Σ_k W_k e_jk, where
e_jk is the most that it can serve on that list, less the prices. With a rate λ ≥ 0 on cost,

    people served within a budget B  ≤  Σ_k W_k Σ_i π_ik  +  λ B  +  Σ_j max(0, e_j − λ · cost_j).

Of a place's sizes, only the best counts in the last sum. Any prices give a true bound.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from podplan.engine.bounds.choosing import (
    Purchases,
    buy_at_rate,
    buy_within,
    list_purchases,
    settle,
)
from podplan.engine.bounds.knapsack import KnapsackScratch, Shares, earnings
from podplan.engine.bounds.layout import Layout
from podplan.engine.bounds.one_list import Demand, ListScratch, list_earnings
from podplan.engine.bounds.parameters import ONE_LIST, SUBGRADIENT
from podplan.engine.graph import Graph, pair_villages, useful_sites
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.containers import Scalars, scalars
from podplan.engine.runtime.jit import inlined, inner, kernel, vectorised
from podplan.model.arrays import Bools, Floats, Ints

States = NDArray[np.int8]
FREE, OPEN, CLOSED = range(3)
# Stands in for a budget when sites are paid for at a fixed rate.
NO_BUDGET = -1


class Relaxation(NamedTuple):
    """A column is a village or, after those, a pair. An entry is one of `graph.site_villages`."""

    layout: Layout
    budget: int
    # The weight of each list, and each scenario's share of its list's weight.
    weights: Floats
    within: Floats
    # The servable demand by village and scenario, and its peak by list and village.
    table: Floats
    peaks: Floats
    # By column: how many twins pay its price, and its step as a share of its demand.
    counts: Floats
    scales: Floats
    # By list and column. A price stays between its floor and the mean demand, and only what is
    # above the floor counts in the bound's first sum.
    demand: Floats
    floors: Floats
    prices: Floats
    mean_prices: Floats
    # The subgradient, and its moving average.
    gradient: Floats
    momentum: Floats
    # By list and pair: the multipliers of the village's nearer pairs that are not in the graph,
    # and those plus the ones that are.
    tolls: Floats
    fees: Floats
    # By column: how far its weighted price has just fallen.
    fall: Floats
    # By site: FREE, OPEN or CLOSED; whether a 0-1 knapsack for each list gives its earnings; an
    # upper bound on its weighted earnings; and how far it is open, now and on average.
    states: States
    simple: Bools
    earning_bounds: Floats
    shares: Floats
    mean_shares: Floats
    # By list and site: its earnings when it was last solved.
    earned: Floats
    # By list and entry: the village, in the knapsack's order; how much of it the site takes when
    # open; and the average of that times the site's share.
    villages: Indexes
    taken: Shares
    mean_taken: Shares
    # By list: the average bound on the people served.
    mean_served: Floats
    # The `rate` in people per unit of cost, its average `mean_rate`, and the `work` done.
    now: Scalars
    purchases: Purchases
    knapsack: KnapsackScratch
    one_list: ListScratch
    halt: Ints

    @classmethod
    def of(
        cls, layout: Layout, budget: int, weights: Floats, halt: Ints, level: int = 0
    ) -> "Relaxation":
        """With prices of 0. `weights` are by scenario. A higher `level` solves more finely."""
        graph, starts, counts, _, by_distance = layout
        sites, lists, entries = len(graph.capacity), len(starts) - 1, len(graph.site_villages)
        table, items = servable_demand(graph), int(np.diff(graph.site_start).max(initial=0))
        shape = lists, len(counts) + entries * by_distance
        simple = np.full(sites, lists == len(weights) and not by_distance)
        simple[graph.village_sites[counts[pair_villages(graph)] > 1]] = False
        scales = np.full(shape[1], SUBGRADIENT.pair_step)
        scales[: len(counts)] = layout.step_scales()
        states = np.where(useful_sites(graph), np.where(graph.forced, OPEN, FREE), CLOSED)
        dual = cls(
            layout=layout,
            budget=int(budget),
            weights=np.zeros(lists),
            within=np.zeros(len(weights)),
            table=table.T.astype(float, order="C"),
            peaks=np.maximum.reduceat(table, starts[:-1]).astype(float, order="C"),
            counts=np.append(np.maximum(counts, 1.0), np.ones(entries * by_distance)),
            scales=scales,
            demand=np.zeros(shape),
            floors=np.zeros(shape),
            prices=np.zeros(shape),
            mean_prices=np.zeros(shape),
            gradient=np.zeros(shape),
            momentum=np.zeros(shape),
            tolls=np.zeros((lists, entries * by_distance)),
            fees=np.zeros((lists, entries * by_distance)),
            fall=np.zeros(shape[1]),
            states=states.astype(np.int8),
            simple=simple,
            earning_bounds=np.zeros(sites),
            shares=np.zeros(sites),
            mean_shares=np.zeros(sites),
            earned=np.zeros((lists, sites)),
            villages=np.tile(graph.site_villages, (lists, 1)),
            taken=np.zeros((lists, entries), np.float32),
            mean_taken=np.zeros((lists, entries * (lists < len(weights))), np.float32),
            mean_served=np.zeros(lists),
            now=scalars(rate=0.0, mean_rate=0.0, work=0),
            purchases=Purchases.empty(sites),
            knapsack=KnapsackScratch.empty(items),
            one_list=ListScratch.empty(items, len(weights)),
            halt=halt,
        )
        level = min(level, len(ONE_LIST.max_nodes) - 1)
        dual.one_list.now.divisible = ONE_LIST.divisible[level]
        dual.one_list.now.max_nodes = ONE_LIST.max_nodes[level]
        dual.reweigh(weights)
        return dual

    def reweigh(self, weights: Floats) -> None:
        """A list whose scenarios have no weight takes them as equally likely."""
        layout, list_of = self.layout, self.layout.list_of
        self.weights[:] = np.bincount(list_of, weights)
        weights = np.where(self.weights[list_of] > 0, weights, 1)
        self.within[:] = weights / np.bincount(list_of, weights)[list_of]
        means = np.add.reduceat(self.table * self.within, layout.starts[:-1], axis=1).T
        self.demand[:] = layout.by_column(means) * layout.priced()
        self.set_prices(self.prices)

    def set_prices(self, prices: Floats) -> None:
        self.prices[:] = np.maximum(self.floors, np.minimum(prices, self.demand))
        self.earning_bounds[:] = np.inf

    def charged(self) -> Floats:
        """By column: its term in the bound's first sum."""
        return np.asarray(self.weights @ (self.prices - self.floors) * self.counts)

    def served(self) -> Floats:
        """By scenario: about how many people the average of the relaxed solutions serves."""
        if not self.mean_taken.size:
            return self.mean_served[self.layout.list_of]
        graph, starts, counts = self.layout.graph, self.layout.starts, self.layout.counts
        site, served = np.repeat(np.arange(len(graph.units)), np.diff(graph.site_start)), []
        for k, taken in enumerate(self.mean_taken):
            used = np.flatnonzero(taken > 1e-4)
            village, site_of = graph.site_villages[used], site[used]
            # A village that is taken more than once is scaled down to once.
            times = np.bincount(village, taken[used])[village] / counts[village]
            shares = taken[used] / np.maximum(times, 1)
            for s in range(starts[k], starts[k + 1]):
                loads = np.bincount(site_of, shares * self.table[village, s], len(graph.units))
                served.append(np.minimum(loads, graph.capacity * self.mean_shares).sum())
        return np.array(served)


def servable_demand(graph: Graph) -> Ints:
    """A village brings no site more than the largest in its reach holds."""
    largest = np.zeros(graph.demand.shape[1], np.int64)
    np.maximum.at(largest, pair_villages(graph), graph.capacity[graph.village_sites])
    return np.minimum(graph.demand, largest)


@kernel
def solve_all_sites(dual: Relaxation) -> None:
    """Make every bound on earnings tight, and list the purchases of all free sites."""
    _sum_fees(dual)
    for j in range(len(dual.states)):
        dual.purchases.offered[j] = _solve_site(dual, j) > 0 and dual.states[j] == FREE
    list_purchases(dual.purchases, dual.layout.graph, dual.earning_bounds, dual.layout.copies)


@inner
def evaluate(dual: Relaxation) -> float:
    """The bound at the prices in hand, or −∞ if the open sites cost more than the budget."""
    graph, copies, purchases = dual.layout.graph, dual.layout.copies, dual.purchases
    units, total, left = graph.units, 0.0, max(dual.budget, 0)
    for j in range(len(units)):
        left -= units[j] * copies[j] * (dual.states[j] == OPEN)
    if dual.budget != NO_BUDGET and left < 0:
        return -np.inf
    _sum_fees(dual)
    for j in range(len(units)):
        dual.shares[j] = copies[j] * (dual.states[j] == OPEN)
        if dual.states[j] == OPEN:
            total += copies[j] * _solve_site(dual, j)
        elif dual.states[j] == FREE and (dual.budget == NO_BUDGET or units[j] <= left):
            if dual.earning_bounds[j] >= SUBGRADIENT.nearly * dual.now.rate * units[j]:
                _solve_site(dual, j)
            purchases.offered[j] = dual.earning_bounds[j] > 0
    list_purchases(purchases, graph, dual.earning_bounds, copies)
    if dual.budget == NO_BUDGET:
        buy_at_rate(purchases, dual.now.rate)
    else:
        dual.now.rate = buy_within(purchases, left)
    total += dual.now.rate * left + settle(purchases, dual.now.rate, copies, dual.shares)
    for k in range(len(dual.weights)):
        total += dual.weights[k] * charged_on(dual, k)
    dual.now.work += 8 * len(units) + 4 * dual.prices.size + len(graph.site_villages)
    return float(total)


@vectorised
def charged_on(dual: Relaxation, k: int) -> float:
    total = 0.0
    for i in range(dual.prices.shape[1]):
        total += (dual.prices[k, i] - dual.floors[k, i]) * dual.counts[i]
    return total


@inlined
def _sum_fees(dual: Relaxation) -> None:
    start, villages = dual.layout.graph.village_start, len(dual.layout.counts)
    for k in range(len(dual.weights) if dual.layout.by_distance else 0):
        for i in range(villages):
            nearer = 0.0
            for pair in range(start[i], start[i + 1]):
                dual.fees[k, pair] = dual.tolls[k, pair] + nearer
                nearer += dual.prices[k, villages + pair]


@inner
def _solve_site(dual: Relaxation, site: int) -> float:
    graph = dual.layout.graph
    start, end = graph.site_start[site], graph.site_start[site + 1]
    capacity, total = float(graph.capacity[site]), 0.0
    dual.knapsack.nodes[0] = dual.one_list.now.work = 0
    for k in range(len(dual.weights)):
        if dual.simple[site]:
            villages, taken = dual.villages[k, start:end], dual.taken[k, start:end]
            earned = earnings(
                dual.knapsack, capacity, dual.demand[k], dual.prices[k], villages, taken
            )
        else:
            earned = _earnings_on_list(dual, k, site)
        dual.earned[k, site] = earned
        total += dual.weights[k] * earned
    dual.now.work += len(dual.weights) * (10 + 2 * (end - start)) + 40 * dual.knapsack.nodes[0]
    dual.now.work += dual.one_list.now.work
    dual.earning_bounds[site] = total
    return total


@inlined
def _earnings_on_list(dual: Relaxation, k: int, site: int) -> float:
    """A site's earnings on list k, less its rent."""
    layout, work, taken = dual.layout, dual.one_list, dual.taken[k]
    start, end = layout.graph.site_start[site], layout.graph.site_start[site + 1]
    capacity = float(layout.graph.capacity[site])
    items, profit, peak, rent = 0, 0.0, 0.0, 0.0
    for entry in range(start, end):
        i = layout.graph.site_villages[entry]
        price = dual.prices[k, i]
        if layout.by_distance:
            pair = layout.graph.site_pairs[entry]
            price += dual.fees[k, pair]
            rent += dual.prices[k, len(layout.counts) + pair]
        taken[entry] = dual.counts[i] * (dual.demand[k, i] > price)
        if taken[entry]:
            work.villages[items], work.prices[items], work.counts[items] = i, price, dual.counts[i]
            profit += dual.counts[i] * (dual.demand[k, i] - price)
            peak += dual.counts[i] * dual.peaks[k, i]
            items += 1
    if peak <= capacity:
        return profit - rent
    first, last = layout.starts[k], layout.starts[k + 1]
    demand = Demand(dual.table, first, dual.within[first:last], dual.demand[k])
    profit = list_earnings(work, dual.knapsack, demand, items, capacity, layout.copies[site])
    items = 0
    for entry in range(start, end):
        if taken[entry]:
            taken[entry] = work.taken[items]
            items += 1
    return profit - rent
