"""Each bound, for arbitrary prices and weights, against brute force."""

import itertools

import numpy as np
import pytest
from enumeration import every_option
from problems import make_problem, measure, random_problem
from regions import region

from podplan.engine import twins
from podplan.engine.assignment.network import Network
from podplan.engine.bounds.anchor import Anchor
from podplan.engine.bounds.branching import BranchingTree, branch_and_bound
from podplan.engine.bounds.clusters import cut
from podplan.engine.bounds.cost_shares import CostShares
from podplan.engine.bounds.layout import Layout
from podplan.engine.bounds.parameters import StepSizes
from podplan.engine.bounds.relaxation import NO_BUDGET, Relaxation, solve_all_sites
from podplan.engine.bounds.spendable import Spendable
from podplan.engine.bounds.subgradient import subgradient
from podplan.engine.exact.small import SmallComponents
from podplan.engine.graph import Graph, components, useful_sites
from podplan.engine.tails import tail_weights
from podplan.engine.twins import Twins
from podplan.model.assignment import FIXED, NEAREST, RULES
from podplan.model.plan import Plan

RUNNING = np.zeros(1, np.int64)


def layout_of(problem, rng):
    """With one list, or two, where the rule allows that, and with all its twins counted."""
    graph, count = Graph.of(problem), len(problem.scenarios)
    found = Twins.of(graph)
    starts = (
        np.arange(count + 1) if problem.rule.adapts else [0, rng.integers(2) * count // 2, count]
    )
    counts = found.village_counts, found.site_counts
    return Layout(found.merged(graph), np.unique(starts), *counts, not problem.rule.directed)


def relaxed(problem, budget, rng):
    weights = rng.dirichlet(np.ones(len(problem.scenarios)))
    dual = Relaxation.of(layout_of(problem, rng), budget, weights, RUNNING, rng.integers(4))
    dual.set_prices(rng.random(dual.prices.shape) ** rng.integers(1, 4) * dual.demand)
    return dual, weights


def one_site(demand, capacity, prices):
    graph = Graph.of(make_problem([[0]] * len(demand), [demand], [capacity]))
    dual = Relaxation.of(Layout.plain(graph), 1, np.ones(1), RUNNING)
    dual.set_prices(prices)
    solve_all_sites(dual)
    return dual


def town_problem(seed, rule):
    """A town of three parts, each with a site, beside two villages with sites of their own."""
    rng = np.random.default_rng(seed)
    near = [np.flatnonzero(rng.random(3) < 0.6) for _ in range(3)]
    sites = [[0, 1, 2], [3], [4]]
    reach = [[j for place in near[i] for j in sites[place]] for i in (0, 0, 0, 1, 2)]
    demand = rng.integers(0, 40, (3, 3))[:, [0, 0, 0, 1, 2]] + rng.integers(0, 2, (3, 5))
    capacity, cost = rng.integers([[1], [0]], [[70], [4]], (2, 3))[:, [0, 0, 0, 1, 2]]
    km = [rng.integers(1, 4, len(own)) for own in reach]
    return make_problem(reach, demand, capacity, cost, km=km, alpha=0.4, rule=rule)


def any_problem(seed, rule, stock=False):
    if seed % 3 == 2:
        return town_problem(seed, rule)
    return random_problem(seed, 7, 6, 3, rule, sizes=seed % 3, stock=stock)


@pytest.fixture(autouse=True)
def _two_are_twins(monkeypatch):
    monkeypatch.setattr(twins, "TWINS", twins.TWINS._replace(fewest=2))


@pytest.mark.parametrize("alike", [False, True])
def test_a_sites_earnings_are_never_below_the_best_choice_of_villages(alike):
    exact = 0
    for seed in range(300):
        rng = np.random.default_rng(seed)
        count = int(rng.integers(1, 14))
        demand = rng.integers(1, 1000, count)
        capacity = int(rng.integers(1, demand.sum() + 100))
        rates = rng.normal(0.6, 0.001, count) if alike else rng.random(count)
        dual = one_site(demand, capacity, rates * demand)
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
        dual = one_site(demand, capacity, rates * demand)
        best = (1 - np.sort(np.repeat(rates, demand))[:capacity]).sum()
        assert best - 1e-6 <= dual.earning_bounds[0] <= best + 1e-4 * capacity


@pytest.mark.parametrize("level", [0, 3])
def test_the_earnings_on_one_list_are_never_below_the_best_villages_for_all_scenarios(level):
    above = []
    for seed in range(200):
        rng = np.random.default_rng(seed)
        count, scenarios = rng.integers(1, 9, 2)
        demand = rng.integers(0, 1000, count) * rng.uniform(0.3, 1.7, (scenarios, count))
        demand, weights = demand.astype(int) + 1, rng.dirichlet(np.ones(scenarios))
        capacity, counts = int(rng.integers(500, 3000)), rng.choice([1, 1, 1, 3], count)
        graph = Graph.of(make_problem([[0]] * count, demand, [capacity]))
        layout = Layout(graph, np.array([0, scenarios]), counts, np.ones(1, np.int64), False)
        dual = Relaxation.of(layout, 1, weights, RUNNING, level)
        dual.set_prices(rng.uniform(0.3, 0.7, count) * dual.demand)
        solve_all_sites(dual)
        choices = np.array(list(itertools.product(*map(range, counts + 1))))
        best = (np.minimum(choices @ demand.T, capacity) @ weights - choices @ dual.prices[0]).max()
        above.append((dual.earning_bounds[0] - best) / capacity)
    assert min(above) > -1e-12
    assert np.mean(above) < (0.001 if level else 0.02)


@pytest.mark.parametrize(("rule", "served"), [("adaptive", 12), (FIXED, 10), (NEAREST, 6)])
def test_the_bound_knows_the_rule(rule, served):
    # Two open sites hold 6 each. Two of three villages have 6 people at a time, so one list must
    # pair two of them, which is too many in one scenario of three. All are nearest to one site.
    demand = [[6, 6, 0], [6, 0, 6], [0, 6, 6]]
    problem = make_problem([[0, 1]] * 3, demand, [6, 6], already_open=[0, 1], rule=rule)
    graph, starts = Graph.of(problem), [0, 1, 2, 3] if rule == "adaptive" else [0, 3]
    layout = Layout.plain(graph)._replace(starts=np.array(starts), by_distance=rule == NEAREST)
    dual = Relaxation.of(layout, 0, np.full(3, 1 / 3), RUNNING, 3)
    bound = subgradient(dual, StepSizes(1000, 0.2, 1e-4), -np.inf)
    assert bound == pytest.approx(served, abs=0.02)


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
        for cost, losses in every_option(problem):
            assert curve.at(cost) <= measure(problem, losses).min() + 1e-8


@pytest.mark.parametrize("rule", RULES)
def test_any_prices_bound_what_a_budget_can_serve(rule):
    counted = 0
    for seed in range(120):
        problem, rng = any_problem(seed, rule), np.random.default_rng(seed)
        budget = int(rng.integers(problem.max_budget + 1))
        dual, weights = relaxed(problem, budget, rng)
        lost = np.vstack([losses for cost, losses in every_option(problem) if cost <= budget])
        for rounds in (0, 3, 60):
            bound = subgradient(dual, StepSizes(rounds, 0.3, 0.01), -np.inf)
            assert bound >= ((problem.total_demand - lost) @ weights).max() - 1e-8
        counted += dual.layout.counts.max() > 1 and dual.layout.copies.max() > 1
    assert counted > 15


@pytest.mark.parametrize("rule", RULES)
def test_bounds_stay_above_the_earnings_of_sites_that_are_not_worked_out(rule):
    problem = region(120, 8, factor=3 if rule == "adaptive" else 1000, rule=rule)
    dual, _ = relaxed(problem, 10, np.random.default_rng(0))
    subgradient(dual, StepSizes(25, 0.3, 0.05), -np.inf)
    lazy = dual.earning_bounds.copy()
    solve_all_sites(dual)
    assert (lazy >= dual.earning_bounds - 1e-7).all()
    assert (lazy > dual.earning_bounds + 1).any()


@pytest.mark.parametrize("priced", [False, True])
def test_branching_never_cuts_off_the_best_sites(priced):
    closed = 0
    for seed in range(180):
        problem, rng = any_problem(seed, RULES[seed // 60]), np.random.default_rng(seed)
        budget = int(rng.integers(problem.max_budget + 1))
        dual, weights = relaxed(problem, NO_BUDGET if priced else budget, rng)
        rate = priced * rng.random() * problem.total_demand.mean() / (problem.max_budget + 1)
        dual.now.rate = rate
        best = max(
            ((problem.total_demand - lost) @ weights).max() - rate * cost
            for cost, lost in every_option(problem)
            if (priced or cost <= budget)
        )
        # Pruning against a value just under the optimum is where a wrong rule would show.
        enough, effort = best - rng.choice([0.001, 1, 1e6]), int(rng.choice([1e3, 1e5, 1e7]))
        bound = branch_and_bound(dual, BranchingTree.for_(dual), enough, effort)
        assert bound >= best - 1e-8
        closed += bound <= best + 0.01 * problem.total_demand.max()
    assert closed > 110


@pytest.mark.parametrize("cluster_size", [None, 0.1, 1.5])
def test_an_anchors_curves_are_below_every_plan(cluster_size):
    """Every other component is left to the exact path."""
    curves = 0
    for seed in range(105):
        problem = any_problem(seed, RULES[seed // 35], stock=seed % 4 == 0)
        graph, rng = Graph.of(problem), np.random.default_rng(seed)
        layout = layout_of(problem, rng)
        findings = Anchor(
            problem=problem,
            network=Network.of(problem),
            layout=layout,
            twins=Twins.of(graph).sites,
            small=SmallComponents(problem, graph, components(graph)[rng.integers(3) :: 2]),
            scenarios=np.arange(len(graph.demand)),
            budget=int(rng.integers(problem.max_budget // 2 + 1)),
            plan=Plan.nearest(problem, problem.instance.already_open),
            scale=1 + float(problem.total_demand.max()) * rng.random(),
            price_shares=rng.random(len(layout.priced())),
            steps=StepSizes(int(rng.choice([5, 100])), 0.2, 0.004),
            level=seed % 4,
            effort=10**6,
            cluster_size=cluster_size,
            seed=seed,
            halt=RUNNING,
        ).solve()
        curves += len(findings.curves)
        for cost, losses in every_option(problem):
            for curve in findings.curves:
                assert curve.at(cost) <= measure(problem, losses).min() + 1e-8
    assert curves > 140


def test_clusters_hold_each_site_once_with_all_its_villages():
    problem, rng = region(400, 6), np.random.default_rng(0)
    graph, reach = Graph.of(problem), problem.instance.reach
    clusters = cut(graph, rng.random(400), rng.random(400) < 0.7, 20, rng, RUNNING)
    assert len(clusters) > 10
    sites = np.concatenate([cluster.sites for cluster in clusters])
    assert sorted(sites) == np.flatnonzero(useful_sites(graph)).tolist()
    for sites, villages, own, _ in clusters:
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
