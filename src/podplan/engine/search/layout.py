"""Open sites and who goes where, changed in place and undone from a trail.

A scenario's loss is the villages that go nowhere plus the sites' overflow.
"""

from typing import NamedTuple

import numpy as np

from podplan.engine.graph import Graph, villages_of
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.jit import inlined, inner, view
from podplan.model.arrays import Bools, Ints
from podplan.model.plan import NOWHERE

TRAIL, COST, WORK, QUEUED = range(4)
# In the trail, in place of a scenario.
_FLIP = -1
_SPARE_TRAIL = 1 << 18


class Layout(NamedTuple):
    opened: Bools
    # Village i has `reached[i]` open sites, listed in `open_sites` from `graph.village_start[i]`.
    reached: Indexes
    open_sites: Indexes
    # By scenario and village.
    demand: Ints
    goes: Indexes
    # By scenario and site: capacity less load, so negative for an overflow.
    spare: Ints
    losses: Ints
    # Changes in order: (scenario, village, former site) or (_FLIP, site, 0).
    trail: Indexes
    # The sites that a repair has yet to look at.
    queue: Indexes
    queued: Bools
    # The length of the TRAIL, the COST, the WORK done (about a nanosecond each), and sites QUEUED.
    counts: Ints
    # Whether any site can overflow at all.
    overflows: bool

    @classmethod
    def empty(cls, graph: Graph, scenarios: Ints, overflows: bool = True) -> "Layout":
        """With every site closed."""
        demand, sites = graph.demand[scenarios], len(graph.capacity)
        return cls(
            opened=np.zeros(sites, np.bool_),
            reached=np.zeros(demand.shape[1], np.int32),
            open_sites=np.empty(len(graph.village_sites), np.int32),
            demand=demand,
            goes=np.full(demand.shape, NOWHERE, np.int32),
            spare=np.tile(graph.capacity, (len(demand), 1)),
            losses=demand.sum(axis=1),
            trail=np.empty((2 * (demand.size + sites) + _SPARE_TRAIL, 3), np.int32),
            queue=np.empty(sites, np.int32),
            queued=np.zeros(sites, np.bool_),
            counts=np.zeros(4, np.int64),
            overflows=overflows,
        )


@view
def open_sites_of(graph: Graph, layout: Layout, village: int) -> Indexes:
    start = graph.village_start[village]
    return layout.open_sites[start : start + layout.reached[village]]


@inlined
def crowded(layout: Layout) -> bool:
    """Whether the trail has room left for no more than one move's unavoidable changes."""
    return bool(
        layout.counts[TRAIL] > len(layout.trail) - layout.goes.size - len(layout.opened) - 8
    )


@inlined
def commit(layout: Layout) -> None:
    layout.counts[TRAIL] = 0


@inlined
def flip(graph: Graph, layout: Layout, site: int) -> None:
    """Open or close a site. Each scenario must then be settled, or the flip undone."""
    _log(layout, _FLIP, site, 0)
    _flip(graph, layout, site)


@inlined
def send(layout: Layout, s: int, village: int, site: int) -> None:
    _log(layout, s, village, layout.goes[s, village])
    _send(layout, s, village, site)


@inner
def undo(graph: Graph, layout: Layout, mark: int) -> None:
    for k in range(layout.counts[TRAIL] - 1, mark - 1, -1):
        if layout.trail[k, 0] == _FLIP:
            _flip(graph, layout, layout.trail[k, 1])
        else:
            _send(layout, layout.trail[k, 0], layout.trail[k, 1], layout.trail[k, 2])
    layout.counts[TRAIL] = mark


@inlined
def _log(layout: Layout, first: int, second: int, third: int) -> None:
    k = layout.counts[TRAIL]
    layout.trail[k, 0], layout.trail[k, 1], layout.trail[k, 2] = first, second, third
    layout.counts[TRAIL] = k + 1


@inlined
def _flip(graph: Graph, layout: Layout, site: int) -> None:
    opening = layout.opened[site] = not layout.opened[site]
    layout.counts[COST] += graph.units[site] if opening else -graph.units[site]
    layout.counts[WORK] += 4 * len(villages_of(graph, site))
    for i in villages_of(graph, site):
        at = graph.village_start[i]
        end = at + layout.reached[i]
        if opening:
            layout.open_sites[end] = site
            layout.reached[i] += 1
        else:
            while layout.open_sites[at] != site:
                at += 1
            layout.open_sites[at] = layout.open_sites[end - 1]
            layout.reached[i] -= 1


@inlined
def _send(layout: Layout, s: int, village: int, site: int) -> None:
    people, former = layout.demand[s, village], layout.goes[s, village]
    change = 0
    if former != NOWHERE:
        layout.spare[s, former] += people
        change += served(people, layout.spare[s, former])
    if site != NOWHERE:
        change -= served(people, layout.spare[s, site])
        layout.spare[s, site] -= people
    layout.goes[s, village] = site
    layout.losses[s] += change


@inlined
def served(people: int, spare: int) -> int:
    """How many of these people a site with that much to spare would serve."""
    return min(people, max(spare, 0))
