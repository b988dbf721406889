"""Calls every kernel of this package and of the lists in `assignment`, so that each is compiled."""

import numpy as np

from podplan.engine.assignment.improving import best_list
from podplan.engine.assignment.network import Network
from podplan.engine.assignment.resending import Resender
from podplan.engine.graph import Graph
from podplan.engine.runtime.workers import Workers
from podplan.engine.search.first_pass import FirstPass
from podplan.engine.search.neighbours import Neighbours
from podplan.engine.search.searches import Searches
from podplan.model.plan import NOWHERE
from podplan.model.run import Run


def rehearse(run: Run, graph: Graph, workers: Workers) -> None:
    FirstPass(Searches(run, Network.of(run.problem), workers.halt), workers).complete()
    Neighbours.of(graph, workers.halt)
    plan = best_list(run.problem, np.ones(2, bool))
    Resender(run.problem).losses(plan, np.array([0]), np.array([NOWHERE]))
