"""A solver that times out, crashes or lies at the n-th solve, for every n and every method."""

import json
from importlib import import_module

import numpy as np
import pytest
from problems import assert_exact, assert_truthful, exact_frontier, make_problem
from solvers import EXACT, PAPER_METHODS, FakeSolver, enumerate_up_to, points, solved

from podplan.errors import RunError
from podplan.mip.program import Answer
from podplan.model.frontier import Frontier
from podplan.model.inputs import Inputs
from podplan.model.options import SolveOptions
from podplan.model.run import Run
from podplan.running.solving import run_method
from podplan.storage.archive import read_result
from podplan.storage.results import RESULT

PROBLEM = make_problem(
    [[0], [0, 1], [1, 2], [0, 2], [2, 3], [3, 4]],
    [[40, 61, 30, 17, 25, 9], [22, 20, 93, 55, 12, 30], [70, 5, 48, 31, 44, 18]],
    [70, 80, 45, 50, 20],
    [3, 5, 2, 3, 9],
    already_open=[4],
    alpha=0.5,
)
OPTIMA = exact_frontier(PROBLEM)
every_method = pytest.mark.parametrize("method", PAPER_METHODS)


@pytest.fixture(autouse=True)
def every_list_comes_from_the_solver(monkeypatch):
    """The matheuristic would otherwise try all lists of so small a problem itself."""
    enumerate_up_to(monkeypatch, 1)


@pytest.fixture
def one_model_a_point(monkeypatch):
    """The matheuristic as under the other rules. Decomposed, its later points need no solver."""
    monkeypatch.setattr("podplan.mip.decomposition.Decomposition.lexmin", lambda *_: None)


def _run(method, out=None, **more):
    options = SolveOptions(method=method, alpha=0.5, time_limit=more.pop("time_limit", 3600))
    return run_method(Inputs(PROBLEM.instance, PROBLEM.scenarios), options, out=out, **more)


def _at_every_solve(monkeypatch, method, fault):
    """Yields once for each solve of an undisturbed run, with `fault` set to strike at it."""
    undisturbed = FakeSolver(monkeypatch)
    _run(method)
    count = len(undisturbed.asked)
    assert count > 3
    # The pump asks one kind of question, many times.
    for at in range(0, count, count // 5 if method == "pump" else 1):

        def change(n, task, answer, clock, at=at):
            return fault(task, answer, clock) if n == at else answer

        yield at, FakeSolver(monkeypatch, change)


def _empty_handed(task, answer, clock):
    return Answer("stopped")


def _half_way(task, answer, clock):
    return Answer("stopped", task.start, answer.bound / 2)


def _crash(task, answer, clock):
    raise RunError("the solver crashed")


def _interrupt(task, answer, clock):
    clock.interrupt()
    return Answer("stopped")


def _late(stop):
    def fault(task, answer, clock):
        clock.charge(clock.limit)
        return stop(task, answer, clock)

    return fault


@every_method
@pytest.mark.parametrize("stop", [_empty_handed, _half_way])
def test_the_time_limit_leaves_only_what_is_true(monkeypatch, method, stop):
    for at, solver in _at_every_solve(monkeypatch, method, _late(stop)):
        result = _run(method)
        assert len(solver.asked) == at + 1
        assert result.status == "time_limit"
        assert_truthful(result.frontier, OPTIMA)


@every_method
@pytest.mark.parametrize("stop", [_empty_handed, _half_way])
def test_a_solver_that_stops_early_ends_nothing(monkeypatch, method, stop):
    for _ in _at_every_solve(monkeypatch, method, stop):
        result = _run(method)
        assert result.status == ("optimal" if method in EXACT else "heuristic")
        (assert_exact if method in EXACT else assert_truthful)(result.frontier, OPTIMA)
        assert len(result.frontier.plans) > 3


@every_method
def test_a_crash_keeps_the_points_found(monkeypatch, tmp_path, method, one_model_a_point):
    counts = []
    for _ in _at_every_solve(monkeypatch, method, _crash):
        with pytest.raises(RunError, match="crashed"):
            _run(method, tmp_path)
        saved = read_result(tmp_path / RESULT)
        assert saved.status == "failed"
        assert_truthful(saved.frontier, OPTIMA)
        counts.append(len(saved.frontier.plans))
    assert counts[-1] >= len(OPTIMA) - 3 > counts[0]


@every_method
@pytest.mark.parametrize("fault", [_interrupt, _late(_half_way)], ids=["interrupt", "limit"])
def test_a_resumed_run_redoes_one_step_at_most_and_ends_the_same(
    monkeypatch, tmp_path, method, fault
):
    whole = FakeSolver(monkeypatch)
    expected = _run(method)
    for _, first in _at_every_solve(monkeypatch, method, fault):
        _run(method, tmp_path)
        second = FakeSolver(monkeypatch)
        result = _run(method, tmp_path, resume=True, time_limit=36_000)
        assert points(result.frontier) == points(expected.frontier)
        assert result.status == expected.status
        # The solve that was cut, and the rest of its step: a heuristic's has several rounds.
        assert len(first.asked + second.asked) <= len(whole.asked) + (2 if method in EXACT else 10)


@every_method
def test_every_checkpoint_leads_to_the_same_frontier(monkeypatch, method):
    """What a SIGKILL leaves is one of these."""
    FakeSolver(monkeypatch)
    saved = []

    def save(run):
        saved.append((list(run.frontier.plans), list(run.frontier.bounds), json.dumps(run.state)))

    def finish(run):
        import_module(f"podplan.methods.{method}").solve(run)
        return points(run.frontier), run.frontier.bounds

    options = SolveOptions(method=method, time_limit=3600)
    whole = Run.start(PROBLEM, options)
    whole.on_checkpoint = lambda: save(whole)
    expected = finish(whole)
    assert len(saved) >= len(expected[0]) // 2
    for plans, bounds, state in saved:
        run = Run.start(PROBLEM, options)
        run.frontier, run.state = Frontier(PROBLEM, plans, bounds), json.loads(state)
        assert finish(run) == expected


@pytest.mark.parametrize("method", [*EXACT, "matheuristic"])
@pytest.mark.parametrize(
    ("lie", "cause"),
    [
        (lambda answer: Answer("infeasible"), "called a problem infeasible"),
        (lambda answer: answer._replace(bound=answer.bound + 50), "a bound that a plan refutes"),
    ],
)
def test_a_solver_that_is_caught_out_loses_its_bounds(
    monkeypatch, tmp_path, method, lie, cause, one_model_a_point
):
    FakeSolver(monkeypatch, lambda n, task, answer, clock: lie(answer) if n == 1 else answer)
    with pytest.raises(RunError, match=cause):
        _run(method, tmp_path)
    saved = read_result(tmp_path / RESULT).frontier
    assert len(saved.plans) > 1
    assert not saved.bounds


@every_method
def test_a_plan_is_never_taken_on_the_solvers_word(monkeypatch, method, one_model_a_point):
    rng = np.random.default_rng(0)

    def nonsense(n, task, answer, clock):
        return Answer("optimal", rng.uniform(task.lower, task.upper))

    FakeSolver(monkeypatch, nonsense)
    frontier = solved(PROBLEM, method).frontier
    assert_truthful(frontier, OPTIMA)
    assert not frontier.bounds
