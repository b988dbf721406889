"""A lower bound for all budgets at once, as a piecewise linear function."""

from typing import NamedTuple

import numpy as np

from podplan.model.arrays import Floats, Ints


class Curve(NamedTuple):
    """No plan leaves less than the line through these points, up to the last budget."""

    budgets: Floats
    values: Floats

    @classmethod
    def of_knapsack(cls, uncovered: float, costs: Floats | Ints, gains: Floats) -> "Curve":
        """What is left as items are bought in turn, the last in part. The best buy comes first."""
        return cls(np.append(0.0, np.cumsum(costs)), uncovered - np.append(0, np.cumsum(gains)))

    def at(self, budgets: Ints) -> Floats:
        return np.asarray(np.interp(budgets, self.budgets, self.values, right=0))
