"""Each bound, for arbitrary prices and weights, against brute force."""

import itertools

import numpy as np
import pytest
from problems import least_losses, make_problem, measure, random_problem
from regions import region

from podplan.engine.assignment.network import Network
from podplan.engine.bounds.anchor import Anchor
from podplan.engine.bounds.branching import BranchingTree, branch_and_bound
from podplan.engine.bounds.clusters import cut
from podplan.engine.bounds.cost_shares import CostShares
from podplan.engine.bounds.parameters import StepSizes
from podplan.engine.bounds.relaxation import (
    NO_BUDGET,
    Relaxation,
    solve_all_sites,
    subgradient,
)
from podplan.engine.bounds.spendable import Spendable
from podplan.engine.exact.small import SmallComponents
from podplan.engine.graph import Graph, components, useful_sites
from podplan.engine.tails import tail_weights
from podplan.model.plan import Plan

RUNNING = np.zeros(1, np.int64)


def every_choice(problem):
    """(cost in units, losses) of each set of sites that includes the free ones."""
    units = problem.instance.costs.units
    for choice in itertools.product(*([False, True] if cost else [True] for cost in units)):
        opened = np.array(choice)
        if units[opened].sum() <= problem.max_budget:
            yield int(units[opened].sum()), least_losses(problem, opened)


def relaxed(problem, budget, rng):
    graph = Graph.of(problem)
    weights = rng.dirichlet(np.ones(len(graph.demand)))
    prices = rng.random(graph.demand.shape) * graph.demand
    return Relaxation.of(graph, budget, weights, prices, 0 * prices, RUNNING)


@pytest.mark.parametrize("alike", [False, True])
def test_a_sites_earnings_are_never_below_the_best_choice_of_villages(alike):
    exact = 0
    for seed in range(300):
        rng = np.random.default_rng(seed)
        count = int(rng.integers(1, 14))
        demand = rng.integers(1, 1000, count)
        capacity = int(rng.integers(1, demand.sum() + 100))
        rates = rng.normal(0.6, 0.001, count) if alike else rng.random(count)
        graph = Graph.of(make_problem([[0]] * count, [demand], [capacity]))
        dual = Relaxation.of(graph, 1, np.ones(1), [rates * demand], np.zeros((1, count)), RUNNING)
        solve_all_sites(dual)
        subsets = np.array(list(itertools.product([0, 1], repeat=count)))
        best = (np.minimum(subsets @ demand, capacity) - subsets @ dual.prices[0]).max()
        assert dual.earning_bounds[0] >= best - 1e-9
        exact += dual.earning_bounds[0] <= best + 1e-9
    assert exact >= (150 if alike else 290)


def test_the_earnings_from_many_villages_are_just_above_the_continuous_knapsacks():
    for seed in range(50):
        rng = np.random.default_rng(seed)
        demand, rates = rng.integers(0, 1000, 200), rng.choice(rng.random(1 + 9 * seed), 200)
        capacity = int(rng.integers(1000, demand.sum()))
        graph = Graph.of(make_problem([[0]] * 200, [demand], [capacity]))
        dual = Relaxation.of(graph, 1, np.ones(1), [rates * demand], np.zeros((1, 200)), RUNNING)
        solve_all_sites(dual)
        best = (1 - np.sort(np.repeat(rates, demand))[:capacity]).sum()
        assert best - 1e-6 <= dual.earning_bounds[0] <= best + 1e-4 * capacity


def test_cost_shares_on_paper():
    # Site 0 serves 10 for 2, and site 1 serves 6 for 3. The last village reaches neither.
    problem = make_problem([[0], [0, 1], [1], []], [[8, 4, 2, 1]], [10, 9], [2, 3])
    curve = CostShares.of(Graph.of(problem), np.ones(1)).curve
    assert curve.at(np.arange(4)) == pytest.approx([15, 10, 5, 1.8])


def test_cost_shares_are_below_every_plan():
    for seed in range(200):
        problem = random_problem(seed)
        weights = tail_weights(problem.total_demand, problem.risk.caps)
        curve = CostShares.of(Graph.of(problem), weights).curve
        for cost, losses in every_choice(problem):
            assert curve.at(cost) <= measure(problem, losses) + 1e-8


@pytest.mark.parametrize("rounds", [0, 3, 40])
def test_any_prices_bound_what_a_budget_can_serve(rounds):
    for seed in range(120):
        problem, rng = random_problem(seed), np.random.default_rng(seed)
        budget = int(rng.integers(problem.max_budget + 1))
        dual = relaxed(problem, budget, rng)
        served = [
            problem.total_demand - lost for cost, lost in every_choice(problem) if cost <= budget
        ]
        bound = subgradient(dual, StepSizes(rounds, 0.3, 0.01), -np.inf)
        assert bound >= (served @ dual.weights).max() - 1e-8


