"""How many plans a frontier lists."""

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


def row_ends(frontier: Frontier) -> list[int]:
    """The largest budget of each row."""
    return [plan.units - 1 for plan in frontier.plans[1:]] + [frontier.problem.max_budget]


def evenly(run: Run, values: Floats) -> Ints:
    """The places to list among falling values: all, or the first in each of equal bands."""
    most = max(100, min(MAX_PLANS, _MAX_ASSIGNMENTS // run.problem.scenarios.demand.size))
    if len(values) <= most:
        return np.arange(len(values))
    run.note(THINNED)
    bands = np.floor((values[0] - values) / (values[0] - values[-1]) * (most // 2))
    return np.unique(bands, return_index=True)[1]
