"""The moves of the search, and its inner loop.

A site move opens a site, closes or postpones as many others as the limits need, and mends the
lists greedily. A village move sends one village elsewhere, and may make room for it.
"""

import math

from podplan.engine.runtime.jit import halted, inlined, inner, kernel
from podplan.engine.runtime.rng import below, uniform
from podplan.engine.wishes.objective import NONE
from podplan.engine.wishes.scoring import decide
from podplan.engine.wishes.state import (
    State,
    change_if_sent,
    forget,
    is_open,
    send,
    set_phase,
    undo,
)
from podplan.model.arrays import Ints

# How often a site move only closes a site, exchanges the phases of two, restores one that was to
# be kept, or takes its other site from nearby.
_CLOSING, _EXCHANGING, _RESTORING, _NEARBY = 0.03, 0.25, 0.2, 0.65
# How many draws look for a site or a village of a certain kind.
_DRAWS = 6


@kernel
def anneal(state: State, temperature: float, site_share: float, work: int, halt: Ints) -> None:
    """Metropolis steps at one temperature. `site_share` of the work goes to site moves."""
    tally, lists = state.tally, len(state.served)
    tally.work = tally.site_work = 0
    while tally.work < work and not halted(halt):
        threshold = -temperature * math.log(1 - uniform(state.rng))
        before = tally.work
        tally.work += 40
        if tally.site_work > site_share * before and tally.opened:
            # One list of many holds that much less of the score.
            _move_village(state, threshold / lists)
            continue
        if _choose_sites(state):
            for layer in range(len(state.pair)):
                _mend(state, layer)
            decide(state, threshold)
        else:
            undo(state)
            forget(state)
        tally.site_work += tally.work - before


@kernel
def send_all(state: State) -> None:
    """One greedy pass over all villages, for lists that were made for other sites."""
    for layer in range(len(state.pair)):
        for village in range(state.pair.shape[1]):
            _send_best(state, layer, village)
            if state.tally.sent:
                decide(state, 0.0)


@inner
def _choose_sites(state: State) -> bool:
    """Change the sites' phases. False if the result is not allowed."""
    rng, closed = state.rng, len(state.units_left)
    old, kind = _any_open(state), uniform(rng)
    if old != NONE and kind < _CLOSING:
        later = state.phase[old] + 1 + below(rng, closed - state.phase[old])
        return set_phase(state, old, later) and not state.tally.unmet
    if old != NONE and closed > 1 and kind < _EXCHANGING:
        new = _any_open(state)
    elif state.tally.dropped and kind > 1 - _RESTORING:
        new = _any_dropped(state)
        old = _any_open_near(state, new) if uniform(rng) < _NEARBY else old
    else:
        new = (
            _any_nearby(state, old)
            if old != NONE and uniform(rng) < _NEARBY
            else _any_needed(state)
        )
    if new == NONE:
        return False
    phase = state.phase[old] if old != NONE and uniform(rng) < 0.8 else below(rng, closed)
    before = state.phase[new]
    if phase >= before or not _open(state, new, phase):
        return False
    # Mostly the new site takes the old one's place. Where there is money, it may come on top.
    replacing = 0.9 if _first_over(state) != NONE else 0.45
    if old != NONE and state.phase[old] < before and uniform(rng) < replacing:
        set_phase(state, old, before)
    if not _within_limits(state):
        return False
    if old != NONE and state.sites_left[closed - 1] > 0 and state.units_left[closed - 1] > 0:
        _spend_rest(state, old)
    return not state.tally.unmet


@inner
def _open(state: State, site: int, phase: int) -> bool:
    """In place of any other size of its place."""
    other, closed = state.objective.next_size[site], len(state.units_left)
    while other != site:
        if state.phase[other] < closed and not set_phase(state, other, closed):
            return False
        other = state.objective.next_size[other]
    return set_phase(state, site, phase)


@inner
def _within_limits(state: State) -> bool:
    """Postpone random sites by a phase, or close them in the last, until all phases fit."""
    for _ in range(3 * _DRAWS):
        phase = _first_over(state)
        if phase == NONE:
            return True
        site = _any_open(state)
        if state.phase[site] <= phase:
            set_phase(state, site, phase + 1)
    return _first_over(state) == NONE


@inner
def _spend_rest(state: State, near: int) -> None:
    """Where costs differ, one dear site may make way for two cheap ones."""
    last, rng = len(state.units_left) - 1, state.rng
    if state.tally.changed < 2 or uniform(rng) < 0.5:
        return
    site = _any_nearby(state, near) if uniform(rng) < _NEARBY else _any_needed(state)
    units = state.objective.graph.units
    if site != NONE and state.phase[site] > last and units[site] <= state.units_left[last]:
        _open(state, site, last)


@inlined
def _first_over(state: State) -> int:
    for phase in range(len(state.units_left)):
        if state.units_left[phase] < 0 or state.sites_left[phase] < 0:
            return phase
    return NONE


