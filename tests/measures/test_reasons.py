"""Why each site, against brute force over every replacement and every assignment."""

from dataclasses import replace

import numpy as np
import pytest
from problems import (
    assert_follows_rule,
    least_uncovered,
    losses_of,
    make_problem,
    measure,
    random_problem,
)

from podplan.engine.assignment.resending import Resender
from podplan.measures import own_sites
from podplan.measures.reasons import Reasoner
from podplan.model.assignment import ADAPTIVE, FIXED, NEAREST, RULES
from podplan.model.detail import detail
from podplan.model.frontier import Frontier
from podplan.model.instance import UNLIMITED
from podplan.model.plan import NOWHERE, Plan
from podplan.model.result import Result
from podplan.outputs.choice import choose
from podplan.outputs.plan.tables import PlanTables

SEEDS = range(60)


def best_plan(problem, opened):
    if problem.rule == NEAREST:
        return Plan.nearest(problem, opened)
    reach = problem.instance.reach
    choices = [
        [*reach.site[(reach.village == i) & opened[reach.site]]] or [NOWHERE]
        for i in range(len(problem.instance.villages))
    ]
    lists = np.stack(np.meshgrid(*choices), axis=-1).reshape(-1, len(choices))
    losses = np.array([losses_of(problem, goes) for goes in lists])
    best = measure(problem, losses).argmin() if problem.rule == FIXED else losses.argmin(axis=0)
    return Plan.build(problem, opened, lists[best])


def some_sites(problem, seed):
    chosen = np.random.default_rng(seed).random(len(problem.instance.sites)) < 0.5
    return chosen | problem.instance.already_open


def reasons_of(problem, plan):
    return Reasoner(problem).reasons(plan, detail(problem, plan))


def compared(problem, opened):
    """By site: both figures as found, the true one for the named replacement, and the best."""
    plan, price = best_plan(problem, opened), problem.instance.costs.units
    reasons = reasons_of(problem, plan)

    def lost(close, add):
        sites = np.append(opened, False)
        sites[close], sites[add] = False, True
        return least_uncovered(problem, sites[:-1]) - plan.uncovered

    for k, j in enumerate(np.flatnonzero(opened)):
        allowed = [NOWHERE, *np.flatnonzero(~opened & (price <= price[j]))]
        assert reasons.replacement[k] in allowed
        found = reasons.lost_without[k], reasons.lost_replaced[k]
        truth = lost(j, NOWHERE), min(lost(j, other) for other in allowed)
        assert found[0] >= truth[0] - 1e-5
        assert found[1] >= lost(j, reasons.replacement[k]) - 1e-5
        yield found == pytest.approx(truth, abs=1e-5)


@pytest.mark.parametrize(("rule", "least_share"), [(NEAREST, 1), (ADAPTIVE, 0.97), (FIXED, 0.9)])
def test_the_figures_can_be_had_and_are_nearly_always_the_best(rule, least_share):
    problems = {seed: random_problem(seed, 6, 6, 4, rule) for seed in SEEDS}
    exact = [e for seed, p in problems.items() for e in compared(p, some_sites(p, seed))]
    assert len(exact) > 100 and np.mean(exact) >= least_share


@pytest.mark.parametrize("rule", [ADAPTIVE, FIXED])
def test_the_figures_are_exact_where_no_site_is_ever_full(rule):
    for seed in SEEDS[:20]:
        problem = random_problem(seed, 6, 6, 4, rule)
        roomy = np.full(len(problem.instance.sites), UNLIMITED)
        problem = replace(problem, instance=replace(problem.instance, capacity=roomy))
        assert all(compared(problem, some_sites(problem, seed)))


@pytest.mark.parametrize("small", [True, False])
@pytest.mark.parametrize("rule", RULES)
def test_lost_without_is_what_a_plan_without_that_site_loses(rule, small, monkeypatch):
    if not small:
        monkeypatch.setattr(own_sites, "_FEW_SITES", 0)
        monkeypatch.setattr(own_sites, "_MOST_CHOICES", 2)
    for seed in SEEDS[:12]:
        problem = replace(random_problem(seed, 8, 6, 4, rule), max_cost=None)
        frontier, opened = Frontier(problem), some_sites(problem, seed)
        for sites in (opened, opened & some_sites(problem, seed + 1)):
            frontier.add(Plan.nearest(problem, sites))
        result = Result(frontier, "heuristic", 0, {})
        choice = choose(result, sites=opened)
        lost = PlanTables(choice).reasons.lost_without
        for k, j in enumerate(np.flatnonzero(opened)):
            smaller = choose(result, sites=opened, without=np.arange(len(opened)) == j).row
            assert smaller.uncovered - choice.row.uncovered == pytest.approx(lost[k], abs=1e-5)
            assert_follows_rule(problem, smaller.plan)


def test_a_replacement_is_never_barred_nor_a_second_size_of_an_open_place():
    # Sites 1 and 2 are two sizes of one place. Site 3 alone can take over from site 0.
    problem = make_problem([[0, 3], [1, 2]], [[10, 90]], [10, 20, 90, 5])
    problem = replace(problem, instance=replace(problem.instance, place=np.array([0, 1, 1, 2])))
    reasons = reasons_of(problem, Plan.nearest(problem, np.array([True, True, False, False])))
    assert reasons.replacement.tolist() == [3, NOWHERE]
    plan = Plan.nearest(problem, np.array([True, True, False, False]))
    assert Reasoner(problem).reasons(plan, detail(problem, plan), (3,)).replacement[0] == NOWHERE


@pytest.mark.parametrize("order", [1, -1])
def test_equal_sites_tie_whatever_the_order_of_their_rows(order):
    # Each of 30 sites has a village of its own and holds 100. Only one village is smaller.
    people = [*range(200, 229), 60][::order]
    problem = make_problem([[j] for j in range(30)], [people], [100] * 30)
    opened = np.isin(people, [200, 201, 202])
    reasons = reasons_of(problem, Plan.nearest(problem, opened))
    assert reasons.lost_without.tolist() == [100] * 3
    assert reasons.lost_replaced.tolist() == [0] * 3 and reasons.tied.all()
    assert all(people[j] > 202 for j in reasons.replacement)


def test_a_village_makes_room_for_one_whose_site_has_closed():
    # Without site 0, village 0 fits into site 1 only if village 1 moves on to site 2.
    problem = make_problem([[0, 1], [1, 2]], [[90, 80]], [100, 100, 100], km=[[1, 2], [1, 2]])
    reasons = reasons_of(problem, Plan.nearest(problem, np.ones(3, dtype=bool)))
    assert reasons.lost_without.tolist() == [0, 0, 0]
    assert reasons.replacement.tolist() == [NOWHERE] * 3 and not reasons.tied.any()


@pytest.mark.parametrize("rule", RULES)
def test_a_mended_plan_keeps_to_its_rule(rule):
    for seed in SEEDS[:15]:
        problem = random_problem(seed, 6, 6, 4, rule)
        start, opened = best_plan(problem, some_sites(problem, seed)), some_sites(problem, seed + 1)
        plan = Resender(problem).repaired(start, opened)
        assert np.array_equal(plan.opened, opened)
        assert_follows_rule(problem, plan)
