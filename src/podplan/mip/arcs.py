"""Which assignment variables x a model has, and how many people each brings to its site.

Under `adaptive` there is an x_ijs for each scenario. Under `fixed` and `nearest` one x_ij serves
them all.
"""

from typing import NamedTuple

import numpy as np

from podplan.errors import InputError
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.problem import Problem

MAX_ASSIGNMENTS = 5_000_000


class Flows(NamedTuple):
    """The terms of (7): in this scenario, this arc's x brings so many people."""

    scenario: Ints
    arc: Ints
    people: Ints


class Arcs(NamedTuple):
    """One entry per x. `scenario` is 0 for an x that all scenarios share."""

    scenario: Ints
    village: Ints
    site: Ints
    in_reach: Bools
    # The village goes to this site whenever it is open, so y_j stands in for x.
    captive: Bools
    binary: Bools
    flows: Flows
    # By scenario and site.
    capacity: Ints


def require_size(problem: Problem, kind: str) -> None:
    """Refuse a model that would not fit in memory."""
    instance, demand = problem.instance, problem.scenarios.demand
    if kind == "paper":
        count, remedy = demand.size * len(instance.sites), "--formulation tight"
    else:
        count, remedy = len(demand) * len(instance.reach), "fewer scenarios"
    what = "assignment variables" if problem.rule.adapts else "assignment terms"
    if not problem.rule.directed:
        choices = np.bincount(instance.reach.village)
        if (terms := int(choices @ (choices + 1)) // 2) > count:
            count, remedy = terms, "a shorter reach"
    if count > MAX_ASSIGNMENTS:
        raise InputError(
            f"the model would have {count:,} {what}, and the limit is {MAX_ASSIGNMENTS:,}. "
            f"Use {remedy} or --method auto."
        )


def as_printed(problem: Problem, sites: Bools) -> Arcs:
    """An x for every village and each of these sites, in reach or not."""
    instance, demand = problem.instance, problem.scenarios.demand
    shape = (*demand.shape, int(sites.sum()))
    scenario, village, site = np.indices(shape).reshape(3, -1)
    site = np.flatnonzero(sites)[site]
    in_reach = instance.reach.find(village, site)[1]
    count = len(site) if problem.rule.adapts else len(site) // len(demand)
    arc = np.arange(len(site)) % max(count, 1)
    flows = Flows(scenario, arc, demand[scenario, village] * in_reach)
    # All demand stands in for a capacity with no limit.
    capacity = np.tile(np.minimum(instance.capacity, problem.total_demand.max()), (len(demand), 1))
    every = np.ones(count, dtype=bool)
    ends = scenario[:count], village[:count], site[:count]
    return Arcs(*ends, in_reach[:count], ~every, every, flows, capacity)


def tightened(problem: Problem, sites: Bools) -> Arcs:
    """An x only where it can serve somebody, with coefficients cut to what can matter."""
    instance, demand, reach = problem.instance, problem.scenarios.demand, problem.instance.reach
    counted = (demand > 0) & (problem.risk.mass > 0)[:, None]
    usable = sites[reach.site]
    scenario, pair = np.nonzero(counted[:, reach.village] & usable)
    site, people = reach.site[pair], demand[scenario, reach.village[pair]]
    captive = _captive(problem, usable)

    capacity = np.tile(instance.capacity, (len(demand), 1))
    reached = _by_site(scenario, site, people, capacity)
    # The others can use only the room that the captive villages leave.
    room = np.maximum(capacity - _by_site(scenario, site, people * captive[pair], capacity), 0)
    limit = np.where(captive[pair], capacity[scenario, site], room[scenario, site])
    people = np.minimum(people, limit)
    # Nothing is gained by splitting a village over sites that have room for everyone.
    crowded = reached > capacity
    if problem.rule.adapts:
        flows = Flows(scenario, np.arange(len(pair)), people)
        binary = crowded[scenario, site]
    else:
        pair, arc = np.unique(pair, return_inverse=True)
        flows, scenario = Flows(scenario, arc, people), np.zeros_like(pair)
        # Under `nearest`, whole y make x whole.
        binary = np.asarray(crowded.any(axis=0))[reach.site[pair]] & problem.rule.directed
    ends, every = (scenario, reach.village[pair], reach.site[pair]), np.ones(len(pair), dtype=bool)
    return Arcs(*ends, every, captive[pair], binary, flows, np.minimum(capacity, reached))


def _by_site(scenario: Ints, site: Ints, people: Ints | Floats, like: Ints) -> Ints:
    """Sums by scenario and site."""
    sums = np.bincount(scenario * like.shape[1] + site, people, minlength=like.size)
    return sums.astype(np.int64).reshape(like.shape)


def nearest_first(problem: Problem, pairs: Ints) -> Ints:
    """An order of these pairs in reach: by village, then distance, then the sites' table."""
    reach = problem.instance.reach
    return np.lexsort((reach.site[pairs], reach.km[pairs], reach.village[pairs]))


def _captive(problem: Problem, usable: Bools) -> Bools:
    """By pair in reach: the village's only site or, under `nearest`, its first."""
    village, pairs = problem.instance.reach.village, np.flatnonzero(usable)
    pairs = pairs[nearest_first(problem, pairs)]
    _, first, choices = np.unique(village[pairs], return_index=True, return_counts=True)
    captive = np.zeros_like(usable)
    captive[pairs[first]] = (choices == 1) | (not problem.rule.directed)
    return captive
