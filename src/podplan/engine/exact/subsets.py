"""Branch and bound over one component's sites, for all budgets at once.

Values are minus the weighted people served. A goal is a falling staircase over cost, and the
search finds every set of sites below it.
"""

from typing import NamedTuple

import numpy as np

from podplan.engine.assignment.packing import STEPS
from podplan.engine.exact.parts import (
    LAST_STEP,
    MAX_SITES,
    SINGLE,
    SPLIT,
    Bench,
    lowest,
    out_of_steps,
    part_around,
    subtract_service,
    take_up,
    weighted_service,
)
from podplan.engine.runtime.basics import add_step, copy, last_within, sort_falling
from podplan.engine.runtime.jit import halted, inlined, inner, kernel
from podplan.model.arrays import Floats, Ints

GAVE_UP = -1
_GOAL_STEPS = 256
_OPEN, _FREE, _COST = range(3)
_SERVED, _CEILING = range(2)


class Lines(NamedTuple):
    """Component c's goal at a cost is the highest of heights[c, k] − prices[k] × cost."""

    prices: Floats
    heights: Floats


class Tree(NamedTuple):
    # By depth: the _OPEN sites, those still _FREE to open, and the _COST so far.
    nodes: Ints
    # By depth, with split flow: what is _SERVED, and its _CEILING with every free site open.
    levels: Floats
    # By depth and member: the split flow that opening it adds.
    gains: Floats
    # The free members, by falling gain per cost.
    order: Ints
    rate: Floats
    goal_costs: Ints
    goal_values: Floats
    # The sets found: component, mask and cost; and their values.
    found: Ints
    values: Floats

    @classmethod
    def empty(cls, room: int) -> "Tree":
        depth = MAX_SITES + 2
        return cls(
            nodes=np.zeros((depth, 3), np.int64),
            levels=np.zeros((depth, 2)),
            gains=np.zeros((depth, MAX_SITES)),
            order=np.zeros(MAX_SITES, np.int64),
            rate=np.zeros(MAX_SITES),
            goal_costs=np.empty(room + _GOAL_STEPS, np.int64),
            goal_values=np.empty(room + _GOAL_STEPS),
            found=np.empty((room, 3), np.int64),
            values=np.empty(room),
        )


@kernel
def find_sets(
    bench: Bench,
    tree: Tree,
    starts: Ints,
    all_members: Ints,
    chosen: Ints,
    weights: Floats,
    budget: int,
    lines: Lines,
) -> int:
    """Fill `tree.found` for the chosen components, and return its length or GAVE_UP.

    With lines, these are the sets below them. With none, the best set for each budget.
    """
    count = 0
    for c in chosen:
        members = all_members[starts[c] : starts[c + 1]]
        take_up(bench, members)
        most = 0
        for j in members:
            most = min(budget, most + bench.graph.units[j])
        steps = _set_goal(tree, lines, c, most)
        count = _search(
            bench, tree, c, members, weights, most, steps, len(lines.prices) == 0, count
        )
        if count == GAVE_UP:
            break
    return count


@kernel
def served_by_sets(
    bench: Bench, starts: Ints, all_members: Ints, found: Ints, ones: Floats, changes: Ints
) -> bool:
    """Subtract what each set serves from its row of `changes`. False if that was cut short."""
    for k in range(len(found)):
        c = found[k, 0]
        members = all_members[starts[c] : starts[c + 1]]
        if k == 0 or c != found[k - 1, 0]:
            take_up(bench, members)
        subtract_service(bench, members, found[k, 1], SINGLE, ones, changes[k])
        if out_of_steps(bench) or halted(bench.halt):
            return False
    return True


@inlined
def _set_goal(tree: Tree, lines: Lines, component: int, most: int) -> int:
    """Each step takes the lines' height at its cheap end, so it is never too strict."""
    tree.goal_costs[0], tree.goal_values[0] = 0, np.inf
    if not len(lines.prices):
        return 1
    stride = most // _GOAL_STEPS + 1
    steps = most // stride + 1
    for step in range(steps):
        height = -np.inf
        for k in range(len(lines.prices)):
            height = max(height, lines.heights[component, k] - lines.prices[k] * (step * stride))
        tree.goal_costs[step], tree.goal_values[step] = step * stride, height
    return steps


