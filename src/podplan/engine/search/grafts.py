"""Taking over the parts of another plan that are better than the walker's own."""

from typing import NamedTuple

import numpy as np

from podplan.engine.graph import Graph, villages_of
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.jit import halted, inlined, inner
from podplan.engine.runtime.rng import below
from podplan.engine.search.layout import COST, WORK, crowded
from podplan.engine.search.walker import NO_SITE, Walker, allowance, attempt, return_to_best
from podplan.model.arrays import Bools

_PASSES = 3


class Patches(NamedTuple):
    """The sites in which two plans differ, in groups that share no village."""

    # By site: the next of its group, in a ring, and the group's name.
    following: Indexes
    group: Indexes
    # One site of each group.
    heads: Indexes
    # By village: a differing site that it reaches. NO_SITE between calls.
    claimed: Indexes

    @classmethod
    def empty(cls, graph: Graph) -> "Patches":
        following, group, heads = np.empty((3, len(graph.capacity)), np.int32)
        return cls(following, group, heads, np.full(graph.demand.shape[1], NO_SITE, np.int32))


@inner
def graft(walker: Walker, patches: Patches, donor: Bools, heat: float) -> None:
    """Switch groups to and fro while cooling. Ends no worse than it began."""
    layout, count = walker.layout, _group(walker, patches, donor)
    for step in range(_PASSES * count):
        if crowded(layout) or halted(walker.halt):
            break
        # In random order, each group once per pass.
        k = step % count
        other = k + below(walker.rng, count - k)
        j = head = patches.heads[other]
        patches.heads[other], patches.heads[k] = patches.heads[k], head
        size, cost = 0, layout.counts[COST]
        while not size or j != head:
            walker.move[size] = j
            cost += -walker.graph.units[j] if layout.opened[j] else walker.graph.units[j]
            size, j = size + 1, patches.following[j]
        allowed = allowance(walker, cost, heat * (_PASSES - 1 - step // count))
        if allowed > -np.inf:
            attempt(walker, size, allowed)
    return_to_best(walker)


@inlined
def _group(walker: Walker, patches: Patches, donor: Bools) -> int:
    graph, opened = walker.graph, walker.layout.opened
    walker.layout.counts[WORK] += 2 * len(donor)
    for j in range(len(donor)):
        if donor[j] != opened[j]:
            patches.following[j] = patches.group[j] = j
            for i in villages_of(graph, j):
                if patches.claimed[i] != NO_SITE:
                    _join(patches, patches.claimed[i], j)
                patches.claimed[i] = j
    count = 0
    for j in range(len(donor)):
        if donor[j] != opened[j]:
            for i in villages_of(graph, j):
                patches.claimed[i] = NO_SITE
            patches.heads[count] = j
            count += patches.group[j] == j
    return count


@inlined
def _join(patches: Patches, a: int, b: int) -> None:
    """Rename b's group to a's, and splice their rings."""
    name, j = patches.group[a], b
    if patches.group[b] != name:
        while patches.group[j] != name:
            patches.group[j], j = name, patches.following[j]
        patches.following[a], patches.following[b] = patches.following[b], patches.following[a]
