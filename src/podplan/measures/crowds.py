"""Lists without crowds, for every plan that is handed out.

The methods list every village in reach, since in the model a village that is turned away costs
nothing. On the ground it walks and queues in vain. So a village stays on a list only if

- the site has room for at least half of its people on average, given all others on the list, or
- the plan's stated figure would be worse without it.

The others are struck off, the farthest first. Where that frees room, a village with no site takes
it if more than half of it fits, and a listed one moves nearer if nobody fewer is served. No step
changes the stated figure, so the frontier and its bounds hold for these lists too.

The steps end: striking and listing both raise (people served − ½ people listed) on average, and
moving shortens a walk without lowering that sum.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from podplan.engine.runtime.jit import inlined, kernel
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.changes import Changes, Int32s
from podplan.model.detail import FinalPlan, mean_demand, most_usual, weights
from podplan.model.plan import NOWHERE, Plan, in_turn
from podplan.model.problem import Problem

# Averages are floats, so room within this part of a half counts as exactly half.
_ROUNDING = 1e-12
# After trying so many moves on one list, villages no longer move nearer. In a large town each move
# makes way for one more, and a search of all pairs for each would take seconds.
_MOST_TRIES = 100_000


def uncrowded(
    problem: Problem, plan: Plan, *, refill: bool = True, keep: Bools | None = None
) -> Plan:
    """The same sites and the same `uncovered`, with no crowd on any list.

    Without `refill`, villages are only struck off. The villages `keep` are never struck off.
    A plan that came from here is returned as it is.
    """
    if isinstance(plan, FinalPlan) or not problem.rule.directed:
        return plan
    ((opened, lists),) = in_turn([plan])
    thinner = _Thinner(problem, refill=refill, keep=keep)
    thinner.open(opened)
    usual, losses = thinner.one_list(_starting_list(problem, opened, lists))
    if problem.rule.adapts:
        lists, losses = thinner.by_scenario(lists)
    else:
        lists = usual[None]
    changes = Changes.root(opened, lists[:1] if (lists == lists[0]).all() else lists)
    return FinalPlan(changes, plan.sites, plan.units, losses, plan.uncovered, usual)


def printed_lists(problem: Problem, plans: Sequence[Plan]) -> Iterator[Ints]:
    """Each plan's one list, as `uncrowded` gives it. Plans in order of cost are the quickest."""
    thinner = _Thinner(problem)
    for plan, (opened, lists) in zip(plans, in_turn(plans), strict=True):
        if isinstance(plan, FinalPlan):
            yield plan.usual.astype(np.int64)
        elif problem.rule.directed:
            thinner.open(opened)
            yield thinner.one_list(_starting_list(problem, opened, lists))[0].astype(np.int64)
        else:
            yield lists[0].astype(np.int64)


def _starting_list(problem: Problem, opened: Bools, lists: NDArray[Any]) -> NDArray[Any]:
    return most_usual(problem, opened, lists) if problem.rule.adapts else lists[0]


class _Pairs(NamedTuple):
    """All pairs in reach, as in `Reach`. A town has millions, so they are never copied."""

    # By village, its first pair; and by pair.
    start: Ints
    village: Ints
    site: Ints
    km: Floats
    # By site: its number among the open ones, or NOWHERE. Lists go by these numbers.
    number: Ints


class _Figure(NamedTuple):
    """The stated figure, as what must not change.

    It is the mean of the worst losses, of which the least is `edge`. It stays the same as long as
    no loss changes above the edge, and enough scenarios stay at the edge or above it.
    """

    # By scenario: the people whom the sites leave out, and those whom the stock does in any case.
    losses: Ints
    shortfall: Ints
    mass: Ints
    edge: int
    # One number: the mass at the edge or above it, less the mass of the tail.
    surplus: Ints


class _List(NamedTuple):
    """One list, for the scenarios from `first` on. The last site is NOWHERE, and holds nobody."""

    first: int
    # By scenario of the list, the chances; and by village or site and then scenario, people.
    odds: Floats
    demand: Ints
    spare: Ints
    # By site.
    capacity: Ints
    # By village: its site, its walk there, its mean demand, and whether it must stay listed.
    goes: Ints
    km: Floats
    need: Floats
    keep: Bools
    # By scenario of the list: how many more would be served after the step that is being tried.
    gain: Ints


