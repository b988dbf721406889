"""The engine as a whole, against brute force and against its own other path."""

import numpy as np
import pytest
from engines import compare, points, search_work, searched, solved
from problems import (
    assert_exact,
    assert_follows_rule,
    assert_truthful,
    detours,
    exact_frontier,
    make_problem,
    problem_of_any_size,
    random_problem,
)
from regions import region

from podplan.engine import auto, listing
from podplan.engine.exact.frontier import ExactFrontier
from podplan.engine.exact.parameters import PROOF
from podplan.engine.graph import Graph, components
from podplan.engine.listing import THINNED
from podplan.engine.runtime.workers import Workers
from podplan.mip.process import kept_running
from podplan.model.assignment import FIXED, NEAREST, RULES
from podplan.model.instance import UNLIMITED
from podplan.model.options import SolveOptions
from podplan.model.run import Run


@pytest.mark.parametrize("batch", range(8))
def test_small_problems_are_solved_exactly(batch):
    for seed in range(40 * batch, 40 * batch + 40):
        problem = random_problem(seed, 7, 6, 5)
        assert_exact(solved(problem, threads=1 + seed % 2).frontier, exact_frontier(problem))


@pytest.mark.parametrize("batch", range(2))
@pytest.mark.parametrize("rule", RULES)
def test_search_and_bounds_tell_the_truth_and_find_nearly_every_optimum(rule, batch):
    rows = found = proved = 0
    for seed in range(1000 + 25 * batch, 1025 + 25 * batch):
        problem = random_problem(seed, 7, 6, 4, rule)
        frontier, exact = searched(problem, 6).frontier, exact_frontier(problem)
        assert_truthful(frontier, exact)
        for plan in frontier.plans:
            assert_follows_rule(problem, plan)
            assert not detours(problem, plan) or rule == NEAREST
        rows += len(exact)
        found += sum(pytest.approx(point) in points(frontier) for point in exact)
        proved += sum(row.proved for row in frontier.rows())
    assert found >= 0.95 * rows
    assert proved >= 0.5 * rows


@pytest.mark.parametrize(
    ("seed", "settings"),
    [
        (0, {"risk": "mean"}),
        (1, {"risk": "worst"}),
        (2, {"alpha": 0.5, "already_open": [3, 9]}),
        (3, {"alpha": 0.7, "cost": np.arange(60) % 7 + 2}),
        (4, {"alpha": 0.7, "factor": 1000}),
        (5, {"alpha": 0.2, "scenarios": 40}),
        (6, {"rule": FIXED}),
        (7, {"rule": NEAREST}),
    ],
)
def test_the_two_paths_agree_on_a_region(seed, settings):
    problem = region(60, 26, seed=seed, **settings)
    exact, frontier = solved(problem).frontier, searched(problem, 6, threads=2).frontier
    assert exact.proved()
    assert_truthful(frontier, points(exact))
    behind = [frontier.best(plan.units).uncovered - plan.uncovered for plan in exact.plans]
    assert np.mean(behind) < 0.002 * exact.plans[0].uncovered
    assert frontier.gap() < 0.08


@pytest.mark.parametrize("rule", RULES)
def test_at_any_size_runs_stop_within_a_count_of_steps_and_no_bound_is_false(rule):
    for seed in range(40):
        problem = problem_of_any_size(seed, rule)
        exact, graph = exact_frontier(problem), Graph.of(problem)
        run = Run.start(problem, SolveOptions(time_limit=3600))
        with Workers(1, run.clock) as workers:
            assert ExactFrontier(run, graph, components(graph), workers).attempt(10**7), seed
        assert_exact(run.frontier, exact)
        run = Run.start(problem, SolveOptions(time_limit=3600))
        assert search_work(run, 2) < 2 * 10**9, seed
        assert_truthful(run.frontier, exact)


@pytest.mark.parametrize("rule", RULES)
def test_small_components_beside_a_large_one(rule, monkeypatch):
    monkeypatch.setattr(auto, "AUTO", auto.AUTO._replace(easy_sites=2))
    mixed = 0
    for seed in range(30):
        rng = np.random.default_rng(seed)
        reach = [rng.permutation(4)[:3] for _ in range(4)] + [[4, 5], [4], [5, 6]][: 1 + seed % 3]
        demand = rng.integers(0, 90, (3, len(reach))) * (rng.random(len(reach)) > 0.2)
        capacity, cost = 30 * rng.integers(0, 5, 7), rng.integers(0, 6, 7)
        problem = make_problem(reach, demand, capacity, cost, rule=rule)
        sizes = [len(part) for part in components(Graph.of(problem))] or [0]
        mixed += min(sizes) <= 2 < max(sizes)
        frontier = searched(problem, 6).frontier
        assert_truthful(frontier, exact_frontier(problem))
        for plan in frontier.plans:
            assert_follows_rule(problem, plan)
    assert mixed > 12


