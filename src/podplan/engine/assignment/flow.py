"""The most that open sites can serve if a village may be split: a bound on the real assignment."""

from typing import NamedTuple

import numpy as np

from podplan.engine.graph import Graph
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.jit import inlined, inner
from podplan.model.arrays import Ints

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

    @classmethod
    def empty(cls, graph: Graph) -> "Flow":
        sites = len(graph.capacity)
        sizes = (graph.demand.shape[1], sites, len(graph.village_sites))
        return cls._make(
            [np.zeros(size, np.int64) for size in sizes]
            + [np.full(sites, _DEAD, np.int32) for _ in range(3)]
        )


@inner
def max_flow(graph: Graph, flow: Flow, villages: Indexes, sites: Indexes) -> int:
    """The caller sets `supply` and `spare`. Both are zero afterwards, and `sent` holds the flow."""
    total = 0
    for j in sites:
        flow.entered[j] = _UNSEEN if flow.spare[j] else _DEAD
        for k in range(graph.site_start[j], graph.site_start[j + 1]):
            flow.sent[graph.site_pairs[k]] = 0
    for i in villages:
        for pair in range(graph.village_start[i], graph.village_start[i + 1]):
            j = graph.village_sites[pair]
            flow.sent[pair] = amount = min(flow.supply[i], flow.spare[j])
            flow.supply[i] -= amount
            flow.spare[j] -= amount
            total += amount
    for i in villages:
        while flow.supply[i]:
            total += _augment(graph, flow, i)
    for j in sites:
        flow.entered[j], flow.spare[j] = _DEAD, 0
    return total


@inlined
def _augment(graph: Graph, flow: Flow, root: int) -> int:
    """Send more of a village along a shortest path. With no path, give up on it."""
    head, tail = 0, _enter(graph, flow, root, _ROOT, 0)
    while head < tail and not flow.spare[flow.queue[head]]:
        j = flow.queue[head]
        for k in range(graph.site_start[j], graph.site_start[j + 1]):
            if flow.sent[graph.site_pairs[k]]:
                tail = _enter(graph, flow, graph.site_villages[k], graph.site_pairs[k], tail)
        head += 1
    amount = 0
    if head == tail:
        flow.supply[root] = 0
    else:
        j = last = flow.queue[head]
        amount = min(flow.supply[root], flow.spare[last])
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
    # Sites that lead to no spare room now never will.
    for j in flow.queue[:tail]:
        flow.entered[j] = _UNSEEN if amount else _DEAD
    return amount


@inlined
def _enter(graph: Graph, flow: Flow, village: int, yielded: int, tail: int) -> int:
    for pair in range(graph.village_start[village], graph.village_start[village + 1]):
        j = graph.village_sites[pair]
        if flow.entered[j] == _UNSEEN:
            flow.entered[j], flow.yielded[j], flow.queue[tail] = pair, yielded, j
            tail += 1
    return tail
