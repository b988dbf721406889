"""The plan that a search is at, and the two changes of which all its moves are made.

`send` gives a village another site, and `set_phase` changes when a site opens. Both leave a trail,
by which a move is undone. Each phase has its own lists; a layer is one list of one phase.
"""

from typing import NamedTuple

import numpy as np

from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.containers import IndexSet, Scalars, scalars
from podplan.engine.runtime.jit import inlined, inner, vectorised
from podplan.engine.runtime.rng import Rng, new_rng
from podplan.engine.wishes.objective import NONE, Objective
from podplan.model.arrays import Floats, Ints

# The most sites that one move may change.
MOST_CHANGED = 8


class State(NamedTuple):
    objective: Objective
    rng: Rng
    tally: Scalars
    # By site: the phase in which it opens, from 0. A closed site has the number of phases.
    phase: Indexes
    # The open sites in any order, and each site's position there.
    open_sites: Indexes
    position: Indexes
    # By phase: the units and the new sites that it has left. They are negative past its limit.
    units_left: Ints
    sites_left: Ints
    # By required group: its open sites.
    group_open: Ints
    # By layer and village: its pair, or NONE. By layer, site and column: capacity less load.
    pair: Indexes
    spare: Floats
    # By phase and scenario: the loss, the score's derivative by it, and the scenarios by falling
    # loss. `trial` holds the losses with the stock's shortfall, while they are sorted.
    losses: Floats
    weight: Floats
    order: Indexes
    trial: Floats
    # The trail of the move under way: rows of (layer, village, old pair), and of (site, old phase).
    sent: Indexes
    changed: Indexes
    # For the floor. By list and village, and by district: the people served on average.
    served: Floats
    cover: Floats
    # By district: the coverage that the search aims for, its price for a person short of that,
    # and the district's present part of the penalty and of the squared shortfalls.
    target: Floats
    price: Floats
    penalty: Floats
    squared: Floats
    # By scenario: its chance times the share of the served for whom there is stock.
    rationed: Floats
    # By column: a site's `rationed` share of those sent to it, while it is counted.
    shares: Floats
    stale_sites: IndexSet
    stale_districts: IndexSet
    # The best plan seen, and the cells and sites in which the present one may differ from it.
    best_phase: Indexes
    best_pair: Indexes
    moved_cells: IndexSet
    moved_sites: IndexSet

    @classmethod
    def empty(cls, objective: Objective, phases: int, *seed: int) -> "State":
        """Nothing is open, and nothing may be spent."""
        lists, villages, width = objective.demand.shape
        sites, layers, districts = len(objective.movable), phases * lists, len(objective.need)
        losses, widest = (
            np.tile(objective.total, (phases, 1)),
            np.diff(objective.graph.site_start).max(),
        )
        capacity = objective.graph.capacity.astype(float)[:, None]
        return cls(
            objective=objective,
            rng=new_rng(*seed),
            tally=scalars(
                **dict.fromkeys(("work", "site_work", "opened", "sent", "changed"), 0),
                **dict.fromkeys(("value", "walk", "penalty", "squared", "square_price"), 0.0),
                **dict.fromkeys(("linear_change", "walk_change"), 0.0),
                **dict.fromkeys(("best_squared", "best_score", "best_walk"), np.inf),
                dropped=int(objective.kept.sum()),
                dropped_change=0,
                unmet=int(objective.group.max() + 1),
                short=0,
                # The columns from this one on have no weight.
                watched=width,
            ),
            phase=np.full(sites, phases, np.int32),
            open_sites=np.zeros(sites, np.int32),
            position=np.zeros(sites, np.int32),
            units_left=np.zeros(phases, np.int64),
            sites_left=np.zeros(phases, np.int64),
            group_open=np.zeros(objective.group.max() + 1, np.int64),
            pair=np.full((layers, villages), NONE, np.int32),
            spare=np.array(np.broadcast_to(capacity, (layers, sites, width)), order="C"),
            losses=losses,
            weight=np.zeros_like(losses),
            order=np.tile(np.argsort(-objective.total).astype(np.int32), (phases, 1)),
            trial=np.zeros(len(objective.total)),
            sent=np.zeros((layers * min(MOST_CHANGED * widest, 4 * villages) + 8, 3), np.int32),
            changed=np.zeros((MOST_CHANGED, 2), np.int32),
            served=np.zeros((lists, villages)),
            cover=np.zeros(districts),
            target=np.full(districts, objective.floor),
            price=np.zeros(districts),
            penalty=np.zeros(districts),
            squared=np.zeros(districts),
            rationed=objective.odds.copy(),
            shares=np.zeros(width),
            stale_sites=IndexSet.empty(lists * sites),
            stale_districts=IndexSet.empty(districts),
            best_phase=np.full(sites, phases, np.int32),
            best_pair=np.full((layers, villages), NONE, np.int32),
            moved_cells=IndexSet.empty(layers * villages),
            moved_sites=IndexSet.empty(sites),
        )


