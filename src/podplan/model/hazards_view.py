"""A problem and a plan as they are when one outcome has come about: with no copies or hazards."""

from dataclasses import replace
from itertools import compress

import numpy as np

from podplan.model.detail import FinalPlan, weights
from podplan.model.hazards import Copies
from podplan.model.plan import Plan
from podplan.model.problem import Problem
from podplan.model.risk import Risk
from podplan.model.scenarios import Scenarios


def problem_under(problem: Problem, outcome: int = 0) -> Problem:
    """The real villages, with the reach and the scenarios of this one of `Instance.outcomes`."""
    all_scenarios = problem.scenarios
    if all_scenarios.outcome is None:
        return problem
    copies, chosen = Copies.of(problem.instance), all_scenarios.outcome == outcome
    instance = replace(copies.real, reach=copies.real.outcomes[outcome].reach, hazards=())
    vars(instance)["costs"] = problem.instance.costs
    odds = weights(all_scenarios)[chosen]
    scenarios = Scenarios(
        tuple(compress(all_scenarios.names, chosen)),
        np.ascontiguousarray(copies.under(all_scenarios.demand[chosen], outcome)),
        None if (odds == odds[0]).all() else odds / odds.sum(),
    )
    risk = Risk.of(problem.risk.kind, problem.risk.alpha, scenarios)
    return replace(problem, instance=instance, scenarios=scenarios, risk=risk)


def under(problem: Problem, plan: Plan, outcome: int = 0) -> tuple[Problem, Plan]:
    """The plan's sites all count as open, but nobody reaches those that the hazard shuts."""
    if problem.scenarios.outcome is None:
        return problem, plan
    plain, lists = problem_under(problem, outcome), plan.changes.lists()
    if len(lists) > 1:
        lists = lists[problem.scenarios.outcome == outcome]
    copies = Copies.of(problem.instance)
    seen = Plan.build(plain, plan.opened, copies.under(lists, outcome))
    if isinstance(plan, FinalPlan):
        usual = copies.under(plan.usual, outcome)
        seen = FinalPlan(seen.changes, seen.sites, seen.units, seen.losses, seen.uncovered, usual)
    return plain, seen
