"""Bounds from the relaxation at one budget. They hold for every budget, and are best near it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from podplan.engine.assignment.plans import assign
from podplan.engine.bounds.branching import Tree, tighten
from podplan.engine.bounds.relaxation import (
    MEAN_RATE,
    NO_BUDGET,
    OPEN,
    RATE,
    SHUT,
    WORK,
    Pace,
    Relaxation,
    descend,
    work_out_all,
)
from podplan.engine.graph import Graph, useful_sites
from podplan.engine.hints import Hint
from podplan.engine.tails import tail_weights
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.plan import Plan
from podplan.model.problem import Problem

_WEIGHT_STEPS = 8
_PLAN_PACE = Pace(100, 0.2, 0.003)
# Promising sites earn this part of their price, and are at most so many for each one chosen.
_PROMISING_PART, _PROMISING_PER_SITE = 0.8, 8
_WORK_PER_CLUSTER = 1_000_000
# Scenarios × villages. An assignment cannot be stopped at the time limit.
_QUICK_TO_ASSIGN = 100_000


class Curve(NamedTuple):
    """No plan leaves less than the line through these points, up to the last budget."""

    budgets: Floats
    values: Floats


class Findings(NamedTuple):
    curves: list[Curve]
    hint: Hint
    # Made of the hint's sites, if it may be the best at the budget.
    plan: Plan | None
    # By village: its price as a part of its demand, to start from at budgets nearby.
    rates: Floats
    work: int


@dataclass(frozen=True)
class Anchor:
    """`graph` holds only the `scenarios` that may get weight. `plan` is the best at the budget."""

    problem: Problem
    graph: Graph
    scenarios: Ints
    budget: int
    plan: Plan
    # By how much a scenario's loss must stand out to shift much weight to it.
    scale: float
    rates: Floats
    pace: Pace
    # The work for deciding sites: in each cluster, or with no `cluster_size` in the whole region.
    effort: int
    cluster_size: float | None
    seed: int
    halt: Ints

    def solve(self) -> Findings:
        root = self._root()
        curves, shares = [self._curve(root)], root.mean_shares.copy()
        promising, work = self._promising(root), root.levels[WORK]
        rates = root.weights @ root.prices / np.maximum(root.weights @ root.demand, 1e-9)
        plan = None
        if self.effort and not self.halt[0]:
            if self.cluster_size is None:
                work += self._decide_whole(root, curves, shares)
                plan = self._plan(shares > 0.5)
            elif root.levels[MEAN_RATE] > 0:
                work += self._decide_clusters(root, promising, self.cluster_size, curves, shares)
        return Findings(curves, Hint(shares > 0.5, promising), plan, rates, int(work))

    def _plan(self, opened: Bools) -> Plan | None:
        new = (opened & ~self.plan.opened).any() and self.graph.units[opened].sum() <= self.budget
        quick = self.problem.scenarios.demand.size <= _QUICK_TO_ASSIGN and not self.halt[0]
        return assign(self.problem, opened)[0] if new and quick else None

    def _demand(self, root: Relaxation) -> float:
        return float(root.weights @ self.problem.total_demand[self.scenarios])

    def _root(self) -> Relaxation:
        """Descend, and between stretches move weight to the scenarios that lose most."""
        caps, demand = self.problem.risk.caps[self.scenarios], self.graph.demand
        weights = tail_weights(self.plan.losses[self.scenarios], caps)
        floors, (rounds, first, last) = np.zeros(demand.shape), self.pace
        root = Relaxation.of(
            self.graph, self.budget, weights, self.rates * demand, floors, self.halt
        )
        if caps.sum() > 1 + 1e-9 and len(caps) > 1:
            steps = np.geomspace(first, (first * last) ** 0.5, _WEIGHT_STEPS + 1)
            for k in range(_WEIGHT_STEPS):
                descend(root, Pace(max(4, rounds // 12), steps[k], steps[k + 1]), -np.inf)
                losses = self.problem.total_demand[self.scenarios] - root.mean_served
                shift = losses / self.scale * caps.max() / (1 + k / 2)
                root.weights[:], root.ceilings[:] = (
                    _nearest_weights(root.weights + shift, caps),
                    np.inf,
                )
            rounds, first = rounds * 2 // 3, steps[_WEIGHT_STEPS // 2]
        descend(root, Pace(rounds, first, last), -np.inf)
        work_out_all(root)
        return root

    def _curve(self, root: Relaxation) -> Curve:
        """For each budget, the sites that earn most per cost, the last in part."""
        units, ceilings = self.graph.units, root.ceilings
        paid = np.flatnonzero(units)
        paid = paid[np.argsort(-ceilings[paid] / units[paid])]
        served = root.weights @ root.prices.sum(axis=1) + ceilings[units == 0].sum()
        served += np.append(0, np.cumsum(ceilings[paid]))
        return Curve(np.append(0.0, np.cumsum(units[paid])), self._demand(root) - served)

    def _promising(self, root: Relaxation) -> Bools:
        units, shares = self.graph.units, root.mean_shares
        rates = np.where(useful_sites(self.graph), root.ceilings / np.maximum(units, 1e-9), -1)
        count = min(len(units), int(_PROMISING_PER_SITE * shares.sum()) + 20)
        least = max(np.sort(rates)[-count], _PROMISING_PART * root.levels[MEAN_RATE])
        return np.asarray((rates >= least) | (shares > 0.01))

    def _decide_whole(self, root: Relaxation, curves: list[Curve], shares: Floats) -> float:
        used = root.weights > 0
        graph = self.graph._replace(demand=self.graph.demand[used])
        facts = root.weights[used], root.prices[used], root.floors[used]
        whole = Relaxation.of(graph, self.budget, *facts, self.halt)
        # Plans' values are whole numbers over the tail, so a bound this close proves the plan.
        enough = self._demand(root) - self.plan.uncovered + 0.5 / self.problem.risk.tail
        tree = Tree.for_(whole)
        served = tighten(whole, tree, enough, self.effort)
        curves.append(
            Curve(np.array([float(self.budget)]), np.array([self._demand(root) - served]))
        )
        shares[:] = tree.lead
        return float(whole.levels[WORK])

    def _decide_clusters(
        self, root: Relaxation, promising: Bools, size: float, curves: list[Curve], shares: Floats
    ) -> float:
        """Sites cost the root's rate. A village in several clusters costs each its root price."""
        from podplan.engine.bounds.clusters import cut

        used, rate = root.weights > 0, root.levels[MEAN_RATE]
        graph, weights = self.graph._replace(demand=self.graph.demand[used]), root.weights[used]
        clusters = cut(graph, root.mean_shares, promising, size, np.random.default_rng(self.seed))
        homes = np.bincount(
            np.concatenate([c.villages for c in clusters]), minlength=len(self.rates)
        )
        prices = root.prices[used]
        floors = prices * (homes > 1)
        served, work = weights @ floors.sum(axis=1), 10.0 * len(graph.village_sites)
        for sites, villages, own in clusters:
            if self.halt[0]:
                # What the root itself says of this cluster.
                served += weights @ (prices - floors)[:, villages].sum(axis=1)
                served += np.maximum(root.ceilings[sites] - rate * own.units, 0).sum()
                continue
            facts = own, NO_BUDGET, weights, prices[:, villages], floors[:, villages], self.halt
            planned, free = Relaxation.of(*facts), Relaxation.of(*facts)
            planned.levels[RATE] = free.levels[RATE] = rate
            planned.states[:] = np.where(self.plan.opened[sites] | (own.units == 0), OPEN, SHUT)
            # No bound gets below what the best plan's own sites are granted.
            enough, tree = descend(planned, _PLAN_PACE, -np.inf), Tree.for_(free)
            most = tighten(free, tree, enough, self.effort)
            served += most
            shares[sites] = tree.lead if most > enough else self.plan.opened[sites]
            work += planned.levels[WORK] + free.levels[WORK] + _WORK_PER_CLUSTER
        # The line ends where it says nothing, so that its values stay small and exact.
        height = self._demand(root) - served
        if height > 0:
            curves.append(Curve(np.array([0, height / rate]), np.array([height, 0])))
        return work


def _nearest_weights(wanted: Floats, caps: Floats) -> Floats:
    """With 0 ≤ w ≤ caps and Σ w = 1, or a hair less: as losses are never negative, that is safe."""
    low, high = wanted.min() - 1, wanted.max()
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if np.clip(wanted - middle, 0, caps).sum() > 1 else (low, middle)
    return np.asarray(np.clip(wanted - high, 0, caps))
