"""Who goes where, for fixed sites."""

import numpy as np
import pytest
from problems import (
    assert_follows_rule,
    detours,
    least_losses,
    least_uncovered,
    losses_of,
    make_problem,
    random_problem,
)
from regions import region

from podplan.engine.assignment.allocation import Allocation
from podplan.engine.assignment.improving import best_list, improve
from podplan.engine.assignment.network import Network
from podplan.engine.assignment.plans import assign
from podplan.engine.assignment.recorder import Recorder, load
from podplan.engine.graph import Graph, only_sites
from podplan.engine.runtime.rng import new_rng
from podplan.engine.search.neighbours import Neighbours
from podplan.model.assignment import ADAPTIVE, FIXED
from podplan.model.plan import Plan


def some_sites(problem, seed):
    instance = problem.instance
    return (np.random.default_rng(seed).random(len(instance.sites)) < 0.8) | instance.already_open


@pytest.mark.parametrize("batch", range(4))
def test_assignments_are_the_best_possible(batch):
    for seed in range(100 * batch, 100 * batch + 100):
        problem = random_problem(seed, 9, 5, 3)
        opened = some_sites(problem, seed)
        plan, least = assign(problem, opened)
        assert plan.losses.tolist() == least.tolist() == least_losses(problem, opened).tolist()


def test_crowded_sites_get_an_assignment_near_its_bound():
    problem = region(200, 5, factor=2)
    plan, least = assign(problem, np.arange(200) < 100)
    assert (least <= plan.losses).all()
    assert (plan.losses - least).mean() < 0.02 * problem.total_demand.mean()


@pytest.mark.parametrize("rule", [ADAPTIVE, FIXED])
def test_an_allocation_keeps_its_own_accounts_right(rule):
    problem, rng = region(80, 7, factor=2, rule=rule), np.random.default_rng(0)
    alloc = Allocation.empty(Network.of(problem), np.arange(5), np.full(5, 0.2))
    for seed in range(30):
        opened = alloc.opened ^ (rng.random(80) < 0.1)
        load(alloc, opened, alloc.goes.copy())
        before = alloc.losses.sum()
        improve(alloc, 2, new_rng(seed), np.zeros(1, np.int64))
        assert losses_of(problem, alloc.goes).tolist() == alloc.losses.tolist()
        assert alloc.tally.cost == opened.sum()
        assert alloc.losses.sum() <= before


def test_one_list_is_nearly_always_the_best_possible():
    best = 0
    for seed in range(200):
        problem = random_problem(seed, 8, 5, 4, FIXED)
        opened = some_sites(problem, seed)
        plan = best_list(problem, opened)
        assert_follows_rule(problem, plan)
        assert not detours(problem, plan)
        best += plan.uncovered == pytest.approx(least_uncovered(problem, opened))
    assert best >= 190


@pytest.mark.parametrize("rule", [ADAPTIVE, FIXED])
def test_removing_detours_costs_no_scenario_anything(rule):
    had = 0
    for seed in range(200):
        problem, rng = random_problem(seed, 9, 5, 3, rule), np.random.default_rng(seed)
        opened, reach = some_sites(problem, seed), problem.instance.reach
        lists = np.full((1 if rule == FIXED else len(problem.scenarios), 9), -1)
        for row in lists:
            for pair in rng.permutation(np.flatnonzero(opened[reach.site])):
                row[reach.village[pair]] = reach.site[pair]
        before = Plan.build(problem, opened, lists[:, : len(problem.instance.villages)])
        after = Recorder(problem).without_detours(before)
        assert_follows_rule(problem, after)
        assert (after.losses <= before.losses).all() and not detours(problem, after)
        had += bool(detours(problem, before))
    assert had > 60


def test_two_full_sites_swap_villages_that_walk_past_each_other():
    problem = make_problem([[0, 1]] * 2, [[5, 5]], [5, 5], km=[[0, 4], [4, 0]])
    crossed = Plan.build(problem, np.ones(2, bool), np.array([1, 0]))
    assert Recorder(problem).without_detours(crossed).listed.tolist() == [0, 1]


def test_neighbours_differ_by_the_villages_listed():
    problem = region(60, 4)
    graph, reach = Graph.of(problem), problem.instance.reach
    sites, starts, differences = Neighbours.of(graph, np.zeros(1, np.int64))
    covers = [set(reach.village[reach.site == j].tolist()) for j in range(60)]
    assert len(differences[: starts[-1, -1]]) > 1000
    for (j, k), other in np.ndenumerate(sites):
        listed = set(differences[starts[j, k] : starts[j, k + 1]].tolist()) - {2 * 60}
        lost, gained = covers[j] - covers[other], covers[other] - covers[j]
        assert listed == {2 * i for i in lost} | {2 * i + 1 for i in gained}


def test_a_shortlist_is_the_graph_of_its_sites():
    problem, kept = region(50, 6), np.arange(50) % 3 == 0
    for ours, direct in zip(
        only_sites(Graph.of(problem), kept), Graph.of(problem, kept), strict=True
    ):
        assert ours.dtype == direct.dtype and np.array_equal(ours, direct)
