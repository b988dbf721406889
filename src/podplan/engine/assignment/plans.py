"""Plans for given open sites."""

import numpy as np

from podplan.engine.assignment.assigner import pack_all
from podplan.engine.assignment.flow import Flow
from podplan.engine.assignment.packing import Packing
from podplan.engine.graph import Graph
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.rng import new_rng
from podplan.engine.search.layout import Layout
from podplan.engine.search.walks import improve, load
from podplan.model.arrays import Bools, Ints
from podplan.model.plan import NOWHERE, Plan
from podplan.model.problem import Problem

_STEPS_PER_PART = 2000
_SHAKES = 10


def assign(problem: Problem, opened: Bools) -> tuple[Plan, Ints]:
    """A good plan for these sites, and by scenario a loss that no assignment gets below.

    The plan's losses equal those bounds unless many open sites share villages.
    """
    opened = opened | problem.instance.already_open
    graph = Graph.of(problem, opened)
    goes, least = pack_briefly(graph, opened, np.zeros(1, np.int64))
    plan = Plan.build(problem, opened, goes)
    unproved = np.flatnonzero(plan.losses > least)
    if len(unproved):
        layout = Layout.empty(graph, unproved)
        load(graph, layout, opened, goes[unproved])
        improve(graph, layout, _SHAKES, new_rng(0))
        goes[unproved] = layout.goes
        plan = Plan.build(problem, opened, goes)
    return plan, least


def pack_briefly(graph: Graph, opened: Bools, halt: Ints) -> tuple[Indexes, Ints]:
    """Assignments, and by scenario a loss that none gets below."""
    goes = np.full(graph.demand.shape, NOWHERE, np.int32)
    tools = Packing.empty(graph), Flow.empty(graph)
    most = pack_all(graph, *tools, opened, np.flatnonzero(opened), goes, _STEPS_PER_PART, halt)
    return goes, graph.demand.sum(axis=1) - most
