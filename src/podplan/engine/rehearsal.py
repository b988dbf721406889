"""Calls every kernel of one package on a tiny problem, so that each is compiled and cached."""

import math
import sys

import numpy as np

from podplan.engine.assignment.plans import pack_briefly
from podplan.engine.bounds.branching import Tree, tighten
from podplan.engine.bounds.relaxation import Pace, Relaxation, descend, work_out_all
from podplan.engine.exact.frontier import ExactFrontier
from podplan.engine.exact.labels import least_worst
from podplan.engine.exact.menu import Menu
from podplan.engine.graph import Graph, components
from podplan.engine.runtime.workers import Workers
from podplan.engine.search.neighbours import Neighbours
from podplan.engine.search.sweeps import Search
from podplan.model.clock import Clock
from podplan.model.frontier import Frontier
from podplan.model.instance import Instance, Places
from podplan.model.options import SolveOptions
from podplan.model.problem import Problem
from podplan.model.reach import Reach
from podplan.model.risk import Risk
from podplan.model.run import Run
from podplan.model.scenarios import Scenarios


def rehearse(package: str) -> None:
    problem = _tiny_problem()
    run, graph = Run(problem, SolveOptions(), Clock(math.inf), Frontier(problem)), Graph.of(problem)
    with Workers(1, run.clock) as workers:
        if package == "exact":
            ExactFrontier(run, graph, components(graph), workers).attempt(10**6)
            menu = Menu(np.arange(2), np.zeros(1, np.int64), np.zeros((1, 2), np.int64))
            least_worst(menu, np.eye(2), np.ones(2), 1, 1, workers.halt)
            pack_briefly(graph, np.ones(2, bool), workers.halt)
        elif package == "search":
            Search(run, graph, workers, {}).first_pass()
            Neighbours.of(graph, workers.halt)
        else:
            prices = np.zeros(graph.demand.shape)
            work = Relaxation.of(graph, 1, np.full(2, 0.5), prices, prices, workers.halt)
            descend(work, Pace(1, 0.1, 0.1), 0.0)
            work_out_all(work)
            tighten(work, Tree.for_(work), 0.0, 1)


def _tiny_problem() -> Problem:
    places, pairs = Places(("a", "b"), ("a", "b"), None), np.indices((2, 2)).reshape(2, -1)
    reach, people = Reach(pairs[0], pairs[1], np.ones(4)), np.array([2, 3])
    instance = Instance(places, people, places, np.ones(2), people, np.zeros(2, bool), reach)
    scenarios = Scenarios(("1", "2"), np.array([[2, 3], [3, 1]]))
    return Problem(instance, scenarios, Risk.of("mean", 0, scenarios))


if __name__ == "__main__":
    rehearse(sys.argv[1])
