"""One question, and the one statement of which sites and lists can answer it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from podplan.model.arrays import Bools, Ints
from podplan.model.assignment import ADAPTIVE, Rule
from podplan.model.hazards import with_copies
from podplan.model.instance import Instance, Places
from podplan.model.reach import Reach
from podplan.model.risk import Risk
from podplan.model.scenarios import Scenarios


@dataclass(frozen=True, eq=False)
class Problem:
    """An instance, its scenarios, a risk measure, the most that may be spent, and who goes where.

    Budgets and plans' costs are counted in the units of `instance.costs`. With hazards, the
    instance and scenarios that were given are replaced by ones with copies of the villages.
    """

    instance: Instance
    scenarios: Scenarios
    risk: Risk
    max_cost: float | None = None
    rule: Rule = ADAPTIVE

    def __post_init__(self) -> None:
        # A rule may be given by its name. An unknown name is an error here, and nowhere later.
        object.__setattr__(self, "rule", Rule(self.rule))
        instance, scenarios = with_copies(self.instance, self.scenarios, self.rule)
        object.__setattr__(self, "instance", instance)
        object.__setattr__(self, "scenarios", scenarios)

    @cached_property
    def max_budget(self) -> int:
        return self.instance.costs.within(math.inf if self.max_cost is None else self.max_cost)

    @cached_property
    def total_demand(self) -> Ints:
        """By scenario."""
        totals: Ints = self.scenarios.demand.sum(axis=1)
        return totals

    @cached_property
    def shortfall(self) -> Ints:
        """By scenario: the people whom the stock leaves out, whichever sites are open."""
        return self.instance.shortfall(self.total_demand)

    @cached_property
    def peak_load(self) -> Ints:
        """By site: no list sends it more people than this, in any scenario."""
        reach, peaks = self.instance.reach, self.scenarios.demand.max(axis=0)
        sums = np.bincount(reach.site, peaks[reach.village], minlength=len(self.instance.sites))
        return sums.astype(np.int64)

    @cached_property
    def useful(self) -> Bools:
        """By site: whether a plan can afford it, may open it, and can serve anyone there."""
        instance = self.instance
        possible = instance.costs.units <= self.max_budget
        possible &= ~instance.displaced_by(instance.already_open)
        return np.asarray(possible & (self.peak_load > 0) & (instance.capacity > 0))

    @cached_property
    def relevant(self) -> Bools:
        """By site: whether it can change anyone's lot. No best plan needs any other site.

        Where villages go to the nearest site, an open one draws them even if it can serve none.
        """
        return self.useful | (self.instance.already_open & (not self.rule.directed))

    @cached_property
    def forced(self) -> Bools:
        """By site: whether, for every budget, some best plan opens it. Proofs rest on this.

        A free site is forced only if it can do no harm: it must not draw people whom it cannot
        hold, nor keep another size of its place closed.
        """
        instance = self.instance
        harmless = self.rule.directed or not self.can_overflow(self.relevant)
        free = self.useful & (instance.costs.units == 0) & ~instance.has_sizes
        return np.asarray(instance.already_open | (free & harmless))

    def can_overflow(self, sites: Bools) -> bool:
        """Whether any of these can be sent more than it holds. If not, all rules serve alike."""
        return bool(((self.peak_load > self.instance.capacity) & sites).any())

    def loads(self, lists: NDArray[Any]) -> Ints:
        """People sent to each site, by scenario. `lists` has a row per scenario, or one for all."""
        demand, width = self.scenarios.demand, len(self.instance.sites) + 1
        cell = lists + (1 + width * np.arange(len(demand)))[:, None]
        sent = np.bincount(cell.ravel(), demand.ravel(), minlength=width * len(demand))
        return sent.reshape(-1, width)[:, 1:].astype(np.int64)

    def losses(self, lists: NDArray[Any]) -> Ints:
        """People uncovered, by scenario. A site's capacity and the stock limit who is served."""
        served = np.minimum(self.loads(lists), self.instance.capacity).sum(axis=1)
        return np.asarray(np.maximum(self.total_demand - served, self.shortfall))

    def part(self, villages: Ints, sites: Ints) -> "Problem":
        """The same question for these villages and sites alone, both given in rising order.

        They are numbered from 0, and have no names. Costs keep their units, and neither a budget
        nor the stock limits them.
        """
        whole, reach = self.instance, self.instance.reach
        village, site = np.full(len(whole.villages), -1), np.full(len(whole.sites), -1)
        village[villages], site[sites] = np.arange(len(villages)), np.arange(len(sites))
        pairs = reach.pairs_of(villages)
        pairs = pairs[site[reach.site[pairs]] >= 0]
        instance = Instance(
            villages=Places.unnamed(len(villages)),
            population=whole.population[villages],
            sites=Places.unnamed(len(sites)),
            cost=whole.cost[sites],
            capacity=whole.capacity[sites],
            already_open=whole.already_open[sites],
            reach=Reach(village[reach.village[pairs]], site[reach.site[pairs]], reach.km[pairs]),
            place=None if whole.place is None else whole.place[sites],
        )
        vars(instance)["costs"] = replace(whole.costs, units=whole.costs.units[sites])
        demand = self.scenarios.demand[:, villages]
        scenarios = replace(self.scenarios, demand=demand, outcome=None, seasons=None)
        return replace(self, instance=instance, scenarios=scenarios, max_cost=None)

    def rounded_up(self, bound: float, error: float) -> float:
        """A bound that may be too high by `error`, as the next value that a plan can have."""
        tail = self.risk.tail
        safe = bound - error - 1e-15 * abs(bound)
        return max(0, math.ceil(safe * tail)) / tail if safe > 0 else 0.0
