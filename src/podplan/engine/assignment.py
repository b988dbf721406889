"""Plans for given open sites."""

from collections.abc import Sequence

import numpy as np

from podplan.engine.basics import Indexes
from podplan.engine.flow import Flow
from podplan.engine.graph import Graph, sites_of, villages_of
from podplan.engine.jit import allocating
from podplan.engine.packing import Packing, pack
from podplan.model.arrays import Bools, Ints
from podplan.model.plan import NOWHERE, Plan
from podplan.model.problem import Problem

_UNLIMITED_STEPS = 2**60
_STEPS_PER_PART = 2000


def assign(problem: Problem, opened: Bools) -> tuple[Plan, Ints]:
    """A good plan for these sites, and by scenario a loss that no assignment gets below.

    The plan's losses equal those bounds unless many open sites share villages.
    """
    opened = opened | problem.instance.already_open
    graph, halt = Graph.of(problem, opened), np.zeros(1, np.int64)
    goes = np.full(graph.demand.shape, NOWHERE, np.int32)
    tools = Packing.empty(graph), Flow.empty(graph)
    most = _pack_all(graph, *tools, opened, np.flatnonzero(opened), goes, _STEPS_PER_PART, halt)
    return Plan.build(problem, opened, goes), problem.total_demand - most


class Assigner:
    """Exact plans, one after another. Only the components that differ from the last are solved."""

    def __init__(self, problem: Problem, graph: Graph, parts: Sequence[Ints], halt: Ints) -> None:
        self._problem, self._graph, self._halt = problem, graph, halt
        self._tools = Packing.empty(graph), Flow.empty(graph)
        self._part = np.full(len(graph.capacity), -1)
        for number, members in enumerate(parts):
            self._part[members] = number
        self._opened = np.zeros(len(graph.capacity), dtype=bool)
        self._goes = np.full(graph.demand.shape, NOWHERE, np.int32)

    def exact(self, opened: Bools) -> Plan:
        changed = np.zeros(len(opened) + 1, dtype=bool)
        changed[self._part[opened != self._opened]] = True
        sites, self._opened = np.flatnonzero(changed[self._part]), opened
        _pack_all(
            self._graph, *self._tools, opened, sites, self._goes, _UNLIMITED_STEPS, self._halt
        )
        return Plan.build(self._problem, opened, self._goes)


@allocating
def _pack_all(
    graph: Graph,
    work: Packing,
    flow: Flow,
    opened: Bools,
    sites: Ints,
    goes: Indexes,
    steps: int,
    halt: Ints,
) -> Ints:
    """Reassign all in reach of `sites`, which are whole components. Returns bounds on service."""
    live, count = np.empty(len(sites), np.int32), 0
    for j in sites:
        live[count] = j
        count += opened[j]
    most = np.zeros(len(goes), np.int64)
    for s in range(len(goes)):
        most[s] = pack(graph, work, flow, graph.demand[s], live[:count], steps, halt)[1]
        for j in sites:
            for i in villages_of(graph, j):
                goes[s, i] = NOWHERE
        for j in live[:count]:
            for i in villages_of(graph, j):
                goes[s, i] = work.best[i]
                # Full as they are, a village's nearest open site is where it would go.
                for nearest in sites_of(graph, i):
                    if goes[s, i] == NOWHERE and opened[nearest]:
                        goes[s, i] = nearest
    return most
