"""The exact path's pruning rules, each against enumeration."""

import itertools

import numpy as np
import pytest
from enumeration import every_option
from problems import make_problem, measure, random_problem

from podplan.engine.exact.effort import Effort
from podplan.engine.exact.game import play
from podplan.engine.exact.goals import Goal, Lines, RiskLimits
from podplan.engine.exact.knapsack import Knapsack, staircase, tabulate, undominated
from podplan.engine.exact.labels import least_worst
from podplan.engine.exact.measure import Measure
from podplan.engine.exact.pool import Pool
from podplan.engine.exact.reduced_costs import ReducedCosts
from podplan.engine.graph import Graph, useful_sites
from podplan.engine.runtime.workers import Workers
from podplan.model.assignment import RULES
from podplan.model.clock import Clock


@pytest.fixture(scope="module")
def workers():
    with Workers(1, Clock(np.inf)) as pool:
        yield pool


@pytest.fixture
def effort(workers):
    return Effort(workers)


def random_knapsack(rng, scenarios=3):
    """Every class starts with an item that costs nothing."""
    sizes = rng.integers(1, 5, rng.integers(1, 5))
    costs = np.concatenate([np.sort(np.append(0, rng.integers(0, 6, n - 1))) for n in sizes])
    losses = rng.integers(0, 50, (len(costs), scenarios))
    return Knapsack(np.append(0, sizes.cumsum()), costs, losses)


def every_choice(knapsack, budget):
    classes = itertools.starmap(range, itertools.pairwise(knapsack.starts))
    for choice in map(list, itertools.product(*classes)):
        if knapsack.costs[choice].sum() <= budget:
            yield tuple(choice), knapsack.losses[choice].sum(axis=0)


@pytest.mark.parametrize("rule", RULES)
def test_the_search_over_sites_misses_no_option_that_it_promises(rule, workers, effort):
    promised = 0
    for seed in range(80):
        problem, rng = random_problem(seed, 7, 6, 3, rule), np.random.default_rng(seed)
        graph, total = Graph.of(problem), problem.total_demand
        members, weights = np.flatnonzero(useful_sites(graph)), rng.integers(0, 3, len(total)) + 0.0
        if not len(members):
            continue
        pool = Pool(problem, graph, [members], workers, effort)
        pool.add_best(weights)
        best = pool.knapsack
        price = rng.random() * (weights @ total) / (problem.max_budget + 1)
        height = (0.5 + rng.random() / 2) * (weights @ (total - pool.unreachable))
        lines = Lines(np.array([price]), np.array([[height]]))
        any_risk = np.array([problem.max_budget]), np.array([np.inf])
        pool.add(weights, Goal(lines, RiskLimits(*any_risk, *np.ones((2, len(total))), 1.0)))
        for cost, losses in every_option(problem):
            for loss in losses - pool.unreachable:
                assert (best.losses[:-1][best.costs[:-1] <= cost] @ weights).min() <= loss @ weights
                if loss @ weights < height - price * cost - 1e-9:
                    listed = pool.knapsack.losses[:-1][pool.knapsack.costs[:-1] <= cost]
                    assert (listed <= loss).all(axis=1).any()
                    promised += 1
    assert promised > 100


def test_the_knapsack_gives_the_least_value_for_each_budget(effort):
    for seed in range(100):
        knapsack = random_knapsack(np.random.default_rng(seed))
        costs, least = staircase(tabulate(knapsack, knapsack.losses[:, 0] + 0.0, 12, effort))
        for budget in range(13):
            values = [losses[0] for _, losses in every_choice(knapsack, budget)]
            assert least[costs <= budget][-1] == min(values)


def test_only_dominated_options_are_dropped(effort):
    for seed in range(100):
        knapsack = random_knapsack(np.random.default_rng(seed), 2)
        kept, losses = undominated(knapsack, effort), knapsack.losses
        for start, end in itertools.pairwise(knapsack.starts):
            for o in range(start, end):
                assert kept[o] != (losses[start:o] <= losses[o]).all(axis=1).any()


def test_the_games_bound_is_below_every_choice(effort):
    for seed in range(200):
        rng = np.random.default_rng(seed)
        knapsack, budget = random_knapsack(rng, 4), int(rng.integers(10))
        problem = make_problem([[0]], [[1]] * 4, [1], alpha=float(rng.choice([0, 0.37, 0.5, 0.9])))
        best = measure(problem, [losses for _, losses in every_choice(knapsack, budget)]).min()
        outcome = play(knapsack, Measure(problem), budget, rng.integers(9, size=4), np.inf, effort)
        assert outcome.bound / problem.risk.tail <= best + 1e-9


@pytest.mark.parametrize("width", [1, 3, 1000])
def test_labels_claim_certainty_only_of_the_best_choice(width, effort):
    certainties, weights = 0, np.vstack([np.eye(3), [0.5, 0.25, 0.25]])
    for seed in range(200):
        rng = np.random.default_rng(seed)
        knapsack, budget = random_knapsack(rng), int(rng.integers(10))
        goal = float(rng.integers(20, 120))
        choice, certain = least_worst(knapsack, weights, np.full(4, goal), budget, width, effort)
        best = min(losses.max() for _, losses in every_choice(knapsack, budget))
        found = None if choice is None else knapsack.losses[choice].sum(axis=0).max()
        if choice is not None:
            assert knapsack.costs[choice].sum() <= budget and found <= goal
        if certain:
            certainties += 1
            assert found == (best if best <= goal else None)
    assert certainties >= (200 if width == 1000 else 20)


def test_the_core_keeps_every_option_of_a_choice_that_meets_the_goal(effort):
    dropped = 0
    for seed in range(200):
        rng = np.random.default_rng(seed)
        knapsack, budget = random_knapsack(rng), int(rng.integers(10))
        weights = rng.integers(1, 3, 3) + 0.0
        optimum = staircase(tabulate(knapsack, knapsack.losses @ weights, 99, effort))
        values = {choice: losses @ weights for choice, losses in every_choice(knapsack, budget)}
        goal = min(values.values()) + int(rng.integers(30))
        _, items = ReducedCosts(knapsack, weights, *optimum, 0).core(knapsack, budget, goal)
        kept = set(items.tolist())
        assert all(kept >= set(choice) for choice, value in values.items() if value <= goal)
        dropped += len(knapsack.costs) - len(kept)
    assert dropped > 100
