"""The ε-constraint method (the paper's Algorithm 1): every point in turn, from Z^B to Z^T.

Budgets are in cost units, so the step d is 1.
"""

from podplan.mip.exact import Lexmin
from podplan.mip.formulation import MODELLED
from podplan.mip.oracle import consult
from podplan.model.run import Run

SUPPORTS = MODELLED


def solve(run: Run) -> None:
    with consult(run) as oracle:
        lexmin = Lexmin(oracle)
        if "epsilon" not in run.state:
            _, bottom = lexmin.endpoints()
            run.checkpoint(epsilon=bottom.units - 1)
        while run.state["epsilon"] > oracle.least_budget:
            plan = lexmin.uncovered_first(run.state["epsilon"])
            run.checkpoint(epsilon=plan.units - 1)
