"""Who goes where, for sites that the planner chose."""

from podplan.model.arrays import Bools, Ints
from podplan.model.plan import Plan
from podplan.model.problem import Problem


def plan_for_sites(problem: Problem, opened: Bools, near: Plan, halt: Ints | None = None) -> Plan:
    """Under the problem's rule. `near` is a plan of the frontier with much the same sites.

    The plan that is written and the plan that is tried both come from here, so they are the same.
    """
    # These load the compiled kernels, which a plan of the frontier does not need.
    from podplan.engine.assignment.plans import assign
    from podplan.engine.assignment.resending import Resender
    from podplan.measures.crowds import uncrowded

    afresh, resender = assign(problem, opened, halt)[0], Resender(problem)
    # The search took long over its plans, so mending one of them can beat starting afresh.
    best = min(afresh, resender.repaired(near, opened, halt), key=lambda plan: plan.uncovered)
    return uncrowded(problem, resender.without_detours(best))
