"""What a set of open sites serves, as a sum over its connected parts, each solved only once.

A set is a bit mask over one component's `members`.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from podplan.engine.assignment.flow import Flow, max_flow
from podplan.engine.assignment.packing import STEPS, Packing, pack
from podplan.engine.graph import Graph, sites_of, villages_of
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.jit import inlined, inner
from podplan.model.arrays import Floats, Ints

MAX_SITES = 62
# Split flow bounds single-source service from above and, unlike it, is submodular.
SPLIT, SINGLE = 0, 1
ENTRIES, ROUND, LAST_STEP = range(3)
_UNKNOWN = -1


class Memo(NamedTuple):
    # An open-addressing table of entry numbers, counted from 1.
    table: Indexes
    # By entry: its component's first site and its mask.
    keys: Ints
    # By entry and kind: people served in each scenario, and the weighted sum as of a round.
    served: Ints
    weighted: Floats
    weighted_in: Ints
    # ENTRIES, ROUND (of weights), and the LAST_STEP allowed before giving up.
    counts: Ints
    # By member of the component in hand: the members that share a village with it.
    neighbours: Ints
    sites: Indexes

    @classmethod
    def empty(cls, scenarios: int, memory: int) -> "Memo":
        entries = 1 << (max(memory // (16 * scenarios + 56), 4).bit_length() - 1)
        return cls(
            table=np.zeros(2 * entries, np.int32),
            keys=np.empty((entries, 2), np.int64),
            served=np.empty((entries, 2, scenarios), np.int64),
            weighted=np.empty((entries, 2)),
            weighted_in=np.empty((entries, 2), np.int64),
            counts=np.zeros(3, np.int64),
            neighbours=np.zeros(MAX_SITES, np.int64),
            sites=np.zeros(MAX_SITES, np.int32),
        )


class Bench(NamedTuple):
    """One thread's tools."""

    graph: Graph
    memo: Memo
    packing: Packing
    flow: Flow
    halt: Ints


@inlined
def lowest(mask: int) -> int:
    return int(trailing_zeros(mask))


@inlined
def out_of_steps(bench: Bench) -> bool:
    """Once true, values may be wrong and must be thrown away."""
    return bool(bench.packing.counts[STEPS] > bench.memo.counts[LAST_STEP])


@inner
def take_up(bench: Bench, members: Ints) -> None:
    """Must precede any other call on this component."""
    for a in range(len(members)):
        mask = 0
        for i in villages_of(bench.graph, members[a]):
            for j in sites_of(bench.graph, i):
                for b in range(len(members)):
                    mask |= int(members[b] == j) << b
        bench.memo.neighbours[a] = mask


@inlined
def part_around(neighbours: Ints, mask: int, member: int) -> int:
    part = waiting = 1 << member
    while waiting:
        new = neighbours[lowest(waiting)] & mask & ~part
        part |= new
        waiting = waiting & (waiting - 1) | new
    return part


@inlined
def weighted_service(bench: Bench, members: Ints, mask: int, kind: int, weights: Floats) -> float:
    memo, total = bench.memo, 0.0
    while mask:
        part = part_around(memo.neighbours, mask, lowest(mask))
        mask ^= part
        entry = _entry(memo, members[0], part)
        if memo.weighted_in[entry, kind] != memo.counts[ROUND]:
            _fill(bench, members, entry, kind, weights)
        total += memo.weighted[entry, kind]
    return total


@inner
def subtract_service(
    bench: Bench, members: Ints, mask: int, kind: int, ones: Floats, losses: Ints
) -> None:
    memo = bench.memo
    while mask:
        part = part_around(memo.neighbours, mask, lowest(mask))
        mask ^= part
        entry = _entry(memo, members[0], part)
        _fill(bench, members, entry, kind, ones)
        memo.weighted_in[entry, kind] = _UNKNOWN
        for s in range(len(losses)):
            losses[s] -= memo.served[entry, kind, s]


@inlined
def _entry(memo: Memo, first: int, part: int) -> int:
    """Valid until the next call: a full memo is emptied."""
    if memo.counts[ENTRIES] == len(memo.keys):
        memo.counts[ENTRIES] = 0
        for slot in range(len(memo.table)):
            memo.table[slot] = 0
    last = len(memo.table) - 1
    mixed = (part ^ part >> 29 ^ first << 40) * 0x5851F42D4C957F2D
    slot = (mixed >> 38 ^ mixed >> 20) & last
    while memo.table[slot]:
        entry = memo.table[slot] - 1
        if memo.keys[entry, 1] == part and memo.keys[entry, 0] == first:
            return int(entry)
        slot = (slot + 1) & last
    entry = memo.counts[ENTRIES]
    memo.table[slot] = memo.counts[ENTRIES] = entry + 1
    memo.keys[entry, 0], memo.keys[entry, 1] = first, part
    for kind in range(2):
        memo.weighted_in[entry, kind] = _UNKNOWN
        for s in range(memo.served.shape[2]):
            memo.served[entry, kind, s] = _UNKNOWN
    return int(entry)


@inner
def _fill(bench: Bench, members: Ints, entry: int, kind: int, weights: Floats) -> None:
    """Solve the scenarios that have weight. What was cut short is not remembered."""
    graph, memo, work = bench.graph, bench.memo, bench.packing
    mask, count = memo.keys[entry, 1], 0
    while mask:
        memo.sites[count] = members[lowest(mask)]
        mask &= mask - 1
        count += 1
    sites, total = memo.sites[:count], 0.0
    for s in range(len(weights)):
        if weights[s] and memo.served[entry, kind, s] == _UNKNOWN:
            if kind == SPLIT:
                found = _split_service(bench, graph.demand[s], sites)
            else:
                steps = memo.counts[LAST_STEP] - work.counts[STEPS]
                found, most = pack(
                    graph, work, bench.flow, graph.demand[s], sites, steps, bench.halt
                )
                if found < most:
                    memo.counts[LAST_STEP] = -1
                    return
            memo.served[entry, kind, s] = found
        total += weights[s] * memo.served[entry, kind, s]
    memo.weighted[entry, kind], memo.weighted_in[entry, kind] = total, memo.counts[ROUND]


@inlined
def _split_service(bench: Bench, demand: Ints, sites: Indexes) -> int:
    """A village supplies no more than its largest site holds, whichever sites are open."""
    graph, flow, villages, count = bench.graph, bench.flow, bench.packing.villages, 0
    for j in sites:
        flow.spare[j] = graph.capacity[j]
        for i in villages_of(graph, j):
            if demand[i] and not flow.supply[i]:
                largest = 0
                for other in sites_of(graph, i):
                    largest = max(largest, graph.capacity[other])
                flow.supply[i], villages[count] = min(demand[i], largest), i
                count += 1
    bench.packing.counts[STEPS] += count
    return max_flow(graph, flow, villages[:count], sites)
