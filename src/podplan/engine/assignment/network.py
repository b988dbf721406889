"""All pairs in reach with their walks, and the rule. `Graph.of` drops those that serve nobody."""

from typing import NamedTuple

import numpy as np

from podplan.engine.graph import Graph, nearest_first
from podplan.model.arrays import Bools, Floats
from podplan.model.assignment import RULES
from podplan.model.problem import Problem

# The rules of `model.assignment`, as the numbers by which kernels tell them apart.
ADAPTIVE, FIXED, NEAREST = (RULES.index(name) for name in ("adaptive", "fixed", "nearest"))


class Network(NamedTuple):
    # Every pair in reach: a site that can serve nobody is still some village's nearest.
    graph: Graph
    # By pair, and by village: the walk, and the people who walk it on average.
    km: Floats
    walkers: Floats
    rule: int
    # Whether any site can be sent more than it holds.
    overflows: bool
    # By site: whether every plan opens it, and whether plans may choose to.
    forced: Bools
    optional: Bools

    @classmethod
    def of(cls, problem: Problem, *, any_sites: bool = True) -> "Network":
        """Without `any_sites` it serves only plans that open no useless or unaffordable site."""
        instance, reach, demand = problem.instance, problem.instance.reach, problem.scenarios.demand
        pairs, units = nearest_first(reach, np.arange(len(reach))), instance.costs.units
        graph = Graph.from_pairs(
            reach.village[pairs], reach.site[pairs], instance.capacity, units, demand
        )
        peaks = np.bincount(reach.site, demand.max(axis=0)[reach.village], minlength=len(units))
        useful = (peaks > 0) & (instance.capacity > 0) & (units <= problem.max_budget)
        opens = useful | instance.already_open | any_sites
        overflows = bool(((peaks > instance.capacity) & opens).any())
        # With room for all, the nearest site is as good as any, so the rules coincide.
        rule = RULES.index(problem.rule) if overflows else NEAREST
        # Only under `nearest` can a site do harm, by drawing more people than it holds.
        harmless = rule != NEAREST or not overflows
        forced = instance.already_open | (useful & (units == 0) & harmless)
        walks = reach.km[pairs].astype(float), demand.mean(axis=0)
        return cls(graph, *walks, rule, overflows, forced, useful & ~forced)
