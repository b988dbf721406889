"""The small components of a region that also has large ones, each solved exactly by itself."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from podplan.engine.assignment.assigner import pack_all
from podplan.engine.assignment.flow import Flow
from podplan.engine.assignment.packing import Packing
from podplan.engine.exact.components import rounding_error
from podplan.engine.exact.goals import Goal
from podplan.engine.exact.options import Options, OptionSearch
from podplan.engine.graph import Graph
from podplan.engine.runtime.meter import NO_LIMIT, Meter
from podplan.engine.runtime.workers import Workers
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.assignment import ADAPTIVE
from podplan.model.plan import NOWHERE
from podplan.model.problem import Problem


class Staircases(NamedTuple):
    """Component c has the options starts[c]:starts[c + 1], by rising cost from 0.

    No plan of an option's cost, or of less than the next one's, serves more than that option and
    error[c] in the component. One that is not `exact` was given up, and has no options.
    """

    starts: Ints
    exact: Bools
    error: Floats
    # By option: the weighted people served.
    served: Floats
    options: Options

    @property
    def costs(self) -> Ints:
        return self.options.costs

    @property
    def losses(self) -> Ints:
        """By option and scenario: the people left out in its component."""
        return self.options.losses


class SmallComponents:
    """`parts` lists each component's sites, which are at most MAX_SITES."""

    def __init__(
        self, problem: Problem, graph: Graph, parts: Sequence[Ints], workers: Workers
    ) -> None:
        self._rule, self._graph, self._parts, self._workers = problem.rule, graph, parts, workers
        self._search = OptionSearch(problem, graph, parts, workers)
        self._tools = Packing.empty(graph), Flow.empty(graph), Meter.start(workers.halt)
        self._goes = np.empty(graph.demand.shape, np.int32)

    def solve(self, weights: Floats, steps: int) -> Staircases:
        """Each component gets an equal share of the steps; what it leaves goes to the others."""
        goal, count = Goal.best(len(weights)), len(self._parts)
        unsolved, pieces, share = np.arange(count), [], -1
        # A search starts again each time, so a share must be much larger to be worth it.
        while not pieces or (len(unsolved) and steps // len(unsolved) > 2 * share):
            share = max(steps, 0) // max(len(unsolved), 1)
            found = self._search.find(weights, goal, unsolved, steps, share)
            unsolved, steps = found.unsolved, steps - found.steps
            pieces.append(found.options)
        options = Options.joined(pieces)
        options = options.at(np.lexsort((options.costs, options.components)))
        starts = np.searchsorted(options.components, np.arange(count + 1))
        components = self._search.components
        total = components.joined.total
        terms = np.diff(components.site_starts) + np.diff(components.village_starts) + len(weights)
        served = (total[options.components] - options.losses) @ weights
        error = rounding_error(terms) * (total @ weights)
        return Staircases(starts, np.diff(starts) > 0, error, served, options)

    def opened(self, staircases: Staircases, options: Ints) -> Bools:
        """The sites of at most one option per component, and those that are always open."""
        return self._search.opened(staircases.options.at(options))

    def assignment(self, staircases: Staircases, option: int) -> tuple[Ints, Ints]:
        """An option's villages, and their sites: a row per scenario under `adaptive`, else one.

        Once the clock has expired, they may serve fewer than the option does.
        """
        chosen, components = staircases.options.at(np.array([option])), self._search.components
        c, mask = chosen.components[0], chosen.masks[0]
        villages = components.villages[slice(*components.village_starts[c : c + 2])]
        if self._rule != ADAPTIVE:
            return villages, self._search.sites_listed(chosen)[None]
        sites = components.joined.sites[slice(*components.site_starts[c : c + 2])]
        # Only these sites are looked at, so the rest need not be cleared.
        opened = np.empty(len(self._graph.capacity), bool)
        opened[sites], self._goes[:, villages] = mask >> np.arange(len(sites)) & 1, NOWHERE
        task = partial(pack_all, self._graph, *self._tools, opened, sites, self._goes, NO_LIMIT)
        self._workers.call(task)
        return villages, self._goes[:, villages].astype(np.int64)
