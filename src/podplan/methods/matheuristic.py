"""The paper's matheuristic (Algorithm 3): ε-constraint steps in which closed sites stay closed.

A point that is not solved within `point_limit` is rounded from the LP relaxation and improved by
local branching. Each step depends on `run.state` alone, so a resumed run takes the same path.
"""

import numpy as np

from podplan.mip.oracle import Found, Oracle, consult
from podplan.mip.repair import completed
from podplan.mip.starts import rounded, trimmed
from podplan.model.arrays import Bools
from podplan.model.plan import Plan
from podplan.model.run import Run


def solve(run: Run) -> None:
    sites = np.arange(len(run.problem.instance.sites))
    with consult(run) as oracle:
        if "epsilon" not in run.state:
            # Z^T. The loop's first step, with no site closed, finds Z^B.
            _point(oracle, 0, np.zeros(len(sites), dtype=bool))
            run.checkpoint(epsilon=run.problem.max_budget, closed=[])
        while run.state["epsilon"] > 0:
            plan = _point(oracle, run.state["epsilon"], np.isin(sites, run.state["closed"]))
            run.checkpoint(epsilon=plan.units - 1, closed=sites[~plan.opened].tolist())


def _point(oracle: Oracle, budget: int, closed: Bools) -> Plan:
    problem, options = oracle.run.problem, oracle.run.options
    plan, optimal = _lexmin(oracle, budget, closed)
    if optimal:
        return plan
    oracle.run.note("Some points reached --point-limit and come from rounding and local branching.")
    values = oracle.relaxation(oracle.model.f2, budget, closed=closed)
    if values is not None:
        guess = rounded(problem, values[oracle.model.y], budget, options.rounding, options.seed)
        plan = min(plan, guess, key=lambda plan: (plan.uncovered, plan.units))
    return local_branching(oracle, plan, budget)


def _lexmin(oracle: Oracle, budget: int, closed: Bools) -> Found:
    """lexmin{f2, f1: f1 ≤ budget, y_j = 0 for the closed sites}, within the point's time."""
    problem, clock = oracle.run.problem, oracle.run.clock
    affordable = problem.instance.costs.units <= budget
    start = trimmed(oracle, completed(problem, affordable & ~closed), budget)
    end = clock.elapsed() + oracle.run.options.point_limit
    plan, optimal = oracle.least_uncovered(
        budget, start, closed=closed, seconds=end - clock.elapsed()
    )
    if optimal and plan.units:
        return oracle.least_cost(plan.uncovered, plan, closed=closed, seconds=end - clock.elapsed())
    return Found(plan, optimal)


def local_branching(oracle: Oracle, plan: Plan, budget: int) -> Plan:
    """Move to the best plan that closes few of the open sites, until none is better.

    Any site may open here. The search has the point's time once more.
    """
    options, clock = oracle.run.options, oracle.run.clock
    end, seconds = clock.elapsed() + options.point_limit, options.point_limit
    while seconds > 0:
        near = oracle.model.near(plan.opened, options.branching_radius)
        best = oracle.least_uncovered(budget, plan, limits=[near], seconds=seconds).plan
        if best is plan:
            break
        plan, seconds = best, end - clock.elapsed()
    return plan
