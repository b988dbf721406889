"""One connected component of open sites under `adaptive`, as a problem of its own.

No village reaches a site of another component, and each scenario has its own assignment. So the
most that a component can serve in a scenario depends on nothing else, and is found once: by trying
every list if there are few, and otherwise by a greedy list that meets a bound, or by the solver.
"""

import math
from dataclasses import replace
from functools import cached_property
from weakref import WeakValueDictionary

import numpy as np

from podplan.mip.components import split
from podplan.mip.oracle import Oracle
from podplan.mip.parameters import DECOMPOSITION
from podplan.mip.repair import completed
from podplan.model.arrays import Bools, Ints
from podplan.model.plan import NOWHERE, Plan
from podplan.model.problem import Problem
from podplan.model.risk import Risk
from podplan.model.scenarios import Scenarios


class Part:
    """Inside a part, `sites` and `villages` are numbered from 0.

    By scenario, `goes` is the best list known, which serves `served`; none serves above `ceiling`.
    """

    def __init__(self, oracle: Oracle, pairs: Ints) -> None:
        self._oracle, whole = oracle, oracle.run.problem
        reach = whole.instance.reach
        self.villages, self.sites = np.unique(reach.village[pairs]), np.unique(reach.site[pairs])
        self._alone = whole.part(self.villages, self.sites)
        instance, self._demand = self._alone.instance, self._alone.scenarios.demand
        self._reach, self._capacity = instance.reach, instance.capacity
        self.units = instance.costs.units
        # What is left of the part when a site has closed, as far as that has been asked.
        self.remains: dict[int, list[Part]] = {}

        self._choices = np.bincount(self._reach.village)
        most_lists = DECOMPOSITION.max_enumerated / self._captive.size
        if np.log2(self._choices).sum() <= math.log2(most_lists):
            self.goes, self.served = self._enumerated()
            self.ceiling = self.served
        else:
            problem = self.problem(np.arange(len(self._demand)), all_open=True)
            plan = completed(problem, problem.instance.already_open, stop=oracle.hurried)
            self.goes, self.served = np.array(plan.assignment), problem.total_demand - plan.losses
            self.ceiling = self._ceiling()
        self._unsolved = (self.served < self.ceiling) & (whole.risk.mass > 0)

    @property
    def least_lost(self) -> Ints:
        """By scenario and site, what closing it must lose: its villages that have no other."""
        return np.minimum(self._captive, self._capacity)

    def solve(self, end: float) -> bool:
        """Find the best list of every scenario. False if the clock reaches `end` first."""
        for s in np.flatnonzero(self._unsolved):
            if (seconds := end - self._oracle.run.clock.elapsed()) <= 0:
                return False
            problem = self.problem(np.array([s]), all_open=True)
            oracle, total = self._oracle.about(problem), int(problem.total_demand[0])
            start = Plan.build(problem, problem.instance.already_open, self.goes[[s]])
            plan, optimal = oracle.least_uncovered(0, start, seconds=seconds)
            self.goes[s], self.served[s] = plan.assignment[0], total - plan.losses[0]
            self.ceiling[s] = min(self.ceiling[s], total - round(oracle.run.frontier.bound(0)))
            self._unsolved[s] = not optimal and self.served[s] < self.ceiling[s]
        return not self._unsolved.any()

    def in_whole(self, goes: Ints) -> Ints:
        """Lists of the part, with the sites numbered as in the whole problem."""
        return np.append(self.sites, NOWHERE)[goes]

    def problem(self, scenarios: Ints, *, all_open: bool = False) -> Problem:
        """The part in these scenarios, measured by their mean."""
        given = self._oracle.run.problem.forced[self.sites] | all_open
        instance = replace(self._alone.instance, cost=self.units.astype(float), already_open=given)
        count = len(scenarios)
        mean = Risk("mean", 0.0, np.ones(count, dtype=np.int64), count)
        return Problem(instance, Scenarios(("",) * count, self._demand[scenarios]), mean)

    @cached_property
    def _captive(self) -> Ints:
        """By scenario and site, the demand of the villages that have no other site."""
        return self._reaching(self._choices[self._reach.village] == 1)

    def _reaching(self, pairs: Bools) -> Ints:
        people = np.zeros((len(self.sites), len(self._demand)), dtype=np.int64)
        np.add.at(people, self._reach.site[pairs], self._demand.T[self._reach.village[pairs]])
        return people.T

    def _ceiling(self) -> Ints:
        """Those with a choice can have no more than the room that the others leave them."""
        room = np.maximum(self._capacity - self._captive, 0)
        usable = np.minimum(room, self._reaching(self._choices[self._reach.village] > 1))
        choosing = self._demand[:, self._choices > 1].sum(axis=1)
        return np.asarray(self.least_lost.sum(axis=1) + np.minimum(choosing, usable.sum(axis=1)))

    def _enumerated(self) -> tuple[Ints, Ints]:
        """Each scenario's best list, and what it serves."""
        reach, starts = self._reach, np.cumsum(self._choices) - self._choices
        sites = reach.site[np.lexsort((reach.km, reach.village))]
        choosers, loads = np.flatnonzero(self._choices > 1), self._captive[None]
        for village in choosers:
            loads = np.repeat(loads[None], self._choices[village], axis=0)
            for choice, load in enumerate(loads):
                load[:, :, sites[starts[village] + choice]] += self._demand[:, village]
            loads = loads.reshape(-1, *self._captive.shape)
        served = np.minimum(loads, self._capacity).sum(axis=2)
        best, goes = served.argmax(axis=0), np.tile(sites[starts], (len(self._demand), 1))
        for village in choosers:
            best, choice = np.divmod(best, self._choices[village])
            goes[:, village] = sites[starts[village] + choice]
        return goes, served.max(axis=0)


class Parts:
    """Makes each part once, for as long as anything holds on to it."""

    def __init__(self, oracle: Oracle) -> None:
        self.oracle, self.problem = oracle, oracle.run.problem
        self._known: WeakValueDictionary[bytes, Part] = WeakValueDictionary()

    def of(self, sites: Ints) -> list[Part]:
        """The components of these sites, the smallest first."""
        opened, parts = np.zeros(len(self.problem.instance.sites), dtype=bool), []
        opened[sites] = True
        for pairs in split(self.problem, opened):
            self.oracle.check_clock()
            parts.append(self._known.get(pairs.tobytes()) or Part(self.oracle, pairs))
            self._known[pairs.tobytes()] = parts[-1]
        return parts

    def without(self, part: Part, site: int) -> list[Part]:
        if site not in part.remains:
            part.remains[site] = self.of(part.sites[part.sites != site])
        return part.remains[site]

    def solve(self, parts: list[Part], end: float) -> bool:
        self.oracle.check_clock()
        return sum(part.solve(end) for part in parts) == len(parts)

    def served(self, parts: list[Part]) -> Ints:
        """By scenario."""
        return sum((part.served for part in parts), np.zeros_like(self.problem.total_demand))

    def assignment(self, parts: list[Part]) -> Ints:
        goes = np.full(self.problem.scenarios.demand.shape, NOWHERE)
        for part in parts:
            goes[:, part.villages] = part.in_whole(part.goes)
        return goes
