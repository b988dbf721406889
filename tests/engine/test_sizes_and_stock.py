"""Sizes of sites and a limited stock, on both paths and under every rule, against brute force."""

import pytest
from engines import points, proved, searched, solved
from problems import (
    assert_exact,
    assert_follows_rule,
    assert_truthful,
    exact_frontier,
    make_problem,
    random_problem,
)

from podplan.engine import auto
from podplan.engine.assignment import network
from podplan.engine.exact import frontier as exact_path
from podplan.errors import InputError
from podplan.model.assignment import ADAPTIVE, FIXED, RULES
from podplan.model.support import Support

FEATURES = [{"sizes": True}, {"stock": True}, {"sizes": True, "stock": True}]


@pytest.mark.parametrize("features", FEATURES, ids="+".join)
@pytest.mark.parametrize("rule", RULES)
def test_the_exact_path_gives_the_frontier_of_brute_force(rule, features):
    for seed in range(40):
        problem = random_problem(seed, 7, 7, 4, rule, **features)
        frontier = proved(problem)
        assert_exact(frontier, exact_frontier(problem))
        for plan in frontier.plans:
            assert_follows_rule(problem, plan)


@pytest.mark.parametrize("features", FEATURES[:2], ids="+".join)
@pytest.mark.parametrize("rule", RULES)
def test_search_and_bounds_tell_the_truth_and_find_nearly_every_optimum(rule, features):
    rows = found = 0
    for seed in range(100, 120):
        problem = random_problem(seed, 7, 7, 4, rule, **features)
        frontier, exact = searched(problem, 6).frontier, exact_frontier(problem)
        assert_truthful(frontier, exact)
        for plan in frontier.plans:
            assert_follows_rule(problem, plan)
        rows += len(exact)
        found += sum(pytest.approx(point) in points(frontier) for point in exact)
    assert found >= 0.9 * rows


@pytest.mark.parametrize("rule", RULES)
def test_a_place_opens_one_size_even_if_it_is_free(rule):
    # Both sizes together would serve all 12. The large one alone leaves 4 out.
    problem = make_problem([[0, 1]] * 3, [[4, 4, 4]], [4, 8], [0, 3], place=[0, 0], rule=rule)
    assert_exact(solved(problem).frontier, [(0, 8), (3, 4)])
    assert points(searched(problem, 4).frontier) == [(0, 8), (3, 4)]


def test_the_frontier_ends_where_the_stock_is_used_up():
    problem = make_problem([[0], [1], [2]], [[5, 4, 3]], [9] * 3, stock=7)
    assert_exact(solved(problem).frontier, [(0, 12), (1, 7), (2, 5)])
    assert_exact(searched(problem, 4).frontier, [(0, 12), (1, 7), (2, 5)])


def test_a_path_that_lacks_a_feature_is_skipped_and_without_any_it_is_refused(monkeypatch):
    problem = make_problem([[0], [1]], [[5, 4]], [9, 9], stock=7, rule=FIXED)
    monkeypatch.setattr(exact_path, "SUPPORT", Support((FIXED,)))
    monkeypatch.setattr(auto, "ExactFrontier", pytest.fail)
    assert_exact(solved(problem).frontier, [(0, 9), (1, 4), (2, 2)])
    monkeypatch.setattr(network, "SUPPORT", Support((ADAPTIVE,)))
    with pytest.raises(InputError, match="does not support --assignment fixed or --stock"):
        solved(problem)
