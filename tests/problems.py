"""Small problems, and their right answers by brute force with none of podplan's arithmetic."""

import itertools
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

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
    """`reach[i]` lists village i's sites; `demand` has a row per scenario."""
    demand, sites = np.array(demand, dtype=np.int64), len(capacity)
    pairs = np.array([(i, j) for i, near in enumerate(reach) for j in near], dtype=np.int64)
    pairs = pairs.reshape(-1, 2)
    instance = Instance(
        villages=_places("v", len(reach)),
        population=demand[0],
        sites=_places("p", sites),
        cost=np.array([1] * sites if cost is None else cost, dtype=float),
        capacity=np.array(capacity, dtype=np.int64),
        already_open=np.isin(np.arange(sites), already_open),
        reach=Reach.from_distances(pairs[:, 0], pairs[:, 1], np.ones(len(pairs)), 1),
    )
    odds = more.get("probabilities")
    names = tuple(f"s{s + 1}" for s in range(len(demand)))
    scenarios = Scenarios(names, demand, None if odds is None else np.array(odds, dtype=float))
    return Problem(instance, scenarios, Risk.of(risk, alpha, scenarios), more.get("max_cost"))


def random_problem(seed, villages=6, sites=5, scenarios=4):
    """Up to the given sizes, with every awkward feature now and then."""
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
    return make_problem(
        reach,
        demand,
        capacity,
        cost,
        already_open=np.flatnonzero(rng.random(m) < 0.1),
        risk=str(rng.choice(["mean", "worst", "cvar", "cvar", "cvar"])),
        alpha=float(rng.choice([0, 0.2, 0.37, 0.5, 0.7, 0.95])),
        probabilities=odds / odds.sum() if rng.random() < 0.25 else None,
        max_cost=round(float(cost.sum() * rng.random()), 2) if rng.random() < 0.2 else None,
    )


def least_losses(problem, opened):
    """By scenario, over every assignment."""
    instance, demand = problem.instance, problem.scenarios.demand
    reach = instance.reach
    loads = np.zeros((1, len(demand), len(opened)), dtype=np.int64)
    for village in range(demand.shape[1]):
        choices = []
        for site in reach.site[(reach.village == village) & opened[reach.site]]:
            choices.append(loads.copy())
            choices[-1][:, :, site] += demand[:, village]
        loads = np.concatenate(choices) if choices else loads
    return demand.sum(axis=1) - np.minimum(loads, instance.capacity).sum(axis=2).max(axis=0)


def measure(problem, losses):
    """The paper's formulas (12), (14) and (16)."""
    odds = problem.scenarios.probabilities
    odds = np.ones(len(losses)) if odds is None else odds
    odds, losses = odds / odds.sum(), np.asarray(losses, dtype=float)
    if problem.risk.kind == "worst":
        return losses[odds > 0].max()
    if problem.risk.kind == "mean":
        return odds @ losses
    return min(
        eta + odds @ np.maximum(losses - eta, 0) / (1 - problem.risk.alpha) for eta in losses
    )


def exact_frontier(problem):
    """(cost, uncovered) of every undominated plan."""
    instance, points = problem.instance, []
    for choice in itertools.product(
        *([True] if o else [False, True] for o in instance.already_open)
    ):
        opened = np.array(choice, dtype=bool)
        paid = instance.cost[opened & ~instance.already_open]
        cost = float(sum(Fraction(str(price)) for price in paid))
        if problem.max_cost is None or cost <= problem.max_cost:
            points.append((cost, measure(problem, least_losses(problem, opened))))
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


def _places(prefix, count):
    ids = tuple(f"{prefix}{k + 1}" for k in range(count))
    return Places(ids, ids, None)
