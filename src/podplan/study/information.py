"""The cell that computes the value of information. Each of its parts is a run that can resume."""

import math
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from podplan.engine import warmup
from podplan.engine.assignment.plans import assign
from podplan.errors import RunError
from podplan.measures.information import Point, mean_demand, value_of_information
from podplan.model.arrays import Bools, Ints
from podplan.model.frontier import Frontier
from podplan.model.inputs import Inputs
from podplan.model.options import SolveOptions
from podplan.model.plan import Plan
from podplan.model.problem import Problem
from podplan.model.scenarios import Scenarios
from podplan.running.solving import Say, run_method
from podplan.storage.atomic import write_file
from podplan.study.cells import INFORMATION_FILE, MEAN_VALUE
from podplan.study.job_end import JobClock, stop_if_past
from podplan.study.record import DONE

# Shares of the time limit. The last quarter is for assigning villages to the EA and SP sites.
_MEAN_VALUE, _FORESEEN, _RISK_NEUTRAL, _OWN = 0.1, 0.3, 0.15, 0.2
# Saving a shorter part would take much of its time.
_WORTH_SAVING_SECONDS = 1


def run_information(
    inputs: Inputs, options: SolveOptions, out: Path, say: Say, end: float = math.inf
) -> tuple[str, float]:
    """The cell's status and seconds. `out` is also the result folder of the RRP frontier.

    Every part is under the cell's assignment rule. `end` is when the job must stop.
    """
    started = time.monotonic()
    scenarios, parts = inputs.scenarios, _Parts(inputs, options, say, end)
    mean_value = parts.solve(mean_demand(scenarios), _MEAN_VALUE, out / MEAN_VALUE)
    foreseen, share = [], _FORESEEN / len(scenarios)
    cut_into_jobs = end - started < options.time_limit
    saved = cut_into_jobs or share * options.time_limit >= _WORTH_SAVING_SECONDS
    for s, name in enumerate(scenarios.names):
        folder = out / "foreseen" / str(s + 1) if saved else None
        outcome = None if scenarios.outcome is None else scenarios.outcome[[s]]
        alone = Scenarios((name,), scenarios.demand[[s]], outcome=outcome)
        foreseen.append(parts.solve(alone, share, folder))
    if options.risk == "mean" or (options.risk == "cvar" and options.alpha == 0):
        frontier = risk_neutral = parts.solve(scenarios, _RISK_NEUTRAL + _OWN, out, options.risk)
    else:
        risk_neutral = parts.solve(scenarios, _RISK_NEUTRAL, out / "risk-neutral")
        frontier = parts.solve(scenarios, _OWN, out, options.risk)
    if end - time.monotonic() < parts.clock.remaining():
        # The last step cannot be saved halfway, so it gets at least half of a job.
        stop_if_past((started + end) / 2)
    points = value_of_information(
        frontier,
        foreseen=foreseen,
        mean_value=mean_value,
        risk_neutral=risk_neutral,
        assign=parts.assign,
    )
    write_file(out / INFORMATION_FILE, pd.DataFrame(map(_row, points)).to_parquet())
    unproved = "time_limit" if parts.stopped else "heuristic"
    return "optimal" if all(point.proved for point in points) else unproved, parts.clock.elapsed()


class _Parts:
    """Runs under one time limit. What one leaves of its share goes to those after it."""

    def __init__(self, inputs: Inputs, options: SolveOptions, say: Say, end: float) -> None:
        self._inputs, self._options, self._say, self._end = inputs, options, say, end
        self._shares_left = 1.0
        self.clock = JobClock(options.time_limit, end)
        self.stopped = False
        warmup.prepare(self.clock, say)

    def solve(
        self, scenarios: Scenarios, share: float, out: Path | None, risk: str = "mean"
    ) -> Frontier:
        started, seconds = self.clock.elapsed(), self.clock.remaining() * share / self._shares_left
        stop_if_past(self._end)
        result = run_method(
            replace(self._inputs, scenarios=scenarios),
            replace(self._options, risk=risk),
            out=out,
            resume=True,
            clock=JobClock(seconds, self._end),
            say=self._say,
        )
        if result.status not in DONE:
            stop_if_past(self._end)
            raise RunError(f"it was {result.status}; a rerun goes on from where it stopped")
        # Whatever is more than has just passed was spent by earlier attempts.
        self.clock.charge(max(0.0, result.seconds - (self.clock.elapsed() - started)))
        self._shares_left -= share
        self.stopped |= result.status == "time_limit"
        return result.frontier

    def assign(self, problem: Problem, opened: Bools) -> tuple[Plan, Ints]:
        if not self.clock.expired():
            return assign(problem, opened)
        self.stopped = True
        return Plan.nearest(problem, opened), np.zeros(len(problem.scenarios), dtype=np.int64)


def _row(point: Point) -> dict[str, float]:
    row = {"cost": point.cost, "proved": point.proved, "plans_proved": point.plans_proved}
    for name, (low, high) in point.measures().items():
        row |= {f"{name}_low": low, f"{name}_high": high}
    return row
