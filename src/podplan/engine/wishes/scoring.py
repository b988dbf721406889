"""Valuing a move, accepting or undoing it, and keeping the best plan seen.

The floor enters the search as a penalty, so that it can pass through plans that miss it. Which
plan is the best goes by the shortfalls themselves, as `objective.py` says.
"""

from podplan.engine.runtime.basics import Indexes, sort_falling
from podplan.engine.runtime.containers import add, clear, pop, size
from podplan.engine.runtime.jit import inlined, inner, kernel, vectorised
from podplan.engine.wishes.objective import NONE
from podplan.engine.wishes.state import State, forget, put, put_phase, undo

# A coverage is a sum of floats, so one this close to the floor meets it.
FLOOR_TOLERANCE = 1e-10
# A district that is short at all pays for this share of its target too, or the last few people
# would never be worth a move.
_ENTRY_SHARE = 0.02


@inner
def decide(state: State, threshold: float) -> bool:
    """Keep the move under way unless it adds more than `threshold`. The cheap tests come first."""
    objective, tally = state.objective, state.tally
    threshold -= (
        objective.search_weight * tally.walk_change + objective.drop_price * tally.dropped_change
    )
    penalty, value = tally.penalty, 0.0
    kept = tally.sent < len(state.sent) and tally.linear_change - penalty <= threshold
    if kept:
        value = _value(state)
        kept = value - tally.value - penalty <= threshold
    if not kept:
        undo(state)
    elif objective.floor:
        _recount(state)
        kept = value - tally.value + tally.penalty - penalty <= threshold
        if not kept:
            undo(state)
            _recount(state)
        clear(state.stale_sites)
    if kept:
        _accept(state, value)
    forget(state)
    return bool(kept)


@kernel
def move_to(state: State, phase: Indexes, pair: Indexes) -> None:
    """Take another plan, which then counts as the best seen."""
    tally = state.tally
    for site in range(len(phase)):
        put_phase(state, site, phase[site])
        state.best_phase[site] = phase[site]
    tally.walk = 0.0
    for layer in range(len(pair)):
        for village in range(pair.shape[1]):
            own = state.best_pair[layer, village] = pair[layer, village]
            if state.pair[layer, village] != own:
                put(state, layer, village, own)
            if own != NONE:
                tally.walk += (
                    state.objective.people[layer % len(state.served), village]
                    * state.objective.walk[own]
                )
    tally.dropped += tally.dropped_change
    forget(state)
    tally.value = _value(state)
    _reweigh(state)
    if state.objective.floor:
        _count_all(state)
    tally.best_squared, tally.best_score, tally.best_walk = tally.squared, _score(state), tally.walk


@kernel
def reprice(state: State) -> None:
    """After a change to the districts' targets or prices."""
    _price_all(state)


@inner
def _accept(state: State, value: float) -> None:
    tally, villages = state.tally, state.pair.shape[1]
    tally.value = value
    tally.walk += tally.walk_change
    tally.dropped += tally.dropped_change
    _reweigh(state)
    for row in range(tally.sent):
        add(state.moved_cells, state.sent[row, 0] * villages + state.sent[row, 1])
    for row in range(tally.changed):
        add(state.moved_sites, state.changed[row, 0])
    if _is_best(state):
        tally.best_squared, tally.best_score = tally.squared, _score(state)
        tally.best_walk = tally.walk
        while size(state.moved_cells):
            layer, village = divmod(pop(state.moved_cells), villages)
            state.best_pair[layer, village] = state.pair[layer, village]
        while size(state.moved_sites):
            site = pop(state.moved_sites)
            state.best_phase[site] = state.phase[site]


@inlined
def _is_best(state: State) -> bool:
    tally, tolerance = state.tally, state.objective.tolerance
    if abs(tally.squared - tally.best_squared) > 1e-9 * tally.squared:
        return bool(tally.squared < tally.best_squared)
    if abs(_score(state) - tally.best_score) > tolerance:
        return bool(_score(state) < tally.best_score)
    return bool(tally.walk < tally.best_walk - tolerance)


@inlined
def _score(state: State) -> float:
    objective, tally = state.objective, state.tally
    return float(
        tally.value + objective.walk_weight * tally.walk + objective.drop_price * tally.dropped
    )


@inner
def _value(state: State) -> float:
    """What the losses of all phases add to the score. Sorts the scenarios."""
    objective, trial, in_tail, mean = state.objective, state.trial, 0.0, 0.0
    for phase in range(len(state.losses)):
        for s in range(len(trial)):
            trial[s] = max(state.losses[phase, s], objective.shortfall[s])
        sort_falling(state.order[phase], len(trial), trial)
        left = objective.tail
        for s in state.order[phase]:
            taken = min(left, objective.mass[s])
            in_tail, left = in_tail + taken * trial[s], left - taken
            mean += objective.odds[s] * trial[s]
    state.tally.work += 20 + 6 * state.losses.size
    return float(objective.risk_weight * in_tail / objective.tail + objective.mean_weight * mean)


