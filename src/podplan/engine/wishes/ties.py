"""Shorter walks for the plans of a frontier, with no plan dearer and nobody more left out.

Where sites fill, very many plans tie. The plan for one budget is then best continued to the next,
so each thread takes a stretch of the frontier in order of cost. Where that falls behind the
frontier's own plan, that plan is the start instead.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from podplan.engine.runtime.workers import SameThread, Workers
from podplan.engine.wishes.annealing import PARAMETERS, Annealer
from podplan.engine.wishes.goal import Goal
from podplan.engine.wishes.layout import Layout, Translator
from podplan.model.arrays import Bools
from podplan.model.frontier import Frontier
from podplan.model.plan import Plan, in_turn
from podplan.model.problem import Problem
from podplan.model.wishes import Limit, Wishes


def shorten_walks(
    frontier: Frontier, workers: Workers, seconds: float, seed: int, first: Plan | None = None
) -> None:
    """In place, for as many plans as the time allows. The plan `first` gets a good share of it."""
    problem = frontier.problem
    shortener = _Shortener(problem, seed)
    work = seconds * PARAMETERS.work_per_second
    plans = [plan for plan in frontier.plans[1:] if plan is not first]
    # Taking up a plan and storing it is work too, and a huge frontier has no time for all.
    affordable = int(workers.threads * work / (2 * shortener.overhead))
    plans = plans[:: -(-len(plans) // max(1, affordable)) or 1]
    most = PARAMETERS.enough(problem)
    if first:
        share = PARAMETERS.first_share
        _replace(frontier, shortener.along([first], min(share * work, most), workers))
        work *= 1 - share
    each = min(work * workers.threads / max(1, len(plans)) - shortener.overhead, most / 50)
    stretches = np.array_split(np.arange(len(plans)), workers.threads)
    alone = SameThread(workers.halt)
    tasks = [partial(shortener.along, [plans[k] for k in own], each, alone) for own in stretches]
    for running in [workers.submit(task) for task in tasks]:
        _replace(frontier, workers.result(running))


class _Decoded(NamedTuple):
    plan: Plan
    opened: Bools
    lists: NDArray[Any]


class _Shortener:
    def __init__(self, problem: Problem, seed: int) -> None:
        self._problem, self._seed, sites = problem, seed, len(problem.instance.sites)
        self._wishes = Wishes(limits=(Limit(0, sites),), allowed=problem.useful)
        self._goal = Goal.of(problem, self._wishes, one_list=not problem.rule.adapts)
        self._translator = Translator(problem, self._goal)
        self.overhead = PARAMETERS.work_per_demand * self._goal.demand.size + 4 * len(
            self._goal.walk
        )

    def along(self, plans: Sequence[Plan], work: float, workers: Workers) -> list[Plan]:
        problem, goal, found = self._problem, self._goal, list[Plan]()
        annealer = Annealer(problem, self._wishes, workers, self._seed, goal)
        # After a continuation has failed, it is tried less and less often.
        failures, pause = 0, 0
        before: _Decoded | None = None
        for plan, (opened, lists) in zip(plans, in_turn(plans), strict=True):
            if workers.stopped():
                break
            annealer.limit([Limit(plan.units, len(opened))])
            pause -= 1
            if before and pause < 0:
                annealer.shorten_walks(work)
                if annealer.best.score > plan.uncovered + goal.tolerance:
                    failures, pause = failures + 1, 2**failures
            if before and pause < 0:
                failures = 0
            else:
                before = _Decoded(plan, opened, np.broadcast_to(lists, goal.people.shape))
                start = Layout((~opened).astype(np.int32), self._translator.pairs(before.lists))
                annealer.start_from([start], mend=False)
                annealer.shorten_walks(work)
            before = self._after(before, annealer.best.layout)
            found.append(before.plan)
        return found

    def _after(self, near: _Decoded, layout: Layout) -> _Decoded:
        """The layout's plan, kept as its changes to a plan with much the same lists."""
        opened, lists = layout.phase == 0, self._translator.lists(layout, 0)
        plan, parent = Plan.build(self._problem, opened, lists), near.plan.changes
        if parent.shape.lists == plan.changes.shape.lists == len(lists):
            plan = replace(plan, changes=parent.towards(near[1:], (opened, lists)))
        return _Decoded(plan, opened, lists)


def _replace(frontier: Frontier, plans: list[Plan]) -> None:
    for plan in plans:
        if not frontier.add(plan):
            frontier.replace(plan)
