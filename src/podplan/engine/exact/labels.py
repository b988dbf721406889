"""The min-max multiple-choice knapsack problem, by dynamic programming with labels.

    min max_r (Σ_c value_r[o_c] − goal_r)   such that   Σ_c cost[o_c] ≤ budget

Each row r weighs the scenarios in its own way. A label is a choice for the first classes. It is
dropped if another dominates it, or if some row misses its goal even with the best completion for
that row. With more labels than the beam is wide, the result proves nothing.
"""

from functools import partial

import numpy as np

from podplan.engine.exact.archive import no_worse
from podplan.engine.exact.effort import Effort
from podplan.engine.exact.knapsack import Knapsack, best_rest, tabulate
from podplan.engine.runtime.jit import allocating
from podplan.engine.runtime.meter import PAIRS_PER_STEP, Meter, exhausted, spend
from podplan.model.arrays import Floats, Ints


def least_worst(
    knapsack: Knapsack, weights: Floats, goals: Floats, budget: int, width: int, effort: Effort
) -> tuple[Ints | None, bool]:
    """The best choice that meets the goal of every row of `weights`, and whether that is certain.

    The last row must be a mix of the others. It only prunes, so dominance ignores it.
    """
    values = np.ascontiguousarray(weights @ knapsack.losses.T)
    tables = [tabulate(knapsack, row, budget, effort) for row in values]
    used = [int(table.ends[0]) for table in tables]
    offsets = np.cumsum([0, *used[:-1]])
    task = partial(
        _extend_labels,
        knapsack,
        values,
        np.array([table.ends + offset for table, offset in zip(tables, offsets, strict=True)]),
        np.concatenate([table.costs[:n] for table, n in zip(tables, used, strict=True)]),
        np.concatenate([table.values[:n] for table, n in zip(tables, used, strict=True)]),
        goals,
        budget,
        width,
        effort.meter,
    )
    choice, certain = effort.run(task)
    return (choice if len(choice) else None), certain


@allocating
def _extend_labels(
    knapsack: Knapsack,
    values: Floats,
    ends: Ints,
    rest_costs: Ints,
    rest_values: Floats,
    goals: Floats,
    budget: int,
    width: int,
    meter: Meter,
) -> tuple[Ints, bool]:
    """Per class, keep the `width` most promising undominated ones."""
    classes, rows = len(knapsack.starts) - 1, len(values)
    # A label: cost, then its value under each weighting. Costs are below 2**53, so exact.
    labels, count, certain = np.zeros((1, rows + 1)), 1, True
    links = np.empty((classes, width, 2), np.int32)
    for c in range(classes):
        made, room = 0, min(count * (knapsack.starts[c + 1] - knapsack.starts[c]), 32 * width)
        fresh, origin = np.empty((room + 1, rows + 1)), np.empty((room + 1, 2), np.int32)
        excess = np.empty(room + 1)
        for k in range(count):
            spend(meter, knapsack.starts[c + 1] - knapsack.starts[c])
            if exhausted(meter):
                return np.empty(0, np.int64), False
            for o in range(knapsack.starts[c], knapsack.starts[c + 1]):
                cost = int(labels[k, 0]) + knapsack.costs[o]
                fresh[made, 0], excess[made] = cost, -np.inf
                for r in range(rows - 1, -1, -1):
                    fresh[made, r + 1] = labels[k, r + 1] + values[r, o]
                    rest = best_rest(ends[r], rest_costs, rest_values, c + 1, budget - cost)
                    excess[made] = max(excess[made], fresh[made, r + 1] + rest - goals[r])
                    if excess[made] > 0:
                        break
                if excess[made] <= 0:
                    origin[made, 0], origin[made, 1] = k, o
                    certain &= made < room
                    made = min(made + 1, room)
        labels, count = np.empty((min(made, width), rows + 1)), 0
        for k in np.argsort(excess[:made], kind="mergesort"):
            other = 0
            while other < count and not no_worse(labels[other], fresh[k], rows):
                other += 1
            spend(meter, 2 + other // PAIRS_PER_STEP)
            if exhausted(meter):
                return np.empty(0, np.int64), False
            if other < count:
                continue
            if count == width:
                certain = False
                break
            for r in range(rows + 1):
                labels[count, r] = fresh[k, r]
            links[c, count, 0], links[c, count, 1] = origin[k, 0], origin[k, 1]
            count += 1
    choice, label = np.empty(classes if count else 0, np.int64), 0
    for c in range(len(choice) - 1, -1, -1):
        label, choice[c] = links[c, label, 0], links[c, label, 1]
    return choice, certain
