"""Ways to run the engine, and to hold it against the MIP methods, which share no code with it."""

from itertools import islice

from problems import assert_exact, assert_truthful, random_problem

from podplan.engine import auto
from podplan.engine.runtime.workers import Workers
from podplan.methods import box, epsilon
from podplan.model.options import SolveOptions
from podplan.model.run import Run

_CHECKERS = [(epsilon, "highs"), (box, "cpsat"), (epsilon, "scip"), (box, "highs")]


def solved(problem, **options):
    run = Run.start(problem, SolveOptions(time_limit=600, **options))
    auto.solve(run)
    return run


def searched(problem, turns, **options):
    """By search and bounds alone, as a large connected region is."""
    run = Run.start(problem, SolveOptions(time_limit=600, **options))
    with Workers(run.options.threads, run.clock) as workers:
        heuristics = auto.Heuristics(run, workers)
        heuristics.begin()
        for _ in islice(heuristics.turns(), (turns + 1) // 2):
            if run.frontier.proved():
                break
        heuristics.finish()
    return run


def points(frontier):
    return [(row.cost, row.uncovered) for row in frontier.rows()]


def compare(seed):
    """Returns the number of plans."""
    problem = random_problem(seed, 14, 9, 5)
    method, solver = _CHECKERS[seed % len(_CHECKERS)]
    mip = Run.start(problem, SolveOptions(solver=solver, time_limit=600))
    method.solve(mip)
    exact = solved(problem).frontier
    assert_exact(exact, points(mip.frontier))
    assert_truthful(mip.frontier, points(exact))
    assert_truthful(searched(problem, 6).frontier, points(mip.frontier))
    return len(exact.plans)
