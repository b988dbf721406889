"""Lexicographic optima over all sites, which the two exact methods are made of."""

import numpy as np

from podplan.mip.oracle import Oracle
from podplan.mip.starts import opening, trimmed
from podplan.model.plan import Plan


class Lexmin:
    """Nothing is solved twice: the frontier, resumed or not, says what has been proved."""

    def __init__(self, oracle: Oracle) -> None:
        self._oracle, self._run = oracle, oracle.run
        self._solved: set[int] = set()

    def endpoints(self) -> tuple[Plan, Plan]:
        """Z^T, or the best plan for the least budget that is asked for, and Z^B."""
        top = self.uncovered_first(self._oracle.least_budget)
        return top, self.uncovered_first(self._run.problem.max_budget)

    def uncovered_first(self, budget: int) -> Plan:
        """lexmin{f2, f1: f1 ≤ budget}.

        A plan is the cheapest of its kind if one unit less does worse. The next row's proof needs
        that solve anyway, so f1 is minimised only after a tie.
        """
        plan = self._least_uncovered(budget)
        while (
            plan.units
            and (less := self._least_uncovered(plan.units - 1)).uncovered <= plan.uncovered
        ):
            plan = self._oracle.least_cost(less.uncovered, less).plan
        return plan

    def cost_first(self, uncovered: float) -> Plan:
        """lexmin{f1, f2: f2 ≤ uncovered}, given that a known plan leaves no more."""
        plan = next(plan for plan in self._run.frontier.plans if plan.uncovered <= uncovered)
        if plan.units and self._run.frontier.bound(plan.units - 1) <= uncovered:
            plan = self._oracle.least_cost(uncovered, plan).plan
        return self._least_uncovered(plan.units)

    def _least_uncovered(self, budget: int) -> Plan:
        run, frontier = self._run, self._run.frontier
        # A solver may stop before its time. Only the run's clock ends the asking.
        while not self._settled(budget):
            self._oracle.keep(self._guess(budget))
            if self._oracle.least_uncovered(budget, frontier.best(budget)).optimal:
                self._solved.add(budget)
            run.checkpoint()
        return frontier.best(budget)

    def _settled(self, budget: int) -> bool:
        frontier = self._run.frontier
        return budget in self._solved or frontier.bound(budget) >= frontier.best(budget).uncovered

    def _guess(self, budget: int) -> Plan:
        """A warm start: the next costlier plan, cut down to the budget."""
        above = next((plan for plan in self._run.frontier.plans if plan.units > budget), None)
        if above:
            return trimmed(self._oracle, above, budget)
        return opening(self._oracle, np.ones(len(self._run.problem.instance.sites), bool), budget)
