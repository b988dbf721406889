"""A lower bound for all budgets at once, as a piecewise linear function."""

from typing import NamedTuple

import numpy as np

from podplan.model.arrays import Floats, Ints

# This is above every budget.
_NO_END = 2.0**62


class Curve(NamedTuple):
    """No plan leaves less than the line through these points, up to the last budget."""

    budgets: Floats
    values: Floats

    @classmethod
    def of_purchases(cls, uncovered: float, costs: Floats | Ints, gains: Floats) -> "Curve":
        """What is left as those that gain most per cost are bought in turn, the last in part."""
        paid = np.flatnonzero(costs)
        paid = paid[np.argsort(-gains[paid] / costs[paid], kind="stable")]
        values = uncovered - gains[costs == 0].sum() - np.append(0, np.cumsum(gains[paid]))
        budgets = np.append(0.0, np.cumsum(costs[paid]))
        return cls(np.append(budgets, _NO_END), np.append(values, values[-1]))

    def at(self, budgets: Ints) -> Floats:
        return np.asarray(np.interp(budgets, self.budgets, self.values, right=0))
