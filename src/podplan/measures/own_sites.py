"""Who goes where, for sites that the planner chose, and after one site has been closed.

The plan that is written, the plan that is tried, and each site's "lost without it" all come from
here, so they agree.
"""

from dataclasses import replace

import numpy as np

from podplan.engine.assignment.improving import best_list
from podplan.engine.assignment.plans import assign
from podplan.engine.assignment.resending import Resender
from podplan.measures.crowds import uncrowded
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.plan import Plan
from podplan.model.problem import Problem
from podplan.model.reach import Reach

# Up to so many sites, and villages × scenarios, all villages are sent anew when one site closes.
# In a larger plan only those around it are, which also keeps the other sites' sheets as they were.
_FEW_SITES, _FEW_CELLS = 16, 20_000
# What that takes for each site, in the steps of `Resender.work`: in all, and for each cell.
_WORK_ANEW, _WORK_ANEW_PER_CELL = 4_000_000, 1000
# A village that is sent anew chooses among so many sites. Without a limit, the time for a town
# would grow with the cube of its parts.
_MOST_CHOICES = 12


def plan_for_sites(problem: Problem, opened: Bools, near: Plan, halt: Ints | None = None) -> Plan:
    """Under the problem's rule. `near` is a plan with much the same sites."""
    before = near.opened
    closed = np.flatnonzero(before != opened)
    if len(closed) == 1 and before[closed[0]] and not _is_sent_anew(problem, near):
        plan = Resender(around(problem, near, before)).after_closing(near, int(closed[0]))
    else:
        plan = _sent_anew(problem, opened, near, halt)
    return uncrowded(problem, plan)


def uncovered_without_each(problem: Problem, plan: Plan) -> tuple[Floats, int]:
    """By open site: what `plan_for_sites` leaves out without it. And the work that this took."""
    opened, instance = plan.opened, problem.instance
    if not _is_sent_anew(problem, plan):
        resender = Resender(around(problem, plan, opened))
        return np.array([*map(problem.risk.value, resender.closings(plan))]), resender.work
    values = []
    for site in np.flatnonzero(opened):
        others = opened & (np.arange(len(opened)) != site)
        fewer = replace(instance, already_open=instance.already_open & others)
        values.append(_sent_anew(replace(problem, instance=fewer), others, plan).uncovered)
    work = _WORK_ANEW + _WORK_ANEW_PER_CELL * problem.scenarios.demand.size
    return np.array(values), plan.sites * work


def around(problem: Problem, plan: Plan, opened: Bools, further: Ints | None = None) -> Problem:
    """With only the pairs that are needed to mend the plan. Its plans are the whole problem's too.

    Among `opened`, those are each village's own sites and its nearest others. The `further` sites
    keep all their pairs.
    """
    instance, reach = problem.instance, problem.instance.reach
    is_wanted = np.zeros(len(opened), bool)
    is_wanted[[] if further is None else further] = True
    kept, live = is_wanted[reach.site], np.flatnonzero(opened[reach.site])
    village, site = reach.village[live], reach.site[live]
    if (choices := np.bincount(village)).max(initial=0) > _MOST_CHOICES:
        place = np.arange(len(live)) - np.searchsorted(village, village)
        # Among equally near sites each village starts at another, so a town's parts see them all.
        turn = (place - village) % choices[village] if problem.rule.directed else place
        for listed in plan.changes.lists():
            kept[live[listed[village] == site]] = True
        live = live[np.lexsort((turn, reach.km[live], village))[place < _MOST_CHOICES]]
    kept[live] = True
    fewer = replace(instance, reach=Reach(reach.village[kept], reach.site[kept], reach.km[kept]))
    vars(fewer)["costs"] = instance.costs
    return replace(problem, instance=fewer)


def _is_sent_anew(problem: Problem, plan: Plan) -> bool:
    """Where there is no choice to make, the villages around a closed site are all that move."""
    if plan.sites > _FEW_SITES or problem.scenarios.demand.size > _FEW_CELLS:
        return False
    reach, opened = problem.instance.reach, plan.opened
    shared = (np.bincount(reach.village, opened[reach.site]) > 1).any()
    return bool(shared and problem.rule.directed and problem.can_overflow(opened))


def _sent_anew(problem: Problem, opened: Bools, near: Plan, halt: Ints | None = None) -> Plan:
    problem = around(problem, near, opened)
    resender, adapts = Resender(problem), problem.rule.adapts
    afresh = assign(problem, opened, halt)[0] if adapts else best_list(problem, opened, halt=halt)
    # The search took long over its plans, so mending one of them can beat starting afresh.
    best = min(afresh, resender.repaired(near, opened, halt), key=lambda plan: plan.uncovered)
    return resender.without_detours(best)
