"""The risk measure as the exact path needs it: the greatest of many linear functions of the losses.

With a stock, scenario s counts max(loss_s, shortfall_s). A tail then puts each scenario's weight on
the loss or on the shortfall, which is a constant. So that all stays linear, the losses get one more
column, which is 1 for every plan, and the tail's last entry is that constant.
"""

from typing import NamedTuple

import numpy as np

from podplan.engine.tails import tail_means
from podplan.model.arrays import Floats, Ints
from podplan.model.problem import Problem


class Measure(NamedTuple):
    problem: Problem

    @property
    def has_constant(self) -> bool:
        return bool(self.problem.shortfall.any())

    def taken(self, losses: Ints | Floats) -> Floats:
        """The weights, times the risk's tail, that give these losses their value.

        They give no other losses more than their value, and nor does any mix of such weights.
        """
        counted, shortfall = self._counted(losses), self.problem.shortfall
        taken = self.problem.risk.taken(counted).astype(float)
        if not self.has_constant:
            return taken
        short = (counted <= shortfall) & (shortfall > 0)
        return np.append(taken * ~short, taken @ (shortfall * short))

    def value(self, losses: Ints) -> float:
        return self.problem.risk.value(self._counted(losses))

    def estimates(self, losses: Ints) -> Floats:
        """The value of each row, but for rounding."""
        return tail_means(self._counted(losses), self.problem.risk.caps)

    def _counted(self, losses: Ints | Floats) -> Ints | Floats:
        shortfall = self.problem.shortfall
        return np.maximum(losses[..., : len(shortfall)], shortfall)
