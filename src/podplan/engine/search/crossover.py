"""Partition crossover: taking over the parts of another plan that are better than one's own.

The sites in which the two plans differ fall into groups that share no village. Each group can be
switched to the other plan's choice by itself, so the groups are annealed as single moves.
"""

from typing import NamedTuple

import numpy as np

from podplan.engine.assignment.allocation import trail_is_full
from podplan.engine.graph import Graph, villages_of
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.containers import IndexSet, add, clear, members
from podplan.engine.runtime.jit import halted, inlined, inner
from podplan.engine.runtime.rng import below
from podplan.engine.search.state import NO_SITE, Search, allowance, attempt, return_to_best
from podplan.model.arrays import Bools

# Over all groups, each cooler than the last. More let more groups trade their costs.
_PASSES = 3


class Partition(NamedTuple):
    # The sites in which the plans differ. The caller fills it, and `cross` empties it.
    differing: IndexSet
    # By site: its parent in a union-find forest, and the next of its group, in a ring.
    parent: Indexes
    following: Indexes
    # One site of each group.
    heads: Indexes
    # By village: a differing site that it reaches. NO_SITE between calls.
    claimed: Indexes

    @classmethod
    def empty(cls, graph: Graph) -> "Partition":
        sites, claimed = len(graph.capacity), np.full(graph.demand.shape[1], NO_SITE, np.int32)
        parent, following, heads = np.empty((3, sites), np.int32)
        return cls(IndexSet.empty(sites), parent, following, heads, claimed)


@inlined
def compare_with(search: Search, partition: Partition, other: Bools) -> None:
    search.alloc.tally.work += len(other)
    for j in range(len(other)):
        if other[j] != search.alloc.opened[j] and search.optional[j]:
            add(partition.differing, j)


@inner
def cross(search: Search, partition: Partition, temperature: float) -> None:
    """Ends no worse than it began."""
    alloc, heads, count = search.alloc, partition.heads, _group(search, partition)
    for step in range(_PASSES * count):
        if trail_is_full(alloc) or halted(search.halt):
            break
        # In random order, each group once per pass.
        k = step % count
        other = k + below(search.rng, count - k)
        j = head = heads[other]
        heads[other], heads[k] = heads[k], head
        size, cost = 0, alloc.tally.cost
        while not size or j != head:
            search.move[size] = j
            cost += -alloc.graph.units[j] if alloc.opened[j] else alloc.graph.units[j]
            size, j = size + 1, partition.following[j]
        allowed = allowance(search, cost, temperature * (_PASSES - 1 - step // count))
        if allowed > -np.inf:
            attempt(search, size, allowed)
    return_to_best(search)


@inlined
def _group(search: Search, partition: Partition) -> int:
    graph, following, count = search.alloc.graph, partition.following, 0
    for j in members(partition.differing):
        following[j] = partition.parent[j] = j
        search.alloc.tally.work += 4 * len(villages_of(graph, j))
        for i in villages_of(graph, j):
            if partition.claimed[i] != NO_SITE:
                a, b = _root(partition, partition.claimed[i]), _root(partition, j)
                if a != b:
                    partition.parent[b] = a
                    following[a], following[b] = following[b], following[a]
            partition.claimed[i] = j
    for j in members(partition.differing):
        for i in villages_of(graph, j):
            partition.claimed[i] = NO_SITE
        partition.heads[count] = j
        count += partition.parent[j] == j
    clear(partition.differing)
    return count


@inlined
def _root(partition: Partition, site: int) -> int:
    parent = partition.parent
    while parent[site] != site:
        parent[site] = parent[parent[site]]
        site = parent[site]
    return site