@inner
def _reweigh(state: State) -> None:
    """From the order that `_value` left."""
    objective, watched = state.objective, 1
    for phase in range(len(state.losses)):
        left = objective.tail
        for s in state.order[phase]:
            taken = min(left, objective.mass[s])
            left -= taken
            weight = (
                objective.risk_weight * taken / objective.tail
                + objective.mean_weight * objective.odds[s]
            )
            state.weight[phase, s] = weight * (
                state.losses[phase, s] > objective.shortfall[s] - 0.5
            )
            watched = max(watched, (s + 1) * (weight > 0))
    state.tally.watched = watched
    state.tally.work += 30 + 3 * state.losses.size


@inner
def _recount(state: State) -> None:
    """The districts' coverage in the last phase, around the villages on the trail."""
    sites, first = len(state.phase), len(state.pair) - len(state.served)
    for row in range(state.tally.sent):
        k, village, old = state.sent[row, 0] - first, state.sent[row, 1], state.sent[row, 2]
        if k < 0:
            continue
        own = state.pair[first + k, village]
        if own == NONE:
            _credit(state, k, village, 0.0)
        for pair in (old, own):
            if pair != NONE:
                add(state.stale_sites, k * sites + state.objective.graph.village_sites[pair])
    # The sites stay marked until the move is decided: an undo changes the same ones again.
    for at in range(size(state.stale_sites)):
        k, site = divmod(state.stale_sites.items[at], sites)
        _count_site(state, k, site)
    while size(state.stale_districts):
        _price(state, pop(state.stale_districts))


@inner
def _count_all(state: State) -> None:
    objective, last = state.objective, len(state.losses) - 1
    for s in range(len(objective.total)):
        served, stock = (
            objective.total[s] - state.losses[last, s],
            objective.total[s] - objective.shortfall[s],
        )
        state.rationed[s] = objective.odds[s] * (stock / served if served > stock else 1.0)
    for district in range(len(state.cover)):
        state.cover[district] = 0.0
    for k in range(len(state.served)):
        for village in range(state.served.shape[1]):
            state.served[k, village] = 0.0
        for at in range(state.tally.opened):
            _count_site(state, k, state.open_sites[at])
    _price_all(state)


@vectorised
def _count_site(state: State, k: int, site: int) -> None:
    """A full site turns away the same share of every village that is sent to it."""
    objective, graph, width = state.objective, state.objective.graph, len(state.shares)
    layer, capacity = len(state.pair) - len(state.served) + k, float(graph.capacity[site])
    for s in range(width):
        load = capacity - state.spare[layer, site, s]
        state.shares[s] = state.rationed[k * width + s] * min(1.0, capacity / max(load, 0.5))
    for entry in range(graph.site_start[site], graph.site_start[site + 1]):
        village = graph.site_villages[entry]
        if state.pair[layer, village] == graph.site_pairs[entry]:
            served = 0.0
            for s in range(width):
                served += state.shares[s] * objective.demand[k, village, s]
            _credit(state, k, village, served)
            state.tally.work += 8 + width // 4
    state.tally.work += 10 + width + 2 * (graph.site_start[site + 1] - graph.site_start[site])


@inlined
def _credit(state: State, k: int, village: int, served: float) -> None:
    if served != state.served[k, village]:
        district = state.objective.district[village]
        state.cover[district] += served - state.served[k, village]
        state.served[k, village] = served
        add(state.stale_districts, district)


@inner
def _price_all(state: State) -> None:
    """From scratch, so that rounding does not build up."""
    state.tally.penalty = state.tally.squared = 0.0
    state.tally.short = 0
    for district in range(len(state.cover)):
        state.penalty[district] = state.squared[district] = 0.0
        _price(state, district)


@inlined
def _price(state: State, district: int) -> None:
    tally, need = state.tally, state.objective.need[district]
    coverage = state.cover[district] / need if need else 1.0
    penalty = squared = 0.0
    short = state.objective.floor - coverage
    if short > FLOOR_TOLERANCE:
        squared = short * short
        penalty = tally.square_price * squared
    short = state.target[district] - coverage
    if short > FLOOR_TOLERANCE:
        penalty += state.price[district] * need * (short + _ENTRY_SHARE * state.target[district])
    tally.short += int(squared > 0) - int(state.squared[district] > 0)
    tally.penalty += penalty - state.penalty[district]
    tally.squared = tally.squared + squared - state.squared[district] if tally.short else 0.0
    state.penalty[district], state.squared[district] = penalty, squared
    tally.work += 10
