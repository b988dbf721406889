"""What a plan delivers under each hazard, beside a plan that was chosen with no thought of them."""

import hashlib
from dataclasses import dataclass

import numpy as np

from podplan.measures.evaluation import Check, Evaluation
from podplan.model.arrays import Bools, Ints
from podplan.model.detail import weights
from podplan.model.instance import Instance
from podplan.model.plan import Plan
from podplan.model.problem import Problem
from podplan.model.scenarios import Scenarios


@dataclass(frozen=True)
class OutcomeFigures:
    """People are averages, given that this outcome comes about. No hazard has the name ""."""

    name: str
    chance: float
    need: float
    left_out: float
    coverage: float
    # The open sites that the hazard does not shut.
    standing: int
    # The same for the plan that the same money buys if the hazards are ignored. None if unknown.
    ignoring_coverage: float | None = None
    ignoring_standing: int | None = None


def by_hazard(
    problem: Problem, plan: Plan, evaluation: Evaluation | None = None
) -> list[OutcomeFigures]:
    """A row for each of `Instance.outcomes`. The figures are fresh if the plan has been tried."""
    instance, scenarios = problem.instance, problem.scenarios
    if not instance.hazards:
        return []
    need = means_by_outcome(scenarios, problem.total_demand)
    left_out = means_by_outcome(scenarios, plan.losses)
    check, ignoring = checks_of(problem, plan, evaluation)
    if check and evaluation:
        need, left_out = evaluation.demand_by_outcome, check.by_outcome
    stand = standing(instance, plan.opened)
    return [
        OutcomeFigures(
            name=outcome.name,
            chance=outcome.chance,
            need=need[k],
            left_out=left_out[k],
            coverage=coverage(left_out[k], need[k]),
            standing=stand[k],
            ignoring_coverage=coverage(ignoring.by_outcome[k], need[k]) if ignoring else None,
            ignoring_standing=ignoring.standing[k] if ignoring else None,
        )
        for k, outcome in enumerate(instance.outcomes)
    ]


def checks_of(
    problem: Problem, plan: Plan, evaluation: Evaluation | None
) -> tuple[Check | None, Check | None]:
    """This very plan's check, and then that of the plan for its money that ignores the hazards."""
    if not evaluation or evaluation.assignment != problem.rule:
        return None, None
    cost = problem.instance.costs.money(plan.units)
    own = cost, plan.uncovered, hash_of(plan.opened)
    checks = [*evaluation.plans, *(listed.check for listed in evaluation.lists)]
    check = next((c for c in checks if (c.cost, c.uncovered, c.sites_hash) == own), None)
    rivals = (rival.check for rival in evaluation.ignoring if rival.budget == cost)
    return check, next(rivals, None) if check else None


def means_by_outcome(scenarios: Scenarios, values: Ints) -> list[float]:
    """Of values by scenario. Empty with no hazards."""
    if scenarios.outcome is None:
        return []
    odds, outcome = weights(scenarios), scenarios.outcome
    return [*(np.bincount(outcome, odds * values) / np.bincount(outcome, odds)).tolist()]


def standing(instance: Instance, opened: Bools) -> list[int]:
    """By outcome: how many of these sites it does not shut. Empty with no hazards."""
    outcomes = instance.outcomes if instance.hazards else ()
    return [int((opened & ~outcome.shut).sum()) for outcome in outcomes]


def hash_of(opened: Bools) -> str:
    return hashlib.sha256(opened.tobytes()).hexdigest()[:16]


def coverage(left_out: float, need: float) -> float:
    return max(0.0, 1 - left_out / need) if need else 1.0
