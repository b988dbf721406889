"""The `auto` method: exact where the region splits into small parts, else search and bounds.

Effort is counted in kernels' steps and never in seconds, so a run that ends by itself is repeatable.
"""

from collections.abc import Iterator
from functools import partial

from podplan.engine.exact.frontier import ExactFrontier
from podplan.engine.exact.parts import MAX_SITES
from podplan.engine.graph import Graph, components
from podplan.engine.workers import Workers
from podplan.model.run import Run

# About a second's worth, for ten scenarios.
_FIRST_STEPS = 20_000_000
_WORK_PER_STEP = 20
_FIRST_EFFORT, _LAST_EFFORT = 250_000, 32_000_000
P = dict(share=1.5)


def solve(run: Run) -> None:
    graph = Graph.of(run.problem)
    parts = components(graph)
    with Workers(run.options.threads, run.clock) as workers:
        small = not parts or len(parts[0]) <= MAX_SITES
        exact = ExactFrontier(run, graph, parts, workers) if small else None
        rounds, steps, work = search_and_bound(run, graph, workers), _FIRST_STEPS, 0
        while not (run.frontier.proved() or workers.stopped()):
            if exact and steps * _WORK_PER_STEP <= 2 * work + _FIRST_STEPS * _WORK_PER_STEP:
                if exact.attempt(steps):
                    return
                steps *= 4
            else:
                work += next(rounds)


def search_and_bound(run: Run, graph: Graph, workers: Workers) -> Iterator[int]:
    """Search and bound in turn, for ever. Yields the work of each turn."""
    # Imported here, as a small problem is solved in less time than that takes.
    from podplan.engine.assignment import pack_briefly
    from podplan.engine.bounds.schedule import Bounds
    from podplan.engine.search.sweeps import Search

    problem, bounds = run.problem, Bounds(run, graph, workers)
    search = Search(run, graph, workers, bounds.hints)
    if "effort" not in run.state:
        search.first_pass()
        everything = graph.units <= problem.max_budget
        _, least = workers.call(partial(pack_briefly, graph, everything, workers.halt))
        run.frontier.prove(problem.max_budget, problem.risk.value(least))
        bounds.survey()
    credit = 0
    while True:
        effort = run.state.get("effort", _FIRST_EFFORT)
        work = search.sweep(effort)
        bounds.refresh()
        run.checkpoint(effort=min(2 * effort, _LAST_EFFORT))
        credit += int(P["share"] * work) + 1
        yield work
        while credit > 0:
            work = bounds.advance(credit)
            credit -= max(work, _FIRST_EFFORT)
            yield work
