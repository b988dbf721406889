"""The cell that computes the value of information. Each of its parts is a run that can resume."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from podplan.engine.assignment import assign
from podplan.errors import RunError
from podplan.files.atomic import write_file
from podplan.measures.information import Point, mean_demand, value_of_information
from podplan.model.arrays import Bools, Ints
from podplan.model.clock import Clock
from podplan.model.frontier import Frontier
from podplan.model.inputs import Inputs
from podplan.model.options import SolveOptions
from podplan.model.plan import Plan
from podplan.model.problem import Problem
from podplan.model.scenarios import Scenarios
from podplan.solving import Say, run_method
from podplan.study.cells import INFORMATION_FILE, MEAN_VALUE
from podplan.study.record import DONE

# Shares of the cell's time limit. What they leave is for assigning villages to fixed sites.
_OWN, _RISK_NEUTRAL, _MEAN_VALUE, _FORESEEN = 0.2, 0.2, 0.1, 0.4


def run_information(
    inputs: Inputs, options: SolveOptions, out: Path, say: Say
) -> tuple[str, float]:
    """The cell's status and seconds. `out` is also the result folder of the RRP frontier."""
    parts: list[tuple[str, float]] = []

    def solve(folder: Path, share: float, scenarios: Scenarios, risk: str = "mean") -> Frontier:
        part = replace(options, risk=risk, time_limit=share * options.time_limit)
        data = replace(inputs, scenarios=scenarios)
        result = run_method(data, part, out=folder, resume=True, say=say)
        if result.status not in DONE:
            raise RunError(f"it was {result.status}")
        parts.append((result.status, result.seconds))
        return result.frontier

    scenarios = inputs.scenarios
    frontier = risk_neutral = solve(out, _OWN, scenarios, options.risk)
    if frontier.problem.risk.kind == "worst" or frontier.problem.risk.alpha:
        risk_neutral = solve(out / "risk-neutral", _RISK_NEUTRAL, scenarios)
    mean_value = solve(out / MEAN_VALUE, _MEAN_VALUE, mean_demand(scenarios))
    foreseen = [
        solve(
            out / "foreseen" / str(s + 1), _FORESEEN / len(scenarios), Scenarios((name,), row[None])
        )
        for s, (name, row) in enumerate(zip(scenarios.names, scenarios.demand, strict=True))
    ]
    clock = Clock(options.time_limit)
    clock.charge(sum(seconds for _, seconds in parts))

    def assign_in_time(problem: Problem, opened: Bools) -> tuple[Plan, Ints]:
        if clock.expired():
            return Plan.nearest(problem, opened), np.zeros(len(scenarios), dtype=np.int64)
        return assign(problem, opened)

    points = value_of_information(
        frontier,
        foreseen=foreseen,
        mean_value=mean_value,
        risk_neutral=risk_neutral,
        assign=assign_in_time,
    )
    write_file(out / INFORMATION_FILE, pd.DataFrame(map(_row, points)).to_parquet())
    if frontier.proved() and all(point.proved for point in points):
        return "optimal", clock.elapsed()
    stopped = clock.expired() or any(status == "time_limit" for status, _ in parts)
    return "time_limit" if stopped else "heuristic", clock.elapsed()


def _row(point: Point) -> dict[str, float]:
    row = {"cost": point.cost, "proved": point.proved, "plans_proved": point.plans_proved}
    for name, (low, high) in point.measures().items():
        row |= {f"{name}_low": low, f"{name}_high": high}
    return row
