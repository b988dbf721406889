"""Towns, short limits, a few budgets in depth, and tails that move with the plan."""

import numpy as np
import pytest
from engines import points, search_work, searched, solved
from problems import assert_follows_rule, assert_truthful, make_problem, random_problem
from regions import region

from podplan.engine import auto
from podplan.engine.assignment.network import Network
from podplan.engine.search.first_pass import STOPS_SHORT
from podplan.engine.tails import SHIFTING
from podplan.model.assignment import ADAPTIVE, FIXED, RULES
from podplan.model.options import SolveOptions
from podplan.model.run import Run


def town(parts, rule=FIXED):
    """Parts of 7 people, and as many sites for 10."""
    return make_problem([range(parts)] * parts, [[7] * parts], [10] * parts, rule=rule)


def test_the_search_keeps_pairs_in_line_with_a_towns_parts():
    pairs = [len(Network.of(town(parts)).banded().km) for parts in (100, 200, 400)]
    assert pairs == pytest.approx([1200, 2400, 4800], rel=0.1)


@pytest.mark.parametrize("rule", [ADAPTIVE, FIXED])
def test_a_towns_plans_and_bounds_are_those_worked_on_paper(rule):
    # Up to 60 sites are full with two parts each. A further one splits a pair, and so adds 4.
    best = [(n, 840 - 10 * min(n, 60) - 4 * max(n - 60, 0)) for n in range(121)]
    problem = town(120, rule)
    frontier = searched(problem, 2).frontier
    assert_truthful(frontier, best)
    assert_follows_rule(problem, frontier.plans[-1])
    assert frontier.plans[-1].uncovered == 0
    assert max(frontier.best(n).uncovered - value for n, value in best) <= 12
    # A bound that divides parts would allow 84 sites to serve everyone.
    assert frontier.bound(84) > 0.85 * best[84][1]


@pytest.mark.parametrize("rule", RULES)
def test_the_first_pass_reaches_the_end_though_the_time_is_up(rule):
    problem = region(150, 2, rule=rule)
    run = Run.start(problem, SolveOptions(time_limit=1))
    run.clock.charge(1)
    auto.solve(run)
    plans, careful = run.frontier.plans, searched(problem, 0).frontier
    assert STOPS_SHORT not in run.state and not run.notes
    assert plans[-1].uncovered <= careful.plans[-1].uncovered + 0.02 * plans[0].uncovered
    behind = [plan.uncovered - careful.best(plan.units).uncovered for plan in plans]
    assert max(behind) < 0.1 * plans[0].uncovered
    for plan in plans[::5]:
        assert_follows_rule(problem, plan)


def test_a_run_that_is_interrupted_before_the_end_says_so():
    run = Run.start(region(40, 4), SolveOptions())
    run.clock.interrupt()
    auto.solve(run)
    assert run.state[STOPS_SHORT] and "stops short" in run.notes[0]


def test_the_tail_is_found_from_the_losses_where_the_busiest_scenario_is_not_the_worst():
    # Each scenario has its people in a village of its own, so the worst needs all three sites.
    problem = make_problem([[0], [1], [2]], np.diag([9, 8, 7]), [5, 5, 5], risk="worst")
    run = searched(problem, 0)
    assert points(run.frontier) == [(0, 9), (1, 8), (2, 7), (3, 4)] and run.state[SHIFTING]


@pytest.mark.parametrize("rule", RULES)
def test_one_budget_is_proved_by_itself(rule):
    for seed in range(20):
        problem = random_problem(seed, 7, 6, 4, rule)
        exact, budget = solved(problem).frontier, problem.max_budget // 2
        run = Run.start(problem, SolveOptions(time_limit=600))
        auto.deepen(run, budget)
        assert_truthful(run.frontier, points(exact))
        best = exact.best(budget).uncovered
        assert run.frontier.best(budget).uncovered == run.frontier.bound(budget) == best
        assert run.state == {}


def test_the_effort_goes_to_the_budgets_between_the_two_costs():
    run = Run.start(region(120, 8, max_cost=14), SolveOptions(time_limit=600, min_cost=12))
    search_work(run, 2)
    assert run.state["visits"] and all(high >= 12 for _, high, _ in run.state["visits"])
    assert [plan.units for plan in run.frontier.plans] == list(range(15))


def test_small_components_are_solved_exactly_where_the_region_is_too_large_to_prove(monkeypatch):
    problem = region(80, 40, risk="mean", rule=FIXED)
    exact = solved(problem).frontier
    monkeypatch.setattr(auto, "AUTO", auto.AUTO._replace(most_for_exact=0))
    frontier = searched(problem, 4).frontier
    assert_truthful(frontier, points(exact))
    assert frontier.gap() < 1e-3
