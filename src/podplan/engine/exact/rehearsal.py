"""Calls every kernel of this package, so that each is compiled."""

import numpy as np

from podplan.engine.exact.effort import Effort
from podplan.engine.exact.frontier import ExactFrontier
from podplan.engine.exact.knapsack import Knapsack
from podplan.engine.exact.labels import least_worst
from podplan.engine.graph import Graph, components
from podplan.engine.runtime.workers import Workers
from podplan.model.run import Run


def rehearse(run: Run, graph: Graph, workers: Workers) -> None:
    ExactFrontier(run, graph, components(graph), workers).attempt(10**6)
    knapsack = Knapsack(np.arange(2), np.zeros(1, np.int64), np.zeros((1, 2), np.int64))
    least_worst(knapsack, np.eye(2), np.ones(2), 1, 1, Effort(workers))
