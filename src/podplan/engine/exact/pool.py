"""The options found so far in each component, and the plans that they make."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from podplan.engine.assignment.assigner import Assigner
from podplan.engine.exact.effort import Effort, OutOfEffortError
from podplan.engine.exact.goals import Goal
from podplan.engine.exact.knapsack import Knapsack, undominated
from podplan.engine.exact.measure import Measure
from podplan.engine.exact.options import Options, OptionSearch
from podplan.engine.exact.parameters import STEPS
from podplan.engine.graph import Graph
from podplan.engine.listing import list_entries
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.workers import Workers
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.plan import NOWHERE
from podplan.model.problem import Problem


class Pool:
    """`knapsack` has a class per component, and a last one for the people whom no site reaches."""

    def __init__(
        self,
        problem: Problem,
        graph: Graph,
        parts: Sequence[Ints],
        workers: Workers,
        effort: Effort,
    ) -> None:
        self._problem, self._effort, self._count = problem, effort, len(parts)
        self._search = OptionSearch(problem, graph, parts, workers)
        self._assigner = Assigner(graph, parts, effort.meter)
        reached = self._search.components.joined.total.sum(axis=0).astype(np.int64)
        self.unreachable = problem.total_demand - reached
        # With a stock, the last class has a 1 in one more column. `Measure` says why.
        self._constant = np.ones(int(Measure(problem).has_constant), np.int64)
        last, zero = np.array([len(parts)]), np.zeros(1, np.int64)
        self._options = Options(last, zero, zero, self.unreachable[None], np.full(1, b"", object))
        self.knapsack = self._as_knapsack(self._options)

    def add_best(self, weights: Floats) -> None:
        """Afterwards the pool holds each component's best option for every budget."""
        self.add(weights, Goal.best(len(self.unreachable)))

    def add(self, weights: Floats, goal: Goal) -> None:
        """Afterwards the pool holds every option that meets the goal, or one that dominates it."""
        weights = weights[: len(self.unreachable)]
        found = self._search.find(weights, goal, np.arange(self._count), self._effort.left)
        self._effort.spend(found.steps)
        if len(found.unsolved):
            raise OutOfEffortError
        options = Options.joined([self._options, found.options])
        people = options.losses.sum(axis=1)
        options = options.at(np.lexsort((options.masks, people, options.costs, options.components)))
        self._options = options.at(undominated(self._as_knapsack(options), self._effort))
        self.knapsack = self._as_knapsack(self._options)

    def choice(self, items: Ints) -> tuple[Bools, Indexes]:
        """The sites and lists of one item of each class. In no scenario do they lose more."""
        problem, options = self._problem, self._options.at(np.unique(items)[:-1])
        villages, opened = len(problem.instance.villages), self._search.opened(options)
        self._effort.spend(STEPS.plan + list_entries(problem) // STEPS.entries_per_step)
        if not problem.rule.adapts:
            lists = np.full((1, villages), NOWHERE, np.int32)
            lists[0, self._search.components.villages] = self._search.sites_listed(options)
            return opened, lists
        goes = self._effort.run(partial(self._assigner.assign, opened))
        assert goes is not None
        return opened, goes

    def _as_knapsack(self, options: Options) -> Knapsack:
        starts = np.searchsorted(options.components, np.arange(self._count + 2))
        constant = np.outer(options.components == self._count, self._constant)
        return Knapsack(starts, options.costs, np.hstack([options.losses, constant]))
