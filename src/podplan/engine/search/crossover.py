"""Partition crossover: taking over the parts of another plan that are better than one's own.

The sites in which the two plans differ fall into groups that share no village. Each group can be
switched to the other plan's choice by itself, so the groups are annealed as single moves. Where
sites lie so close that all hang together, what is left is tried again in finer groups, which may
share a few people. Every move is measured exactly, so any grouping is sound.
"""

from typing import NamedTuple

import numpy as np

from podplan.engine.assignment.allocation import trail_is_full
from podplan.engine.graph import NO_SITE, Graph, villages_of
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.containers import IndexSet, add, clear, members
from podplan.engine.runtime.jit import halted, inlined, inner
from podplan.engine.runtime.rng import below
from podplan.engine.search.parameters import CROSSOVER
from podplan.engine.search.state import Search, allowance, attempt, return_to_best
from podplan.model.arrays import Bools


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
    # By differing site: whether the other plan opens it.
    wanted: Bools

    @classmethod
    def empty(cls, graph: Graph) -> "Partition":
        sites, claimed = len(graph.capacity), np.full(graph.demand.shape[1], NO_SITE, np.int32)
        parent, following, heads = np.empty((3, sites), np.int32)
        wanted = np.zeros(sites, np.bool_)
        return cls(IndexSet.empty(sites), parent, following, heads, claimed, wanted)


@inlined
def compare_with(search: Search, partition: Partition, other: Bools) -> None:
    search.alloc.tally.work += len(other)
    for j in range(len(other)):
        if other[j] != search.alloc.opened[j] and search.optional[j]:
            add(partition.differing, j)


@inner
def cross(search: Search, partition: Partition, worth: float) -> None:
    """Ends no worse than it began."""
    for j in members(partition.differing):
        partition.wanted[j] = not search.alloc.opened[j]
    for level in range(1 if search.alloc.overflows else len(CROSSOVER.ties)):
        groups = _group(search, partition, CROSSOVER.ties[level] * worth)
        _switch(search, partition, groups, CROSSOVER.temperature * worth)
    clear(partition.differing)


@inlined
def _switch(search: Search, partition: Partition, count: int, temperature: float) -> None:
    alloc, heads = search.alloc, partition.heads
    for step in range(CROSSOVER.passes * count):
        if trail_is_full(alloc) or halted(search.halt):
            break
        # Each pass takes every group once, in random order.
        k = step % count
        other = k + below(search.rng, count - k)
        j = head = heads[other]
        heads[other], heads[k] = heads[k], head
        size, cost = 0, alloc.tally.cost
        while not size or j != head:
            search.move[size] = j
            cost += -alloc.graph.units[j] if alloc.opened[j] else alloc.graph.units[j]
            size, j = size + 1, partition.following[j]
        allowed = allowance(search, cost, temperature * (CROSSOVER.passes - 1 - step // count))
        if allowed > -np.inf:
            attempt(search, size, allowed)
    return_to_best(search)


@inlined
def _group(search: Search, partition: Partition, tie: float) -> int:
    """Group the sites that still differ. Returns the number of groups."""
    alloc, heads, sites, groups = search.alloc, partition.heads, 0, 0
    for j in members(partition.differing):
        if alloc.opened[j] != partition.wanted[j]:
            heads[sites] = partition.following[j] = partition.parent[j] = j
            sites += 1
            _link(search, partition, j, tie)
    for k in range(sites):
        j = heads[groups] = heads[k]
        groups += partition.parent[j] == j
        for i in villages_of(alloc.graph, j):
            partition.claimed[i] = NO_SITE
    return groups


@inlined
def _link(search: Search, partition: Partition, site: int, tie: float) -> None:
    """Join a site's group to those of the earlier sites with which it shares `tie` people."""
    following, claimed, shared = partition.following, partition.claimed, search.counted
    villages = villages_of(search.alloc.graph, site)
    search.alloc.tally.work += 5 * len(villages)
    for i in villages:
        other = claimed[i]
        if other != NO_SITE:
            shared[other] += search.alloc.people[i]
            if shared[other] >= tie:
                a, b = _root(partition, other), _root(partition, site)
                if a != b:
                    partition.parent[b] = a
                    following[a], following[b] = following[b], following[a]
    for i in villages:
        # An unclaimed village has index −1, and so clears the last site's count, which is harmless.
        shared[claimed[i]], claimed[i] = 0.0, site


@inlined
def _root(partition: Partition, site: int) -> int:
    parent = partition.parent
    while parent[site] != site:
        parent[site] = parent[parent[site]]
        site = parent[site]
    return site
