"""Calls every kernel of this package, so that each is compiled."""

import numpy as np

from podplan.engine.bounds.branching import Tree, tighten
from podplan.engine.bounds.relaxation import Pace, Relaxation, descend, work_out_all
from podplan.engine.graph import Graph
from podplan.engine.runtime.workers import Workers
from podplan.model.run import Run


def rehearse(run: Run, graph: Graph, workers: Workers) -> None:
    prices = np.zeros(graph.demand.shape)
    work = Relaxation.of(graph, 1, np.full(2, 0.5), prices, prices, workers.halt)
    descend(work, Pace(1, 0.1, 0.1), 0.0)
    work_out_all(work)
    tighten(work, Tree.for_(work), 0.0, 1)
