"""Among equally good assignments, the near one: local search on the person-kilometres walked.

A village moves to a nearer open site if nobody fewer is served in any scenario of its list.
Failing that, a village at that site may make way, if the two together then walk less. Equal
distances go by the order of the sites' table. Every list shortens the same sum, so under
`adaptive` the lists agree except where a scenario's demand keeps them apart.
"""

from podplan.engine.assignment.allocation import Allocation, open_pairs_of, send, trail_is_full
from podplan.engine.graph import villages_of
from podplan.engine.runtime.containers import add, pop, size
from podplan.engine.runtime.jit import inlined, inner
from podplan.model.plan import NOWHERE

# A saving must be above this part of the walk, or rounding could make moves go round in a circle.
_LEAST_SAVING = 1e-9


@inner
def remove_detours(alloc: Allocation, k: int) -> bool:
    """Around the sites in `alloc.queue`, which is emptied. False if the trail ran out first."""
    graph = alloc.graph
    while size(alloc.queue):
        j = pop(alloc.queue)
        if not alloc.opened[j]:
            continue
        alloc.tally.work += 20 + 6 * len(villages_of(graph, j))
        for entry in range(graph.site_start[j], graph.site_start[j + 1]):
            i = graph.site_villages[entry]
            if alloc.reached[i] < 2 or trail_is_full(alloc):
                continue
            own, here = _own_pair(alloc, k, i), graph.site_pairs[entry]
            for pair in open_pairs_of(alloc, i):
                if pair < own and here in (own, pair) and _moved(alloc, k, i, own, pair):
                    break
    return not trail_is_full(alloc)


@inlined
def _moved(alloc: Allocation, k: int, village: int, own: int, nearer: int) -> bool:
    graph, target = alloc.graph, alloc.graph.village_sites[nearer]
    if _harmless(alloc, k, village, target, NOWHERE, NOWHERE):
        _shift(alloc, k, village, target)
        return True
    saved = alloc.walkers[village] * (alloc.km[own] * (1 - _LEAST_SAVING) - alloc.km[nearer])
    alloc.tally.work += 3 * len(villages_of(graph, target))
    for entry in range(graph.site_start[target], graph.site_start[target + 1]):
        other, here = graph.site_villages[entry], graph.site_pairs[entry]
        if alloc.goes[k, other] != target:
            continue
        for pair in open_pairs_of(alloc, other):
            added = alloc.walkers[other] * (alloc.km[pair] - alloc.km[here] * (1 - _LEAST_SAVING))
            onward = graph.village_sites[pair]
            if (
                pair != here
                and added < saved
                and _harmless(alloc, k, village, target, other, onward)
            ):
                _shift(alloc, k, village, target)
                _shift(alloc, k, other, onward)
                return True
    return False


@inlined
def _harmless(
    alloc: Allocation, k: int, village: int, target: int, other: int, onward: int
) -> bool:
    """Whether no scenario loses if a village goes to `target`, and another from there `onward`."""
    spare, own = alloc.spare[k], alloc.goes[k, village]
    alloc.tally.work += 8
    for s in range(spare.shape[1]):
        people, others = alloc.demand[k, village, s], alloc.demand[k, other, s]
        added = _added_overflow(spare[target, s], people - others)
        added += _added_overflow(spare[own, s], (others if onward == own else 0.0) - people)
        if other != NOWHERE and onward != own:
            added += _added_overflow(spare[onward, s], others)
        if added > 0:
            return False
    return True


@inlined
def _added_overflow(spare: float, people: float) -> float:
    return max(people - spare, 0.0) - max(-spare, 0.0)


@inlined
def _own_pair(alloc: Allocation, k: int, village: int) -> int:
    at = alloc.graph.village_start[village]
    while alloc.open_sites[at] != alloc.goes[k, village]:
        at += 1
    return int(alloc.open_pairs[at])


@inlined
def _shift(alloc: Allocation, k: int, village: int, site: int) -> None:
    add(alloc.queue, alloc.goes[k, village])
    add(alloc.queue, site)
    send(alloc, k, village, site)
