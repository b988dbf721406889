"""The best assignment for one scenario and given open sites, by branch and bound.

    max Σ_j min(capacity_j, Σ_i demand_i x_ij)   such that each village i goes to one site j

This is bin covering with restricted bins, and NP-hard. Each node is handled so:

    reduce    a village with one site that has room goes there, and a site with room for all who
              reach it takes them all
    bound     by maximum flow, which may split villages
    round     each village goes where most of its flow goes
    branch    on the site of the largest village, depth first

What the first reduction leaves falls into connected parts, which are solved one by one.
"""

from typing import NamedTuple

import numpy as np

from podplan.engine.assignment.flow import Flow, max_flow
from podplan.engine.graph import Graph, sites_of, villages_of
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.jit import inlined, inner
from podplan.engine.runtime.meter import (
    PAIRS_PER_STEP,
    Meter,
    Record,
    exhausted,
    record,
    records,
    spend,
)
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
    # By depth: the trail's length (`mark`), the `village` branched on, its `first` site, the
    # place of its `next` one, and the node's `bound`.
    stack: Record
    # How many villages are `decided`, and the people `served` by that.
    state: Record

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
            stack=records(
                n + 1,
                mark=np.int64,
                village=np.int64,
                first=np.int64,
                next=np.int64,
                bound=np.int64,
            ),
            state=record(decided=np.int64, served=np.int64),
        )


@inner
def pack(
    graph: Graph, work: Packing, flow: Flow, meter: Meter, demand: Ints, sites: Indexes, steps: int
) -> tuple[int, int]:
    """People served, and a bound on that. They are equal unless a part needs more than `steps`,
    or the meter runs out.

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
    work.state.decided = work.state.served = 0
    _reduce(graph, work, meter, demand, villages, sites)
    served = bound = work.state.served
    for i in villages:
        work.best[i] = work.goes[i]
    for i in villages:
        if work.goes[i] == _UNDECIDED and not work.village_seen[i]:
            n, m = _part_of(graph, work, i)
            part, part_sites = work.part_villages[:n], work.part_sites[:m]
            found, most = _branch(graph, work, flow, meter, demand, part, part_sites, steps)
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
    work.trail[work.state.decided], work.trail_served[work.state.decided] = village, served
    work.state.decided += 1
    work.state.served += served


@inlined
def _undo(work: Packing, mark: int) -> None:
    for k in range(mark, work.state.decided):
        village, served = work.trail[k], work.trail_served[k]
        if served:
            work.room[work.goes[village]] += served
        work.goes[village] = _UNDECIDED
        work.state.served -= served
    work.state.decided = mark


@inner
def _reduce(
    graph: Graph, work: Packing, meter: Meter, demand: Ints, villages: Indexes, sites: Indexes
) -> None:
    """Make the decisions that lose nothing, until none is left."""
    before = -1
    while before < work.state.decided:
        before = work.state.decided
        for i in villages:
            if work.goes[i] == _UNDECIDED:
                choices, last = 0, NOWHERE
                for j in sites_of(graph, i):
                    if work.room[j]:
                        choices, last = choices + 1, j
                if choices <= 1 or not demand[i]:
                    _send(work, demand, i, last)
        for j in sites:
            spend(meter, 1 + 3 * len(villages_of(graph, j)) // PAIRS_PER_STEP)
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
    meter: Meter,
    demand: Ints,
    villages: Indexes,
    sites: Indexes,
    steps: int,
) -> tuple[int, int]:
    """Depth first on the largest village. Returns what the part adds, and a bound on that."""
    start, base, stack = work.state.decided, work.state.served, work.stack
    last_step = meter.steps.taken + steps
    best, depth = -1, 0
    while True:
        spend(meter, len(villages) // 2)
        bound = work.state.served + _split_flow(graph, work, flow, meter, demand, villages, sites)
        if bound > best:
            best = _round(graph, work, flow, demand, villages, sites, best)
        if bound > best:
            largest = -1
            for i in villages:
                if work.goes[i] == _UNDECIDED and (largest < 0 or demand[i] > demand[largest]):
                    largest = i
            node = stack[depth]
            node.mark, node.village, node.bound = work.state.decided, largest, bound
            node.first, node.next = _favourite(graph, work, flow, largest), -1
            depth += 1
        site = NOWHERE
        while depth and site == NOWHERE:
            _undo(work, stack[depth - 1].mark)
            if stack[depth - 1].bound > best:
                site = _next_site(graph, work, stack[depth - 1])
            if site == NOWHERE:
                depth -= 1
        if not depth or meter.steps.taken > last_step or exhausted(meter):
            _undo(work, start)
            return best - base, (stack[0].bound if depth else best) - base
        _send(work, demand, stack[depth - 1].village, site)
        _reduce(graph, work, meter, demand, villages, sites)


@inlined
def _next_site(graph: Graph, work: Packing, node: Record) -> int:
    """The flow's favourite first, then each other site with room."""
    choices = sites_of(graph, node.village)
    while node.next < len(choices):
        k = node.next
        node.next += 1
        if k < 0:
            return int(node.first)
        if work.room[choices[k]] and choices[k] != node.first:
            return int(choices[k])
    return NOWHERE


@inlined
def _split_flow(
    graph: Graph,
    work: Packing,
    flow: Flow,
    meter: Meter,
    demand: Ints,
    villages: Indexes,
    sites: Indexes,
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
    return max_flow(graph, flow, meter, villages, sites)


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
    served = work.state.served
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
