"""The two MIPs of a covering problem.

    min  max_k Σ_i q_ik z_i    with  z_i + Σ_j a_ij y_j ≥ 1  and  Σ_j γ_j y_j ≤ budget
    min  Σ_j γ_j y_j           with        Σ_j a_ij y_j ≥ 1  for each row in reach

y is binary, z_i says that row i is left out, and k is a weighting of the scenarios.
"""

import time
from typing import NamedTuple

import numpy as np

from podplan.mip.budget import BudgetRows
from podplan.mip.covering.cover import Cover
from podplan.mip.parameters import SCALING
from podplan.mip.process import SolverProcess
from podplan.mip.program import TOLERANCE, Builder, Label, Limit, Task
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.run import Run


class Solved(NamedTuple):
    """`sites` are numbered as in the problem. `bound` is lowered by the solver's tolerances."""

    sites: Ints | None
    bound: float
    optimal: bool


class Models:
    def __init__(self, run: Run, solver: SolverProcess) -> None:
        self._run, self._solver = run, solver

    def least_left_out(self, cover: Cover, budget: int, start: Bools, seconds: float) -> Solved:
        builder, (rows, columns), pairs = Builder(), cover.matrix.shape, cover.matrix.tocoo()
        scale = _scale(cover.people.sum(axis=0).max())
        people, i = scale * cover.people, np.arange(rows)
        y = builder.columns(Label("y"), columns, 1, integer=True)
        spending = BudgetRows(builder, y, cover.units)
        z = builder.columns(Label("z"), rows, 1, integer=False)
        builder.rows(Label("cover"), rows, (i, z, 1), (pairs.row, y[pairs.col], 1), lower=1)
        # The objective is the first weighting's loss, plus the most that another's is above it.
        above = people[:, 1:] - people[:, :1]
        excess = builder.columns(Label("excess"), min(1, above.shape[1]), np.inf, integer=False)
        for more in above.T:
            builder.rows(Label("weighting"), 1, (0, z, more), (0, excess, -1), upper=0)
        objective, values = np.zeros((2, len(builder.upper)))
        objective[z], objective[excess] = people[:, 0], 1
        values[y], values[z] = start, cover.missed(start)
        values[spending.carries] = spending.carried(start, budget)
        values[excess] = (values[z] @ above).max(initial=0)
        limits = spending.limits(budget)
        return self._solve(cover, builder, objective, scale, limits, values, seconds)

    def least_cost(self, cover: Cover, start: Bools, seconds: float) -> Solved:
        builder, pairs = Builder(), cover.matrix[np.flatnonzero(cover.reachable)].tocoo()
        y = builder.columns(Label("y"), len(cover.sites), 1, integer=True)
        builder.rows(Label("cover"), pairs.shape[0], (pairs.row, y[pairs.col], 1), lower=1)
        scale = _scale(cover.units.max())
        costs = scale * cover.units.astype(np.float64)
        return self._solve(cover, builder, costs, scale, [], start.astype(float), seconds)

    def _solve(
        self,
        cover: Cover,
        builder: Builder,
        objective: Floats,
        scale: float,
        limits: list[Limit],
        start: Floats,
        seconds: float,
    ) -> Solved:
        clock, options = self._run.clock, self._run.options
        task = Task(
            objective=objective,
            lower=np.zeros(len(objective)),
            upper=builder.upper,
            limits=tuple(limits),
            start=start,
            deadline=time.monotonic() + min(seconds, clock.remaining()),
            threads=options.threads,
            seed=options.seed % 2**30,
        )
        program = builder.program()
        status, values, bound = self._solver.solve(program, task, clock)
        sites = None if values is None else cover.sites[values[: len(cover.sites)] > 0.5]
        error = TOLERANCE * (
            objective.sum() + len(objective) + np.abs(program.value).max(initial=0)
        )
        return Solved(sites, (bound - error) / scale, status == "optimal")


def _scale(largest: float) -> float:
    """The power of two that brings figures within a floating-point solver's range."""
    return 0.5 ** (int(largest) // SCALING.max_people).bit_length()
