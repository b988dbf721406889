"""The `auto` method."""

from podplan.engine.exact.frontier import ExactFrontier
from podplan.engine.exact.parts import MAX_SITES
from podplan.engine.graph import Graph, components
from podplan.engine.workers import Workers
from podplan.model.run import Run


def solve(run: Run) -> None:
    graph = Graph.of(run.problem)
    parts = components(graph)
    if not parts or len(parts[0]) <= MAX_SITES:
        with Workers(run.options.threads, run.clock) as workers:
            ExactFrontier(run, graph, parts, workers).attempt(2**60)
