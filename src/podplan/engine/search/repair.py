"""Reassigning villages near a change, by chains of one or two moves that serve more people."""

from podplan.engine.graph import Graph, villages_of
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.jit import inlined, inner
from podplan.engine.runtime.rng import Rng, below
from podplan.engine.search.layout import (
    QUEUED,
    TRAIL,
    WORK,
    Layout,
    crowded,
    open_sites_of,
    send,
    served,
    undo,
)
from podplan.model.plan import NOWHERE

# Two moves: a village and its new site, twice. The second village is NOWHERE for a single move.
Chain = tuple[int, int, int, int]
_LONGEST_KICK = 4


@inner
def settle(graph: Graph, layout: Layout, s: int, flipped: Indexes) -> None:
    """Afterwards every village with an open site in reach goes to one, and none to a closed one."""
    for j in flipped:
        layout.counts[WORK] += 20 + 6 * len(villages_of(graph, j))
        for i in villages_of(graph, j):
            former = layout.goes[s, i]
            if former == NOWHERE or not layout.opened[former]:
                site = NOWHERE
                for other in open_sites_of(graph, layout, i):
                    if site == NOWHERE or layout.spare[s, other] > layout.spare[s, site]:
                        site = other
                if site != former:
                    send(layout, s, i, site)
                    if site != NOWHERE and layout.spare[s, site] < 0:
                        _enqueue(layout, site)
        if layout.opened[j]:
            _enqueue(layout, j)
    if layout.overflows:
        _repair(graph, layout, s)


@inner
def shake(graph: Graph, layout: Layout, s: int, site: int, rng: Rng) -> None:
    """Pass an overflow on at random, repair, and keep the result unless it is worse."""
    mark, before = layout.counts[TRAIL], layout.losses[s]
    for _ in range(1 + below(rng, _LONGEST_KICK)):
        village, movable = NOWHERE, 0
        for i in villages_of(graph, site):
            if layout.goes[s, i] == site and layout.reached[i] > 1:
                movable += 1
                village = i if below(rng, movable) == 0 else village
        layout.counts[WORK] += 20 + 3 * len(villages_of(graph, site))
        if village == NOWHERE or crowded(layout):
            break
        choices = open_sites_of(graph, layout, village)
        target = choices[below(rng, len(choices) - 1)]
        target = choices[len(choices) - 1] if target == site else target
        _shift(layout, s, village, target)
        site = target
    _repair(graph, layout, s)
    if layout.losses[s] > before:
        undo(graph, layout, mark)


@inner
def _repair(graph: Graph, layout: Layout, s: int) -> None:
    while layout.counts[QUEUED]:
        layout.counts[QUEUED] -= 1
        site = layout.queue[layout.counts[QUEUED]]
        layout.queued[site] = False
        if crowded(layout) or layout.spare[s, site] == 0:
            continue
        layout.counts[WORK] += 20 + 3 * len(villages_of(graph, site))
        if layout.spare[s, site] < 0:
            first, target, second, onward = _push(graph, layout, s, site)
        else:
            first, target, second, onward = _pull(graph, layout, s, site)
        if first != NOWHERE:
            _shift(layout, s, first, target)
            if second != NOWHERE:
                _shift(layout, s, second, onward)
            _enqueue(layout, site)


@inlined
def _push(graph: Graph, layout: Layout, s: int, full: int) -> Chain:
    """The best way to move a village out of a full site, and maybe another on from there."""
    demand, goes, spare = layout.demand[s], layout.goes[s], layout.spare[s]
    best, chain = 0, (NOWHERE, NOWHERE, NOWHERE, NOWHERE)
    for i in villages_of(graph, full):
        if goes[i] != full or layout.reached[i] < 2:
            continue
        people = demand[i]
        for middle in open_sites_of(graph, layout, i):
            if middle == full:
                continue
            gain = served(people, spare[middle]) - served(people, spare[full] + people)
            if gain > best:
                best, chain = gain, (int(i), int(middle), NOWHERE, NOWHERE)
            if best or spare[middle] >= people:
                continue
            layout.counts[WORK] += 4 * len(villages_of(graph, middle))
            for k in villages_of(graph, middle):
                if goes[k] != middle or layout.reached[k] < 2:
                    continue
                base = gain - served(demand[k], spare[middle] - people + demand[k])
                for last in open_sites_of(graph, layout, k):
                    total = base + served(demand[k], spare[last] + (people if last == full else 0))
                    if total > best and last != middle:
                        best, chain = total, (int(i), int(middle), int(k), int(last))
    return chain


@inlined
def _pull(graph: Graph, layout: Layout, s: int, roomy: int) -> Chain:
    """The best way to move a village to a site with room, and maybe another into its place."""
    demand, goes, spare = layout.demand[s], layout.goes[s], layout.spare[s]
    best, chain = 0, (NOWHERE, NOWHERE, NOWHERE, NOWHERE)
    for i in villages_of(graph, roomy):
        middle, people = goes[i], demand[i]
        if middle == roomy:
            continue
        room = spare[middle] + people
        gain = served(people, spare[roomy]) - served(people, room)
        if gain > best:
            best, chain = gain, (int(i), int(roomy), NOWHERE, NOWHERE)
        if best or gain + room <= 0:
            continue
        layout.counts[WORK] += 4 * len(villages_of(graph, middle))
        for k in villages_of(graph, middle):
            first = goes[k]
            left = spare[first] - (people if first == roomy else 0)
            if left < 0 and first != middle:
                total = gain + served(demand[k], room) - served(demand[k], left + demand[k])
                if total > best:
                    best, chain = total, (int(i), int(roomy), int(k), int(middle))
    return chain


@inlined
def _shift(layout: Layout, s: int, village: int, site: int) -> None:
    former = layout.goes[s, village]
    send(layout, s, village, site)
    if layout.spare[s, former] > 0:
        _enqueue(layout, former)
    if layout.spare[s, site] < 0:
        _enqueue(layout, site)


@inlined
def _enqueue(layout: Layout, site: int) -> None:
    if layout.overflows and not layout.queued[site]:
        layout.queued[site], layout.queue[layout.counts[QUEUED]] = True, site
        layout.counts[QUEUED] += 1
