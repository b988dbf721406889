"""One question: an instance, its scenarios, a risk measure and the most that may be spent."""

import math
from dataclasses import dataclass
from functools import cached_property

from podplan.model.arrays import Ints
from podplan.model.assignment import ADAPTIVE
from podplan.model.instance import Instance
from podplan.model.risk import Risk
from podplan.model.scenarios import Scenarios


@dataclass(frozen=True, eq=False)
class Problem:
    """Budgets and plans' costs are counted in the units of `instance.costs`."""

    instance: Instance
    scenarios: Scenarios
    risk: Risk
    max_cost: float | None = None
    rule: str = ADAPTIVE

    @cached_property
    def max_budget(self) -> int:
        return self.instance.costs.within(math.inf if self.max_cost is None else self.max_cost)

    @cached_property
    def total_demand(self) -> Ints:
        """By scenario."""
        totals: Ints = self.scenarios.demand.sum(axis=1)
        return totals

    def rounded_up(self, bound: float, error: float) -> float:
        """A bound that may be too high by `error`, as the next value that a plan can have."""
        tail = self.risk.tail
        safe = bound - error - 1e-15 * abs(bound)
        return max(0, math.ceil(safe * tail)) / tail if safe > 0 else 0.0