def test_opening_a_site_can_do_harm_under_nearest():
    # The small site is nearer to both villages. With it open too, 7 are left out and not 0.
    problem = make_problem([[0, 1]] * 2, [[4, 6]], [3, 10], [0, 1], km=[[1, 2]] * 2, rule=NEAREST)
    assert points(solved(problem).frontier) == [(0, 7), (1, 0)]
    assert points(searched(problem, 4).frontier) == [(0, 7), (1, 0)]


def test_a_site_at_a_token_cost_makes_no_long_loop():
    problem = region(80, 6, cost=[1e-6] + [10**6] * 79)
    run = Run.start(problem, SolveOptions(time_limit=3600))
    assert search_work(run, 3) < 5 * 10**9
    assert run.frontier.gap() < 0.2
    assert any(plan.sites and not plan.opened[0] for plan in run.frontier.plans)


def test_under_nearest_the_last_overflows_end_though_no_single_site_helps():
    # With all open, each village goes to its own site, which holds more than it can need.
    problem = region(70, 3, rule=NEAREST)
    assert searched(problem, 1).frontier.plans[-1].uncovered == 0


@pytest.mark.parametrize(
    ("reach", "demand", "capacity", "expected"),
    [
        ([[], []], [[5, 7]], [9], [(0, 12)]),
        ([[0], [0]], [[0, 0]], [9], [(0, 0)]),
        ([[0]], [[5]], [0], [(0, 5)]),
        ([[0]], [[5]], [UNLIMITED], [(0, 5), (1, 0)]),
        # Neither village can be split, so two sites of 4 leave one of 5 + 3 out, not none.
        ([[0, 1], [0, 1]], [[5, 3]], [4, 4], [(0, 8), (1, 4), (2, 1)]),
    ],
)
def test_corner_cases_worked_on_paper(reach, demand, capacity, expected):
    problem = make_problem(reach, demand, capacity)
    assert_exact(solved(problem).frontier, expected)
    frontier = searched(problem, 4).frontier
    assert_truthful(frontier, expected)
    assert points(frontier) == expected


@pytest.mark.parametrize("threads", [1, 2])
def test_the_same_seed_gives_the_same_plans_and_bounds(threads):
    problem = region(90, 9)
    first, second = (searched(problem, 4, threads=threads, seed=5).frontier for _ in range(2))
    assert [plan.changes.packed for plan in first.plans] == [
        plan.changes.packed for plan in second.plans
    ]
    assert first.bounds == second.bounds


def test_a_frontier_with_too_many_plans_is_thinned_and_its_bounds_still_hold(monkeypatch):
    problem = region(40, 40, cost=np.arange(1000, 1400, 10) + np.arange(40) % 7, risk="mean")
    whole = solved(problem).frontier
    assert whole.proved() and len(whole.plans) > 100
    monkeypatch.setattr(listing, "LISTING", listing.LISTING._replace(max_plans=100))
    monkeypatch.setattr("podplan.engine.exact.frontier.PROOF", PROOF._replace(thinned_gap=1))
    run = solved(problem)
    assert THINNED in run.notes
    assert len(run.frontier.plans) <= 100 and not run.frontier.proved()
    assert_truthful(run.frontier, points(whole))


@pytest.mark.parametrize("checkpoints", [1, 3, 10, 25, 45])
@pytest.mark.parametrize("km2", [26, 6])
def test_an_interrupted_run_keeps_true_plans_and_bounds(checkpoints, km2):
    problem = region(70, km2, cost=np.arange(70) % 3 + 1)
    run, calls = Run.start(problem, SolveOptions(time_limit=600, threads=2)), []
    run.on_checkpoint = lambda: (
        calls.append(1) or (len(calls) >= checkpoints and run.clock.interrupt())
    )
    auto.solve(run)
    assert len(run.frontier.plans) > 1
    for plan in searched(problem, 1).frontier.plans:
        assert run.frontier.bound(plan.units) <= plan.uncovered


@pytest.mark.parametrize("batch", range(2))
def test_the_mip_methods_agree(batch):
    """`make differential` does the same for thousands."""
    with kept_running():
        assert sum(compare(seed) for seed in range(20 * batch, 20 * batch + 20)) > 40


@pytest.mark.parametrize("rule", ["adaptive", FIXED])
def test_the_first_pass_leaves_a_town_once_its_further_sites_cannot_fill(rule):
    # Two towns of 24 parts of 7. Sites hold 10, so 12 in each are full, and a 13th adds only 4.
    reach = [range(24)] * 24 + [range(24, 48)] * 24
    problem = make_problem(reach, [[7] * 48], [10] * 48, risk="mean", rule=rule)
    assert searched(problem, 0).frontier.best(24).uncovered == 48 * 7 - 24 * 10
