"""Reading several runs' frontiers at the same budgets."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from podplan.measures.evaluation import Check, Evaluation
from podplan.model.arrays import Floats
from podplan.study.report.runs import Runs

# The report shows the budgets that buy these shares of all that a frontier gains.
_SHOWN_GAINS = (0.25, 0.5, 0.75, 0.9)
# The files have up to this many more.
_BUDGETS_IN_FILES = 200


def budgets_of(frontier: pd.DataFrame) -> tuple[Floats, Floats]:
    """Those for the files, and the few among them for the report."""
    cost, gained = frontier["cost"].to_numpy(), -frontier["uncovered"].to_numpy()
    gained = gained - gained[0]
    shown = np.unique(cost[np.searchsorted(gained, gained[-1] * np.array(_SHOWN_GAINS))])
    spaced = np.linspace(0, len(cost) - 1, _BUDGETS_IN_FILES).round().astype(int)
    return np.union1d(cost[spaced], shown), shown


def at(frontier: pd.DataFrame, column: str, budgets: Floats) -> Floats:
    """A row holds from its cost to the next row's, and so does its bound."""
    row = np.searchsorted(frontier["cost"], budgets, side="right") - 1
    return np.asarray(frontier[column].to_numpy(dtype=float)[row])


def best_bound(runs: Runs, cells: Iterable[str], budgets: Floats) -> Floats:
    """Of runs on the same problem."""
    bounds = [at(runs.frontiers[cell], "lower_bound", budgets) for cell in cells]
    return np.asarray(np.max(bounds, axis=0))


def by_cost(evaluation: Evaluation | None) -> dict[float, Check]:
    return {check.cost: check for check in evaluation.plans} if evaluation else {}