class _Thinner:
    """Takes the crowds off lists, for one set of open sites after another."""

    def __init__(self, problem: Problem, *, refill: bool = True, keep: Bools | None = None) -> None:
        self._problem, self._refill = problem, refill
        self._demand = np.array(problem.scenarios.demand.T, order="C")
        self._odds, self._need = weights(problem.scenarios), mean_demand(problem.scenarios)
        self._keep = np.zeros(len(self._need), bool) if keep is None else np.array(keep)
        village = problem.instance.reach.village
        self._start = np.searchsorted(village, np.arange(len(self._need) + 1))
        self._found = np.empty(len(village), np.int64)

    def open(self, opened: Bools) -> None:
        instance, reach = self._problem.instance, self._problem.instance.reach
        self._sites = np.append(np.flatnonzero(opened), NOWHERE)
        self._capacity = np.append(instance.capacity[opened], 0)
        number = np.append(np.where(opened, np.cumsum(opened) - 1, NOWHERE), NOWHERE)
        self._pairs = _Pairs(self._start, reach.village, reach.site, reach.km, number)

    def one_list(self, listed: NDArray[Any]) -> tuple[Int32s, Ints]:
        """The list for all scenarios, and its losses. The figure is that of following `listed`."""
        lists, losses = self._thinned(
            [self._loaded(listed, 0, self._demand, self._odds, self._need)]
        )
        return lists[0], losses

    def by_scenario(self, lists: NDArray[Any]) -> tuple[Int32s, Ints]:
        """A list for each scenario, and the losses."""
        demand = self._problem.scenarios.demand
        return self._thinned(
            [
                self._loaded(listed, s, demand[s, :, None].copy(), np.ones(1), demand[s] * 1.0)
                for s, listed in enumerate(np.broadcast_to(lists, demand.shape))
            ]
        )

    def _loaded(
        self, listed: NDArray[Any], first: int, demand: Ints, odds: Floats, need: Floats
    ) -> _List:
        state = _List(
            first=first,
            odds=odds,
            demand=demand,
            spare=np.repeat(self._capacity[:, None], len(odds), axis=1),
            capacity=self._capacity,
            goes=self._pairs.number[listed],
            km=np.zeros(len(listed)),
            need=need,
            keep=self._keep,
            gain=np.zeros(len(odds), np.int64),
        )
        _load(state, self._pairs, self._sites)
        return state

    def _thinned(self, states: list[_List]) -> tuple[Int32s, Ints]:
        """Together the lists serve every scenario once."""
        problem, risk = self._problem, self._problem.risk
        # NOWHERE holds nobody, so its overflow is the people who are on no list.
        losses = np.concatenate([np.maximum(-state.spare, 0).sum(axis=0) for state in states])
        counted = np.maximum(losses, problem.shortfall)
        edge = int(counted[risk.taken(counted) > 0].min())
        surplus = np.array([risk.mass[counted >= edge].sum() - risk.tail])
        figure = _Figure(losses, np.array(problem.shortfall), np.array(risk.mass), edge, surplus)
        for state in states:
            self._thin(state, figure)
        lists = np.array([self._sites[state.goes] for state in states], np.int32)
        return lists, np.maximum(losses, problem.shortfall)

    def _thin(self, state: _List, figure: _Figure) -> None:
        pairs, tried = self._pairs, 0
        while True:
            listed = np.flatnonzero(state.goes != NOWHERE)
            _strike(state, listed[np.argsort(state.km[listed], kind="stable")], figure)
            if not self._refill:
                return
            room = np.maximum(state.spare, 0.0)
            busiest = int(room.sum(axis=0).argmin())
            busy_room = room[:, busiest].copy() if tried < _MOST_TRIES else np.full(len(room), -1.0)
            rooms = room @ state.odds, busiest, busy_room
            found = self._found[: _find_moves(state, pairs, *rooms, self._found)]
            tried += len(found)
            if not _fill(state, pairs, found[np.argsort(pairs.km[found], kind="stable")], figure):
                return


@kernel
def _load(state: _List, pairs: _Pairs, sites: Ints) -> None:
    """`sites` are the open ones, by their numbers."""
    for i in range(len(state.goes)):
        for s in range(len(state.odds)):
            state.spare[state.goes[i], s] -= state.demand[i, s]
        if state.goes[i] != NOWHERE:
            # A binary search for the village's own pair.
            low, high = pairs.start[i], pairs.start[i + 1] - 1
            while low < high:
                middle = (low + high) // 2
                if pairs.site[middle] < sites[state.goes[i]]:
                    low = middle + 1
                else:
                    high = middle
            state.km[i] = pairs.km[low]


