"""A solver inside OR-Tools that ends a solve with an error."""

import time

import numpy as np
import pytest

from podplan.mip.program import Builder, Label, Task
from podplan.mip.solvers import highs, mathopt


def solve_after_errors(monkeypatch, errors):
    """min x with 2x ≥ 3, x whole. Returns the answer, and each try's seed and warm starts."""
    real, tries = mathopt.solver.solve, []

    def faulty(model, kind, setup, settings, hints, *rest):
        tries.append((settings.random_seed, len(hints.solution_hints)))
        if len(tries) <= errors:
            raise RuntimeError("kError")
        return real(model, kind, setup, settings, hints, *rest)

    monkeypatch.setattr(mathopt.solver, "solve", faulty)
    builder = Builder()
    builder.rows(Label("r"), 1, ([0], builder.columns(Label("x"), 1, 9, integer=True), 2), lower=3)
    one = np.ones(1)
    deadline = time.monotonic() + 600
    task = Task(
        objective=one, lower=0 * one, upper=9 * one, limits=(), start=5 * one, deadline=deadline
    )
    return highs.load(builder.program())(task), tries


def test_an_error_is_tried_again_on_another_path(monkeypatch):
    answer, tries = solve_after_errors(monkeypatch, 2)
    assert (answer.status, answer.bound) == ("optimal", 2)
    assert tries == [(0, 1), (1, 0), (2, 0)]


def test_an_error_that_stays_is_raised(monkeypatch):
    with pytest.raises(RuntimeError, match="kError"):
        solve_after_errors(monkeypatch, 3)
