"""Memoised maximum flows and `adaptive` optima, by set of open sites. Both also bound `fixed`.

It is a sum over the set's connected parts. Each part is solved once, and kept in a hash table.
"""

from typing import NamedTuple

import numpy as np

from podplan.engine.assignment.flow import Flow, max_flow
from podplan.engine.assignment.packing import Packing, pack
from podplan.engine.exact.components import MAX_SITES, Component, lowest
from podplan.engine.graph import Graph, sites_of, villages_of
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.jit import inlined, inner
from podplan.engine.runtime.meter import (
    NO_LIMIT,
    SUMS_PER_STEP,
    Meter,
    Record,
    exhausted,
    record,
    spend,
)
from podplan.model.arrays import Floats, Ints

# Two kinds of service. SPLIT is the maximum flow: it bounds every rule's service from above, and
# is submodular. WHOLE sends each village to one site, and is the service under `adaptive`.
SPLIT, WHOLE = 0, 1
_UNKNOWN = -1


class Table(NamedTuple):
    # Open addressing. A slot holds an entry's number, counted from 1.
    slots: Indexes
    # By entry: its component's first site, and its mask.
    keys: Ints
    # By entry and kind: people served in each scenario, and the weighted sum as of an `epoch`.
    served: Ints
    weighted: Floats
    weighted_in: Ints
    # The number of `entries`, and the `epoch`, which the caller raises when the weights change.
    state: Record


class Memo(NamedTuple):
    table: Table
    graph: Graph
    packing: Packing
    flow: Flow
    # The sites of the part being solved.
    sites: Indexes

    @classmethod
    def empty(cls, graph: Graph, memory: int) -> "Memo":
        scenarios = len(graph.demand)
        entries = 1 << (max(memory // (16 * scenarios + 56), 4).bit_length() - 1)
        table = Table(
            slots=np.zeros(2 * entries, np.int32),
            keys=np.empty((entries, 2), np.int64),
            served=np.empty((entries, 2, scenarios), np.int64),
            weighted=np.empty((entries, 2)),
            weighted_in=np.empty((entries, 2), np.int64),
            state=record(entries=np.int64, epoch=np.int64),
        )
        sites = np.zeros(MAX_SITES, np.int32)
        return cls(table, graph, Packing.empty(graph), Flow.empty(graph), sites)


@inlined
def part_around(neighbours: Ints, mask: int, site: int) -> int:
    """A site, and those of `mask` that are connected to it through shared villages."""
    part = waiting = 1 << site
    while waiting:
        new = neighbours[lowest(waiting)] & mask & ~part
        part |= new
        waiting = waiting & (waiting - 1) | new
    return part


@inlined
def weighted_service(component: Component, memo: Memo, meter: Meter, mask: int, kind: int) -> float:
    table, total = memo.table, 0.0
    while mask:
        part = part_around(component.neighbours, mask, lowest(mask))
        mask ^= part
        entry = _entry(table, component.sites[0], part)
        if table.weighted_in[entry, kind] != table.state.epoch:
            _solve(component, memo, meter, entry, kind, len(component.weights))
        total += table.weighted[entry, kind]
    return total


@inner
def adaptive_losses(
    component: Component, memo: Memo, meter: Meter, mask: int, losses: Floats
) -> None:
    """In every scenario."""
    for s in range(len(losses)):
        losses[s] = component.total[s]
    while mask:
        part = part_around(component.neighbours, mask, lowest(mask))
        mask ^= part
        entry = _entry(memo.table, component.sites[0], part)
        _solve(component, memo, meter, entry, WHOLE, len(losses))
        for s in range(len(losses)):
            losses[s] -= memo.table.served[entry, WHOLE, component.scenarios[s]]


@inlined
def _entry(table: Table, first: int, part: int) -> int:
    """Valid until the next call: a full table is emptied."""
    if table.state.entries == len(table.keys):
        table.state.entries = 0
        for slot in range(len(table.slots)):
            table.slots[slot] = 0
    last = len(table.slots) - 1
    mixed = (part ^ part >> 29 ^ first << 40) * 0x5851F42D4C957F2D
    slot = (mixed >> 38 ^ mixed >> 20) & last
    while table.slots[slot]:
        entry = table.slots[slot] - 1
        if table.keys[entry, 1] == part and table.keys[entry, 0] == first:
            return int(entry)
        slot = (slot + 1) & last
    entry = table.state.entries
    table.slots[slot] = table.state.entries = entry + 1
    table.keys[entry, 0], table.keys[entry, 1] = first, part
    for kind in range(2):
        table.weighted_in[entry, kind] = _UNKNOWN
        for s in range(table.served.shape[2]):
            table.served[entry, kind, s] = _UNKNOWN
    return int(entry)


@inner
def _solve(
    component: Component, memo: Memo, meter: Meter, entry: int, kind: int, scenarios: int
) -> None:
    """Solve the first so many scenarios, and weigh them. What was cut short is not kept."""
    graph, table = memo.graph, memo.table
    mask, count = table.keys[entry, 1], 0
    while mask:
        memo.sites[count] = component.sites[lowest(mask)]
        mask &= mask - 1
        count += 1
    sites, served = memo.sites[:count], table.served[entry, kind]
    spend(meter, 2 + 4 * scenarios // SUMS_PER_STEP)
    table.weighted[entry, kind], table.weighted_in[entry, kind] = 0.0, _UNKNOWN
    for s in component.scenarios[:scenarios]:
        if served[s] == _UNKNOWN:
            demand = graph.demand[s]
            if kind == SPLIT:
                found = _split_service(memo, meter, demand, sites)
            else:
                found = pack(graph, memo.packing, memo.flow, meter, demand, sites, NO_LIMIT)[0]
            if exhausted(meter):
                return
            served[s] = found
    total = 0.0
    for k in range(len(component.weights)):
        total += component.weights[k] * served[component.scenarios[k]]
    table.weighted[entry, kind], table.weighted_in[entry, kind] = total, table.state.epoch


@inlined
def _split_service(memo: Memo, meter: Meter, demand: Ints, sites: Indexes) -> int:
    """A village supplies no more than its largest site holds, whichever sites are open."""
    graph, flow, villages, count = memo.graph, memo.flow, memo.packing.villages, 0
    for j in sites:
        flow.spare[j] = graph.capacity[j]
        for i in villages_of(graph, j):
            if demand[i] and not flow.supply[i]:
                largest = 0
                for other in sites_of(graph, i):
                    largest = max(largest, graph.capacity[other])
                flow.supply[i], villages[count] = min(demand[i], largest), i
                count += 1
    spend(meter, count // 4)
    return max_flow(graph, flow, meter, villages[:count], sites)
