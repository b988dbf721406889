"""Good lists for given sites, by iterated local search: repair, then kick every overflow."""

import numpy as np

from podplan.engine.assignment.allocation import Allocation, commit, overflow_at
from podplan.engine.assignment.ejection_chains import kick, repair
from podplan.engine.assignment.network import Network
from podplan.engine.assignment.parameters import IMPROVING
from podplan.engine.assignment.recorder import Recorder, lists_of, load
from podplan.engine.runtime.containers import add
from podplan.engine.runtime.jit import halted, kernel
from podplan.engine.runtime.rng import Rng, new_rng
from podplan.engine.tails import search_weights
from podplan.model.arrays import Bools, Ints
from podplan.model.plan import Plan
from podplan.model.problem import Problem


def best_list(
    problem: Problem, opened: Bools, network: Network | None = None, halt: Ints | None = None
) -> Plan:
    """A good plan with one list, for the rule `fixed`. It is no worse than the nearest sites."""
    network, halt = network or Network.of(problem), np.zeros(1, np.int64) if halt is None else halt
    tried, rng = [Plan.nearest(problem, opened)], new_rng(0)
    opened, scenarios = tried[0].opened, np.arange(len(problem.scenarios))
    for _ in range(IMPROVING.rounds * (network.directed and not network.adapts)):
        weights = search_weights(np.array([plan.losses for plan in tried]), problem.risk.caps)
        alloc = Allocation.empty(network, scenarios, weights)
        load(alloc, opened, lists_of(tried[-1], network))
        improve(alloc, IMPROVING.kicks, rng, halt)
        tried.append(Plan.build(problem, opened, alloc.goes))
    return Recorder(problem, network).without_detours(min(tried, key=lambda plan: plan.uncovered))


@kernel
def improve(alloc: Allocation, kicks: int, rng: Rng, halt: Ints) -> None:
    """Not for the rule `nearest`, which leaves no choice."""
    for k in range(len(alloc.goes)):
        for round_ in range(1 + kicks):
            for j in range(len(alloc.opened)):
                if not alloc.opened[j] or halted(halt):
                    continue
                if round_:
                    kick(alloc, k, j, rng)
                elif not alloc.adapts or overflow_at(alloc, k, j):
                    # In one scenario, a chain that gains has an overflow at one end.
                    add(alloc.queue, j)
                    repair(alloc, k)
                commit(alloc)
