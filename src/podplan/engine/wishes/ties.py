"""Shorter walks for the plans of a frontier, with no plan dearer and nobody more left out.

Where sites fill, very many plans tie. The plan for one budget is then best continued to the next,
so each thread takes a stretch of the frontier in order of cost. Where that falls behind the
frontier's own plan, that plan is the start instead.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from podplan.engine.runtime.workers import SameThread, Workers
from podplan.engine.wishes.annealing import Annealer, Scored
from podplan.engine.wishes.draft import Draft, Translator
from podplan.engine.wishes.objective import Objective
from podplan.engine.wishes.parameters import PARAMETERS
from podplan.model.arrays import Bools
from podplan.model.changes import Changes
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
    # A huge frontier has no time for all its plans. The cheap ones have the most ties.
    plans = plans[: max(1, int(workers.threads * work / (2 * shortener.overhead)))]
    most = PARAMETERS.enough(problem)
    if first:
        share = PARAMETERS.first_share
        _replace(frontier, shortener.along([first], [min(share * work, most)], workers))
        work *= 1 - share
    shares = 1 / (np.arange(len(plans)) + PARAMETERS.cheap_plans)
    spare = max(work * workers.threads - len(plans) * shortener.overhead, 0)
    each = np.minimum(spare * shares / (shares.sum() or 1), most / 50)
    ends = np.cumsum(each + shortener.overhead)
    thread = ((ends - each / 2) / ends.max(initial=1) * workers.threads).astype(int)
    alone, running = SameThread(workers.halt), []
    for own in (np.flatnonzero(thread == number) for number in np.unique(thread)):
        # A stretch's first plan has no earlier one to build on, so it borrows from the next ones.
        each[own] *= 1 - PARAMETERS.first_share
        each[own[0]] += each[own].sum() * PARAMETERS.first_share * (own[0] > 0)
        task = partial(shortener.along, [plans[k] for k in own], each[own].tolist(), alone)
        running.append(workers.submit(task))
    for result in running:
        _replace(frontier, workers.result(result))


class _Decoded(NamedTuple):
    plan: Plan
    opened: Bools
    lists: NDArray[Any]


class _Shortener:
    def __init__(self, problem: Problem, seed: int) -> None:
        self._problem, self._seed, sites = problem, seed, len(problem.instance.sites)
        self._wishes = Wishes(limits=(Limit(0, sites),), allowed=problem.useful)
        self._objective = Objective.of(problem, self._wishes, one_list=not problem.rule.adapts)
        self._translator = Translator(problem, self._objective)
        self.overhead = PARAMETERS.work_per_village * self._objective.people.size

    def along(self, plans: Sequence[Plan], works: Sequence[float], workers: Workers) -> list[Plan]:
        objective, found = self._objective, list[Plan]()
        annealer = Annealer(self._problem, self._wishes, workers, self._seed, objective)

        def shortened(draft: Draft, work: float) -> Scored:
            annealer.start_from([draft], mend=False)
            annealer.shorten_walks(work)
            return annealer.best

        # The plan to continue, and the last one that was taken from it.
        chain: tuple[Scored, _Decoded] | None = None
        failures = pause = 0
        for plan, (opened, lists), work in zip(plans, in_turn(plans), works, strict=True):
            if workers.stopped():
                break
            annealer.limit([Limit(plan.units, len(opened))])
            pause -= 1
            if chain and pause < 0:
                best = shortened(chain[0].draft, work)
                if best.score <= plan.uncovered + objective.tolerance:
                    chain, failures = (best, self._after(chain[1], best)), 0
                    found.append(chain[1].plan)
                    continue
                # After each failure it is tried less often.
                chain, pause, failures = (best, chain[1]), 2**failures // 2, failures + 1
            own = _Decoded(plan, opened, np.broadcast_to(lists, objective.people.shape))
            start = Draft((~opened).astype(np.int32), self._translator.pairs(own.lists))
            own = self._after(own, best := shortened(start, work))
            found.append(own.plan)
            if not chain or best.walk <= chain[0].walk:
                chain = best, own
        return found

    def _after(self, near: _Decoded, found: Scored) -> _Decoded:
        """The plan, kept as its changes to one with much the same lists."""
        problem, parent = self._problem, near.plan.changes
        opened, lists = found.draft.phase == 0, self._translator.lists(found.draft, 0)
        if parent.shape.lists == len(lists):
            changes = parent.towards(near[1:], (opened, lists))
        else:
            changes = Changes.root(opened, lists)
        losses = np.maximum(found.losses.astype(np.int64), problem.shortfall)
        units, uncovered = (
            int(problem.instance.costs.units[opened].sum()),
            problem.risk.value(losses),
        )
        return _Decoded(Plan(changes, int(opened.sum()), units, losses, uncovered), opened, lists)


def _replace(frontier: Frontier, plans: list[Plan]) -> None:
    for plan in plans:
        if not frontier.add(plan):
            frontier.replace(plan)
