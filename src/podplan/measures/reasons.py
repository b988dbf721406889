"""Why each site: the people lost without it, and those lost with its best replacement.

Both are the rise in the plan's own figure, on its own scenarios. The first is what `plan --without`
gives. A replacement is one closed site anywhere in the region that costs no more, and is no part of
the same place. All are ranked by

    min(capacity, people in its reach who are left out once the site has closed),

and the most promising are tried (see engine/assignment/resending.py).
"""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array

from podplan.engine.assignment.resending import Resender
from podplan.engine.tails import tail_means
from podplan.measures.own_sites import around, uncovered_without_each
from podplan.model.arrays import Bools, Floats, Ints, sums_by
from podplan.model.detail import Detail
from podplan.model.frontier import Frontier
from podplan.model.plan import NOWHERE, Plan
from podplan.model.problem import Problem
from podplan.model.wholes import Wholes

# For each site: how many replacements from nearby, and again from anywhere, are tried.
# More find a better one now and then, and take longer.
_TRIED = 5
# In steps of work. A large plan tries only the most promising of those, and at least one a site.
_WORK_FOR_SWAPS = 2_000_000_000
# A replacement ties if it loses no more than this share of what the site is worth.
TIE = 0.01
# The work of setting up for a plan: in all, and for each pair in reach of its sites.
_OVERHEAD, _WORK_PER_OPEN_PAIR = 3_000_000, 700
# Reasons that took more work than this are kept for as long as their problem is, so that a
# plan's folder need not work out again what its page has.
_COSTLY_WORK = 1_000_000_000
_COSTLY: WeakKeyDictionary[Problem, dict[object, tuple["Reasons", int]]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Reasons:
    """By open site. Where no replacement helps, it is NOWHERE and both figures are the same."""

    lost_without: Floats
    replacement: Ints
    # Negative where the replacement is the better site.
    lost_replaced: Floats

    @property
    def tied(self) -> Bools:
        cheap = self.lost_replaced <= TIE * self.lost_without
        return np.asarray(cheap & (self.replacement != NOWHERE))


class Reasoner:
    """Gives the reasons for any plan of one problem.

    With its `frontier`, a plan that becomes one of the frontier's without a site counts as that
    plan, as it does for `plan --without`.
    """

    def __init__(self, problem: Problem, frontier: Frontier | None = None) -> None:
        self._problem = problem
        self._frontier = frontier if frontier and frontier.problem is problem else None
        instance, reach = problem.instance, problem.instance.reach
        shape = len(instance.villages), len(instance.sites)
        starts = np.searchsorted(reach.village, np.arange(shape[0] + 1))
        self._reach = csr_array((np.ones(len(reach)), reach.site, starts), shape)
        self._whole = Wholes.of(instance.sites).index
        # The steps so far, of which a core does a few hundred million a second.
        self.work = 0

    def reasons(self, plan: Plan, found: Detail, barred: tuple[int, ...] = ()) -> Reasons:
        """The sites that the planner has `barred` are never named as replacements."""
        key = self._frontier is None, found.opened.tobytes(), plan.changes.packed, barred
        known = _COSTLY.setdefault(self._problem, {})
        reasons, work = known.get(key) or self._found_anew(plan, found, barred)
        self.work += work
        if work > _COSTLY_WORK and plan.changes.parent is None:
            known[key] = reasons, work
        return reasons

    def _found_anew(
        self, plan: Plan, found: Detail, barred: tuple[int, ...]
    ) -> tuple[Reasons, int]:
        """With the work that it took."""
        replacement = np.full(len(found.opened), NOWHERE)
        if not len(found.opened):
            return Reasons(np.zeros(0), replacement, np.zeros(0)), 0
        uncovered, work = uncovered_without_each(self._problem, plan)
        without = (self._as_on_frontier(plan, found.opened, uncovered) - plan.uncovered).round(6)

        row, site, promise = self._promising(
            plan, found, without, self._candidates(plan.opened, barred)
        )
        # A swap takes about twice the work of closing a site.
        tried = _first_of_each(row, -promise, max(1, _WORK_FOR_SWAPS // (2 * work + 1)))
        row, site = row[np.sort(tried)], site[np.sort(tried)]
        lost, more_work = self._lost(plan, found.opened[row], site)
        best = _first_of_each(row, lost, 1)
        row, site, lost = row[best], site[best], lost[best]
        helps, replaced = lost < without[row] - 1e-6, without.copy()
        replacement[row[helps]], replaced[row[helps]] = site[helps], lost[helps]
        open_pairs = int((self._reach @ plan.opened.astype(float)).sum())
        work += more_work + _OVERHEAD + 10 * self._reach.nnz + _WORK_PER_OPEN_PAIR * open_pairs
        return Reasons(without, replacement, replaced), work

    def _as_on_frontier(self, plan: Plan, sites: Ints, uncovered: Floats) -> Floats:
        """`uncovered` is by open site, for the plan without it."""
        if self._frontier is None:
            return uncovered
        for units in np.unique(self._problem.instance.costs.units[sites]).tolist():
            rival = self._frontier.best(plan.units - units)
            if (rival.sites, rival.units) == (plan.sites - 1, plan.units - units):
                lacks = ~rival.opened[sites]
                if lacks.sum() == 1:
                    uncovered[lacks] = rival.uncovered
        return uncovered

    def _lost(self, plan: Plan, close: Ints, add: Ints) -> tuple[Floats, int]:
        if not len(close):
            return np.zeros(0), 0
        resender = Resender(around(self._problem, plan, plan.opened, add))
        # No replacement must get the credit for what a better list for the same sites would gain.
        plan = min(plan, resender.repaired(plan, plan.opened), key=lambda plan: plan.uncovered)
        losses = resender.losses(plan, close, add)
        return (tail_means(losses, self._problem.risk.caps) - plan.uncovered).round(
            6
        ), resender.work

    def _promising(
        self, plan: Plan, found: Detail, without: Floats, closed: Ints
    ) -> tuple[Ints, Ints, Floats]:
        """Positions among the open sites, replacements, and their promise; the nearby first."""
        instance, opened = self._problem.instance, found.opened
        price = instance.costs.units
        left_out, stranded = self._needs(plan, found, without)
        in_reach = np.asarray(left_out @ self._reach)

        near = (stranded @ self._reach)[:, closed].tocoo()
        row, site, people = near.row.astype(np.int64), closed[near.col], near.data
        allowed = (price[site] <= price[opened[row]]) & (
            self._whole[site] != self._whole[opened[row]]
        )
        row, site, people = row[allowed], site[allowed], (people + in_reach[site])[allowed]
        promise = _promise(people, instance.capacity[site])
        best = _first_of_each(row, -promise, _TRIED)
        keys = zip(row[best].tolist(), site[best].tolist(), strict=True)
        pairs = dict(zip(keys, promise[best].tolist(), strict=True))

        promise = _promise(in_reach, instance.capacity)
        ranked = closed[np.argsort(-promise[closed], kind="stable")]
        far = {p: ranked[price[ranked] <= p][:_TRIED].tolist() for p in np.unique(price[opened])}
        for k, j in enumerate(opened.tolist()):
            for other in far[price[j]]:
                if self._whole[other] != self._whole[j]:
                    pairs.setdefault((k, other), promise[other])
        rows, sites = np.array([*pairs], dtype=np.int64).reshape(-1, 2).T
        return rows.copy(), sites.copy(), np.array([*pairs.values()])

    def _candidates(self, opened: Bools, barred: tuple[int, ...]) -> Ints:
        """The sites that could open. A split place's parts are alike, so one stands for all."""
        instance = self._problem.instance
        allowed = ~opened & ~instance.displaced_by(opened)
        allowed[[*barred]] = False
        closed = np.flatnonzero(allowed)
        kinds = instance.capacity[closed], instance.costs.units[closed], self._whole[closed]
        order = np.lexsort(kinds)
        new = np.any([np.diff(kind[order], prepend=-1) != 0 for kind in kinds], axis=0)
        return np.sort(closed[order[new]])

    def _needs(self, plan: Plan, found: Detail, without: Floats) -> tuple[Floats, csr_array]:
        """Roughly who is left out: now, by village, and once a site closes, by site and village."""
        problem, opened = self._problem, found.opened
        # Among equal losses, the scenario with more demand is the harsher.
        harshness = plan.losses + problem.total_demand / (problem.total_demand.max() + 1)
        tail = problem.risk.taken(harshness)
        need = np.einsum("s,si->i", tail / tail.sum(), problem.scenarios.demand)
        village = np.flatnonzero(found.site != NOWHERE)
        row, sent = np.searchsorted(opened, found.site[village]), need[village]

        def by_site(people: Floats) -> Floats:
            return sums_by(row, people, len(opened))

        load = by_site(sent)
        served = sent * np.minimum(problem.instance.capacity[opened] / np.maximum(load, 1), 1)[row]
        left_out = need.copy()
        left_out[village] -= served
        # A village with no other site is lost whole; the others share the rest of the loss.
        alone = (self._reach @ plan.opened.astype(float))[village] == 1
        rest = (without - by_site(served * alone)) / np.maximum(by_site(served * ~alone), 1)
        lost = served * np.where(alone, 1, np.clip(rest, 0.01, 1)[row])
        return left_out, csr_array((lost, (row, village)), (len(opened), len(need)))


def _promise(people: Floats, capacity: Ints) -> Floats:
    """Of two sites that would be full, the one with more people around is so more often."""
    return np.asarray(np.minimum(people, capacity) + 1e-4 * people)


def _first_of_each(group: Ints, key: Floats, count: int) -> Ints:
    """The positions of each group's `count` least keys; among equals, the earlier."""
    order = np.lexsort((key, group))
    place = np.arange(len(order)) - np.searchsorted(group[order], group[order])
    return order[place < count]
