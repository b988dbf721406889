"""The connected components, as the exact path's kernels see them.

Within a component, sites and villages are numbered from 0, and a set of sites is a bit mask.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from podplan.engine.graph import Graph, pair_villages, places_of
from podplan.engine.runtime.jit import inlined, vectorised, view
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.plan import NOWHERE

# A mask has 64 bits, of which one is the sign.
MAX_SITES = 62
# A site's number in its component, or NOWHERE.
Members = NDArray[np.int8]
# Two sums that differ by less than this share of the people summed count as equal. Without it,
# rounding would hide ties, and a search would go through all equally good choices.
TIE = 2.0**-46


class Component(NamedTuple):
    # By site: its number in the region, its cost and capacity, whether it is open in every plan,
    # the sites that share a village with it, and all the sizes of its place.
    sites: Ints
    units: Ints
    capacity: Floats
    forced: Bools
    neighbours: Ints
    sizes: Ints
    # By village: the sites in reach, as a mask and, nearest first, from its `pair_start` on.
    reach: Ints
    pair_start: Ints
    pair_sites: Members
    # The scenarios are reordered, so that those with weight come first; only they have `weights`.
    scenarios: Ints
    weights: Floats
    # By village and scenario, and summed over villages. Sums of people are exact as floats.
    demand: Floats
    total: Floats


class Components(NamedTuple):
    """All components, one after the other."""

    site_starts: Ints
    village_starts: Ints
    # Each village's number in the region.
    villages: Ints
    # `total` has a row for each component.
    joined: Component

    @classmethod
    def of(cls, graph: Graph, parts: Sequence[Ints]) -> "Components":
        sizes = np.array([len(part) for part in parts], dtype=np.int64)
        sites, site_starts = np.concatenate([sizes[:0], *parts]), np.append(0, np.cumsum(sizes))
        part, number = np.full((2, len(graph.capacity)), NOWHERE)
        part[sites] = np.repeat(np.arange(len(parts)), sizes)
        number[sites] = np.arange(len(sites)) - site_starts[part[sites]]
        pairs = np.flatnonzero(part[graph.village_sites] != NOWHERE)
        pairs = pairs[np.argsort(part[graph.village_sites[pairs]], kind="stable")]
        village, site = pair_villages(graph)[pairs], graph.village_sites[pairs]
        firsts = np.flatnonzero(np.diff(village, prepend=-1))
        villages, pair_start = village[firsts], np.append(firsts, len(pairs))
        village_starts = np.searchsorted(part[site[firsts]], np.arange(len(parts) + 1))
        reach = np.bitwise_or.reduceat(1 << number[site], firsts)
        neighbours = np.zeros(len(graph.capacity), np.int64)
        np.bitwise_or.at(neighbours, site, np.repeat(reach, np.diff(pair_start)))
        place, by_place = places_of(graph)[sites], np.zeros_like(neighbours)
        np.bitwise_or.at(by_place, place, 1 << number[sites])
        demand = np.ascontiguousarray(graph.demand[:, villages].T, dtype=float)
        joined = Component(
            sites=sites,
            units=graph.units[sites],
            capacity=graph.capacity[sites].astype(float),
            forced=graph.forced[sites],
            neighbours=neighbours[sites],
            sizes=by_place[place],
            reach=reach,
            pair_start=pair_start,
            pair_sites=number[site].astype(np.int8),
            scenarios=np.arange(len(graph.demand)),
            weights=np.ones(len(graph.demand)),
            demand=demand,
            total=np.add.reduceat(demand, village_starts[:-1]),
        )
        return cls(site_starts, village_starts, villages, joined)

    def weighted(self, weights: Floats, *, by_village: bool) -> "Components":
        """Under these weights. `demand` is left out unless it is wanted `by_village`."""
        order, joined = np.argsort(weights == 0, kind="stable"), self.joined
        joined = joined._replace(
            scenarios=order,
            weights=weights[weights != 0].astype(float),
            demand=joined.demand[: None if by_village else 0].take(order, axis=1),
            total=joined.total.take(order, axis=1),
        )
        return self._replace(joined=joined)


@view
def component_at(components: Components, c: int) -> Component:
    joined = components.joined
    a, b = components.site_starts[c], components.site_starts[c + 1]
    first, end = components.village_starts[c], components.village_starts[c + 1]
    return Component(
        joined.sites[a:b],
        joined.units[a:b],
        joined.capacity[a:b],
        joined.forced[a:b],
        joined.neighbours[a:b],
        joined.sizes[a:b],
        joined.reach[first:end],
        joined.pair_start[first : end + 1],
        joined.pair_sites,
        joined.scenarios,
        joined.weights,
        joined.demand[first:end],
        joined.total[c],
    )


@inlined
def lowest(mask: int) -> int:
    """The first site of a set that is not empty."""
    return int(trailing_zeros(mask))


@inlined
def nearest_of(component: Component, village: int, mask: int) -> int:
    for pair in range(component.pair_start[village], component.pair_start[village + 1]):
        if mask >> component.pair_sites[pair] & 1:
            return int(component.pair_sites[pair])
    return NOWHERE


@vectorised
def weigh(component: Component, people: Floats) -> float:
    total = 0.0
    for s in range(len(component.weights)):
        total += component.weights[s] * people[s]
    return total


def rounding_error(terms: Any) -> Any:
    """Far above what rounding and ties can hide in a value, as a share of the weighted demand.

    `terms` counts the sites, villages and scenarios that are summed over.
    """
    return 16 * terms * 2.0**-52 + (MAX_SITES + 2) * TIE
