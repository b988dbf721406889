"""Running the search over sites on all components, a share of them in each thread."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from podplan.engine.exact.archive import OptionArchive
from podplan.engine.exact.components import Components
from podplan.engine.exact.goals import Goal
from podplan.engine.exact.lists import Lists
from podplan.engine.exact.memo import Memo
from podplan.engine.exact.nearest import Nearest
from podplan.engine.exact.parameters import OPTIONS
from podplan.engine.exact.subsets import GAVE_UP, SubsetWorkspace, search_components
from podplan.engine.exact.tree import SubsetTree
from podplan.engine.graph import Graph
from podplan.engine.runtime.meter import NO_LIMIT, Meter
from podplan.engine.runtime.workers import Workers
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.plan import NOWHERE
from podplan.model.problem import Problem


class Options(NamedTuple):
    """Ways to equip single components, as columns."""

    components: Ints
    masks: Ints
    costs: Ints
    # By option and scenario: the people left out in its component.
    losses: Ints
    # As bytes: each village's site within the component. Empty under `adaptive`.
    lists: NDArray[np.object_]

    @classmethod
    def joined(cls, pieces: Sequence["Options"]) -> "Options":
        return cls._make(map(np.concatenate, zip(*pieces, strict=True)))

    def at(self, places: Ints | Bools) -> "Options":
        return Options._make(column[places] for column in self)


class Found(NamedTuple):
    options: Options
    # The components that were given up. They have no options.
    unsolved: Ints
    # The steps that the busiest thread took.
    steps: int


class OptionSearch:
    """`parts` lists each component's sites, which are at most MAX_SITES."""

    def __init__(
        self, problem: Problem, graph: Graph, parts: Sequence[Ints], workers: Workers
    ) -> None:
        self._rule, self._budget, self._workers = problem.rule, problem.max_budget, workers
        self._forced, self.components = graph.forced, Components.of(graph, parts)
        self._listed = np.diff(self.components.village_starts) * (not self._rule.adapts)
        threads = max(1, min(workers.threads, len(parts)))
        self._workspaces = [self._workspace(graph, threads) for _ in range(threads)]

    def find(
        self, weights: Floats, goal: Goal, chosen: Ints, steps: int, steps_each: int = NO_LIMIT
    ) -> Found:
        """The options of the chosen components. No thread takes much more than `steps`."""
        components = self.components.weighted(weights, by_village=not self._rule.adapts)
        goal, threads = goal.reordered(components.joined.scenarios), len(self._workspaces)
        tasks = []
        for thread, work in enumerate(self._workspaces):
            work.meter.steps.taken, work.meter.steps.limit = 0, min(steps, NO_LIMIT)
            # A component stays with one thread, whose memo knows it.
            share = chosen[chosen % threads == thread]
            task = partial(self._search, components, work, goal, share, min(steps_each, NO_LIMIT))
            tasks.append(self._workers.submit(task))
        options, unsolved, taken = zip(*map(self._workers.result, tasks), strict=True)
        return Found(Options.joined(options), np.sort(np.concatenate(unsolved)), max(taken))

    def opened(self, options: Options) -> Bools:
        """The sites of at most one option per component, and those that are always open."""
        starts, opened = self.components.site_starts, self._forced.copy()
        masks, sizes = np.zeros(len(starts) - 1, np.int64), np.diff(starts)
        masks[options.components] = options.masks
        bits = np.arange(starts[-1]) - np.repeat(starts[:-1], sizes)
        opened[self.components.joined.sites[np.repeat(masks, sizes) >> bits & 1 == 1]] = True
        return opened

    def sites_listed(self, options: Options) -> Ints:
        """The site of each village of these options' components, in turn."""
        members = np.frombuffer(b"".join(options.lists), np.int8)
        first = self.components.site_starts[options.components]
        sites = self.components.joined.sites[
            np.repeat(first, self._listed[options.components]) + members
        ]
        return np.where(members == NOWHERE, NOWHERE, sites)

    def _workspace(self, graph: Graph, threads: int) -> SubsetWorkspace:
        scenarios, villages = len(graph.demand), int(self._listed.max(initial=0))
        room = OPTIONS.archive_bytes // (8 * scenarios + villages)
        room = min(max(room, OPTIONS.fewest), OPTIONS.most)
        chooses_list = self._rule.directed and not self._rule.adapts
        return SubsetWorkspace(
            adapts=self._rule.adapts,
            directed=self._rule.directed,
            chooses_list=chooses_list,
            meter=Meter.start(self._workers.halt),
            tree=SubsetTree.empty(room),
            found=OptionArchive.empty(room, scenarios, villages),
            memo=Memo.empty(graph, OPTIONS.memo_bytes // threads if self._rule.directed else 0),
            lists=Lists.empty(scenarios, villages, room if chooses_list else 0),
            nearest=Nearest.empty(scenarios, villages),
            losses=np.zeros(scenarios),
        )

    def _search(
        self,
        components: Components,
        work: SubsetWorkspace,
        goal: Goal,
        chosen: Ints,
        steps_each: int,
    ) -> Found:
        work.memo.table.state.epoch += 1
        counts, start = np.zeros(len(chosen), np.int64), 0
        pieces: list[Options] = []
        while start < len(chosen) or not pieces:
            end = start + search_components(
                components, work, goal, chosen[start:], self._budget, steps_each, counts[start:]
            )
            owners = np.repeat(chosen[start:end], np.maximum(counts[start:end], 0))
            pieces.append(self._copy_out(work.found, owners, components.joined.scenarios))
            start = end
        return Found(Options.joined(pieces), chosen[counts == GAVE_UP], int(work.meter.steps.taken))

    def _copy_out(self, found: OptionArchive, owners: Ints, scenarios: Ints) -> Options:
        count = len(owners)
        losses, lists = np.empty((count, len(scenarios)), np.int64), np.full(count, b"", object)
        losses[:, scenarios] = found.losses[:count]
        if not self._rule.adapts:
            for k, villages in enumerate(self._listed[owners].tolist()):
                lists[k] = found.lists[k, :villages].tobytes()
        return Options(
            owners, found.masks[:count].copy(), found.costs[:count].copy(), losses, lists
        )
