"""The three risk measures, as one: the mean of the worst part of the distribution."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from podplan.model.arrays import Floats, Ints
from podplan.model.scenarios import Scenarios

RISKS = ("mean", "worst", "cvar")
_MAX_MASS = 2**40


@dataclass(frozen=True, eq=False)
class Risk:
    """Scenario s has whole `mass[s]`; the measure averages the worst `tail` units of mass.

    The mean's tail is all the mass, the worst case's is one unit, and CVaR's is 1 − α of it. So
    every value is a whole number divided by `tail`. `alpha` is 0 for the mean and the worst case.
    """

    kind: str
    alpha: float
    mass: Ints
    tail: int

    @classmethod
    def of(cls, kind: str, alpha: float, scenarios: Scenarios) -> "Risk":
        given = scenarios.probabilities
        odds = (
            [Fraction(1)] * len(scenarios) if given is None else [meant_fraction(p) for p in given]
        )
        alpha = alpha if kind == "cvar" else 0.0
        tail = (1 - meant_fraction(alpha)) * sum(odds)
        if kind == "worst" or tail <= min(p for p in odds if p):
            return cls(kind, alpha, np.array([p > 0 for p in odds], dtype=np.int64), 1)
        scale = Fraction(math.lcm(tail.denominator, *(p.denominator for p in odds)))
        scale = min(scale, _MAX_MASS / Fraction(sum(odds)))
        mass = [math.ceil(p * scale) for p in odds]
        whole_tail = sum(mass) if alpha == 0 else math.ceil(tail * scale)
        divisor = math.gcd(whole_tail, *mass)
        return cls(kind, alpha, np.array(mass, dtype=np.int64) // divisor, whole_tail // divisor)

    @property
    def caps(self) -> Floats:
        """The measure is the most that Σ w·loss can be over 0 ≤ w ≤ caps, Σ w = 1."""
        return np.minimum(self.mass / self.tail, 1.0)

    def taken(self, losses: Ints | Floats) -> Ints:
        """How much of each scenario's mass is in the tail."""
        order = np.argsort(-losses, kind="stable")
        taken = np.empty_like(self.mass)
        taken[order] = np.diff(np.minimum(np.cumsum(self.mass[order]), self.tail), prepend=0)
        return taken

    def value(self, losses: Ints | Floats) -> float:
        """Exact for whole losses, but for the one rounding to a float."""
        terms = zip(self.taken(losses).tolist(), losses.tolist(), strict=True)
        return float(sum(mass * loss for mass, loss in terms) / self.tail)


def meant_fraction(number: float) -> Fraction:
    """The fraction that was meant: 7/10 for 0.7, and 2/3 for 1 − 1/3."""
    exact = Fraction(repr(float(number)))
    simple = exact.limit_denominator(10**6)
    return simple if abs(simple - exact) <= 1e-15 * exact else exact
