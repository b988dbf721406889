"""The Lagrangian dual at one budget, the anchor. Its bounds hold for all, and are best near it.

1. Find prices by subgradient steps, and scenario weights by projected gradient steps.
2. With effort to spend, branch on the sites: on all at once under the anchor's own budget, or
   cluster by cluster (Lagrangian decomposition), with a price on cost and on shared villages.
   A small component needs no branching here: the exact path solves it at that price.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from podplan.engine.assignment.network import Network
from podplan.engine.assignment.plans import assign
from podplan.engine.assignment.recorder import Recorder
from podplan.engine.bounds.branching import BranchingTree, branch_and_bound
from podplan.engine.bounds.curves import Curve
from podplan.engine.bounds.parameters import ANCHOR, StepSizes
from podplan.engine.bounds.relaxation import (
    CLOSED,
    NO_BUDGET,
    OPEN,
    Relaxation,
    solve_all_sites,
    subgradient,
)
from podplan.engine.exact.small import SmallComponents, Solved
from podplan.engine.graph import Graph, only_sites, useful_sites
from podplan.engine.hints import Hint
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.meter import WORK_PER_STEP
from podplan.engine.tails import tail_weights
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.plan import Plan
from podplan.model.problem import Problem


class Findings(NamedTuple):
    curves: list[Curve]
    hint: Hint
    # Made of the hint's sites, if it may be the best at the budget.
    plan: Plan | None
    # By village: its price as a part of its demand, to start from at budgets nearby.
    price_shares: Floats
    work: int


@dataclass(frozen=True)
class Anchor:
    """`graph` holds only the `scenarios` that may get weight. `plan` is the best at the budget."""

    problem: Problem
    network: Network
    graph: Graph
    scenarios: Ints
    small: SmallComponents
    budget: int
    plan: Plan
    # By how much a scenario's loss must stand out to shift much weight to it.
    scale: float
    price_shares: Floats
    steps: StepSizes
    # The work for deciding sites: in each cluster, or with no `cluster_size` in the whole region.
    effort: int
    cluster_size: float | None
    seed: int
    halt: Ints

    def solve(self) -> Findings | None:
        """None if the time was up before it had any."""
        root = self._root()
        if self.halt[0]:
            return None
        curves, shares = [self._curve(root)], root.mean_shares.copy()
        promising, work = self._promising(root), root.now.work
        price_shares = root.weights @ root.prices / np.maximum(root.weights @ root.demand, 1e-9)
        plan = None
        if self.effort and not self.halt[0]:
            if self.cluster_size is None:
                work += self._decide_whole(root, curves, shares)
                plan = self._plan(shares > 0.5)
            elif root.now.mean_rate > 0:
                solved = self._decide_small(root)
                if solved:
                    work += solved.steps * WORK_PER_STEP
                    plan = self._without_detours(solved.opened, solved.lists)
                work += self._decide_clusters(root, promising, solved, curves, shares)
        return Findings(curves, Hint(shares > 0.5, promising), plan, price_shares, int(work))

    def _plan(self, opened: Bools) -> Plan | None:
        opened = opened & ~self.problem.instance.displaced_by(opened)
        new = (opened & ~self.plan.opened).any() and self.graph.units[opened].sum() <= self.budget
        quick = self.problem.scenarios.demand.size <= ANCHOR.quick_to_assign and not self.halt[0]
        if not (new and quick):
            return None
        return self._without_detours(opened, assign(self.problem, opened, self.halt)[0].assignment)

    def _without_detours(self, opened: Bools, lists: Ints | Indexes) -> Plan | None:
        if self.halt[0]:
            return None
        plan = Plan.build(self.problem, opened, lists)
        return Recorder(self.problem, self.network).without_detours(plan)

    def _demand(self, root: Relaxation) -> float:
        return float(root.weights @ self.problem.total_demand[self.scenarios])

    def _root(self) -> Relaxation:
        """Improve the prices, and between stretches move weight to the scenarios that lose most."""
        caps, demand = self.problem.risk.caps[self.scenarios], self.graph.demand
        weights = tail_weights(self.plan.losses[self.scenarios], caps)
        floors, (rounds, first, last) = np.zeros(demand.shape), self.steps
        root = Relaxation.of(
            self.graph, self.budget, weights, self.price_shares * demand, floors, self.halt
        )
        if caps.sum() > 1 + 1e-9 and len(caps) > 1:
            sizes = np.geomspace(first, (first * last) ** 0.5, ANCHOR.weight_steps + 1)
            for k in range(ANCHOR.weight_steps):
                if self.halt[0]:
                    return root
                subgradient(root, StepSizes(max(4, rounds // 12), sizes[k], sizes[k + 1]), -np.inf)
                losses = self.problem.total_demand[self.scenarios] - root.mean_served
                shift = losses / self.scale * caps.max() / (1 + k / 2)
                root.weights[:], root.earning_bounds[:] = (
                    _nearest_weights(root.weights + shift, caps),
                    np.inf,
                )
            rounds, first = rounds * 2 // 3, sizes[ANCHOR.weight_steps // 2]
        subgradient(root, StepSizes(rounds, first, last), -np.inf)
        if not self.halt[0]:
            solve_all_sites(root)
        return root

    def _curve(self, root: Relaxation) -> Curve:
        """For each budget, the sites that earn most per cost, the last in part."""
        units, earning_bounds = self.graph.units, root.earning_bounds
        paid = np.flatnonzero(units)
        paid = paid[np.argsort(-earning_bounds[paid] / units[paid])]
        served = root.weights @ root.prices.sum(axis=1) + earning_bounds[units == 0].sum()
        return Curve.of_knapsack(self._demand(root) - served, units[paid], earning_bounds[paid])

    def _promising(self, root: Relaxation) -> Bools:
        units, shares = self.graph.units, root.mean_shares
        rates = np.where(
            useful_sites(self.graph), root.earning_bounds / np.maximum(units, 1e-9), -1
        )
        count = min(len(units), int(ANCHOR.promising_per_site * shares.sum()) + 20)
        least = max(np.sort(rates)[-count], ANCHOR.promising_share * root.now.mean_rate)
        return np.asarray((rates >= least) | (shares > 0.01))

    def _decide_whole(self, root: Relaxation, curves: list[Curve], shares: Floats) -> float:
        used = root.weights > 0
        graph = self.graph._replace(demand=self.graph.demand[used])
        facts = root.weights[used], root.prices[used], root.floors[used]
        whole = Relaxation.of(graph, self.budget, *facts, self.halt)
        # Plans' values are whole numbers over the tail, so a bound this close proves the plan.
        enough = self._demand(root) - self.plan.uncovered + 0.5 / self.problem.risk.tail
        tree = BranchingTree.for_(whole)
        served = branch_and_bound(whole, tree, enough, self.effort)
        curves.append(
            Curve(np.array([float(self.budget)]), np.array([self._demand(root) - served]))
        )
        shares[:] = tree.lead
        return float(whole.now.work)

    def _decide_small(self, root: Relaxation) -> Solved | None:
        if not self.small.parts:
            return None
        weights = np.zeros(len(self.problem.scenarios))
        weights[self.scenarios] = root.weights
        steps = self.effort // WORK_PER_STEP
        return self.small.solve(self.plan, weights, root.now.mean_rate, steps, self.halt)

    def _decide_clusters(
        self,
        root: Relaxation,
        promising: Bools,
        solved: Solved | None,
        curves: list[Curve],
        shares: Floats,
    ) -> float:
        """Sites cost the root's rate. A village in several clusters costs each its root price."""
        # Here, since SciPy's eigensolvers take longer to import than a small region to solve.
        from podplan.engine.bounds.clusters import HaltedError, cut

        used, rate = root.weights > 0, root.now.mean_rate
        graph, weights = self.graph._replace(demand=self.graph.demand[used]), root.weights[used]
        if solved:
            graph = only_sites(graph, ~solved.sites)
            shares[solved.sites] = solved.opened[solved.sites]
        random, size = np.random.default_rng(self.seed), self.cluster_size or 0
        try:
            clusters = cut(graph, root.mean_shares, promising, size, random, self.halt)
        except HaltedError:
            return 0
        homes = np.zeros(len(self.price_shares), np.int64)
        for cluster in clusters:
            homes[cluster.villages] += 1
        prices = root.prices[used]
        floors = prices * (homes > 1)
        served, work = weights @ floors.sum(axis=1), 10.0 * len(graph.village_sites)
        served += solved.surplus if solved else 0
        above_floors = weights @ (prices - floors)
        for sites, villages, own in clusters:
            if self.halt[0]:
                # What the root itself says of this cluster.
                served += above_floors[villages].sum()
                served += np.maximum(root.earning_bounds[sites] - rate * own.units, 0).sum()
                continue
            facts = own, NO_BUDGET, weights, prices[:, villages], floors[:, villages], self.halt
            planned, free = Relaxation.of(*facts), Relaxation.of(*facts)
            planned.now.rate = free.now.rate = rate
            planned.states[:] = np.where(self.plan.opened[sites] | (own.units == 0), OPEN, CLOSED)
            # No bound gets below what the best plan's own sites are granted.
            enough, tree = (
                subgradient(planned, ANCHOR.plan_steps, -np.inf),
                BranchingTree.for_(free),
            )
            most = branch_and_bound(free, tree, enough, self.effort)
            served += most
            shares[sites] = tree.lead if most > enough else self.plan.opened[sites]
            work += planned.now.work + free.now.work + ANCHOR.work_per_cluster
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
