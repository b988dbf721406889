from dataclasses import replace

import numpy as np
import pytest
from problems import least_losses, least_uncovered, losses_of, make_problem, measure, random_problem

from podplan.engine.assignment.plans import assign
from podplan.measures import following
from podplan.measures.crowds import uncrowded
from podplan.measures.evaluation import read_evaluation, write_evaluation
from podplan.measures.fresh import Evaluator, Sample
from podplan.measures.fresh_sample import fitting
from podplan.measures.intervals import difference, estimate
from podplan.measures.spacing import coarse_to_fine
from podplan.model.clock import Clock
from podplan.model.detail import detail
from podplan.model.frontier import Frontier
from podplan.model.plan import Plan
from podplan.model.result import Result
from podplan.model.risk import Risk
from podplan.model.scenarios import Scenarios, sample


def risk_of(kind, alpha, count):
    return Risk.of(kind, alpha, Scenarios(("s",) * count, np.zeros((count, 1), dtype=np.int64)))


@pytest.mark.parametrize("seed", range(40))
def test_a_list_is_judged_as_brute_force_would(seed, tmp_path):
    problem, rng = random_problem(seed), np.random.default_rng(seed)
    instance = problem.instance
    demand = rng.integers(0, problem.scenarios.demand.max() + 2, (7, len(instance.villages)))
    fresh = Scenarios(tuple("abcdefg"), demand)
    other = replace(problem, scenarios=fresh)
    listed = rng.random(len(instance.sites)) < 0.6
    result = Result(Frontier(problem), "heuristic", 0, {})
    evaluator = Evaluator(result, Sample.given(fresh, "fresh.csv"))
    own = evaluator.check_list("mine", listed)

    losses = least_losses(other, listed | instance.already_open)
    assert own.check.fresh.value == pytest.approx(measure(other, losses)) == own.check.least
    assert own.check.mean.value == pytest.approx(losses.mean())
    assert own.check.worst == losses.max()
    assert own.check.cost == pytest.approx(instance.cost[listed & ~instance.already_open].sum())
    rival = measure(other, least_losses(other, instance.already_open))
    assert own.gain.value == pytest.approx(measure(other, losses) - rival)
    write_evaluation(tmp_path / "evaluation.json", evaluator.evaluation())
    assert read_evaluation(tmp_path / "evaluation.json", result) == evaluator.evaluation()


def test_fresh_scenarios_repeat_none_of_a_solve():
    problem = make_problem([[0]] * 3, [[10**6] * 3], [1])
    result = Result(Frontier(problem), "heuristic", 0, {"spread": [0.5, 0.5], "seed": 4})
    own = sample(problem.instance.population, 200, (0.5, 0.5), 4).demand
    fresh = Sample.drawn(result, 200).scenarios.demand
    assert not {*map(tuple, own)} & {*map(tuple, fresh)}


def test_the_mean_has_students_interval():
    # Mean 5.5, standard deviation 3.0277, and t = 2.2622 for 9 degrees of freedom.
    found = estimate(risk_of("mean", 0, 10), np.arange(1, 11), random=True)
    assert (found.low, found.high) == pytest.approx((3.3341, 7.6659), abs=1e-4)


