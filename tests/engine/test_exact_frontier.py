"""The exact path as a whole, with no search to help it, against brute force under every rule."""

from dataclasses import replace

import numpy as np
import pytest
from engines import ENOUGH, attempts, proved
from enumeration import every_option
from problems import (
    assert_exact,
    assert_follows_rule,
    assert_truthful,
    exact_frontier,
    make_problem,
    random_problem,
)

from podplan.engine.exact.small import SmallComponents
from podplan.engine.graph import Graph, components
from podplan.model.assignment import ADAPTIVE, FIXED, NEAREST, RULES
from podplan.model.plan import Plan


def crowded_problem(seed, rule, people=40, prices=(1,)):
    """Sites share most villages and overflow in some scenarios, so the rules differ."""
    rng = np.random.default_rng(seed)
    reach = [np.flatnonzero(rng.random(5) < 0.55) for _ in range(7)]
    return make_problem(
        reach,
        (rng.random((5, 7)) * people).astype(int),
        (rng.random(5) * 2 * np.max(people)).astype(int),
        rng.choice(prices, 5),
        already_open=np.flatnonzero(rng.random(5) < 0.1),
        alpha=float(rng.choice([0.37, 0.6, 0.9])),
        km=[rng.integers(1, 3, len(near)) for near in reach],
        rule=rule,
    )


@pytest.mark.parametrize("rule", RULES)
def test_the_frontier_is_that_of_brute_force(rule):
    for seed in range(100):
        problem = random_problem(seed, 7, 6, 5, rule) if seed % 2 else crowded_problem(seed, rule)
        frontier = proved(problem, threads=1 + seed % 3 // 2)
        assert_exact(frontier, exact_frontier(problem))
        for plan in frontier.plans:
            assert_follows_rule(problem, plan)


@pytest.mark.parametrize("rule", RULES)
def test_an_attempt_that_runs_out_of_steps_proves_nothing_false_and_can_go_on(rule):
    cut_short = 0
    for seed in range(12):
        problem = crowded_problem(seed, rule, prices=(1, 2, 3))
        exact = exact_frontier(problem)
        for done, frontier in attempts(problem, (int(1.7**k) for k in range(5, 32))):
            assert_truthful(frontier, exact)
            if done:
                break
            cut_short += 1
        assert_exact(frontier, exact)
    assert cut_short > 100


@pytest.mark.parametrize("rule", RULES)
def test_the_steps_needed_do_not_follow_the_size_of_costs_or_demands(rule):
    for seed in range(30):
        rng = np.random.default_rng(seed)
        people, prices = 10 ** rng.uniform(0, 11, 7), np.round(10 ** rng.uniform(-3, 9, 5), 3)
        problem = crowded_problem(seed, rule, people if seed % 2 else people.max(), prices)
        assert_exact(proved(problem), exact_frontier(problem))


@pytest.mark.parametrize(
    ("rule", "expected"),
    [(ADAPTIVE, [(0, 2), (1, 0)]), (FIXED, [(0, 2), (1, 1)]), (NEAREST, [(0, 2)])],
)
def test_the_rules_differ_as_worked_on_paper(rule, expected):
    """Site 1 is open and holds 4 of the 6 people. Site 2 holds 2, and is nearer to both villages.

    So the smaller village should go there, but which that is depends on the scenario.
    """
    problem = make_problem(
        [[0, 1], [0, 1]],
        [[4, 2], [2, 4]],
        [4, 2],
        already_open=[0],
        risk="mean",
        km=[[2, 1], [2, 1]],
        rule=rule,
    )
    assert_exact(proved(problem), expected)


@pytest.mark.parametrize(
    ("capacity", "cost", "already_open", "expected"),
    [
        # The free site comes first in the table, so opening it would draw everyone.
        ([1, 9], [0, 1], [], [(0, 8), (1, 0)]),
        # One that is open draws them for good, even if it can serve nobody.
        ([0, 9], [1, 1], [0], [(0, 9)]),
        ([9, 0], [1, 1], [1], [(0, 9), (1, 0)]),
    ],
)
def test_under_nearest_a_tie_goes_to_the_first_site(capacity, cost, already_open, expected):
    problem = make_problem([[0, 1]], [[9]], capacity, cost, already_open=already_open, rule=NEAREST)
    assert_exact(proved(problem), expected)


@pytest.mark.parametrize("rule", RULES)
def test_small_components_get_the_sites_and_lists_with_the_greatest_surplus(rule):
    for seed in range(60):
        problem, rng = random_problem(seed, 8, 7, 3, rule), np.random.default_rng(seed)
        problem = replace(problem, max_cost=None)
        graph, total = Graph.of(problem), problem.total_demand
        weights, rate = (
            rng.random(len(total)),
            rng.random() * total.sum() / (problem.max_budget + 1),
        )
        weights[1:2] = 0
        found = _small(problem, graph, weights, rate, ENOUGH)
        best = max(
            ((total - losses) @ weights).max() - rate * cost
            for cost, losses in every_option(problem)
        )
        plan = Plan.build(problem, found.opened, found.lists)
        assert best <= found.surplus + 1e-9
        assert found.surplus == pytest.approx(best, abs=1e-6)
        assert (total - plan.losses) @ weights - rate * plan.units == pytest.approx(best, abs=1e-6)


def test_a_component_that_needs_too_many_steps_is_given_up_and_the_others_are_not():
    rng = np.random.default_rng(0)
    reach = [range(12)] * 24 + [[12]]
    problem = make_problem(reach, rng.integers(500, 1500, (4, 25)), rng.integers(1500, 2500, 13))
    found = _small(problem, Graph.of(problem), np.ones(4), 1, 10**4)
    assert np.flatnonzero(found.sites).tolist() == [12] and found.opened.all()


@pytest.mark.parametrize("rule", RULES)
def test_a_village_with_no_demand_leaves_a_site_that_closes(rule):
    problem = make_problem([[0], [0]], [[5, 0]], [9], rule=rule)
    found = _small(problem, Graph.of(problem), np.ones(1), 100, ENOUGH)
    assert Plan.build(problem, found.opened, found.lists).sites == 0


def _small(problem, graph, weights, rate, steps):
    small = SmallComponents(problem, graph, components(graph))
    opened = np.isin(np.arange(len(graph.capacity)), np.concatenate([[], *small.parts]))
    start = Plan.nearest(problem, opened)
    return small.solve(start, weights, rate, steps, np.zeros(1, np.int64))
