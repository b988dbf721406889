"""Neighbour lists: for each site, the few that cover nearly the same villages, and how."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from podplan.engine.graph import Graph, sites_of, villages_of
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.jit import allocating, halted, inlined
from podplan.engine.search.parameters import NEIGHBOURS
from podplan.model.arrays import Bools, Floats, Ints

# Differences come in blocks, filled up with a village past the last, in which nobody lives.
BLOCK = 8


class Neighbours(NamedTuple):
    # By site and rank. A site with too few neighbours stands in for the rest itself.
    sites: Indexes
    # Neighbour k of site j differs by differences[starts[j, k]:starts[j, k + 1]]: a village that
    # it loses is 2i, and one that it gains is 2i + 1.
    starts: Indexes
    differences: NDArray[np.uint32]

    @classmethod
    def of(cls, graph: Graph, halt: Ints) -> "Neighbours":
        pairs, sites = len(graph.village_sites), len(graph.capacity)
        count = max(2, min(NEIGHBOURS.most, pairs // max(sites, 1)))
        count = min(count, max(NEIGHBOURS.fewest, NEIGHBOURS.differences // max(pairs, 1)))
        # Only the part that is written to takes memory.
        room = min(count * (2 * pairs + BLOCK * sites), 2**29)
        return cls(*_build(graph, count, room, halt))

    @classmethod
    def none(cls) -> "Neighbours":
        return cls(np.zeros((0, 0), np.int32), np.zeros((0, 0), np.int32), np.zeros(0, np.uint32))


@allocating
def _build(
    graph: Graph, count: int, room: int, halt: Ints
) -> tuple[Indexes, Indexes, NDArray[np.uint32]]:
    total = len(graph.capacity)
    sites, starts = np.empty((total, count), np.int32), np.zeros((total, count + 1), np.int32)
    differences, used = np.empty(room, np.uint32), 0
    shared, met = np.zeros(total), np.empty(total, np.int32)
    distances, inside = np.empty(count), np.zeros(graph.demand.shape[1], np.bool_)
    for j in range(total):
        for k in range(count):
            sites[j, k], distances[k] = j, np.inf
        if not halted(halt):
            _find_nearest(graph, j, shared, met, sites[j], distances)
        for k in range(count):
            starts[j, k] = used
            most = len(villages_of(graph, j)) + len(villages_of(graph, sites[j, k])) + BLOCK
            if used + most > room:
                sites[j, k] = j
            if sites[j, k] != j:
                used = _list_outside(graph, j, sites[j, k], 0, inside, differences, used)
                used = _list_outside(graph, sites[j, k], j, 1, inside, differences, used)
                while used % BLOCK:
                    differences[used] = 2 * len(inside)
                    used += 1
        starts[j, count] = used
    return sites, starts, differences


@inlined
def _find_nearest(
    graph: Graph, site: int, shared: Floats, met: Indexes, nearest: Indexes, distances: Floats
) -> None:
    """By the villages in reach of only one of the two, from a sample if there are many."""
    own, count = villages_of(graph, site), 0
    stride = len(own) // NEIGHBOURS.sampled_villages + 1
    for k in range(0, len(own), stride):
        for other in sites_of(graph, own[k]):
            if not shared[other]:
                met[count] = other
                count += 1
            shared[other] += min(stride, len(own) - k)
    for other in met[:count]:
        size = len(villages_of(graph, other))
        distance, at = size - 2 * shared[other], len(nearest) - 1
        # A site that reaches no further village and costs no less is not worth moving to.
        adds = shared[other] != size or graph.units[other] < graph.units[site]
        shared[other] = 0
        if adds and other != site and graph.units[other] and distance < distances[at]:
            while at and distances[at - 1] > distance:
                nearest[at], distances[at] = nearest[at - 1], distances[at - 1]
                at -= 1
            nearest[at], distances[at] = other, distance


@inlined
def _list_outside(
    graph: Graph, site: int, other: int, tag: int, inside: Bools, out: NDArray[np.uint32], used: int
) -> int:
    """Append the villages of a site that the other does not reach."""
    for i in villages_of(graph, other):
        inside[i] = True
    for i in villages_of(graph, site):
        if not inside[i]:
            out[used] = 2 * i + tag
            used += 1
    for i in villages_of(graph, other):
        inside[i] = False
    return used
