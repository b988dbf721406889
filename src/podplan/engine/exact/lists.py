"""The lists for one set of open sites under the rule `fixed`, by branch and bound.

    min Σ_s w_s Σ_j (Σ_i demand_is x_ij − capacity_j)⁺   such that each village i has one site j

`partial_list` reduces and bounds a node, and the search branches on the largest village. What the
first reduction leaves falls into connected parts, which are solved one by one. The search finds
the best list, or every Pareto-optimal list below a cutoff.
"""

from typing import NamedTuple

import numpy as np

from podplan.engine.exact.archive import OptionArchive, dominated, insert
from podplan.engine.exact.components import MAX_SITES, TIE, Component, Members, lowest, weigh
from podplan.engine.exact.goals import RiskLimits, ScenarioOrder, too_risky
from podplan.engine.exact.parameters import OPTIONS
from podplan.engine.exact.partial_list import (
    UNDECIDED,
    PartialList,
    arrive,
    bound,
    leave,
    overflow,
    reduce,
    send,
    start,
    undo,
    weighted_overflow,
)
from podplan.engine.runtime.basics import Indexes, copy
from podplan.engine.runtime.jit import inlined, inner, vectorised
from podplan.engine.runtime.meter import SUMS_PER_STEP, Meter, Record, exhausted, records, spend
from podplan.model.arrays import Floats
from podplan.model.plan import NOWHERE


class Lists(NamedTuple):
    node: PartialList
    # By village: its site in the best list.
    best: Members
    # The undecided villages by part. A part has a `start` and an `end` there, its `sites`, and
    # what it adds to the weighted loss at `least`.
    villages: Indexes
    parts: Record
    # By depth: the trail's length (`mark`), the `village` branched on, its `untried` sites, and
    # the node's `bound`.
    stack: Record
    # The lists of the parts, and their combinations.
    pieces: OptionArchive
    ranking: ScenarioOrder

    @classmethod
    def empty(cls, scenarios: int, villages: int, room: int) -> "Lists":
        whole = np.int64
        return cls(
            node=PartialList.empty(scenarios, villages),
            best=np.zeros(villages, np.int8),
            villages=np.zeros(villages, np.int32),
            parts=records(MAX_SITES, start=whole, end=whole, sites=whole, least=float),
            stack=records(villages + 1, mark=whole, village=whole, untried=whole, bound=float),
            pieces=OptionArchive.empty(room, scenarios, villages),
            ranking=ScenarioOrder.empty(scenarios),
        )


class Rivals(NamedTuple):
    """What rules a list out, besides the cutoff: the risk limits, and the options `found`."""

    risks: RiskLimits
    found: OptionArchive
    # The cost of the open sites.
    cost: int


@inlined
def least_loss(
    component: Component, work: Lists, meter: Meter, rivals: Rivals, opened: int, cutoff: float
) -> float:
    """The least weighted loss, with its list in `best`. Infinite unless it is below the cutoff."""
    parts = _split(component, work, meter, opened, len(component.weights))
    return _solve_parts(component, work, meter, rivals, parts, cutoff)


