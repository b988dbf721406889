"""The state of a local search, and the one way in which it tries a move.

A move flips some sites and reassigns the villages around them. So that plans of different cost can
be compared, a state is judged by its height above the archive's baseline:

    energy = risk(losses) − baseline(cost)

A move is accepted by Metropolis' rule: if it raises the energy by at most −temperature · ln(u),
for a uniform u. Every state that is met is offered to the archive, whether accepted or not.
"""

import math
from typing import NamedTuple

import numpy as np

from podplan.engine.assignment.allocation import (
    FLIP,
    Allocation,
    commit,
    flip,
    overflow_at,
    people_of,
    undo,
)
from podplan.engine.assignment.journal import has_room, shorten_walks, write
from podplan.engine.assignment.rules import reassign
from podplan.engine.graph import NO_SITE, Graph, open_size, villages_of
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.containers import IndexSet, Scalars, add, scalars
from podplan.engine.runtime.jit import inlined, inner
from podplan.engine.runtime.rng import Rng, uniform
from podplan.engine.search.archive import Archive, admits, baseline, insert
from podplan.engine.tails import tail_mean
from podplan.model.arrays import Bools, Floats, Ints


class Search(NamedTuple):
    alloc: Allocation
    archive: Archive
    # The graph of the sites that are worth trying, and by site whether it may be flipped.
    shortlist: Graph
    optional: Bools
    # By scenario of the allocation: its largest weight, the loss that the stock leaves in any
    # case, and the loss that counts. `order` has the scenarios by that loss.
    caps: Floats
    shortfall: Floats
    losses: Floats
    order: Ints
    # The sites of the move in hand.
    move: Indexes
    # By site: people that `relief`, or `crossover`, has counted so far. 0 between calls.
    counted: Floats
    # The sites that have been flipped for good since `greedy` and `covering` last looked.
    news_for_greedy: IndexSet
    news_for_covering: IndexSet
    # `value` is the risk of the losses. `energy` is the present energy, and `best` that of the
    # last commit. `doubt` is how far one scenario may mislead about a move, in people. Only
    # costs from `low` to `high` are visited.
    now: Scalars
    rng: Rng
    halt: Ints

    @classmethod
    def of(
        cls,
        alloc: Allocation,
        archive: Archive,
        shortlist: Graph,
        optional: Bools,
        caps: Floats,
        shortfall: Ints,
        rng: Rng,
        halt: Ints,
    ) -> "Search":
        sites = len(optional)
        return cls(
            alloc=alloc,
            archive=archive,
            shortlist=shortlist,
            optional=optional,
            caps=caps,
            shortfall=shortfall.astype(float),
            losses=np.zeros(len(caps)),
            order=np.arange(len(caps)),
            move=np.empty(sites, np.int32),
            counted=np.zeros(sites),
            news_for_greedy=IndexSet.empty(sites),
            news_for_covering=IndexSet.full(sites),
            now=scalars(value=0.0, energy=0.0, best=0.0, doubt=0.0, low=0, high=0),
            rng=rng,
            halt=halt,
        )


@inlined
def value_of(search: Search) -> float:
    for s in range(len(search.losses)):
        search.losses[s] = max(search.alloc.losses[s], search.shortfall[s])
    return tail_mean(search.losses, search.caps, search.order)


@inner
def accept(search: Search) -> None:
    """Make the state in hand the best one, whatever its energy."""
    _offer(search)
    _measure(search)
    _commit(search)


@inlined
def return_to_best(search: Search) -> None:
    undo(search.alloc, 0)
    accept(search)


@inlined
def allowance(search: Search, cost: int, temperature: float) -> float:
    """By how much a move to this cost may raise the value."""
    now = search.now
    if not now.low <= cost <= now.high:
        return -np.inf
    energy = now.energy - temperature * math.log(1 - uniform(search.rng))
    return float(energy + baseline(search.archive, cost) - now.value)


