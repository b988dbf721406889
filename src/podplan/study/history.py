"""How a cell's frontier grew. Its hypervolume needs a reference point that only the whole study
has, so the job logs the points themselves: a line of JSON for each moment of the run's history.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from podplan.model.arrays import Floats
from podplan.model.frontier import Frontier
from podplan.model.result import Moment

TRACE = "trace.jsonl"


class Step(NamedTuple):
    seconds: float
    # The widest gap among the budgets that the run works on.
    gap: float
    # Cost and uncovered demand of each plan that is new since the last step.
    points: list[tuple[float, float]]


class Tracer:
    """Appends to a cell's trace. A further attempt starts with all the points that it has."""

    def __init__(self, folder: Path, min_cost: float | None) -> None:
        self._path, self._min_cost = folder / TRACE, min_cost
        self._seen: set[tuple[int, float]] = set()

    def __call__(self, moment: Moment, frontier: Frontier) -> None:
        costs, gap = frontier.problem.instance.costs, moment.gap
        if self._min_cost:
            _, ends, values, bounds = frontier.table()
            own = ends >= min(costs.within(self._min_cost), ends[-1])
            gap = float((values - bounds)[own].max() / (values[0] or 1))
        points = {(plan.units, plan.uncovered) for plan in frontier.plans}
        new = [(costs.money(units), value) for units, value in sorted(points - self._seen)]
        # A full disk is for the checkpoint to report. The next step then has these points too.
        with suppress(OSError), self._path.open("a", encoding="utf-8") as file:
            # The line before may have been cut short by a kill.
            file.write("\n" + json.dumps(Step(moment.seconds, gap, new)))
            file.flush()
            self._seen = points


def read_steps(folder: Path, moments: Iterable[float]) -> list[Step]:
    """Those at these seconds. Others are of work that was lost, or of an earlier run."""
    steps: dict[float, Step] = {}
    with suppress(OSError), (folder / TRACE).open(encoding="utf-8", errors="replace") as lines:
        for line in lines:
            with suppress(ValueError, TypeError):
                step = Step(*json.loads(line))
                steps[step.seconds] = step
    return [steps[seconds] for seconds in sorted({*moments} & steps.keys())]


def as_trace(steps: Iterable[Step]) -> bytes:
    return "\n".join(map(json.dumps, steps)).encode()


def side_by_side(traces: Sequence[Sequence[Step]]) -> Iterator[Step]:
    """Shards as one run, as if they had all started at the same moment."""
    gaps = [1.0] * len(traces)
    merged: dict[float, Step] = {}
    for step, k in sorted((step, k) for k, trace in enumerate(traces) for step in trace):
        gaps[k] = step.gap
        earlier = merged[step.seconds].points if step.seconds in merged else []
        merged[step.seconds] = Step(step.seconds, max(gaps), earlier + step.points)
    return iter(merged.values())


def frontiers_at(steps: Iterable[Step]) -> Iterator[tuple[Step, Floats]]:
    """Each step, with the points that none dominates by then."""
    points = np.zeros((0, 2))
    for step in steps:
        points = np.concatenate([points, np.reshape(step.points, (-1, 2))])
        points = points[np.lexsort((points[:, 1], points[:, 0]))]
        least_before = np.minimum.accumulate(np.append(np.inf, points[:, 1]))[:-1]
        points = points[points[:, 1] < least_before]
        yield step, points