@inner
def polish(component: Component, work: Lists, meter: Meter, opened: int) -> None:
    """Improve `best` in the scenarios without weight. Leaves it in `node`, with all its losses."""
    node, villages, scenarios = work.node, len(component.reach), len(component.total)
    start(component, node, opened, scenarios)
    for i in range(villages):
        send(component, node, i, work.best[i])
    for _ in range(OPTIONS.polishing_passes):
        for i in range(villages):
            choices = component.reach[i] & opened
            if not choices & (choices - 1):
                continue
            leave(component, node, i)
            weighted, plain = _overflows(component, node, i, node.goes[i])
            while choices:
                j = lowest(choices)
                choices &= choices - 1
                other = _overflows(component, node, i, j)
                if other[0] <= weighted and other[1] < plain:
                    node.goes[i], (weighted, plain) = j, other
                spend(meter, 1 + 3 * scenarios // SUMS_PER_STEP)
            arrive(component, node, i)


@inner
def collect_lists(
    component: Component, work: Lists, meter: Meter, rivals: Rivals, opened: int, cutoff: float
) -> None:
    """Add to `rivals.found` every list whose weighted loss is below the cutoff."""
    node, pieces, scenarios = work.node, work.pieces, len(component.total)
    parts, goes = (
        _split(component, work, meter, opened, scenarios),
        node.goes[: len(component.reach)],
    )
    if _ruled_out(work, meter, rivals, node.lost):
        return
    node.state.scenarios = len(component.weights)
    margin = cutoff - _solve_parts(component, work, meter, rivals, parts, cutoff)
    node.state.scenarios = scenarios
    if margin <= 0:
        return
    pieces.state.first = pieces.state.count = 0
    insert(pieces, meter, opened, 0, node.lost, goes)
    root = weigh(component, node.lost)
    limit = root + margin
    for p in range(parts):
        part, earlier = work.parts[p], pieces.state.first
        pieces.state.first = middle = pieces.state.count
        _branch(component, work, meter, rivals, part, root + part.least + margin, True)
        limit += part.least
        _combine(component, work, meter, rivals, earlier, middle, limit)
        if pieces.state.first == pieces.state.count or exhausted(meter):
            return
    for k in range(pieces.state.first, pieces.state.count):
        if not exhausted(meter):
            insert(
                rivals.found,
                meter,
                opened,
                rivals.cost,
                pieces.losses[k],
                pieces.lists[k, : len(goes)],
            )


@inlined
def _combine(
    component: Component,
    work: Lists,
    meter: Meter,
    rivals: Rivals,
    earlier: int,
    middle: int,
    cutoff: float,
) -> None:
    """Join the earlier parts' lists, from `earlier` on, with the last part's, from `middle` on."""
    pieces, losses, goes = work.pieces, work.node.least, work.best[: len(component.reach)]
    pieces.state.first = end = pieces.state.count
    for a in range(earlier, middle):
        for b in range(middle, end):
            spend(meter, 1 + 2 * len(losses) // SUMS_PER_STEP)
            if exhausted(meter):
                return
            for s in range(len(losses)):
                losses[s] = pieces.losses[a, s] + pieces.losses[b, s] - work.node.lost[s]
            if weigh(component, losses) < cutoff and not _ruled_out(work, meter, rivals, losses):
                for i in range(len(goes)):
                    goes[i] = max(pieces.lists[a, i], pieces.lists[b, i])
                insert(pieces, meter, 0, 0, losses, goes)


@inner
def _split(component: Component, work: Lists, meter: Meter, opened: int, scenarios: int) -> int:
    """Start, reduce, and sort what is left into parts. Returns their number."""
    node, villages = work.node, work.villages[: len(component.reach)]
    start(component, node, opened, scenarios)
    for i in range(len(villages)):
        villages[i] = i
    alive = reduce(component, node, meter, villages, opened)
    copy(work.best, node.goes[: len(villages)])
    parts = end = 0
    while alive:
        sites, before = 1 << lowest(alive), 0
        while sites != before:
            before = sites
            spend(meter, 1 + len(villages) // 32)
            for i in range(len(villages)):
                if node.goes[i] == UNDECIDED and component.reach[i] & sites:
                    sites |= component.reach[i] & alive
        alive ^= sites
        part = work.parts[parts]
        part.start, part.sites = end, sites
        for i in range(len(villages)):
            if node.goes[i] == UNDECIDED and component.reach[i] & sites:
                villages[end] = i
                end += 1
        part.end = end
        parts += part.end > part.start
    return parts


@inner
def _solve_parts(
    component: Component, work: Lists, meter: Meter, rivals: Rivals, parts: int, cutoff: float
) -> float:
    """Each part's bound stands in for it until it is solved."""
    total = root = weigh(component, work.node.lost)
    for p in range(parts):
        part = work.parts[p]
        villages = work.villages[part.start : part.end]
        part.least = bound(component, work.node, meter, villages, part.sites)[0] - root
        total += part.least
    for p in range(parts):
        if total < cutoff:
            part = work.parts[p]
            total -= part.least
            part.least = (
                _branch(component, work, meter, rivals, part, root + cutoff - total, False) - root
            )
            total += part.least
    return total if total < cutoff else np.inf


@inner
def _branch(
    component: Component,
    work: Lists,
    meter: Meter,
    rivals: Rivals,
    part: Record,
    cutoff: float,
    collecting: bool,
) -> float:
    """The least weighted loss below the cutoff; or, if `collecting`, all such lists in `pieces`."""
    node, stack, villages = work.node, work.stack, work.villages[part.start : part.end]
    first, depth, least, tie = node.state.decided, 0, np.inf, 0.0
    for i in villages:
        tie += TIE * weigh(component, component.demand[i])
    while True:
        alive = reduce(component, node, meter, villages, part.sites)
        value, village = bound(component, node, meter, villages, alive)
        if value >= cutoff or (
            collecting
            and (
                dominated(work.pieces, meter, 0, node.least)
                or _ruled_out(work, meter, rivals, node.least)
            )
        ):
            pass
        elif village != NOWHERE:
            top = stack[depth]
            top.mark, top.village, top.bound = node.state.decided, village, value
            top.untried = component.reach[village] & alive
            depth += 1
        elif collecting:
            insert(work.pieces, meter, 0, 0, node.lost, node.goes[: len(component.reach)])
        else:
            least, cutoff = value, value - tie - TIE * value
            for i in villages:
                work.best[i] = node.goes[i]
        while depth and not (stack[depth - 1].untried and stack[depth - 1].bound < cutoff):
            depth -= 1
        if not depth or exhausted(meter):
            undo(component, node, first)
            return least
        top = stack[depth - 1]
        undo(component, node, top.mark)
        site = _most_promising(component, node, top.village, top.untried)
        top.untried ^= 1 << site
        send(component, node, top.village, site)


@inlined
def _ruled_out(work: Lists, meter: Meter, rivals: Rivals, losses: Floats) -> bool:
    cost = rivals.cost
    return too_risky(rivals.risks, work.ranking, meter, cost, losses) or dominated(
        rivals.found, meter, cost, losses
    )


@vectorised
def _most_promising(component: Component, node: PartialList, village: int, sites: int) -> int:
    """By the village's overflow if it came first, plus that if it came after all the others."""
    best, least = lowest(sites), 1e300
    while sites:
        j = lowest(sites)
        sites &= sites - 1
        total = weighted_overflow(component, node, village, j)
        for s in range(len(component.weights)):
            people = component.demand[village, s]
            last = node.spare[j, s] - node.waiting[j, s] + people
            total += component.weights[s] * overflow(people, last)
        if total < least:
            best, least = j, total
    return best


@vectorised
def _overflows(
    component: Component, node: PartialList, village: int, site: int
) -> tuple[float, float]:
    """Weighted, and summed over all scenarios."""
    plain = 0.0
    for s in range(len(component.total)):
        plain += overflow(component.demand[village, s], node.spare[site, s])
    return weighted_overflow(component, node, village, site), plain
