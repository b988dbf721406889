"""The Lagrangian dual at one budget, the anchor. Its bounds hold for all, and are best near it.

1. Find prices by subgradient steps, and scenario weights by projected gradient steps.
2. With effort to spend, branch on the sites: on all at once under the anchor's own budget, or
   cluster by cluster (Lagrangian decomposition), with a price on cost and on shared villages.
   A small component needs no branching here: the exact path solves it under those weights.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from podplan.engine.assignment.network import Network
from podplan.engine.assignment.plans import assign
from podplan.engine.assignment.recorder import Recorder
from podplan.engine.bounds.branching import BranchingTree, branch_and_bound
from podplan.engine.bounds.curves import Curve
from podplan.engine.bounds.layout import Layout
from podplan.engine.bounds.parameters import ANCHOR, StepSizes
from podplan.engine.bounds.relaxation import OPEN, Relaxation, solve_all_sites
from podplan.engine.bounds.subgradient import subgradient
from podplan.engine.bounds.weighting import Weighting
from podplan.engine.exact.small import SmallComponents, Solved
from podplan.engine.graph import pair_villages, useful_sites
from podplan.engine.hints import Hint
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.meter import WORK_PER_STEP
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.plan import Plan
from podplan.model.problem import Problem


class Findings(NamedTuple):
    curves: list[Curve]
    hint: Hint
    # Plans that may be better than the frontier's.
    plans: list[Plan]
    # By column: its price as a share of its demand, to start from at budgets nearby.
    price_shares: Floats
    work: int


@dataclass(frozen=True)
class Anchor:
    """`layout` holds only the `scenarios` that may get weight. `plan` is the best at the budget."""

    problem: Problem
    network: Network
    layout: Layout
    scenarios: Ints
    # By site: the twin that stands for it in the layout.
    twins: Ints
    small: SmallComponents
    budget: int
    plan: Plan
    # By how much a scenario's loss must stand out to shift much weight to it.
    scale: float
    price_shares: Floats
    steps: StepSizes
    level: int
    # The work for branching in each cluster, or with no `cluster_size` in the whole region.
    effort: int
    cluster_size: float | None
    seed: int
    halt: Ints

    def solve(self) -> Findings | None:
        """None if the time was up before it had any."""
        root, weighting = self._root()
        if self.halt[0]:
            return None
        curves, shares = [self.curve(root, weighting)], root.mean_shares.copy()
        promising, work, plans = self._promising(root), root.now.work, []
        lists = root.weights + 1e-9
        price_shares = lists @ root.prices / np.maximum(lists @ root.demand, 1e-9)
        if self.effort and self.cluster_size is None:
            work += self._branch_on_all(root, weighting, curves, shares)
            plans = self._plans(shares > 0.5)
        elif self.effort and root.now.mean_rate > 0:
            solved = self.solve_small(weighting, root.now.mean_rate) if self.small.parts else None
            if solved:
                work += solved.steps * WORK_PER_STEP
                curves.append(self.curve(root, weighting, solved))
                plans = self._without_detours(solved.opened, solved.lists)
            work += self._branch_by_cluster(root, weighting, promising, solved, curves, shares)
        # The relaxation says how many twins to open, but not which.
        opened = np.where(self.layout.copies == 1, shares > 0.5, self.plan.opened)
        return Findings(curves, Hint(opened, promising[self.twins]), plans, price_shares, int(work))

    def _plans(self, opened: Bools) -> list[Plan]:
        opened = opened & ~self.problem.instance.displaced_by(opened)
        units, listed = self.layout.graph.units, self.layout.counts.all() & self.layout.copies.all()
        new = (opened & ~self.plan.opened).any() and units[opened].sum() <= self.budget
        quick = self.problem.scenarios.demand.size <= ANCHOR.quick_to_assign and not self.halt[0]
        if not (new and quick and listed):
            return []
        return self._without_detours(opened, assign(self.problem, opened, self.halt)[0].assignment)

    def _without_detours(self, opened: Bools, lists: Ints | Indexes) -> list[Plan]:
        if self.halt[0]:
            return []
        plan = Plan.build(self.problem, opened, lists)
        return [Recorder(self.problem, self.network).without_detours(plan)]

    def first_weighting(self) -> Weighting:
        problem, own = self.problem, self.scenarios
        demand, shortfall = problem.total_demand[own], problem.shortfall[own]
        return Weighting.of(problem.risk.caps[own], demand, shortfall, self.plan.losses[own])

    def _root(self) -> tuple[Relaxation, Weighting]:
        """Improve the prices, and in between move weight to the scenarios that lose most.

        The relaxation that is returned has only the scenarios that got weight.
        """
        weighting, (rounds, first, last) = self.first_weighting(), self.steps
        root = Relaxation.of(self.layout, self.budget, weighting.weights, self.halt, self.level)
        root.set_prices(self.price_shares * root.demand)
        if weighting.can_move:
            sizes = np.geomspace(first, (first * last) ** 0.5, ANCHOR.weight_steps + 1)
            for k in range(ANCHOR.weight_steps):
                if self.halt[0]:
                    return root, weighting
                subgradient(root, StepSizes(max(4, rounds // 12), sizes[k], sizes[k + 1]), -np.inf)
                weighting = weighting.moved(root.served(), self.scale * (1 + k / 2))
                root.reweigh(weighting.weights)
            rounds, first = rounds * 2 // 3, sizes[ANCHOR.weight_steps // 2]
        used = weighting.weights > 0
        if used.any() and not used.all():
            (layout, lists), wider = self.layout.with_scenarios(used), root
            root = Relaxation.of(
                layout, self.budget, weighting.weights[used], self.halt, self.level
            )
            root.set_prices(wider.prices[lists])
            root.now.rate, root.now.work = wider.now.rate, wider.now.work
        subgradient(root, StepSizes(rounds, first, last), -np.inf)
        if not self.halt[0]:
            solve_all_sites(root)
        return root, weighting

    def curve(self, root: Relaxation, weighting: Weighting, solved: Solved | None = None) -> Curve:
        """For each budget, the purchases that gain most per cost, the last in part.

        In the components that are `solved`, their best options take the place of the prices.
        """
        graph, purchases = root.layout.graph, root.purchases
        relaxed, priced = np.ones(len(graph.units), bool), np.ones(len(self.layout.counts))
        if solved:
            relaxed = ~solved.sites
            priced[pair_villages(graph)[solved.sites[graph.village_sites]]] = 0
        sites = purchases.sites[: purchases.now.count]
        sites, opened = sites[relaxed[sites]], relaxed & (root.states == OPEN)
        costs, gains = purchases.costs[sites], purchases.gains[sites]
        served = root.charged() @ root.layout.by_column(priced)
        served += root.earning_bounds[opened] @ self.layout.copies[opened]
        if solved:
            costs, gains = np.append(costs, solved.costs), np.append(gains, solved.gains)
        return Curve.of_purchases(weighting.unserved - float(served), costs, gains)

    def _promising(self, root: Relaxation) -> Bools:
        graph, shares = self.layout.graph, root.mean_shares
        rates = root.earning_bounds / np.maximum(graph.units, 1e-9)
        rates = np.where(useful_sites(graph), rates, -1)
        count = min(len(rates), int(ANCHOR.promising_per_site * shares.sum()) + 20)
        least = max(np.sort(rates)[-count], ANCHOR.promising_share * root.now.mean_rate)
        return np.asarray((rates >= least) | (shares > 0.01))

    def _branch_on_all(
        self, root: Relaxation, weighting: Weighting, curves: list[Curve], shares: Floats
    ) -> float:
        """Changes `root`, and returns the work."""
        # Plans' values are whole numbers over the tail, so a bound this close proves the plan.
        enough = weighting.unserved - self.plan.uncovered + 0.5 / self.problem.risk.tail
        tree, before = BranchingTree.for_(root), root.now.work
        least = weighting.unserved - branch_and_bound(root, tree, enough, self.effort)
        curves.append(Curve(np.array([float(self.budget)]), np.array([least])))
        shares[:] = tree.lead
        return float(root.now.work - before)

    def solve_small(self, weighting: Weighting, rate: float) -> Solved:
        weights = np.zeros(len(self.problem.scenarios))
        weights[self.scenarios] = weighting.weights
        steps = self.effort // WORK_PER_STEP
        return self.small.solve(self.plan, weights, rate, steps, self.halt)

    def _branch_by_cluster(
        self,
        root: Relaxation,
        weighting: Weighting,
        promising: Bools,
        solved: Solved | None,
        curves: list[Curve],
        shares: Floats,
    ) -> float:
        """Returns the work."""
        # Imported here, since SciPy's eigensolvers take longer to load than a small run.
        from podplan.engine.bounds.decomposition import Decomposition

        undecided, surplus = np.ones(len(shares), bool), 0.0
        if solved:
            undecided, surplus = ~solved.sites, solved.surplus
            shares[solved.sites] = solved.opened[solved.sites]
        parts = Decomposition(root, self.plan.opened, self.level, self.effort, shares)
        random = np.random.default_rng(self.seed)
        surplus += parts.surplus(undecided, promising, self.cluster_size or 0, random)
        # The line ends where it says nothing, so that its values stay small and exact.
        if (height := weighting.unserved - surplus) > 0:
            curves.append(Curve(np.array([0, height / root.now.mean_rate]), np.array([height, 0])))
        return parts.work
