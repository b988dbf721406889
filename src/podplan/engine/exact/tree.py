"""The nodes of the search over sites, and the bound that prunes them.

A node has open sites and free ones. Opening some free sites lowers its loss by at most the sum of
their separate gains, and never below its floor. So Dantzig's bound for the knapsack of gains and
costs bounds the loss for every budget at once. The goal is a falling staircase over cost.
"""

from typing import NamedTuple

import numpy as np

from podplan.engine.exact.components import MAX_SITES, lowest
from podplan.engine.exact.goals import Lines, height_at
from podplan.engine.exact.parameters import OPTIONS
from podplan.engine.runtime.basics import add_step, copy, last_within, sort_falling
from podplan.engine.runtime.jit import inlined, inner
from podplan.engine.runtime.meter import Record, record, records
from podplan.model.arrays import Floats, Ints


class SubsetTree(NamedTuple):
    # By depth: the `opened` and `free` sites, the `cost`, and bounds on the weighted `loss` now
    # and on its `floor` whatever else opens.
    nodes: Record
    # By depth and site.
    gains: Floats
    # The free sites, by falling gain per cost.
    order: Ints
    rate: Floats
    goal_costs: Ints
    goal_values: Floats
    # The number of the goal's `steps`, and the `budget` that no set may exceed.
    state: Record

    @classmethod
    def empty(cls, room: int) -> "SubsetTree":
        depth, whole = MAX_SITES + 2, np.int64
        return cls(
            nodes=records(depth, opened=whole, free=whole, cost=whole, loss=float, floor=float),
            gains=np.zeros((depth, MAX_SITES)),
            order=np.zeros(MAX_SITES, np.int64),
            rate=np.zeros(MAX_SITES),
            goal_costs=np.empty(room + OPTIONS.line_steps + 2, np.int64),
            goal_values=np.empty(room + OPTIONS.line_steps + 2),
            state=record(steps=whole, budget=whole),
        )


@inlined
def set_goal(tree: SubsetTree, lines: Lines, component: int, budget: int) -> None:
    """Each step takes the lines' height at its cheap end, so it is never too strict."""
    tree.state.steps, tree.state.budget = 1, budget
    tree.goal_costs[0], tree.goal_values[0] = 0, np.inf
    if len(lines.prices):
        stride = budget // OPTIONS.line_steps + 1
        tree.state.steps = budget // stride + 1
        for step in range(tree.state.steps):
            tree.goal_costs[step] = step * stride
            tree.goal_values[step] = height_at(lines, component, step * stride)


@inlined
def goal_at(tree: SubsetTree, cost: int) -> float:
    return float(tree.goal_values[last_within(tree.goal_costs, 0, tree.state.steps, cost)])


@inlined
def lower_goal(tree: SubsetTree, cost: int, value: float) -> None:
    tree.state.steps = add_step(tree.goal_costs, tree.goal_values, tree.state.steps, cost, value)


@inlined
def descend(tree: SubsetTree, depth: int, units: Ints, sizes: Ints) -> int:
    """Make the child that opens the best free site, which this node then keeps closed.

    The other sizes of the site's place are closed in the child.
    """
    site, node, child = tree.order[0], tree.nodes[depth], tree.nodes[depth + 1]
    node.free ^= 1 << site
    child.opened, child.free = node.opened | 1 << site, node.free & ~sizes[site]
    child.cost, child.floor = node.cost + units[site], node.floor
    child.loss = node.loss - tree.gains[depth, site]
    copy(tree.gains[depth + 1], tree.gains[depth, : len(units)])
    return int(site)


@inner
def hopeful(tree: SubsetTree, depth: int, units: Ints) -> bool:
    """Whether opening more sites might get below the goal. Leaves the free sites in `order`."""
    node, gains, budget, steps = (
        tree.nodes[depth],
        tree.gains[depth],
        tree.state.budget,
        tree.state.steps,
    )
    cost, free, count, cheapest = node.cost, node.free, 0, budget + 1
    while free:
        j = lowest(free)
        free &= free - 1
        if cost + units[j] <= budget:
            tree.order[count], tree.rate[j] = j, gains[j] / units[j] if units[j] else np.inf
            cheapest = min(cheapest, cost + units[j])
            count += 1
    if not count:
        return False
    sort_falling(tree.order, count, tree.rate)
    loss, k = node.loss, 0
    for step in range(last_within(tree.goal_costs, 0, steps, cheapest), steps):
        if node.floor >= tree.goal_values[step] or tree.goal_costs[step] > budget:
            break
        end = tree.goal_costs[step + 1] - 1 if step + 1 < steps else budget
        while k < count and cost + units[tree.order[k]] <= end:
            cost += units[tree.order[k]]
            loss -= gains[tree.order[k]]
            k += 1
        fraction = (end - cost) * tree.rate[tree.order[k]] if k < count else 0.0
        if loss - fraction < tree.goal_values[step]:
            return True
    return False
