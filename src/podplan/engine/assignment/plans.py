"""Plans for given open sites."""

from typing import NamedTuple

import numpy as np

from podplan.engine.assignment.allocation import Allocation
from podplan.engine.assignment.assigner import pack_all
from podplan.engine.assignment.flow import Flow
from podplan.engine.assignment.improving import best_list, improve
from podplan.engine.assignment.network import Network
from podplan.engine.assignment.packing import Packing
from podplan.engine.assignment.recorder import load
from podplan.engine.graph import Graph
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.meter import Meter
from podplan.engine.runtime.rng import new_rng
from podplan.model.arrays import Bools, Ints
from podplan.model.plan import NOWHERE, Plan
from podplan.model.problem import Problem


class AssignmentEffort(NamedTuple):
    """In each scenario: the steps of branching in each part, and the kicks at each overflow."""

    steps: int
    kicks: int


# Where hundreds of open sites share villages, the quick effort takes a tenth of the time and
# serves about 0.05% of the demand less.
THOROUGH, QUICK = AssignmentEffort(4000, 10), AssignmentEffort(0, 0)


def assign(problem: Problem, opened: Bools, halt: Ints | None = None) -> tuple[Plan, Ints]:
    """A good plan for these sites, and by scenario a loss that no assignment gets below.

    Under `adaptive` the plan's losses equal those bounds unless many open sites share villages.
    """
    opened = opened | problem.instance.already_open
    halt = np.zeros(1, np.int64) if halt is None else halt
    goes, least = pack_briefly(Graph.of(problem, opened), opened, halt)
    least = np.maximum(least, problem.shortfall)
    if not problem.rule.adapts:
        return best_list(problem, opened, halt=halt), least
    _improved(problem, opened, goes, least, halt, THOROUGH.kicks)
    return Plan.build(problem, opened, goes), least


def adaptive_losses(
    problem: Problem, opened: Bools, halt: Ints, effort: AssignmentEffort
) -> tuple[Ints, Ints]:
    """The losses and bounds of `assign`, with no plan. Once halted, nobody counts as served."""
    goes, least = pack_briefly(Graph.of(problem, opened), opened, halt, effort.steps)
    least = np.maximum(least, problem.shortfall)
    if halt[0] and opened.any():
        return problem.total_demand, least
    return _improved(problem, opened, goes, least, halt, effort.kicks), least


def _improved(
    problem: Problem, opened: Bools, goes: Indexes, least: Ints, halt: Ints, kicks: int
) -> Ints:
    """Local search on the lists that miss their bound, in place. Returns the losses."""
    losses = problem.losses(goes)
    doubtful = np.flatnonzero(losses > least)
    if len(doubtful) and not halt[0]:
        alloc = Allocation.empty(Network.of(problem), doubtful, np.ones(len(doubtful)))
        load(alloc, opened, goes[doubtful])
        improve(alloc, kicks, new_rng(0), halt)
        goes[doubtful], losses[doubtful] = alloc.goes, alloc.losses
    return np.maximum(losses, problem.shortfall)


def pack_briefly(
    graph: Graph, opened: Bools, halt: Ints, steps: int = THOROUGH.steps
) -> tuple[Indexes, Ints]:
    """Assignments, and by scenario a loss that none gets below."""
    goes = np.full(graph.demand.shape, NOWHERE, np.int32)
    tools = Packing.empty(graph), Flow.empty(graph), Meter.start(halt)
    most = pack_all(graph, *tools, opened, np.flatnonzero(opened), goes, steps)
    return goes, graph.demand.sum(axis=1) - most
