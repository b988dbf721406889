"""Small problems with hazards and stock, and their frontiers by brute force, with no copies."""

import itertools
from dataclasses import replace

import numpy as np
from problems import measure, random_problem

from podplan.model.instance import Hazard
from podplan.model.need import Need
from podplan.model.problem import Problem
from podplan.model.reach import Reach
from podplan.model.risk import Risk


def hazard_case(seed, rule, *, stock=False, hazards=True):
    """The real instance, its scenarios, and the problem that podplan makes of them."""
    plain, rng = random_problem(seed, 4, 4, 2, rule), np.random.default_rng([seed, 1])
    instance, reach = plain.instance, plain.instance.reach
    chances = [[0.1], [0.3, 0.02], [0.6, 0.4], [1.0]][seed % 4] if hazards else []
    found = []
    for k, chance in enumerate(chances):
        shut = rng.random(len(instance.sites)) < 0.3
        left = ~shut[reach.site] & (rng.random(len(reach)) < 0.8)
        km = reach.km + 2 * (rng.random(len(reach)) < 0.2)
        inside = rng.random(len(instance.villages)) < 0.5
        cut = Reach(reach.village[left], reach.site[left], km[left])
        found.append(Hazard(f"h{k}", chance, cut, shut, inside))
    most = plain.total_demand.max()
    limit = int(most * rng.uniform(0.2, 0.9)) if stock else None
    instance = replace(instance, hazards=tuple(found), stock=limit)
    scenarios = Need(instance, plain.scenarios).sample(1, 0, "random")
    risk = Risk.of(plain.risk.kind, plain.risk.alpha, scenarios)
    return instance, scenarios, Problem(instance, scenarios, risk, plain.max_cost, rule)


def least_uncovered(instance, scenarios, problem, opened):
    """Each outcome has its own list, or under `adaptive` each scenario."""
    outcome = np.zeros(len(scenarios)) if scenarios.outcome is None else scenarios.outcome
    ways = [
        _losses(instance, hazard.reach, scenarios.demand[outcome == k], opened, problem.rule)
        for k, hazard in enumerate(instance.outcomes)
    ]
    losses = np.array([np.concatenate(lists) for lists in itertools.product(*ways)])
    if instance.stock is not None:
        losses = np.maximum(losses, scenarios.demand.sum(axis=1) - instance.stock)
    return measure(problem, losses).min()


def brute_frontier(instance, scenarios, problem):
    points, frontier = [], []
    for choice in itertools.product(*({True, bool(o)} for o in instance.already_open)):
        opened = np.array(choice)
        cost = round(float(instance.cost[opened & ~instance.already_open].sum()), 6)
        if problem.max_cost is None or cost <= problem.max_cost:
            points.append((cost, least_uncovered(instance, scenarios, problem, opened)))
    for cost, value in sorted(points):
        if not frontier or value < frontier[-1][1] * (1 - 1e-12):
            frontier.append((cost, value))
    return frontier


def _losses(instance, reach, demand, opened, rule):
    """A row of losses by scenario for each list that the rule allows."""
    choices = []
    for village in range(demand.shape[1]):
        pairs = np.flatnonzero((reach.village == village) & opened[reach.site])
        sites = [site for _, site in sorted(zip(reach.km[pairs], reach.site[pairs], strict=True))]
        choices.append((sites[:1] if rule == "nearest" else sites) or [-1])
    losses = []
    for goes in map(np.array, itertools.product(*choices)):
        served = (np.minimum(demand @ (goes == j), c) for j, c in enumerate(instance.capacity))
        losses.append(demand.sum(axis=1) - sum(served))
    return np.min(losses, axis=0)[None] if rule == "adaptive" else np.unique(losses, axis=0)
