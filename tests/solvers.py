"""Running the paper's methods in tests, on a real solver or on one that misbehaves to order."""

import pickle
from dataclasses import replace
from importlib import import_module

import numpy as np
from problems import make_problem

from podplan.mip.parameters import DecompositionParameters
from podplan.mip.process import SolverProcess
from podplan.mip.solvers import is_installed
from podplan.model import options
from podplan.model.options import SolveOptions
from podplan.model.run import Run

EXACT = ("epsilon", "box")
PAPER_METHODS = (*EXACT, "matheuristic", "pump")
# CPLEX and Gurobi are tested where they are installed.
SOLVERS = tuple(filter(is_installed, options.SOLVERS))

_real_solve = SolverProcess.solve
_answers = {}


def solved(problem, method, **options):
    run = Run.start(problem, SolveOptions(method=method, time_limit=3600, **options))
    import_module(f"podplan.methods.{method}").solve(run)
    return run


def points(frontier):
    return [(row.cost, row.uncovered) for row in frontier.rows()]


def enumerate_up_to(monkeypatch, size):
    """With 1, the matheuristic asks the solver about every component."""
    parameters = DecompositionParameters(max_enumerated=size)
    monkeypatch.setattr("podplan.mip.parts.DECOMPOSITION", parameters)


def hard_problem(solver="highs"):
    """Bin packing with little room to spare: no solver proves it in minutes."""
    # The free editions take only small models.
    scenarios, villages, sites = (1, 42, 21) if solver in ("cplex", "gurobi") else (5, 60, 30)
    rng = np.random.default_rng(0)
    demand = rng.integers(10_000, 20_000, (scenarios, villages))
    capacity = rng.integers(25_000, 35_000, sites)
    return make_problem([range(sites)] * villages, demand, capacity, risk="mean")


class FakeSolver:
    """Gives the real solver's answers, each passed through `change(n, task, answer, clock)`.

    It remembers them, so that a run can be repeated for every n at little cost.
    """

    def __init__(self, monkeypatch, change=lambda n, task, answer, clock: answer):
        self.asked = []

        def solve(process, program, task, clock):
            question = pickle.dumps((process.solver, program, replace(task, deadline=0)))
            if question not in _answers:
                _answers[question] = _real_solve(process, program, task, clock)
            self.asked.append(question)
            return change(len(self.asked) - 1, task, _answers[question], clock)

        monkeypatch.setattr(SolverProcess, "solve", solve)
