"""Shortening the walks of a plan, with nobody fewer served in any scenario.

A solver returns any one of the many assignments that serve equally many. This pass takes a near
one:

    1. each component takes the list of nearest sites, where that serves as many
    2. single villages move to a nearer site that serves as many, until none can
    3. each component takes its most usual list, where that serves as many and is no longer
    4. step 2 once more

Under `adaptive`, "where" means in each scenario on its own; under `fixed`, in all or in none.
"""

import numpy as np

from podplan.mip.arcs import nearest_first
from podplan.mip.components import labelled
from podplan.mip.repair import Stop, built, first_sites, never
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.plan import NOWHERE, Plan
from podplan.model.problem import Problem


def shortened(problem: Problem, plan: Plan, stop: Stop = never) -> Plan:
    """The plan with no village that could walk less at no loss. It may need fewer sites."""
    if not problem.rule.directed or stop():
        return plan
    walks = _Walks(problem, plan, stop)
    walks.adopt(first_sites(problem, walks.pairs))
    walks.move_villages()
    if problem.rule.adapts and not stop():
        walks.adopt(walks.usual_list())
        walks.move_villages()
    return built(problem, walks.goes)


class _Walks:
    """`goes` and `km` are by scenario and village, `room` by scenario and site."""

    def __init__(self, problem: Problem, plan: Plan, stop: Stop) -> None:
        self._problem, self._reach, self._stop = problem, problem.instance.reach, stop
        pairs = np.flatnonzero(plan.opened[self._reach.site])
        self.pairs = pairs[nearest_first(problem, pairs)]
        self._village_label, self._site_label = labelled(problem, pairs)
        self.goes = np.array(plan.assignment)
        self._km, self._room = self._km_of(self.goes), self._room_of(self.goes)

    def usual_list(self) -> Ints:
        """Each village's most frequent site, and the nearer of equals."""
        village, site = self._reach.village[self.pairs], self._reach.site[self.pairs]
        times = (self.goes[:, village] == site).sum(axis=0)
        return first_sites(self._problem, self.pairs[np.argsort(-times, kind="stable")])

    def adopt(self, listed: Ints) -> None:
        """Follow the list in each component that loses nothing by it."""
        km, room = self._km_of(listed), self._room_of(np.broadcast_to(listed, self.goes.shape))
        unused = (np.maximum(room, 0) - np.maximum(self._room, 0))[:, :-1]
        further = km - self._km
        free = self._by_component(self._site_label, unused) <= 0
        free &= self._by_component(self._village_label, further) <= 0
        if not self._problem.rule.adapts:
            free[:] = free.all(axis=0)
        taken = free[:, self._village_label]
        self.goes, self._km = np.where(taken, listed, self.goes), np.where(taken, km, self._km)
        self._room = self._room_of(self.goes)

    def move_villages(self) -> None:
        """It ends, because each move shortens a walk or puts one more village on a single site."""
        while not self._stop() and len(found := self.pairs[self._moves(self.pairs).any(axis=0)]):
            for pair in found:
                if self._stop():
                    return
                village, site = self._reach.village[pair], self._reach.site[pair]
                scenario = np.flatnonzero(self._moves(np.array([pair])))
                people = self._problem.scenarios.demand[scenario, village]
                self._room[scenario, self.goes[scenario, village]] += people
                self._room[scenario, site] -= people
                self.goes[scenario, village] = site
                self._km[scenario, village] = self._reach.km[pair]

    def _moves(self, pairs: Ints) -> Bools:
        """By scenario and pair: whether the village should move to the site."""
        village, site = self._reach.village[pairs], self._reach.site[pairs]
        people, at = self._problem.scenarios.demand[:, village], self.goes[:, village]
        here = self._room[np.arange(len(at))[:, None], at]
        served = np.where(at == NOWHERE, 0, np.minimum(people + here, people))
        harmless = (np.maximum(self._room[:, site], 0) >= served) | (at == site)
        saved = self._km[:, village] - self._reach.km[pairs]
        gains = (saved > 0).any(axis=0) | (at != at[0]).any(axis=0)
        moves = (harmless & (saved >= 0)).all(axis=0) & gains & (at != site)
        if self._problem.rule.adapts:
            moves |= harmless & (saved > 0)
        return np.asarray(moves)

    def _km_of(self, goes: Ints) -> Floats:
        """Going nowhere counts as further than any site."""
        pair = self._reach.find(np.broadcast_to(np.arange(goes.shape[-1]), goes.shape), goes)[0]
        km = np.append(self._reach.km, 2 * self._reach.km.max(initial=0) + 1)
        return np.asarray(km[np.where(goes == NOWHERE, -1, pair)])

    def _room_of(self, goes: Ints) -> Ints:
        """NOWHERE is −1, so it names the extra last column."""
        room = self._problem.instance.capacity - self._problem.loads(goes)
        return np.pad(room, ((0, 0), (0, 1)))

    def _by_component(self, label: Ints, values: Ints | Floats) -> Floats:
        width = len(self._village_label) + len(self._site_label)
        cell = label + width * np.arange(len(values))[:, None]
        sums = np.bincount(cell.ravel(), values.ravel(), minlength=width * len(values))
        return np.asarray(sums, dtype=float).reshape(-1, width)
