"""SCIP, through OR-Tools."""

from functools import partial

from ortools.math_opt import parameters_pb2

from podplan.mip.program import TOLERANCE, Task
from podplan.mip.solvers import mathopt


def _configure(settings: parameters_pb2.SolveParametersProto, task: Task) -> int:
    settings.threads = task.threads
    settings.gscip.real_params["numerics/feastol"] = TOLERANCE
    return int(parameters_pb2.SOLVER_TYPE_GSCIP)


load = partial(mathopt.load, configure=_configure)