@kernel
def _strike(state: _List, nearest_first: Ints, figure: _Figure) -> None:
    """Afterwards there is no crowd, since striking a village off never turns another into one.

    A village that could never half fit goes first. Left to its turn, it would push all others off
    its list, and then be needed.
    """
    for only_huge in (True, False):
        for k in range(len(nearest_first) - 1, -1, -1):
            i = nearest_first[k]
            j, half = state.goes[i], state.need[i] / 2 * (1 - _ROUNDING)
            if j == NOWHERE or state.keep[i] or (only_huge and half <= state.capacity[j]):
                continue
            if -_mean_gain(state, i, NOWHERE) < half and _keeps_figure(state, figure):
                _send(state, figure, i, NOWHERE, 0.0)


@kernel
def _find_moves(
    state: _List, pairs: _Pairs, mean_room: Floats, busiest: int, busy_room: Floats, found: Ints
) -> int:
    """Puts the pairs that `_fill` may want into `found`, and counts them.

    An unlisted village needs room for half on average. One that moves needs room for all of its
    people who are served now, which most often fails in the `busiest` scenario.
    """
    count = 0
    for i in range(len(state.goes)):
        listed = state.goes[i] != NOWHERE
        room, km = (busy_room, state.km[i]) if listed else (mean_room, np.inf)
        needed = -_gain(state, i, NOWHERE, busiest) if listed else state.need[i] / 2
        for pair in range(pairs.start[i], pairs.start[i + 1] if km > 0 else 0):
            j = pairs.number[pairs.site[pair]]
            if j != NOWHERE and room[j] >= needed and pairs.km[pair] < km:
                found[count] = pair
                count += 1
    return count


@kernel
def _fill(state: _List, pairs: _Pairs, nearest_first: Ints, figure: _Figure) -> bool:
    """Returns whether any village was listed or moved."""
    changed = False
    for pair in nearest_first:
        i, j = pairs.village[pair], pairs.number[pairs.site[pair]]
        if state.goes[i] == NOWHERE:
            wanted = _mean_gain(state, i, j) > state.need[i] / 2 * (1 + _ROUNDING)
        else:
            wanted = pairs.km[pair] < state.km[i] and _is_harmless(state, i, j)
        if wanted and _keeps_figure(state, figure):
            _send(state, figure, i, j, pairs.km[pair])
            changed = True
    return changed


@inlined
def _gain(state: _List, village: int, site: int, s: int) -> int:
    """How many more are served in a scenario if the village leaves its own site for this one."""
    people = state.demand[village, s]
    served = min(max(state.spare[state.goes[village], s] + people, 0), people)
    return int(min(max(state.spare[site, s], 0), people) - served)


@inlined
def _mean_gain(state: _List, village: int, site: int) -> float:
    """Fills `state.gain`."""
    mean = 0.0
    for s in range(len(state.odds)):
        state.gain[s] = _gain(state, village, site, s)
        mean += state.odds[s] * state.gain[s]
    return mean


@inlined
def _is_harmless(state: _List, village: int, site: int) -> bool:
    """Whether no scenario loses by the move. If so, `state.gain` is filled."""
    for s in range(len(state.odds)):
        state.gain[s] = _gain(state, village, site, s)
        if state.gain[s] < 0:
            return False
    return True


@inlined
def _keeps_figure(state: _List, figure: _Figure) -> bool:
    """Whether the stated figure is the same after `state.gain`."""
    surplus, edge = figure.surplus[0], figure.edge
    for s in range(len(state.gain)):
        mass, before, after = _change(figure, state.first + s, state.gain[s])
        if mass and max(after, edge) != max(before, edge):
            return False
        surplus += mass * (int(after >= edge) - int(before >= edge))
    return bool(surplus >= 0)


@inlined
def _change(figure: _Figure, s: int, gain: int) -> tuple[int, int, int]:
    """A scenario's mass, and its loss before and after so many more are served."""
    loss, least = figure.losses[s], figure.shortfall[s]
    return figure.mass[s], max(loss, least), max(loss - gain, least)


@inlined
def _send(state: _List, figure: _Figure, village: int, site: int, km: float) -> None:
    """`state.gain` is that of this step."""
    for s in range(len(state.gain)):
        mass, before, after = _change(figure, state.first + s, state.gain[s])
        figure.losses[state.first + s] -= state.gain[s]
        figure.surplus[0] += mass * (int(after >= figure.edge) - int(before >= figure.edge))
        state.spare[state.goes[village], s] += state.demand[village, s]
        state.spare[site, s] -= state.demand[village, s]
    state.goes[village], state.km[village] = site, km
