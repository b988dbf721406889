"""Continuation along the frontier: each budget's search starts from the plan of the one before.

    for each budget of a stretch:
        add or drop sites until the cost is there       (greedy)
        anneal around the last of them                  (annealing, or covering)
        now and then, cross with other plans            (crossover)
        anneal windows anywhere, while effort is left

Every step is local, so a pass over all budgets takes time in line with the region.
"""

from typing import NamedTuple

import numpy as np

from podplan.engine.assignment.journal import half_full
from podplan.engine.graph import NO_SITE
from podplan.engine.runtime.containers import Scalars, scalars
from podplan.engine.runtime.jit import halted, inlined, kernel
from podplan.engine.runtime.rng import Rng, below, uniform
from podplan.engine.search.annealing import Window, anneal, gather
from podplan.engine.search.covering import Cover, anneal_cover
from podplan.engine.search.crossover import Partition, compare_with, cross
from podplan.engine.search.greedy import Ranking, add_or_drop
from podplan.engine.search.parameters import ANNEALING, COVERING
from podplan.engine.search.state import Search, accept, make_move, offer_without
from podplan.model.arrays import Bools, Floats, Ints

NO_DONORS = -1


class Route(NamedTuple):
    """The budgets of a stretch, in the order in which they are visited."""

    budgets: Ints
    # By budget: the lowest and highest cost to visit, what one more site is worth there, the work
    # to spend, and its row of `donors` or NO_DONORS.
    spans: Ints
    worth: Floats
    efforts: Ints
    crossings: Ints
    # In each row, the open sites of some plans to cross with.
    donors: Bools
    # Sites that cost next to nothing. No search closes one, yet a plan without it is cheaper.
    bargains: Ints


class RouteWorkspace(NamedTuple):
    window: Window
    cover: Cover
    partition: Partition
    ranking: Ranking
    # `stop` is the budget in hand, `reached` says whether the greedy steps have got there, and
    # `credit` is the work that is left for it.
    progress: Scalars

    @staticmethod
    def not_begun() -> Scalars:
        return scalars(stop=0, reached=0, credit=0)


@kernel
def follow(search: Search, space: RouteWorkspace, route: Route, pause: float) -> bool:
    """Whether the route was finished.

    It returns before, to be called again, once its journal must be read or the work is at `pause`.
    """
    alloc, now, progress, count = search.alloc, search.now, space.progress, 0
    for j in range(len(alloc.opened)):
        if alloc.graph.forced[j] and not alloc.opened[j]:
            search.move[count] = j
            count += 1
    make_move(search, count, np.inf)
    accept(search)
    while progress.stop < len(route.budgets):
        stop, centre = progress.stop, NO_SITE
        now.low, now.high = route.spans[stop, 0], route.spans[stop, 1]
        if not progress.reached:
            now.doubt, closing = 0.0, alloc.tally.cost > route.budgets[stop]
            while alloc.tally.cost != route.budgets[stop]:
                if closing != (alloc.tally.cost > route.budgets[stop]):
                    break
                if _must_pause(search, pause):
                    return False
                site = add_or_drop(search, space.ranking, closing)
                if site == NO_SITE:
                    break
                centre = site
            progress.credit += route.efforts[stop]
        now.doubt = ANNEALING.doubt * route.worth[stop]
        while progress.credit > 0 or not progress.reached:
            # A window that overdraws the credit is paid for by the budgets after it.
            if progress.credit > 0:
                progress.credit += alloc.tally.work
                _anneal_around(search, space, centre, route.worth[stop], route.efforts[stop])
                progress.credit -= alloc.tally.work
            if not progress.reached and route.crossings[stop] != NO_DONORS:
                for k in range(route.donors.shape[1]):
                    compare_with(search, space.partition, route.donors[route.crossings[stop], k])
                    cross(search, space.partition, route.worth[stop])
            progress.reached, centre = 1, NO_SITE
            if _must_pause(search, pause):
                return False
        for j in route.bargains:
            if alloc.opened[j]:
                offer_without(search, j)
        progress.stop, progress.reached = stop + 1, 0
    return True


@inlined
def _must_pause(search: Search, pause: float) -> bool:
    full = half_full(search.archive.journal)
    return bool(full or search.alloc.tally.work > pause or halted(search.halt))


@inlined
def _anneal_around(
    search: Search, space: RouteWorkspace, centre: int, worth: float, effort: int
) -> None:
    rng, window, sites = search.rng, space.window, search.shortlist.village_sites
    centre = sites[below(rng, len(sites))] if centre == NO_SITE else centre
    if search.alloc.overflows or uniform(rng) > COVERING.odds:
        size, temperature = _between(rng, ANNEALING.sizes), _between(rng, ANNEALING.temperatures)
        anneal(search, window, centre, int(size), temperature * worth)
        return
    size, temperature = _between(rng, COVERING.sizes), _between(rng, COVERING.temperatures)
    count = gather(search, window, centre, int(size))[1]
    # More movers need longer to settle, but all must fit in the effort.
    steps = 100 + min(120 * count, effort // (24 * count + 1))
    movers, differing = window.movers[:count], space.partition.differing
    anneal_cover(search, space.cover, movers, centre, steps, temperature * worth, differing)
    cross(search, space.partition, worth)


@inlined
def _between(rng: Rng, ends: tuple[float, float]) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** uniform(rng))
