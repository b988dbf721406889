"""Plans within a budget for a search to start from. All are greedy, and prove nothing."""

import numpy as np

from podplan.mip.oracle import Oracle
from podplan.mip.parameters import REPAIR
from podplan.mip.repair import Stop, completed, never, switched
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.plan import Plan
from podplan.model.problem import Problem


def rank(plan: Plan) -> tuple[float, int]:
    """The order of lexmin{f2, f1}."""
    return plan.uncovered, plan.units


def opening(oracle: Oracle, sites: Bools, budget: int) -> Plan:
    """As many of these sites as the budget pays for and, under `nearest`, as do no harm."""
    problem = oracle.run.problem
    plan = completed(problem, sites & (problem.instance.costs.units <= budget), stop=oracle.hurried)
    return trimmed(oracle, plan if problem.rule.directed else pruned(oracle, plan), budget)


def trimmed(oracle: Oracle, plan: Plan, budget: int) -> Plan:
    """Close the sites that serve least for their cost, until the plan is within the budget."""
    problem, stop = oracle.run.problem, oracle.hurried
    units = problem.instance.costs.units
    while plan.units > budget:
        oracle.check_clock()
        order = _least_used(problem, plan, units > 0)
        needed = int(np.searchsorted(np.cumsum(units[order]), plan.units - budget)) + 1
        if needed > 1:
            # Half at a time, because their villages change what the others serve.
            plan = switched(problem, plan, *order[: needed // 2], stop=stop)
        else:
            tried = []
            for site in order[: REPAIR.closings_tried]:
                oracle.check_clock()
                tried.append(switched(problem, plan, site, stop=stop))
            plan = min(tried, key=lambda plan: (plan.units > budget, plan.uncovered))
    return plan


def pruned(oracle: Oracle, plan: Plan) -> Plan:
    """Close each site that the plan does as well without, the least used first.

    When the time is up, it returns the plan as it then is.
    """
    problem = oracle.run.problem
    for site in _least_used(problem, plan, ~problem.forced):
        if oracle.run.clock.expired():
            break
        if plan.opened[site]:
            plan = min(plan, switched(problem, plan, site, stop=oracle.hurried), key=rank)
    return plan


def rounded(
    problem: Problem, shares: Floats, budget: int, rule: str, seed: int, *, stop: Stop = never
) -> Plan:
    """Open the sites that an LP solution uses, while the budget lasts.

    `largest` takes them by falling share; `random` draws them with odds in proportion to it.
    """
    units = problem.instance.costs.units
    used = np.flatnonzero(shares > REPAIR.used_share)
    score = shares[used]
    if rule == "random":
        score = np.log1p(-np.random.default_rng([seed, budget]).random(len(used))) / score
    opened = np.zeros(len(units), dtype=bool)
    for site in used[np.argsort(-score, kind="stable")]:
        if units[site] <= budget and not problem.instance.displaced_by(opened)[site]:
            opened[site], budget = True, budget - units[site]
    return completed(problem, opened, stop=stop)


def _least_used(problem: Problem, plan: Plan, among: Bools) -> Ints:
    """The plan's sites among these, by the people that they serve for each unit of cost."""
    units, sites = problem.instance.costs.units, np.flatnonzero(plan.opened & among)
    served = np.minimum(problem.loads(plan.assignment), problem.instance.capacity).sum(axis=0)
    return sites[np.argsort(served[sites] / np.maximum(units[sites], 1), kind="stable")]
