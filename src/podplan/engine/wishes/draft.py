"""A plan in the search's own arrays, and the way there and back."""

from typing import NamedTuple

import numpy as np

from podplan.engine.graph import pair_villages
from podplan.engine.runtime.basics import Indexes
from podplan.engine.wishes.objective import NONE, Objective
from podplan.model.arrays import Bools, Floats, Ints, sums_by
from podplan.model.detail import mean_demand, usual_sites
from podplan.model.plan import NOWHERE, Plan
from podplan.model.problem import Problem
from podplan.model.wishes import Wishes


class Draft(NamedTuple):
    """As `State.phase` and `State.pair`."""

    phase: Indexes
    pair: Indexes


class Translator:
    def __init__(self, problem: Problem, objective: Objective) -> None:
        self._problem, self._objective = problem, objective
        graph, reach = objective.graph, problem.instance.reach
        # By pair of the instance's reach: the same pair in the graph.
        self._pair = np.empty(len(reach) + 1, np.int32)
        self._pair[reach.find(pair_villages(graph), graph.village_sites.astype(np.int64))[0]] = (
            np.arange(len(reach))
        )
        self._site = np.append(graph.village_sites, NOWHERE)

    def draft(self, wishes: Wishes, plan: Plan, sites: Bools | None = None) -> Draft:
        """As much of the plan as the wishes allow. `sites` are taken in place of its own."""
        problem, lists = self._problem, len(self._objective.demand)
        listed = usual_sites(problem, plan)
        phase = _phases(problem, wishes, plan.opened if sites is None else sites, listed)
        goes = listed[None] if lists == 1 else plan.assignment
        layers = []
        for p in range(len(wishes.limits)):
            if not problem.rule.directed:
                goes = Plan.nearest(problem, phase <= p).listed[None]
            layers.append(self.pairs(np.where(np.append(phase <= p, False)[goes], goes, NOWHERE)))
        return Draft(phase, np.concatenate(layers))

    def pairs(self, lists: Ints | Indexes) -> Indexes:
        pair, listed = np.full(lists.shape, NONE, np.int32), np.nonzero(lists != NOWHERE)
        pair[listed] = self._pair[
            self._problem.instance.reach.find(listed[1], lists[listed].astype(np.int64))[0]
        ]
        return pair

    def lists(self, draft: Draft, phase: int) -> Ints:
        count = len(self._objective.demand)
        return np.asarray(self._site[draft.pair[phase * count : (phase + 1) * count]])


def _phases(problem: Problem, wishes: Wishes, wanted: Bools, listed: Ints) -> Indexes:
    """The required sites, and then the wanted ones that serve the most for their cost."""
    instance, last = problem.instance, len(wishes.limits) - 1
    units = instance.costs.units
    sent = sums_by(listed + 1, mean_demand(problem.scenarios), len(units) + 1)[1:]
    worth = (1 + np.minimum(sent, instance.capacity)) / np.maximum(units, 1e-9)
    required = _required(problem, wishes, wanted)
    wanted = wanted & wishes.allowed & ~(instance.already_open | required)
    wanted &= ~instance.displaced_by(required | instance.already_open)
    if instance.place is not None:
        # A plan to keep may come from a result in which these were not sizes of one place.
        sites = np.flatnonzero(wanted)
        wanted[np.delete(sites, np.unique(instance.place[sites], return_index=True)[1])] = False
    phase = np.where(instance.already_open, 0, last + 1).astype(np.int32)
    worth[required] = np.inf
    chosen = np.flatnonzero(wanted | required)
    for p in range(last, -1, -1):
        chosen = _fitting(chosen, worth, units, *wishes.limits[p])
        phase[chosen] = p
    return phase


def _required(problem: Problem, wishes: Wishes, wanted: Bools) -> Bools:
    """One site of each required group: the cheapest, and of those one that is wanted anyway."""
    instance = problem.instance
    required = np.zeros(len(instance.sites), bool)
    for group in wishes.required:
        if not instance.already_open[group].any():
            required[group[np.lexsort((~wanted[group], instance.costs.units[group]))[0]]] = True
    return required


def _fitting(sites: Ints, worth: Floats, units: Ints, money: int, most: int) -> Ints:
    chosen: list[int] = []
    for site in sites[np.argsort(-worth[sites], kind="stable")].tolist():
        if units[site] <= money and len(chosen) < most:
            chosen.append(site)
            money -= int(units[site])
    return np.array(chosen, dtype=np.int64)
