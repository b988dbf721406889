import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from problems import least_losses, make_problem, measure, random_problem

from podplan.engine.assignment.plans import assign
from podplan.measures.information import Point, Range, mean_demand, value_of_information
from podplan.model.frontier import Frontier
from podplan.model.inputs import Inputs
from podplan.model.options import SolveOptions
from podplan.model.plan import Plan
from podplan.model.scenarios import Scenarios
from podplan.running.solving import run_method


def parts_of(problem):
    def solve(scenarios, risk="mean"):
        options = SolveOptions(risk=risk, alpha=problem.risk.alpha, max_cost=problem.max_cost)
        return run_method(Inputs(problem.instance, scenarios), options).frontier

    scenarios = problem.scenarios
    return solve(scenarios, problem.risk.kind), {
        "foreseen": [solve(Scenarios(("one",), row[None])) for row in scenarios.demand],
        "mean_value": solve(mean_demand(scenarios)),
        "risk_neutral": solve(scenarios),
    }


def points_of(problem):
    frontier, others = parts_of(problem)
    return value_of_information(frontier, **others, assign=assign)


def three_villages(**risk):
    """Each village has its own site. With one site open, the losses in the two scenarios are:

    A (capacity 50)    150 − 50 = 100    100 − 0  = 100    serves 50 of the mean demand
    B                  150 − 10 = 140    100 − 70 = 30     serves 40
    C                  150 − 40 = 110    100 − 30 = 70     serves 35
    """
    return make_problem([[0], [1], [2]], [[100, 10, 40], [0, 70, 30]], [50, 99, 99], **risk)


def test_evpi_and_vss_on_paper():
    found = points_of(three_villages(alpha=0))[1].measures()
    # B is best on average; foresight takes A, then B; the mean demand favours A.
    expected = {"rrp": 85, "rws": 65, "rev": 100, "rsp": 85, "rvpi": 20, "rvss": 15, "rvss_sp": 0}
    expected |= {"rvpi_percent": 2000 / 85, "rvss_percent": 1500 / 85, "rvss_sp_percent": 0}
    # With one site for each village, and A full under the mean demand, the readings agree.
    for name in ("rvss_lists", "rvss_served"):
        expected |= {name: 15, f"{name}_percent": 1500 / 85}
    assert found == {name: pytest.approx((value, value)) for name, value in expected.items()}


def test_rvpi_and_rvss_on_paper():
    # At α = 0.2 the worse scenario weighs 5/8: A leaves 100, B 98.75 and C 95.
    point = points_of(three_villages(alpha=0.2))[1]
    found = point.measures()
    expected = {"rrp": 95, "rws": 73.75, "rev": 100, "rsp": 98.75}
    expected |= {"rvpi": 21.25, "rvss": 5, "rvss_sp": 3.75}
    assert point.proved
    assert {name: found[name] for name in expected} == {n: (v, v) for n, v in expected.items()}


def test_the_stricter_readings_of_rvss_on_paper():
    # The mean demand of (6, 5, 2) sends the middle village to the second site, which serves 7.
    problem = make_problem([[0], [0, 1], [1]], [[10, 5, 0], [2, 5, 4]], [10, 8], risk="mean")
    found = points_of(problem)[-1].measures()
    # On that list the second site is sent 9 in one scenario. Held to 6 and 7, they miss 4 and 2.
    names = ("rrp", "rvss", "rvss_lists", "rvss_served")
    assert [found[name] for name in names] == [(0, 0), (0, 0), (0.5, 0.5), (3, 3)]


def test_percentages_are_undefined_where_all_are_covered():
    found = points_of(make_problem([[0]], [[5], [9]], [9]))[-1].measures()
    assert found["rrp"] == found["rvpi"] == (0, 0)
    assert all(map(math.isnan, found["rvpi_percent"] + found["rvss_percent"]))


def test_ranges_on_paper():
    point = Point(1, Range(80, 100), Range(60, 90), Range(120, 130), Range(80, 110), True)
    found = point.measures()
    assert not point.proved
    assert (found["rvpi"], found["rvss"], found["rvss_sp"]) == ((0, 40), (20, 50), (0, 30))
    assert found["rvpi_percent"] == pytest.approx((0, 40))
    assert found["rvss_percent"] == pytest.approx((20, 62.5))


def test_mean_demand_honours_probabilities():
    scenarios = Scenarios(("dry", "wet"), np.array([[100, 1], [0, 2]]), np.array([0.25, 0.75]))
    assert mean_demand(scenarios).demand.tolist() == [[25, 2]]


def brute_force(problem, others, cost):
    costs = problem.instance.costs
    budget, free = costs.within(cost), problem.instance.already_open
    choices = (free | np.array(bits) for bits in itertools.product([False, True], repeat=len(free)))
    losses = [least_losses(problem, o) for o in choices if costs.units[o].sum() <= budget]
    ea, sp = (others[name].best(budget).opened for name in ("mean_value", "risk_neutral"))
    return {
        "rrp": min(measure(problem, row) for row in losses),
        "rws": measure(problem, np.min(losses, axis=0)),
        "rev": measure(problem, least_losses(problem, ea)),
        "rsp": measure(problem, least_losses(problem, sp)),
    }


@pytest.mark.parametrize("seed", range(40))
def test_random_problems_match_brute_force_in_order(seed):
    problem = random_problem(seed, villages=5, sites=4)
    frontier, others = parts_of(problem)
    for point in value_of_information(frontier, **others, assign=assign):
        assert point.proved
        assert point.rws.high <= point.rrp.low <= min(point.rev.low, point.rsp.low)
        for name, value in brute_force(problem, others, point.cost).items():
            assert getattr(point, name) == pytest.approx((value, value))


@pytest.mark.parametrize("seed", range(40))
def test_ranges_hold_the_truth_when_parts_are_not_proved(seed):
    problem, rng = random_problem(seed, villages=5, sites=4), np.random.default_rng(seed)

    def weakened(frontier):
        plans = frontier.plans[:1] + [plan for plan in frontier.plans[1:] if rng.random() < 0.6]
        share = rng.random()
        return Frontier(frontier.problem, plans, [(b, share * v) for b, v in frontier.bounds])

    def nearest(problem, opened):
        return Plan.nearest(problem, opened), np.zeros(len(problem.scenarios), dtype=np.int64)

    frontier, exact = parts_of(problem)
    others = {name: weakened(exact[name]) for name in ("mean_value", "risk_neutral")}
    others["foreseen"] = [*map(weakened, exact["foreseen"])]
    for point in value_of_information(weakened(frontier), **others, assign=nearest):
        truth = {n: Range(v, v) for n, v in brute_force(problem, others, point.cost).items()}
        for name, (value, _) in replace(point, **truth).measures().items():
            low, high = point.measures()[name]
            assert math.isnan(value) or low - 1e-9 <= value <= high + 1e-9, name
