"""Costs as whole multiples of one step, so that budgets compare exactly.

Each cost is taken as the number that was meant: 0.1 is a tenth, and 666.666666666667 is 2000/3.
The step is the greatest common divisor of these numbers. Only if they have none that leaves sums
short enough for a float are they rounded. They are then rounded down, so that every plan which
fits a budget still does, and every lower bound holds for the costs as given.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from podplan.errors import InputError
from podplan.model.arrays import Floats, Ints

# A cost of no more decimals than this is never read as anything else.
DECIMALS = 6
# Up to this, a float holds every sum of units. Rounded costs stay a little below it.
_MAX_UNITS = 2**52
_MAX_ROUNDED_UNITS = 2**50
# A spreadsheet keeps 15 digits, so a number may miss what was meant by this share of it.
_NOISE = Fraction(5, 10**15)
_MAX_DENOMINATOR = 10_000


@dataclass(frozen=True, eq=False)
class Costs:
    """Site j costs `units[j]` × `step`. `note` is for the user, and says that they were rounded."""

    units: Ints
    step: Fraction
    note: str | None = None

    @classmethod
    def of(cls, money: Floats) -> "Costs":
        values, which, counts = np.unique(money, return_inverse=True, return_counts=True)
        prices, note = [_meant(value) for value in values.tolist()], None
        total = sum((p * n for p, n in zip(prices, counts.tolist(), strict=True)), Fraction(0))
        step = _common_divisor(prices)
        if total > _MAX_UNITS * step:
            prices, note = _rounded_down(prices, total)
            step = _common_divisor(prices)
        return cls(np.array([price // step for price in prices], dtype=np.int64)[which], step, note)

    @property
    def total(self) -> int:
        return int(self.units.sum())

    def money(self, units: int) -> float:
        return int(units) * self.step.numerator / self.step.denominator

    def within(self, money: float) -> int:
        """The most units that `money` pays for, and no more than all sites cost."""
        if math.isinf(money):
            return self.total
        return min(self.total, self._spendable(_written(money)) // self.step)

    def _spendable(self, money: Fraction) -> Fraction:
        """A budget that is short of a sum of costs only by a float's rounding pays for it."""
        return money + min(_NOISE * abs(money), self.step / 2)


class ReleasedCosts(Costs):
    """Costs and budgets rounded to six decimals: the units in which format 1 is stored."""

    @classmethod
    def of(cls, money: Floats) -> "ReleasedCosts":
        values, which = np.unique(money, return_inverse=True)
        prices = [round(_written(value), DECIMALS) for value in values.tolist()]
        step = _common_divisor(prices)
        return cls(np.array([price // step for price in prices], dtype=np.int64)[which], step)

    def _spendable(self, money: Fraction) -> Fraction:
        return round(money, DECIMALS)


def _written(money: float) -> Fraction:
    """From the shortest decimal form, so that 0.1 is a tenth."""
    return Fraction(repr(float(money)))


def _meant(money: float) -> Fraction:
    """The short decimal or simple fraction from which a long number differs only by noise."""
    written = _written(money)
    if written == round(written, DECIMALS):
        return written
    simpler = (
        Fraction(f"{money:.12g}"),
        written.limit_denominator(_MAX_DENOMINATOR),
        round(written, DECIMALS),
    )
    return next((s for s in simpler if abs(s - written) <= _NOISE * written), written)


def _common_divisor(prices: list[Fraction]) -> Fraction:
    numerator = math.gcd(*(price.numerator for price in prices))
    return Fraction(numerator or 1, math.lcm(*{price.denominator for price in prices}))


def _rounded_down(prices: list[Fraction], total: Fraction) -> tuple[list[Fraction], str]:
    """To the finest power of ten in which the total can be counted, with the note that says so."""
    least = total / _MAX_ROUNDED_UNITS
    grain = Fraction(10) ** math.ceil(math.log10(least.numerator) - math.log10(least.denominator))
    if (cheapest := min(price for price in prices if price)) < grain:
        raise InputError(
            f"a cost of {float(cheapest):g} is too small to add to the others, of up to "
            f"{float(max(prices)):g}: the sum would have too many digits. Write it as 0, or as "
            f"{float(grain):g} or more."
        )
    note = (
        "The sites' costs have too many digits to add exactly, so each is rounded down to a "
        f"multiple of {float(grain):g}. The frontier is that of the rounded costs, and a plan may "
        "cost that much more per site than it states."
    )
    return [price // grain * grain for price in prices], note
