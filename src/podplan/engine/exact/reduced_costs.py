"""Reduced-cost fixing: which options can be part of a better plan, under fixed scenario weights.

Relax the budget B with a Lagrangian multiplier λ ≥ 0, the rate. With m_c as the least
value + λ·cost among component c's options, every plan within B has

    value  ≥  Σ_c m_c − λ B  +  Σ_c (value_c + λ·cost_c − m_c)

The terms of the last sum are the reduced costs. So in a plan that meets a goal, none is above the
slack, which is goal − (Σ_c m_c − λ B).
"""

from collections.abc import Mapping

import numpy as np

from podplan.engine.exact.goals import Lines
from podplan.engine.exact.knapsack import Knapsack
from podplan.engine.listing import lower_hull
from podplan.model.arrays import Floats, Ints


class ReducedCosts:
    """`knapsack` holds the best options under `weights`; `costs`, `least` is its optimum."""

    def __init__(
        self, knapsack: Knapsack, weights: Floats, costs: Ints, least: Floats, error: float
    ) -> None:
        self.weights = weights
        self._knapsack, self._values, self._error = knapsack, knapsack.losses @ weights, error
        hull = lower_hull(costs, least)
        self._corners = costs[hull]
        self._prices = np.append(-np.diff(least[hull]) / np.diff(costs[hull]), 0)

    def price(self, budget: int) -> float:
        """Any price is valid. The hull's slope at the budget leaves the least slack."""
        return float(self._prices[np.searchsorted(self._corners, budget, "right") - 1])

    def slack(self, budget: int, goal: float) -> float:
        price = self.price(budget)
        floor = self._optima(price).sum() - price * budget
        return float(goal - floor + 4 * self._error + 1e-13 * price * budget)

    def lines(self, goals: Mapping[int, float]) -> Lines:
        """Every option in a plan that meets a budget's goal is below these."""
        slacks: dict[float, float] = {}
        for budget, goal in goals.items():
            price = self.price(budget)
            slacks[price] = max(self.slack(budget, goal), slacks.get(price, -np.inf))
        heights = [self._optima(price) + slack for price, slack in slacks.items()]
        return Lines(np.array([*slacks]), np.column_stack(heights) + 0.5)

    def core(self, knapsack: Knapsack, budget: int, goal: float) -> tuple[Knapsack, Ints]:
        """The options within the slack; classes left with one are merged into a first class.

        Also returns each option's place in `knapsack`, followed by the places of the merged ones.
        """
        owner = np.repeat(np.arange(len(knapsack.starts) - 1), np.diff(knapsack.starts))
        priced = knapsack.losses @ self.weights + self.price(budget) * knapsack.costs
        priced -= np.minimum.reduceat(priced, knapsack.starts[:-1])[owner]
        near = priced <= max(self.slack(budget, goal), 0)
        sizes = np.bincount(owner[near])
        free, fixed = (np.flatnonzero(near & pick[owner]) for pick in (sizes > 1, sizes == 1))
        core = Knapsack(
            starts=np.cumsum([0, 1, *sizes[sizes > 1]]),
            costs=np.append(knapsack.costs[fixed].sum(), knapsack.costs[free]),
            losses=np.vstack([knapsack.losses[fixed].sum(axis=0), knapsack.losses[free]]),
        )
        return core, np.concatenate([fixed[:1], free, fixed])

    def _optima(self, price: float) -> Floats:
        return np.minimum.reduceat(
            self._values + price * self._knapsack.costs, self._knapsack.starts[:-1]
        )
