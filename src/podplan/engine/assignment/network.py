"""The kernels' view of a problem: its graph, its walks, and what its rule allows."""

from typing import NamedTuple

import numpy as np

from podplan.engine.graph import Graph, nearest_first, only_pairs, pair_villages
from podplan.engine.twins import Twins
from podplan.model.arrays import Bools, Floats
from podplan.model.assignment import ADAPTIVE, FIXED, NEAREST
from podplan.model.problem import Problem
from podplan.model.support import Support

# What the search and the bounds support. Both are built on this view.
SUPPORT = Support((ADAPTIVE, FIXED, NEAREST), sizes=True, stock=True)


class Network(NamedTuple):
    # Every pair in reach, since a site that can serve nobody is still some village's nearest.
    graph: Graph
    # The length of each pair's walk, and each village's mean demand.
    km: Floats
    walkers: Floats
    # As in `model.assignment.Rule`.
    adapts: bool
    directed: bool
    # Whether any site can be sent more than it holds.
    overflows: bool
    # By site: whether the search decides on it. `graph.forced` has those that it always opens.
    optional: Bools

    @classmethod
    def of(cls, problem: Problem, *, any_sites: bool = True) -> "Network":
        """Without `any_sites` it is only right for plans that open relevant sites."""
        SUPPORT.require(problem, "--method auto")
        instance, reach = problem.instance, problem.instance.reach
        pairs = nearest_first(reach, np.arange(len(reach)))
        overflows = problem.can_overflow(problem.relevant | instance.already_open | any_sites)
        # With room for all, the nearest site is as good as any, so the rules coincide.
        rule = problem.rule if overflows else NEAREST
        return cls(
            graph=Graph.of_pairs(problem, pairs),
            km=reach.km[pairs].astype(float),
            walkers=problem.scenarios.demand.mean(axis=0),
            adapts=rule.adapts,
            directed=rule.directed,
            overflows=overflows,
            optional=problem.useful & ~problem.forced,
        )

    def relevant_graph(self, problem: Problem) -> Graph:
        """`Graph.of(problem)`, without sorting the pairs again."""
        graph = self.graph
        wanted = (graph.demand.max(axis=0) > 0)[pair_villages(graph)]
        return only_pairs(graph, wanted & problem.relevant[graph.village_sites])

    def banded(self, twins: Twins | None = None) -> "Network":
        """With only the pairs of `Twins.band`. Only a planner's lists can keep to those."""
        if not self.directed:
            return self
        pairs = (twins or Twins.of(self.graph)).band(self.graph)
        return self._replace(graph=only_pairs(self.graph, pairs), km=self.km[pairs])
