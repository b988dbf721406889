"""The `auto` method: plans and bounds first, then proofs where they can be had.

    1. A greedy pass gives every budget a plan, and cost sharing gives it a bound.
    2. If every component of the region is small, the exact path tries to prove the frontier.
    3. Otherwise, and between its attempts, local search and Lagrangian bounds share the time.

Effort is counted in kernels' steps, never in seconds, so a run that ends by itself is repeatable.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from podplan.engine.assignment.network import Network
from podplan.engine.bounds.schedule import Bounds
from podplan.engine.exact import frontier as exact_path
from podplan.engine.exact.components import MAX_SITES
from podplan.engine.exact.frontier import ExactFrontier
from podplan.engine.focus import Focus
from podplan.engine.graph import components
from podplan.engine.listing import list_entries, values_at
from podplan.engine.parameters import AUTO
from podplan.engine.pipeline import Job, Pipeline
from podplan.engine.runtime.meter import WORK_PER_STEP
from podplan.engine.runtime.workers import Workers
from podplan.engine.search.first_pass import FirstPass
from podplan.engine.search.searches import Searches
from podplan.engine.search.sweeps import Sweeps
from podplan.engine.twins import Twins
from podplan.model.arrays import Ints
from podplan.model.frontier import Frontier
from podplan.model.problem import Problem
from podplan.model.run import Run


def solve(run: Run) -> None:
    _solve(run, Focus.of(run))


def deepen(run: Run, budget: int) -> None:
    """Spend the run's clock on the plan and the bound of one budget, in cost units.

    The frontier may be any of the problem's. The run's state is neither read nor changed.
    """
    budget = min(budget, run.problem.max_budget)
    _solve(replace(run, state={}), Focus(budget, budget))


def first_plans(run: Run) -> None:
    """The greedy pass alone."""
    with Workers(1, run.clock) as workers:
        network = Network.of(run.problem, any_sites=False).banded()
        FirstPass(Searches(run, network, workers.halt), workers).complete()


def _solve(run: Run, focus: Focus) -> None:
    # The matrices here are small, and the libraries' own threads would only spin beside ours.
    with Workers(run.options.threads, run.clock) as workers, threadpool_limits(1):
        heuristics = Heuristics(run, workers, focus)
        graph, parts, turns = heuristics.graph, heuristics.parts, heuristics.turns()
        small = _suits_exact_path(run.problem, parts)
        easy = small and all(len(part) <= AUTO.easy_sites for part in parts)
        heuristics.begin(AUTO.useful_gap if easy else 0)
        exact = ExactFrontier(run, graph, parts, workers, focus) if small else None
        steps, owed = AUTO.easy_steps if easy else AUTO.hard_steps, 0
        while not (focus.proved(run.frontier) or workers.stopped()):
            if owed > 0 or exact is None:
                owed -= next(turns)
                continue
            heuristics.finish()
            if exact.attempt(steps):
                return
            owed, steps = steps * WORK_PER_STEP, min(3 * steps, 2**50)
        heuristics.finish()


def _suits_exact_path(problem: Problem, parts: list[Ints]) -> bool:
    """In a large region, one component that it cannot finish would waste much time."""
    sites, most = len(problem.instance.sites), AUTO.easy_sites if _is_large(problem) else MAX_SITES
    return (
        not exact_path.SUPPORT.lacks(problem)
        and all(len(part) <= most for part in parts)
        and sites * list_entries(problem) <= AUTO.most_for_exact
        and sites * len(parts) <= AUTO.most_in_tables
    )


def _is_large(problem: Problem) -> bool:
    return len(problem.instance.sites) * problem.scenarios.demand.size > AUTO.most_for_exact


class Heuristics:
    """Search and bounds, as one stream of jobs."""

    def __init__(self, run: Run, workers: Workers, focus: Focus | None = None) -> None:
        self._run, self._workers, self._pipeline = run, workers, Pipeline(workers)
        problem, self._focus = run.problem, focus or Focus.of(run)
        network = Network.of(problem, any_sites=False)
        self.graph = network.relevant_graph(problem)
        self.parts = components(self.graph)
        small = [part for part in self.parts if len(part) <= AUTO.easy_sites]
        # The bounds solve small components exactly, unless the exact path soon takes all of them.
        taken_whole = len(small) == len(self.parts) and not _is_large(problem)
        small = [] if taken_whole or exact_path.SUPPORT.lacks(problem) else small
        twins = Twins.of(self.graph) if network.overflows else Twins.none(self.graph)
        network = network.banded(twins if self.graph is network.graph else None)
        self._bounds = Bounds(run, self.graph, network, twins, small, workers, self._focus)
        self._searches = Searches(run, network, workers.halt)
        self._sweeps = Sweeps(self._searches, workers, self._bounds.hints, self._focus)
        self._plans_first = AUTO.plans_first if network.overflows else AUTO.covering_plans_first

    def begin(self, useful_gap: float = 0) -> None:
        """A plan and a bound for every budget, unless a resumed run has them."""
        if "effort" in self._run.state:
            return
        self._bounds.state_the_obvious()
        FirstPass(self._searches, self._workers, self._bounds.refresh).complete()
        self._bounds.refresh()
        for _ in range(AUTO.first_anchors):
            if self._workers.stopped() or self._run.frontier.gap() < useful_gap:
                break
            if job := self._bounds.next_job(last_level=0):
                self._pipeline.start(job)
        self.finish()

    def turns(self) -> Iterator[int]:
        """For ever. A turn is one sweep with its share of bounding, and yields their work."""
        searching, bounding = (_Yield(self._run.frontier, self._focus) for _ in range(2))
        turn, owed = 0, 0.0
        for stretch in self._sweeps.jobs():
            if stretch:
                self._start(stretch, searching)
            work = stretch.work if stretch else AUTO.work_per_turn
            share = (
                bounding.rate / (self._plans_first * searching.rate) if searching.rate else math.inf
            )
            owed += work * min(max(share, AUTO.bound_shares[0]), AUTO.bound_shares[1])
            turn += work
            while owed > bounding.work and not self._workers.stopped():
                if not (anchor := self._bounds.next_job()):
                    break
                turn += anchor.work
                self._start(anchor, bounding)
            if not stretch or self._workers.stopped():
                yield turn
                turn = 0

    def finish(self) -> None:
        """Hand in the jobs that are under way."""
        self._pipeline.finish()

    def _start(self, job: Job, account: "_Yield") -> None:
        account.work += job.work
        self._pipeline.start(job._replace(hand_in=partial(self._hand_in, job, account)))

    def _hand_in(self, job: Job, account: "_Yield", result: object) -> int:
        before, work = account.gap(), job.hand_in(result)
        self._bounds.refresh()
        account.work += work - job.work
        account.count(before - account.gap(), work)
        return work


class _Yield:
    """How fast one kind of work has narrowed the mean gap lately."""

    def __init__(self, frontier: Frontier, focus: Focus) -> None:
        self._frontier, last = frontier, min(max(frontier.plans[-1].units, focus.low), focus.high)
        self._budgets = np.linspace(focus.low, last, 1000).astype(np.int64)
        self._gain, self._lately, self._done = 0.0, 1.0, 1
        # The work done, plus that which the jobs under way are expected to take.
        self.work = 0

    @property
    def rate(self) -> float:
        return self._gain / self._lately

    def count(self, gain: float, work: int) -> None:
        kept = (self._done / (self._done + work)) ** AUTO.forgetting
        self._gain, self._lately = kept * self._gain + max(gain, 0), kept * self._lately + work
        self._done += work

    def gap(self) -> float:
        frontier = self._frontier
        return float((values_at(frontier, self._budgets) - frontier.bounds_at(self._budgets)).sum())
