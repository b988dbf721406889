"""Turning a solver's answer, or a set of sites, into a plan that keeps to the assignment rule.

Under `nearest` the sites decide everything. Under the other rules this is local search: one
village at a time moves to the open site that is best for it.
"""

from collections.abc import Callable

import numpy as np

from podplan.mip.arcs import nearest_first
from podplan.mip.parameters import REPAIR
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.plan import NOWHERE, Plan
from podplan.model.problem import Problem
from podplan.model.risk import Risk

# Says that time is up. What has been done by then is a valid plan.
Stop = Callable[[], bool]


def never() -> bool:
    return False


def completed(
    problem: Problem,
    opened: Bools,
    assignment: Ints | None = None,
    villages: Ints | None = None,
    *,
    stop: Stop = never,
) -> Plan:
    """Move each of `villages` (or all) to its best open site, and close the idle sites.

    No scenario gets worse under `adaptive`, and the risk measure does not under `fixed`. A solver
    has no reason to serve well the scenarios outside the tail, so its answers need this too.
    """
    instance, demand, reach = problem.instance, problem.scenarios.demand, problem.instance.reach
    opened = one_size_each(problem, (opened & problem.relevant) | problem.forced)
    if not problem.rule.directed:
        return built(problem, nearest_sites(problem, opened))
    if assignment is None:
        assignment = np.full(demand.shape, NOWHERE)
    # NOWHERE is −1, so it names the extra last entry here and in `room`.
    assignment = np.where(np.append(opened, False)[assignment], assignment, NOWHERE)
    room = np.pad(instance.capacity - problem.loads(assignment), ((0, 0), (0, 1)))
    losses = problem.total_demand - (instance.capacity - np.maximum(room[:, :-1], 0)).sum(axis=1)
    live = np.flatnonzero(opened[reach.site] & (instance.capacity[reach.site] > 0))
    starts = np.searchsorted(reach.village[live], np.arange(demand.shape[1] + 1))
    choices = np.diff(starts)

    def move(movers: Ints) -> None:
        for village in movers:
            if stop():
                return
            pairs = live[starts[village] : starts[village + 1]]
            sites = reach.site[pairs[np.argsort(reach.km[pairs], kind="stable")]]
            people, at = demand[:, village], assignment[:, village]
            if problem.rule.adapts:
                _move_by_scenario(people, at, sites, room)
            else:
                _move_on_list(people, at, sites, room, losses, problem)

    movers = np.flatnonzero(choices) if villages is None else villages[choices[villages] > 0]
    # Those with no choice come first, then the largest.
    movers = movers[np.lexsort((-demand[:, movers].sum(axis=0), choices[movers] > 1))]
    if not problem.rule.adapts:
        # A move weighs the scenarios by their losses, which are true only once all have a site.
        move(movers[assignment[0, movers] == NOWHERE])
        movers = movers[choices[movers] > 1]
    for _ in range(REPAIR.passes):
        before = assignment.copy()
        move(movers)
        if np.array_equal(before, assignment):
            break
        movers = movers[choices[movers] > 1]
    return built(problem, assignment)


def switched(problem: Problem, plan: Plan, *sites: int, stop: Stop = never) -> Plan:
    """The plan with these sites opened if they were closed, and closed if they were open.

    A size that opens takes the place of the one that was open.
    """
    reach, opened = problem.instance.reach, plan.opened
    changed = np.zeros(len(opened), dtype=bool)
    changed[list(sites)] = True
    changed |= opened & problem.instance.displaced_by(changed & ~opened)
    if not problem.rule.directed:
        return completed(problem, opened ^ changed)
    villages = np.unique(reach.village[neighbours(problem, changed)[reach.site]])
    return completed(problem, opened ^ changed, plan.assignment, villages, stop=stop)


def one_size_each(problem: Problem, sites: Bools) -> Bools:
    """Of each place's sizes among these sites, the one that holds most; of equals, the cheapest."""
    instance = problem.instance
    if instance.place is None:
        return sites
    ranked = np.lexsort((instance.costs.units, -instance.capacity, ~instance.already_open))
    ranked = ranked[sites[ranked]]
    kept = np.zeros_like(sites)
    kept[ranked[np.unique(instance.place[ranked], return_index=True)[1]]] = True
    return kept


def built(problem: Problem, assignment: Ints) -> Plan:
    """The plan that opens just the sites to which somebody is sent."""
    used = np.bincount(assignment.ravel() + 1, minlength=len(problem.instance.sites) + 1)[1:] > 0
    one_list = not problem.rule.adapts and assignment.ndim == 2
    return Plan.build(problem, used, assignment[0] if one_list else assignment)


def nearest_sites(problem: Problem, opened: Bools) -> Ints:
    """Each village's nearest open site, the first in the sites' table if tied, or NOWHERE."""
    reach = problem.instance.reach
    pairs = np.flatnonzero(opened[reach.site])
    return first_sites(problem, pairs[nearest_first(problem, pairs)])


def first_sites(problem: Problem, pairs: Ints) -> Ints:
    """The list that sends each village to its first site among these pairs in reach."""
    reach, listed = problem.instance.reach, np.full(len(problem.instance.villages), NOWHERE)
    villages, first = np.unique(reach.village[pairs], return_index=True)
    listed[villages] = reach.site[pairs[first]]
    return listed


def neighbours(problem: Problem, sites: Bools) -> Bools:
    """The sites that share a village with one of these."""
    reach = problem.instance.reach
    villages = np.zeros(len(problem.instance.villages), dtype=bool)
    villages[reach.village[sites[reach.site]]] = True
    near = np.zeros_like(sites)
    near[reach.site[villages[reach.village]]] = True
    return near


def measured(risk: Risk, losses: Ints) -> Floats:
    """`risk.value` of each column at once, in floating point."""
    order = np.argsort(-losses, axis=0, kind="stable")
    mass = risk.mass[order]
    taken = np.minimum(np.maximum(risk.tail - np.cumsum(mass, axis=0) + mass, 0), mass)
    worst = losses[order, np.arange(losses.shape[1])]
    return np.asarray((taken.astype(float) * worst).sum(axis=0) / risk.tail)


def _move_by_scenario(people: Ints, at: Ints, sites: Ints, room: Ints) -> None:
    """In each scenario, to the site that serves most of the village; the first of equals."""
    scenario = np.arange(len(people))
    room[scenario, at] += people
    served = np.minimum(np.maximum(room[:, sites], 0), people[:, None])
    at[:] = sites[served.argmax(axis=1)]
    room[scenario, at] -= people


def _move_on_list(
    people: Ints, at: Ints, sites: Ints, room: Ints, losses: Ints, problem: Problem
) -> None:
    """To one site for all scenarios: by the risk measure, then by people served, then the first."""
    if at[0] != NOWHERE:
        room[:, at[0]] += people
        losses += np.minimum(np.maximum(room[:, at[0]], 0), people)
    left = losses[:, None] - np.minimum(np.maximum(room[:, sites], 0), people[:, None])
    best = 0
    if len(sites) > 1:
        values = measured(problem.risk, np.maximum(left, problem.shortfall[:, None]))
        best = np.lexsort((left.sum(axis=0), values))[0]
    at[:], losses[:] = sites[best], left[:, best]
    room[:, sites[best]] -= people
