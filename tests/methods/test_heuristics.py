import itertools
import time
from dataclasses import replace

import numpy as np
import pytest
from problems import assert_truthful, exact_frontier, least_uncovered, make_problem, random_problem
from regions import region
from solvers import SOLVERS, FakeSolver, enumerate_up_to, points, solved

from podplan.methods import matheuristic, pump
from podplan.methods.matheuristic import local_branching
from podplan.mip.oracle import consult
from podplan.mip.program import Answer
from podplan.mip.repair import completed
from podplan.model.assignment import FIXED
from podplan.model.instance import UNLIMITED
from podplan.model.options import ROUNDINGS, SolveOptions
from podplan.model.run import Run

# The middle site is the best single one, and is in no best pair.
TRAP = make_problem([[0], [0, 1], [1, 2], [2]], [[2, 5, 5, 1]], [UNLIMITED] * 3)


@pytest.mark.parametrize("method", ["matheuristic", "pump"])
@pytest.mark.parametrize("solver", SOLVERS)
def test_heuristics_claim_nothing_false(method, solver):
    for seed in range(1000 + SOLVERS.index(solver), 1024, 4):
        problem = random_problem(seed)
        formulation = "paper" if seed % 3 == 0 else "tight"
        run = solved(problem, method, solver=solver, formulation=formulation)
        assert_truthful(run.frontier, exact_frontier(problem))


def test_a_closed_site_stays_closed_and_that_proves_nothing():
    rows = solved(TRAP, "matheuristic").frontier.rows()
    assert exact_frontier(TRAP) == [(0, 13), (1, 3), (2, 0)]
    assert [(row.uncovered, row.lower_bound) for row in rows] == [(13, 13), (6, 0), (0, 0)]


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_a_point_out_of_time_is_rounded_and_then_improved(monkeypatch, solver, rounding):
    kinds = []

    def only_the_fallback_answers(n, task, answer, clock):
        branching = any((limit.values < 0).all() for limit in task.limits)
        kinds.append("lp" if task.relaxed else "branch" if branching else "point")
        return Answer("stopped") if kinds[-1] == "point" else answer

    FakeSolver(monkeypatch, only_the_fallback_answers)
    # Under this rule every point is one call of the solver.
    run = solved(replace(TRAP, rule=FIXED), "matheuristic", solver=solver, rounding=rounding)
    # Only local branching can open the middle site again.
    assert points(run.frontier) == exact_frontier(TRAP)
    assert kinds[-4:] == ["point", "lp", "branch", "branch"]
    assert not run.frontier.bounds
    assert "--point-limit" in run.notes[0]


@pytest.mark.parametrize("enumerated", [1, 2**19])
def test_each_step_is_the_optimum_of_algorithm_3(monkeypatch, enumerated):
    enumerate_up_to(monkeypatch, enumerated)
    for seed in range(25):
        problem = random_problem(seed, 7, 6, 3)
        units, states = problem.instance.costs.units, []
        run = Run.start(problem, SolveOptions(time_limit=3600))
        run.on_checkpoint = lambda run=run, states=states: states.append(dict(run.state))
        matheuristic.solve(run)
        for before, after in itertools.pairwise(states):
            free = [
                [True] if not cost else [False, j not in before["closed"]]
                for j, cost in enumerate(units)
            ]
            choices = [
                o for o in map(np.array, itertools.product(*free)) if units @ o <= before["epsilon"]
            ]
            value, cost = min((round(least_uncovered(problem, o), 6), units @ o) for o in choices)
            assert after["epsilon"] == cost - 1, seed
            assert run.frontier.best(cost).uncovered <= value + 1e-6


def test_a_point_limit_too_short_for_any_solve_still_gives_a_frontier():
    problem = region(40, 26)
    rough = solved(problem, "matheuristic", point_limit=1e-3).frontier
    whole = solved(problem, "matheuristic").frontier
    assert len(rough.plans) > 0.8 * len(whole.plans)
    behind = [rough.best(plan.units).uncovered - plan.uncovered for plan in whole.plans]
    assert max(behind) < 0.05 * whole.plans[0].uncovered


def test_the_point_limit_reaches_the_solver(monkeypatch):
    limits = []

    def record(n, task, answer, clock):
        limits.append(task.deadline - time.monotonic())
        return answer

    FakeSolver(monkeypatch, record)
    solved(TRAP, "matheuristic", point_limit=77)
    assert 0 < max(limits) <= 77


@pytest.mark.parametrize(("radius", "uncovered"), [(1, 4), (2, 0)])
def test_local_branching_closes_no_more_sites_at_once_than_its_radius(radius, uncovered):
    # Rows (sites 0 and 1) miss two corners of what columns (2 and 3) cover; a mix misses more.
    reach = [[0, 2], [0, 3], [1, 2], [1, 3], [2], [3]]
    problem = make_problem(reach, [[9, 9, 9, 9, 2, 2]], [UNLIMITED] * 4)
    run = Run.start(problem, SolveOptions(branching_radius=radius))
    with consult(run) as oracle:
        best = local_branching(oracle, completed(problem, np.arange(4) < 2), budget=2)
    assert best.uncovered == uncovered


def test_the_pump_solves_only_relaxations_and_finds_what_fixing_misses(monkeypatch):
    relaxed = []
    FakeSolver(monkeypatch, lambda n, task, answer, clock: relaxed.append(task.relaxed) or answer)
    frontier = solved(TRAP, "pump").frontier
    assert points(frontier) == exact_frontier(TRAP)
    assert set(relaxed) == {True}
    assert not frontier.bounds


def test_the_pump_only_polishes_in_the_last_third(monkeypatch):
    solver = FakeSolver(monkeypatch)
    run = Run.start(TRAP, SolveOptions(time_limit=3000))
    run.clock.charge(2001)
    pump.solve(run)
    assert not solver.asked
    assert points(run.frontier) == exact_frontier(TRAP)
