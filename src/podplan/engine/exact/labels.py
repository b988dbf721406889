"""Choosing one option per course so that the worst of several weightings is least."""

import numpy as np

from podplan.engine.exact.menu import Menu, best_rest, no_worse, tabulate
from podplan.engine.runtime.jit import allocating, halted
from podplan.model.arrays import Floats, Ints


def least_worst(
    menu: Menu, weights: Floats, goals: Floats, budget: int, width: int, halt: Ints
) -> tuple[Ints | None, bool]:
    """The best choice that meets the goal of every row of `weights`, and whether that is certain.

    The last row must be a mix of the others. It only prunes, so dominance ignores it.
    """
    values = np.ascontiguousarray(weights @ menu.changes.T)
    tables = [tabulate(menu, row, budget) for row in values]
    used = [int(table.ends[0]) for table in tables]
    offsets = np.cumsum([0, *used[:-1]])
    choice, certain = _extend_labels(
        menu,
        values,
        np.array([table.ends + offset for table, offset in zip(tables, offsets, strict=True)]),
        np.concatenate([table.costs[:n] for table, n in zip(tables, used, strict=True)]),
        np.concatenate([table.values[:n] for table, n in zip(tables, used, strict=True)]),
        goals,
        budget,
        width,
        halt,
    )
    return (choice if len(choice) else None), certain


@allocating
def _extend_labels(
    menu: Menu,
    values: Floats,
    ends: Ints,
    rest_costs: Ints,
    rest_values: Floats,
    goals: Floats,
    budget: int,
    width: int,
    halt: Ints,
) -> tuple[Ints, bool]:
    """A label is a partial choice. Per course, keep the `width` most promising undominated ones."""
    courses, rows = len(menu.starts) - 1, len(values)
    # A label: cost, then its value under each weighting. Costs are below 2**53, so exact.
    labels, count, certain = np.zeros((1, rows + 1)), 1, True
    links = np.empty((courses, width, 2), np.int32)
    for c in range(courses):
        made, room = 0, min(count * (menu.starts[c + 1] - menu.starts[c]), 32 * width)
        fresh, origin = np.empty((room + 1, rows + 1)), np.empty((room + 1, 2), np.int32)
        excess = np.empty(room + 1)
        for k in range(count):
            for o in range(menu.starts[c], menu.starts[c + 1]):
                cost = int(labels[k, 0]) + menu.costs[o]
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
            while other < count and not no_worse(labels[other, :rows], fresh[k, :rows]):
                other += 1
            if other < count:
                continue
            if count == width or halted(halt):
                certain = False
                break
            for r in range(rows + 1):
                labels[count, r] = fresh[k, r]
            links[c, count, 0], links[c, count, 1] = origin[k, 0], origin[k, 1]
            count += 1
    choice, label = np.empty(courses if count else 0, np.int64), 0
    for c in range(len(choice) - 1, -1, -1):
        label, choice[c] = links[c, label, 0], links[c, label, 1]
    return choice, certain
