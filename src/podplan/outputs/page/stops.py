"""Where the slider stops. A page's size and work are bounded, however many plans there are."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from podplan.measures.spacing import coarse_to_fine
from podplan.model.arrays import Floats, Ints
from podplan.model.result import Result

# Plans in detail × villages, which sets the file's size; and × scenarios, which sets the time.
_MAX_CELLS = 2_500_000
_MAX_WORK = 200_000_000
_FEWEST, _MOST = 12, 2000


@dataclass(frozen=True, eq=False)
class Stops:
    budgets: list[float]
    # How many there would be with no thinning, and the one at which the page opens.
    unthinned: int
    first: int

    @classmethod
    def of(
        cls, results: Sequence[Result], checked: set[float], most: int | None, budget: float | None
    ) -> "Stops":
        """`checked` are the costs of the plans with a fresh figure. `budget` is shown first."""
        costs = np.unique(np.concatenate([costs_of(result) for result in results]))
        plans = np.array([len(result.frontier.plans) for result in results])
        scenarios, villages = np.array([r.problem.scenarios.demand.shape for r in results]).T
        count = min(len(costs), _MOST, most or _MOST)
        if plans @ villages > _MAX_CELLS or plans @ (villages * scenarios) > _MAX_WORK:
            affordable = min(_MAX_CELLS // villages.sum(), _MAX_WORK // (villages @ scenarios))
            count = min(count, max(_FEWEST, int(affordable)))
        uncovered = sum(_uncovered_at(result, costs) for result in results)
        chosen = {*costs[[*islice(coarse_to_fine(costs, uncovered), count)]].tolist()}
        # A few checked plans were probably asked for by name.
        chosen |= checked if len(checked) <= _FEWEST else set()
        lead = results[0]
        if budget is not None:
            prices = lead.problem.instance.costs
            budget = prices.money(lead.frontier.best(prices.within(max(budget, 0))).units)
            chosen.add(budget)
        budgets = sorted(chosen)
        first = _telling(lead, budgets, checked) if budget is None else budgets.index(budget)
        return cls(budgets, len(costs), first)


def costs_of(result: Result) -> list[float]:
    return [result.problem.instance.costs.money(plan.units) for plan in result.frontier.plans]


def rows_at(result: Result, budgets: Floats | list[float]) -> Ints:
    """The frontier's row for each budget."""
    return np.searchsorted(costs_of(result), np.asarray(budgets), side="right") - 1


def _uncovered_at(result: Result, budgets: Floats | list[float]) -> Floats:
    return np.array([plan.uncovered for plan in result.frontier.plans])[rows_at(result, budgets)]


def _telling(result: Result, budgets: list[float], checked: set[float]) -> int:
    """The cheapest that gains three quarters of what money can, or the nearest that was checked."""
    uncovered = _uncovered_at(result, budgets)
    enough = int(np.argmax(uncovered <= uncovered[-1] + (uncovered[0] - uncovered[-1]) / 4))
    tried = [k for k, budget in enumerate(budgets) if k and budget in checked]
    return min(tried, key=lambda k: abs(k - enough), default=enough)
