"""Why each site: the people lost without it, and those lost with its best replacement.

Both are the rise in the plan's own figure, on its own scenarios. A replacement is one closed site
anywhere in the region that costs no more, and is no part of the same place. All are ranked by

    min(capacity, people in its reach who are left out once the site has closed),

and the most promising are tried (see engine/assignment/resending.py).
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from podplan.engine.assignment.resending import Resender
from podplan.engine.tails import tail_means
from podplan.model.arrays import Bools, Floats, Ints, sums_by
from podplan.model.assignment import NEAREST
from podplan.model.detail import Detail
from podplan.model.plan import NOWHERE, Plan
from podplan.model.problem import Problem
from podplan.model.wholes import Wholes

# For each site: how many replacements from nearby, and again from anywhere, are tried.
# More find a better one now and then, and take longer.
_TRIED = 5
# A replacement ties if it loses no more than this share of what the site is worth.
TIE = 0.01
_OVERHEAD = 1_500_000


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
    """Gives the reasons for any plan of one problem."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._resender = problem, Resender(problem)
        instance, reach = problem.instance, problem.instance.reach
        shape = len(instance.villages), len(instance.sites)
        self._reach = csr_array((np.ones(len(reach)), (reach.village, reach.site)), shape)
        self._whole = Wholes.of(instance.sites).index
        self._plans = 0

    @property
    def work(self) -> int:
        """The steps so far, of which a core does a few hundred million a second."""
        return self._resender.work + self._plans * (_OVERHEAD + 10 * self._reach.nnz)

    def reasons(self, plan: Plan, found: Detail) -> Reasons:
        opened, self._plans = found.opened, self._plans + 1
        # No change must get the credit for what a better list for the same sites would gain.
        plan = min(plan, self._resender.repaired(plan, plan.opened), key=lambda p: p.uncovered)
        replacement = np.full(len(opened), NOWHERE)
        without = self._lost(plan, opened, replacement)
        if self._problem.rule != NEAREST:
            # Such a gain comes from a better list, which the site does not stand in the way of.
            without = np.maximum(without, 0)
        row, site = self._promising(plan, found, without)
        lost = self._lost(plan, opened[row], site)
        best = _first_of_each(row, lost, 1)
        row, site, lost = row[best], site[best], lost[best]
        helps, replaced = lost < without[row] - 1e-6, without.copy()
        replacement[row[helps]], replaced[row[helps]] = site[helps], lost[helps]
        return Reasons(without, replacement, replaced)

    def _lost(self, plan: Plan, close: Ints, add: Ints) -> Floats:
        if not len(close):
            return np.zeros(0)
        losses = self._resender.losses(plan, close, add)
        return (tail_means(losses, self._problem.risk.caps) - plan.uncovered).round(6)

    def _promising(self, plan: Plan, found: Detail, without: Floats) -> tuple[Ints, Ints]:
        """Pairs of a position among the open sites and a replacement; those nearby come first."""
        instance, opened = self._problem.instance, found.opened
        price, closed = instance.costs.units, np.flatnonzero(~plan.opened)
        # The parts of a split place are alike, so one stands for all.
        closed = closed[np.unique(self._whole[closed], return_index=True)[1]]
        left_out, stranded = self._needs(plan, found, without)
        in_reach = np.asarray(left_out @ self._reach)

        near = (stranded @ self._reach)[:, closed].tocoo()
        row, site, people = near.row.astype(np.int64), closed[near.col], near.data
        allowed = (price[site] <= price[opened[row]]) & (
            self._whole[site] != self._whole[opened[row]]
        )
        row, site, people = row[allowed], site[allowed], (people + in_reach[site])[allowed]
        best = _first_of_each(row, -_promise(people, instance.capacity[site]), _TRIED)
        pairs = dict.fromkeys(zip(row[best].tolist(), site[best].tolist(), strict=True))

        promise = _promise(in_reach[closed], instance.capacity[closed])
        ranked = closed[np.argsort(-promise, kind="stable")]
        far = {p: ranked[price[ranked] <= p][:_TRIED].tolist() for p in np.unique(price[opened])}
        for k, j in enumerate(opened.tolist()):
            pairs.update({(k, i): None for i in far[price[j]] if self._whole[i] != self._whole[j]})
        rows, sites = np.array([*pairs], dtype=np.int64).reshape(-1, 2).T
        return rows.copy(), sites.copy()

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
