"""Where the slider stops. A page's size and work are bounded, however many plans there are."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from podplan.measures.spacing import coarse_to_fine
from podplan.model.arrays import Floats, Ints
from podplan.model.frontier import Row
from podplan.model.result import Result
from podplan.outputs.choice import Choice

# Plans in detail × villages, which sets the file's size; and × scenarios, which sets the time.
_MAX_CELLS = 2_500_000
_MAX_WORK = 200_000_000
# Plans × pairs in reach. The parts of a city have millions, and each plan's lists go through them.
_MAX_PAIRS = 50_000_000
_FEWEST, _MOST = 12, 2000


@dataclass(frozen=True, eq=False)
class Scale:
    """A result's plans by amount: their cost if the page is `priced`, and else their new sites."""

    result: Result
    priced: bool

    @cached_property
    def rows(self) -> list[Row]:
        return self.result.frontier.rows()

    @cached_property
    def follows_cost(self) -> bool:
        """False where sites are counted although they differ in cost. No bound then holds."""
        instance = self.result.problem.instance
        return self.priced or {*instance.costs.units[~instance.already_open].tolist()} <= {1}

    @cached_property
    def amounts(self) -> Floats:
        """By row, rising. A row that a later one beats with no more sites has that one's amount."""
        amounts = np.array([self.amount(row.cost, row.sites) for row in self.rows], dtype=float)
        amounts[0] = 0
        return np.minimum.accumulate(amounts[::-1])[::-1]

    def amount(self, cost: float, sites: int) -> float:
        return cost if self.priced else sites - self._open_already

    def bought(self, budget: float) -> float:
        """The amount that a sum of money stands for."""
        costs = self.result.problem.instance.costs
        units = costs.within(max(budget, 0))
        if self.priced:
            return costs.money(units)
        return (
            units if self.follows_cost else self.amount(0, self.result.frontier.best(units).sites)
        )

    def for_sites(self, count: int) -> float:
        """The amount of the best plan with at most so many new sites."""
        if not self.priced:
            return count
        return max((r.cost for r in self.rows if r.sites - self._open_already <= count), default=0)

    def rows_at(self, amounts: Floats | list[float]) -> Ints:
        return np.searchsorted(self.amounts, np.asarray(amounts), side="right") - 1

    def uncovered_at(self, amounts: Floats | list[float]) -> Floats:
        return np.array([row.uncovered for row in self.rows])[self.rows_at(amounts)]

    def choices(self, amounts: list[float]) -> list[Choice]:
        """The frontier's plan for each amount. Amounts that buy the same plan share its row."""
        positions, money = self.rows_at(amounts).tolist(), self.result.problem.instance.costs.money
        rows = {k: Choice.of(self.result, self.rows[k]).row for k in dict.fromkeys(positions)}
        budgets = (
            amount if self.priced else money(int(amount)) if self.follows_cost else None
            for amount in amounts
        )
        return [Choice.of(self.result, rows[k], b) for k, b in zip(positions, budgets, strict=True)]

    @cached_property
    def _open_already(self) -> int:
        return int(self.result.problem.instance.already_open.sum())


@dataclass(frozen=True, eq=False)
class Stops:
    amounts: list[float]
    # How many there would be with no thinning, and the one at which the page opens.
    unthinned: int
    first: int

    @classmethod
    def of(
        cls, scales: Sequence[Scale], checked: set[float], most: int | None, asked: float | None
    ) -> "Stops":
        """`checked` are the amounts of the plans with a fresh figure. `asked` is shown first."""
        every = np.unique(np.concatenate([scale.amounts for scale in scales]))
        plans = np.array([len(scale.rows) for scale in scales])
        shapes = [scale.result.problem.scenarios.demand.shape for scale in scales]
        scenarios, villages = np.array(shapes).T
        # Each hazard has a map of its own.
        villages *= [1 + bool(scale.result.problem.instance.hazards) for scale in scales]
        count = min(len(every), _MOST, most or _MOST)
        pairs = np.array([len(scale.result.problem.instance.reach) for scale in scales])
        limits = (villages, _MAX_CELLS), (villages * scenarios, _MAX_WORK), (pairs, _MAX_PAIRS)
        if any(plans @ each > limit for each, limit in limits):
            affordable = min(limit // max(1, each.sum()) for each, limit in limits)
            count = min(count, max(_FEWEST, int(affordable)))
        uncovered = sum(scale.uncovered_at(every) for scale in scales)
        chosen = {*every[[*islice(coarse_to_fine(every, uncovered), count)]].tolist()}
        # A few checked plans were probably asked for by name.
        chosen |= checked if len(checked) <= _FEWEST else set()
        if asked is not None:
            asked = float(every[np.searchsorted(every, max(asked, 0), side="right") - 1])
            chosen.add(asked)
        amounts = sorted(chosen)
        first = _telling(scales[0], amounts, checked) if asked is None else amounts.index(asked)
        return cls(amounts, len(every), first)


def _telling(scale: Scale, amounts: list[float], checked: set[float]) -> int:
    """The cheapest that gains three quarters of what money can, or the nearest that was checked."""
    uncovered = scale.uncovered_at(amounts)
    enough = int(np.argmax(uncovered <= uncovered[-1] + (uncovered[0] - uncovered[-1]) / 4))
    tried = [k for k, amount in enumerate(amounts) if k and amount in checked]
    return min(tried, key=lambda k: abs(k - enough), default=enough)
