"""One cell as several jobs: where its frontier is cut, and how the parts become one result."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from podplan.engine.auto import first_plans
from podplan.model.arrays import Floats, Ints
from podplan.model.clock import Clock
from podplan.model.frontier import Frontier
from podplan.model.options import SolveOptions
from podplan.model.problem import Problem
from podplan.model.result import Moment, Result
from podplan.model.run import Run
from podplan.storage.atomic import write_file
from podplan.storage.checkpoint import write_result
from podplan.storage.folder import writing
from podplan.storage.merging import merged
from podplan.storage.results import read_result
from podplan.study import history

_CUTS = "cuts.json"
# Shards that start together take turns to store their cuts.
_TURN_SECONDS = 120
# The slope is taken over so many pieces of the frontier, since that of single steps is noisy.
_PIECES = 64
# The work on a budget with a narrow gap, as a share of that on the widest.
_LEAST_WORK = 0.1
# A larger plan takes longer to improve, so the work up to it grows with this power of its sites.
_GROWTH = 1.5


def cuts_of(problem: Problem, options: SolveOptions, count: int, clock: Clock) -> list[float]:
    """The `count` − 1 budgets, in money, between which the shards have equal work."""
    run = Run(problem, options, clock, Frontier(problem))
    first_plans(run)
    costs, lowest = problem.instance.costs, options.min_cost or 0
    plans = run.frontier.between(costs.within(lowest), problem.max_budget)
    sites, units, uncovered = np.array([(p.sites, p.units, p.uncovered) for p in plans]).T
    cuts = equal_work(sites, units, uncovered, count)
    return [max(costs.money(cut), lowest) for cut in cuts.tolist()]


def equal_work(sites: Floats, units: Floats, uncovered: Floats, count: int) -> Ints:
    """Cuts a rough frontier. The search works on budgets one site apart, and most at wide gaps.

    A plan that wastes a given share of its money has a gap in proportion to its cost times the
    frontier's slope. That product stands in for the gap, which is not known yet.
    """
    if len(units) < 2:
        return np.full(count - 1, int(units[0]))
    ends = np.unique(np.linspace(0, len(units) - 1, _PIECES + 1).round().astype(int))
    sites, units, uncovered = sites[ends], units[ends], uncovered[ends]
    gaps = (units[1:] + units[:-1]) / 2 * -np.diff(uncovered) / np.diff(units)
    work = np.diff(sites**_GROWTH).clip(1) * np.maximum(gaps / gaps.max(), _LEAST_WORK)
    so_far = np.append(0, np.cumsum(work))
    cuts = np.interp(so_far[-1] * np.arange(1, count) / count, so_far, units)
    return np.asarray(cuts.round(), dtype=np.int64)


def stored_cuts(folder: Path, key: str) -> list[float] | None:
    """Those that the cell's first shard chose. All must use the same, in every attempt."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        return [*map(float, json.loads((folder / _CUTS).read_bytes())[key])]
    return None


def agree_on_cuts(folder: Path, key: str, cuts: list[float]) -> list[float]:
    """Stores these, unless another shard was quicker. Returns those that count."""
    with writing(folder, wait=_TURN_SECONDS):
        if (earlier := stored_cuts(folder, key)) is not None:
            return earlier
        write_file(folder / _CUTS, json.dumps({key: cuts}).encode())
    return cuts


def options_of(options: SolveOptions, cuts: Sequence[float], shard: int) -> SolveOptions:
    """The options of a shard, which is counted from 1."""
    ends = [options.min_cost, *cuts, options.max_cost]
    return replace(options, min_cost=ends[shard - 1], max_cost=ends[shard])


def merge(folders: Sequence[Path], out: Path, options: SolveOptions) -> Result:
    """Its seconds are the shards' sum, and its history has them side by side."""
    parts = [read_result(folder) for folder in folders]
    result = merged(parts, [folder.name for folder in folders])
    traces = [
        history.read_steps(folder, (moment.seconds for moment in part.history))
        for folder, part in zip(folders, parts, strict=True)
    ]
    steps = list(history.side_by_side(traces))
    moments = [Moment(s.seconds, len(points), s.gap) for s, points in history.frontiers_at(steps)]
    end = max(part.history[-1].seconds for part in parts)
    last = result.history[-1]._replace(seconds=end)
    settings = result.settings | {"min_cost": options.min_cost}
    result = replace(result, settings=settings, history=(*moments[:-1], last))
    write_file(out / history.TRACE, history.as_trace(steps))
    write_result(out, result)
    return result
