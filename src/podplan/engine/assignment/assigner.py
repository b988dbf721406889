"""Plans from exact assignments."""

from collections.abc import Sequence

import numpy as np

from podplan.engine.assignment.flow import Flow
from podplan.engine.assignment.packing import Packing, pack
from podplan.engine.graph import Graph, sites_of, villages_of
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.jit import allocating, halted
from podplan.model.arrays import Bools, Ints
from podplan.model.plan import NOWHERE, Plan
from podplan.model.problem import Problem

_UNLIMITED_STEPS = 2**60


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

    def exact(self, opened: Bools) -> Plan | None:
        """None once halted."""
        changed = np.zeros(len(opened) + 1, dtype=bool)
        changed[self._part[opened != self._opened]] = True
        sites, self._opened = np.flatnonzero(changed[self._part]), opened
        pack_all(self._graph, *self._tools, opened, sites, self._goes, _UNLIMITED_STEPS, self._halt)
        return None if self._halt[0] else Plan.build(self._problem, opened, self._goes)


@allocating
def pack_all(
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
        if halted(halt):
            # Not .sum(): loading numba's would import scipy.linalg, a fifth of a small run.
            for people in graph.demand[s]:
                most[s] += people
            continue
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
