"""The shape of a frontier, and how many plans it lists."""

import numpy as np

from podplan.model.arrays import Floats, Ints
from podplan.model.frontier import Frontier
from podplan.model.run import Run

MAX_PLANS = 20_000
# Over all plans: scenarios × villages each, compressed to less than a byte.
_MAX_ASSIGNMENTS = 1_000_000_000
THINNED = (
    "There are too many plans to list, so they are thinned evenly by uncovered demand. "
    "Each lower bound still holds for every plan that costs less than the next row."
)


def gap_at(frontier: Frontier, budget: int) -> float:
    return frontier.best(budget).uncovered - frontier.bound(budget)


def typical_cost(frontier: Frontier, budget: int) -> int:
    """Of one site, in the plans near a budget."""
    units = frontier.problem.instance.costs.units
    paid = units[frontier.best(budget).opened & (units > 0)]
    return int(paid.mean() if len(paid) else units[units > 0].min(initial=max(1, units.max())))


def site_worth(frontier: Frontier, budget: int) -> float:
    """About how many more people one more site covers at a budget."""
    reach = 2 * typical_cost(frontier, budget)
    low, high = frontier.best(max(0, budget - reach - 1)), frontier.best(budget + reach)
    return (low.uncovered - high.uncovered) * reach / 2 / max(high.units - low.units, reach / 2)


def evenly(run: Run, values: Floats) -> Ints:
    """The places to list among falling values: all, or the first in each of equal bands."""
    most = max(100, min(MAX_PLANS, _MAX_ASSIGNMENTS // run.problem.scenarios.demand.size))
    if len(values) <= most:
        return np.arange(len(values))
    run.note(THINNED)
    bands = np.floor((values[0] - values) / (values[0] - values[-1]) * (most // 2))
    return np.unique(bands, return_index=True)[1]


def lower_hull(costs: Ints, values: Floats) -> list[int]:
    """The places of the corners."""
    x, y = costs.tolist(), values.tolist()
    hull: list[int] = []
    for k in range(len(x)):
        while len(hull) > 1:
            a, b = hull[-2:]
            if (y[b] - y[a]) * (x[k] - x[a]) < (y[k] - y[a]) * (x[b] - x[a]):
                break
            hull.pop()
        hull.append(k)
    return hull
