"""Lagrangian decomposition: clusters of sites are branched on one by one, and their bounds add up.

Sites cost the root's rate. A village that several clusters share costs each at least its root
prices, which are counted once. A cluster may raise them further on its own account.
"""

import numpy as np

from podplan.engine.bounds.branching import BranchingTree, branch_and_bound
from podplan.engine.bounds.clusters import Cluster, HaltedError, cut
from podplan.engine.bounds.layout import nearer_sums
from podplan.engine.bounds.parameters import ANCHOR
from podplan.engine.bounds.relaxation import CLOSED, FREE, NO_BUDGET, OPEN, Relaxation
from podplan.engine.bounds.subgradient import subgradient
from podplan.engine.graph import only_pairs
from podplan.model.arrays import Bools, Floats


class Decomposition:
    """`incumbent` has the best plan's sites. `shares` is given the clusters' best choices."""

    def __init__(
        self, root: Relaxation, incumbent: Bools, level: int, effort: int, shares: Floats
    ) -> None:
        self._root, self._incumbent, self._shares = root, incumbent, shares
        self._level, self._effort, self.work = level, effort, 0.0

    def surplus(
        self, sites: Bools, promising: Bools, size: float, random: np.random.Generator
    ) -> float:
        """A bound on the people served, less rate × cost, by these whole components."""
        root, layout = self._root, self._root.layout
        kept = sites[layout.graph.village_sites]
        graph, pairs = only_pairs(layout.graph, kept), np.flatnonzero(kept)
        try:
            clusters = cut(graph, root.mean_shares.clip(0, 1), promising, size, random, root.halt)
        except HaltedError:
            return np.inf
        homes = np.zeros(len(layout.counts))
        for cluster in clusters:
            homes[cluster.villages] += 1
        shared, charged = layout.by_column(homes) > 1, root.charged()
        total, self.work = float(charged[shared].sum()), 10.0 * len(pairs)
        for cluster in clusters:
            cluster = cluster._replace(pairs=pairs[cluster.pairs])
            if not root.halt[0]:
                total += self._branch(cluster, shared)
                continue
            # With no time left, the root's own terms stand for this cluster.
            columns, own = layout.columns(cluster.villages, cluster.pairs), cluster.sites
            margins = root.earning_bounds[own] - root.now.mean_rate * cluster.graph.units
            total += charged[columns] @ ~shared[columns] + margins.clip(0) @ layout.copies[own]
        return total

    def _branch(self, cluster: Cluster, shared: Bools) -> float:
        planned, free = (self._relaxation(cluster, shared) for _ in range(2))
        incumbent = self._incumbent[cluster.sites]
        decided = (planned.states == FREE) & (planned.layout.copies == 1)
        planned.states[decided] = np.where(incumbent[decided], OPEN, CLOSED)
        # The incumbent's Lagrangian value is the cutoff for branching in this cluster.
        enough = subgradient(planned, ANCHOR.plan_steps, -np.inf)
        tree = BranchingTree.for_(free)
        most = branch_and_bound(free, tree, enough, self._effort)
        self._shares[cluster.sites] = tree.lead if most > enough else incumbent
        self.work += planned.now.work + free.now.work + ANCHOR.work_per_cluster
        return most

    def _relaxation(self, cluster: Cluster, shared: Bools) -> Relaxation:
        root, whole = self._root, self._root.layout
        counts, copies = whole.counts[cluster.villages], whole.copies[cluster.sites]
        layout = whole._replace(graph=cluster.graph, counts=counts, copies=copies)
        weights = root.within * root.weights[whole.list_of]
        dual = Relaxation.of(layout, NO_BUDGET, weights, root.halt, self._level)
        columns = whole.columns(cluster.villages, cluster.pairs)
        dual.floors[:] = root.prices[:, columns] * shared[columns]
        dual.set_prices(root.prices[:, columns])
        dual.now.rate = root.now.mean_rate
        if whole.by_distance:
            own = nearer_sums(cluster.graph, root.prices[:, columns[len(counts) :]])
            dual.tolls[:] = np.maximum(root.fees[:, cluster.pairs] - own, 0)
        return dual
