"""The best single-source assignment for one scenario and fixed open sites, by branch and bound."""

from typing import NamedTuple

import numpy as np

from podplan.engine.assignment.flow import Flow, max_flow
from podplan.engine.graph import Graph, sites_of, villages_of
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.jit import halted, inlined, inner
from podplan.model.arrays import Bools, Ints
from podplan.model.plan import NOWHERE

_UNDECIDED = -2


class Packing(NamedTuple):
    # By site: what it can still serve; zero if it is closed, and between calls.
    room: Ints
    trial_room: Ints
    site_seen: Bools
    # By village: its site now, and in the best assignment.
    goes: Indexes
    best: Indexes
    village_seen: Bools
    # The villages in reach of the open sites; and those of one part, with its sites.
    villages: Indexes
    part_villages: Indexes
    part_sites: Indexes
    # Decisions in order, to undo them: the village and what its site served of it.
    trail: Indexes
    trail_served: Ints
    # By depth: _MARK, _VILLAGE, _FIRST, _NEXT, _BOUND.
    stack: Ints
    # _DECIDED, _SERVED, _STEPS.
    counts: Ints

    @classmethod
    def empty(cls, graph: Graph) -> "Packing":
        n, m = graph.demand.shape[1], len(graph.capacity)
        return cls(
            room=np.zeros(m, np.int64),
            trial_room=np.zeros(m, np.int64),
            site_seen=np.zeros(m, np.bool_),
            goes=np.full(n, NOWHERE, np.int32),
            best=np.full(n, NOWHERE, np.int32),
            village_seen=np.zeros(n, np.bool_),
            villages=np.zeros(n, np.int32),
            part_villages=np.zeros(n, np.int32),
            part_sites=np.zeros(m, np.int32),
            trail=np.zeros(n, np.int32),
            trail_served=np.zeros(n, np.int64),
            stack=np.zeros((n + 1, 5), np.int64),
            counts=np.zeros(3, np.int64),
        )


_MARK, _VILLAGE, _FIRST, _NEXT, _BOUND = range(5)
_DECIDED, _SERVED, STEPS = range(3)


@inner
def pack(
    graph: Graph, work: Packing, flow: Flow, demand: Ints, sites: Indexes, steps: int, halt: Ints
) -> tuple[int, int]:
    """People served, and a bound on that. They are equal unless a part needs more than `steps`.

    The assignment is left in `work.best`, for the villages in reach of `sites` only.
    """
    count = 0
    for j in sites:
        work.room[j] = graph.capacity[j]
        for i in villages_of(graph, j):
            if work.goes[i] != _UNDECIDED:
                work.goes[i], work.villages[count] = _UNDECIDED, i
                count += 1
    villages = work.villages[:count]
    work.counts[_DECIDED] = work.counts[_SERVED] = 0
    work.counts[STEPS] += count
    _reduce(graph, work, demand, villages, sites)
    served = bound = work.counts[_SERVED]
    for i in villages:
        work.best[i] = work.goes[i]
    for i in villages:
        if work.goes[i] == _UNDECIDED and not work.village_seen[i]:
            n, m = _part_of(graph, work, i)
            part, part_sites = work.part_villages[:n], work.part_sites[:m]
            found, most = _branch(graph, work, flow, demand, part, part_sites, steps, halt)
            served += found
            bound += most
    for i in villages:
        work.goes[i], work.village_seen[i] = NOWHERE, False
    for j in sites:
        work.room[j], work.site_seen[j] = 0, False
    return served, bound


@inlined
def _send(work: Packing, demand: Ints, village: int, site: int) -> None:
    served = 0
    if site != NOWHERE:
        served = min(demand[village], work.room[site])
        work.room[site] -= served
    work.goes[village] = site
    work.trail[work.counts[_DECIDED]], work.trail_served[work.counts[_DECIDED]] = village, served
    work.counts[_DECIDED] += 1
    work.counts[_SERVED] += served


@inlined
def _undo(work: Packing, mark: int) -> None:
    for k in range(mark, work.counts[_DECIDED]):
        village, served = work.trail[k], work.trail_served[k]
        if served:
            work.room[work.goes[village]] += served
        work.goes[village] = _UNDECIDED
        work.counts[_SERVED] -= served
    work.counts[_DECIDED] = mark


@inner
def _reduce(graph: Graph, work: Packing, demand: Ints, villages: Indexes, sites: Indexes) -> None:
    """Make the decisions that lose nothing, until none is left."""
    before = -1
    while before < work.counts[_DECIDED]:
        before = work.counts[_DECIDED]
        for i in villages:
            if work.goes[i] == _UNDECIDED:
                choices, last = 0, NOWHERE
                for j in sites_of(graph, i):
                    if work.room[j]:
                        choices, last = choices + 1, j
                if choices <= 1 or not demand[i]:
                    _send(work, demand, i, last)
        for j in sites:
            waiting = 0
            for i in villages_of(graph, j):
                waiting += demand[i] if work.goes[i] == _UNDECIDED else 0
            if 0 < waiting <= work.room[j]:
                for i in villages_of(graph, j):
                    if work.goes[i] == _UNDECIDED:
                        _send(work, demand, i, j)


