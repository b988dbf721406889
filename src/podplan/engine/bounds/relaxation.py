"""Lagrangian relaxation of the rule that a village goes to one site, by subgradient ascent.

Village i may go to any number of sites, and each visit in scenario s costs the multiplier, or
price, π_is ≥ 0. Site j then earns e_j = Σ_s w_s · knapsack_js(π). With a rate λ ≥ 0 on cost,

    people served within a budget B  ≤  Σ_s w_s Σ_i π_is  +  λ B  +  Σ_j max(0, e_j − λ · cost_j).

The kernels look for the prices that make this least. Any that they try give a true bound, and as
every rule's assignments are among the adaptive ones, it holds for all rules.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from podplan.engine.bounds.knapsack import KnapsackScratch, Shares, earnings
from podplan.engine.bounds.parameters import SUBGRADIENT, StepSizes
from podplan.engine.graph import Graph, pair_villages, useful_sites, villages_of
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.containers import Scalars, scalars
from podplan.engine.runtime.jit import halted, inlined, inner, kernel
from podplan.model.arrays import Floats, Ints

States = NDArray[np.int8]
FREE, OPEN, CLOSED = range(3)
# In place of a budget: sites are paid for at a fixed rate instead.
NO_BUDGET = -1


class Relaxation(NamedTuple):
    graph: Graph
    budget: int
    weights: Floats
    # By scenario and village. A price stays between its floor and the demand, and only what is
    # above the floor counts in Σ w·p.
    demand: Floats
    floors: Floats
    prices: Floats
    mean_prices: Floats
    # By how much it is taken too often, now and smoothed over the rounds.
    gradient: Floats
    momentum: Floats
    # By village: how far its weighted price has just fallen.
    fall: Floats
    # By site: FREE, OPEN or CLOSED; no less than its weighted earnings; how far it is chosen.
    states: States
    earning_bounds: Floats
    shares: Floats
    mean_shares: Floats
    # By scenario and site: its earnings when last solved.
    earned: Floats
    # By scenario and entry of `graph.site_villages`: the villages, reordered, and which it takes.
    villages: Indexes
    taken: Shares
    # By scenario: the bound on the people served, on average over the last descent.
    mean_served: Floats
    # The `rate` in people per unit of cost, its `mean_rate`, and the `work` done.
    now: Scalars
    candidates: Indexes
    knapsack: KnapsackScratch
    halt: Ints

    @classmethod
    def of(
        cls, graph: Graph, budget: int, weights: Floats, prices: Floats, floors: Floats, halt: Ints
    ) -> "Relaxation":
        sites, scenarios = len(graph.capacity), len(weights)
        demand = servable_demand(graph).astype(float, order="C")
        states = np.where(useful_sites(graph), np.where(graph.units > 0, FREE, OPEN), CLOSED)
        return cls(
            graph=graph,
            budget=int(budget),
            weights=np.array(weights),
            demand=demand,
            floors=np.array(floors, order="C"),
            prices=np.array(np.maximum(floors, np.minimum(prices, demand)), order="C"),
            mean_prices=np.zeros(demand.shape),
            gradient=np.zeros(demand.shape),
            momentum=np.zeros(demand.shape),
            fall=np.zeros(demand.shape[1]),
            states=states.astype(np.int8),
            earning_bounds=np.full(sites, np.inf),
            shares=np.zeros(sites),
            mean_shares=np.zeros(sites),
            earned=np.zeros((scenarios, sites)),
            villages=np.tile(graph.site_villages, (scenarios, 1)),
            taken=np.zeros((scenarios, len(graph.site_villages)), np.float32),
            mean_served=np.zeros(scenarios),
            now=scalars(rate=0.0, mean_rate=0.0, work=0),
            candidates=np.zeros(sites, np.int32),
            knapsack=KnapsackScratch.empty(int(np.diff(graph.site_start).max(initial=0))),
            halt=halt,
        )


def servable_demand(graph: Graph) -> Ints:
    """A village brings no site more than the largest in its reach holds."""
    largest = np.zeros(graph.demand.shape[1], np.int64)
    np.maximum.at(largest, pair_villages(graph), graph.capacity[graph.village_sites])
    return np.minimum(graph.demand, largest)


@kernel
def subgradient(dual: Relaxation, steps: StepSizes, enough: float) -> float:
    return subgradient_steps(dual, steps, enough)


@inner
def subgradient_steps(dual: Relaxation, steps: StepSizes, enough: float) -> float:
    """Subgradient steps with momentum, ending at the average of the later prices.

    Returns the least bound met on people served, less rate × cost if there is no budget. Stops
    once that is at most `enough`.
    """
    rounds, least, step, mass = steps.rounds, np.inf, steps.first_step, 0.0
    shrink = (steps.last_step / step) ** (1 / max(rounds, 1))
    memory = 1 - 1 / (2 + rounds**0.5)
    for k in range(rounds):
        least = min(least, evaluate(dual))
        mass += (k + 1) ** 2
        _update_gradient(dual, (k + 1) ** 2 / mass)
        if least <= enough or halted(dual.halt):
            return least
        _update_prices(dual, step, memory, k == rounds - 1)
        step *= shrink
    return min(least, evaluate(dual))


@kernel
def solve_all_sites(dual: Relaxation) -> None:
    """Make every bound on earnings exact."""
    for j in range(len(dual.states)):
        _solve_site(dual, j)


@inner
def evaluate(dual: Relaxation) -> float:
    """The bound at the prices in hand; −∞ if the open sites cost more than the budget."""
    units, total, left = dual.graph.units, 0.0, max(dual.budget, 0)
    for j in range(len(units)):
        left -= units[j] * (dual.states[j] == OPEN)
    if dual.budget != NO_BUDGET and left < 0:
        return -np.inf
    count = 0
    for j in range(len(units)):
        dual.shares[j] = dual.states[j] == OPEN
        if dual.states[j] == OPEN:
            total += _solve_site(dual, j)
        elif dual.states[j] == FREE and (dual.budget == NO_BUDGET or units[j] <= left):
            if dual.earning_bounds[j] >= SUBGRADIENT.nearly * dual.now.rate * units[j]:
                _solve_site(dual, j)
            dual.candidates[count] = j
            count += dual.earning_bounds[j] > 0
    if dual.budget == NO_BUDGET:
        for j in dual.candidates[:count]:
            dual.shares[j] = dual.earning_bounds[j] > dual.now.rate * units[j]
    else:
        dual.now.rate = _continuous_knapsack(dual, count, left)
    # This holds at any rate, so it does not rest on the choice of sites being right.
    total += dual.now.rate * left
    for j in dual.candidates[:count]:
        total += max(0.0, dual.earning_bounds[j] - dual.now.rate * units[j])
    for s in range(len(dual.weights)):
        total += dual.weights[s] * _charged(dual, s)
    dual.now.work += 8 * len(units) + 4 * dual.prices.size + len(dual.graph.site_villages)
    return float(total)


@inlined
def _charged(dual: Relaxation, s: int) -> float:
    total = 0.0
    for i in range(dual.prices.shape[1]):
        total += dual.prices[s, i] - dual.floors[s, i]
    return total


@inner
def _solve_site(dual: Relaxation, site: int) -> float:
    start, end = dual.graph.site_start[site], dual.graph.site_start[site + 1]
    capacity, total = float(dual.graph.capacity[site]), 0.0
    dual.knapsack.nodes[0] = 0
    for s in range(len(dual.weights)):
        villages, taken = dual.villages[s, start:end], dual.taken[s, start:end]
        earned = earnings(dual.knapsack, capacity, dual.demand[s], dual.prices[s], villages, taken)
        dual.earned[s, site] = earned
        total += dual.weights[s] * earned
    dual.now.work += len(dual.weights) * (10 + 2 * (end - start)) + 40 * dual.knapsack.nodes[0]
    dual.earning_bounds[site] = total
    return total


@inlined
def _continuous_knapsack(dual: Relaxation, count: int, left: int) -> float:
    """Choose the candidates that earn most per cost, the last in part. Returns that one's rate."""
    units, items = dual.graph.units, dual.candidates
    start, end, rate = 0, count, 0.0
    while start < end:
        # Quickselect: those above the pivot go before it.
        middle = (start + end) >> 1
        pivot, items[middle] = items[middle], items[end - 1]
        pivot_rate, above, cost = dual.earning_bounds[pivot] / units[pivot], start, 0
        for k in range(start, end - 1):
            j = items[k]
            margin = dual.earning_bounds[j] - pivot_rate * units[j]
            if margin > 0 or (margin == 0 and k & 1):
                items[k], items[above] = items[above], j
                above, cost = above + 1, cost + units[j]
        items[end - 1], items[above] = items[above], pivot
        if cost > left:
            end = above
            continue
        for j in items[start:above]:
            dual.shares[j] = 1
        left -= cost
        dual.shares[pivot] = min(1.0, left / units[pivot])
        if units[pivot] > left:
            return float(pivot_rate)
        start, left = above + 1, left - units[pivot]
    return rate


