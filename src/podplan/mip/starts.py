"""Plans within a budget for a search to start from."""

import numpy as np

from podplan.mip.oracle import Oracle
from podplan.mip.repair import completed, switched
from podplan.model.arrays import Floats, Ints
from podplan.model.plan import Plan, loads
from podplan.model.problem import Problem

# How many of the least used sites are tried for the last one to close.
_TRIED = 12


def trimmed(oracle: Oracle, plan: Plan, budget: int) -> Plan:
    """Close the sites that serve least for their cost, until the plan is within the budget."""
    problem = oracle.run.problem
    units = problem.instance.costs.units
    while plan.units > budget:
        oracle.check_clock()
        order = _least_used(problem, plan)
        needed = int(np.searchsorted(np.cumsum(units[order]), plan.units - budget)) + 1
        if needed > 1:
            # Half at a time, because their villages change what the others serve.
            plan = switched(problem, plan, *order[: needed // 2])
        else:
            tried = [switched(problem, plan, site) for site in order[:_TRIED]]
            plan = min(tried, key=lambda plan: (plan.units > budget, plan.uncovered))
    return plan


def rounded(problem: Problem, shares: Floats, budget: int, rule: str, seed: int) -> Plan:
    """Open the sites that an LP solution uses, while the budget lasts.

    `largest` takes them by falling share; `random` draws them with odds in proportion to it.
    """
    units = problem.instance.costs.units
    used = np.flatnonzero(shares > 1e-6)
    rank = shares[used]
    if rule == "random":
        rank = np.log1p(-np.random.default_rng([seed, budget]).random(len(used))) / rank
    opened = np.zeros(len(units), dtype=bool)
    for site in used[np.argsort(-rank, kind="stable")]:
        if units[site] <= budget:
            opened[site], budget = True, budget - units[site]
    return completed(problem, opened)


def _least_used(problem: Problem, plan: Plan) -> Ints:
    units = problem.instance.costs.units
    paid = np.flatnonzero(plan.opened & (units > 0))
    served = np.minimum(loads(problem, plan.assignment), problem.instance.capacity).sum(axis=0)
    return paid[np.argsort(served[paid] / units[paid], kind="stable")]
