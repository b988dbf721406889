"""A bound on the people served: let a village go to any number of sites, and charge for each.

For any prices p ≥ 0 and scenario weights w, a plan serves at most Σ w·p + Σ earnings of its sites.
Kernels here look for the prices that make this least. Any that they try give a true bound.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from podplan.engine.bounds.knapsack import Sack, Shares, earnings
from podplan.engine.graph import Graph, pair_villages, useful_sites, villages_of
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.jit import halted, inlined, inner, kernel
from podplan.model.arrays import Floats, Ints

States = NDArray[np.int8]
FREE, OPEN, SHUT = range(3)
# In place of a budget: sites are paid for at a fixed rate instead.
NO_BUDGET = -1
RATE, MEAN_RATE, WORK = range(3)
# A site whose ceiling is below this part of its price is not worked out again.
_NEARLY = 0.97
# How much of this round's excess joins the smoothed one in a step. It damps swings.
_DAMPING = 0.12


class Pace(NamedTuple):
    """Steps are parts of a village's demand, and shrink by the same factor every round."""

    rounds: int
    first_step: float
    last_step: float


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
    excess: Floats
    drift: Floats
    # By village: how far its weighted price has just fallen.
    fall: Floats
    # By site: FREE, OPEN or SHUT; no less than its weighted earnings; how far it is chosen.
    states: States
    ceilings: Floats
    shares: Floats
    mean_shares: Floats
    # By scenario and site: its earnings when last worked out.
    earned: Floats
    # By scenario and entry of `graph.site_villages`: the villages, reordered, and which it takes.
    villages: Indexes
    taken: Shares
    # By scenario: the bound on the people served, on average over the last descent.
    mean_served: Floats
    # The RATE in people per unit of cost, now and on average, and the WORK done.
    levels: Floats
    candidates: Indexes
    sack: Sack
    halt: Ints

    @classmethod
    def of(
        cls, graph: Graph, budget: int, weights: Floats, prices: Floats, floors: Floats, halt: Ints
    ) -> "Relaxation":
        sites, scenarios = len(graph.capacity), len(weights)
        # A village brings no site more than the largest in its reach holds.
        largest = np.zeros(graph.demand.shape[1], np.int64)
        np.maximum.at(largest, pair_villages(graph), graph.capacity[graph.village_sites])
        demand = np.minimum(graph.demand, largest).astype(float, order="C")
        states = np.where(useful_sites(graph), np.where(graph.units > 0, FREE, OPEN), SHUT)
        return cls(
            graph=graph,
            budget=int(budget),
            weights=np.array(weights),
            demand=demand,
            floors=np.array(floors, order="C"),
            prices=np.array(np.maximum(floors, np.minimum(prices, demand)), order="C"),
            mean_prices=np.zeros(demand.shape),
            excess=np.zeros(demand.shape),
            drift=np.zeros(demand.shape),
            fall=np.zeros(demand.shape[1]),
            states=states.astype(np.int8),
            ceilings=np.full(sites, np.inf),
            shares=np.zeros(sites),
            mean_shares=np.zeros(sites),
            earned=np.zeros((scenarios, sites)),
            villages=np.tile(graph.site_villages, (scenarios, 1)),
            taken=np.zeros((scenarios, len(graph.site_villages)), np.float32),
            mean_served=np.zeros(scenarios),
            levels=np.zeros(3),
            candidates=np.zeros(sites, np.int32),
            sack=Sack.empty(int(np.diff(graph.site_start).max(initial=0))),
            halt=halt,
        )


@kernel
def descend(work: Relaxation, pace: Pace, enough: float) -> float:
    """Subgradient steps with momentum, ending at the average of the later prices.

    Returns the least bound met on people served, less rate × cost if there is no budget. Stops
    once that is at most `enough`.
    """
    rounds, least, step, mass = pace.rounds, np.inf, pace.first_step, 0.0
    shrink = (pace.last_step / step) ** (1 / max(rounds, 1))
    memory = 1 - 1 / (2 + rounds**0.5)
    for k in range(rounds):
        least = min(least, evaluate(work))
        mass += (k + 1) ** 2
        _tally(work, (k + 1) ** 2 / mass)
        if least <= enough or halted(work.halt):
            return least
        _move(work, step, memory, k == rounds - 1)
        step *= shrink
    return min(least, evaluate(work))


@kernel
def work_out_all(work: Relaxation) -> None:
    """Make every ceiling exact."""
    for j in range(len(work.states)):
        _work_out(work, j)


