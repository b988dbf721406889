"""A list under the rule `fixed` while it is being decided: its moves, reductions and bound.

A site's load is a vector over the scenarios. With room_js as what site j can still take, and
waiting_js as the undecided demand that reaches it, the undecided villages add at least

    Σ_i (demand_is − max_j room_js)⁺                        if each finds the roomiest site,
    Σ_i demand_is − Σ_j min(room_js, waiting_js)            if each site fills up

to scenario s's loss. As a village keeps one site in all scenarios, they also add at least

    Σ_i min_j Σ_s w_s (demand_is − room_js)⁺                to the weighted loss.
"""

from typing import NamedTuple

import numpy as np

from podplan.engine.exact.components import (
    MAX_SITES,
    Component,
    Members,
    lowest,
    nearest_of,
    weigh,
)
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.jit import inlined, inner, vectorised
from podplan.engine.runtime.meter import SUMS_PER_STEP, Meter, Record, record, spend
from podplan.model.arrays import Floats
from podplan.model.plan import NOWHERE

# This is below every site and NOWHERE, so the elementwise maximum joins two partial lists.
UNDECIDED = -2


class PartialList(NamedTuple):
    # By village.
    goes: Members
    # The decided villages, in order.
    trail: Indexes
    # By site and scenario. `spare` is capacity less load, so negative for an overflow.
    spare: Floats
    waiting: Floats
    # By scenario: the people `lost` so far, and the `least` that any completion loses.
    lost: Floats
    least: Floats
    # By scenario, while `least` is worked out.
    unplaced: Floats
    roomiest: Floats
    # The `opened` sites, how many villages are `decided`, and how many `scenarios` are followed.
    state: Record

    @classmethod
    def empty(cls, scenarios: int, villages: int) -> "PartialList":
        spare, waiting = np.zeros((2, MAX_SITES, scenarios))
        lost, least, unplaced, roomiest = np.zeros((4, scenarios))
        return cls(
            np.zeros(villages, np.int8),
            np.zeros(villages, np.int32),
            spare,
            waiting,
            lost,
            least,
            unplaced,
            roomiest,
            record(opened=np.int64, decided=np.int64, scenarios=np.int64),
        )


@inner
def start(component: Component, node: PartialList, opened: int, scenarios: int) -> None:
    """With every village undecided."""
    node.state.opened, node.state.decided, node.state.scenarios = opened, 0, scenarios
    for s in range(scenarios):
        node.lost[s] = 0
    for j in range(len(component.sites)):
        for s in range(scenarios if opened >> j & 1 else 0):
            node.spare[j, s], node.waiting[j, s] = component.capacity[j], 0
    for i in range(len(component.reach)):
        node.goes[i] = UNDECIDED
        _wait(component, node, i, 1.0)


@inlined
def send(component: Component, node: PartialList, village: int, site: int) -> None:
    node.goes[village], node.trail[node.state.decided] = site, village
    node.state.decided += 1
    arrive(component, node, village)
    _wait(component, node, village, -1.0)


@inlined
def undo(component: Component, node: PartialList, mark: int) -> None:
    """Take back the decisions after the first `mark`."""
    while node.state.decided > mark:
        node.state.decided -= 1
        village = node.trail[node.state.decided]
        leave(component, node, village)
        _wait(component, node, village, 1.0)
        node.goes[village] = UNDECIDED


@vectorised
def arrive(component: Component, node: PartialList, village: int) -> None:
    site, people = node.goes[village], component.demand[village]
    for s in range(node.state.scenarios):
        if site == NOWHERE:
            node.lost[s] += people[s]
        else:
            node.lost[s] += overflow(people[s], node.spare[site, s])
            node.spare[site, s] -= people[s]


@vectorised
def leave(component: Component, node: PartialList, village: int) -> None:
    """Only for a village that has a site."""
    site, people = node.goes[village], component.demand[village]
    for s in range(node.state.scenarios):
        node.spare[site, s] += people[s]
        node.lost[s] -= overflow(people[s], node.spare[site, s])


