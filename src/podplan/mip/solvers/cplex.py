"""CPLEX, the paper's solver, through IBM's package `cplex`."""

import time
from itertools import pairwise

import cplex
import numpy as np

from podplan.mip.program import TOLERANCE, Answer, Program, Solve, Task

_TOO_LARGE_FOR_THE_LICENCE = 1016


def load(program: Program) -> Solve:
    base, (senses, sides) = cplex.Cplex(), program.senses()
    base.variables.add(lb=[0.0] * len(program.integer))
    rows = [
        [program.column[start:end].tolist(), program.value[start:end].tolist()]
        for start, end in pairwise(program.row_starts())
    ]
    base.linear_constraints.add(rows, ["LEG"["<=>".index(s)] for s in senses], sides.tolist())

    def solve(task: Task) -> Answer:
        with cplex.Cplex(base) as model:
            _pose(model, program, task)
            try:
                model.solve()
            except cplex.exceptions.CplexSolverError as error:
                if error.args[2] == _TOO_LARGE_FOR_THE_LICENCE:
                    raise PermissionError(program.beyond_licence(1000)) from error
                raise
            return _answer(model, task)

    return solve


def _pose(model: cplex.Cplex, program: Program, task: Task) -> None:
    model.set_log_stream(None)
    model.set_results_stream(None)
    model.variables.set_lower_bounds([*enumerate(task.lower.tolist())])
    model.variables.set_upper_bounds([*enumerate(task.upper.tolist())])
    model.objective.set_linear([*enumerate(task.objective.astype(float).tolist())])
    for limit in task.limits:
        row = [limit.columns.tolist(), limit.values.tolist()]
        model.linear_constraints.add([row], "L", [float(limit.upper)])
    if not task.relaxed:
        model.variables.set_types([*enumerate(np.where(program.integer, "I", "C").tolist())])
        if task.start is not None:
            start = [[*range(len(task.start))], task.start.tolist()]
            model.MIP_starts.add(start, model.MIP_starts.effort_level.auto)
    settings = model.parameters
    settings.threads.set(task.threads)
    settings.randomseed.set(task.seed)
    settings.timelimit.set(min(max(task.deadline - time.monotonic(), 1e-3), 1e8))
    settings.mip.tolerances.mipgap.set(0)
    settings.mip.tolerances.absmipgap.set(0)
    settings.mip.tolerances.integrality.set(TOLERANCE)
    settings.simplex.tolerances.feasibility.set(TOLERANCE)
    settings.simplex.tolerances.optimality.set(TOLERANCE)


def _answer(model: cplex.Cplex, task: Task) -> Answer:
    solution, codes = model.solution, model.solution.status
    status = solution.get_status()
    if status in (codes.infeasible, codes.MIP_infeasible, codes.MIP_infeasible_or_unbounded):
        return Answer("infeasible")
    if not solution.is_primal_feasible():
        return Answer("stopped")
    optimal = status in (codes.optimal, codes.MIP_optimal, codes.optimal_tolerance)
    # After numerical trouble the bound is not believed.
    bounded = not task.relaxed and (optimal or status == codes.MIP_time_limit_feasible)
    bound = solution.MIP.get_best_objective() if bounded else -np.inf
    return Answer("optimal" if optimal else "stopped", np.array(solution.get_values()), bound)
