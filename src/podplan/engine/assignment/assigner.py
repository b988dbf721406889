"""The best assignments for given open sites under `adaptive`, scenario by scenario."""

from collections.abc import Sequence

import numpy as np

from podplan.engine.assignment.flow import Flow
from podplan.engine.assignment.packing import Packing, pack
from podplan.engine.graph import Graph, sites_of, villages_of
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.jit import allocating
from podplan.engine.runtime.meter import NO_LIMIT, Meter, exhausted
from podplan.model.arrays import Bools, Ints
from podplan.model.plan import NOWHERE


class Assigner:
    """Exact assignments, one after another. Only the components that differ are solved again."""

    def __init__(self, graph: Graph, parts: Sequence[Ints], meter: Meter) -> None:
        self._graph, self._meter = graph, meter
        self._tools = Packing.empty(graph), Flow.empty(graph), meter
        self._part = np.full(len(graph.capacity), -1)
        for number, members in enumerate(parts):
            self._part[members] = number
        self._opened = np.zeros(len(graph.capacity), dtype=bool)
        # By component, and a last entry for the sites in none.
        self._stale = np.zeros(len(parts) + 1, dtype=bool)
        self._goes = np.full(graph.demand.shape, NOWHERE, np.int32)

    def assign(self, opened: Bools) -> Indexes | None:
        """By scenario and village, until the next call. None if the meter ran out."""
        self._stale[self._part[opened != self._opened]] = True
        sites, self._opened = np.flatnonzero(self._stale[self._part]), opened
        pack_all(self._graph, *self._tools, opened, sites, self._goes, NO_LIMIT)
        if self._meter.ran_out():
            return None
        self._stale[:] = False
        return self._goes


@allocating
def pack_all(
    graph: Graph,
    work: Packing,
    flow: Flow,
    meter: Meter,
    opened: Bools,
    sites: Ints,
    goes: Indexes,
    steps: int,
) -> Ints:
    """Reassign all in reach of `sites`, which are whole components. Returns bounds on service."""
    live, count = np.empty(len(sites), np.int32), 0
    for j in sites:
        live[count] = j
        count += opened[j]
    most = np.zeros(len(goes), np.int64)
    for s in range(len(goes)):
        if exhausted(meter):
            # Numba's .sum() would import scipy.linalg, which takes a fifth of a small run.
            for people in graph.demand[s]:
                most[s] += people
            continue
        most[s] = pack(graph, work, flow, meter, graph.demand[s], live[:count], steps)[1]
        for j in sites:
            for i in villages_of(graph, j):
                goes[s, i] = NOWHERE
        for j in live[:count]:
            for i in villages_of(graph, j):
                goes[s, i] = work.best[i]
                # A village whose sites are all full is sent to the nearest of them.
                for nearest in sites_of(graph, i):
                    if goes[s, i] == NOWHERE and opened[nearest]:
                        goes[s, i] = nearest
    return most
