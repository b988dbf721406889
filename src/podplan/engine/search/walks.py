"""The kernels that Python calls to move walkers and layouts."""

from typing import NamedTuple

from podplan.engine.basics import Dice, Indexes, below, uniform
from podplan.engine.graph import Graph, villages_of
from podplan.engine.jit import halted, inlined, kernel
from podplan.engine.search.grafts import Patches, graft
from podplan.engine.search.layout import COST, WORK, Layout, commit, flip, send
from podplan.engine.search.repair import settle, shake
from podplan.engine.search.steering import Prospects, step
from podplan.engine.search.walker import DOUBT, HIGH, LOW, NO_SITE, Walker, take_stock
from podplan.engine.search.windows import Window, anneal
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.plan import NOWHERE


class Route(NamedTuple):
    """The stops of a walk."""

    budgets: Ints
    # By stop: the lowest and highest cost to visit, and what one more site is worth there.
    spans: Ints
    worth: Floats
    # By stop: plans to graft from.
    donors: Bools
    # The work to spend on windows at each stop.
    effort: int


@kernel
def walk(
    walker: Walker, window: Window, patches: Patches, prospects: Prospects, route: Route
) -> None:
    layout = walker.layout
    take_stock(walker)
    for stop in range(len(route.budgets)):
        budget, worth, centre = route.budgets[stop], route.worth[stop], NO_SITE
        walker.span[LOW], walker.span[HIGH] = route.spans[stop, 0], route.spans[stop, 1]
        walker.levels[DOUBT] = window.tune[5] * worth
        closing = layout.counts[COST] > budget
        while layout.counts[COST] > budget if closing else layout.counts[COST] < budget:
            site = step(walker, prospects, window.shortlist, closing, walker.span[HIGH])
            if site == NO_SITE:
                break
            centre = site
        last = layout.counts[WORK] + route.effort
        first = True
        while layout.counts[WORK] < last and not halted(walker.halt):
            _anneal_somewhere(walker, window, centre, worth, route.effort)
            if first:
                for donor in route.donors[stop]:
                    graft(walker, patches, donor, window.tune[6] * worth)
            centre, first = NO_SITE, False


@inlined
def _anneal_somewhere(
    walker: Walker, window: Window, centre: int, worth: float, effort: int
) -> None:
    """Windows differ in size and heat, as no one choice suits every place and budget."""
    dice, sites = walker.dice, window.shortlist.village_sites
    if centre == NO_SITE:
        centre = sites[below(dice, len(sites))]
    tune = window.tune
    size = int(tune[7] * tune[8] ** uniform(dice))
    heat = worth * tune[9] * tune[10] ** uniform(dice)
    anneal(walker, window, centre, size, int(tune[11]), heat)


@kernel
def load(graph: Graph, layout: Layout, opened: Bools, goes: Indexes) -> None:
    """Put a plan into an empty layout."""
    for j in range(len(opened)):
        if opened[j] and len(villages_of(graph, j)):
            flip(graph, layout, j)
    for s in range(len(goes)):
        for i in range(goes.shape[1]):
            if layout.reached[i]:
                j = goes[s, i]
                usable = j != NOWHERE and layout.opened[j]
                send(layout, s, i, j if usable else layout.open_sites[graph.village_start[i]])
        commit(layout)
    commit(layout)


@kernel
def jump(graph: Graph, layout: Layout, opened: Bools, move: Indexes) -> None:
    """Change to these sites, and reassign."""
    size = 0
    for j in range(len(opened)):
        if opened[j] != layout.opened[j] and len(villages_of(graph, j)):
            flip(graph, layout, j)
            move[size] = j
            size += 1
    for s in range(len(layout.losses)):
        commit(layout)
        settle(graph, layout, s, move[:size])
    commit(layout)


@kernel
def improve(graph: Graph, layout: Layout, shakes: int, dice: Dice) -> None:
    """Shake each overflow so many times."""
    for s in range(len(layout.losses)):
        for _ in range(shakes):
            for j in range(len(layout.opened)):
                if layout.spare[s, j] < 0:
                    shake(graph, layout, s, j, dice)
                    commit(layout)
