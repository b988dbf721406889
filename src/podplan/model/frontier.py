"""The best plans known and what has been proved. The one dominance filter."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from operator import attrgetter, itemgetter
from typing import NamedTuple

import numpy as np

from podplan.model.arrays import Floats, Ints
from podplan.model.plan import Plan
from podplan.model.problem import Problem

_UNITS = attrgetter("units")
_BUDGET = itemgetter(0)


@dataclass(frozen=True)
class Row:
    """No plan that costs less than the next row leaves less uncovered than `lower_bound`."""

    plan: Plan
    cost: float
    lower_bound: float

    @property
    def uncovered(self) -> float:
        return self.plan.uncovered

    @property
    def proved(self) -> bool:
        return self.lower_bound >= self.plan.uncovered

    @property
    def sites(self) -> int:
        return self.plan.sites


class Table(NamedTuple):
    """The rows as columns. A row's budgets run from its plan's cost to its end, in cost units."""

    units: Ints
    ends: Ints
    values: Floats
    bounds: Floats


class Frontier:
    """`plans` rise in cost and fall in uncovered demand, strictly; the first costs nothing.

    `bounds` holds (budget, value): no plan of at most that many cost units leaves less.
    """

    def __init__(
        self, problem: Problem, plans: Iterable[Plan] = (), bounds: Iterable[tuple[int, float]] = ()
    ) -> None:
        self.problem = problem
        self.plans = list(plans) or [Plan.nearest(problem, problem.instance.already_open)]
        self.bounds = list(bounds)

    def add(self, plan: Plan) -> bool:
        """Keep the plan unless it costs too much or one as cheap is as good."""
        if plan.units > self.problem.max_budget:
            return False
        if self.best(plan.units).uncovered <= plan.uncovered:
            return False
        start = end = bisect_left(self.plans, plan.units, key=_UNITS)
        while end < len(self.plans) and self.plans[end].uncovered >= plan.uncovered:
            end += 1
        self.plans[start:end] = [plan]
        return True

    def replace(self, plan: Plan) -> None:
        """Put the plan in the place of one with the same cost and value, if there is one."""
        at = bisect_right(self.plans, plan.units, key=_UNITS) - 1
        if (self.plans[at].units, self.plans[at].uncovered) == (plan.units, plan.uncovered):
            self.plans[at] = plan

    def prove(self, budget: int, value: float) -> None:
        """Record that no plan of at most `budget` units leaves less than `value` uncovered."""
        if budget < 0 or value <= self.bound(budget):
            return
        start = end = bisect_right(self.bounds, budget, key=_BUDGET)
        while start and self.bounds[start - 1][1] <= value:
            start -= 1
        self.bounds[start:end] = [(int(budget), float(value))]

    def prove_all(self, budgets: Ints, values: Floats) -> None:
        """`prove` for many budgets at once."""
        known = np.array([budget for budget, _ in self.bounds], dtype=np.int64)
        budgets = np.append(known, budgets)
        values = np.append([value for _, value in self.bounds], values)
        # From the largest budget down, a bound counts only if it is above all before it.
        order = np.lexsort((values, budgets))[::-1]
        highest = np.maximum.accumulate(np.append(0.0, values[order]))
        kept = order[highest[1:] > highest[:-1]][::-1]
        self.bounds = list(zip(budgets[kept].tolist(), values[kept].tolist(), strict=True))

    def best(self, budget: int) -> Plan:
        return self.plans[bisect_right(self.plans, budget, key=_UNITS) - 1]

    def between(self, low: int, high: int) -> list[Plan]:
        """The best plans at the budgets from `low` to `high`."""
        start = bisect_right(self.plans, low, key=_UNITS) - 1
        return self.plans[start : bisect_right(self.plans, high, key=_UNITS)]

    def bounds_at(self, budgets: Ints) -> Floats:
        at = np.searchsorted(
            [b for b, _ in self.bounds], budgets.clip(None, self.problem.max_budget)
        )
        return np.asarray(np.array([value for _, value in self.bounds] + [0.0])[at])

    def bound(self, budget: int) -> float:
        at = bisect_left(self.bounds, min(budget, self.problem.max_budget), key=_BUDGET)
        return self.bounds[at][1] if at < len(self.bounds) else 0.0

    def table(self) -> Table:
        units = np.array([plan.units for plan in self.plans])
        values = np.array([plan.uncovered for plan in self.plans])
        ends = np.append(units[1:] - 1, self.problem.max_budget)
        bounds = self.bounds_at(ends)
        # A bound that a real plan refutes must never be shown as a proof.
        for k in np.flatnonzero(bounds > values * (1 + 1e-12)):
            raise AssertionError(f"the bound {bounds[k]} is above a plan's {values[k]}")
        return Table(units, ends, values, np.minimum(bounds, values))

    def rows(self) -> list[Row]:
        money, bounds = self.problem.instance.costs.money, self.table().bounds.tolist()
        return [Row(p, money(p.units), b) for p, b in zip(self.plans, bounds, strict=True)]

    def gap(self) -> float:
        """The widest row's uncovered minus bound, as a share of what the first row leaves."""
        _, _, values, bounds = self.table()
        return float((values - bounds).max() / (values[0] or 1))

    def proved(self) -> bool:
        return self.gap() == 0
