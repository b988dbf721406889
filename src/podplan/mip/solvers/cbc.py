"""CBC, through PuLP. It gets no warm start: it has returned wrong optima from them."""

import time
from pathlib import Path

import numpy as np
import pulp

from podplan.mip.in_pulp import PulpModel
from podplan.mip.program import TOLERANCE, Answer, Program, Solve, Task


def load(program: Program) -> Solve:
    base = PulpModel(program)

    def solve(task: Task) -> Answer:
        limits = ((None, limit) for limit in task.limits)
        model = base.posed(task.objective, task.lower, task.upper, limits)
        started = time.monotonic()
        try:
            model.solve(_command(task))
        except pulp.PulpSolverError as error:
            raise RuntimeError("the CBC program ended without writing a solution") from error
        # Out of time, CBC takes an unfinished LP for an infeasible one, and draws conclusions.
        late = time.monotonic() > task.deadline - 0.01 * (task.deadline - started)
        values = np.array([variable.varValue or 0.0 for variable in base.variables])
        # PuLP's `status` is Optimal for a stopped run too.
        if model.sol_status == pulp.LpSolutionOptimal and not late:
            return Answer("optimal", values, _objective())
        if model.status == pulp.LpStatusInfeasible and not late:
            return Answer("infeasible")
        found = model.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible)
        return Answer("stopped", values if found else None)

    return solve


def _command(task: Task) -> pulp.COIN_CMD:
    return pulp.COIN_CMD(
        path=pulp.PULP_CBC_CMD.pulp_cbc_path,
        mip=not task.relaxed,
        msg=False,
        timeLimit=max(task.deadline - time.monotonic(), 1e-3),
        timeMode="elapsed",
        gapRel=0,
        gapAbs=0,
        # CBC reads 100 and more as a mode.
        threads=min(task.threads, 99) if task.threads > 1 else None,
        # A seed of 0 would mean the time of day.
        options=[
            f"randomCbcSeed {task.seed + 1}",
            f"integerTolerance {TOLERANCE}",
            f"increment {TOLERANCE}",
            # Its flow and knapsack covers cut off the optimum about once in 600 solves.
            "flowCoverCuts off",
            "knapsackCuts off",
        ],
        # In the worker's own folder.
        keepFiles=True,
    )


def _objective() -> float:
    """From the solution's first line: the variables below it have only eight digits."""
    with Path("model-pulp.sol").open() as solution:
        return float(solution.readline().split()[-1])
