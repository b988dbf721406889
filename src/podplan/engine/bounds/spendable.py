"""How much of a budget can be spent, where a few sites cost far less than the others.

If the other costs share a divisor G, and the few add up to r < G, then no plan within B costs more
than G ⌊B / G⌋ + min(B mod G, r). A relaxation would otherwise buy most of a site with the rest.
"""

import numpy as np

from podplan.model.arrays import Ints


class Spendable:
    def __init__(self, units: Ints) -> None:
        costs = np.sort(units[units > 0])
        # For each cut of the sorted costs: the sum below it, and the divisor of those above it.
        few, divisors = np.cumsum(costs) - costs, np.gcd.accumulate(costs[::-1])[::-1]
        divisors, first = np.unique(divisors, return_index=True)
        self._cuts = [(g, r) for g, r in zip(divisors, few[first], strict=True) if r < g]

    def of(self, budgets: Ints) -> Ints:
        for divisor, few in self._cuts:
            budgets = budgets - np.maximum(budgets % divisor - few, 0)
        return budgets