@pytest.mark.parametrize("alpha", [0, 0.7, 0.9])
def test_intervals_hold_the_truth_about_95_times_in_100(alpha):
    # An exponential loss of mean m has a CVaR of m (1 − ln(1 − α)).
    truth = 1e6 * (1 - np.log(1 - alpha))
    risk, rng, held = risk_of("cvar", alpha, 1000), np.random.default_rng(0), []
    for _ in range(400):
        losses = rng.exponential(1e6, 1000).astype(np.int64)
        alone = estimate(risk, losses, random=True)
        paired = difference(risk, losses, losses * 9 // 10, random=True)
        held.append([alone.holds(truth), paired.holds(truth / 10)])
    assert np.mean(held, axis=0) == pytest.approx([0.95, 0.95], abs=0.03)


@pytest.mark.parametrize(
    ("kind", "count", "random"), [("worst", 100, True), ("cvar", 30, True), ("mean", 100, False)]
)
def test_no_interval_is_given_where_none_would_hold(kind, count, random):
    assert estimate(risk_of(kind, 0.7, count), np.arange(count), random=random).low is None


@pytest.mark.parametrize("count", [1, 2, 3, 4, 50])
def test_every_point_is_chosen_once_and_the_ends_early(count):
    order = [*coarse_to_fine(np.arange(count) ** 2, 0.5 ** np.arange(count))]
    assert sorted(order) == [*range(count)]
    assert {0, count - 1} <= {*order[:3]}


def test_the_steep_part_of_a_frontier_gets_its_share_of_points():
    order = [*coarse_to_fine(np.arange(1000), 0.97 ** np.arange(1000))]
    assert 7 <= sum(k < 100 for k in order[:17]) <= 10


@pytest.mark.parametrize("seed", range(20))
def test_the_villages_left_out_add_up_to_the_plans_mean_loss(seed):
    problem = random_problem(seed)
    plan = Plan.nearest(problem, np.arange(len(problem.instance.sites)) % 2 == 0)
    mean = np.average(plan.losses, weights=problem.scenarios.probabilities)
    assert detail(problem, plan).left_out.sum() == pytest.approx(mean)


def tried(seed, rule):
    """A result with a plan for some of the sites, and its problem on other scenarios."""
    problem, rng = random_problem(seed, rule=rule), np.random.default_rng(seed)
    frontier, sites = Frontier(problem), len(problem.instance.sites)
    for _ in range(12):
        opened = rng.random(sites) < rng.random()
        frontier.add(
            Plan.nearest(problem, opened) if rule == "nearest" else assign(problem, opened)[0]
        )
    demand = rng.integers(
        0, problem.scenarios.demand.max() + 2, (5, len(problem.instance.villages))
    )
    return Result(frontier, "heuristic", 0, {}), replace(
        problem, scenarios=Scenarios(("s",) * 5, demand)
    )


@pytest.mark.parametrize("rule", ["fixed", "nearest"])
@pytest.mark.parametrize("seed", range(25))
def test_every_plans_list_is_followed(seed, rule, monkeypatch):
    monkeypatch.setattr(following, "_BATCH", 10)
    result, other = tried(seed, rule)
    evaluator = Evaluator(result, Sample.given(other.scenarios, "fresh.csv"))
    evaluator.check_frontier(Clock(1e6))
    for plan, check in zip(result.frontier.plans, evaluator.evaluation().plans, strict=True):
        losses = losses_of(other, uncrowded(result.problem, plan).listed)
        assert check.fresh.value == check.least == pytest.approx(measure(other, losses))
        assert (check.mean.value, check.worst) == (pytest.approx(losses.mean()), losses.max())


@pytest.mark.parametrize("seed", range(25))
def test_a_quick_check_has_the_best_assignment_between_its_figures(seed, monkeypatch):
    monkeypatch.setattr("podplan.measures.fresh._MOST_THOROUGHLY", 0)
    result, other = tried(seed, "adaptive")
    evaluator = Evaluator(result, Sample.given(other.scenarios, "fresh.csv"))
    evaluator.check_frontier(Clock(1e6))
    for plan, check in zip(result.frontier.plans, evaluator.evaluation().plans, strict=True):
        best = measure(other, least_losses(other, plan.opened))
        assert check.least - 1e-9 <= best <= check.fresh.value + 1e-9
        assert check.fresh.value <= check.listed.value


@pytest.mark.parametrize("seed", range(15))
def test_own_sites_get_their_list_from_the_results_scenarios(seed):
    result, other = tried(seed, "fixed")
    problem = result.problem
    opened = (np.arange(len(problem.instance.sites)) != seed % 3) | problem.instance.already_open
    own = Evaluator(result, Sample.given(other.scenarios, "fresh.csv")).check_list("mine", opened)
    assert own.check.uncovered == pytest.approx(least_uncovered(problem, opened))
    assert own.check.fresh.value >= least_uncovered(other, opened) - 1e-9


def test_a_huge_region_gets_the_fresh_scenarios_that_it_has_room_for():
    assert [fitting(villages) for villages in (20_000, 82_364, 200_000)] == [1000, 200, 100]
