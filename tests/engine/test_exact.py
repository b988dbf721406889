"""The exact path's pruning rules, each against enumeration."""

import itertools

import numpy as np
import pytest
from problems import least_losses, make_problem, measure, random_problem

from podplan.engine.exact.game import play
from podplan.engine.exact.labels import least_worst
from podplan.engine.exact.menu import Menu, staircase, tabulate, undominated
from podplan.engine.exact.pool import Pool
from podplan.engine.exact.subsets import Lines
from podplan.engine.exact.weighing import Weighing
from podplan.engine.graph import Graph, useful_sites
from podplan.engine.runtime.workers import Workers
from podplan.model.clock import Clock


def random_menu(rng, scenarios=3):
    """Every course starts with an option that costs nothing."""
    sizes = rng.integers(1, 5, rng.integers(1, 5))
    costs = np.concatenate([np.sort(np.append(0, rng.integers(0, 6, n - 1))) for n in sizes])
    return Menu(np.append(0, sizes.cumsum()), costs, rng.integers(0, 50, (len(costs), scenarios)))


def every_choice(menu, budget):
    for choice in itertools.product(*itertools.starmap(range, itertools.pairwise(menu.starts))):
        if menu.costs[list(choice)].sum() <= budget:
            yield choice, menu.changes[list(choice)].sum(axis=0)


@pytest.mark.parametrize("with_lines", [False, True])
def test_the_search_over_sites_misses_no_set_that_it_promises(with_lines):
    for seed in range(150):
        problem, rng = random_problem(seed, 7, 7, 3), np.random.default_rng(seed)
        graph, total = Graph.of(problem), problem.total_demand
        members, weights = np.flatnonzero(useful_sites(graph)), rng.integers(0, 3, len(total)) + 0.0
        if not len(members):
            continue
        price = rng.random() * (weights @ total) / (problem.max_budget + 1)
        height = -rng.random() * (weights @ total) / 2
        with Workers(1, Clock(600)) as workers:
            pool = Pool(graph, [members], problem.max_budget, workers)
            pool.allow(10**12)
            pool.add_best(weights)
            if with_lines:
                pool.add_below(weights, Lines(np.array([price]), np.array([[height]])))
        costs, changes = pool.menu.costs[:-1], pool.menu.changes[:-1]
        for choice in itertools.product([False, True], repeat=len(members)):
            opened = np.isin(np.arange(len(graph.units)), members[list(choice)])
            cost, change = graph.units[opened].sum(), least_losses(problem, opened) - total
            if cost <= problem.max_budget:
                assert (changes[costs <= cost] @ weights).min() <= change @ weights
                if with_lines and change @ weights < height - price * cost:
                    assert (changes[costs <= cost] <= change).all(axis=1).any()


def test_merged_courses_give_the_least_value_for_each_budget():
    for seed in range(200):
        menu = random_menu(np.random.default_rng(seed))
        costs, least = staircase(tabulate(menu, menu.changes[:, 0] + 0.0, 12))
        for budget in range(13):
            assert least[costs <= budget][-1] == min(v[0] for _, v in every_choice(menu, budget))


def test_only_dominated_options_are_dropped():
    for seed in range(100):
        menu = random_menu(np.random.default_rng(seed), 2)
        kept = undominated(menu.starts, menu.changes)
        for start, end in itertools.pairwise(menu.starts):
            for o in range(start, end):
                assert kept[o] != (menu.changes[start:o] <= menu.changes[o]).all(axis=1).any()


def test_the_games_bound_is_below_every_choice():
    for seed in range(200):
        rng = np.random.default_rng(seed)
        menu, budget = random_menu(rng, 4), int(rng.integers(10))
        problem = make_problem([[0]], [[1]] * 4, [1], alpha=float(rng.choice([0, 0.37, 0.5, 0.9])))
        best = min(measure(problem, losses) for _, losses in every_choice(menu, budget))
        outcome = play(menu, problem.risk, budget, rng.integers(9, size=4), np.inf)
        assert outcome.bound / problem.risk.tail <= best + 1e-9


@pytest.mark.parametrize("width", [1, 3, 1000])
def test_labels_claim_certainty_only_of_the_best_choice(width):
    certainties = 0
    for seed in range(200):
        rng = np.random.default_rng(seed)
        menu, budget, goal = random_menu(rng), int(rng.integers(10)), int(rng.integers(20, 120))
        weights = np.vstack([np.eye(3), [0.5, 0.25, 0.25]])
        choice, certain = least_worst(
            menu, weights, np.full(4, goal + 0.0), budget, width, np.zeros(1, np.int64)
        )
        best = min(losses.max() for _, losses in every_choice(menu, budget))
        if choice is not None:
            assert menu.costs[choice].sum() <= budget
            assert menu.changes[choice].sum(axis=0).max() <= goal
        if certain:
            certainties += 1
            assert (None if choice is None else menu.changes[choice].sum(axis=0).max()) == (
                best if best <= goal else None
            )
    assert certainties >= (200 if width == 1000 else 20)


def test_the_core_keeps_every_option_of_a_choice_that_meets_the_goal():
    dropped = 0
    for seed in range(200):
        rng = np.random.default_rng(seed)
        menu, budget, weights = random_menu(rng), int(rng.integers(10)), rng.integers(1, 3, 3) + 0.0
        weighing = Weighing(
            menu, weights, *staircase(tabulate(menu, menu.changes @ weights, 99)), 0
        )
        values = {choice: losses @ weights for choice, losses in every_choice(menu, budget)}
        goal = min(values.values()) + int(rng.integers(30))
        kept = set(weighing.core(menu, budget, goal)[1].tolist())
        assert all(kept >= set(choice) for choice, value in values.items() if value <= goal)
        dropped += len(menu.costs) - len(kept)
    assert dropped > 100
