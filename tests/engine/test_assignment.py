"""Who goes where, for fixed sites."""

import numpy as np
import pytest
from problems import least_losses, random_problem
from regions import region

from podplan.engine.assignment.plans import assign
from podplan.engine.graph import Graph, only_sites
from podplan.engine.runtime.rng import new_rng
from podplan.engine.search.layout import COST, Layout
from podplan.engine.search.neighbours import Neighbours
from podplan.engine.search.walks import improve, jump
from podplan.model.plan import Plan


@pytest.mark.parametrize("batch", range(4))
def test_assignments_are_the_best_possible(batch):
    for seed in range(100 * batch, 100 * batch + 100):
        problem = random_problem(seed, 9, 5, 3)
        instance = problem.instance
        opened = (
            np.random.default_rng(seed).random(len(instance.sites)) < 0.8
        ) | instance.already_open
        plan, least = assign(problem, opened)
        assert plan.losses.tolist() == least.tolist() == least_losses(problem, opened).tolist()


def test_crowded_sites_get_an_assignment_near_its_bound():
    problem = region(200, 5, factor=2)
    plan, least = assign(problem, np.arange(200) < 100)
    assert (least <= plan.losses).all()
    assert (plan.losses - least).mean() < 0.02 * problem.total_demand.mean()


@pytest.mark.parametrize("seed", range(5))
def test_a_layout_keeps_its_own_accounts_right(seed):
    problem, rng = region(80, 7, seed=seed, factor=2), np.random.default_rng(seed)
    graph = Graph.of(problem)
    layout, move = Layout.empty(graph, np.arange(5)), np.empty(80, np.int32)
    for _ in range(20):
        opened = layout.opened ^ (rng.random(80) < 0.1)
        jump(graph, layout, opened, move)
        before = layout.losses.copy()
        improve(graph, layout, 2, new_rng(seed))
        plan = Plan.build(problem, opened, layout.goes)
        assert plan.losses.tolist() == layout.losses.tolist()
        assert plan.units == layout.counts[COST]
        assert (layout.losses <= before).all()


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