@inner
def evaluate(work: Relaxation) -> float:
    """The bound at the prices in hand; −∞ if the open sites cost more than the budget."""
    units, total, left = work.graph.units, 0.0, max(work.budget, 0)
    for j in range(len(units)):
        left -= units[j] * (work.states[j] == OPEN)
    if work.budget != NO_BUDGET and left < 0:
        return -np.inf
    count = 0
    for j in range(len(units)):
        work.shares[j] = work.states[j] == OPEN
        if work.states[j] == OPEN:
            total += _work_out(work, j)
        elif work.states[j] == FREE and (work.budget == NO_BUDGET or units[j] <= left):
            if work.ceilings[j] >= _NEARLY * work.levels[RATE] * units[j]:
                _work_out(work, j)
            work.candidates[count] = j
            count += work.ceilings[j] > 0
    if work.budget == NO_BUDGET:
        for j in work.candidates[:count]:
            work.shares[j] = work.ceilings[j] > work.levels[RATE] * units[j]
    else:
        work.levels[RATE] = _spend(work, count, left)
    # This holds at any rate, so it does not rest on the choice of sites being right.
    total += work.levels[RATE] * left
    for j in work.candidates[:count]:
        total += max(0.0, work.ceilings[j] - work.levels[RATE] * units[j])
    for s in range(len(work.weights)):
        total += work.weights[s] * _charged(work, s)
    work.levels[WORK] += 8 * len(units) + 4 * work.prices.size + len(work.graph.site_villages)
    return float(total)


@inlined
def _charged(work: Relaxation, s: int) -> float:
    total = 0.0
    for i in range(work.prices.shape[1]):
        total += work.prices[s, i] - work.floors[s, i]
    return total


@inner
def _work_out(work: Relaxation, site: int) -> float:
    start, end = work.graph.site_start[site], work.graph.site_start[site + 1]
    capacity, total = float(work.graph.capacity[site]), 0.0
    work.sack.nodes[0] = 0
    for s in range(len(work.weights)):
        villages, taken = work.villages[s, start:end], work.taken[s, start:end]
        earned = earnings(work.sack, capacity, work.demand[s], work.prices[s], villages, taken)
        work.earned[s, site] = earned
        total += work.weights[s] * earned
    work.levels[WORK] += len(work.weights) * (10 + 2 * (end - start)) + 40 * work.sack.nodes[0]
    work.ceilings[site] = total
    return total


@inlined
def _spend(work: Relaxation, count: int, left: int) -> float:
    """Choose the candidates that earn most per cost, the last in part. Returns that one's rate."""
    units, items = work.graph.units, work.candidates
    start, end, rate = 0, count, 0.0
    while start < end:
        # Quickselect: those above the pivot go before it.
        middle = (start + end) >> 1
        pivot, items[middle] = items[middle], items[end - 1]
        pivot_rate, above, cost = work.ceilings[pivot] / units[pivot], start, 0
        for k in range(start, end - 1):
            j = items[k]
            margin = work.ceilings[j] - pivot_rate * units[j]
            if margin > 0 or (margin == 0 and k & 1):
                items[k], items[above] = items[above], j
                above, cost = above + 1, cost + units[j]
        items[end - 1], items[above] = items[above], pivot
        if cost > left:
            end = above
            continue
        for j in items[start:above]:
            work.shares[j] = 1
        left -= cost
        work.shares[pivot] = min(1.0, left / units[pivot])
        if units[pivot] > left:
            return float(pivot_rate)
        start, left = above + 1, left - units[pivot]
    return rate


@inner
def _tally(work: Relaxation, part: float) -> None:
    """Count how often each village is taken, and give this round its part in the averages."""
    start = work.graph.site_start
    for s in range(len(work.weights)):
        excess, served = work.excess[s], _charged(work, s)
        for i in range(len(excess)):
            excess[i] = -1.0
            work.mean_prices[s, i] += part * (work.prices[s, i] - work.mean_prices[s, i])
        for j in range(len(work.shares)):
            if work.shares[j]:
                served += work.shares[j] * work.earned[s, j]
                for k in range(start[j], start[j + 1]):
                    excess[work.villages[s, k]] += work.shares[j] * work.taken[s, k]
        work.mean_served[s] += part * (served - work.mean_served[s])
    for j in range(len(work.shares)):
        work.mean_shares[j] += part * (work.shares[j] - work.mean_shares[j])
    work.levels[MEAN_RATE] += part * (work.levels[RATE] - work.levels[MEAN_RATE])


@inner
def _move(work: Relaxation, step: float, memory: float, to_mean: bool) -> None:
    """Keeps the ceilings true: earnings rise by no more than the villages' prices fall."""
    fall = work.fall
    for i in range(len(fall)):
        fall[i] = 0.0
    for s in range(len(work.weights)):
        prices, drift, weight = work.prices[s], work.drift[s], work.weights[s]
        for i in range(len(fall)):
            drift[i] = memory * drift[i] + (1 - memory) * work.excess[s, i]
            push = drift[i] + _DAMPING * work.excess[s, i]
            price = (
                work.mean_prices[s, i] if to_mean else prices[i] + step * work.demand[s, i] * push
            )
            price = max(work.floors[s, i], min(price, work.demand[s, i]))
            fall[i] += weight * max(0.0, prices[i] - price)
            prices[i] = price
    for j in range(len(work.ceilings)):
        if work.states[j] != SHUT:
            rise = 0.0
            for i in villages_of(work.graph, j):
                rise += fall[i]
            work.ceilings[j] += rise
