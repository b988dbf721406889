"""HiGHS, through OR-Tools."""

from functools import partial

from podplan.mip.program import TOLERANCE, Task
from podplan.mip.solvers import mathopt


def _configure(settings: mathopt.Settings, task: Task) -> int:
    settings.highs.int_options["threads"] = task.threads
    settings.highs.double_options["mip_feasibility_tolerance"] = TOLERANCE
    return int(mathopt.parameters.SOLVER_TYPE_HIGHS)


load = partial(mathopt.load, configure=_configure)
