"""Simulated annealing on a window of neighbouring sites, while the rest of the plan stands still.

gather the sites around a centre, up to a given number of open ones
repeat, at a falling temperature: swap an open site for a closed one, close, open or resize one
go back to the best state, and kick the overflows that are left
"""

from typing import NamedTuple

import numpy as np

from podplan.engine.assignment.allocation import trail_is_full
from podplan.engine.assignment.ejection_chains import kick
from podplan.engine.graph import NO_SITE, Graph, open_size, sites_of, villages_of
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.jit import halted, inlined, inner
from podplan.engine.runtime.rng import below, uniform
from podplan.engine.search.parameters import ANNEALING
from podplan.engine.search.state import (
    Search,
    accept,
    allowance,
    attempt,
    least_change,
    return_to_best,
    worst_list,
)
from podplan.model.arrays import Bools


class Window(NamedTuple):
    # The window's sites, and those of them that are open and may be closed.
    sites: Indexes
    movers: Indexes
    site_seen: Bools
    village_seen: Bools

    @classmethod
    def empty(cls, graph: Graph) -> "Window":
        sites = len(graph.capacity)
        return cls(
            sites=np.empty(sites, np.int32),
            movers=np.empty(sites + 1, np.int32),
            site_seen=np.zeros(sites, np.bool_),
            village_seen=np.zeros(graph.demand.shape[1], np.bool_),
        )


@inner
def anneal(search: Search, window: Window, centre: int, size: int, temperature: float) -> None:
    """Ends no worse than it began."""
    alloc = search.alloc
    sites, movers = gather(search, window, centre, size)
    steps = ANNEALING.moves_per_site * max(movers, 1)
    cooling = ANNEALING.cooling ** (1 / steps)
    for _ in range(steps):
        if trail_is_full(alloc) or halted(search.halt):
            break
        movers = _try_move(search, window, sites, movers, temperature)
        temperature *= cooling
    return_to_best(search)
    if alloc.overflows:
        for j in window.sites[:sites]:
            for k in range(len(alloc.goes) if alloc.opened[j] else 0):
                for _ in range(ANNEALING.kicks):
                    kick(alloc, k, j, search.rng)
        accept(search)


@inner
def gather(search: Search, window: Window, centre: int, size: int) -> tuple[int, int]:
    """Breadth first from the centre. Returns the number of sites and of movers."""
    alloc, graph = search.alloc, search.alloc.graph
    window.sites[0], window.site_seen[centre] = centre, True
    head, tail, movers = 0, 1, 0
    # Where few sites are open, a window would otherwise take in a whole country.
    most = ANNEALING.sites_per_mover * size * (1 + len(graph.site_villages) // len(alloc.opened))
    while head < min(tail, most) and movers < size:
        j = window.sites[head]
        head += 1
        if alloc.opened[j] and search.optional[j]:
            window.movers[movers] = j
            movers += 1
        alloc.tally.work += 4 * len(villages_of(graph, j))
        for i in villages_of(graph, j):
            if not window.village_seen[i]:
                window.village_seen[i] = True
                for other in sites_of(search.shortlist, i):
                    if not window.site_seen[other]:
                        window.sites[tail], window.site_seen[other] = other, True
                        tail += 1
    for j in window.sites[:tail]:
        window.site_seen[j] = False
    for j in window.sites[:head]:
        for i in villages_of(graph, j):
            window.village_seen[i] = False
    return head, movers


@inlined
def _try_move(search: Search, window: Window, sites: int, movers: int, temperature: float) -> int:
    """Returns the number of movers."""
    alloc, graph, rng = search.alloc, search.alloc.graph, search.rng
    kind, mover = uniform(rng), below(rng, movers)
    closing = (
        window.movers[mover]
        if movers and kind < ANNEALING.near + ANNEALING.close + ANNEALING.far
        else NO_SITE
    )
    opening = NO_SITE
    alloc.tally.work += 40
    if (
        closing != NO_SITE
        and graph.next_size[closing] != closing
        and uniform(rng) < ANNEALING.resize
    ):
        opening = graph.next_size[closing]
        while graph.next_size[opening] != closing and uniform(rng) < 0.5:
            opening = graph.next_size[opening]
    elif closing != NO_SITE and kind < ANNEALING.near:
        near = villages_of(graph, closing)
        choices = sites_of(search.shortlist, near[below(rng, len(near))])
        opening = choices[below(rng, len(choices))] if len(choices) else NO_SITE
    elif closing == NO_SITE or kind > ANNEALING.near + ANNEALING.close:
        anywhere = closing != NO_SITE and uniform(rng) < 0.5
        choices = search.shortlist.village_sites if anywhere else window.sites[:sites]
        opening = choices[below(rng, len(choices))]
    if opening != NO_SITE and (alloc.opened[opening] or not search.optional[opening]):
        return movers
    # A site whose place is open in another size takes that size's turn among the movers.
    resized = NO_SITE if opening == NO_SITE else open_size(graph, alloc.opened, opening)
    resized, turn = NO_SITE if resized == closing else resized, 0
    while resized != NO_SITE and turn < movers and window.movers[turn] != resized:
        turn += 1
    if resized != NO_SITE and turn == movers:
        return movers
    size, cost = 0, alloc.tally.cost
    for j in (np.int64(closing), np.int64(resized), np.int64(opening)):
        if j != NO_SITE:
            search.move[size], size = j, size + 1
            cost += -graph.units[j] if alloc.opened[j] else graph.units[j]
    allowed, replaced = (
        allowance(search, cost, temperature),
        closing if resized == NO_SITE else resized,
    )
    if least_change(search, replaced, opening, worst_list(search)) > allowed:
        return movers
    if not attempt(search, size, allowed):
        return movers
    if resized != NO_SITE:
        window.movers[turn], opening = opening, NO_SITE
    if closing != NO_SITE:
        movers -= 1
        window.movers[mover] = window.movers[movers]
    window.movers[movers] = opening
    return movers + (opening != NO_SITE)
