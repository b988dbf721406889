"""The problem as flat arrays for kernels."""

from typing import NamedTuple

import numpy as np

from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.jit import allocating, inlined, view
from podplan.model.arrays import Bools, Ints
from podplan.model.problem import Problem
from podplan.model.reach import Reach

NO_SITE = -1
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
    # By site: whether some best plan of every budget opens it, as in `Problem.forced`.
    forced: Bools
    # By site: the next size of its place, in a ring. A site with no other size is its own next.
    next_size: Indexes

    @classmethod
    def of(cls, problem: Problem, sites: Bools | None = None) -> "Graph":
        """The pairs that join a village with demand to a relevant site, or to one of `sites`."""
        instance, reach = problem.instance, problem.instance.reach
        sites = problem.relevant if sites is None else sites & (instance.capacity > 0)
        wanted = (problem.scenarios.demand.max(axis=0) > 0)[reach.village]
        pairs = np.flatnonzero(wanted & sites[reach.site])
        return cls.of_pairs(problem, nearest_first(reach, pairs))

    @classmethod
    def of_pairs(cls, problem: Problem, pairs: Ints) -> "Graph":
        """`pairs` are positions in the problem's reach, with each village's nearest site first."""
        instance, reach, demand = problem.instance, problem.instance.reach, problem.scenarios.demand
        sites = len(instance.sites)
        # Fresh copies, as a read-only or strided array would make numba compile again.
        return cls(
            *_incidence(reach.village[pairs], reach.site[pairs], sites, demand),
            capacity=np.array(instance.capacity, np.int64),
            units=np.array(instance.costs.units, np.int64),
            demand=np.array(demand, np.int64, order="C"),
            forced=problem.forced.copy(),
            next_size=rings(np.arange(sites) if instance.place is None else instance.place),
        )


def _incidence(
    village: Ints, site: Ints, sites: int, demand: Ints
) -> tuple[Indexes, Indexes, Indexes, Indexes, Indexes]:
    """A graph's first fields, from pairs sorted by village. A site's largest village is first."""
    rank = np.argsort(np.argsort(-demand.sum(axis=0, dtype=float), kind="stable"))
    by_site = np.argsort(site.astype(np.int64) * len(rank) + rank[village])
    return (
        np.searchsorted(village, np.arange(len(rank) + 1)).astype(np.int32),
        site.astype(np.int32),
        np.searchsorted(site[by_site], np.arange(sites + 1)).astype(np.int32),
        village[by_site].astype(np.int32),
        by_site.astype(np.int32),
    )


def rings(labels: Ints) -> Indexes:
    """For each index the next with the same label, and for the last of them the first."""
    order = np.argsort(labels, kind="stable")
    firsts = np.flatnonzero(np.diff(labels[order], prepend=-1))
    following = np.arange(1, len(order) + 1)
    following[np.append(firsts, len(order))[1:] - 1] = firsts
    ring = np.empty(len(order), np.int32)
    ring[order] = order[following]
    return ring


def places_of(graph: Graph) -> Ints:
    """By site: the lowest site among the sizes of its place."""
    place, ahead = np.arange(len(graph.next_size)), graph.next_size
    while (place[ahead] < place).any():
        place, ahead = np.minimum(place, place[ahead]), ahead[ahead]
    return place


def nearest_first(reach: Reach, pairs: Ints) -> Ints:
    """The rising `pairs` by village, then by distance, then by the order of the sites' table."""
    village, km = reach.village[pairs], reach.km[pairs]
    # Whole villages at a time, in pieces that fit the CPU's cache.
    cuts = np.searchsorted(village, village[_SORTED_AT_ONCE::_SORTED_AT_ONCE])
    pieces = zip(*(np.split(array, cuts) for array in (pairs, km, village)), strict=True)
    return np.concatenate([own[np.lexsort(keys)] for own, *keys in pieces])


def only_pairs(graph: Graph, pairs: Bools) -> Graph:
    """The same villages and sites, with only these entries of `village_sites`."""
    if pairs.all():
        return graph
    entries = pairs[graph.site_pairs]
    before = np.append(0, np.cumsum(pairs)).astype(np.int32)
    return graph._replace(
        village_start=before[graph.village_start],
        village_sites=graph.village_sites[pairs],
        site_start=np.append(0, np.cumsum(entries))[graph.site_start].astype(np.int32),
        site_villages=graph.site_villages[entries],
        site_pairs=before[graph.site_pairs[entries]],
    )


def only_sites(graph: Graph, kept: Bools) -> Graph:
    """The same graph without the pairs of the other sites."""
    return only_pairs(graph, kept[graph.village_sites])


def subgraph(graph: Graph, village: Ints, site: Ints, places: Ints) -> tuple[Ints, Ints, Graph]:
    """The sites and the villages of these pairs, and their graph, in which they count from 0."""
    villages, village = np.unique(village, return_inverse=True)
    sites, site = np.unique(site, return_inverse=True)
    demand = np.ascontiguousarray(graph.demand[:, villages])
    own = Graph(
        *_incidence(village, site, len(sites), demand),
        capacity=graph.capacity[sites],
        units=graph.units[sites],
        demand=demand,
        forced=graph.forced[sites],
        next_size=rings(places[sites]),
    )
    return sites, villages, own


def pair_villages(graph: Graph) -> Ints:
    """The village of each entry of `village_sites`."""
    return np.repeat(np.arange(len(graph.village_start) - 1), np.diff(graph.village_start))


def useful_sites(graph: Graph) -> Bools:
    return np.diff(graph.site_start) > 0


def components(graph: Graph) -> list[Ints]:
    """The sites of each connected part, largest part first. A place's sizes are in one part."""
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
            j = graph.next_size[order[head]]
            while j != order[head]:
                if not site_seen[j] and len(villages_of(graph, j)):
                    order[tail], site_seen[j] = j, True
                    tail += 1
                j = graph.next_size[j]
            head += 1
        ends[parts] = tail
        parts += 1
    return order[:tail], ends[:parts]


@inlined
def open_size(graph: Graph, opened: Bools, site: int) -> int:
    """Another size of this site's place that is open, or NO_SITE."""
    other = graph.next_size[site]
    while other != site:
        if opened[other]:
            return int(other)
        other = graph.next_size[other]
    return NO_SITE


@view
def sites_of(graph: Graph, village: int) -> Indexes:
    return graph.village_sites[graph.village_start[village] : graph.village_start[village + 1]]


@view
def villages_of(graph: Graph, site: int) -> Indexes:
    return graph.site_villages[graph.site_start[site] : graph.site_start[site + 1]]
