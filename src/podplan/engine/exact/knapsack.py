"""The multiple-choice knapsack problem, for all budgets at once, by dynamic programming.

    min Σ_c value[o_c]   such that   Σ_c cost[o_c] ≤ budget,   with one item o_c from each class c

A class is a component, and its items are that component's options. A table holds only the budgets
at which the optimum falls (Nemhauser and Ullmann), so its size does not follow the costs' size.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from podplan.engine.exact.archive import no_worse
from podplan.engine.exact.effort import Effort
from podplan.engine.exact.parameters import PROOF
from podplan.engine.runtime.basics import last_within
from podplan.engine.runtime.jit import allocating, inlined
from podplan.engine.runtime.meter import PAIRS_PER_STEP, Meter, exhausted, give_up, spend
from podplan.model.arrays import Bools, Floats, Ints


class Knapsack(NamedTuple):
    """Items sorted by class and then by cost. Class c has the items starts[c]:starts[c + 1]."""

    starts: Ints
    costs: Ints
    # By item and scenario. Under given weights, an item's value is its weighted loss.
    losses: Ints


class Tables(NamedTuple):
    """Table c, at ends[c + 1]:ends[c], is the staircase of cost and value for classes c onwards."""

    ends: Ints
    costs: Ints
    values: Floats


def tabulate(knapsack: Knapsack, values: Floats, budget: int, effort: Effort) -> Tables:
    task = partial(_tabulate, knapsack.starts, knapsack.costs, values, budget, effort.meter)
    return Tables(*effort.run(task, len(values) * (budget + 1)))


def staircase(tables: Tables) -> tuple[Ints, Floats]:
    """The least value for each budget, over all classes."""
    whole = slice(tables.ends[1], tables.ends[0])
    return tables.costs[whole], tables.values[whole]


def choose(
    knapsack: Knapsack, values: Floats, tables: Tables, budgets: Ints, effort: Effort
) -> tuple[Ints, Ints]:
    """For each budget (all feasible), the best item of every class, and their summed losses."""
    task = partial(_backtrack, knapsack, values, tables, budgets, effort.meter)
    return effort.run(task, len(budgets) * knapsack.losses.size)


def undominated(knapsack: Knapsack, effort: Effort) -> Bools:
    """Within each class, the items that no earlier one matches or beats in every scenario."""
    task = partial(_undominated, knapsack, effort.meter)
    return effort.run(task, len(knapsack.costs) * int(np.diff(knapsack.starts).max()))


@inlined
def best_rest(ends: Ints, costs: Ints, values: Floats, first: int, budget: int) -> float:
    """The least value of the classes from `first` on; infinite if no choice fits the budget."""
    at = last_within(costs, ends[first + 1], ends[first], budget)
    return float(values[at]) if at >= ends[first + 1] else np.inf


@allocating
def _backtrack(
    knapsack: Knapsack, values: Floats, tables: Tables, budgets: Ints, meter: Meter
) -> tuple[Ints, Ints]:
    classes = len(knapsack.starts) - 1
    choices = np.zeros((len(budgets), classes), np.int64)
    losses = np.zeros((len(budgets), knapsack.losses.shape[1]), np.int64)
    for b in range(len(budgets)):
        spend(meter, len(values) // 2)
        if exhausted(meter):
            break
        left = budgets[b]
        for c in range(classes):
            least = np.inf
            for o in range(knapsack.starts[c], knapsack.starts[c + 1]):
                rest = best_rest(
                    tables.ends, tables.costs, tables.values, c + 1, left - knapsack.costs[o]
                )
                if values[o] + rest < least:
                    least, choices[b, c] = values[o] + rest, o
            left -= knapsack.costs[choices[b, c]]
            for s in range(losses.shape[1]):
                losses[b, s] += knapsack.losses[choices[b, c], s]
    return choices, losses


@allocating
def _undominated(knapsack: Knapsack, meter: Meter) -> Bools:
    starts, losses = knapsack.starts, knapsack.losses
    keep, kept = np.zeros(len(losses), np.bool_), np.empty(len(losses), np.int64)
    for c in range(len(starts) - 1):
        count = 0
        for o in range(starts[c], starts[c + 1]):
            k = 0
            while k < count and not no_worse(losses[kept[k]], losses[o], losses.shape[1]):
                k += 1
            if k == count:
                keep[o], kept[count] = True, o
                count += 1
            spend(meter, k // PAIRS_PER_STEP)
            if exhausted(meter):
                return keep
    return keep


@allocating
def _tabulate(
    starts: Ints, costs: Ints, values: Floats, budget: int, meter: Meter
) -> tuple[Ints, Ints, Floats]:
    """Min-plus convolution, from the last class back."""
    classes = len(starts) - 1
    ends = np.zeros(classes + 2, np.int64)
    ends[classes] = 1
    all_costs, all_values = np.zeros(1024, np.int64), np.zeros(1024)
    for c in range(classes - 1, -1, -1):
        begin, size, least = ends[c + 1], 0, np.inf
        for o in range(starts[c], starts[c + 1]):
            if values[o] >= least:
                continue
            least = values[o]
            merged = size + begin - ends[c + 2]
            needed = begin + size + merged
            spend(meter, 1 + merged // PAIRS_PER_STEP)
            if needed > PROOF.max_entries or size > PROOF.max_table:
                give_up(meter)
            if exhausted(meter):
                return ends, all_costs, all_values
            if needed > len(all_costs):
                room = min(2 * needed, PROOF.max_entries)
                more_costs, more_values = np.empty(room, np.int64), np.empty(room)
                for k in range(begin + size):
                    more_costs[k], more_values[k] = all_costs[k], all_values[k]
                all_costs, all_values = more_costs, more_values
            size = _merge(all_costs, all_values, ends[c + 2], begin, size, costs[o], least, budget)
        ends[c] = begin + size
    return ends, all_costs, all_values


@inlined
def _merge(
    costs: Ints, values: Floats, a: int, begin: int, size: int, cost: int, value: float, budget: int
) -> int:
    """Merge a:begin, shifted by an item, into the `size` steps at `begin`. Returns the size."""
    b, end = begin, begin + size
    out, least = end, np.inf
    while a < begin or b < end:
        if b == end or (a < begin and (costs[a] + cost, values[a] + value) < (costs[b], values[b])):
            next_cost, next_value = costs[a] + cost, values[a] + value
            a += 1
        else:
            next_cost, next_value = costs[b], values[b]
            b += 1
        if next_cost <= budget and next_value < least:
            costs[out], values[out], least = next_cost, next_value, next_value
            out += 1
    for k in range(out - end):
        costs[begin + k], values[begin + k] = costs[end + k], values[end + k]
    return out - end