@inner
def make_move(search: Search, size: int, allowed: float) -> float:
    """Flip `move[:size]` and return what that adds to the value. The caller keeps or undoes it.

    Scenarios mostly agree, so a move that is far from allowed in the first few is cut short, and
    the answer is infinite. So it is if the move would leave two sizes of one place open.
    """
    alloc, sites, lists = search.alloc, search.move[:size], len(search.alloc.goes)
    for j in sites:
        flip(alloc, j)
    for j in sites:
        if alloc.opened[j] and open_size(alloc.graph, alloc.opened, j) != NO_SITE:
            return np.inf
    total = 0.0
    for done in range(1, lists + 1):
        k = search.order[done - 1] if alloc.adapts else 0
        total -= max(alloc.losses[k], search.shortfall[k])
        reassign(alloc, k, sites)
        total += max(alloc.losses[k], search.shortfall[k])
        doubt = search.now.doubt * math.sqrt(size * (1 / done - 1 / lists))
        if done < lists and total / done - doubt > allowed:
            return np.inf
    return float(value_of(search) - search.now.value)


@inner
def attempt(search: Search, size: int, allowed: float) -> bool:
    """Make the move if it adds no more than is allowed. Commits at each new lowest energy."""
    alloc, mark = search.alloc, search.alloc.tally.trail
    alloc.tally.work += 60
    change = make_move(search, size, allowed)
    if change < np.inf and admits(search.archive, alloc.tally.cost, search.now.value + change):
        _offer(search)
    if change > allowed:
        undo(alloc, mark)
        return False
    _measure(search)
    if search.now.energy <= search.now.best:
        _commit(search)
    return True


@inlined
def offer_without(search: Search, site: int) -> None:
    """Show the archive the state with this site closed, and go back."""
    mark, search.move[0] = search.alloc.tally.trail, site
    make_move(search, 1, np.inf)
    _offer(search)
    undo(search.alloc, mark)


@inlined
def least_change(search: Search, closing: int, opening: int, k: int) -> float:
    """About the least that a swap can add to the value, from reach and the overflows in list k.

    Either site may be NO_SITE. With no capacities and one scenario, it is exact.
    """
    alloc, graph = search.alloc, search.alloc.graph
    lost = gained = 0.0
    if closing != NO_SITE:
        for i in villages_of(graph, closing):
            lost += alloc.people[i] * (alloc.reached[i] == 1)
        lost = min(lost, graph.capacity[closing])
        lost -= alloc.overflow[closing] if not alloc.directed else 0.0
        alloc.tally.work += len(villages_of(graph, closing))
    if opening != NO_SITE:
        for i in villages_of(graph, opening):
            only = alloc.open_sites[graph.village_start[i]] == closing
            gained += alloc.people[i] * (alloc.reached[i] <= only)
        alloc.tally.work += 2 * len(villages_of(graph, opening))
        if alloc.overflows:
            gained = min(
                gained + relief(search, opening, k) + search.now.doubt, graph.capacity[opening]
            )
    return lost - gained


@inlined
def relief(search: Search, site: int, k: int) -> float:
    """The overflow that a new site could take from its neighbours in list k."""
    alloc, counted, total = search.alloc, search.counted, 0.0
    for i in villages_of(alloc.graph, site):
        if alloc.reached[i]:
            j = alloc.goes[k, i]
            taken = min(people_of(alloc, k, i), overflow_at(alloc, k, j) - counted[j])
            counted[j] += taken
            total += taken
    for i in villages_of(alloc.graph, site):
        counted[alloc.goes[k, i]] = 0.0
    return total


@inlined
def worst_list(search: Search) -> int:
    return int(search.order[0]) if search.alloc.adapts else 0


@inner
def _offer(search: Search) -> None:
    """A state that improves the archive is rid of its detours, and journalled."""
    alloc, archive = search.alloc, search.archive
    if not (admits(archive, alloc.tally.cost, value_of(search)) and has_room(archive.journal)):
        return
    for k in range(len(alloc.goes)):
        if not shorten_walks(archive.journal, alloc, k):
            return
    insert(archive, alloc.tally.cost, value_of(search))
    write(archive.journal, alloc)


@inlined
def _measure(search: Search) -> None:
    now = search.now
    now.value = value_of(search)
    now.energy = now.value - baseline(search.archive, search.alloc.tally.cost)


@inlined
def _commit(search: Search) -> None:
    alloc, search.now.best = search.alloc, search.now.energy
    for at in range(alloc.tally.trail):
        if alloc.trail[at, 0] == FLIP:
            add(search.news_for_greedy, alloc.trail[at, 1])
            add(search.news_for_covering, alloc.trail[at, 1])
    commit(alloc)
