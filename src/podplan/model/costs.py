"""Costs as whole multiples of one step, so that budgets compare exactly."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from podplan.errors import InputError
from podplan.model.arrays import Floats, Ints

DECIMALS = 6
_MAX_UNITS = 2**52


@dataclass(frozen=True, eq=False)
class Costs:
    """Site j costs `units[j]` × `step`; the step is the costs' greatest common divisor."""

    units: Ints
    step: Fraction

    @classmethod
    def of(cls, money: Floats) -> "Costs":
        values, which = np.unique(money, return_inverse=True)
        scaled = [_scaled(value) for value in values.tolist()]
        divisor = math.gcd(*scaled) or 10**DECIMALS
        units = [scaled[k] // divisor for k in which.tolist()]
        if sum(units) > _MAX_UNITS:
            raise InputError("the sites' costs have too many digits to add exactly; round them")
        return cls(np.array(units, dtype=np.int64), Fraction(divisor, 10**DECIMALS))

    @property
    def total(self) -> int:
        return int(self.units.sum())

    def money(self, units: int) -> float:
        return int(units) * self.step.numerator / self.step.denominator

    def within(self, money: float) -> int:
        """The most units that `money` pays for, and no more than all sites cost."""
        if math.isinf(money):
            return self.total
        return min(self.total, Fraction(_scaled(money), 10**DECIMALS) // self.step)


def _scaled(money: float) -> int:
    # From the shortest decimal form, so that 0.1 is a tenth.
    return round(Fraction(repr(float(money))) * int(10**DECIMALS))
