"""Choosing one set of sites per component, when scenario weights are fixed."""

from typing import NamedTuple

import numpy as np

from podplan.engine.runtime.basics import last_within
from podplan.engine.runtime.jit import allocating, inlined
from podplan.model.arrays import Bools, Floats, Ints

_MAX_TABLE = 40_000_000


class OutOfEffortError(Exception):
    """The exact path needs more time, steps or memory than it was given."""


class Menu(NamedTuple):
    """Options sorted by course and then by cost. A plan takes one option from each course."""

    starts: Ints
    costs: Ints
    # By option and scenario: what it adds to the loss.
    changes: Ints


class Tables(NamedTuple):
    """Table c, at ends[c + 1]:ends[c], is the staircase of cost and value for courses c onwards."""

    ends: Ints
    costs: Ints
    values: Floats


def tabulate(menu: Menu, values: Floats, budget: int) -> Tables:
    tables = Tables(*_merge_courses(menu.starts, menu.costs, values, budget))
    if tables.ends[0] < 0:
        raise OutOfEffortError
    return tables


def staircase(tables: Tables) -> tuple[Ints, Floats]:
    """The least value for each budget, over all courses."""
    whole = slice(tables.ends[1], tables.ends[0])
    return tables.costs[whole], tables.values[whole]


@inlined
def best_rest(ends: Ints, costs: Ints, values: Floats, course: int, budget: int) -> float:
    """The least value of the courses from this one on; infinite if none fits the budget."""
    at = last_within(costs, ends[course + 1], ends[course], budget)
    return float(values[at]) if at >= ends[course + 1] else np.inf


@allocating
def choose(menu: Menu, values: Floats, tables: Tables, budgets: Ints) -> tuple[Ints, Ints]:
    """For each budget (all feasible), the best option of every course, and their summed changes."""
    courses = len(menu.starts) - 1
    choices = np.zeros((len(budgets), courses), np.int64)
    losses = np.zeros((len(budgets), menu.changes.shape[1]), np.int64)
    for b in range(len(budgets)):
        left = budgets[b]
        for c in range(courses):
            least = np.inf
            for o in range(menu.starts[c], menu.starts[c + 1]):
                rest = best_rest(
                    tables.ends, tables.costs, tables.values, c + 1, left - menu.costs[o]
                )
                if values[o] + rest < least:
                    least, choices[b, c] = values[o] + rest, o
            left -= menu.costs[choices[b, c]]
            for s in range(losses.shape[1]):
                losses[b, s] += menu.changes[choices[b, c], s]
    return choices, losses


@allocating
def undominated(starts: Ints, changes: Ints) -> Bools:
    """Within each course, the options that no earlier one matches or beats in every scenario."""
    keep, kept = np.zeros(len(changes), np.bool_), np.empty(len(changes), np.int64)
    for c in range(len(starts) - 1):
        count = 0
        for o in range(starts[c], starts[c + 1]):
            k = 0
            while k < count and not no_worse(changes[kept[k]], changes[o]):
                k += 1
            if k == count:
                keep[o], kept[count] = True, o
                count += 1
    return keep


@inlined
def no_worse(a: Ints | Floats, b: Ints | Floats) -> bool:
    k = 0
    while k < len(a) and a[k] <= b[k]:
        k += 1
    return k == len(a)


@allocating
def _merge_courses(
    starts: Ints, costs: Ints, values: Floats, budget: int
) -> tuple[Ints, Ints, Floats]:
    """Min-plus convolution from the last course back. ends[0] is −1 if it grows too large."""
    courses = len(starts) - 1
    ends = np.full(courses + 2, -1, np.int64)
    ends[courses + 1], ends[courses] = 0, 1
    all_costs, all_values = np.zeros(1024, np.int64), np.zeros(1024)
    for c in range(courses - 1, -1, -1):
        begin, size, least = ends[c + 1], 0, np.inf
        for o in range(starts[c], starts[c + 1]):
            if values[o] >= least:
                continue
            least = values[o]
            needed = begin + 2 * size + (begin - ends[c + 2])
            if needed > _MAX_TABLE:
                return ends, all_costs, all_values
            if needed > len(all_costs):
                more_costs, more_values = np.empty(2 * needed, np.int64), np.empty(2 * needed)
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
    """Merge a:begin, shifted by an option, into the `size` steps at `begin`. Returns the size."""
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
