"""The relaxation's layout: which scenarios share a list, and which multipliers a list has.

Under `adaptive` each scenario has its own list. Under the other rules, and wherever no site can
overflow, all the scenarios of one hazard have the same. Letting each hazard have its own is a
relaxation.

A list has a multiplier for each village. Under `nearest` it may also have one for each pair (i, j),
for the constraint that i goes to no site further than j if j is open:

    y_j + Σ_{k further from i than j} x_ik ≤ 1

Site j pays that multiplier as a rent, and each further site pays it if it takes the village.
"""

from typing import NamedTuple

import numpy as np

from podplan.engine.bounds.parameters import ANCHOR
from podplan.engine.graph import Graph, pair_villages
from podplan.model.arrays import Bools, Floats, Ints


class Layout(NamedTuple):
    """The graph's scenarios are sorted by list, and list k has those from `starts[k]` on."""

    graph: Graph
    starts: Ints
    # How many twins each village and each site stands for.
    counts: Ints
    copies: Ints
    # Whether there are multipliers for pairs.
    by_distance: bool

    @classmethod
    def plain(cls, graph: Graph) -> "Layout":
        """A list for each scenario and no twins, which is right for every rule."""
        counts, copies = (np.ones(n, np.int64) for n in (graph.demand.shape[1], len(graph.units)))
        return cls(graph, np.arange(len(graph.demand) + 1), counts, copies, False)

    @property
    def list_of(self) -> Ints:
        """By scenario."""
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    def with_scenarios(self, used: Bools) -> tuple["Layout", Bools]:
        """Without the other scenarios. Also says which lists are left."""
        starts = np.append(0, np.cumsum(used))[self.starts]
        graph = self.graph._replace(demand=self.graph.demand[used])
        return self._replace(graph=graph, starts=np.unique(starts)), np.diff(starts) > 0

    def columns(self, villages: Ints, pairs: Ints) -> Ints:
        """Where the multipliers of these villages and pairs stand in a list's row."""
        return np.append(villages, len(self.counts) + pairs) if self.by_distance else villages

    def by_column(self, by_village: Floats) -> Floats:
        """Along the last axis. A pair has the value of its village."""
        if not self.by_distance:
            return by_village
        return np.concatenate([by_village, by_village[..., pair_villages(self.graph)]], axis=-1)

    def step_scales(self) -> Floats:
        """By village: below 1 where a town's sites could take it hundreds of times at once.

        Full steps would send such a village's price from one end of its range to the other.
        """
        most = np.ones(len(self.counts), np.int64)
        np.maximum.at(most, pair_villages(self.graph), self.copies[self.graph.village_sites])
        return np.asarray(np.minimum(1.0, ANCHOR.most_takers * np.maximum(self.counts, 1) / most))

    def priced(self) -> Bools:
        """By column: whether it has a multiplier. Pairs of twins have none, as distances differ."""
        graph, priced = self.graph, np.ones(len(self.counts), bool)
        if not self.by_distance:
            return priced
        village = pair_villages(graph)
        alone = self.counts == 1
        alone[village[self.copies[graph.village_sites] > 1]] = False
        # The furthest site's constraint says no more than y ≤ 1.
        has_further = np.arange(len(village)) + 1 < graph.village_start[village + 1]
        return np.append(priced, alone[village] & has_further)


def nearer_sums(graph: Graph, by_pair: Floats) -> Floats:
    """Along the last axis: for each pair, the sum over its village's nearer pairs."""
    sums = np.zeros(by_pair.shape)
    starts, degrees = graph.village_start[:-1], np.diff(graph.village_start)
    for rank in range(1, degrees.max(initial=0)):
        pairs = starts[degrees > rank] + rank
        sums[..., pairs] = sums[..., pairs - 1] + by_pair[..., pairs - 1]
    return sums
