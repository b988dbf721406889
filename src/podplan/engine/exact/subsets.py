"""Branch and bound over one component's sites, for all budgets at once.

An option is a set of sites, with a list under the rule `fixed`. Its value is the weighted loss of
the component's villages. The search finds the best option for each budget, or all that meet a goal.

    visit(open, free):
        if the open sites meet the goal at their cost, keep them
        while opening some of the free sites might meet it:           (tree.hopeful)
            take the site with the best gain per cost out of free
            visit(open + that site, free)

Under `adaptive` and `fixed`, gains and floors come from the maximum flow, which bounds what is
served and is submodular. Under `nearest` they come from nearest.py.
"""

from typing import NamedTuple

import numpy as np

from podplan.engine.exact.archive import OptionArchive, insert
from podplan.engine.exact.components import (
    TIE,
    Component,
    Components,
    component_at,
    lowest,
    weigh,
)
from podplan.engine.exact.goals import Goal, height_at, too_risky
from podplan.engine.exact.lists import Lists, Rivals, collect_lists, least_loss, polish
from podplan.engine.exact.memo import (
    SPLIT,
    WHOLE,
    Memo,
    adaptive_losses,
    part_around,
    weighted_service,
)
from podplan.engine.exact.nearest import Nearest, nearest_bounds, nearest_loss
from podplan.engine.exact.tree import SubsetTree, descend, goal_at, hopeful, lower_goal, set_goal
from podplan.engine.runtime.basics import copy
from podplan.engine.runtime.jit import inlined, inner, kernel
from podplan.engine.runtime.meter import Meter, exhausted, spend
from podplan.model.arrays import Floats, Ints

GAVE_UP = -1


class SubsetWorkspace(NamedTuple):
    """What one thread searches with."""

    # As in `model.assignment.Rule`, and whether the planner chooses one list for all scenarios.
    adapts: bool
    directed: bool
    chooses_list: bool
    meter: Meter
    tree: SubsetTree
    found: OptionArchive
    memo: Memo
    lists: Lists
    nearest: Nearest
    # By scenario.
    losses: Floats


@kernel
def search_components(
    components: Components,
    work: SubsetWorkspace,
    goal: Goal,
    chosen: Ints,
    budget: int,
    steps: int,
    counts: Ints,
) -> int:
    """Fill `work.found` with the options of the chosen components, each given at most `steps`.

    counts[k] becomes the number of options of chosen[k], or GAVE_UP. Returns how many components
    were searched, which is not all if the archive filled up and must be emptied first.
    """
    meter, found = work.meter, work.found
    limit, found.state.count = meter.steps.limit, 0
    for k in range(len(chosen)):
        found.state.first = found.state.count
        meter.steps.limit = min(limit, meter.steps.taken + steps)
        if not exhausted(meter):
            _search(component_at(components, chosen[k]), work, goal, chosen[k], budget)
        counts[k] = found.state.count - found.state.first
        if exhausted(meter):
            counts[k], found.state.count = GAVE_UP, found.state.first
        meter.steps.limit = limit
        if 4 * found.state.count > len(found.masks):
            return k + 1
    return len(chosen)


