"""CP-SAT, through OR-Tools. It has no continuous variables, so GLOP solves its relaxations."""

from functools import partial

from ortools.math_opt import parameters_pb2

from podplan.mip.program import Task
from podplan.mip.solvers import mathopt


def _configure(settings: parameters_pb2.SolveParametersProto, task: Task) -> int:
    if task.relaxed:
        return int(parameters_pb2.SOLVER_TYPE_GLOP)
    settings.threads = task.threads
    settings.cp_sat.linearization_level = 2
    # The program is whole already: no floating-point presolve, and no cap on a variable.
    settings.cp_sat.mip_presolve_level = 0
    settings.cp_sat.mip_max_bound = 2.0**53
    return int(parameters_pb2.SOLVER_TYPE_CP_SAT)


load = partial(mathopt.load, configure=_configure)
