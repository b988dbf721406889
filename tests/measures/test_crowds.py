"""Lists without crowds, against the rule's definition worked out with none of podplan's code."""

from dataclasses import replace

import numpy as np
import pytest
from problems import assert_follows_rule, losses_of, make_problem, measure, random_problem

from podplan.measures.crowds import printed_lists, uncrowded
from podplan.model.assignment import ADAPTIVE, FIXED, NEAREST
from podplan.model.detail import usual_sites
from podplan.model.plan import NOWHERE, Plan


def crowded_problem(seed, rule):
    problem = random_problem(seed, 14, 4, 6, rule)
    opened = np.random.default_rng(seed).random(len(problem.instance.sites)) < 0.7
    return problem, Plan.nearest(problem, opened)


def faults(problem, opened, goes, scenarios):
    """The crowds, and the villages left off although over half would fit, in these scenarios."""
    reach, demand, given = problem.instance.reach, problem.scenarios.demand, problem.scenarios
    odds = np.ones(len(demand)) if given.probabilities is None else given.probabilities
    odds = np.eye(len(demand))[scenarios[0]] if len(scenarios) == 1 else odds
    losses, crowds, left_off = losses_of(problem, goes), [], []
    for i, j in zip(reach.village, reach.site, strict=True):
        now = goes[scenarios[0], i]
        if opened[j] and now in (j, NOWHERE):
            other = goes.copy()
            other[scenarios, i] = NOWHERE if now == j else j
            changed = losses_of(problem, other)
            room, half = odds @ abs(changed - losses), odds @ demand[:, i] / 2
            if measure(problem, changed) == pytest.approx(measure(problem, losses), abs=1e-7):
                crowds += [i] * int(now == j and room < half - 1e-7)
                left_off += [i] * int(now != j and room > half + 1e-7)
    return crowds, left_off


@pytest.mark.parametrize("rule", [FIXED, ADAPTIVE])
def test_no_list_has_a_crowd_or_leaves_room_unused_and_the_figure_stays(rule):
    struck = 0
    for seed in range(120):
        problem, before = crowded_problem(seed, rule)
        plan, every = uncrowded(problem, before), np.arange(len(problem.scenarios))
        assert_follows_rule(problem, plan)
        assert (plan.uncovered, plan.opened.tolist()) == (before.uncovered, before.opened.tolist())
        for scenarios in every[:, None] if rule == ADAPTIVE else [every]:
            assert faults(problem, plan.opened, plan.assignment, scenarios) == ([], [])
        listed = usual_sites(problem, plan)
        assert faults(problem, plan.opened, np.tile(listed, (len(every), 1)), every) == ([], [])
        assert measure(problem, losses_of(problem, listed)) == pytest.approx(before.uncovered)
        assert [listed.tolist()] * 2 == [x.tolist() for x in printed_lists(problem, [before, plan])]
        struck += (listed != before.listed).sum()
    assert struck > 100


@pytest.mark.parametrize("rule", [FIXED, ADAPTIVE])
def test_the_figure_stays_where_the_stock_sets_it(rule):
    for seed in range(40):
        problem, before = crowded_problem(seed, rule)
        total, stock = problem.total_demand, int((problem.total_demand - before.losses).mean())
        problem = replace(problem, instance=replace(problem.instance, stock=stock))
        before = Plan.nearest(problem, before.opened)
        plan = uncrowded(problem, before)
        losses = np.maximum(losses_of(problem, plan.assignment), total - stock)
        assert losses.tolist() == plan.losses.tolist()
        assert measure(problem, losses) == pytest.approx(before.uncovered)


def one_site(demand, **more):
    """It holds 100, and each village is further away than the one before."""
    count = len(demand[0])
    km = [[1 + i] for i in range(count)]
    problem = make_problem([[0]] * count, demand, [100], km=km, **{"rule": FIXED} | more)
    return problem, Plan.nearest(problem, np.ones(1, bool))


@pytest.mark.parametrize(
    ("demand", "listed"),
    [
        # The farthest go first. The second stays, though only 20 of its 60 fit: they count.
        ([[80, 60, 50, 10]], [0, 0, -1, -1]),
        # The town would be needed if the villages behind it had gone.
        ([[50, 900, 30, 30]], [0, -1, 0, 0]),
        # Only the second scenario counts, but in the first there is room for the second village.
        ([[20, 60, 70], [100, 40, 90]], [0, 0, -1]),
    ],
)
def test_who_stays_on_a_list(demand, listed):
    assert uncrowded(*one_site(demand, risk="worst")).listed.tolist() == listed


def test_a_village_that_a_wish_needs_is_kept():
    plan = uncrowded(*one_site([[80, 60, 50, 10]]), keep=np.array([False, False, True, False]))
    assert plan.listed.tolist() == [0, -1, 0, -1]


@pytest.mark.parametrize(("refill", "listed"), [(True, [0, 1]), (False, [0, -1])])
def test_a_village_that_is_struck_off_takes_room_elsewhere(refill, listed):
    # In the worst scenario, the first, the second village has nobody in need.
    problem = make_problem(
        [[0], [0, 1]], [[500, 0], [100, 40]], [100, 100], risk="worst", rule=FIXED, km=[[1], [2, 3]]
    )
    plan = uncrowded(problem, Plan.nearest(problem, np.ones(2, bool)), refill=refill)
    assert plan.listed.tolist() == listed
    assert uncrowded(problem, plan) is plan


def test_people_who_go_to_the_nearest_site_come_anyway():
    assert uncrowded(*one_site([[80, 60, 50, 10]], rule=NEAREST)).listed.tolist() == [0] * 4
