"""Compiles one package's kernels: `python -m podplan.engine.rehearsal PACKAGE`.

Numba compiles a kernel when it is first called. So each package has a `rehearsal.py` whose
`rehearse(run, graph, workers)` calls all of its kernels, with the types of a real run. It is given
a tiny problem, once under each assignment rule.
"""

import math
import sys
from importlib import import_module

import numpy as np

from podplan.engine.graph import Graph
from podplan.engine.runtime import cache
from podplan.engine.runtime.workers import Workers
from podplan.engine.warmup import manifest
from podplan.model.assignment import Rule
from podplan.model.clock import Clock
from podplan.model.frontier import Frontier
from podplan.model.instance import Instance, Places
from podplan.model.options import SolveOptions
from podplan.model.problem import Problem
from podplan.model.reach import Reach
from podplan.model.risk import Risk
from podplan.model.run import Run
from podplan.model.scenarios import Scenarios


def compile_package(package: str) -> None:
    # Named before the work, in case the source is edited meanwhile.
    name = manifest(package)
    rehearse = import_module(f"podplan.engine.{package}.rehearsal").rehearse
    for rule in Rule:
        problem = _tiny_problem(rule)
        run = Run(problem, SolveOptions(assignment=rule), Clock(math.inf), Frontier(problem))
        with Workers(1, run.clock) as workers:
            rehearse(run, Graph.of(problem), workers)
    # With numba's own cache there are no files to list, and the manifest vouches for itself.
    cache.write(name, "\n".join(sorted(cache.files_used) or [name]).encode())


def _tiny_problem(rule: Rule) -> Problem:
    """Two villages, two sites in reach of both, and two scenarios."""
    places, pairs = Places(("a", "b"), ("a", "b"), None), np.indices((2, 2)).reshape(2, -1)
    reach, people = Reach(pairs[0], pairs[1], np.ones(4)), np.array([2, 3])
    instance = Instance(places, people, places, np.ones(2), people, np.zeros(2, bool), reach)
    scenarios = Scenarios(("1", "2"), np.array([[2, 3], [3, 1]]))
    return Problem(instance, scenarios, Risk.of("mean", 0, scenarios), rule=rule)


if __name__ == "__main__":
    compile_package(sys.argv[1])
