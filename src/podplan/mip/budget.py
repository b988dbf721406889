"""The constraint f1 ≤ ε, in a form that no solver's tolerance can blur.

Costs such as 5000 and 0.01 side by side make one unit a millionth of the row, and a solver would
overspend by it. So the sum is written as in long addition: a row per digit, with whole carries.
Ordinary costs have one digit, and the row is the plain one.
"""

import numpy as np

from podplan.mip.parameters import SCALING
from podplan.mip.program import Builder, Label, Limit
from podplan.model.arrays import Bools, Floats, Ints

_BASE = SCALING.cost_base


class BudgetRows:
    def __init__(self, builder: Builder, y: Ints, units: Ints) -> None:
        self._places = 1
        while units.max(initial=0) >= _BASE**self._places:
            self._places += 1
        self.carries = builder.columns(Label("carry"), self._places - 1, len(y), integer=True)
        self._columns = np.append(y, self.carries)
        self._costs = np.array(self._digits(units), dtype=float)
        shape = (self._places, len(self.carries))
        self._values = np.hstack([self._costs, np.eye(*shape, k=-1) - _BASE * np.eye(*shape)])

    def limits(self, budget: int) -> list[Limit]:
        return [
            Limit(self._columns[values != 0], values[values != 0], float(digit))
            for values, digit in zip(self._values, self._digits(np.array(budget)), strict=True)
        ]

    def carried(self, opened: Bools, budget: int) -> Floats:
        """The carries that go with these open sites."""
        carries = [0.0]
        for excess in (self._costs @ opened - self._digits(np.array(budget)))[:-1]:
            carries.append(np.ceil((excess + carries[-1]) / _BASE))
        return np.array(carries[1:])

    def _digits(self, number: Ints) -> list[Ints]:
        """The lowest first; the last takes all that is left."""
        shifted = [number // _BASE**place for place in range(self._places)]
        return [part % _BASE for part in shifted[:-1]] + shifted[-1:]
