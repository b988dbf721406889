"""Running the paper's methods in tests, on a real solver or on one that misbehaves to order."""

import pickle
from dataclasses import replace
from importlib import import_module

import numpy as np
from problems import make_problem

from podplan.mip.process import SolverProcess
from podplan.model.options import SolveOptions
from podplan.model.run import Run

EXACT = ("epsilon", "box")
PAPER_METHODS = (*EXACT, "matheuristic", "pump")

_real_solve = SolverProcess.solve
_answers = {}


def solved(problem, method, **options):
    run = Run.start(problem, SolveOptions(method=method, time_limit=3600, **options))
    import_module(f"podplan.methods.{method}").solve(run)
    return run


def points(frontier):
    return [(row.cost, row.uncovered) for row in frontier.rows()]


def hard_problem(villages=60, sites=30):
    """Bin packing with little room to spare: no solver proves it in minutes."""
    rng = np.random.default_rng(0)
    demand = rng.integers(10_000, 20_000, (5, villages))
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
