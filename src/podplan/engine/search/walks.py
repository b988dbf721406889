"""The kernels that Python calls to move walkers and layouts."""

from typing import NamedTuple

from podplan.engine.graph import Graph, villages_of
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.jit import halted, inlined, kernel
from podplan.engine.runtime.rng import Rng, below, uniform
from podplan.engine.search.gliding import Sketch, glide
from podplan.engine.search.grafts import Patches, graft
from podplan.engine.search.layout import WORK, Layout, commit, flip, send
from podplan.engine.search.repair import settle, shake
from podplan.engine.search.steering import Prospects, steer
from podplan.engine.search.walker import DOUBT, HIGH, LOW, NO_SITE, Walker, take_stock
from podplan.engine.search.windows import Window, anneal, gather
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.plan import NOWHERE

# Sizes count open sites. Heats and doubt are parts of what one more site is worth.
_WINDOW_SIZES, _WINDOW_HEATS = (3.0, 12.0), (0.05, 0.2)
_GLIDE_SIZES, _GLIDE_HEATS = (24.0, 72.0), (0.042, 0.067)
_GRAFT_HEAT, _DOUBT = 0.01, 0.3
# The odds of gliding, where it is possible.
_GLIDING = 0.9


class Route(NamedTuple):
    """The stops of a walk."""

    budgets: Ints
    # By stop: the lowest and highest cost to visit, and what one more site is worth there.
    spans: Ints
    worth: Floats
    # By stop: plans to graft from.
    donors: Bools
    # By stop: the work to spend there.
    efforts: Ints


class Tools(NamedTuple):
    window: Window
    sketch: Sketch
    patches: Patches
    prospects: Prospects


@kernel
def walk(walker: Walker, tools: Tools, route: Route) -> None:
    """At each stop: steer to its budget, anneal where a site changed, graft, anneal anywhere."""
    layout, sites = walker.layout, tools.window.shortlist.village_sites
    take_stock(walker)
    for stop in range(len(route.budgets)):
        worth, effort = route.worth[stop], route.efforts[stop]
        walker.span[LOW], walker.span[HIGH] = route.spans[stop, 0], route.spans[stop, 1]
        walker.levels[DOUBT] = _DOUBT * worth
        centre = steer(walker, tools.prospects, tools.window.shortlist, route.budgets[stop])
        last, donors = layout.counts[WORK] + effort, len(route.donors[stop])
        while layout.counts[WORK] < last and not halted(walker.halt):
            centre = sites[below(walker.rng, len(sites))] if centre == NO_SITE else centre
            _anneal_around(walker, tools, centre, worth, effort)
            for k in range(donors):
                graft(walker, tools.patches, route.donors[stop, k], _GRAFT_HEAT * worth)
            centre, donors = NO_SITE, 0


@inlined
def _anneal_around(walker: Walker, tools: Tools, centre: int, worth: float, effort: int) -> None:
    """Windows differ in size and heat, as no one choice suits every place and budget."""
    rng, window = walker.rng, tools.window
    if walker.layout.overflows or uniform(rng) > _GLIDING:
        size, heat = _between(rng, _WINDOW_SIZES), _between(rng, _WINDOW_HEATS)
        anneal(walker, window, centre, int(size), heat * worth)
        return
    size, heat = _between(rng, _GLIDE_SIZES), _between(rng, _GLIDE_HEATS)
    movers = gather(walker, window, centre, int(size))[1]
    # More movers need longer to settle, but all must fit in the effort.
    steps = 100 + min(120 * movers, effort // (24 * movers + 1))
    glide(walker, tools.sketch, window.movers[:movers], centre, steps, heat * worth)
    graft(walker, tools.patches, tools.sketch.outcome, _GRAFT_HEAT * worth)


@inlined
def _between(rng: Rng, ends: tuple[float, float]) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** uniform(rng))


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
def improve(graph: Graph, layout: Layout, shakes: int, rng: Rng) -> None:
    """Shake each overflow so many times."""
    for s in range(len(layout.losses)):
        for _ in range(shakes):
            for j in range(len(layout.opened)):
                if layout.spare[s, j] < 0:
                    shake(graph, layout, s, j, rng)
                    commit(layout)
