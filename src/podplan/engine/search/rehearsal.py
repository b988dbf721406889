"""Calls every kernel of this package, so that each is compiled."""

from podplan.engine.graph import Graph
from podplan.engine.runtime.workers import Workers
from podplan.engine.search.neighbours import Neighbours
from podplan.engine.search.sweeps import Search
from podplan.model.run import Run


def rehearse(run: Run, graph: Graph, workers: Workers) -> None:
    Search(run, graph, workers, {}).first_pass()
    Neighbours.of(graph, workers.halt)
