"""HiGHS, through OR-Tools."""

from functools import partial

from ortools.math_opt import parameters_pb2

from podplan.mip.program import TOLERANCE, Task
from podplan.mip.solvers import mathopt

_PROBING = 1 << 15


def _configure(settings: parameters_pb2.SolveParametersProto, task: Task) -> int:
    settings.highs.int_options["threads"] = task.threads
    settings.highs.double_options["mip_feasibility_tolerance"] = TOLERANCE
    # HiGHS 1.12 uses up its whole tolerance, and its last check then fails by a rounding error.
    settings.highs.double_options["kkt_tolerance"] = 1.1 * TOLERANCE
    # With its defaults it calls a near-best start optimal about once in 800 solves. Either of
    # these two cures the known cases.
    settings.highs.bool_options["mip_allow_restart"] = False
    settings.highs.int_options["presolve_rule_off"] = _PROBING
    return int(parameters_pb2.SOLVER_TYPE_HIGHS)


load = partial(mathopt.load, configure=_configure)
