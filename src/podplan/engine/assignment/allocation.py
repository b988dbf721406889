"""A location-allocation solution: the open sites and who goes where, under any assignment rule.

It is changed in place by `flip` and `send`, which keep its accounts, and is taken back by `undo`
from a trail, as in a backtracking search. In scenario s,

    loss_s = Σ demand of the villages that go nowhere + Σ_j max(0, load_js − capacity_j).

Who goes where is held in lists. Under `adaptive` each scenario has a list of its own. Under the
other rules one list serves all scenarios, so a village's demand and a site's load are vectors.
Both fit one layout: list k serves the scenarios k … k + width − 1.
"""

from typing import NamedTuple

import numpy as np

from podplan.engine.assignment.network import Network
from podplan.engine.assignment.parameters import REPAIR
from podplan.engine.graph import Graph, villages_of
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.containers import IndexSet, Scalars, add, scalars
from podplan.engine.runtime.jit import inlined, inner, vectorised, view
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.plan import NOWHERE

# Marks a trail entry as the flip of a site. Other entries begin with the number of a list.
FLIP = -1


class Allocation(NamedTuple):
    """People are whole numbers, held in floats so that sums over scenarios can be vectorised."""

    graph: Graph
    km: Floats
    walkers: Floats
    adapts: bool
    directed: bool
    overflows: bool
    opened: Bools
    # Village i has `reached[i]` open sites. They and their pairs are listed from
    # `graph.village_start[i]` on. Unless the rule is directed, the nearest is the first.
    reached: Indexes
    open_sites: Indexes
    open_pairs: Indexes
    # By list and village.
    goes: Indexes
    # By list, village and scenario of the list. A last village, NOWHERE, has no people.
    demand: Floats
    # By list, site and scenario of the list: capacity less load, so negative for an overflow.
    spare: Floats
    # By scenario.
    losses: Floats
    # The scenarios' weights, each village's weighted demand, and each site's weighted overflow.
    # The last is kept only where there is one list.
    weights: Floats
    people: Floats
    overflow: Floats
    least_gain: float
    # The undo log. An entry is (list, village, former site) or (FLIP, site, 0).
    trail: Indexes
    # The sites that a repair has yet to look at.
    queue: IndexSet
    # The sites and the villages that may have changed since a journal was last written.
    flipped: IndexSet
    moved: IndexSet
    # The `trail`'s length, the `cost`, the open `sites`, and the `work` done, in about nanoseconds.
    # While `hasty` is set, no step takes longer than a pass over one site's villages.
    tally: Scalars

    @classmethod
    def empty(cls, network: Network, scenarios: Ints, weights: Floats) -> "Allocation":
        """With every site closed."""
        graph, given = network.graph, network.graph.demand[scenarios]
        (count, villages), sites = given.shape, len(graph.capacity)
        lists, width = (count, 1) if network.adapts else (1, count)
        demand = np.zeros((lists, villages + 1, width))
        demand[:, :-1] = given.reshape(lists, width, villages).transpose(0, 2, 1)
        people = weights @ given
        return cls(
            graph=graph,
            km=network.km,
            walkers=network.walkers,
            adapts=network.adapts,
            directed=network.directed,
            overflows=network.overflows,
            opened=np.zeros(sites, np.bool_),
            reached=np.zeros(villages, np.int32),
            open_sites=np.empty(len(network.km), np.int32),
            open_pairs=np.empty(len(network.km), np.int32),
            goes=np.full((lists, villages), NOWHERE, np.int32),
            demand=demand,
            spare=np.tile(graph.capacity.astype(float)[:, None], (lists, 1, width)),
            losses=given.sum(axis=1).astype(float),
            weights=np.array(weights, dtype=float),
            people=people,
            overflow=np.zeros(sites),
            least_gain=0.5 if network.adapts else REPAIR.least_gain * float(people.mean()),
            trail=np.empty((2 * (lists * villages + sites) + REPAIR.spare_trail, 3), np.int32),
            queue=IndexSet.empty(sites),
            flipped=IndexSet.empty(sites),
            moved=IndexSet.empty(villages),
            tally=scalars(trail=0, cost=0, sites=0, work=0, hasty=0),
        )


@view
def open_sites_of(alloc: Allocation, village: int) -> Indexes:
    start = alloc.graph.village_start[village]
    return alloc.open_sites[start : start + alloc.reached[village]]


@view
def open_pairs_of(alloc: Allocation, village: int) -> Indexes:
    """A village's pairs rise with the distance, so the lowest is the nearest."""
    start = alloc.graph.village_start[village]
    return alloc.open_pairs[start : start + alloc.reached[village]]


@inlined
def nearest_open(alloc: Allocation, village: int) -> int:
    if not alloc.reached[village]:
        return NOWHERE
    if not alloc.directed:
        return int(alloc.open_sites[alloc.graph.village_start[village]])
    nearest = len(alloc.km)
    for pair in open_pairs_of(alloc, village):
        nearest = min(nearest, pair)
    return int(alloc.graph.village_sites[nearest])


