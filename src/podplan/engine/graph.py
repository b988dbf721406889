"""The problem as flat arrays for kernels."""

from typing import NamedTuple

import numpy as np

from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.jit import allocating, view
from podplan.model.arrays import Bools, Ints
from podplan.model.assignment import NEAREST
from podplan.model.problem import Problem
from podplan.model.reach import Reach

_SORTED_AT_ONCE = 4096


class Graph(NamedTuple):
    """Pairs in reach from both sides. Village i has pairs village_start[i]:village_start[i + 1]."""

    village_start: Indexes
    village_sites: Indexes
    site_start: Indexes
    site_villages: Indexes
    # For each entry of site_villages, the same pair's place in village_sites.
    site_pairs: Indexes
    capacity: Ints
    units: Ints
    demand: Ints

    @classmethod
    def of(cls, problem: Problem, usable: Bools | None = None) -> "Graph":
        """Without the pairs that can never serve anyone. A village's nearest site comes first."""
        instance, reach = problem.instance, problem.instance.reach
        demand, units = problem.scenarios.demand, instance.costs.units
        usable = units <= problem.max_budget if usable is None else usable
        wanted = (demand.max(axis=0) > 0)[reach.village]
        # Under `nearest`, an open site draws villages even if it can serve none of them.
        matters = (instance.capacity > 0) | (instance.already_open & (problem.rule == NEAREST))
        pairs = np.flatnonzero(wanted & (usable & matters)[reach.site])
        pairs = nearest_first(reach, pairs)
        return cls.from_pairs(
            reach.village[pairs], reach.site[pairs], instance.capacity, units, demand
        )

    @classmethod
    def from_pairs(
        cls, village: Ints, site: Ints, capacity: Ints, units: Ints, demand: Ints
    ) -> "Graph":
        """The pairs are sorted by village. A site's largest village comes first."""
        rank = np.argsort(np.argsort(-demand.sum(axis=0, dtype=float), kind="stable"))
        by_site = np.argsort(site.astype(np.int64) * len(rank) + rank[village])
        indexes = (
            np.searchsorted(village, np.arange(demand.shape[1] + 1)),
            site,
            np.searchsorted(site[by_site], np.arange(len(capacity) + 1)),
            village[by_site],
            by_site,
        )
        # Fresh copies, as a read-only or strided array would make numba compile again.
        return cls._make(
            [np.array(array, dtype=np.int32) for array in indexes]
            + [np.array(array, dtype=np.int64, order="C") for array in (capacity, units, demand)]
        )


def nearest_first(reach: Reach, pairs: Ints) -> Ints:
    """The rising `pairs` by village, then by distance, then by the order of the sites' table."""
    village, km = reach.village[pairs], reach.km[pairs]
    # Whole villages at a time, in pieces that fit the CPU's cache.
    cuts = np.searchsorted(village, village[_SORTED_AT_ONCE::_SORTED_AT_ONCE])
    pieces = zip(*(np.split(array, cuts) for array in (pairs, km, village)), strict=True)
    return np.concatenate([own[np.lexsort(keys)] for own, *keys in pieces])


def only_sites(graph: Graph, kept: Bools) -> Graph:
    """The same graph without the pairs of the other sites."""
    pairs, entries = kept[graph.village_sites], np.repeat(kept, np.diff(graph.site_start))
    before = np.append(0, np.cumsum(pairs)).astype(np.int32)
    return graph._replace(
        village_start=before[graph.village_start],
        village_sites=graph.village_sites[pairs],
        site_start=np.append(0, np.cumsum(np.diff(graph.site_start) * kept)).astype(np.int32),
        site_villages=graph.site_villages[entries],
        site_pairs=before[graph.site_pairs[entries]],
    )


def pair_villages(graph: Graph) -> Ints:
    """The village of each entry of `village_sites`."""
    return np.repeat(np.arange(len(graph.village_start) - 1), np.diff(graph.village_start))


def useful_sites(graph: Graph) -> Bools:
    return np.diff(graph.site_start) > 0


def components(graph: Graph) -> list[Ints]:
    """The sites of each connected part, largest part first."""
    order, ends = _connected(graph)
    return sorted(np.split(order, ends)[:-1], key=len, reverse=True)


@allocating
def _connected(graph: Graph) -> tuple[Ints, Ints]:
    sites = len(graph.capacity)
    order, ends = np.empty(sites, np.int64), np.empty(sites, np.int64)
    site_seen, village_seen = np.zeros(sites, np.bool_), np.zeros(graph.demand.shape[1], np.bool_)
    head = tail = parts = 0
    for root in range(sites):
        if site_seen[root] or graph.site_start[root] == graph.site_start[root + 1]:
            continue
        order[tail], site_seen[root] = root, True
        tail += 1
        while head < tail:
            for i in villages_of(graph, order[head]):
                if not village_seen[i]:
                    village_seen[i] = True
                    for j in sites_of(graph, i):
                        if not site_seen[j]:
                            order[tail], site_seen[j] = j, True
                            tail += 1
            head += 1
        ends[parts] = tail
        parts += 1
    return order[:tail], ends[:parts]


@view
def sites_of(graph: Graph, village: int) -> Indexes:
    return graph.village_sites[graph.village_start[village] : graph.village_start[village + 1]]


@view
def villages_of(graph: Graph, site: int) -> Indexes:
    return graph.site_villages[graph.site_start[site] : graph.site_start[site + 1]]
