"""Calls every kernel of this package, so that each is compiled."""

import numpy as np

from podplan.engine.graph import Graph
from podplan.engine.runtime.workers import Workers
from podplan.engine.wishes.annealing import search_plan
from podplan.model.run import Run
from podplan.model.wishes import Limit, Wishes


def rehearse(run: Run, graph: Graph, workers: Workers) -> None:
    wishes = Wishes(limits=(Limit(1, 1),), allowed=np.ones(len(graph.capacity), bool), floor=0.5)
    search_plan(run.problem, wishes, run.frontier.plans[0], workers, 1e-4)
