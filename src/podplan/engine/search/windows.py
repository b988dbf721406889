"""Annealing a few neighbouring sites while the rest of the plan stands still."""

from typing import NamedTuple

import numpy as np

from podplan.engine.graph import Graph, sites_of, villages_of
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.jit import halted, inlined, inner
from podplan.engine.runtime.rng import below, uniform
from podplan.engine.search.layout import COST, WORK, crowded
from podplan.engine.search.repair import shake
from podplan.engine.search.walker import (
    NO_SITE,
    Walker,
    allowance,
    attempt,
    least_change,
    return_to_best,
    take_stock,
)
from podplan.model.arrays import Bools

# The last heat as a part of the first.
_COOLING = 0.1
_MOVES_PER_SITE = 60
_SHAKES = 3
# The odds of a swap for a near site, a closing, and a swap for a far site. The rest are openings.
_NEAR, _CLOSE, _FAR = 0.7, 0.1, 0.1


class Window(NamedTuple):
    # The graph of the sites that are worth opening.
    shortlist: Graph
    # The window's sites, and those of them that are open and can be closed.
    sites: Indexes
    movers: Indexes
    site_seen: Bools
    village_seen: Bools

    @classmethod
    def empty(cls, shortlist: Graph) -> "Window":
        sites = len(shortlist.capacity)
        return cls(
            shortlist=shortlist,
            sites=np.empty(sites, np.int32),
            movers=np.empty(sites + 1, np.int32),
            site_seen=np.zeros(sites, np.bool_),
            village_seen=np.zeros(shortlist.demand.shape[1], np.bool_),
        )


@inner
def anneal(walker: Walker, window: Window, centre: int, size: int, heat: float) -> None:
    """Cool `size` open sites around a centre. Ends no worse than it began."""
    layout = walker.layout
    sites, movers = gather(walker, window, centre, size)
    steps = _MOVES_PER_SITE * max(movers, 1)
    cooling = _COOLING ** (1 / steps)
    for _ in range(steps):
        if crowded(layout) or halted(walker.halt):
            break
        movers = _try_move(walker, window, sites, movers, heat)
        heat *= cooling
    return_to_best(walker)
    if layout.overflows:
        _polish(walker, window.sites[:sites])


@inlined
def _polish(walker: Walker, sites: Indexes) -> None:
    """Improve the assignments around the sites that overflow."""
    layout = walker.layout
    for j in sites:
        for s in range(len(layout.losses) if layout.opened[j] else 0):
            for _ in range(_SHAKES):
                if layout.spare[s, j] < 0:
                    shake(walker.graph, layout, s, j, walker.rng)
    take_stock(walker)


@inner
def gather(walker: Walker, window: Window, centre: int, size: int) -> tuple[int, int]:
    """Breadth first from the centre. Returns the number of sites and of movers."""
    graph, layout = walker.graph, walker.layout
    window.sites[0], window.site_seen[centre] = centre, True
    head, tail, movers = 0, 1, 0
    while head < tail and movers < size:
        j = window.sites[head]
        head += 1
        if layout.opened[j] and graph.units[j]:
            window.movers[movers] = j
            movers += 1
        layout.counts[WORK] += 4 * len(villages_of(graph, j))
        for i in villages_of(graph, j):
            if not window.village_seen[i]:
                window.village_seen[i] = True
                for other in sites_of(window.shortlist, i):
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
def _try_move(walker: Walker, window: Window, sites: int, movers: int, heat: float) -> int:
    """Swap a site for a near or a far one, close one or open one. Returns the number of movers."""
    graph, layout, rng = walker.graph, walker.layout, walker.rng
    kind, mover = uniform(rng), below(rng, movers)
    closing = window.movers[mover] if movers and kind < _NEAR + _CLOSE + _FAR else NO_SITE
    opening = NO_SITE
    layout.counts[WORK] += 40
    if closing != NO_SITE and kind < _NEAR:
        near = villages_of(graph, closing)
        choices = sites_of(window.shortlist, near[below(rng, len(near))])
        opening = choices[below(rng, len(choices))] if len(choices) else NO_SITE
    elif closing == NO_SITE or kind > _NEAR + _CLOSE:
        anywhere = closing != NO_SITE and uniform(rng) < 0.5
        choices = window.shortlist.village_sites if anywhere else window.sites[:sites]
        opening = choices[below(rng, len(choices))]
    if opening != NO_SITE and layout.opened[opening]:
        return movers
    size, cost = 0, layout.counts[COST]
    if closing != NO_SITE:
        walker.move[0], size, cost = closing, 1, cost - graph.units[closing]
    if opening != NO_SITE:
        walker.move[size], size, cost = opening, size + 1, cost + graph.units[opening]
    allowed = allowance(walker, cost, heat)
    if least_change(walker, closing, opening) > allowed or not attempt(walker, size, allowed):
        return movers
    if closing != NO_SITE:
        movers -= 1
        window.movers[mover] = window.movers[movers]
    window.movers[movers] = opening
    return movers + (opening != NO_SITE)