@inlined
def _any_open(state: State) -> int:
    count = state.tally.opened
    return int(state.open_sites[below(state.rng, count)]) if count else NONE


@inner
def _any_dropped(state: State) -> int:
    kept = state.objective.kept_sites
    first = below(state.rng, len(kept))
    for k in range(len(kept)):
        site = kept[(first + k) % len(kept)]
        if state.phase[site] == len(state.units_left):
            state.tally.work += k
            return int(site)
    return NONE


@inner
def _any_open_near(state: State, site: int) -> int:
    """The site of a village in this one's reach, or else any open site."""
    graph = state.objective.graph
    start, end = graph.site_start[site], graph.site_start[site + 1]
    if start < end:
        pair = state.pair[-1, graph.site_villages[_skewed(state, start, end)]]
        if pair != NONE:
            return int(graph.village_sites[pair])
    return _any_open(state)


@inlined
def _skewed(state: State, start: int, end: int) -> int:
    """A place in a range that is sorted by distance. The nearer ones are likelier."""
    return start + int((end - start) * uniform(state.rng) ** 2)


@inner
def _any_nearby(state: State, site: int) -> int:
    graph = state.objective.graph
    start, end = graph.site_start[site], graph.site_start[site + 1]
    if start == end:
        return NONE
    return _any_site_of(state, graph.site_villages[start + below(state.rng, end - start)])


@inner
def _any_needed(state: State) -> int:
    """A site near a village that is likely to be large, and to have no site or be underserved."""
    objective, rng, village = state.objective, state.rng, 0
    layer = len(state.pair) - 1 - below(rng, len(state.served))
    for _ in range(1 + below(rng, _DRAWS)):
        village = below(rng, len(objective.running))
        if uniform(rng) < 0.7:
            village = _village_at(state, uniform(rng) * objective.running[-1])
        short = state.penalty[objective.district[village]] > 0
        if short or (state.pair[layer, village] == NONE and not state.tally.short):
            break
    return _any_site_of(state, village)


@inlined
def _village_at(state: State, people: float) -> int:
    running = state.objective.running
    low, high = 0, len(running) - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (low, middle) if running[middle] > people else (middle + 1, high)
    state.tally.work += 60
    return low


@inlined
def _any_site_of(state: State, village: int) -> int:
    graph = state.objective.graph
    start, end = graph.village_start[village], graph.village_start[village + 1]
    return int(graph.village_sites[_skewed(state, start, end)]) if start < end else NONE


@inner
def _mend(state: State, layer: int) -> None:
    """One list, after `_choose_sites`."""
    graph, tally, first = state.objective.graph, state.tally, state.tally.sent
    phase = layer // len(state.served)
    for row in range(tally.changed):
        site = state.changed[row, 0]
        if (state.changed[row, 1] <= phase) == is_open(state, layer, site):
            continue
        tally.work += 2 * (graph.site_start[site + 1] - graph.site_start[site])
        for entry in range(graph.site_start[site], graph.site_start[site + 1]):
            village, pair = graph.site_villages[entry], graph.site_pairs[entry]
            own = state.pair[layer, village]
            if state.objective.directed:
                if own == pair:
                    send(state, layer, village, NONE)
            elif own == pair or (is_open(state, layer, site) and (own == NONE or pair < own)):
                _send_best(state, layer, village)
    if not state.objective.directed:
        return
    stranded = tally.sent
    for row in range(tally.changed):
        site = state.changed[row, 0]
        if state.changed[row, 1] > phase and is_open(state, layer, site):
            _fill_new(state, layer, site)
    drawn = tally.sent
    for row in range(first, stranded):
        if state.pair[layer, state.sent[row, 1]] == NONE:
            _send_best(state, layer, state.sent[row, 1])
    last = NONE
    for row in range(stranded, drawn * state.objective.overflows):
        old = state.sent[row, 2]
        if old != NONE and graph.village_sites[old] != last:
            last = graph.village_sites[old]
            _fill(state, layer, last, False)


@inner
def _fill_new(state: State, layer: int, site: int) -> None:
    objective, graph = state.objective, state.objective.graph
    start, end = graph.site_start[site], graph.site_start[site + 1]
    if objective.floor and objective.overflows and uniform(state.rng) < 0.7:
        for entry in range(start, end):
            village = graph.site_villages[entry]
            if state.pair[layer, village] == NONE and _is_needed(state, layer, village):
                _offer(state, layer, village, graph.site_pairs[entry])
    # With the unlisted first, fewer are left out. With the nearest first, walks are shorter.
    if objective.overflows and uniform(state.rng) < 0.5:
        _fill(state, layer, site, False)
    _fill(state, layer, site, True)
    if not objective.overflows:
        return
    # The last village to come may have made an earlier one needless.
    for entry in range(end - 1, start - 1, -1):
        village = graph.site_villages[entry]
        is_member = state.pair[layer, village] == graph.site_pairs[entry]
        if is_member and not _is_needed(state, layer, village):
            _send_best(state, layer, village)


