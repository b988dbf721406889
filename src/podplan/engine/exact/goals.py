"""What an option of one component must achieve to be part of a better plan."""

from typing import NamedTuple

import numpy as np

from podplan.engine.runtime.basics import last_within, sort_falling
from podplan.engine.runtime.jit import inlined
from podplan.engine.runtime.meter import Meter, spend
from podplan.model.arrays import Floats, Ints


class Lines(NamedTuple):
    """Component c's weighted loss must be below the highest of heights[c, k] − prices[k] × cost."""

    prices: Floats
    heights: Floats


class RiskLimits(NamedTuple):
    """A plan within budgets[k] must have a risk of at most limits[k], which falls with k.

    So must any one component's losses, plus those that no site can prevent. Risks are multiplied by
    the measure's `tail`.
    """

    budgets: Ints
    limits: Floats
    # By scenario.
    unreachable: Floats
    mass: Floats
    tail: float


class Goal(NamedTuple):
    """With no lines, the goal is the best option for each budget."""

    lines: Lines
    risks: RiskLimits

    @classmethod
    def best(cls, scenarios: int) -> "Goal":
        unreachable, mass = np.zeros((2, scenarios))
        risks = RiskLimits(np.zeros(0, np.int64), np.zeros(0), unreachable, mass, 1.0)
        return cls(Lines(np.zeros(0), np.zeros((0, 0))), risks)

    def reordered(self, scenarios: Ints) -> "Goal":
        risks = self.risks
        risks = risks._replace(unreachable=risks.unreachable[scenarios], mass=risks.mass[scenarios])
        return self._replace(risks=risks)


class ScenarioOrder(NamedTuple):
    """Scenarios by falling loss. They are kept from call to call, as the order changes little."""

    order: Ints
    losses: Floats

    @classmethod
    def empty(cls, scenarios: int) -> "ScenarioOrder":
        return cls(np.arange(scenarios), np.zeros(scenarios))


@inlined
def height_at(lines: Lines, component: int, cost: int) -> float:
    height = -np.inf
    for k in range(len(lines.prices)):
        height = max(height, lines.heights[component, k] - lines.prices[k] * cost)
    return height


@inlined
def too_risky(
    risks: RiskLimits, ranking: ScenarioOrder, meter: Meter, cost: int, losses: Floats
) -> bool:
    k = last_within(risks.budgets, 0, len(risks.budgets), cost - 1) + 1
    if k == len(risks.budgets):
        return True
    for s in range(len(losses)):
        ranking.losses[s] = losses[s] + risks.unreachable[s]
    spend(meter, len(losses) // 4)
    sort_falling(ranking.order, len(losses), ranking.losses)
    left, risk = risks.tail, 0.0
    for s in ranking.order:
        taken = min(left, risks.mass[s])
        risk += taken * ranking.losses[s]
        left -= taken
    return bool(risk > risks.limits[k])
