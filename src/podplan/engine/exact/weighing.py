"""Which sets of sites can be part of a better plan, judged under fixed scenario weights.

Put a price on cost. A plan within a budget is worth at least the sum of the components' priced
optima, less the price of the budget. What a goal leaves above that is the slack, and no component's
set in a plan that meets the goal is further than the slack from its priced optimum.
"""

from collections.abc import Mapping

import numpy as np

from podplan.engine.exact.menu import Menu
from podplan.engine.exact.subsets import Lines
from podplan.engine.listing import lower_hull
from podplan.model.arrays import Floats, Ints


class Weighing:
    """`menu` holds each component's best sets under `weights`; `costs`, `least` is their sum."""

    def __init__(
        self, menu: Menu, weights: Floats, costs: Ints, least: Floats, error: float
    ) -> None:
        self.weights = weights
        self._menu, self._values, self._error = menu, menu.changes @ weights, error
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
        """Every set in a plan that meets a budget's goal is below these."""
        slacks: dict[float, float] = {}
        for budget, goal in goals.items():
            price = self.price(budget)
            slacks[price] = max(self.slack(budget, goal), slacks.get(price, -np.inf))
        heights = [self._optima(price) + slack for price, slack in slacks.items()]
        return Lines(np.array([*slacks]), np.column_stack(heights) + 0.5)

    def core(self, menu: Menu, budget: int, goal: float) -> tuple[Menu, Ints]:
        """The options within the slack; courses left with one are merged into a first course.

        Also returns each option's place in `menu`, followed by the places of the merged ones.
        """
        course = np.repeat(np.arange(len(menu.starts) - 1), np.diff(menu.starts))
        priced = menu.changes @ self.weights + self.price(budget) * menu.costs
        priced -= np.minimum.reduceat(priced, menu.starts[:-1])[course]
        near = priced <= max(self.slack(budget, goal), 0)
        sizes = np.bincount(course[near])
        free, fixed = (np.flatnonzero(near & pick[course]) for pick in (sizes > 1, sizes == 1))
        core = Menu(
            starts=np.cumsum([0, 1, *sizes[sizes > 1]]),
            costs=np.append(menu.costs[fixed].sum(), menu.costs[free]),
            changes=np.vstack([menu.changes[fixed].sum(axis=0), menu.changes[free]]),
        )
        return core, np.concatenate([fixed[:1], free, fixed])

    def _optima(self, price: float) -> Floats:
        return np.minimum.reduceat(self._values + price * self._menu.costs, self._menu.starts[:-1])
