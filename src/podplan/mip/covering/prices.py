"""Lagrangian prices on the rows of a covering problem, by the volume algorithm.

Any prices λ ≥ 0 give a bound. With g_j = Σ_i a_ij λ_i, the gain of site j, and any rate ρ ≥ 0:

    people left out within a budget B  ≥  Σ_i min(λ_i, q_i) − ρ B − Σ_j max(g_j − ρ γ_j, 0)
    the cost of covering everyone      ≥  Σ_i λ_i − Σ_j max(g_j − γ_j, 0)

A plan that opens site j lies at least its reduced cost, ρ γ_j − g_j, above that bound.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from podplan.mip.covering.cover import Cover
from podplan.mip.parameters import COVERING
from podplan.mip.repair import Stop
from podplan.model.arrays import Floats


class Prices(NamedTuple):
    bound: float
    # By column: the reduced cost, and an estimate of its share in the LP's optimum.
    reduced: Floats
    shares: Floats


# From the prices: the bound, with the sites that attain it as shares.
_Relaxation = Callable[[Floats], Prices]


def within_budget(cover: Cover, budget: int, known: float, stop: Stop) -> Prices:
    """For the people left out under the first weighting. A plan leaves out `known`."""
    people, units = cover.people[:, 0], cover.units.astype(float)
    most = int(np.searchsorted(np.cumsum(np.sort(units)), budget, "right")) + 1

    def relaxed(prices: Floats) -> Prices:
        gains = cover.by_site.T @ prices
        yields, shares, rate = gains / units, np.zeros(len(units)), 0.0
        best = np.argpartition(-yields, most)[:most] if most < len(units) else np.arange(len(units))
        best = best[np.argsort(-yields[best])]
        shares[best] = ((budget - np.cumsum(units[best])) / units[best] + 1).clip(0, 1)
        if (partly := best[shares[best] < 1]).size:
            rate = yields[partly[0]]
        reduced = rate * units - gains
        return Prices(prices.sum() - rate * budget + reduced.clip(None, 0).sum(), reduced, shares)

    start = np.where(cover.reachable, people / 2, people)
    return _volume(cover, relaxed, start, people, np.sqrt(people), known, stop)


def of_everyone(cover: Cover, known: float, stop: Stop) -> Prices:
    """For the cost of covering every row, all of which are in reach. A plan costs `known`."""

    def relaxed(prices: Floats) -> Prices:
        reduced = cover.units - cover.by_site.T @ prices
        return Prices(prices.sum() + reduced.clip(None, 0).sum(), reduced, 1.0 * (reduced < 0))

    def least_by_row(by_column: Floats) -> Floats:
        return np.minimum.reduceat(by_column[cover.matrix.indices], cover.matrix.indptr[:-1])

    costs = cover.units.astype(np.float64)
    start = least_by_row(costs / np.diff(cover.by_site.indptr).clip(1))
    # A price above the row's cheapest site gains nothing, and huge ones would ruin the sums.
    return _volume(cover, relaxed, start, least_by_row(costs), np.ones(len(start)), known, stop)


def _volume(
    cover: Cover,
    relaxed: _Relaxation,
    prices: Floats,
    highest: Floats,
    scale: Floats,
    target: float,
    stop: Stop,
) -> Prices:
    """Step from the best prices along the rows' mean lack of cover, each times its `scale`."""

    def lack(shares: Floats) -> Floats:
        used = np.flatnonzero(shares)
        return 1 - np.asarray(cover.by_site[:, used] @ shares[used], dtype=np.float64)

    best = relaxed(prices)
    shares, mean_lack, step, failures = best.shares, lack(best.shares), COVERING.first_step, 0
    for _ in range(COVERING.price_steps):
        blocked = np.where(mean_lack > 0, prices >= highest, prices <= 0)
        direction = np.where(blocked, 0, scale * mean_lack)
        slope, room = direction @ mean_lack, target - best.bound
        if slope <= 0 or room <= 0 or stop():
            break
        tried = (prices + step * room / slope * direction).clip(0, highest)
        found = relaxed(tried)
        new_lack = lack(found.shares)
        if found.bound > best.bound:
            best, prices, failures = found, tried, 0
            step = min(2, step * (COVERING.step_growth if direction @ new_lack > 0 else 1))
        elif (failures := failures + 1) % COVERING.patience == 0:
            step *= COVERING.step_decay
        shares = shares + COVERING.averaging * (found.shares - shares)
        mean_lack += COVERING.averaging * (new_lack - mean_lack)
    return best._replace(shares=shares)
