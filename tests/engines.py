"""Ways to run the engine, and to hold it against the MIP methods, which share no code with it."""

from itertools import islice

from problems import assert_exact, assert_truthful, random_problem

from podplan.engine import auto
from podplan.engine.exact.frontier import ExactFrontier
from podplan.engine.graph import Graph, components
from podplan.engine.runtime.workers import Workers
from podplan.methods import box, epsilon
from podplan.model.assignment import RULES
from podplan.model.options import SolveOptions
from podplan.model.run import Run

_CHECKERS = [(epsilon, "highs"), (box, "cpsat"), (epsilon, "scip"), (box, "highs")]
# About half a second, and a hundred times what the hardest of these problems needs.
ENOUGH = 10**7


def attempts(problem, steps, threads=1):
    """Whether each attempt got to the end, with the frontier as it then was."""
    run, graph = Run.start(problem, SolveOptions(time_limit=600)), Graph.of(problem)
    with Workers(threads, run.clock) as workers:
        exact = ExactFrontier(run, graph, components(graph), workers)
        for allowed in steps:
            yield exact.attempt(allowed), run.frontier


def proved(problem, threads=1):
    ((done, frontier),) = attempts(problem, [ENOUGH], threads)
    assert done
    return frontier


def solved(problem, **options):
    run = Run.start(problem, SolveOptions(time_limit=600, **options))
    auto.solve(run)
    return run


def searched(problem, turns, **options):
    """By search and bounds alone, as a large connected region is."""
    run = Run.start(problem, SolveOptions(time_limit=600, **options))
    search_work(run, (turns + 1) // 2)
    return run


def search_work(run, turns):
    """Searches for so many turns, and returns their work in the kernels' steps."""
    work = 0
    with Workers(run.options.threads, run.clock) as workers:
        heuristics = auto.Heuristics(run, workers)
        heuristics.begin()
        for done in islice(heuristics.turns(), turns):
            work += done
            if run.frontier.proved():
                break
        heuristics.finish()
    return work


def points(frontier):
    return [(row.cost, row.uncovered) for row in frontier.rows()]


def compare(seed):
    """Returns the number of plans."""
    problem = random_problem(
        seed, 14, 9, 5, RULES[seed % len(RULES)], sizes=seed % 5 == 0, stock=seed % 7 == 0
    )
    method, solver = _CHECKERS[seed % len(_CHECKERS)]
    mip = Run.start(problem, SolveOptions(solver=solver, time_limit=600))
    method.solve(mip)
    exact = solved(problem).frontier
    assert_exact(exact, points(mip.frontier))
    assert_truthful(mip.frontier, points(exact))
    assert_truthful(searched(problem, 6).frontier, points(mip.frontier))
    return len(exact.plans)
