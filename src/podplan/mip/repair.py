"""Turning a solver's answer, or a set of sites, into a full plan by simple moves."""

import numpy as np

from podplan.model.arrays import Bools, Ints
from podplan.model.plan import NOWHERE, Plan, loads
from podplan.model.problem import Problem

_PASSES = 3


def completed(
    problem: Problem, opened: Bools, assignment: Ints | None = None, villages: Ints | None = None
) -> Plan:
    """Move each of `villages` (or all) to the open site that serves most of it; close idle sites.

    No scenario gets worse. A solver has no reason to serve well the scenarios outside the tail,
    so its answers need this too.
    """
    instance, demand, reach = problem.instance, problem.scenarios.demand, problem.instance.reach
    opened = opened | (instance.costs.units == 0)
    if assignment is None:
        assignment = np.full(demand.shape, NOWHERE)
    # NOWHERE is −1, so it names the extra last entry here and in `room`.
    assignment = np.where(np.append(opened, False)[assignment], assignment, NOWHERE)
    room = np.pad(instance.capacity - loads(problem, assignment), ((0, 0), (0, 1)))
    live = np.flatnonzero(opened[reach.site] & (instance.capacity[reach.site] > 0))
    starts = np.searchsorted(reach.village[live], np.arange(demand.shape[1] + 1))
    choices = np.diff(starts)
    movers = np.flatnonzero(choices) if villages is None else villages[choices[villages] > 0]
    # Those with no choice come first, then the largest.
    movers = movers[np.lexsort((-demand[:, movers].sum(axis=0), choices[movers] > 1))]
    for _ in range(_PASSES):
        before = assignment.copy()
        for village in movers:
            pairs = live[starts[village] : starts[village + 1]]
            sites = reach.site[pairs[np.argsort(reach.km[pairs], kind="stable")]]
            _move(demand[:, village], assignment[:, village], sites, room)
        if np.array_equal(before, assignment):
            break
        movers = movers[choices[movers] > 1]
    used = np.bincount(assignment.ravel() + 1, minlength=len(opened) + 1)[1:] > 0
    return Plan.build(problem, used, assignment)


def switched(problem: Problem, plan: Plan, *sites: int) -> Plan:
    """The plan with these sites opened if they were closed, and closed if they were open."""
    reach, changed = problem.instance.reach, np.zeros(len(plan.opened), dtype=bool)
    changed[list(sites)] = True
    villages = np.unique(reach.village[neighbours(problem, changed)[reach.site]])
    return completed(problem, plan.opened ^ changed, plan.assignment, villages)


def neighbours(problem: Problem, sites: Bools) -> Bools:
    """The sites that share a village with one of these."""
    reach = problem.instance.reach
    villages = np.zeros(len(problem.instance.villages), dtype=bool)
    villages[reach.village[sites[reach.site]]] = True
    near = np.zeros_like(sites)
    near[reach.site[villages[reach.village]]] = True
    return near


def _move(people: Ints, at: Ints, sites: Ints, room: Ints) -> None:
    """One village, in all scenarios at once. Of equally good sites it takes the first."""
    scenario = np.arange(len(people))
    room[scenario, at] += people
    served = np.minimum(np.maximum(room[:, sites], 0), people[:, None])
    at[:] = sites[served.argmax(axis=1)]
    room[scenario, at] -= people
