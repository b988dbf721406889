"""Losses and bounds under the rule `nearest`, where a further site can make things worse.

Let village i go to a(i) when the sites O are open, and let F be the sites still free to open.

Gain.   Opening T ⊆ F lowers the loss by at most Σ_{j ∈ T} gain_j. Site j can only draw villages
        that it is nearer to than a(i), and each is worth only what a(i) does not serve of it:

            gain_j = Σ_s w_s min(capacity_j, Σ_i min(demand_is, overflow_{a(i), s}))

Floor.  A village with no free site nearer than a(i) stays there, whatever opens. Overflow is convex
        in load, so each other village adds at least what it would add alone, at its best site.
"""

from typing import NamedTuple

import numpy as np

from podplan.engine.exact.components import (
    MAX_SITES,
    Component,
    Members,
    lowest,
    nearest_of,
    weigh,
)
from podplan.engine.runtime.jit import inner, vectorised
from podplan.engine.runtime.meter import SUMS_PER_STEP, Meter, spend
from podplan.model.arrays import Floats
from podplan.model.plan import NOWHERE


class Nearest(NamedTuple):
    # By site and scenario: who comes now, who stays for good, and what a free site could relieve.
    load: Floats
    staying: Floats
    relief: Floats
    # By village.
    goes: Members
    # By scenario.
    losses: Floats

    @classmethod
    def empty(cls, scenarios: int, villages: int) -> "Nearest":
        load, staying, relief = np.zeros((3, MAX_SITES, scenarios))
        return cls(load, staying, relief, np.zeros(villages, np.int8), np.zeros(scenarios))


@inner
def nearest_loss(
    component: Component, work: Nearest, meter: Meter, opened: int, scenarios: int
) -> float:
    """The weighted loss. Fills `goes`, and `load` and `losses` for the first so many scenarios."""
    villages, sites = len(component.reach), len(component.sites)
    spend(meter, 1 + (villages + sites) * (scenarios + 16) // SUMS_PER_STEP)
    for s in range(scenarios):
        work.losses[s] = 0
    for j in range(sites):
        for s in range(scenarios):
            work.load[j, s] = 0
    for i in range(villages):
        work.goes[i] = j = nearest_of(component, i, opened)
        row = work.losses if j == NOWHERE else work.load[j]
        for s in range(scenarios):
            row[s] += component.demand[i, s]
    while opened:
        j = lowest(opened)
        opened &= opened - 1
        for s in range(scenarios):
            work.losses[s] += max(work.load[j, s] - component.capacity[j], 0.0)
    return weigh(component, work.losses)


@inner
def nearest_bounds(
    component: Component, work: Nearest, meter: Meter, opened: int, free: int, gains: Floats
) -> tuple[float, float]:
    """The weighted loss and its floor. Fills the free sites' `gains`."""
    scenarios, villages, sites = len(component.weights), len(component.reach), len(component.sites)
    loss, floor = nearest_loss(component, work, meter, opened, scenarios), 0.0
    for j in range(sites):
        for s in range(scenarios):
            work.staying[j, s] = work.relief[j, s] = 0
    for i in range(villages):
        j = work.goes[i]
        if nearest_of(component, i, opened | free) != j:
            continue
        if j == NOWHERE:
            floor += weigh(component, component.demand[i])
        else:
            floor += _overflow_added(component, work, i, j)
            for s in range(scenarios):
                work.staying[j, s] += component.demand[i, s]
    visits = 2 * (villages + sites)
    for i in range(villages):
        now, least = work.goes[i], np.inf
        for pair in range(component.pair_start[i], component.pair_start[i + 1]):
            j = component.pair_sites[pair]
            if j == now:
                break
            if free >> j & 1:
                least = min(least, _overflow_added(component, work, i, j))
                _relieve(component, work, i, j)
                visits += 2
        if least < np.inf:
            floor += (
                least if now == NOWHERE else min(least, _overflow_added(component, work, i, now))
            )
    for j in range(sites):
        for s in range(scenarios):
            work.relief[j, s] = min(work.relief[j, s], component.capacity[j])
        gains[j] = weigh(component, work.relief[j])
    spend(meter, visits * (scenarios + 16) // SUMS_PER_STEP)
    return loss, floor


@vectorised
def _overflow_added(component: Component, work: Nearest, village: int, site: int) -> float:
    total = 0.0
    for s in range(len(component.weights)):
        room = max(component.capacity[site] - work.staying[site, s], 0.0)
        total += component.weights[s] * max(component.demand[village, s] - room, 0.0)
    return total


@vectorised
def _relieve(component: Component, work: Nearest, village: int, site: int) -> None:
    now = work.goes[village]
    for s in range(len(component.weights)):
        people = component.demand[village, s]
        if now != NOWHERE:
            people = min(people, max(work.load[now, s] - component.capacity[now], 0.0))
        work.relief[site, s] += people
