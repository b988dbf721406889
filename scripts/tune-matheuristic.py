"""Compare the matheuristic's rounding rules and branching radii on the generated region.

At each budget the LP relaxation is rounded and local branching runs until it finds nothing better.
"""

import os
from statistics import fmean

from podplan.methods.matheuristic import local_branching
from podplan.mip.oracle import consult
from podplan.mip.starts import rounded
from podplan.model.options import ROUNDINGS, SolveOptions
from podplan.model.plan import Plan
from podplan.model.problem import Problem
from podplan.model.risk import Risk
from podplan.model.run import Run
from podplan.reading.inputs import InputOptions, load_inputs

VILLAGES = 90
SITES_OPEN = (5, 10, 15, 20, 25, 30)
RADII = (1, 2, 4)
_NO_LIMIT = 1e6


def main() -> None:
    inputs = load_inputs(InputOptions(synthetic=VILLAGES))
    problem = Problem(inputs.instance, inputs.scenarios, Risk.of("cvar", 0.7, inputs.scenarios))
    with consult(_run(problem)) as oracle:
        demand = oracle.run.frontier.plans[0].uncovered
        shares = {b: oracle.relaxation(oracle.model.f2, b)[oracle.model.y] for b in SITES_OPEN}

    def mean_left(plans: list[Plan]) -> str:
        return f"{fmean(plan.uncovered for plan in plans) / demand:.3%} uncovered"

    for rule in ROUNDINGS:
        plans = [rounded(problem, shares[b], b, rule, seed) for b in shares for seed in range(10)]
        print(f"rounding {rule}: {mean_left(plans)}", flush=True)
    for radius in RADII:
        before = _cpu_seconds()
        starts = {b: rounded(problem, shares[b], b, SolveOptions.rounding, 0) for b in shares}
        with consult(_run(problem, branching_radius=radius)) as oracle:
            plans = [local_branching(oracle, plan, budget) for budget, plan in starts.items()]
        print(
            f"radius {radius}: {mean_left(plans)}, {_cpu_seconds() - before:.1f} CPU s", flush=True
        )


def _run(problem: Problem, **options: int) -> Run:
    return Run.start(problem, SolveOptions(time_limit=_NO_LIMIT, point_limit=_NO_LIMIT, **options))


def _cpu_seconds() -> float:
    """Of this process and of the solvers that have ended."""
    return sum(os.times()[:4])


if __name__ == "__main__":
    main()