def test_bounds_stay_above_the_earnings_of_sites_that_are_not_worked_out():
    dual = relaxed(region(120, 8), 10, np.random.default_rng(0))
    subgradient(dual, StepSizes(25, 0.3, 0.05), -np.inf)
    lazy = dual.earning_bounds.copy()
    solve_all_sites(dual)
    assert (lazy >= dual.earning_bounds - 1e-7).all()
    assert (lazy > dual.earning_bounds + 1).any()


@pytest.mark.parametrize("priced", [False, True])
def test_branching_never_cuts_off_the_best_sites(priced):
    closed = 0
    for seed in range(150):
        problem, rng = random_problem(seed, 7, 6, 3), np.random.default_rng(seed)
        budget = int(rng.integers(problem.max_budget + 1))
        dual = relaxed(problem, NO_BUDGET if priced else budget, rng)
        rate = priced * rng.random() * problem.total_demand.mean() / (problem.max_budget + 1)
        dual.now.rate = rate
        best = max(
            dual.weights @ (problem.total_demand - lost) - rate * cost
            for cost, lost in every_choice(problem)
            if (priced or cost <= budget)
        )
        # Pruning against a value just under the optimum is where a wrong rule would show.
        enough, effort = best - rng.choice([0.001, 1, 1e6]), int(rng.choice([1e3, 1e5, 1e7]))
        bound = branch_and_bound(dual, BranchingTree.for_(dual), enough, effort)
        assert bound >= best - 1e-8
        closed += bound <= best + 0.01 * problem.total_demand.max()
    assert closed > 100


@pytest.mark.parametrize("cluster_size", [None, 0.1, 1.5])
def test_an_anchors_curves_are_below_every_plan(cluster_size):
    """Every other component is left to the exact path."""
    curves = 0
    for seed in range(100):
        problem, rng = random_problem(seed, 8, 6, 4), np.random.default_rng(seed)
        graph = Graph.of(problem)
        findings = Anchor(
            problem=problem,
            network=Network.of(problem),
            graph=graph,
            small=SmallComponents(problem, graph, components(graph)[seed % 3 :: 2]),
            scenarios=np.arange(len(graph.demand)),
            budget=int(rng.integers(problem.max_budget // 2 + 1)),
            plan=Plan.nearest(problem, problem.instance.already_open),
            scale=1 + float(problem.total_demand.max()) * rng.random(),
            price_shares=rng.random(graph.demand.shape[1]),
            steps=StepSizes(int(rng.choice([5, 100])), 0.2, 0.004),
            effort=10**6,
            cluster_size=cluster_size,
            seed=seed,
            halt=RUNNING,
        ).solve()
        curves += len(findings.curves)
        for cost, losses in every_choice(problem):
            for curve in findings.curves:
                assert curve.at(cost) <= measure(problem, losses) + 1e-8
    assert curves > 140


def test_clusters_hold_each_site_once_with_all_its_villages():
    problem, rng = region(400, 6), np.random.default_rng(0)
    graph, reach = Graph.of(problem), problem.instance.reach
    clusters = cut(graph, rng.random(400), rng.random(400) < 0.7, 20, rng, RUNNING)
    assert len(clusters) > 10
    sites = np.concatenate([cluster.sites for cluster in clusters])
    assert sorted(sites) == np.flatnonzero(useful_sites(graph)).tolist()
    for sites, villages, own in clusters:
        assert set(villages) == set(reach.village[np.isin(reach.site, sites)])
        assert len(own.village_sites) == np.isin(reach.site, sites).sum()


def test_no_set_of_sites_costs_more_than_what_is_spendable():
    assert Spendable(np.array([1, 2, 500, 1500])).of(np.array([499, 502, 999])).tolist() == [
        3,
        502,
        503,
    ]
    rng = np.random.default_rng(0)
    for _ in range(200):
        units = rng.integers(0, 5, 6) * rng.choice([1, 7, 70], 6)
        sums = np.unique(np.indices((2,) * 6).reshape(6, -1).T @ units)
        budgets = np.arange(units.sum() + 5)
        spendable = Spendable(units).of(budgets)
        assert (sums[np.searchsorted(sums, budgets, "right") - 1] <= spendable).all()
        assert (spendable <= budgets).all()