@inlined
def _part_of(graph: Graph, work: Packing, root: int) -> tuple[int, int]:
    """List the undecided villages and the sites with room that are connected to a village."""
    work.part_villages[0], work.village_seen[root] = root, True
    head, villages, sites = 0, 1, 0
    while head < villages:
        for j in sites_of(graph, work.part_villages[head]):
            if work.room[j] and not work.site_seen[j]:
                work.part_sites[sites], work.site_seen[j] = j, True
                sites += 1
                for i in villages_of(graph, j):
                    if work.goes[i] == _UNDECIDED and not work.village_seen[i]:
                        work.part_villages[villages], work.village_seen[i] = i, True
                        villages += 1
        head += 1
    return villages, sites


@inlined
def _branch(
    graph: Graph,
    work: Packing,
    flow: Flow,
    demand: Ints,
    villages: Indexes,
    sites: Indexes,
    steps: int,
    halt: Ints,
) -> tuple[int, int]:
    """Depth first on the largest village. Returns what the part adds, and a bound on that."""
    start, base, stack = work.counts[_DECIDED], work.counts[_SERVED], work.stack
    last_step = work.counts[STEPS] + steps
    best, depth = -1, 0
    while True:
        work.counts[STEPS] += len(villages)
        bound = work.counts[_SERVED] + _split_flow(graph, work, flow, demand, villages, sites)
        if bound > best:
            best = _round(graph, work, flow, demand, villages, sites, best)
        if bound > best:
            largest = -1
            for i in villages:
                if work.goes[i] == _UNDECIDED and (largest < 0 or demand[i] > demand[largest]):
                    largest = i
            node = stack[depth]
            node[_MARK], node[_VILLAGE], node[_BOUND] = work.counts[_DECIDED], largest, bound
            node[_FIRST], node[_NEXT] = _favourite(graph, work, flow, largest), -1
            depth += 1
        site = NOWHERE
        while depth and site == NOWHERE:
            _undo(work, stack[depth - 1, _MARK])
            if stack[depth - 1, _BOUND] > best:
                site = _next_site(graph, work, stack[depth - 1])
            if site == NOWHERE:
                depth -= 1
        if not depth or work.counts[STEPS] > last_step or halted(halt):
            _undo(work, start)
            return best - base, (stack[0, _BOUND] if depth else best) - base
        _send(work, demand, stack[depth - 1, _VILLAGE], site)
        _reduce(graph, work, demand, villages, sites)


@inlined
def _next_site(graph: Graph, work: Packing, node: Ints) -> int:
    """The flow's favourite first, then each other site with room."""
    choices = sites_of(graph, node[_VILLAGE])
    while node[_NEXT] < len(choices):
        k = node[_NEXT]
        node[_NEXT] += 1
        if k < 0:
            return int(node[_FIRST])
        if work.room[choices[k]] and choices[k] != node[_FIRST]:
            return int(choices[k])
    return NOWHERE


@inlined
def _split_flow(
    graph: Graph, work: Packing, flow: Flow, demand: Ints, villages: Indexes, sites: Indexes
) -> int:
    """A village goes to one site, so it supplies no more than the roomiest can take."""
    for j in sites:
        flow.spare[j] = work.room[j]
    for i in villages:
        if work.goes[i] == _UNDECIDED:
            roomiest = 0
            for j in sites_of(graph, i):
                roomiest = max(roomiest, work.room[j])
            flow.supply[i] = min(demand[i], roomiest)
    return max_flow(graph, flow, villages, sites)


@inlined
def _favourite(graph: Graph, work: Packing, flow: Flow, village: int) -> int:
    site, most = NOWHERE, -1
    for pair in range(graph.village_start[village], graph.village_start[village + 1]):
        if work.room[graph.village_sites[pair]] and flow.sent[pair] > most:
            site, most = graph.village_sites[pair], flow.sent[pair]
    return site


@inlined
def _round(
    graph: Graph,
    work: Packing,
    flow: Flow,
    demand: Ints,
    villages: Indexes,
    sites: Indexes,
    best: int,
) -> int:
    """Send each village where most of its flow goes, and keep that if it beats `best`."""
    served = work.counts[_SERVED]
    for j in sites:
        work.trial_room[j] = work.room[j]
    for i in villages:
        if work.goes[i] == _UNDECIDED:
            j = _favourite(graph, work, flow, i)
            taken = min(demand[i], work.trial_room[j])
            work.trial_room[j] -= taken
            served += taken
    if served <= best:
        return best
    for i in villages:
        undecided = work.goes[i] == _UNDECIDED
        work.best[i] = _favourite(graph, work, flow, i) if undecided else work.goes[i]
    return int(served)
