"""The `auto` method: exact where the region splits into small parts, else search and bounds.

Effort is counted in kernels' steps, never in seconds, so a run that ends by itself is repeatable.
"""

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from functools import partial

import numpy as np

from podplan.engine.exact.frontier import ExactFrontier
from podplan.engine.exact.parts import MAX_SITES
from podplan.engine.graph import Graph, components
from podplan.engine.listing import gap_at
from podplan.engine.runtime.workers import Workers
from podplan.model.frontier import Frontier
from podplan.model.run import Run

# The exact path goes first: for several seconds where it nearly always succeeds, else for one.
_EASY_SITES, _EASY_STEPS, _HARD_STEPS = 32, 60_000_000, 10_000_000
_WORK_PER_STEP = 40
_FIRST_EFFORT, _LAST_EFFORT = 250_000, 2_000_000_000
# On a laptop's core. It only plans the sweeps' sizes.
_WORK_PER_SECOND = 500_000_000
_SWEEPS = 5
# Bounds get from the one to the other times the search's work, by which narrowed the gap faster.
_BOUND_SHARES = 0.12, 3
# A better plan feeds people, and a better bound only informs.
# With no capacities to heed, long searches keep finding better ones well after gains look small.
_PLANS_FIRST, _COVERING_PLANS_FIRST = 10, 200


def solve(run: Run) -> None:
    graph = Graph.of(run.problem)
    parts = components(graph)
    with (
        Workers(run.options.threads, run.clock) as workers,
        closing(search_and_bound(run, graph, workers)) as turns,
    ):
        largest = len(parts[0]) if parts else 0
        exact = ExactFrontier(run, graph, parts, workers) if largest <= MAX_SITES else None
        steps = _EASY_STEPS if largest <= _EASY_SITES else _HARD_STEPS
        owed = 0
        while not (run.frontier.proved() or workers.stopped()):
            if owed > 0 or exact is None:
                owed -= next(turns)
            elif exact.attempt(steps):
                return
            else:
                owed, steps = steps * _WORK_PER_STEP, min(3 * steps, 2**50)


def search_and_bound(run: Run, graph: Graph, workers: Workers) -> Generator[int, None, None]:
    """Search and bound in turn, for ever. Yields the work of each turn."""
    # Imported here, as a small problem is solved in less time than that takes.
    import scipy.linalg  # noqa: F401
    from threadpoolctl import threadpool_limits

    # The clusters' matrices are small, and SciPy's own threads would only spin beside ours.
    with threadpool_limits(1):
        yield from _turns(run, graph, workers)


def _turns(run: Run, graph: Graph, workers: Workers) -> Iterator[int]:
    from podplan.engine.assignment.plans import pack_briefly
    from podplan.engine.bounds.schedule import Bounds
    from podplan.engine.search.sweeps import Search, can_overflow

    problem, bounds = run.problem, Bounds(run, graph, workers)
    search = Search(run, graph, workers, bounds.hints)
    if "effort" not in run.state:
        search.first_pass()
        everything = graph.units <= problem.max_budget
        _, least = workers.call(partial(pack_briefly, graph, everything, workers.halt))
        run.frontier.prove(problem.max_budget, problem.risk.value(least))
        bounds.survey()
    effort, credit = run.state.get("effort", _FIRST_EFFORT), 0.0
    searching, bounding = _Yield(run.frontier), _Yield(run.frontier)
    plans_first = _PLANS_FIRST if can_overflow(graph) else _COVERING_PLANS_FIRST
    while True:
        work = searching.of(partial(search.sweep, effort))
        bounds.refresh()
        # Several sweeps must fit in the time limit, so that the last is not left half done.
        if 2 * work * _SWEEPS < run.options.time_limit * run.options.threads * _WORK_PER_SECOND:
            effort = min(2 * effort, _LAST_EFFORT)
        run.checkpoint(effort=effort)
        yield work
        share = bounding.rate / (plans_first * searching.rate) if searching.rate else math.inf
        credit += (work + _FIRST_EFFORT) * min(max(share, _BOUND_SHARES[0]), _BOUND_SHARES[1])
        if credit > 0:
            work = bounding.of(partial(bounds.advance, int(credit) + 1))
            credit -= work
            yield work


class _Yield:
    """How fast one kind of work has narrowed the mean gap lately."""

    def __init__(self, frontier: Frontier) -> None:
        self._frontier = frontier
        self._budgets = np.linspace(0, frontier.plans[-1].units, 1000).astype(np.int64).tolist()
        self._gain, self._work = 0.0, 1.0

    @property
    def rate(self) -> float:
        return self._gain / self._work

    def of(self, turn: Callable[[], int]) -> int:
        before, work = self._gap(), turn()
        self._gain = self._gain / 3 + max(before - self._gap(), 0)
        self._work = self._work / 3 + work + 1
        return work

    def _gap(self) -> float:
        return sum(gap_at(self._frontier, budget) for budget in self._budgets)