@inlined
def _search(
    component: Component, work: SubsetWorkspace, goal: Goal, number: int, budget: int
) -> None:
    tree, units, root = work.tree, component.units, work.tree.nodes[0]
    root.opened = root.free = root.cost = 0
    most, improving = 0, len(goal.lines.prices) == 0
    for j in range(len(units)):
        most += units[j]
        if component.forced[j]:
            root.opened |= 1 << j
        else:
            root.free |= 1 << j
    set_goal(tree, goal.lines, number, min(most, budget))
    root.loss = root.floor = -np.inf
    depth, entered, stale = 0, True, root.free
    while depth >= 0 and not exhausted(work.meter):
        spend(work.meter, 2 + len(units) // 4 + tree.state.steps // 32)
        node = tree.nodes[depth]
        if entered and max(node.loss, node.floor) < goal_at(tree, node.cost):
            if improving:
                _keep_if_best(component, work, goal, node.opened, node.cost)
            else:
                cutoff = height_at(goal.lines, number, node.cost)
                _keep_all_below(component, work, goal, node.opened, node.cost, cutoff)
        # The parent's bounds hold here too, and may prune before new ones are worked out.
        fresh = entered and depth == 0
        go_on = fresh or hopeful(tree, depth, units)
        if go_on:
            _refresh(component, work, depth, stale, entered)
            go_on = hopeful(tree, depth, units)
        entered, stale = go_on, 0
        if go_on:
            site = descend(tree, depth, units, component.sizes)
            stale = _touched(component.neighbours, tree.nodes[depth + 1].opened, site)
        depth += 1 if go_on else -1
    if improving:
        for k in range(work.found.state.first, work.found.state.count):
            if not exhausted(work.meter):
                _complete(component, work, k)


@inlined
def _refresh(
    component: Component, work: SubsetWorkspace, depth: int, stale: int, entered: bool
) -> None:
    """Bring a node's bounds up to date. Of the flow's gains, only the `stale` have changed."""
    node, gains, memo, meter = work.tree.nodes[depth], work.tree.gains[depth], work.memo, work.meter
    if not work.directed:
        bounds = nearest_bounds(component, work.nearest, meter, node.opened, node.free, gains)
        node.loss, node.floor = bounds
        return
    stale &= node.free
    while stale:
        j = lowest(stale)
        stale &= stale - 1
        part = part_around(component.neighbours, node.opened, j)
        before = weighted_service(component, memo, meter, part ^ 1 << j, SPLIT)
        gains[j] = weighted_service(component, memo, meter, part, SPLIT) - before
        spend(meter, 1)
    # A child that has just been entered has its parent's floor, and its loss from the gain.
    if depth == 0 or not entered:
        total = weigh(component, component.total)
        node.floor = total - weighted_service(
            component, memo, meter, node.opened | node.free, SPLIT
        )
        if entered:
            node.loss = total - weighted_service(component, memo, meter, node.opened, SPLIT)


@inlined
def _touched(neighbours: Ints, opened: int, site: int) -> int:
    """The sites whose gains in flow change when this one opens."""
    part, touched = part_around(neighbours, opened, site), 0
    while part:
        touched |= neighbours[lowest(part)]
        part &= part - 1
    return touched


@inner
def _weighted_loss(
    component: Component, work: SubsetWorkspace, goal: Goal, opened: int, cutoff: float
) -> float:
    """Of the best option with these sites. It need only be right if it is below the cutoff."""
    if not work.directed:
        return nearest_loss(component, work.nearest, work.meter, opened, len(component.weights))
    if work.chooses_list:
        rivals = Rivals(goal.risks, work.found, 0)
        return least_loss(component, work.lists, work.meter, rivals, opened, cutoff)
    served = weighted_service(component, work.memo, work.meter, opened, WHOLE)
    return weigh(component, component.total) - served


@inlined
def _keep_if_best(
    component: Component, work: SubsetWorkspace, goal: Goal, opened: int, cost: int
) -> None:
    """For now the archive holds the weighted loss alone."""
    cutoff = goal_at(work.tree, cost)
    work.losses[0] = value = _weighted_loss(component, work, goal, opened, cutoff)
    if value < cutoff:
        listed = len(component.reach) if work.chooses_list else 0
        insert(work.found, work.meter, opened, cost, work.losses[:1], work.lists.best[:listed])
        lower_goal(work.tree, cost, value - TIE * weigh(component, component.total))


@inlined
def _complete(component: Component, work: SubsetWorkspace, option: int) -> None:
    """Give one of the best options its losses in every scenario, and its list."""
    found, villages = work.found, len(component.reach)
    opened, losses, goes = found.masks[option], found.losses[option], found.lists[option]
    if work.adapts:
        adaptive_losses(component, work.memo, work.meter, opened, losses)
    elif not work.directed:
        nearest_loss(component, work.nearest, work.meter, opened, len(losses))
        copy(losses, work.nearest.losses)
        copy(goes, work.nearest.goes[:villages])
    else:
        copy(work.lists.best, goes[:villages])
        polish(component, work.lists, work.meter, opened)
        copy(losses, work.lists.node.lost)
        copy(goes, work.lists.node.goes[:villages])


@inlined
def _keep_all_below(
    component: Component, work: SubsetWorkspace, goal: Goal, opened: int, cost: int, cutoff: float
) -> None:
    found, meter, losses, villages = work.found, work.meter, work.losses, 0
    if _weighted_loss(component, work, goal, opened, cutoff) >= cutoff:
        return
    if work.chooses_list:
        collect_lists(component, work.lists, meter, Rivals(goal.risks, found, cost), opened, cutoff)
    else:
        if work.adapts:
            adaptive_losses(component, work.memo, meter, opened, losses)
        else:
            nearest_loss(component, work.nearest, meter, opened, len(losses))
            losses, villages = work.nearest.losses, len(component.reach)
        if not too_risky(goal.risks, work.lists.ranking, meter, cost, losses):
            insert(found, meter, opened, cost, losses, work.nearest.goes[:villages])
    # Once everyone is served, only a cheaper option is of use.
    if found.state.count > found.state.first:
        last, people = found.state.count - 1, 0.0
        for loss in found.losses[last]:
            people += loss
        if not people:
            work.tree.state.budget = min(work.tree.state.budget, found.costs[last] - 1)
