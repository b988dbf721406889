"""Maximum flow from villages to sites, by shortest augmenting paths (Edmonds and Karp).

    max Σ x_ij   such that   Σ_j x_ij ≤ supply_i,   Σ_i x_ij ≤ spare_j,   x ≥ 0 on pairs in reach

This is what open sites could serve if a village might be split, so it bounds what they do serve.
The number of paths does not depend on the size of any demand.
"""

from typing import NamedTuple

import numpy as np

from podplan.engine.graph import Graph
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.jit import inlined, inner
from podplan.engine.runtime.meter import PAIRS_PER_STEP, Meter, exhausted, spend
from podplan.model.arrays import Bools, Ints

_UNSEEN, _DEAD, _ROOT = -1, -2, -3


class Flow(NamedTuple):
    # By village: what it has yet to send. By site: what it can still take. Zero between calls.
    supply: Ints
    spare: Ints
    # By pair.
    sent: Ints
    # By site, in a search: the pair that reached it, and the pair whose flow gives way to that.
    entered: Indexes
    yielded: Indexes
    queue: Indexes
    # By site: whether it is in the minimum cut, where more people come than can be served.
    saturated: Bools

    @classmethod
    def empty(cls, graph: Graph) -> "Flow":
        sites = len(graph.capacity)
        sizes = (graph.demand.shape[1], sites, len(graph.village_sites))
        return cls._make(
            [np.zeros(size, np.int64) for size in sizes]
            + [np.full(sites, _DEAD, np.int32) for _ in range(3)]
            + [np.zeros(sites, np.bool_)]
        )


@inner
def max_flow(graph: Graph, flow: Flow, meter: Meter, villages: Indexes, sites: Indexes) -> int:
    """The caller sets `supply` and `spare`. Both are zero afterwards, and `sent` holds the flow.

    If the meter runs out, what is not yet sent counts as sent, so the result is still a bound.
    """
    total = pairs = 0
    for j in sites:
        flow.entered[j] = _UNSEEN if flow.spare[j] else _DEAD
        for k in range(graph.site_start[j], graph.site_start[j + 1]):
            flow.sent[graph.site_pairs[k]] = 0
    for i in villages:
        pairs += graph.village_start[i + 1] - graph.village_start[i]
        for pair in range(graph.village_start[i], graph.village_start[i + 1]):
            j = graph.village_sites[pair]
            flow.sent[pair] = amount = min(flow.supply[i], flow.spare[j])
            flow.supply[i] -= amount
            flow.spare[j] -= amount
            total += amount
    spend(meter, 1 + 2 * pairs // PAIRS_PER_STEP)
    for i in villages:
        while flow.supply[i] and not exhausted(meter):
            total += _augment(graph, flow, meter, i)
        total += flow.supply[i]
        flow.supply[i] = 0
    for j in sites:
        flow.saturated[j] = flow.entered[j] == _DEAD
        flow.entered[j], flow.spare[j] = _DEAD, 0
    return total


@inlined
def _augment(graph: Graph, flow: Flow, meter: Meter, root: int) -> int:
    """Send more of a village along a shortest path. With no path, give up on it."""
    head = pairs = 0
    tail, last = _enter(graph, flow, root, _ROOT, 0)
    while head < tail and last < 0:
        j = flow.queue[head]
        for k in range(graph.site_start[j], graph.site_start[j + 1]):
            pairs += 1
            if flow.sent[graph.site_pairs[k]]:
                i = graph.site_villages[k]
                pairs += graph.village_start[i + 1] - graph.village_start[i]
                tail, last = _enter(graph, flow, i, graph.site_pairs[k], tail)
                if last >= 0:
                    break
        head += 1
    spend(meter, 1 + pairs // PAIRS_PER_STEP)
    amount = 0
    if last < 0:
        flow.supply[root] = 0
    else:
        j, amount = last, min(flow.supply[root], flow.spare[last])
        while flow.yielded[j] != _ROOT:
            amount = min(amount, flow.sent[flow.yielded[j]])
            j = graph.village_sites[flow.yielded[j]]
        flow.supply[root] -= amount
        flow.spare[last] -= amount
        j = last
        flow.sent[flow.entered[j]] += amount
        while flow.yielded[j] != _ROOT:
            flow.sent[flow.yielded[j]] -= amount
            j = graph.village_sites[flow.yielded[j]]
            flow.sent[flow.entered[j]] += amount
    # A site from which no path leads to spare room never gets one, so later searches skip it.
    for j in flow.queue[:tail]:
        flow.entered[j] = _UNSEEN if amount else _DEAD
    return amount


@inlined
def _enter(graph: Graph, flow: Flow, village: int, yielded: int, tail: int) -> tuple[int, int]:
    """Queue a village's unseen sites. Returns the queue's length, and a site with room or −1."""
    for pair in range(graph.village_start[village], graph.village_start[village + 1]):
        j = graph.village_sites[pair]
        if flow.entered[j] == _UNSEEN:
            flow.entered[j], flow.yielded[j], flow.queue[tail] = pair, yielded, j
            tail += 1
            if flow.spare[j]:
                return tail, int(j)
    return tail, -1
