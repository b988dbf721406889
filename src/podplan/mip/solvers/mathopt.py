"""What the solvers inside OR-Tools share: its MathOpt interface, used through its messages.

The object layer above the messages builds a model one term at a time, which is far slower.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta

import numpy as np
from ortools.math_opt import callback_pb2, model_parameters_pb2, model_pb2, result_pb2
from ortools.math_opt.core.python import solver
from ortools.math_opt.parameters_pb2 import SolveParametersProto, SolverInitializerProto

from podplan.mip.program import Answer, Program, Solve, Task

# Adds a solver's own settings, and names the solver.
Configure = Callable[[SolveParametersProto, Task], int]

_STATUS = {
    result_pb2.TERMINATION_REASON_OPTIMAL: "optimal",
    result_pb2.TERMINATION_REASON_FEASIBLE: "stopped",
    result_pb2.TERMINATION_REASON_NO_SOLUTION_FOUND: "stopped",
    result_pb2.TERMINATION_REASON_INFEASIBLE: "infeasible",
    result_pb2.TERMINATION_REASON_INFEASIBLE_OR_UNBOUNDED: "infeasible",
}
# A longer limit overflows some solvers' clocks.
_MAX_SECONDS = 1e8
_RETRIES = 2


def load(program: Program, configure: Configure) -> Solve:
    base = model_pb2.ModelProto()
    base.variables.ids.extend(range(len(program.integer)))
    rows, matrix = base.linear_constraints, base.linear_constraint_matrix
    rows.ids.extend(range(len(program.lower)))
    rows.lower_bounds.extend(program.lower.tolist())
    rows.upper_bounds.extend(program.upper.tolist())
    matrix.row_ids.extend(program.row.tolist())
    matrix.column_ids.extend(program.column.tolist())
    matrix.coefficients.extend(program.value.tolist())

    def attempt(task: Task) -> Answer:
        model, hints = _model(base, program, task), model_parameters_pb2.ModelSolveParametersProto()
        if task.start is not None:
            start = hints.solution_hints.add().variable_values
            start.ids.extend(model.variables.ids)
            start.values.extend(task.start.tolist())
        settings = SolveParametersProto(random_seed=task.seed)
        if not task.relaxed:
            settings.relative_gap_tolerance = settings.absolute_gap_tolerance = 0
        seconds = min(max(task.deadline - time.monotonic(), 1e-3), _MAX_SECONDS)
        settings.time_limit.FromTimedelta(timedelta(seconds=seconds))
        kind = configure(settings, task)
        setup, callbacks = SolverInitializerProto(), callback_pb2.CallbackRegistrationProto()
        result = solver.solve(model, kind, setup, settings, hints, None, callbacks, None, None)
        return _answer(result, task)

    def solve(task: Task, retries: int = _RETRIES) -> Answer:
        try:
            return attempt(task)
        except Exception:
            # Cut short at the wrong moment, a solver may leave a state that MathOpt rejects.
            if time.monotonic() >= task.deadline:
                return Answer("stopped")
            if not retries:
                raise
        # Numerical trouble seldom comes back on another path.
        return solve(replace(task, start=None, seed=task.seed + 1), retries - 1)

    return solve


def _model(base: model_pb2.ModelProto, program: Program, task: Task) -> model_pb2.ModelProto:
    model = model_pb2.ModelProto()
    model.CopyFrom(base)
    model.variables.lower_bounds.extend(task.lower.tolist())
    model.variables.upper_bounds.extend(task.upper.tolist())
    model.variables.integers.extend((program.integer & (not task.relaxed)).tolist())
    priced = np.flatnonzero(task.objective)
    model.objective.linear_coefficients.ids.extend(priced.tolist())
    model.objective.linear_coefficients.values.extend(task.objective[priced].tolist())
    rows, matrix = model.linear_constraints, model.linear_constraint_matrix
    for row, limit in enumerate(task.limits, start=len(program.lower)):
        rows.ids.append(row)
        rows.lower_bounds.append(-np.inf)
        rows.upper_bounds.append(limit.upper)
        matrix.row_ids.extend([row] * len(limit.columns))
        matrix.column_ids.extend(limit.columns.tolist())
        matrix.coefficients.extend(limit.values.tolist())
    return model


def _answer(result: result_pb2.SolveResultProto, task: Task) -> Answer:
    end = result.termination
    if task.relaxed and end.reason not in _STATUS:
        # A relaxation only guides a search, which can go on without it.
        return Answer("stopped")
    if end.reason not in _STATUS:
        raise RuntimeError(f"{result_pb2.TerminationReasonProto.Name(end.reason)} {end.detail}")
    found = [s.primal_solution for s in result.solutions if s.HasField("primal_solution")]
    values = np.array(found[0].variable_values.values) if found else None
    return Answer(
        _STATUS[end.reason], values, end.objective_bounds.dual_bound if found else -np.inf
    )
