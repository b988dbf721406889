"""Local search for the generalised assignment problem, by ejection chains of one or two moves.

    while a site is in the queue:
        if it overflows, find the best village to push out of it
        if it has room, find the best village to pull into it
        (in either case a second village may make way, or take the place that is left)
        if that serves more people, make the moves and queue the sites that they touch

It improves one list, and is the same for `adaptive` and `fixed`: `fits` hides the difference.
"""

from podplan.engine.assignment.allocation import (
    Allocation,
    fits,
    loss_of,
    open_sites_of,
    overflow_at,
    people_of,
    send,
    trail_is_full,
    undo,
)
from podplan.engine.assignment.parameters import REPAIR
from podplan.engine.graph import villages_of
from podplan.engine.runtime.containers import add, pop, size
from podplan.engine.runtime.jit import inlined, inner
from podplan.engine.runtime.rng import Rng, below
from podplan.model.plan import NOWHERE

# Two moves: a village and its new site, twice. The second village is NOWHERE for a single move.
Chain = tuple[int, int, int, int]


@inner
def repair(alloc: Allocation, k: int) -> None:
    """Empties `alloc.queue`."""
    while size(alloc.queue):
        site = pop(alloc.queue)
        if trail_is_full(alloc):
            continue
        alloc.tally.work += 20 + 3 * len(villages_of(alloc.graph, site))
        first, target, second, onward = NOWHERE, NOWHERE, NOWHERE, NOWHERE
        if overflow_at(alloc, k, site) > alloc.least_gain:
            first, target, second, onward = _push(alloc, k, site)
        if first == NOWHERE and _may_have_room(alloc, k, site):
            first, target, second, onward = _pull(alloc, k, site)
        if first != NOWHERE:
            _shift(alloc, k, first, target)
            if second != NOWHERE:
                _shift(alloc, k, second, onward)
            add(alloc.queue, site)


@inner
def kick(alloc: Allocation, k: int, site: int, rng: Rng) -> None:
    """A step of iterated local search: pass an overflow on at random, repair, undo if worse."""
    if not alloc.directed or overflow_at(alloc, k, site) <= alloc.least_gain:
        return
    graph, mark, before = alloc.graph, alloc.tally.trail, loss_of(alloc, k)
    for _ in range(1 + below(rng, REPAIR.longest_kick)):
        village, movable = NOWHERE, 0
        for i in villages_of(graph, site):
            if alloc.goes[k, i] == site and alloc.reached[i] > 1:
                movable += 1
                village = i if below(rng, movable) == 0 else village
        alloc.tally.work += 20 + 3 * len(villages_of(graph, site))
        if village == NOWHERE or trail_is_full(alloc):
            break
        choices = open_sites_of(alloc, village)
        target = choices[below(rng, len(choices) - 1)]
        target = choices[len(choices) - 1] if target == site else target
        _shift(alloc, k, village, target)
        site = target
    repair(alloc, k)
    if loss_of(alloc, k) > before:
        undo(alloc, mark)


@inlined
def _push(alloc: Allocation, k: int, full: int) -> Chain:
    """The best way to move a village out of a full site, and maybe another on from there."""
    graph, goes, least = alloc.graph, alloc.goes[k], alloc.least_gain
    best, chain = least, (NOWHERE, NOWHERE, NOWHERE, NOWHERE)
    for i in villages_of(graph, full):
        if goes[i] != full or alloc.reached[i] < 2:
            continue
        people, missed = people_of(alloc, k, i), fits(alloc, k, i, full, i)
        for middle in open_sites_of(alloc, i):
            if middle == full or people - missed <= best:
                continue
            served = fits(alloc, k, i, middle, NOWHERE)
            if served - missed > best:
                best, chain = served - missed, (int(i), int(middle), NOWHERE, NOWHERE)
            if best > least or people - served <= least:
                continue
            alloc.tally.work += 4 * len(villages_of(graph, middle))
            for other in villages_of(graph, middle):
                if goes[other] != middle or alloc.reached[other] < 2:
                    continue
                base = fits(alloc, k, i, middle, other) - missed
                base -= fits(alloc, k, other, middle, other)
                if base + people_of(alloc, k, other) <= best:
                    continue
                for last in open_sites_of(alloc, other):
                    if last != middle:
                        gain = base + fits(alloc, k, other, last, i if last == full else NOWHERE)
                        if gain > best:
                            best, chain = gain, (int(i), int(middle), int(other), int(last))
    return chain


@inlined
def _pull(alloc: Allocation, k: int, roomy: int) -> Chain:
    """The best way to move a village to a site with room, and maybe another into its place."""
    graph, goes, least = alloc.graph, alloc.goes[k], alloc.least_gain
    best, chain = least, (NOWHERE, NOWHERE, NOWHERE, NOWHERE)
    for i in villages_of(graph, roomy):
        middle = goes[i]
        if middle == roomy:
            continue
        missed = fits(alloc, k, i, middle, i)
        moved = fits(alloc, k, i, roomy, NOWHERE) - missed
        if moved > best:
            best, chain = moved, (int(i), int(roomy), NOWHERE, NOWHERE)
        if best > least or moved + _room_left_by(alloc, k, i) <= least:
            continue
        alloc.tally.work += 4 * len(villages_of(graph, middle))
        for other in villages_of(graph, middle):
            first = goes[other]
            if first == roomy:
                base = fits(alloc, k, i, roomy, other) - missed
            elif first != middle and moved + overflow_at(alloc, k, first) > best:
                base = moved
            else:
                continue
            gain = base + fits(alloc, k, other, middle, i) - fits(alloc, k, other, first, other)
            if gain > best:
                best, chain = gain, (int(i), int(roomy), int(other), int(middle))
    return chain


@inlined
def _may_have_room(alloc: Allocation, k: int, site: int) -> bool:
    """Under one list a site can overflow in some scenarios and have room in others."""
    return bool(not alloc.adapts or alloc.spare[k, site, 0] > 0)


@inlined
def _room_left_by(alloc: Allocation, k: int, village: int) -> float:
    """Under one list this is an estimate, which takes the site to be full."""
    if not alloc.adapts:
        return float(alloc.people[village])
    return float(alloc.spare[k, alloc.goes[k, village], 0] + alloc.demand[k, village, 0])


@inlined
def _shift(alloc: Allocation, k: int, village: int, site: int) -> None:
    former = alloc.goes[k, village]
    send(alloc, k, village, site)
    if _may_have_room(alloc, k, former):
        add(alloc.queue, former)
    if overflow_at(alloc, k, site) > alloc.least_gain:
        add(alloc.queue, site)
