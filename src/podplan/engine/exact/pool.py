"""The sets of sites found so far in each component, with their exact losses."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from podplan.engine.assignment.flow import Flow
from podplan.engine.assignment.packing import STEPS, Packing
from podplan.engine.exact.menu import Menu, OutOfEffortError, undominated
from podplan.engine.exact.parts import LAST_STEP, ROUND, Bench, Memo
from podplan.engine.exact.subsets import GAVE_UP, Lines, Tree, find_sets, served_by_sets
from podplan.engine.graph import Graph
from podplan.engine.runtime.workers import Workers
from podplan.model.arrays import Bools, Floats, Ints

_MEMO_BYTES = 256 << 20
_FOUND_BYTES = 64 << 20
_MAX_FOUND = 100_000


class Pool:
    """`menu` has a course per component, and a last one whose only option is the whole demand."""

    def __init__(self, graph: Graph, parts: Sequence[Ints], budget: int, workers: Workers) -> None:
        self._graph, self._budget, self._workers = graph, budget, workers
        self._starts = np.cumsum([0, *map(len, parts)])
        self._members = np.concatenate([np.zeros(0, np.int64), *parts])
        scenarios, lanes = len(graph.demand), max(1, min(workers.threads, len(parts)))
        self._lanes = [
            (
                Bench(
                    graph,
                    Memo.empty(scenarios, _MEMO_BYTES // lanes),
                    Packing.empty(graph),
                    Flow.empty(graph),
                    workers.halt,
                ),
                Tree.empty(len(self._members) + min(_MAX_FOUND, _FOUND_BYTES // (8 * scenarios))),
                np.arange(lane, len(parts), lanes),
            )
            for lane in range(lanes)
        ]
        # By option: component, mask, cost.
        self._sets = np.array([[len(parts), 0, 0]])
        self.menu = Menu(np.array([0, 1]), np.zeros(1, np.int64), graph.demand.sum(axis=1)[None])

    def allow(self, steps: int) -> None:
        """How much more each thread may work before OutOfEffortError."""
        for bench, _, _ in self._lanes:
            bench.memo.counts[LAST_STEP] = bench.packing.counts[STEPS] + steps

    def add_best(self, weights: Floats) -> None:
        """Afterwards the menu holds each component's best set for every budget."""
        self.add_below(weights, Lines(np.zeros(0), np.zeros((0, 0))))

    def add_below(self, weights: Floats, lines: Lines) -> None:
        """Afterwards the menu holds every set below the lines, or one that dominates it."""
        tasks = [partial(self._find, *lane, weights, lines) for lane in self._lanes]
        found = list(self._workers.stream(tasks))
        if len(found) < len(tasks):
            raise OutOfEffortError
        sets = np.concatenate([self._sets, *(sets for sets, _ in found)])
        changes = np.concatenate([self.menu.changes, *(changes for _, changes in found)])
        order = np.lexsort((sets[:, 1], changes.sum(axis=1, dtype=float), sets[:, 2], sets[:, 0]))
        order = order[undominated(self._course_starts(sets[order]), changes[order])]
        self._sets = sets[order]
        self.menu = Menu(self._course_starts(self._sets), sets[order, 2], changes[order])

    def opened(self, options: Ints) -> Bools:
        """The sites of one option per component."""
        masks = np.zeros(len(self._starts), np.int64)
        masks[self._sets[options, 0]] = self._sets[options, 1]
        sizes = np.diff(self._starts)
        bits = np.arange(len(self._members)) - np.repeat(self._starts[:-1], sizes)
        opened: Bools = self._graph.units == 0
        opened[self._members] = np.repeat(masks[:-1], sizes) >> bits & 1
        return opened

    def _course_starts(self, sets: Ints) -> Ints:
        return np.searchsorted(sets[:, 0], np.arange(len(self._starts) + 1))

    def _find(
        self, bench: Bench, tree: Tree, chosen: Ints, weights: Floats, lines: Lines
    ) -> tuple[Ints, Ints]:
        bench.memo.counts[ROUND] += 1
        starts, members = self._starts, self._members
        count = find_sets(bench, tree, starts, members, chosen, weights, self._budget, lines)
        if count == GAVE_UP:
            raise OutOfEffortError
        sets, changes = tree.found[:count].copy(), np.zeros((count, len(weights)), np.int64)
        if not served_by_sets(bench, starts, members, sets, np.ones(len(weights)), changes):
            raise OutOfEffortError
        return sets, changes
