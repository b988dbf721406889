"""A risk measure estimated from random scenarios, with its 95% confidence interval.

CVaR is the least of η + E[max(loss − η, 0)] / (1 − α), reached at the α-quantile. To first order
the estimated quantile adds no error, so the estimate varies as the mean of one term per scenario.
The mean is the case α = 0. The intervals are approximate, and two plans that meet the same
scenarios are compared term by term.

Scenarios that are drawn from a few seasons are not independent, and more of them say nothing of
seasons to come. The seasons are then the sample, with one term each. For a tail that interval is
far too narrow, since it knows nothing worse than the worst season. So it is widened to hold a
Bayesian bootstrap of the seasons, whose upper end counts one more season beyond the worst, and
whose lower end one beyond the best.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from podplan.model.arrays import Floats, Ints
from podplan.model.risk import Risk

# With fewer scenarios in the tail, an interval holds the truth far less often than it claims.
FEWEST_IN_TAIL = 10
# The added season lies this many standard deviations of the seasons beyond them, divided by the
# number of seasons in the tail. It was chosen by simulation: see docs/need.md.
_UNSEEN = 6.0
# With more seasons than this in the tail, the bootstrap is slow and adds nothing.
_MOST_RESAMPLED = 100
# The bootstrap's draws, and the values of η among which each takes the least.
_RESAMPLES, _LEVELS = 1000, 64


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


@dataclass(frozen=True, eq=False)
class Design:
    """How random scenarios were drawn, where they are not all independent and equally likely."""

    # By scenario: its group, numbered from 0.
    group: Ints
    # True if the groups are equally likely seasons, and so themselves a sample. False if they are
    # strata, such as hazards, whose weights are known.
    seasons: bool = False
    # No loss can be above this.
    most: float = math.inf


def estimate(risk: Risk, losses: Ints, *, random: bool, design: Design | None = None) -> Estimate:
    """`random` says that the scenarios are random draws."""
    value = risk.value(losses)
    if not (random and _has_interval(risk, design)):
        return Estimate(value)
    margin = _margin(risk, _terms(risk, losses), design)
    low, high = value - margin, value + margin
    if design and design.seasons and (1 - risk.alpha) * design.group.max() < _MOST_RESAMPLED:
        lower, upper = _resampled(risk, losses, design.group)
        low, high = min(low, lower), max(high, upper)
    high = min(high, design.most) if design else high
    return Estimate(value, max(0.0, low), max(high, value))


def difference(
    risk: Risk, first: Ints, second: Ints, *, random: bool, design: Design | None = None
) -> Estimate:
    """The first plan's figure less the second's, on the same scenarios."""
    value = risk.value(first) - risk.value(second)
    if not (random and _has_interval(risk, design)):
        return Estimate(value)
    margin = _margin(risk, _terms(risk, first) - _terms(risk, second), design)
    return Estimate(value, value - margin, value + margin)


def _in_tail(risk: Risk) -> float:
    return round((1 - risk.alpha) * len(risk.mass), 9)


def _has_interval(risk: Risk, design: Design | None) -> bool:
    if risk.kind == "worst" or _in_tail(risk) < FEWEST_IN_TAIL:
        return False
    return design is None or design.seasons or bool(np.bincount(design.group).min() > 1)


def _terms(risk: Risk, losses: Ints) -> Floats:
    quantile = losses[risk.taken(losses) > 0].min()
    return np.asarray(np.maximum(losses - quantile, 0) / (1 - risk.alpha))


def _margin(risk: Risk, terms: Floats, design: Design | None) -> float:
    from scipy.special import stdtrit

    group = design.group if design else np.zeros(len(terms), dtype=np.int64)
    odds, counts = risk.mass / risk.mass.sum(), np.bincount(group)
    weights = np.bincount(group, odds)
    means = np.bincount(group, odds * terms) / np.where(weights > 0, weights, 1)
    if design and design.seasons:
        freedom, variance = len(means) - 1.0, means.var(ddof=1) / len(means)
    else:
        squares = np.bincount(group, (terms - means[group]) ** 2)
        freedom, variance = _in_tail(risk) - 1, weights**2 @ (squares / (counts - 1) / counts)
    return float(stdtrit(freedom, 0.975)) * math.sqrt(variance)


def _resampled(risk: Risk, losses: Ints, season: Ints) -> tuple[float, float]:
    odds = risk.mass / np.bincount(season, risk.mass)[season]
    means = np.bincount(season, odds * losses)
    shift = _UNSEEN * means.std(ddof=1) / ((1 - risk.alpha) * len(means))
    ends = []
    for edge, beyond, share in ((means.argmin(), -shift, 0.025), (means.argmax(), shift, 0.975)):
        like = season == edge
        figures = _bootstrap(
            np.append(losses, np.maximum(losses[like] + beyond, 0)),
            np.append(odds, odds[like]),
            np.append(season, np.full(like.sum(), len(means))),
            risk.alpha,
        )
        ends.append(float(np.quantile(figures, share)))
    return ends[0], ends[1]


def _bootstrap(losses: Floats, odds: Floats, season: Ints, alpha: float) -> Floats:
    """The risk measure under each draw of the seasons' weights. `odds` add up to 1 by season."""
    levels = np.unique(np.sort(losses)[np.linspace(0, len(losses) - 1, _LEVELS).astype(np.int64)])
    shape = season.max() + 1, len(levels)
    cell = season * len(levels) + np.searchsorted(levels, losses, "right") - 1

    def from_level_up(values: Floats) -> Floats:
        sums = np.bincount(cell, values, math.prod(shape)).reshape(shape)
        return np.asarray(np.cumsum(sums[:, ::-1], axis=1)[:, ::-1])

    excess = from_level_up(odds * losses) - levels * from_level_up(odds)
    # Not by `@`, whose threads take longer to start than this takes.
    mean_excess = np.einsum("rs,sl->rl", _weights(int(shape[0])), excess)
    return np.asarray((levels + mean_excess / (1 - alpha)).min(axis=1))


@cache
def _weights(seasons: int) -> Floats:
    """Uniform on the simplex, and the same in every run."""
    draws = -np.log1p(-np.random.default_rng(0).random((_RESAMPLES, seasons)))
    return np.asarray(draws / draws.sum(axis=1, keepdims=True))