@vectorised
def overflow(people: float, spare: float) -> float:
    """How many of these people a site with so much to spare leaves out."""
    return min(people, max(people - spare, 0.0))


@vectorised
def weighted_overflow(component: Component, node: PartialList, village: int, site: int) -> float:
    total = 0.0
    for s in range(len(component.weights)):
        total += component.weights[s] * overflow(component.demand[village, s], node.spare[site, s])
    return total


@vectorised
def _wait(component: Component, node: PartialList, village: int, sign: float) -> None:
    sites, people = component.reach[village] & node.state.opened, component.demand[village]
    while sites:
        waiting = node.waiting[lowest(sites)]
        sites &= sites - 1
        for s in range(node.state.scenarios):
            waiting[s] += sign * people[s]


@inner
def reduce(
    component: Component, node: PartialList, meter: Meter, villages: Indexes, sites: int
) -> int:
    """Make the decisions that lose nothing in any scenario. Returns the sites that have room.

    A site with room for all who reach it takes them; a village with one site that has room goes
    there. Of the villages' open sites, those outside `sites` must be full in every scenario.
    """
    scenarios, before = node.state.scenarios, -1
    while before < node.state.decided:
        before, roomy, rest, visits = node.state.decided, 0, sites, 0
        while rest:
            j = lowest(rest)
            rest &= rest - 1
            full = crowded = 0
            for s in range(scenarios):
                full += node.spare[j, s] <= 0
                crowded += node.waiting[j, s] > max(node.spare[j, s], 0.0)
            sites ^= int(full == scenarios) << j
            roomy |= int(crowded == 0) << j
            visits += 2
        for i in villages:
            if node.goes[i] == UNDECIDED:
                reach = component.reach[i] & node.state.opened
                choices = reach & sites
                if reach & roomy or not choices & (choices - 1):
                    send(
                        component,
                        node,
                        i,
                        nearest_of(component, i, reach & roomy or choices or reach),
                    )
                    visits += 8
        spend(meter, 1 + (visits * (scenarios + 8) + 4 * len(villages)) // SUMS_PER_STEP)
    return sites


@inner
def bound(
    component: Component, node: PartialList, meter: Meter, villages: Indexes, sites: int
) -> tuple[float, int]:
    """The least weighted loss once these villages are decided, and the one to decide next.

    That is the largest, or NOWHERE if none is left. Also fills `least`.
    """
    scenarios, coupled = node.state.scenarios, weigh(component, node.lost)
    largest, most, visits = NOWHERE, -1.0, 4
    for s in range(scenarios):
        node.least[s] = node.unplaced[s] = 0
    for i in villages:
        if node.goes[i] != UNDECIDED:
            continue
        people, choices, added = component.demand[i], component.reach[i] & sites, np.inf
        for s in range(scenarios):
            node.roomiest[s] = 0
        while choices:
            j = lowest(choices)
            choices &= choices - 1
            added = min(added, weighted_overflow(component, node, i, j))
            for s in range(scenarios):
                node.roomiest[s] = max(node.roomiest[s], node.spare[j, s])
            visits += 3
        for s in range(scenarios):
            node.least[s] += overflow(people[s], node.roomiest[s])
            node.unplaced[s] += people[s]
        coupled += added
        size = weigh(component, people)
        if size > most:
            largest, most = i, size
    while sites:
        j = lowest(sites)
        sites &= sites - 1
        for s in range(scenarios):
            node.unplaced[s] -= min(max(node.spare[j, s], 0.0), node.waiting[j, s])
    for s in range(scenarios):
        node.least[s] = node.lost[s] + max(node.least[s], node.unplaced[s])
    spend(meter, 2 + visits * (scenarios + 8) // SUMS_PER_STEP)
    return max(coupled, weigh(component, node.least)), largest
