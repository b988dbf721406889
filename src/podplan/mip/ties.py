"""Which of the equally cheap sets of sites the matheuristic starts from.

Z^B is one point but many plans, and Algorithm 3 can only close sites of the plan that it is
given. So, in each component, local search swaps a site for another of the same cost while the set
serves as many and this score rises:

    Σ_k Δ_k² / γ_k      the k-th site that Algorithm 3 would close costs γ_k and loses Δ_k people

At a price λ per unit of cost the component gains Σ_k max(Δ_k − λ γ_k, 0), and the integral of that
over all prices is half the score: its share of the area that the frontier dominates.
"""

from collections.abc import Iterator

import numpy as np

from podplan.mip.parameters import DECOMPOSITION
from podplan.mip.parts import Part, Parts
from podplan.mip.repair import neighbours
from podplan.model.arrays import Ints


class TieBreaker:
    """For one component."""

    def __init__(self, parts: Parts, whole: Part) -> None:
        self._parts, self._whole, self._problem = parts, whole, parts.problem
        risk = self._problem.risk
        # With few sites open, the scenarios of most demand are the tail.
        self._weights = risk.taken(self._problem.total_demand) / risk.tail
        self._scores: dict[Part, float] = {}

    def best(self, sites: Ints, end: float) -> list[Part] | None:
        """The parts of a set as cheap as `sites` that scores more, if one is found by `end`."""
        best, score, improved = None, None, len(sites) <= DECOMPOSITION.max_tied_sites
        while improved:
            improved = False
            for swapped in self._swaps(sites):
                late = self._parts.oracle.run.clock.elapsed() > end
                if late or len(self._scores) > DECOMPOSITION.max_scored:
                    return best
                if self._serves_as_many(rival := self._parts.of(swapped), end):
                    score = self._score(self._parts.of(sites)) if score is None else score
                    if (higher := self._score(rival)) > score * (1 + 1e-9):
                        best, score, sites, improved = rival, higher, swapped, True
                        break
        return best

    def _swaps(self, sites: Ints) -> Iterator[Ints]:
        """Those in which the new site reaches every village that only the old one did."""
        reach, units = self._problem.instance.reach, self._problem.instance.costs.units
        every = np.arange(len(units))
        needy = self._weights @ self._problem.scenarios.demand > 0
        needy &= np.bincount(reach.village, np.isin(reach.site, sites), len(needy)) == 1
        others = np.setdiff1d(self._whole.sites, sites)
        for site in sites[units[sites] > 0]:
            left = reach.village[(reach.site == site) & needy[reach.village]]
            reached = np.bincount(reach.site, np.isin(reach.village, left), len(units)) == len(left)
            fits = reached & (units == units[site]) & neighbours(self._problem, every == site)
            for other in others[fits[others]]:
                yield np.where(sites == site, other, sites)

    def _serves_as_many(self, parts: list[Part], end: float) -> bool:
        needed = self._whole.served * (self._problem.risk.mass > 0)
        if (sum(part.ceiling for part in parts) < needed).any():
            return False
        self._parts.solve(parts, end)
        return bool((self._parts.served(parts) >= needed).all())

    def _score(self, parts: list[Part]) -> float:
        """From the lists at hand, which need not be the best."""
        for part in parts:
            if part not in self._scores:
                self._scores[part] = self._score_one(part)
        return sum(self._scores[part] for part in parts)

    def _score_one(self, part: Part) -> float:
        bounds, paid = self._weights @ part.least_lost, np.flatnonzero(part.units > 0)
        least, first = np.inf, None
        for k in paid[np.argsort(bounds[paid], kind="stable")]:
            if bounds[k] >= least:
                break
            rest = self._parts.without(part, int(part.sites[k]))
            if (lost := float(self._weights @ (part.served - self._parts.served(rest)))) < least:
                least, first = lost, k
        if first is None:
            return 0.0
        rest = self._parts.without(part, int(part.sites[first]))
        return least**2 / int(part.units[first]) + self._score(rest)
