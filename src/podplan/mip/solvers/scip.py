"""SCIP, through OR-Tools."""

from functools import partial

from podplan.mip.program import TOLERANCE, Task
from podplan.mip.solvers import mathopt


def _configure(settings: mathopt.Settings, task: Task) -> int:
    settings.threads = task.threads
    settings.gscip.real_params["numerics/feastol"] = TOLERANCE
    return int(mathopt.parameters.SOLVER_TYPE_GSCIP)


load = partial(mathopt.load, configure=_configure)