@vectorised
def fits(alloc: Allocation, k: int, village: int, site: int, leaving: int) -> float:
    """How many of a village's people a site would serve in list k, once another has left it."""
    demand, spare = alloc.demand, alloc.spare
    if alloc.adapts:
        room = spare[k, site, 0] + demand[k, leaving, 0]
        return float(min(demand[k, village, 0], max(room, 0.0)))
    people, rooms, freed, total = demand[k, village], spare[k, site], demand[k, leaving], 0.0
    for s in range(len(people)):
        total += alloc.weights[s] * min(people[s], max(rooms[s] + freed[s], 0.0))
    alloc.tally.work += 4 + len(people) // 4
    return total


@inlined
def people_of(alloc: Allocation, k: int, village: int) -> float:
    """A village's demand on list k, which is the most that `fits` can be."""
    return float(alloc.demand[k, village, 0] if alloc.adapts else alloc.people[village])


@inlined
def overflow_at(alloc: Allocation, k: int, site: int) -> float:
    if alloc.adapts:
        return float(max(-alloc.spare[k, site, 0], 0.0))
    return float(alloc.overflow[site])


@inlined
def loss_of(alloc: Allocation, k: int) -> float:
    """The loss that list k is judged by: its scenario's, or the weighted one of all."""
    if alloc.adapts:
        return float(alloc.losses[k])
    total = 0.0
    for s in range(len(alloc.losses)):
        total += alloc.weights[s] * alloc.losses[s]
    return total


@inlined
def trail_is_full(alloc: Allocation) -> bool:
    """Whether the trail has room left for no more than one move's unavoidable changes."""
    return bool(alloc.tally.trail > len(alloc.trail) - alloc.goes.size - len(alloc.opened) - 8)


@inlined
def commit(alloc: Allocation) -> None:
    alloc.tally.trail = 0


@inlined
def flip(alloc: Allocation, site: int) -> None:
    """Open or close a site. Each list must then be reassigned, or the flip undone."""
    _log(alloc, FLIP, site, 0)
    _flip(alloc, site)


@inlined
def send(alloc: Allocation, k: int, village: int, site: int) -> None:
    _log(alloc, k, village, alloc.goes[k, village])
    _send(alloc, k, village, site)


@inner
def undo(alloc: Allocation, mark: int) -> None:
    """Take back the changes since the trail had this length."""
    trail = alloc.trail
    for at in range(alloc.tally.trail - 1, mark - 1, -1):
        if trail[at, 0] == FLIP:
            _flip(alloc, trail[at, 1])
        else:
            _send(alloc, trail[at, 0], trail[at, 1], trail[at, 2])
    alloc.tally.trail = mark


@inlined
def _log(alloc: Allocation, first: int, second: int, third: int) -> None:
    at = alloc.tally.trail
    alloc.trail[at, 0], alloc.trail[at, 1], alloc.trail[at, 2] = first, second, third
    alloc.tally.trail = at + 1


@inlined
def _flip(alloc: Allocation, site: int) -> None:
    graph, tally = alloc.graph, alloc.tally
    opening = alloc.opened[site] = not alloc.opened[site]
    tally.cost += graph.units[site] if opening else -graph.units[site]
    tally.sites += 1 if opening else -1
    tally.work += 4 * len(villages_of(graph, site))
    add(alloc.flipped, site)
    for entry in range(graph.site_start[site], graph.site_start[site + 1]):
        i = graph.site_villages[entry]
        first = graph.village_start[i]
        end = first + alloc.reached[i]
        if opening:
            alloc.open_sites[end], alloc.open_pairs[end] = site, graph.site_pairs[entry]
            alloc.reached[i] += 1
            if not alloc.directed:
                _put_first_if_nearer(alloc, first, end)
        else:
            # From the end, since the site is most often one that has just been tried.
            at = end - 1
            while alloc.open_sites[at] != site:
                at -= 1
            alloc.open_sites[at] = alloc.open_sites[end - 1]
            alloc.open_pairs[at] = alloc.open_pairs[end - 1]
            alloc.reached[i] -= 1
            if at == first and not alloc.directed:
                for other in range(first + 1, end - 1):
                    _put_first_if_nearer(alloc, first, other)


@inlined
def _put_first_if_nearer(alloc: Allocation, first: int, other: int) -> None:
    sites, pairs = alloc.open_sites, alloc.open_pairs
    if pairs[other] < pairs[first]:
        sites[first], sites[other] = sites[other], sites[first]
        pairs[first], pairs[other] = pairs[other], pairs[first]


@inlined
def _send(alloc: Allocation, k: int, village: int, site: int) -> None:
    _load(alloc, k, village, alloc.goes[k, village], -1.0)
    _load(alloc, k, village, site, 1.0)
    alloc.goes[k, village] = site
    add(alloc.moved, village)


@vectorised
def _load(alloc: Allocation, k: int, village: int, site: int, sign: float) -> None:
    """Add a village's people to a site's load, or with a sign of −1 take them off."""
    if site == NOWHERE:
        return
    if alloc.adapts:
        before = alloc.spare[k, site, 0]
        after = alloc.spare[k, site, 0] = before - sign * alloc.demand[k, village, 0]
        alloc.losses[k] += max(after, 0.0) - max(before, 0.0)
        return
    people, spare, overflow = alloc.demand[k, village], alloc.spare[k, site], 0.0
    for s in range(len(people)):
        before = spare[s]
        after = spare[s] = before - sign * people[s]
        alloc.losses[s] += max(after, 0.0) - max(before, 0.0)
        overflow += alloc.weights[s] * max(-after, 0.0)
    alloc.overflow[site] = overflow
    alloc.tally.work += 6 + len(people) // 2