@inner
def _fill(state: State, layer: int, site: int, listed_too: bool) -> None:
    """Send a site the villages that gain by it, the nearest first."""
    graph = state.objective.graph
    state.tally.work += 2 * (graph.site_start[site + 1] - graph.site_start[site])
    for entry in range(graph.site_start[site], graph.site_start[site + 1]):
        village, pair = graph.site_villages[entry], graph.site_pairs[entry]
        own = state.pair[layer, village]
        if own == NONE or (
            listed_too and own != pair and (pair < own or state.objective.overflows)
        ):
            _offer(state, layer, village, pair)


@inlined
def _offer(state: State, layer: int, village: int, pair: int) -> None:
    if change_if_sent(state, layer, village, pair) < 0:
        send(state, layer, village, pair)


@inner
def _send_best(state: State, layer: int, village: int) -> None:
    pair = _best_pair(state, layer, village, NONE)
    if pair != state.pair[layer, village]:
        send(state, layer, village, pair)


@inlined
def _is_needed(state: State, layer: int, village: int) -> bool:
    """Whether its district misses its target without it, as things stood before the move."""
    objective, k = state.objective, layer - (len(state.pair) - len(state.served))
    if k < 0 or not objective.floor:
        return False
    district = objective.district[village]
    return bool(
        state.cover[district] - state.served[k, village]
        < state.target[district] * objective.need[district]
    )


@inner
def _best_pair(state: State, layer: int, village: int, barred: int) -> int:
    """Where a village does best, which may be where it is or nowhere. Not the pair `barred`."""
    objective, graph, own = state.objective, state.objective.graph, state.pair[layer, village]
    best, least = own, 0.0
    if objective.directed and own != NONE:
        change = change_if_sent(state, layer, village, NONE)
        if change < 0 or own == barred:
            best, least = NONE, change
    for pair in range(graph.village_start[village], graph.village_start[village + 1]):
        state.tally.work += 2
        if not is_open(state, layer, graph.village_sites[pair]):
            continue
        if not objective.directed:
            return pair
        change = change_if_sent(state, layer, village, pair)
        if pair != own and change < least:
            best, least = pair, change
        if not objective.overflows and pair != barred:
            break
    return int(best) if objective.directed else NONE


@inner
def _move_village(state: State, threshold: float) -> None:
    graph, rng, lists = state.objective.graph, state.rng, len(state.served)
    site = _any_open(state)
    start, end = graph.site_start[site], graph.site_start[site + 1]
    if start == end:
        return
    first = state.phase[site] * lists
    layer, entry = first + below(rng, len(state.pair) - first), start + below(rng, end - start)
    village, pair = graph.site_villages[entry], graph.site_pairs[entry]
    own = state.pair[layer, village]
    if own == pair:
        pair = _best_pair(state, layer, village, own) if uniform(rng) < 0.7 else NONE
    kind = uniform(rng)
    if kind < 0.4 and change_if_sent(state, layer, village, pair) - state.tally.penalty > threshold:
        return
    send(state, layer, village, pair)
    if kind >= 0.4 and pair != NONE:
        for _ in range(1 + (kind > 0.9)):
            _make_room(state, layer, graph.village_sites[pair], village)
    if kind >= 0.7 and own != NONE:
        _take_another(state, layer, graph.village_sites[own], village)
    decide(state, threshold)


@inner
def _make_room(state: State, layer: int, site: int, newcomer: int) -> None:
    """Send one of a site's other villages to its next best place."""
    graph, seen, chosen = state.objective.graph, 0, NONE
    state.tally.work += 2 * (graph.site_start[site + 1] - graph.site_start[site])
    for entry in range(graph.site_start[site], graph.site_start[site + 1]):
        village = graph.site_villages[entry]
        if state.pair[layer, village] == graph.site_pairs[entry] and village != newcomer:
            seen += 1
            chosen = village if below(state.rng, seen) == 0 else chosen
    if chosen != NONE:
        send(state, layer, chosen, _best_pair(state, layer, chosen, state.pair[layer, chosen]))


@inner
def _take_another(state: State, layer: int, site: int, leaver: int) -> None:
    """Give the room that a village left to the best of a few others."""
    graph, best, least = state.objective.graph, NONE, 0.0
    start, end = graph.site_start[site], graph.site_start[site + 1]
    for _ in range(_DRAWS):
        entry = start + below(state.rng, end - start)
        village, pair = graph.site_villages[entry], graph.site_pairs[entry]
        if village == leaver or state.pair[layer, village] == pair:
            continue
        change = change_if_sent(state, layer, village, pair)
        if change < least:
            best, least = entry, change
    if best != NONE:
        send(state, layer, graph.site_villages[best], graph.site_pairs[best])
