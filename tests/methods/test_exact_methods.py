import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from problems import (
    assert_exact,
    assert_follows_rule,
    assert_truthful,
    detours,
    exact_frontier,
    make_problem,
    problem_of_any_size,
    random_problem,
)
from solvers import EXACT, PAPER_METHODS, SOLVERS, points, solved

import podplan
from podplan.model.assignment import FIXED, NEAREST, RULES
from podplan.model.instance import UNLIMITED
from podplan.model.options import FORMULATIONS
from podplan.model.risk import Risk

# The middle village reaches both sites, and cannot be split between them. The scenarios lose
# (13, 15) with no site, (5, 7) with the second alone and (1, 3) with both.
LINE = {"reach": [[0], [0, 1], [1]], "demand": [[4, 6, 3], [2, 2, 11]], "capacity": [7, 8]}


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize(
    ("risk", "expected"),
    [
        ("mean", [(0, 14), (1, 6), (2, 2)]),
        ("worst", [(0, 15), (1, 7), (2, 3)]),
        # The tail is two parts of the worse scenario and one of the other.
        ("cvar", [(0, 43 / 3), (1, 19 / 3), (2, 7 / 3)]),
    ],
)
def test_a_line_of_three_villages_on_paper(solver, formulation, risk, expected):
    problem = make_problem(**LINE, risk=risk, alpha=0.25)
    run = solved(problem, "epsilon", solver=solver, formulation=formulation)
    assert_exact(run.frontier, expected)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("method", EXACT)
def test_agrees_with_brute_force(solver, formulation, method):
    first = 100 * (SOLVERS.index(solver) + 4 * FORMULATIONS.index(formulation))
    for seed in range(first + EXACT.index(method), first + 16, 2):
        problem = random_problem(seed)
        run = solved(problem, method, solver=solver, formulation=formulation)
        assert_exact(run.frontier, exact_frontier(problem))


def _three_sites(cost=None, **more):
    demand = [[40, 61, 30, 17], [22, 20, 93, 55], [70, 5, 48, 31]]
    return make_problem([[0], [0, 1], [1, 2], [0, 2]], demand, [70, 80, 45], cost, **more)


AWKWARD = {
    "decimal costs": _three_sites([0.1, 0.2, 0.3]),
    "a cent between large costs": _three_sites([5_000_000.01, 5_000_000, 0.01]),
    "a free site": _three_sites([0, 3, 2]),
    "a site already open": _three_sites([9, 3, 2], already_open=[0]),
    "all sites already open": _three_sites(already_open=[0, 1, 2]),
    "a limit between two costs": _three_sites([0.1, 0.2, 0.35], max_cost=0.3),
    "a limit of nothing": _three_sites(max_cost=0),
    "probabilities": _three_sites(probabilities=[0.5, 0.15, 0.35], alpha=0.6),
    "an impossible scenario": _three_sites(probabilities=[0.5, 0, 0.5], risk="worst"),
    "a tail that splits a scenario": _three_sites(alpha=0.3141),
    "nothing in reach": make_problem([[], []], [[3, 4]], [5]),
    "no demand": make_problem([[0], [0]], [[0, 0]], [5]),
    "no capacity": make_problem([[0], [0]], [[3, 4]], [0]),
    "equal sites": make_problem([[0, 1, 2]] * 2, [[3, 4]], [UNLIMITED] * 3, [2, 1, 3]),
}


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_problems(case, solver):
    exact = exact_frontier(AWKWARD[case])
    for method in PAPER_METHODS:
        frontier = solved(AWKWARD[case], method, solver=solver).frontier
        # That tail's values lie closer together than CBC can be trusted to tell.
        proves = method in EXACT and (solver, case) != ("cbc", "a tail that splits a scenario")
        (assert_exact if proves else assert_truthful)(frontier, exact)
        assert method not in EXACT or np.allclose(points(frontier), exact)


@pytest.mark.parametrize("seed", range(6))
def test_m3_is_m1_at_alpha_0_and_m2_at_the_last_scenario(seed):
    problem = random_problem(seed)
    scenarios = replace(problem.scenarios, probabilities=None)

    def frontier(risk, alpha):
        changed = replace(problem, scenarios=scenarios, risk=Risk.of(risk, alpha, scenarios))
        return points(solved(changed, "epsilon").frontier)

    assert frontier("cvar", 0) == frontier("mean", 0)
    assert frontier("cvar", 1 - 1 / len(scenarios)) == frontier("worst", 0)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("people", [10**7, 10**9, 10**11])
def test_figures_beyond_a_solvers_precision_are_left_unproved(solver, people):
    demand = np.array(LINE["demand"]) * people + [[1, 0, 2], [0, 3, 1]]
    problem = make_problem(LINE["reach"], demand, np.array(LINE["capacity"]) * people, risk="mean")
    run = solved(problem, "box", solver=solver)
    assert_truthful(run.frontier, exact_frontier(problem))
    assert run.frontier.gap() < 1e-6
    assert run.frontier.proved() == (solver == "cpsat" and people == 10**7) == (not run.notes)


@pytest.mark.parametrize("solver", SOLVERS)
def test_no_bound_is_false_at_any_size(solver):
    for seed in range(SOLVERS.index(solver), 32, 4):
        problem = problem_of_any_size(seed, RULES[seed % 3])
        assert_truthful(solved(problem, "epsilon", solver=solver).frontier, exact_frontier(problem))


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("rule", [FIXED, NEAREST])
def test_the_other_rules_agree_with_brute_force(solver, formulation, rule):
    first = 100 * (SOLVERS.index(solver) + 4 * FORMULATIONS.index(formulation))
    for seed in range(first, first + 8):
        problem, method = random_problem(seed, rule=rule), PAPER_METHODS[seed % 4]
        frontier = solved(problem, method, solver=solver, formulation=formulation).frontier
        (assert_exact if method in EXACT else assert_truthful)(frontier, exact_frontier(problem))
        for plan in frontier.plans:
            assert_follows_rule(problem, plan)
            assert not detours(problem, plan) or rule == NEAREST


@pytest.mark.parametrize("solver", SOLVERS)
def test_several_threads(solver):
    problem = _three_sites([3, 2, 4])
    run = solved(problem, "epsilon", solver=solver, threads=2, seed=2**62 + 5)
    assert_exact(run.frontier, exact_frontier(problem))


def test_the_methods_load_neither_the_engine_nor_a_solver():
    modules = ", ".join(f"podplan.methods.{method}" for method in PAPER_METHODS)
    command = [sys.executable, "-c", f"import sys, {modules}; print(*sys.modules)"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert not {"podplan.engine", "ortools", "pulp"} & set(loaded)


def test_highs_gets_through_a_worst_case_on_which_it_uses_up_its_tolerance():
    question = {"synthetic": 21, "risk": "worst", "time_limit": 600}
    found = podplan.solve(**question, method="epsilon", solver="highs")
    assert found.status == "optimal"
    assert (
        found.frontier.uncovered.tolist() == podplan.solve(**question).frontier.uncovered.tolist()
    )
