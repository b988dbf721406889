"""The paper's matheuristic (Algorithm 3): ε-constraint steps in which closed sites stay closed.

    ε ← the whole budget, and no site is closed
    while ε > 0:
        x ← lexmin{f2, f1: f1 ≤ ε, closed sites stay closed}, within TiLim
        if TiLim was reached: x ← local branching from the rounded LP relaxation
        ε ← f1(x) − d, and the sites that x leaves closed are closed

TiLim is `point_limit`. A place that is open may still change its size. With `decompose` a step is
taken by component, where the problem allows it. Each step depends on `run.state` alone, so a
resumed run takes the same path.
"""

import numpy as np

from podplan.mip.decomposition import Decomposition
from podplan.mip.formulation import MODELLED
from podplan.mip.oracle import Found, Oracle, consult
from podplan.mip.starts import opening, pruned, rank, rounded, trimmed
from podplan.model.arrays import Bools
from podplan.model.plan import Plan
from podplan.model.run import Run

SUPPORTS = MODELLED


def solve(run: Run) -> None:
    instance = run.problem.instance
    units, sites = instance.costs.units, np.arange(len(instance.sites))
    by_component = run.options.decompose and not Decomposition.SUPPORTS.lacks(run.problem)
    with consult(run) as oracle:
        decomposition = Decomposition(oracle) if by_component else None
        if "epsilon" not in run.state:
            # Z^T. The loop's first step, with no site closed, finds Z^B.
            _point(oracle, decomposition, 0, np.zeros(len(sites), dtype=bool))
            run.checkpoint(epsilon=run.problem.max_budget, closed=[])
        while run.state["epsilon"] >= max(1, oracle.least_budget):
            closed = np.isin(sites, run.state["closed"]) & (units > 0)
            plan = _point(oracle, decomposition, run.state["epsilon"], closed)
            kept = plan.opened | instance.displaced_by(plan.opened)
            run.checkpoint(epsilon=plan.units - 1, closed=sites[~kept].tolist())


def _point(oracle: Oracle, decomposition: Decomposition | None, budget: int, closed: Bools) -> Plan:
    end = oracle.run.clock.elapsed() + oracle.run.options.point_limit
    reduced = oracle.without(closed)
    found = decomposition.lexmin(budget, closed, end) if decomposition else None
    plan, optimal = found or _lexmin(reduced, budget, closed, end)
    oracle.keep(plan)
    oracle.check_clock()
    if optimal:
        return plan
    oracle.run.note("Some points reached --point-limit and come from rounding and local branching.")
    if plan.uncovered > oracle.run.frontier.bound(budget):
        plan = local_branching(oracle, _rounding(reduced, plan, budget), budget)
    # Or each needless site would take a point of its own.
    plan = pruned(oracle, plan)
    oracle.keep(plan)
    oracle.check_clock()
    return plan


def _lexmin(reduced: Oracle, budget: int, closed: Bools, end: float) -> Found:
    """On one model of all the sites that are not closed, until the clock reads `end`."""
    clock, start = reduced.run.clock, opening(reduced, ~closed, budget)
    plan, optimal = reduced.least_uncovered(budget, start, seconds=end - clock.elapsed())
    if optimal and plan.units:
        return reduced.least_cost(plan.uncovered, plan, seconds=end - clock.elapsed())
    return Found(plan, optimal)


def _rounding(reduced: Oracle, plan: Plan, budget: int) -> Plan:
    """The best of the rounded LP relaxation, this plan, and the last point cut to the budget."""
    run, options = reduced.run, reduced.run.options
    plans = [plan, trimmed(reduced, run.frontier.best(budget + 1), budget)]
    values = reduced.relaxation(reduced.model.f2, budget, seconds=options.point_limit)
    if values is not None:
        shares, rule = values[reduced.model.y], options.rounding
        plans.append(rounded(run.problem, shares, budget, rule, options.seed, stop=reduced.hurried))
    return min(plans, key=rank)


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
