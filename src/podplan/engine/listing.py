"""A frontier's grid of budgets, its slope and lower hull, and the thinning of a long one."""

import numpy as np

from podplan.engine.parameters import LISTING
from podplan.model.arrays import Floats, Ints
from podplan.model.frontier import Frontier
from podplan.model.problem import Problem
from podplan.model.run import Run

THINNED = (
    "There are too many plans to list, so they are thinned evenly by uncovered demand. "
    "Each lower bound still holds for every plan that costs less than the next row."
)


def values_at(frontier: Frontier, budgets: Ints) -> Floats:
    """What the best plan at each budget leaves uncovered."""
    at = np.searchsorted([plan.units for plan in frontier.plans], budgets, "right") - 1
    return np.asarray(np.array([plan.uncovered for plan in frontier.plans])[at])


def site_budgets(frontier: Frontier, site_costs: Ints) -> Ints:
    """Rising budgets about one site apart, up to the last plan's and one more.

    Their number follows from the plans' numbers of sites, never from the size of a cost.
    `site_costs` are those of the sites that can be opened.
    """
    costs, _, _, per_site = _shape(frontier)
    sites = np.append(0, np.cumsum(np.diff(costs) / per_site[1:]))
    budgets = np.rint(np.interp(np.arange(sites[-1]), sites, costs)).astype(np.int64)
    beyond = min(costs[-1] + int(np.median(site_costs)), frontier.problem.max_budget)
    return np.unique([*budgets.tolist(), costs[-1], beyond])


def site_worth(frontier: Frontier, budgets: Ints) -> Floats:
    """About how many more people one more site covers at each budget."""
    costs, values, sites, per_site = _shape(frontier)
    at = np.searchsorted(costs, budgets, "right") - 1
    reach = per_site[at] * np.maximum(2, LISTING.slope_span * sites[at])
    low, high = (
        np.searchsorted(costs, end, "right") - 1
        for end in (np.maximum(budgets - reach - 1, 0), budgets + reach)
    )
    spent = np.maximum((costs[high] - costs[low]) / per_site[at], 1)
    return np.asarray((values[low] - values[high]) / spent)


def _shape(frontier: Frontier) -> tuple[Ints, Floats, Ints, Floats]:
    """By plan: its cost, its value, the sites that it pays for, and the mean cost of one."""
    plans = frontier.plans
    costs, values = np.array([p.units for p in plans]), np.array([p.uncovered for p in plans])
    sites = np.maximum(np.array([plan.sites for plan in plans]) - plans[0].sites, 1)
    per_site = np.maximum(costs / sites, 1)
    per_site[0] = per_site[min(1, len(plans) - 1)]
    return costs, values, sites, per_site


def list_entries(problem: Problem) -> int:
    """The size of a plan's assignments."""
    return len(problem.instance.villages) * (len(problem.scenarios) if problem.rule.adapts else 1)


def evenly(run: Run, values: Floats) -> Ints:
    """The places to list among falling values: all, or the first in each of equal bands."""
    most = max(100, min(LISTING.max_plans, LISTING.max_assignments // list_entries(run.problem)))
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
