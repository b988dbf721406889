"""A first bound for every budget, from one pass over the pairs in reach: cost sharing.

Site j serves at most min(capacity_j, the demand in its reach), so each person whom it serves takes
up at least cost_j ÷ that much of the budget. With c_i the least such share in reach of village i,

    people served within a budget B  ≤  max Σ_i d_i x_i  over  Σ_i c_i d_i x_i ≤ B,  0 ≤ x ≤ 1,

which is a continuous knapsack. The shares also give the subgradient method its first prices.
"""

from typing import NamedTuple

import numpy as np

from podplan.engine.bounds.curves import Curve
from podplan.engine.bounds.relaxation import servable_demand
from podplan.engine.graph import Graph, pair_villages
from podplan.model.arrays import Floats


class CostShares(NamedTuple):
    # By village: c_i, which is infinite if nobody there can be served.
    per_person: Floats
    curve: Curve

    @classmethod
    def of(cls, graph: Graph, weights: Floats) -> "CostShares":
        """Demand is averaged under these weights, which is safe because `min` is concave."""
        people, village = weights @ servable_demand(graph), pair_villages(graph)
        in_reach = np.bincount(graph.village_sites, people[village], len(graph.capacity))
        most = np.minimum(in_reach, graph.capacity)
        by_site = np.divide(graph.units, most, out=np.full(len(most), np.inf), where=most > 0)
        per_person = np.full(len(people), np.inf)
        np.minimum.at(per_person, village, by_site[graph.village_sites])
        paid = np.flatnonzero((per_person > 0) & (per_person < np.inf))
        uncovered = weights @ graph.demand.sum(axis=1) - people[per_person == 0].sum()
        curve = Curve.of_purchases(uncovered, per_person[paid] * people[paid], people[paid])
        return cls(per_person, curve)

    def price_shares(self, rate: float) -> Floats:
        """As parts of demand: prices at which no site earns more than rate × its cost."""
        return np.asarray(np.clip(1 - max(rate, 1e-300) * self.per_person, 0, 1))
