"""The true bound, the rules' table and the planner's sentences, on figures worked out on paper."""

import math

import numpy as np
import pandas as pd
import pytest
from problems import make_problem

from podplan.measures.evaluation import Check, Evaluation
from podplan.measures.intervals import Estimate
from podplan.model.frontier import Frontier
from podplan.model.plan import Plan
from podplan.model.result import Result
from podplan.study.report import rules, true_bound
from podplan.study.report.lessons import lesson
from podplan.study.report.runs import Runs

_CELL = {"instance": "a", "scenarios": 10, "seed": 0, "risk": "cvar", "alpha": 0.7, "points": 2}
_CELL |= {"level": "α = 0.7", "max_cost": math.nan, "assignment": "adaptive", "sampling": "random"}
_CELL |= {"method": "auto", "status": "optimal", "done": True, "hypervolume": 1.0}


def runs_of(*cells, checks=(), rankings=()):
    """Each cell is (facts, rows of cost, uncovered and bound)."""
    facts = pd.DataFrame([_CELL | own | {"cell": f"c{k}"} for k, (own, _) in enumerate(cells)])
    columns = ["cost", "uncovered", "lower_bound"]
    frontiers = {f"c{k}": pd.DataFrame(rows, columns=columns) for k, (_, rows) in enumerate(cells)}
    tried = ({f"c{k}": evaluation(v) for k, v in enumerate(kind)} for kind in (checks, rankings))
    return Runs(None, facts, frontiers, {}, *tried)


def evaluation(fresh_by_cost, demand=None):
    checks = [
        Check(cost, k, 100 - cost, Estimate(v, v - 1, v + 1), Estimate(v), v, v)
        for k, (cost, v) in enumerate(fresh_by_cost.items())
    ]
    return Evaluation("", "", 1000, "", True, checks, [], demand=demand)


def three_seeds(**more):
    # At a budget of 10 the bounds are 40, 50 and 60; the last seed has no plan for just that.
    return runs_of(
        ({"seed": 0}, [(0, 100, 100), (10, 45, 30)]),
        ({"seed": 1}, [(0, 100, 100), (10, 50, 50)]),
        ({"seed": 2}, [(0, 100, 100), (8, 60, 60)]),
        ({"seed": 0, "method": "box", "points": 3}, [(0, 100, 100), (5, 70, 70), (10, 45, 40)]),
        ({"seed": 0, "scenarios": 5}, [(0, 1, 1)]),
        **more,
    )


def test_the_lower_limit_is_students_from_each_seeds_best_bound():
    data = true_bound.true_bounds(three_seeds()).set_index("budget")
    assert set(data["scenarios"]) == {10} and data["fresh"].isna().all()
    # Student's t with two degrees of freedom has its 95% point at 2.92.
    assert data.loc[10, "lower_limit"] == pytest.approx(50 - 2.92 * 10 / 3**0.5, abs=1e-3)
    assert data.loc[0, "lower_limit"] == 100


def test_the_best_plan_is_not_picked_by_its_own_luck():
    checks = [{0: 99, 10: 58}, {0: 99, 10: 51}, {0: 99, 8: 66}]
    rankings = [{0: 98, 10: 55}, {0: 98, 10: 57}, {0: 98, 8: 65}]
    data = true_bound.true_bounds(three_seeds(checks=checks, rankings=rankings))
    assert data.set_index("budget")["fresh"].to_dict() == {0: 99, 5: 99, 10: 58}
    (table,) = true_bound.table(data)
    assert [entry.text for entry in table.rows[-1][-4:]] == ["10", "33", "58 ± 1", "42.9"]
    unranked = true_bound.true_bounds(three_seeds(checks=checks))
    assert unranked["fresh"].iloc[-1] == 58


def test_the_lower_limit_holds_the_true_optimum_as_often_as_it_says():
    # Of two sites, each leaves out a uniform 0 to 100, so either leaves 85 in the worst 30%.
    losses = np.sort(np.random.default_rng(0).uniform(0, 100, (5, 2000, 2, 200)), axis=-1)
    limits = true_bound.lower_limit(losses[..., -60:].mean(axis=-1).min(axis=-1))
    assert 0.95 <= (limits <= 85).mean() < 1 and limits.mean() > 82


def test_each_rule_is_held_against_the_freest_on_the_same_seeds():
    free = [(0, 100, 100), (10, 40, 40), (20, 0, 0)]
    fixed = [(0, 100, 100), (10, 46, 42), (20, 30, 30), (30, 5, 5)]
    cells = [({}, free), ({"assignment": "fixed"}, fixed), ({"seed": 1}, [(0, 900, 900)])]
    (table,) = rules.table(runs_of(*cells))
    assert [[entry.text for entry in row[2:]] for row in table.rows] == [
        ["10", "adaptive", "40", "", ""],
        ["10", "fixed", "46", "6 (2 to 6)", "20"],
        ["20", "adaptive", "0", "", ""],
        ["20", "fixed", "30", "30", "no plan does"],
    ]
    assert not [*rules.table(runs_of(cells[0], cells[2]))]


def result_of(alpha, capacity=(999, 999, 999)):
    """Three villages with a site each, opened in turn. The third's need is 0 or 100."""
    demand = [[60, 40, 0], [60, 40, 100]]
    problem = make_problem([[0], [1], [2]], demand, capacity, [1000, 1500, 500], alpha=alpha)
    frontier = Frontier(problem)
    for count in (1, 2, 3):
        frontier.add(Plan.nearest(problem, np.arange(3) < count))
    return Result(frontier, "heuristic", 1.0, {})


def test_a_planner_reads_what_coverage_and_caution_cost():
    # On average the plans cover 40%, 67% and all; in the worse scenario 30%, 50% and all.
    found = lesson("a", [result_of(0), result_of(0.5)], [None, None])
    assert found.coverage.startswith(
        "Covering 50% of the need in the worst 50% of scenarios takes 2 sites and costs 2,500. "
        "Then 80% costs 3,000, "
    )
    assert "likely to cover less" in found.basis
    tried = [{0: 200, 1000: 20, 2500: 10, 3000: 0}, {0: 300, 1000: 90, 2500: 30, 3000: 9}]
    checks = [evaluation(fresh, demand=fresh[0]) for fresh in tried]
    found = lesson("a", [result_of(0), result_of(0.5)], checks)
    assert found.caution == (
        "Covering 90% on average costs 1,000 and leaves out at most 20 people. "
        "Keeping to that number in the worst 50% of scenarios costs 2,000 more (+200%)."
    )
    assert found.coverage.endswith("The most that a plan covers is 97%, for 3,000.")
    assert "1,000 fresh scenarios" in found.basis


def test_where_little_can_be_covered_the_targets_follow():
    assert "Covering 7% " in lesson("a", [result_of(0.5, (10, 10, 10))], [None]).coverage
    nothing = lesson("a", [result_of(0.5, (0, 0, 0))], [None])
    assert nothing.coverage == "The most that a plan covers is 0%, with no new site."