@inner
def _search(
    bench: Bench,
    tree: Tree,
    component: int,
    members: Ints,
    weights: Floats,
    budget: int,
    steps: int,
    improving: bool,
    count: int,
) -> int:
    """Open the best free site and go deeper; on return, close it for good at this depth."""
    units, nodes, levels = bench.graph.units, tree.nodes, tree.levels
    first, depth, entered = count, 0, True
    nodes[0, _OPEN] = nodes[0, _FREE] = nodes[0, _COST] = 0
    for a in range(len(members)):
        nodes[0, _FREE if units[members[a]] else _OPEN] |= 1 << a
    levels[0, _SERVED] = weighted_service(bench, members, nodes[0, _OPEN], SPLIT, weights)
    levels[0, _CEILING] = np.inf
    stale = nodes[0, _FREE]
    while depth >= 0:
        bench.packing.counts[STEPS] += len(members) // 4 + 1
        opened, cost = nodes[depth, _OPEN], nodes[depth, _COST]
        goal = tree.goal_values[last_within(tree.goal_costs, 0, steps, cost)]
        if entered and -levels[depth, _SERVED] < goal:
            value = -weighted_service(bench, members, opened, SINGLE, weights)
            if value < goal:
                if count == len(tree.found):
                    bench.memo.counts[LAST_STEP] = -1
                    return GAVE_UP
                found, tree.values[count] = tree.found[count], value
                found[0], found[1], found[2] = component, opened, cost
                count += 1
                if improving:
                    steps = add_step(tree.goal_costs, tree.goal_values, steps, cost, value)
        # Gains only fall as sites open, and the ceiling as they close, so old ones may prune.
        root = entered and depth == 0
        hopeful = root or _hopeful(tree, depth, members, units, budget, steps)
        if hopeful:
            _refresh(bench, tree, depth, members, weights, stale, entered and not root)
            hopeful = _hopeful(tree, depth, members, units, budget, steps)
        if out_of_steps(bench) or halted(bench.halt):
            return GAVE_UP
        entered, stale = hopeful, 0
        if hopeful:
            stale = _descend(bench, tree, depth, members)
        depth += 1 if hopeful else -1
    return _keep_steps(tree, first, count, steps) if improving else count


@inlined
def _refresh(
    bench: Bench, tree: Tree, depth: int, members: Ints, weights: Floats, stale: int, same: bool
) -> None:
    """Bring the stale gains up to date, and the ceiling unless its sites are the `same`."""
    opened, free = tree.nodes[depth, _OPEN], tree.nodes[depth, _FREE]
    stale &= free
    while stale:
        a = lowest(stale)
        stale &= stale - 1
        part = part_around(bench.memo.neighbours, opened, a)
        before = weighted_service(bench, members, part ^ 1 << a, SPLIT, weights)
        tree.gains[depth, a] = weighted_service(bench, members, part, SPLIT, weights) - before
    if not same:
        tree.levels[depth, _CEILING] = weighted_service(
            bench, members, opened | free, SPLIT, weights
        )


@inlined
def _descend(bench: Bench, tree: Tree, depth: int, members: Ints) -> int:
    """Make the child that opens the best free site. Returns the sites whose gains that changes."""
    a, node, child = tree.order[0], tree.nodes[depth], tree.nodes[depth + 1]
    node[_FREE] ^= 1 << a
    child[_OPEN], child[_FREE] = node[_OPEN] | 1 << a, node[_FREE]
    child[_COST] = node[_COST] + bench.graph.units[members[a]]
    tree.levels[depth + 1, _SERVED] = tree.levels[depth, _SERVED] + tree.gains[depth, a]
    tree.levels[depth + 1, _CEILING] = tree.levels[depth, _CEILING]
    copy(tree.gains[depth + 1], tree.gains[depth, : len(members)])
    part, touched = part_around(bench.memo.neighbours, child[_OPEN], a), 0
    while part:
        touched |= bench.memo.neighbours[lowest(part)]
        part &= part - 1
    return touched


@inner
def _hopeful(tree: Tree, depth: int, members: Ints, units: Ints, budget: int, steps: int) -> bool:
    """Whether opening more sites might get below the goal: gains add up to at least the truth."""
    cost, free, count = tree.nodes[depth, _COST], tree.nodes[depth, _FREE], 0
    cheapest = budget + 1
    while free:
        a = lowest(free)
        free &= free - 1
        if cost + units[members[a]] <= budget:
            tree.order[count], tree.rate[a] = a, tree.gains[depth, a] / units[members[a]]
            cheapest = min(cheapest, cost + units[members[a]])
            count += 1
    if not count:
        return False
    sort_falling(tree.order, count, tree.rate)
    served, ceiling, k = tree.levels[depth, _SERVED], tree.levels[depth, _CEILING], 0
    for step in range(last_within(tree.goal_costs, 0, steps, cheapest), steps):
        if -ceiling >= tree.goal_values[step]:
            break
        end = tree.goal_costs[step + 1] - 1 if step + 1 < steps else budget
        while k < count and cost + units[members[tree.order[k]]] <= end:
            cost += units[members[tree.order[k]]]
            served += tree.gains[depth, tree.order[k]]
            k += 1
        fraction = (end - cost) * tree.rate[tree.order[k]] if k < count else 0.0
        if -(served + fraction) < tree.goal_values[step]:
            return True
    return False


@inlined
def _keep_steps(tree: Tree, first: int, count: int, steps: int) -> int:
    """Drop the sets that were beaten later."""
    kept = first
    for k in range(first, count):
        step = last_within(tree.goal_costs, 0, steps, tree.found[k, 2])
        if tree.goal_costs[step] == tree.found[k, 2] and tree.goal_values[step] == tree.values[k]:
            copy(tree.found[kept], tree.found[k])
            tree.values[kept] = tree.values[k]
            kept += 1
    return kept
