"""One budget in depth where no capacity binds, against brute force."""

from dataclasses import replace

import hazards
import numpy as np
import pytest
from problems import (
    assert_follows_rule,
    assert_truthful,
    exact_frontier,
    make_problem,
    problem_of_any_size,
    random_problem,
)
from solvers import FakeSolver

from podplan.mip import covering
from podplan.mip.parameters import CoveringParameters
from podplan.mip.process import kept_running
from podplan.mip.program import Answer
from podplan.model.assignment import RULES
from podplan.model.instance import UNLIMITED
from podplan.model.options import SolveOptions
from podplan.model.plan import Plan
from podplan.model.run import Run


@pytest.fixture(autouse=True, scope="module")
def shared_solver_process():
    with kept_running():
        yield


def plain(seed, rule):
    """Sites with no room stay so, where the rule lets villages pass them by."""
    problem = random_problem(seed, 8, 7, 4, rule)
    closed = (problem.instance.capacity == 0) & problem.rule.directed
    return replace(problem, instance=replace(problem.instance, capacity=~closed * UNLIMITED))


def improved(problem, budget):
    run = Run.start(problem, SolveOptions(time_limit=3600))
    covering.improve(run, budget, 3600)
    return run.frontier


@pytest.mark.parametrize("rule", RULES)
def test_each_budget_is_proved_from_the_smallest_of_cores(rule, monkeypatch):
    parameters = CoveringParameters(first_core=1, core_growth=2)
    monkeypatch.setattr("podplan.mip.covering.search.COVERING", parameters)
    monkeypatch.setattr("podplan.mip.covering.prices.COVERING", CoveringParameters(price_steps=20))
    for seed in range(RULES.index(rule), 36, 3):
        problem = plain(seed, rule)
        # With no limits every rule has the frontier of `nearest`, whose brute force is quick.
        useless = (problem.instance.capacity == 0).any()
        exact = exact_frontier(problem if useless else replace(problem, rule="nearest"))
        for cost, uncovered in exact:
            budget = problem.instance.costs.within(cost)
            frontier = improved(problem, budget)
            assert_truthful(frontier, exact)
            assert_follows_rule(problem, frontier.best(budget))
            assert frontier.best(budget).uncovered == pytest.approx(uncovered), seed
            assert frontier.bound(budget) == pytest.approx(uncovered), seed


@pytest.mark.parametrize("seed", [*range(8), 57])
def test_no_bound_is_false_with_hazards_or_at_any_size(seed):
    rule = RULES[seed % 3]
    problem = hazards.hazard_case(seed, rule)[2] if seed % 2 else problem_of_any_size(seed, rule)
    unlimited = np.full(len(problem.instance.sites), UNLIMITED)
    problem = replace(problem, instance=replace(problem.instance, capacity=unlimited))
    exact = exact_frontier(replace(problem, rule="nearest"))
    for cost, _ in exact:
        assert_truthful(improved(problem, problem.instance.costs.within(cost)), exact)


def ring(count):
    """Each site reaches three neighbouring villages."""
    reach = [[(i + k) % count for k in range(3)] for i in range(count)]
    return make_problem(reach, [[1] * count], [UNLIMITED] * count)


def test_a_generous_budget_gives_the_cheapest_plan_that_covers_everyone_with_its_proof():
    frontier = improved(ring(31), 20)
    assert (frontier.plans[-1].units, frontier.plans[-1].uncovered) == (11, 0)
    assert frontier.bound(10) == 1


def test_neighbourhoods_improve_a_plan_when_the_core_is_too_hard(monkeypatch):
    def only_neighbourhoods(n, task, answer, clock):
        if n == 12:
            clock.interrupt()
        return answer if n else Answer("stopped")

    FakeSolver(monkeypatch, only_neighbourhoods)
    monkeypatch.setattr("podplan.mip.covering.prices.COVERING", CoveringParameters(price_steps=0))
    run = Run.start(problem := ring(60), SolveOptions(time_limit=3600))
    run.frontier.add(Plan.nearest(problem, np.isin(range(60), range(0, 24, 2))))
    run.frontier.prove(12, 1)
    assert run.frontier.best(12).uncovered == 35
    covering.improve(run, 12, 3600)
    assert run.frontier.best(12).uncovered == 60 - 3 * 12


def test_it_does_not_apply_where_a_site_can_be_full_or_the_stock_can_run_out():
    assert covering.applies(make_problem([[0], [0]], [[3, 4]], [7]))
    assert not covering.applies(make_problem([[0], [0]], [[3, 4]], [6]))
    assert not covering.applies(make_problem([[0], [0]], [[3, 4]], [7], stock=5))