@vectorised
def change_if_sent(state: State, layer: int, village: int, pair: int) -> float:
    """The change of the score at the present weights. As it is convex, the true one is no less."""
    objective, own = state.objective, state.pair[layer, village]
    lists, _, width = objective.demand.shape
    phase, k = divmod(layer, lists)
    watched = min(width, state.tally.watched)
    lost = walk = 0.0
    if own != NONE:
        site, walk = objective.graph.village_sites[own], -objective.walk[own]
        for s in range(watched):
            people = objective.demand[k, village, s]
            served = min(max(state.spare[layer, site, s] + people, 0.0), people)
            lost += state.weight[phase, k * width + s] * served
    gained = 0.0
    if pair != NONE:
        site, walk = objective.graph.village_sites[pair], walk + objective.walk[pair]
        for s in range(watched):
            served = min(max(state.spare[layer, site, s], 0.0), objective.demand[k, village, s])
            gained += state.weight[phase, k * width + s] * served
    state.tally.work += 30 + watched
    return float(lost - gained + objective.search_weight * objective.people[k, village] * walk)


@inner
def send(state: State, layer: int, village: int, pair: int) -> None:
    """A move whose trail is full sends nobody more, and is then undone."""
    tally = state.tally
    if tally.sent < len(state.sent):
        row = tally.sent
        state.sent[row, 0], state.sent[row, 1] = layer, village
        state.sent[row, 2] = state.pair[layer, village]
        tally.sent += 1
        put(state, layer, village, pair)


@vectorised
def put(state: State, layer: int, village: int, pair: int) -> None:
    """`send`, with no trail."""
    objective, tally, own = state.objective, state.tally, state.pair[layer, village]
    lists, _, width = objective.demand.shape
    phase, k = divmod(layer, lists)
    linear = 0.0
    if own != NONE:
        site = objective.graph.village_sites[own]
        for s in range(width):
            people = objective.demand[k, village, s]
            state.spare[layer, site, s] += people
            served = min(max(state.spare[layer, site, s], 0.0), people)
            state.losses[phase, k * width + s] += served
            linear += state.weight[phase, k * width + s] * served
        tally.walk_change -= objective.people[k, village] * objective.walk[own]
    if pair != NONE:
        site = objective.graph.village_sites[pair]
        for s in range(width):
            people = objective.demand[k, village, s]
            served = min(max(state.spare[layer, site, s], 0.0), people)
            state.spare[layer, site, s] -= people
            state.losses[phase, k * width + s] -= served
            linear -= state.weight[phase, k * width + s] * served
        tally.walk_change += objective.people[k, village] * objective.walk[pair]
    state.pair[layer, village] = pair
    tally.linear_change += linear
    tally.work += 40 + 3 * width // 2


@inner
def set_phase(state: State, site: int, phase: int) -> bool:
    """False if the move has changed this site already, or too many. The lists stay as they are."""
    tally = state.tally
    for row in range(tally.changed):
        if state.changed[row, 0] == site:
            return False
    if tally.changed == MOST_CHANGED or not state.objective.movable[site]:
        return False
    state.changed[tally.changed, 0], state.changed[tally.changed, 1] = site, state.phase[site]
    tally.changed += 1
    put_phase(state, site, phase)
    return True


@inner
def put_phase(state: State, site: int, phase: int) -> None:
    """`set_phase`, with no trail."""
    objective, tally, old, closed = (
        state.objective,
        state.tally,
        state.phase[site],
        len(state.units_left),
    )
    sign = 1 if phase < old else -1
    for p in range(min(old, phase), max(old, phase) * objective.movable[site]):
        state.units_left[p] -= sign * objective.graph.units[site]
        state.sites_left[p] -= sign
    state.phase[site] = phase
    if (old == closed) == (phase == closed):
        return
    if old == closed:
        state.open_sites[tally.opened], state.position[site] = site, tally.opened
    else:
        last = state.open_sites[tally.opened - 1]
        state.open_sites[state.position[site]], state.position[last] = last, state.position[site]
    tally.opened += sign
    tally.dropped_change -= sign * objective.kept[site]
    group = objective.group[site]
    if group != NONE:
        state.group_open[group] += sign
        # The group has just gained its first site, or lost its last.
        if state.group_open[group] == max(sign, 0):
            tally.unmet -= sign


@inner
def undo(state: State) -> None:
    """The trail stays, until `forget`."""
    for row in range(state.tally.sent - 1, -1, -1):
        put(state, state.sent[row, 0], state.sent[row, 1], state.sent[row, 2])
    for row in range(state.tally.changed - 1, -1, -1):
        put_phase(state, state.changed[row, 0], state.changed[row, 1])


@inlined
def forget(state: State) -> None:
    tally = state.tally
    tally.sent = tally.changed = tally.dropped_change = 0
    tally.linear_change = tally.walk_change = 0.0


@inlined
def is_open(state: State, layer: int, site: int) -> bool:
    return bool(state.phase[site] * len(state.served) <= layer)
