"""A Pareto archive of options: none is as cheap as another and as good in every scenario."""

from typing import NamedTuple

import numpy as np

from podplan.engine.exact.components import Members
from podplan.engine.exact.parameters import STEPS
from podplan.engine.runtime.basics import copy
from podplan.engine.runtime.jit import inlined, inner
from podplan.engine.runtime.meter import Meter, Record, give_up, record, spend
from podplan.model.arrays import Floats, Ints


class OptionArchive(NamedTuple):
    # By option: its open sites, cost, losses by scenario, and each village's site.
    masks: Ints
    costs: Ints
    losses: Floats
    lists: Members
    # There are `count` options. Those before the `first` are finished, and not compared with.
    state: Record

    @classmethod
    def empty(cls, room: int, scenarios: int, villages: int) -> "OptionArchive":
        return cls(
            masks=np.empty(room, np.int64),
            costs=np.empty(room, np.int64),
            losses=np.empty((room, scenarios)),
            lists=np.empty((room, villages), np.int8),
            state=record(first=np.int64, count=np.int64),
        )


@inlined
def no_worse(a: Ints | Floats, b: Ints | Floats, length: int) -> bool:
    k = 0
    while k < length and a[k] <= b[k]:
        k += 1
    return k == length


@inner
def dominated(archive: OptionArchive, meter: Meter, cost: int, losses: Floats) -> bool:
    spend(meter, (archive.state.count - archive.state.first) // STEPS.comparisons_per_step)
    # The latest options are the most like this one, so they are compared first.
    for k in range(archive.state.count - 1, archive.state.first - 1, -1):
        if archive.costs[k] <= cost and no_worse(archive.losses[k], losses, len(losses)):
            return True
    return False


@inner
def insert(
    archive: OptionArchive, meter: Meter, mask: int, cost: int, losses: Floats, goes: Members
) -> None:
    """Add an option unless it is dominated, and drop those that it dominates."""
    if dominated(archive, meter, cost, losses):
        return
    end = archive.state.count
    for k in range(end - 1, archive.state.first - 1, -1):
        if cost <= archive.costs[k] and no_worse(losses, archive.losses[k], len(losses)):
            end -= 1
            archive.masks[k], archive.costs[k] = archive.masks[end], archive.costs[end]
            copy(archive.losses[k], archive.losses[end, : len(losses)])
            copy(archive.lists[k], archive.lists[end, : len(goes)])
    if end == len(archive.masks):
        give_up(meter)
        return
    archive.masks[end], archive.costs[end], archive.state.count = mask, cost, end + 1
    copy(archive.losses[end], losses)
    copy(archive.lists[end], goes)
