"""What a plan leaves out after one of its sites is closed, another is opened, or both.

Only the villages around the change are sent anew, as in the search, so thousands of changes can
be tried. Under `nearest` that is exact. Every figure is that of a real assignment.
"""

import numpy as np

from podplan.engine.assignment.allocation import Allocation, flip, undo
from podplan.engine.assignment.improving import improve
from podplan.engine.assignment.network import Network
from podplan.engine.assignment.parameters import IMPROVING
from podplan.engine.assignment.recorder import Recorder, lists_of, load
from podplan.engine.assignment.rules import reassign
from podplan.engine.runtime.basics import Indexes, copy
from podplan.engine.runtime.jit import kernel
from podplan.engine.runtime.rng import new_rng
from podplan.engine.tails import search_weights
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.plan import NOWHERE, Plan
from podplan.model.problem import Problem


class Resender:
    """Tries changes on any plan of one problem."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._network = problem, Network.of(problem)
        # In kernels' steps so far. Unlike a clock, it is the same in every run.
        self.work = 0

    def losses(self, plan: Plan, close: Ints, add: Ints) -> Ints:
        """By change and scenario. Change k closes `close[k]` and opens `add[k]`, or NOWHERE."""
        return self._tried(plan, close, add)[1]

    def closings(self, plan: Plan) -> Ints:
        """By open site and scenario: the losses without that site."""
        close = np.flatnonzero(plan.opened)
        return self.losses(plan, close, np.full(len(close), NOWHERE))

    def after_closing(self, plan: Plan, site: int) -> Plan:
        """The very plan whose losses `closings` gives for this site."""
        # Each try breaks ties as the tries before it have left them, so those are made too.
        close = np.flatnonzero(plan.opened[: site + 1])
        alloc = self._tried(plan, close, np.full(len(close), NOWHERE))[0]
        return Plan.build(self._problem, alloc.opened, alloc.goes)

    def repaired(self, plan: Plan, opened: Bools, halt: Ints | None = None) -> Plan:
        """A plan for the sites `opened`, in which villages stay where that is no worse."""
        alloc = self._loaded(plan, opened)
        if alloc.directed:
            improve(
                alloc,
                IMPROVING.mending_kicks,
                new_rng(0),
                np.zeros(1, np.int64) if halt is None else halt,
            )
        self.work += int(alloc.tally.work)
        return Plan.build(self._problem, opened, alloc.goes)

    def without_detours(self, plan: Plan) -> Plan:
        return Recorder(self._problem, self._network).without_detours(plan)

    def _tried(self, plan: Plan, close: Ints, add: Ints) -> tuple[Allocation, Ints]:
        """The allocation after the last change, and the losses after each."""
        alloc, losses = self._loaded(plan, plan.opened), np.empty((len(close), len(plan.losses)))
        _try_swaps(alloc, np.column_stack([close, add]).astype(np.int32), losses)
        self.work += int(alloc.tally.work)
        return alloc, np.maximum(losses.astype(np.int64), self._problem.shortfall)

    def _loaded(self, plan: Plan, opened: Bools) -> Allocation:
        weights = search_weights(plan.losses[None], self._problem.risk.caps)
        alloc = Allocation.empty(self._network, np.arange(len(weights)), weights)
        load(alloc, np.array(opened), lists_of(plan, self._network))
        alloc.tally.work += IMPROVING.work_per_cell * alloc.demand.size
        return alloc


@kernel
def _try_swaps(alloc: Allocation, swaps: Indexes, losses: Floats) -> None:
    for change in range(len(swaps)):
        undo(alloc, 0)
        sites = swaps[change, : 1 + (swaps[change, 1] != NOWHERE)]
        for j in sites:
            flip(alloc, j)
        for k in range(len(alloc.goes)):
            reassign(alloc, k, sites)
        copy(losses[change], alloc.losses)
