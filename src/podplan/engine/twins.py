"""Villages, and sites, that are interchangeable, as the parts of a split town are.

A town of k parts has k² pairs, nearly all of which say the same. The bounds therefore count twins
instead of listing them, which is a relaxation. The search keeps a band of the pairs, which is a
restriction. Both then take time in line with k.
"""

from typing import NamedTuple

import numpy as np

from podplan.engine.graph import Graph, only_pairs, pair_villages, places_of, rings, useful_sites
from podplan.engine.parameters import TWINS
from podplan.engine.runtime.basics import Indexes
from podplan.model.arrays import Bools, Floats, Ints

# The multiples of this number lie evenly round a circle, however many of them are taken.
_GOLDEN = (5**0.5 - 1) / 2


class Twins(NamedTuple):
    """By village and by site: the first of its twins, which is itself if it has too few."""

    villages: Ints
    sites: Ints

    @classmethod
    def none(cls, graph: Graph) -> "Twins":
        return cls(np.arange(graph.demand.shape[1]), np.arange(len(graph.capacity)))

    @classmethod
    def of(cls, graph: Graph) -> "Twins":
        """Twins have the same reach. Sites agree in all else, and villages but for one person."""
        by_village = _digests(graph.village_start, graph.village_sites)
        order = np.argsort(by_village, kind="stable")
        alike = np.flatnonzero((np.diff(by_village[order]) == 0) & (by_village[order[1:]] != 0))
        joined = np.zeros(len(order), bool)
        differences = graph.demand[:, order[alike + 1]] - graph.demand[:, order[alike]]
        joined[alike + 1] = (np.abs(differences) <= 1).all(axis=0)
        villages = _firsts(order, joined)

        by_site = _digests(graph.site_start, graph.site_villages)
        facts = np.array([by_site, graph.capacity, graph.units, graph.forced])
        order = np.lexsort(facts)
        joined = np.append(False, (np.diff(facts[:, order]) == 0).all(axis=0))
        return cls(villages, _firsts(order, joined & useful_sites(graph)[order]))

    @property
    def village_counts(self) -> Ints:
        """By village: how many it stands for, which is 0 for all but the first of its twins."""
        return np.bincount(self.villages, minlength=len(self.villages))

    @property
    def site_counts(self) -> Ints:
        return np.bincount(self.sites, minlength=len(self.sites))

    def merged(self, graph: Graph) -> Graph:
        """Only first twins keep their pairs. Each has the most demand that any of its twins has.

        A site with twins may open beside another size of its place, which only relaxes further.
        """
        counts, copies = self.village_counts, self.site_counts
        if counts.all() and copies.all():
            return graph
        demand, others = graph.demand.copy(), np.flatnonzero(counts == 0)
        np.maximum.at(demand.T, self.villages[others], demand.T[others])
        labels = np.where(copies == 1, places_of(graph), len(copies) + np.arange(len(copies)))
        first = (counts > 0)[pair_villages(graph)] & (copies > 0)[graph.village_sites]
        return only_pairs(graph, first)._replace(demand=demand, next_size=rings(labels))

    def band(self, graph: Graph) -> Bools:
        """By pair: whether the search needs it.

        A town's parts stand round a circle, and each site keeps an arc of them that would fill it
        several times. The arcs overlap, so parts can be passed on from site to site. In the same
        way, any other village keeps an arc of the town's sites. All keep their nearest site.
        """
        kept = self._arcs_of_parts(graph) & self._arcs_of_sites(graph)
        kept[graph.village_start[:-1][np.diff(graph.village_start) > 0]] = True
        return kept

    def _arcs_of_parts(self, graph: Graph) -> Bools:
        kept, places = np.ones(len(graph.village_sites), bool), places_of(graph)
        for first in np.flatnonzero(self.village_counts > 2 * TWINS.arc):
            parts, start = np.flatnonzero(self.villages == first), graph.village_start
            pairs = start[parts, None] + np.arange(start[first + 1] - start[first])
            sites, demand = graph.village_sites[pairs[0]], graph.demand[:, first]
            people = len(parts) * demand.sum() / max(np.count_nonzero(demand), 1)
            distinct, turn = np.unique(places[sites], return_inverse=True)
            centre, width = np.zeros((2, len(places)))
            centre[sites] = turn * _GOLDEN
            width[sites] = np.maximum(
                TWINS.fills * graph.capacity[sites] / max(people, 1),
                TWINS.arc / min(len(parts), len(distinct)),
            )
            site, position = graph.village_sites[pairs], np.arange(len(parts))[:, None] / len(parts)
            kept[pairs] = _within(position, centre[site], width[site])
        return kept

    def _arcs_of_sites(self, graph: Graph) -> Bools:
        copies, village, site = self.site_counts, pair_villages(graph), graph.village_sites
        kept, order = np.ones(len(site), bool), np.argsort(self.sites, kind="stable")
        outside = (self.village_counts <= 2 * TWINS.arc)[self.villages]
        pairs = np.flatnonzero(outside[village] & (copies > 2 * TWINS.arc)[self.sites][site])
        turn = np.argsort(order) - np.searchsorted(self.sites[order], self.sites)
        number = copies[self.sites[site[pairs]]].astype(float)
        centre = village[pairs].astype(float) * _GOLDEN
        kept[pairs] = _within(turn[site[pairs]] / number, centre, TWINS.arc / number)
        return kept


def _within(position: Floats, centre: Floats, width: Floats) -> Bools:
    """On a circle of length 1."""
    return np.asarray((position - centre + width / 2) % 1 < width)


def _digests(start: Indexes, members: Indexes) -> Ints:
    """By set: a sum of random 64-bit keys. Two sets that differ agree with odds of 2⁻⁶⁴."""
    keys = np.random.default_rng(0).integers(-(2**63), 2**63, members.max(initial=0) + 1)
    return np.diff(np.append(0, np.cumsum(keys[members]))[start])


def _firsts(order: Ints, joined: Bools) -> Ints:
    """`joined[k]` says whether `order[k]` is a twin of the one before it."""
    run = np.cumsum(~joined) - 1
    firsts = np.empty_like(order)
    firsts[order] = np.where(np.bincount(run)[run] < TWINS.fewest, order, order[~joined][run])
    return firsts
