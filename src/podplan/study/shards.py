"""One cell as several jobs: where its frontier is cut, and how the parts become one result."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from podplan.engine.assignment.network import Network
from podplan.engine.runtime.workers import Workers
from podplan.engine.search.sweeps import Sweeps
from podplan.model.clock import Clock
from podplan.model.frontier import Frontier
from podplan.model.options import SolveOptions
from podplan.model.problem import Problem
from podplan.model.result import Moment, Result
from podplan.model.run import Run
from podplan.storage.atomic import write_file
from podplan.storage.merging import merged
from podplan.storage.results import read_result, write_result
from podplan.study import history

_CUTS = "cuts.json"


def cuts_of(problem: Problem, options: SolveOptions, count: int, clock: Clock) -> list[float]:
    """The `count` − 1 budgets, in money, between which the shards have equal work."""
    run = Run(problem, options, clock, Frontier(problem))
    with Workers(1, clock) as workers:
        Sweeps(run, Network.of(problem, any_sites=False), workers, {}).first_pass()
    costs, plans = problem.instance.costs, run.frontier.plans
    low = min(costs.within(options.min_cost or 0), problem.max_budget)
    plans = run.frontier.between(low, problem.max_budget)
    work = np.cumsum(np.diff([plan.sites for plan in plans], prepend=plans[0].sites))
    places = np.searchsorted(work, work[-1] * np.arange(1, count) / count)
    return [max(costs.money(plans[k].units), options.min_cost or 0) for k in places]


def stored_cuts(folder: Path, key: str) -> list[float] | None:
    """Those that the cell's first shard chose. All must use the same, in every attempt."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        return [*map(float, json.loads((folder / _CUTS).read_bytes())[key])]
    return None


def store_cuts(folder: Path, key: str, cuts: Sequence[float]) -> None:
    write_file(folder / _CUTS, json.dumps({key: cuts}).encode())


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
