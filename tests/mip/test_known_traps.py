"""Solves that HiGHS or CBC, with their default settings, end with a wrong optimum."""

import itertools

import numpy as np
import pytest
from problems import least_losses, measure, random_problem
from solvers import SOLVERS

from podplan.mip.oracle import consult
from podplan.mip.process import kept_running
from podplan.mip.repair import completed
from podplan.model.options import SolveOptions
from podplan.model.run import Run

# A problem's seed, and a budget in its units of cost.
HIGHS = [(119, 4), (2280, 3540), (2727, 10186), (3820, 18502), (4398, 3), (5465, 3)]
CBC = [(2890, 10375), (3857, 6), (3899, 4), (4351, 8916), (7555, 11119)]


def affordable(problem, budget):
    units = problem.instance.costs.units
    choices = itertools.product(*([True] if cost == 0 else [False, True] for cost in units))
    return [opened for opened in map(np.array, choices) if units @ opened <= budget]


@pytest.mark.parametrize("solver", SOLVERS)
@kept_running()
def test_a_start_that_is_nearly_best_leads_to_the_optimum(solver):
    for seed, budget in HIGHS + CBC:
        problem = random_problem(seed, 14, 9, 5)
        choices = affordable(problem, budget)
        best = min(measure(problem, least_losses(problem, opened)) for opened in choices)
        plans = sorted((completed(problem, o) for o in choices), key=lambda plan: plan.uncovered)
        for start in [plan for plan in plans if plan.uncovered > best + 1e-6][:2]:
            run = Run.start(problem, SolveOptions(solver=solver, time_limit=600))
            with consult(run) as oracle:
                oracle.least_uncovered(budget, start)
            assert run.frontier.best(budget).uncovered == pytest.approx(best), seed
            assert run.frontier.bound(budget) == pytest.approx(best), seed
