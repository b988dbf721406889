"""Small problems, and their right answers by brute force with none of podplan's arithmetic."""

import itertools
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from podplan.model.assignment import ADAPTIVE, FIXED, NEAREST
from podplan.model.instance import UNLIMITED, Instance, Places
from podplan.model.problem import Problem
from podplan.model.reach import Reach
from podplan.model.risk import Risk
from podplan.model.scenarios import Scenarios

SHARED = Path(__file__).resolve().parents[2] / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the reference data is absent")


def make_problem(
    reach, demand, capacity, cost=None, *, already_open=(), risk="cvar", alpha=0.7, **more
):
    """`reach[i]` lists village i's sites; `demand` has a row per scenario.

    `more` may hold `rule`, `probabilities`, `max_cost`, `place`, `stock` and `km`, which is laid
    out like `reach`.
    """
    demand, sites = np.array(demand, dtype=np.int64), len(capacity)
    pairs = np.array([(i, j) for i, near in enumerate(reach) for j in near], dtype=np.int64)
    pairs = pairs.reshape(-1, 2)
    km = np.ones(len(pairs)) if more.get("km") is None else np.concatenate(more["km"], dtype=float)
    instance = Instance(
        villages=_places("v", len(reach)),
        population=demand[0],
        sites=_places("p", sites),
        cost=np.array([1] * sites if cost is None else cost, dtype=float),
        capacity=np.array(capacity, dtype=np.int64),
        already_open=np.isin(np.arange(sites), already_open),
        reach=Reach.from_distances(pairs[:, 0], pairs[:, 1], km, np.inf),
        place=None if more.get("place") is None else np.array(more["place"], dtype=np.int64),
        stock=more.get("stock"),
    )
    odds = more.get("probabilities")
    names = tuple(f"s{s + 1}" for s in range(len(demand)))
    scenarios = Scenarios(names, demand, None if odds is None else np.array(odds, dtype=float))
    measured = Risk.of(risk, alpha, scenarios)
    return Problem(instance, scenarios, measured, more.get("max_cost"), more.get("rule", ADAPTIVE))


