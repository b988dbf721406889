"""Gurobi, through its package `gurobipy`."""

import time
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB
from scipy.sparse import csr_array

from podplan.mip.program import TOLERANCE, Answer, Program, Solve, Task


def load(program: Program) -> Solve:
    shape = len(program.lower), len(program.integer)
    matrix = csr_array((program.value, program.column, program.row_starts()), shape)
    senses, sides = program.senses()

    def solve(task: Task) -> Answer:
        # Gurobi's type hints leave out sparse matrices and arrays of starts.
        model: Any = gurobipy.Model()
        with model:
            kinds = np.where(program.integer & (not task.relaxed), GRB.INTEGER, GRB.CONTINUOUS)
            variables = model.addMVar(shape[1], task.lower, task.upper, task.objective, kinds)
            model.addMConstr(matrix, variables, senses, sides)
            for limit in task.limits:
                model.addConstr(limit.values @ variables[limit.columns] <= limit.upper)
            if task.start is not None:
                variables.Start = task.start
            _configure(model, task)
            try:
                model.optimize()
            except gurobipy.GurobiError as error:
                if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
                    raise PermissionError(program.beyond_licence(2000)) from error
                raise
            return _answer(model, task)

    return solve


def _configure(model: gurobipy.Model, task: Task) -> None:
    settings = model.Params
    settings.OutputFlag = 0
    settings.Threads, settings.Seed = task.threads, task.seed
    settings.TimeLimit = max(task.deadline - time.monotonic(), 1e-3)
    settings.MIPGap = settings.MIPGapAbs = 0
    settings.IntFeasTol = settings.FeasibilityTol = settings.OptimalityTol = TOLERANCE


def _answer(model: gurobipy.Model, task: Task) -> Answer:
    if model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD):
        return Answer("infeasible")
    if not model.SolCount:
        return Answer("stopped")
    # After numerical trouble the bound is not believed.
    bounded = not task.relaxed and model.Status in (GRB.OPTIMAL, GRB.TIME_LIMIT)
    status = "optimal" if model.Status == GRB.OPTIMAL else "stopped"
    return Answer(status, np.array(model.getAttr("X")), model.ObjBound if bounded else -np.inf)
