"""The first pass: a plan for every budget, by opening the most useful site again and again.

It always gets to the end of the frontier, unless the run is interrupted. If it is too slow for the
time limit, it does the rest in haste: with one list, single moves and lazy estimates. That takes
time in line with the pairs in reach, and goes on even after the limit.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from podplan.engine.graph import Graph, places_of
from podplan.engine.runtime.workers import Workers
from podplan.engine.search.continuation import NO_DONORS, Route
from podplan.engine.search.parameters import FIRST_PASS, SWEEP
from podplan.engine.search.searches import Searches
from podplan.engine.search.stretch import Found, Stretch
from podplan.engine.search.watching import Watched
from podplan.engine.tails import SHIFTING
from podplan.model.arrays import Bools
from podplan.model.plan import Plan

# This key is in a run's state for as long as its frontier does not reach the end.
STOPS_SHORT = "stops_short"
_CUT_SHORT = (
    "The run was stopped before every budget had a plan, so the frontier stops short: more money "
    "would cover more people than its last row does."
)


class FirstPass:
    """`on_plans` is called before each checkpoint."""

    def __init__(
        self, searches: Searches, workers: Workers, on_plans: Callable[[], None] = lambda: None
    ) -> None:
        self._searches, self._workers, self._on_plans = searches, workers, on_plans
        self._run, self._problem = searches.run, searches.run.problem
        self._work_left = FIRST_PASS.share * self._run.options.time_limit * SWEEP.work_per_second

    def complete(self) -> None:
        run = self._run
        run.state[STOPS_SHORT] = True
        if self._problem.scenarios.outcome is not None:
            run.state[SHIFTING] = True
        if not (self._ascend_following_the_tail() or self._ascend_in_haste()):
            return run.note(_CUT_SHORT)
        del run.state[STOPS_SHORT]
        run.notes[:] = [note for note in run.notes if note != _CUT_SHORT]

    def drop_from_all(self) -> None:
        """The last overflows may end only if many sites open at once, or many villages move.

        That is so under `nearest`, and on a town's band of pairs.
        """
        searches, problem, last = self._searches, self._problem, self._run.frontier.plans[-1]
        network, dearest = searches.network, searches.graph.units[searches.useful].max(initial=0)
        banded = len(network.km) < len(problem.instance.reach)
        if (network.directed and not banded) or last.units + dearest > problem.max_budget:
            return
        everything = Plan.nearest(problem, _largest_sizes(searches.graph, searches.useful))
        if everything.uncovered < last.uncovered:
            watched = searches.watched(problem.total_demand, np.inf, 0)
            budget = last.units if banded else last.units // 2
            self._follow(self._stretch(everything, budget, watched), budget)

    def _ascend_following_the_tail(self) -> bool:
        """The busiest scenarios are taken for the worst until the plans' losses say otherwise."""
        run, frontier, searches = self._run, self._run.frontier, self._searches
        start, whole = frontier.plans[-1], frontier.plans[0].uncovered
        margin = np.inf if SHIFTING in run.state else 0
        watched = searches.watched(self._problem.total_demand, margin, 0)
        for _ in range(FIRST_PASS.rounds):
            budget = self._problem.max_budget
            if not self._follow(self._stretch(start, budget, watched), budget):
                return False
            last, overlooked = frontier.plans[-1], watched.overlooked(frontier.plans)
            shifting = SHIFTING in run.state
            if not shifting and overlooked > FIRST_PASS.shift * whole:
                run.state[SHIFTING] = True
            elif last is not start and (
                shifting or watched.overlooked([last]) > FIRST_PASS.leftover * whole
            ):
                # A site that gained nothing under an earlier tail may gain under this one.
                start = last
            else:
                break
            watched = searches.watched(start.losses, np.inf, 0)
        return True

    def _ascend_in_haste(self) -> bool:
        run, searches, budget = self._run, self._searches, self._problem.max_budget
        start = run.frontier.plans[-1]
        watched = Watched.widely(
            self._problem, start.losses, np.inf, FIRST_PASS.watched_in_haste, searches.random
        )
        stretch = replace(
            self._stretch(start, budget, watched),
            network=searches.network._replace(adapts=False),
            halt=np.zeros(1, np.int64),
            hasty=True,
        )
        steps = self._steps(stretch, budget)
        while not run.clock.interrupted:
            if not (found := next(steps, None)):
                return True
            self._keep(found[0])
        return False

    def _follow(self, stretch: Stretch, budget: int) -> bool:
        """Whether it got to the budget, or to the end, within its share of the time."""
        steps = self._steps(stretch, budget)
        while self._work_left >= 0 and not self._workers.stopped():
            if not (found := self._workers.call(partial(next, steps, None))):
                return not self._workers.halt[0]
            self._keep(found[0])
            self._work_left -= found[1]
        return False

    def _keep(self, plans: list[Plan]) -> None:
        self._searches.keep(plans)
        self._on_plans()
        self._run.checkpoint()

    def _stretch(self, start: Plan, budget: int, watched: Watched) -> Stretch:
        known = self._run.frontier.between(min(start.units, budget), self._problem.max_budget)
        return self._searches.stretch(start, known, watched)

    def _steps(self, stretch: Stretch, budget: int) -> Iterator[Found]:
        route = Route(
            budgets=np.array([budget]),
            spans=np.array([[0, self._problem.max_budget]]),
            worth=np.zeros(1),
            efforts=np.zeros(1, np.int64),
            crossings=np.full(1, NO_DONORS),
            donors=np.zeros((0, 0, 0), bool),
            bargains=self._searches.bargains,
        )
        graph = self._searches.graph
        return stretch.search(route, graph, max(SWEEP.stretch_work, 500.0 * graph.demand.size))


def _largest_sizes(graph: Graph, sites: Bools) -> Bools:
    """Of these sites, the one with the most capacity at each place."""
    order = np.flatnonzero(sites)
    order = order[np.argsort(-graph.capacity[order], kind="stable")]
    largest = np.zeros(len(sites), bool)
    largest[order[np.unique(places_of(graph)[order], return_index=True)[1]]] = True
    return largest
