"""What each assignment rule does when sites open or close. A new rule gets its case here."""

from podplan.engine.assignment.allocation import (
    Allocation,
    fits,
    nearest_open,
    open_sites_of,
    overflow_at,
    send,
)
from podplan.engine.assignment.ejection_chains import repair
from podplan.engine.graph import villages_of
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.containers import add, clear
from podplan.engine.runtime.jit import inlined, inner
from podplan.model.plan import NOWHERE


@inner
def reassign(alloc: Allocation, k: int, flipped: Indexes) -> None:
    """Afterwards, in list k, every village with an open site in reach goes to one."""
    for j in flipped:
        alloc.tally.work += 20 + 6 * len(villages_of(alloc.graph, j))
    if not alloc.directed:
        _send_to_nearest(alloc, flipped)
        return
    _send_to_roomiest(alloc, k, flipped)
    if alloc.tally.hasty:
        clear(alloc.queue)
        for j in flipped:
            if alloc.opened[j]:
                _fill(alloc, k, j)
    else:
        repair(alloc, k)


@inlined
def _fill(alloc: Allocation, k: int, site: int) -> None:
    """A new site takes the villages that it is nearest to, if none lose, then any that gain."""
    for any_village in (False, True):
        for i in villages_of(alloc.graph, site):
            former = alloc.goes[k, i]
            if former == site or (any_village and not overflow_at(alloc, k, former)):
                continue
            gain = fits(alloc, k, i, site, NOWHERE) - fits(alloc, k, i, former, i)
            if gain > 0 if any_village else gain >= 0 and nearest_open(alloc, i) == site:
                send(alloc, k, i, site)


@inlined
def _send_to_nearest(alloc: Allocation, flipped: Indexes) -> None:
    for j in flipped:
        for i in villages_of(alloc.graph, j):
            site = nearest_open(alloc, i)
            if site != alloc.goes[0, i]:
                send(alloc, 0, i, site)


@inlined
def _send_to_roomiest(alloc: Allocation, k: int, flipped: Indexes) -> None:
    """Moves only the villages that have lost their site or had none, and queues the repair."""
    for j in flipped:
        for i in villages_of(alloc.graph, j):
            former = alloc.goes[k, i]
            if former != NOWHERE and alloc.opened[former]:
                continue
            site, most = NOWHERE, 0.0
            for other in open_sites_of(alloc, i):
                room = _room(alloc, k, i, other) if alloc.reached[i] > 1 else 0.0
                if site == NOWHERE or room > most:
                    site, most = other, room
            if site != former:
                send(alloc, k, i, site)
                if site != NOWHERE and overflow_at(alloc, k, site) > alloc.least_gain:
                    add(alloc.queue, site)
        if alloc.opened[j]:
            add(alloc.queue, j)


@inlined
def _room(alloc: Allocation, k: int, village: int, site: int) -> float:
    if alloc.adapts:
        return float(alloc.spare[k, site, 0])
    return fits(alloc, k, village, site, NOWHERE)
