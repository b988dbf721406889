"""Sizes, stock, hazards and a range of budgets under the paper's methods, against brute force."""

from dataclasses import replace

import hazards
import pytest
from problems import (
    assert_exact,
    assert_follows_rule,
    assert_truthful,
    exact_frontier,
    make_problem,
    random_problem,
)
from solvers import EXACT, PAPER_METHODS, SOLVERS, FakeSolver, points, solved

from podplan.errors import InputError, RunError
from podplan.methods import require_support
from podplan.mip import solvers
from podplan.model.assignment import ADAPTIVE, RULES
from podplan.model.options import FORMULATIONS, SolveOptions
from podplan.model.support import Support


def frontier_of(problem, method, seed, exact):
    """Each seed has its own solver and formulation."""
    solver, formulation = SOLVERS[seed % len(SOLVERS)], FORMULATIONS[seed // 2 % 2]
    frontier = solved(problem, method, solver=solver, formulation=formulation).frontier
    assert_truthful(frontier, exact)
    if method in EXACT:
        assert points(frontier) == [pytest.approx(point) for point in exact]
    return frontier


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("method", PAPER_METHODS)
@pytest.mark.parametrize(("sizes", "stock"), [(True, False), (False, True), (True, True)])
def test_sizes_and_stock(rule, method, sizes, stock):
    for seed in range(PAPER_METHODS.index(method), 20, 5):
        problem = random_problem(seed, rule=rule, sizes=sizes, stock=stock)
        for plan in frontier_of(problem, method, seed, exact_frontier(problem)).plans:
            assert_follows_rule(problem, plan)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("method", PAPER_METHODS)
def test_hazards(rule, method):
    for seed in range(PAPER_METHODS.index(method), 20, 5):
        real, scenarios, problem = hazards.hazard_case(seed, rule, stock=seed % 3 == 0)
        frontier_of(problem, method, seed, hazards.brute_frontier(real, scenarios, problem))


@pytest.mark.parametrize("method", PAPER_METHODS)
def test_one_place_takes_each_of_its_sizes_and_never_two(method):
    problem = make_problem([[0, 1, 2]] * 3, [[40] * 3], [10, 50, 90], [0, 2, 3], place=[0] * 3)
    assert points(solved(problem, method).frontier) == [(0, 110), (2, 70), (3, 30)]


@pytest.mark.parametrize("method", PAPER_METHODS)
def test_budgets_below_the_least_cost_get_no_effort(method, monkeypatch):
    people = [10 * k for k in range(1, 9)]
    problem, solver = (
        make_problem([[k] for k in range(8)], [people], people),
        FakeSolver(monkeypatch),
    )
    solved(problem, method, decompose=False)
    for_all = len(solver.asked)
    frontier = solved(problem, method, decompose=False, min_cost=6).frontier
    assert len(solver.asked) - for_all < for_all
    assert [frontier.best(budget).uncovered for budget in (6, 7, 8)] == [30, 10, 0]
    assert_truthful(frontier, exact_frontier(problem))


def test_as_printed_the_matheuristic_asks_the_solver_at_every_point(monkeypatch):
    problem, solver = make_problem([[0], [1], [2]], [[1, 2, 4]], [9] * 3), FakeSolver(monkeypatch)
    exact = exact_frontier(problem)
    assert_exact(solved(problem, "epsilon").frontier, exact)
    for decompose, questions in ((True, 0), (False, 1 + 2 * 3)):
        solver.asked.clear()
        assert points(solved(problem, "matheuristic", decompose=decompose).frontier) == exact
        assert len(solver.asked) == questions


def test_what_a_method_does_not_support_is_refused_by_name(monkeypatch):
    problem = make_problem([[0, 1]], [[5]], [3, 9], place=[0, 0], stock=2, rule="fixed")
    require_support(problem, SolveOptions(method="box"))
    monkeypatch.setattr("podplan.methods.box.SUPPORTS", Support(rules=(ADAPTIVE,)))
    words = "--method box does not support --assignment fixed or sizes of sites or --stock"
    with pytest.raises(InputError, match=words):
        require_support(problem, SolveOptions(method="box"))


def test_a_solver_that_is_not_installed_is_named_with_its_package(monkeypatch):
    absent = replace(solvers.BY_NAME["gurobi"], package="no_such_package")
    monkeypatch.setitem(solvers.BY_NAME, "gurobi", absent)
    with pytest.raises(InputError, match=r"--solver gurobi needs .*pip install no_such_package"):
        require_support(random_problem(0), SolveOptions(method="epsilon", solver="gurobi"))


@pytest.mark.parametrize("solver", sorted({"cplex", "gurobi"} & {*SOLVERS}))
def test_a_model_too_large_for_a_free_edition_is_refused_in_plain_words(solver):
    problem = make_problem([[k] for k in range(50)], [[1] * 50], [1] * 50, max_cost=1)
    try:
        solved(problem, "epsilon", solver=solver, formulation="paper")
    except RunError as error:
        assert f"{solver} refused: its licence does not allow a model of 2,603" in str(error)
    else:
        pytest.skip("this is a full licence")
