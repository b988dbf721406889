"""One thread's search over a stretch of budgets: from a known plan to the plans that it finds."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from podplan.engine.assignment.allocation import Allocation
from podplan.engine.assignment.network import Network
from podplan.engine.assignment.recorder import Recorder, lists_of, load
from podplan.engine.graph import Graph
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.rng import new_rng
from podplan.engine.search.annealing import Window
from podplan.engine.search.archive import Archive
from podplan.engine.search.continuation import Route, RouteWorkspace, follow
from podplan.engine.search.covering import Cover
from podplan.engine.search.crossover import Partition
from podplan.engine.search.greedy import Ranking
from podplan.engine.search.neighbours import Neighbours
from podplan.engine.search.parameters import STRETCH
from podplan.engine.search.state import Search
from podplan.engine.tails import search_weights, tail_means
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.plan import Plan
from podplan.model.problem import Problem

# Plans, and the work that it took to find them.
Found = tuple[list[Plan], int]


@dataclass(frozen=True)
class Stretch:
    """The search follows only the `watched` scenarios. The others catch up for each plan kept."""

    problem: Problem
    network: Network
    neighbours: Neighbours
    start: Plan
    # The plans of the frontier around the route, and how much a new one must add between them.
    known: Sequence[Plan]
    spacing: float
    watched: Ints
    caps: Floats
    seed: int
    halt: Ints
    # Whether to repair lists with single moves only, and to leave detours in them.
    hasty: bool = False

    @property
    def _shortfall(self) -> Ints:
        return self.problem.shortfall[self.watched]

    def search(self, route: Route, shortlist: Graph, pause: float = math.inf) -> Iterator[Found]:
        """Yields at the end, and after each `pause` of work."""
        network, opened = self.network, self.start.opened
        lists, recorder = lists_of(self.start, network), Recorder(self.problem, network)
        recorder.start_at(opened, lists)
        state = self._state(shortlist, opened, lists)
        alloc, journal = state.alloc, state.archive.journal
        space = RouteWorkspace(
            Window.empty(network.graph),
            Cover.empty(alloc, self.neighbours),
            Partition.empty(network.graph),
            Ranking.unknown(opened),
            RouteWorkspace.not_begun(),
        )
        counted = -STRETCH.work_per_cell * lists.size - STRETCH.work_per_pair * len(network.km)
        finished = False
        while not (finished or self.halt[0]):
            finished = follow(state, space, route, float(alloc.tally.work + pause))
            count = journal.used.states
            wanted = _undominated(
                journal.costs[:count],
                tail_means(np.maximum(journal.losses[:count], self._shortfall), self.caps),
            )
            kicks = STRETCH.kicks if route.efforts.any() else 0
            plans = recorder.follow(journal, wanted, self.watched, kicks, self.halt)
            journal.turn_page()
            work = int(alloc.tally.work) + recorder.work
            yield plans, work - counted + STRETCH.work_per_plan * len(plans)
            counted = work

    def _state(self, shortlist: Graph, opened: Bools, lists: Indexes) -> Search:
        network, caps = self.network, self.caps
        losses = np.array([plan.losses for plan in self.known])[:, self.watched]
        weights = search_weights(losses[:: len(losses) // STRETCH.weighed_plans + 1], caps)
        alloc = Allocation.empty(network, self.watched, weights)
        load(alloc, opened, lists[self.watched] if network.adapts else lists)
        alloc.tally.hasty = self.hasty
        costs = np.array([plan.units for plan in self.known])
        stride = 1 + int(STRETCH.baseline_step * self.start.sites)
        archive = Archive.of(costs, tail_means(losses, caps), stride, self.spacing, alloc)
        rng = new_rng(self.seed)
        return Search.of(
            alloc, archive, shortlist, network.optional, caps, self._shortfall, rng, self.halt
        )


def _undominated(costs: Ints, values: Floats) -> Bools:
    order = np.lexsort((values, costs))
    best = np.minimum.accumulate(np.append(np.inf, values[order]))
    wanted = np.zeros(len(costs), bool)
    wanted[order] = best[1:] < best[:-1]
    return wanted
