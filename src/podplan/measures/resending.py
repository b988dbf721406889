"""What a plan leaves out after one of its sites is closed, another is opened, or both.

Only the villages around the change are sent anew, so thousands of changes can be tried:

    take the villages of the closed site off it; list them, and those that the new site reaches
    repeat while some move serves more people:
        for each listed village that is not served in full:
            make its best shift to another open site; if none gains, its best ejection chain
            (it takes another village's place, and that one shifts)
            list the villages that can reach the room that this frees

Under `nearest` the listed villages go to their nearest site, which is exact. Under `adaptive` each
scenario has a search of its own, and under `fixed` one search weighs the plan's worst scenarios.
Every figure is that of a real assignment.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from podplan.engine.runtime.jit import inlined, inner, kernel
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.assignment import ADAPTIVE, NEAREST
from podplan.model.plan import NOWHERE, Plan
from podplan.model.problem import Problem

# More passes over the listed villages find longer chains of moves, and take longer.
_PASSES = 4
# Under `fixed`: the weight of a scenario in the tail, where one outside it has 1, and how many
# scenarios are weighed at least. A change can bring another scenario into the tail.
_TAIL_WEIGHT = 16
_FEWEST_WEIGHED = 16
# The work of a look at a site and of a call, where one scenario's part in a look is 1.
_LOOK = 25
_CALL = 20_000
# The work that one batch of changes may take. Past its share, a change ends its pass with shifts.
_WORK = 1_000_000_000

SHIFTS, CHAINS, _TO_NEAREST = range(3)
_EVERYONE = -2


class _Network(NamedTuple):
    """Adjacency lists. A pair's rank orders a village's sites from near to far."""

    open_start: Ints
    open_site: Ints
    open_rank: Ints
    start: Ints
    village: Ints
    rank: Ints


class _State(NamedTuple):
    """One list for some scenarios, which are the columns. The first few have a `weight`."""

    demand: Ints
    weight: Ints
    goes: Ints
    room: Ints
    # By village: the new site if it is in reach, and that pair's rank.
    guest: Ints
    guest_rank: Ints
    # The listed villages, and by village the site that it had, plus 2, or 0 if it is not listed.
    listed: Ints
    origin: Ints
    # By village: whether something has changed around it since it was last looked at.
    waiting: Ints
    # How often a site was weighed for a village, and how often one change may do so.
    looks: Ints


class Resender:
    """Tries changes on any plan of one problem."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        # A count of the steps so far. Unlike a clock, it is the same in every run.
        self.work = 0
        instance, reach = problem.instance, problem.instance.reach
        self._site = reach.site[np.lexsort((reach.km, reach.village))]
        # Large villages first, as in bin packing.
        self._rank = np.lexsort((-instance.population[reach.village], self._site))
        self._start = _starts(reach.site, len(instance.sites))
        self._village = reach.village[self._rank]

    def losses(self, plan: Plan, close: Ints, add: Ints, moves: int = CHAINS) -> Ints:
        """By change and scenario. Change k closes `close[k]` and opens `add[k]`, or NOWHERE."""
        network, losses = self._network(plan.opened), np.tile(plan.losses, (len(close), 1))
        moves = _TO_NEAREST if self._problem.rule == NEAREST else moves
        for scenarios, state in self._states(plan, plan.opened, len(close)):
            more = np.zeros((len(close), len(scenarios)), dtype=np.int64)
            _try_changes(network, state, close, add, moves, more)
            losses[:, scenarios] += more
        return losses

    def resend(self, plan: Plan, opened: Bools) -> Plan:
        """A plan for the sites `opened`, in which villages stay where that is no worse."""
        if self._problem.rule == NEAREST:
            return Plan.nearest(self._problem, opened)
        network, lists = self._network(opened), []
        close, add = np.array([_EVERYONE]), np.array([NOWHERE])
        for _, state in self._states(plan, opened, 1):
            _try_changes(network, state, close, add, CHAINS, np.zeros((1, 1), dtype=np.int64))
            lists.append(state.goes)
        return Plan.build(self._problem, opened, np.array(lists) if lists[1:] else lists[0])

    def _network(self, opened: Bools) -> _Network:
        instance, live = self._problem.instance, np.flatnonzero(opened[self._site])
        start = _starts(instance.reach.village[live], len(instance.villages))
        return _Network(start, self._site[live], live, self._start, self._village, self._rank)

    def _states(self, plan: Plan, opened: Bools, changes: int) -> Iterator[tuple[Ints, _State]]:
        problem, capacity = self._problem, self._problem.instance.capacity
        if problem.rule == ADAPTIVE:
            one = np.ones(1, dtype=np.int64)
            blocks = [(np.array([s]), one, goes) for s, goes in enumerate(plan.assignment)]
        else:
            blocks = [(*self._weighed(plan), plan.listed)]
        for scenarios, weight, sent in blocks:
            goes = np.where(np.append(opened, False)[sent], sent, NOWHERE).astype(np.int64)
            demand = np.ascontiguousarray(problem.scenarios.demand[scenarios].T)
            room = np.repeat(capacity[:, None], len(scenarios), axis=1)
            guest, zeros = np.full_like(goes, NOWHERE), np.zeros((4, len(goes)), dtype=np.int64)
            looks = np.array([0, _WORK // (max(1, changes) * len(blocks) * (_LOOK + len(weight)))])
            yield scenarios, _State(demand, weight, goes, room, guest, *zeros, looks)
            self.work += int(looks[0]) * (_LOOK + len(weight)) + demand.size + room.size + _CALL

    def _weighed(self, plan: Plan) -> tuple[Ints, Ints]:
        """The scenarios from worst to best, and the weights of the first."""
        harsh = harshness(self._problem, plan)
        order = np.argsort(-harsh, kind="stable")
        taken = self._problem.risk.taken(harsh)[order]
        weight = np.ceil(_TAIL_WEIGHT * (taken / taken.max())).astype(np.int64) + 1
        return order, weight[: max(_FEWEST_WEIGHED, int(np.flatnonzero(taken)[-1]) + 1)]


def harshness(problem: Problem, plan: Plan) -> Floats:
    """By scenario: the plan's losses, with ties broken by the total demand."""
    return np.asarray(plan.losses + problem.total_demand / (problem.total_demand.max() + 1))


def _starts(owners: Ints, count: int) -> Ints:
    return np.append(0, np.cumsum(np.bincount(owners, minlength=count)))


@kernel
def _try_changes(
    net: _Network, state: _State, close: Ints, add: Ints, moves: int, more: Ints
) -> None:
    """`more[k]` becomes the further losses of change k, which is then undone.

    To close _EVERYONE is to list all villages, close nothing, and keep the outcome.
    """
    for v in range(len(state.goes)):
        site, state.goes[v] = state.goes[v], NOWHERE
        _move(state, v, site)
    for k in range(len(close)):
        closed, count = close[k], 0
        for v in range(len(state.goes) if closed == _EVERYONE else 0):
            count = _list(state, v, count)
        if closed >= 0:
            for p in range(net.start[closed], net.start[closed + 1]):
                if state.goes[net.village[p]] == closed:
                    count = _list(state, net.village[p], count)
                    _move(state, net.village[p], NOWHERE)
        if add[k] >= 0:
            for p in range(net.start[add[k]], net.start[add[k] + 1]):
                v = net.village[p]
                state.guest[v], state.guest_rank[v] = add[k], net.rank[p]
                count = _list(state, v, count)
        if moves == _TO_NEAREST:
            for n in range(count):
                _move(state, state.listed[n], _nearest(net, state, state.listed[n], closed))
        else:
            count = _descend(net, state, closed, count, moves == CHAINS)
        for n in range(count if closed != _EVERYONE else 0):
            v = state.listed[n]
            _move_back(state, v, state.origin[v] - 2, more[k])
            state.origin[v], state.guest[v] = 0, NOWHERE


@inner
def _descend(net: _Network, state: _State, closed: int, count: int, chains: bool) -> int:
    """Returns how many villages are listed in the end."""
    enough = state.looks[0] + state.looks[1]
    for _ in range(_PASSES):
        moved = False
        for n in range(count):
            v = state.listed[n]
            if not state.waiting[v]:
                continue
            state.waiting[v] = 0
            here, worth = state.goes[v], _worth(state, v)
            if here != NOWHERE and worth == _full_worth(state, v):
                continue
            site, gain = _best_shift(net, state, v, closed)
            other, other_site = NOWHERE, NOWHERE
            stuck = (here == NOWHERE or gain <= worth) and gain < _full_worth(state, v)
            if chains and stuck and state.looks[0] < enough:
                site, other, other_site, gain = _best_chain(net, state, v, closed, site, gain)
            if site == NOWHERE or (gain <= worth and here != NOWHERE):
                continue
            moved, crowds = True, gain < _full_worth(state, v)
            _move(state, v, site)
            if other != NOWHERE:
                count = _list(state, other, count)
                _move(state, other, other_site)
            if worth:
                for p in range(net.start[here], net.start[here + 1]):
                    count = _list(state, net.village[p], count)
            if crowds:
                for p in range(net.start[site], net.start[site + 1]):
                    if state.goes[net.village[p]] == site and net.village[p] != v:
                        count = _list(state, net.village[p], count)
        if not moved or state.looks[0] >= enough:
            break
    return count


@inlined
def _best_shift(net: _Network, state: _State, v: int, closed: int) -> tuple[int, int]:
    """The other open site that would serve most of the village, and how much."""
    best, most = NOWHERE, -1
    for p in range(net.open_start[v], net.open_start[v + 1] + 1):
        site = net.open_site[p] if p < net.open_start[v + 1] else state.guest[v]
        if site != NOWHERE and site != closed and site != state.goes[v]:
            gain = _fits(state, v, site)
            if gain > most:
                best, most = site, gain
    return best, most


@inner
def _best_chain(
    net: _Network, state: _State, v: int, closed: int, best: int, most: int
) -> tuple[int, int, int, int]:
    """The village's site, the village that it ejects, that one's site, and what both then gain."""
    here, ejected, refuge = state.goes[v], NOWHERE, NOWHERE
    for p in range(net.open_start[v], net.open_start[v + 1] + 1):
        site = net.open_site[p] if p < net.open_start[v + 1] else state.guest[v]
        if site in (NOWHERE, closed, here):
            continue
        first = _fits(state, v, site)
        _move(state, v, site)
        for q in range(net.start[site], net.start[site + 1]):
            u = net.village[q]
            if u != v and state.goes[u] == site:
                onward, second = _best_shift(net, state, u, closed)
                if second > 0 and first + second - _worth(state, u) > most:
                    best, ejected, refuge = site, u, onward
                    most = first + second - _worth(state, u)
        _move(state, v, here)
    return best, ejected, refuge, most


@inlined
def _nearest(net: _Network, state: _State, v: int, closed: int) -> int:
    for p in range(net.open_start[v], net.open_start[v + 1]):
        if state.guest[v] != NOWHERE and state.guest_rank[v] < net.open_rank[p]:
            break
        if net.open_site[p] != closed:
            return int(net.open_site[p])
    return int(state.guest[v])


@inlined
def _fits(state: _State, v: int, site: int) -> int:
    """How many more the site would serve with the village, weighted over the scenarios."""
    total = 0
    state.looks[0] += 1
    for s in range(len(state.weight)):
        total += state.weight[s] * min(max(state.room[site, s], 0), state.demand[v, s])
    return total


@inlined
def _worth(state: _State, v: int) -> int:
    """How many fewer its own site would serve without the village."""
    total, site = 0, state.goes[v]
    for s in range(len(state.weight) if site != NOWHERE else 0):
        total += state.weight[s] * max(state.demand[v, s] + min(state.room[site, s], 0), 0)
    return total


@inlined
def _full_worth(state: _State, v: int) -> int:
    total = 0
    for s in range(len(state.weight)):
        total += state.weight[s] * state.demand[v, s]
    return total


@inlined
def _list(state: _State, v: int, count: int) -> int:
    state.waiting[v] = 1
    if state.origin[v]:
        return count
    state.listed[count], state.origin[v] = v, state.goes[v] + 2
    return count + 1


@inlined
def _move(state: _State, v: int, site: int) -> None:
    here, state.goes[v] = state.goes[v], site
    for s in range(state.demand.shape[1] if here != NOWHERE else 0):
        state.room[here, s] += state.demand[v, s]
    for s in range(state.demand.shape[1] if site != NOWHERE else 0):
        state.room[site, s] -= state.demand[v, s]


@inlined
def _move_back(state: _State, v: int, site: int, served: Ints) -> None:
    """Also adds to `served` how many more are served after the move."""
    here = state.goes[v]
    if here == site:
        return
    for s in range(len(served) if here != NOWHERE else 0):
        served[s] -= max(state.demand[v, s] + min(state.room[here, s], 0), 0)
    for s in range(len(served) if site != NOWHERE else 0):
        served[s] += min(max(state.room[site, s], 0), state.demand[v, s])
    _move(state, v, site)
