"""Real solvers that are stopped, stuck, killed or orphaned."""

import os
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from problems import make_problem
from solvers import SOLVERS, hard_problem, solved

from podplan.errors import RunError
from podplan.mip import process
from podplan.mip.oracle import consult
from podplan.model.options import SolveOptions
from podplan.model.run import Run

EASY = make_problem([[0]], [[3]], [2])


def _workers():
    return [p for p in psutil.Process().children() if "podplan.mip.worker" in _command(p)]


def _command(child):
    """Empty once the process has ended."""
    try:
        return child.cmdline()
    except psutil.NoSuchProcess:
        return []


def _wait_for(condition):
    for _ in range(2400):
        if found := condition():
            return found
        time.sleep(0.05)
    raise AssertionError("waited in vain")


def _ask(oracle, **more):
    return oracle.least_uncovered(1, oracle.run.frontier.plans[0], **more)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_solve_out_of_time_is_neither_optimal_nor_infeasible(solver):
    run = Run.start(hard_problem(solver), SolveOptions(solver=solver, time_limit=3600))
    budget = run.problem.max_budget - 1
    with consult(run) as oracle:
        for seconds in (0.4, 0.001, 0.3):
            assert not oracle.least_uncovered(
                budget, run.frontier.plans[0], seconds=seconds
            ).optimal
    assert run.frontier.bound(budget) < run.frontier.best(budget).uncovered
    assert not _workers()


def test_a_stuck_solver_is_ended_and_replaced(monkeypatch):
    monkeypatch.setattr(process, "GRACE_SECONDS", 0.1)
    with consult(Run.start(EASY, SolveOptions())) as oracle:
        _ask(oracle)
        (stuck,) = _workers()
        stuck.suspend()
        assert not _ask(oracle, seconds=0.1).optimal
        assert not stuck.is_running()
        assert _ask(oracle).optimal


@pytest.mark.parametrize(
    ("number", "cause"), [(signal.SIGKILL, "lack of memory"), (signal.SIGTERM, "Terminated")]
)
def test_a_crash_is_named(number, cause):
    with consult(Run.start(EASY, SolveOptions())) as oracle:
        _ask(oracle)
        _workers()[0].send_signal(number)
        with pytest.raises(RunError, match=f"the solver highs crashed: .*{cause}"):
            _ask(oracle)


def test_a_solver_that_cannot_load_is_named(monkeypatch, tmp_path):
    (tmp_path / "pulp.py").write_text("raise ImportError('a library\\nis missing')")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(RunError, match="cbc crashed: ImportError a library is missing"):
        solved(EASY, "epsilon", solver="cbc")


@pytest.mark.parametrize("solver", SOLVERS)
def test_nothing_outlives_a_podplan_that_is_killed_in_mid_solve(solver, tmp_path):
    script = (
        f"from solvers import *; solved(hard_problem({solver!r}), 'epsilon', solver={solver!r})"
    )
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    tests = Path(__file__).parents[1]
    with psutil.Popen([sys.executable, "-c", script], cwd=tests, env=environment) as podplan:

        def busy():
            family = podplan.children(recursive=True)
            with suppress(psutil.NoSuchProcess):
                if family and family[-1].cpu_times().user > (0.3 if len(family) > 1 else 1.2):
                    return family

        try:
            family = _wait_for(busy)
        finally:
            podplan.kill()
    _wait_for(lambda: not any(map(_command, family)))
    assert not list(tmp_path.iterdir())
