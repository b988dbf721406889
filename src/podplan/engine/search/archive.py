"""A Pareto archive: the frontier as a search sees it, and a journal of the states that beat it."""

from typing import NamedTuple

import numpy as np

from podplan.engine.assignment.allocation import Allocation
from podplan.engine.assignment.journal import Journal
from podplan.engine.runtime.basics import add_step, last_within
from podplan.engine.runtime.containers import Scalars, scalars
from podplan.engine.runtime.jit import inlined
from podplan.engine.search.parameters import STRETCH
from podplan.model.arrays import Floats, Ints


class Archive(NamedTuple):
    # The baseline runs through plans known at the start. Its slope is the rate on cost.
    baseline_costs: Ints
    baseline_values: Floats
    # The falling staircase of all that is known now, with its number of `points`.
    costs: Ints
    values: Floats
    staircase: Scalars
    # A state that dominates no point must be this far below the staircase to be kept.
    spacing: float
    journal: Journal

    @classmethod
    def of(
        cls, costs: Ints, values: Floats, stride: int, spacing: float, alloc: Allocation
    ) -> "Archive":
        """The baseline takes every `stride`-th plan: on a long frontier single steps are noise."""
        room = len(alloc.opened) + STRETCH.spare_points
        corners = np.unique([*range(0, len(costs), stride), len(costs) - 1])
        return cls(
            baseline_costs=costs[corners],
            baseline_values=values[corners],
            costs=np.append(costs, np.zeros(room, np.int64)),
            values=np.append(np.minimum.accumulate(values), np.zeros(room)),
            staircase=scalars(points=len(costs)),
            spacing=spacing,
            journal=Journal.starting_at(alloc),
        )


@inlined
def baseline(archive: Archive, cost: int) -> float:
    costs, values = archive.baseline_costs, archive.baseline_values
    k = max(0, last_within(costs, 0, len(costs), cost))
    if k == len(costs) - 1:
        return float(values[k])
    slope = (values[k + 1] - values[k]) / (costs[k + 1] - costs[k])
    return float(values[k] + slope * (cost - costs[k]))


@inlined
def admits(archive: Archive, cost: int, value: float) -> bool:
    costs, values, points = archive.costs, archive.values, archive.staircase.points
    k = last_within(costs, 0, points, cost)
    if k < 0 or value >= values[k] * (1 - 1e-13) or points == len(costs):
        return False
    if costs[k] == cost or k + 1 == points:
        return True
    return bool(value <= values[k + 1] or value <= values[k] - archive.spacing)


@inlined
def insert(archive: Archive, cost: int, value: float) -> None:
    staircase = archive.staircase
    staircase.points = add_step(archive.costs, archive.values, staircase.points, cost, value)
