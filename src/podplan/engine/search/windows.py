"""Annealing a few neighbouring sites while the rest of the plan stands still."""

from typing import NamedTuple

import numpy as np

from podplan.engine.basics import Indexes, below, uniform
from podplan.engine.graph import Graph, sites_of, villages_of
from podplan.engine.jit import halted, inlined, inner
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
from podplan.model.arrays import Bools, Floats


class Window(NamedTuple):
    # The graph of the sites that are worth opening.
    shortlist: Graph
    # The window's sites, and those of them that are open and can be closed.
    sites: Indexes
    movers: Indexes
    site_seen: Bools
    village_seen: Bools
    tune: Floats

    @classmethod
    def empty(cls, shortlist: Graph, tune) -> "Window":
        sites = len(shortlist.capacity)
        return cls(
            shortlist=shortlist,
            sites=np.empty(sites, np.int32),
            movers=np.empty(sites + 1, np.int32),
            site_seen=np.zeros(sites, np.bool_),
            village_seen=np.zeros(shortlist.demand.shape[1], np.bool_),
            tune=tune,
        )


@inner
def anneal(walker: Walker, window: Window, centre: int, size: int, moves: int, heat: float) -> None:
    """Cool `size` open sites around a centre, with so many moves each. Ends no worse than it began."""
    layout = walker.layout
    sites, movers = _gather(walker, window, centre, size)
    steps = moves * max(movers, 1)
    cooling = window.tune[0] ** (1 / steps)
    for _ in range(steps):
        if crowded(layout) or halted(walker.halt):
            break
        movers = _try_move(walker, window, sites, movers, heat)
        heat *= cooling
    return_to_best(walker)
    if layout.overflows:
        polish(walker, window.sites[:sites], int(window.tune[1]))


@inner
def polish(walker: Walker, sites: Indexes, rounds: int) -> None:
    """Improve the assignments around the sites that overflow."""
    layout = walker.layout
    for j in sites:
        for s in range(len(layout.losses) if layout.opened[j] else 0):
            for _ in range(rounds):
                if layout.spare[s, j] < 0:
                    shake(walker.graph, layout, s, j, walker.dice)
    take_stock(walker)


@inlined
def _gather(walker: Walker, window: Window, centre: int, size: int) -> tuple[int, int]:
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
    graph, layout, dice = walker.graph, walker.layout, walker.dice
    kind, mover = uniform(dice), below(dice, movers)
    closing = window.movers[mover] if movers and kind < 1 - window.tune[4] else NO_SITE
    opening = NO_SITE
    layout.counts[WORK] += 40
    if closing != NO_SITE and kind < window.tune[2]:
        near = villages_of(graph, closing)
        choices = sites_of(window.shortlist, near[below(dice, len(near))])
        opening = choices[below(dice, len(choices))] if len(choices) else NO_SITE
    elif closing == NO_SITE or kind > window.tune[2] + window.tune[3]:
        opening = window.sites[below(dice, sites)]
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
