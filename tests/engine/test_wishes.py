"""The search with wishes, against every set of sites with every list."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from problems import assert_follows_rule, losses_of, measure, nearest_list, random_problem

from podplan.engine.runtime.workers import Workers
from podplan.engine.wishes.annealing import search_plan
from podplan.engine.wishes.ties import shorten_walks
from podplan.model.assignment import ADAPTIVE, NEAREST, RULES
from podplan.model.clock import Clock
from podplan.model.frontier import Frontier
from podplan.model.plan import Plan
from podplan.model.wishes import Limit, Wishes

REACH_KM = 3
KINDS = "walk", "floor", "require", "exclude", "keep", "phases", "sizes"


def odds_of(problem):
    odds = problem.scenarios.probabilities
    odds = np.ones(len(problem.scenarios)) if odds is None else odds
    return odds / odds.sum()


def figures(problem, wishes, goes):
    """The squared shortfalls, the score and the person-km of lists by scenario and village."""
    instance, demand, odds = problem.instance, problem.scenarios.demand, odds_of(problem)
    reach, goes = instance.reach, np.broadcast_to(goes, demand.shape)
    km = np.zeros((demand.shape[1], len(instance.sites) + 1))
    km[reach.village, reach.site] = reach.km
    walked = odds @ (demand * km[np.arange(demand.shape[1]), goes]).sum(axis=1)
    losses = losses_of(problem, goes)
    score = measure(problem, losses) + wishes.per_km * walked
    if problem.rule == ADAPTIVE and len(demand) > 1:
        # Outside the tail, a person left out counts as the longest walk.
        weight = wishes.per_km * reach.km.max(initial=0)
        tail = (odds[odds > 0] / problem.risk.caps[odds > 0]).max()
        score += weight * (odds @ losses - tail * measure(problem, losses))
    served = np.zeros(demand.shape)
    for site, capacity in enumerate(instance.capacity):
        sent = demand * (goes == site)
        served += sent * np.minimum(1, capacity / np.maximum(sent.sum(axis=1), 1))[:, None]
    squared = 0.0
    for district in set(wishes.district):
        need = (odds @ demand)[wishes.district == district].sum()
        covered = (odds @ served)[wishes.district == district].sum() / need if need else 1
        squared += max(0, wishes.floor - covered) ** 2
    return round(squared, 10), score, walked


def every_list(problem, opened):
    if problem.rule == NEAREST:
        return [nearest_list(problem, opened)]
    reach, villages = problem.instance.reach, range(len(problem.instance.villages))
    ways = [[-1, *reach.site[(reach.village == i) & opened[reach.site]]] for i in villages]
    rows = len(problem.scenarios) if problem.rule == ADAPTIVE else 1
    return map(np.array, itertools.product(itertools.product(*ways), repeat=rows))


def is_allowed(problem, wishes, opened, limit):
    instance = problem.instance
    new = opened & ~instance.already_open
    places = np.flatnonzero(opened) if instance.place is None else instance.place[opened]
    return (
        opened[instance.already_open].all()
        and wishes.allowed[new].all()
        and instance.costs.units[new].sum() <= limit.units
        and new.sum() <= limit.sites
        and len({*places}) == len(places)
    )


def dropping(problem, wishes, opened):
    dropped = 0 if wishes.kept is None else (wishes.kept & ~opened).sum()
    return 0.001 * dropped * measure(problem, problem.scenarios.demand.sum(axis=1))


def best(problem, wishes):
    sets = [*map(np.array, itertools.product([False, True], repeat=len(wishes.allowed)))]
    sets = [opened for opened in sets if is_allowed(problem, wishes, opened, wishes.limits[-1])]
    valued = [[figures(problem, wishes, goes) for goes in every_list(problem, o)] for o in sets]
    found = []
    for opened, lists in zip(sets, valued, strict=True):
        if not all(opened[group].any() for group in wishes.required):
            continue
        earlier = 0
        for limit in wishes.limits[:-1]:
            earlier += min(
                min(score for _, score, _ in own)
                for fewer, own in zip(sets, valued, strict=True)
                if opened[fewer].all() and is_allowed(problem, wishes, fewer, limit)
            )
        more = earlier + dropping(problem, wishes, opened)
        found += [(squared, round(score + more, 7), walked) for squared, score, walked in lists]
    return min(found)


def random_wishes(seed, rule, kinds):
    rng, small = np.random.default_rng([seed, 1]), rule == ADAPTIVE
    problem = random_problem(seed, 3 if small else 5, 3 if small else 5, 2 if small else 3, rule)
    instance, sites = problem.instance, len(problem.instance.sites)
    if "sizes" in kinds:
        place = np.where(instance.already_open, sites + np.arange(sites), rng.integers(0, 3, sites))
        instance = replace(instance, place=place)
    problem = replace(problem, instance=instance, max_cost=None)
    allowed = (rng.random(sites) > 0.3 * ("exclude" in kinds)) | instance.already_open
    required, units = (), instance.costs.units
    limit = Limit(int(rng.integers(units.sum() + 1)), int(rng.choice([1, 2, sites])))
    if "require" in kinds and allowed.any():
        required = (np.flatnonzero(allowed)[-int(rng.integers(1, 3)) :],)
        limit = limit._replace(units=max(limit.units, int(units[required[0]].min())))
    earlier = (Limit(limit.units // 2, limit.sites), Limit(limit.units, 1))[seed % 2]
    return problem, Wishes(
        limits=(earlier, limit) if "phases" in kinds else (limit,),
        allowed=allowed,
        per_km=float(rng.choice([0.05, 0.5])) / REACH_KM * ("walk" in kinds),
        floor=float(rng.choice([0.2, 0.6, 1])) * ("floor" in kinds),
        district=rng.integers(0, 2, len(instance.villages)),
        required=required,
        kept=allowed & ~instance.already_open & (rng.random(sites) < 0.5)
        if "keep" in kinds
        else None,
    )


def searched(problem, wishes, threads=1, seconds=0.05):
    with Workers(threads, Clock(600)) as workers:
        return search_plan(problem, wishes, Frontier(problem).plans[0], workers, seconds)


def check(seed, rule, kinds):
    problem, wishes = random_wishes(seed, rule, kinds)
    plans = searched(problem, wishes)
    for plan, limit in zip(plans, wishes.limits, strict=True):
        assert_follows_rule(problem, plan)
        assert is_allowed(problem, wishes, plan.opened, limit)
        assert plans[-1].opened[plan.opened].all()
    assert all(plans[-1].opened[group].any() for group in wishes.required)
    found = [figures(problem, wishes, plan.assignment) for plan in plans]
    score = sum(score for _, score, _ in found) + dropping(problem, wishes, plans[-1].opened)
    squared, least, walked = best(problem, wishes)
    assert (found[-1][0], score) == pytest.approx((squared, least), abs=1e-6), (seed, kinds)
    if len(plans) == 1 and not wishes.per_km:
        assert found[0][2] == pytest.approx(walked), (seed, kinds)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("kind", KINDS)
def test_each_wish(rule, kind):
    for seed in range(4):
        check(10 * KINDS.index(kind) + seed, rule, [kind])


@pytest.mark.parametrize("rule", RULES)
def test_mixes_of_wishes(rule):
    for seed in range(100, 125):
        chosen = np.random.default_rng(seed).random(len(KINDS)) < 0.55
        check(seed, rule, [*itertools.compress(KINDS, chosen)])


def test_the_same_request_gives_the_same_plan():
    problem = random_problem(3, 80, 60, 6, "fixed")
    sites = len(problem.instance.sites)
    limit = Limit(problem.instance.costs.total // 3, sites)
    wishes = Wishes(limits=(limit,), allowed=np.ones(sites, bool), per_km=0.02)
    one, other = (searched(problem, wishes, threads=2)[0] for _ in range(2))
    assert one.sites > 3 and np.array_equal(one.assignment, other.assignment)


@pytest.mark.parametrize("rule", RULES)
def test_ties_shorten_walks_and_make_no_row_worse(rule):
    shorter = 0
    for seed in range(6):
        problem, rng = random_problem(seed, 30, 16, 4, rule), np.random.default_rng(seed)
        frontier, useful = Frontier(problem), problem.useful
        for share in np.linspace(0, 1, 12):
            frontier.add(Plan.nearest(problem, useful & (rng.random(len(useful)) < share)))
        before = [*frontier.plans]
        with Workers(2, Clock(600)) as workers:
            shorten_walks(frontier, workers, 0.1, seed, before[-1])
        wishes = Wishes(limits=(), allowed=useful, district=np.zeros(0))
        for old in before:
            new = frontier.best(old.units)
            assert_follows_rule(problem, new)
            assert new.units == problem.instance.costs.units[new.opened].sum()
            assert new.uncovered <= old.uncovered
            walks = [figures(problem, wishes, plan.assignment)[2] for plan in (new, old)]
            shorter += walks[0] < walks[1]
    assert shorter > 5
