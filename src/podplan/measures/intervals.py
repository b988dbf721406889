"""A risk measure estimated from random scenarios, with its 95% confidence interval.

CVaR is the least of η + E[max(loss − η, 0)] / (1 − α), reached at the α-quantile. To first order
the estimated quantile adds no error, so the estimate varies as the mean of one term per scenario.
The mean is the case α = 0. The intervals are approximate, and two plans that meet the same
scenarios are compared term by term.
"""

import math
from dataclasses import dataclass

import numpy as np

from podplan.model.arrays import Floats, Ints
from podplan.model.risk import Risk

# With fewer scenarios in the tail, an interval holds the truth far less often than it claims.
FEWEST_IN_TAIL = 10


@dataclass(frozen=True)
class Estimate:
    """`low` and `high` are None where there is no interval."""

    value: float
    low: float | None = None
    high: float | None = None

    def holds(self, value: float) -> bool:
        return self.low is not None and self.high is not None and self.low <= value <= self.high

    def negated(self) -> "Estimate":
        if self.low is None or self.high is None:
            return Estimate(-self.value)
        return Estimate(-self.value, -self.high, -self.low)


def estimate(risk: Risk, losses: Ints, *, random: bool) -> Estimate:
    """`random` says that the scenarios are independent and equally likely draws."""
    value = risk.value(losses)
    if not (random and _has_interval(risk)):
        return Estimate(value)
    margin = _margin(risk, _terms(risk, losses))
    return Estimate(value, max(0.0, value - margin), value + margin)


def difference(risk: Risk, first: Ints, second: Ints, *, random: bool) -> Estimate:
    """The first plan's figure less the second's, on the same scenarios."""
    value = risk.value(first) - risk.value(second)
    if not (random and _has_interval(risk)):
        return Estimate(value)
    margin = _margin(risk, _terms(risk, first) - _terms(risk, second))
    return Estimate(value, value - margin, value + margin)


def _in_tail(risk: Risk) -> float:
    return round((1 - risk.alpha) * len(risk.mass), 9)


def _has_interval(risk: Risk) -> bool:
    return risk.kind != "worst" and _in_tail(risk) >= FEWEST_IN_TAIL


def _terms(risk: Risk, losses: Ints) -> Floats:
    """The scenarios are equally likely."""
    below = len(losses) - math.ceil(risk.tail / int(risk.mass[0]))
    quantile = np.partition(losses, below)[below]
    return np.asarray(np.maximum(losses - quantile, 0) / (1 - risk.alpha))


def _margin(risk: Risk, terms: Floats) -> float:
    from scipy.special import stdtrit

    student = float(stdtrit(_in_tail(risk) - 1, 0.975))
    return student * float(terms.std(ddof=1)) / math.sqrt(len(terms))