def random_problem(seed, villages=6, sites=5, scenarios=4, rule=None, *, sizes=False, stock=False):
    """Up to the given sizes, with every awkward feature now and then.

    With a `rule`, distances are 1, 2 or 3 km, so many are tied; without, all are 1 km. The rest
    depends on the seed alone. Sites that are small, useless, free or already open make `nearest`
    worse when they open. With `sizes`, sites share places, mostly with the same reach.
    """
    rng = np.random.default_rng(seed)
    n, m, count = (
        int(rng.integers((top + 1) // 2, top + 1)) for top in (villages, sites, scenarios)
    )
    density, people = rng.uniform(0.8, 3) / m, int(rng.choice([4, 30, 1000]))
    reach = [np.flatnonzero(rng.random(m) < density) for _ in range(n)]
    demand = rng.integers(0, people, (count, n)) * (rng.random((count, n)) > 0.1)
    capacity = rng.integers(1, 2 * people, m)
    capacity[rng.random(m) < 0.1] = 0
    capacity[rng.random(m) < rng.choice([0, 0.1, 1], p=[0.5, 0.4, 0.1])] = UNLIMITED
    prices = [[5000], [1, 2, 3], [0, 0.1, 0.2, 2.35, 7], np.arange(2000, 9000, 7)][rng.integers(4)]
    cost, odds = rng.choice(prices, m), rng.integers(0, 4, count) + (np.arange(count) == 0)
    problem = make_problem(
        reach,
        demand,
        capacity,
        cost,
        already_open=np.flatnonzero(rng.random(m) < 0.1),
        risk=str(rng.choice(["mean", "worst", "cvar", "cvar", "cvar"])),
        alpha=float(rng.choice([0, 0.2, 0.37, 0.5, 0.7, 0.95])),
        probabilities=odds / odds.sum() if rng.random() < 0.25 else None,
        max_cost=round(float(cost.sum() * rng.random()), 2) if rng.random() < 0.2 else None,
        km=rule and [rng.integers(1, 4, len(near)) for near in reach],
        rule=rule or ADAPTIVE,
    )
    instance = _with_sizes(problem.instance, rng) if sizes else problem.instance
    if stock:
        instance = replace(instance, stock=int(rng.integers(1, 2 + demand.sum(axis=1).max())))
    return replace(problem, instance=instance)


def _with_sizes(instance, rng):
    count, reach = len(instance.sites), instance.reach
    _, first, place = np.unique(
        rng.integers(0, count // 2 + 1, count), return_index=True, return_inverse=True
    )
    model = np.where(rng.random(count) < 0.75, first[place], np.arange(count))
    site, pair = np.nonzero(model[:, None] == reach.site)
    return replace(
        instance,
        place=place,
        already_open=instance.already_open & (first[place] == np.arange(count)),
        reach=Reach.from_distances(reach.village[pair], site, reach.km[pair], np.inf),
    )


def one_size_each(problem, opened):
    place = problem.instance.place
    return place is None or len(set(place[opened])) == opened.sum()


def problem_of_any_size(seed, rule=ADAPTIVE):
    """Costs, demands and capacities each span up to twelve orders of magnitude."""
    rng = np.random.default_rng(seed)

    def sizes(shape, most=12):
        low, high = np.sort(rng.uniform(0, most, 2))
        return 10 ** rng.uniform(low, high, shape)

    reach = [np.flatnonzero(rng.random(5) < 0.5) for _ in range(6)]
    demand = (sizes(6) * rng.uniform(0.2, 1, (3, 6))).astype(np.int64)
    capacity = sizes(5) if seed % 2 else rng.choice(demand[0], 5) + rng.integers(0, 3, 5)
    return make_problem(
        reach,
        demand,
        capacity,
        np.rint(sizes(5)) / rng.choice([1, 100]),
        risk=str(rng.choice(["mean", "worst", "cvar"])),
        alpha=float(rng.choice([0.37, 0.5])),
        km=[rng.integers(1, 4, len(near)) for near in reach],
        rule=rule,
    )


def least_losses(problem, opened):
    """By scenario, over every assignment: the losses under `adaptive`."""
    return _losses_of_every_list(problem, opened).min(axis=0)


def nearest_list(problem, opened):
    """Each village's nearest open site, the first if tied, or -1."""
    reach, best = problem.instance.reach, {}
    for village, site, km in zip(reach.village, reach.site, reach.km, strict=True):
        if opened[site]:
            best[village] = min(best.get(village, (np.inf, -1)), (km, site))
    return np.array([best.get(i, (0, -1))[1] for i in range(len(problem.instance.villages))])


def losses_of(problem, assignment):
    """By scenario, for one list or for a list per scenario."""
    demand, capacity = problem.scenarios.demand, problem.instance.capacity
    goes = np.broadcast_to(assignment, demand.shape)
    served = [np.minimum((demand * (goes == j)).sum(axis=1), c) for j, c in enumerate(capacity)]
    return demand.sum(axis=1) - _within_stock(problem, sum(served))


def _within_stock(problem, served):
    stock = problem.instance.stock
    return served if stock is None else np.minimum(served, stock)


def least_uncovered(problem, opened):
    """The best that exactly these sites can do under the problem's rule."""
    if problem.rule == NEAREST:
        return measure(problem, losses_of(problem, nearest_list(problem, opened)))
    if problem.rule == FIXED:
        return measure(problem, _losses_of_every_list(problem, opened)).min()
    return measure(problem, least_losses(problem, opened))


def _losses_of_every_list(problem, opened):
    """Lists × scenarios."""
    instance, demand = problem.instance, problem.scenarios.demand
    reach = instance.reach
    loads = np.zeros((1, len(demand), len(opened)), dtype=np.int64)
    for village in range(demand.shape[1]):
        choices = []
        for site in reach.site[(reach.village == village) & opened[reach.site]]:
            choices.append(loads.copy())
            choices[-1][:, :, site] += demand[:, village]
        loads = np.concatenate(choices) if choices else loads
    served = np.minimum(loads, instance.capacity).sum(axis=2)
    return demand.sum(axis=1) - _within_stock(problem, served)


def measure(problem, losses):
    """The paper's formulas (12), (14) and (16). The scenarios are the last axis."""
    odds, losses = problem.scenarios.probabilities, np.asarray(losses, dtype=float)
    odds = np.ones(losses.shape[-1]) if odds is None else odds
    odds = odds / odds.sum()
    if problem.risk.kind == "worst":
        return losses[..., odds > 0].max(axis=-1)
    if problem.risk.kind == "mean":
        return losses @ odds
    # Each loss is tried as η.
    excess = np.maximum(losses[..., None, :] - losses[..., :, None], 0)
    return (losses + excess @ odds / (1 - problem.risk.alpha)).min(axis=-1)


def exact_frontier(problem):
    """(cost, uncovered) of every undominated plan, under the problem's rule."""
    instance, points = problem.instance, []
    for choice in itertools.product(
        *([True] if o else [False, True] for o in instance.already_open)
    ):
        opened = np.array(choice, dtype=bool)
        paid = instance.cost[opened & ~instance.already_open]
        cost = float(sum(Fraction(str(price)) for price in paid))
        affordable = problem.max_cost is None or cost <= problem.max_cost
        if affordable and one_size_each(problem, opened):
            points.append((cost, least_uncovered(problem, opened)))
    frontier = []
    for cost, value in sorted(points):
        if not frontier or value < frontier[-1][1] * (1 - 1e-12):
            frontier.append((cost, value))
    return frontier


def assert_truthful(frontier, exact):
    """No plan is better than is possible, and no bound is above an optimum."""
    rows = frontier.rows()
    assert rows[0].cost == 0
    for row, end in zip(rows, [row.cost for row in rows[1:]] + [np.inf], strict=True):
        assert row.uncovered >= min(v for c, v in exact if c <= row.cost) * (1 - 1e-12)
        assert row.lower_bound <= min(v for c, v in exact if c < end) * (1 + 1e-12)


def assert_exact(frontier, exact):
    found = [(row.cost, row.uncovered) for row in frontier.rows()]
    assert found == [pytest.approx(point, rel=1e-12) for point in exact]
    assert frontier.proved()


def assert_follows_rule(problem, plan):
    """The plan keeps to its rule, and its assignments give its figures."""
    goes = plan.assignment
    assert plan.opened[goes[goes >= 0]].all() and one_size_each(problem, plan.opened)
    assert losses_of(problem, goes).tolist() == plan.losses.tolist()
    assert plan.uncovered == pytest.approx(measure(problem, plan.losses), rel=1e-12)
    if problem.rule != ADAPTIVE:
        assert (goes == goes[0]).all()
    if problem.rule == NEAREST:
        assert goes[0].tolist() == nearest_list(problem, plan.opened).tolist()


def detours(problem, plan):
    """The villages that could go to a nearer open site, or to one at all, and serve no fewer.

    Under `adaptive` a move is made in one scenario; under `fixed`, in all.
    """
    # The stock hides who is served, and lists are made without regard to it.
    problem = replace(problem, instance=replace(problem.instance, stock=None))
    reach, goes, found = problem.instance.reach, plan.assignment, set()
    km = dict(zip(zip(reach.village, reach.site, strict=True), reach.km, strict=True))
    for (village, site), length in km.items():
        if plan.opened[site]:
            moved = goes.copy()
            moved[:, village] = site
            nearer = [length < km.get((village, now), np.inf) for now in goes[:, village]]
            better = nearer & (losses_of(problem, moved) <= losses_of(problem, goes))
            if better.any() if problem.rule == ADAPTIVE else better.all():
                found.add(int(village))
    return sorted(found)


def _places(prefix, count):
    ids = tuple(f"{prefix}{k + 1}" for k in range(count))
    return Places(ids, ids, None)