@inner
def _update_gradient(dual: Relaxation, part: float) -> None:
    """Count how often each village is taken, and give this round its part in the averages."""
    start = dual.graph.site_start
    for s in range(len(dual.weights)):
        gradient, served = dual.gradient[s], _charged(dual, s)
        for i in range(len(gradient)):
            gradient[i] = -1.0
            dual.mean_prices[s, i] += part * (dual.prices[s, i] - dual.mean_prices[s, i])
        for j in range(len(dual.shares)):
            if dual.shares[j]:
                served += dual.shares[j] * dual.earned[s, j]
                for k in range(start[j], start[j + 1]):
                    gradient[dual.villages[s, k]] += dual.shares[j] * dual.taken[s, k]
        dual.mean_served[s] += part * (served - dual.mean_served[s])
    for j in range(len(dual.shares)):
        dual.mean_shares[j] += part * (dual.shares[j] - dual.mean_shares[j])
    dual.now.mean_rate += part * (dual.now.rate - dual.now.mean_rate)


@inner
def _update_prices(dual: Relaxation, step: float, memory: float, to_mean: bool) -> None:
    """Keeps `earning_bounds` true: earnings rise by no more than the villages' prices fall."""
    fall = dual.fall
    for i in range(len(fall)):
        fall[i] = 0.0
    for s in range(len(dual.weights)):
        prices, momentum, weight = dual.prices[s], dual.momentum[s], dual.weights[s]
        for i in range(len(fall)):
            momentum[i] = memory * momentum[i] + (1 - memory) * dual.gradient[s, i]
            push = momentum[i] + SUBGRADIENT.damping * dual.gradient[s, i]
            price = (
                dual.mean_prices[s, i] if to_mean else prices[i] + step * dual.demand[s, i] * push
            )
            price = max(dual.floors[s, i], min(price, dual.demand[s, i]))
            fall[i] += weight * max(0.0, prices[i] - price)
            prices[i] = price
    for j in range(len(dual.earning_bounds)):
        if dual.states[j] != CLOSED:
            rise = 0.0
            for i in villages_of(dual.graph, j):
                rise += fall[i]
            dual.earning_bounds[j] += rise
