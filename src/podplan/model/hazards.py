"""Hazards as copies of villages, so that no method needs to know of them.

A village has a copy for each outcome (no hazard, or one of them). The copy has that outcome's
reach, and has demand only in that outcome's scenarios. Every assignment rule then means the right
thing: under `fixed`, for example, each outcome gets a list of its own.

The first rows are the real villages, with the first outcome's reach. The further copies have no
population, so sums of people stay right. Outcomes share a copy where that changes no plan's value.
A `Problem` makes the copies, and whatever shows villages to a user goes back through `Copies`.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from podplan.model.arrays import Bools, Ints
from podplan.model.assignment import Rule
from podplan.model.instance import UNLIMITED, Instance, first_villages
from podplan.model.reach import Reach
from podplan.model.scenarios import Scenarios
from podplan.model.wholes import taken


@dataclass(frozen=True, eq=False)
class Copies:
    """The way from an instance's rows to its real villages. With no hazards they are the same."""

    real: Instance
    # By outcome and real village: the row of its copy.
    rows: Ints

    @classmethod
    def of(cls, instance: Instance) -> "Copies":
        if instance.copies is None:
            shape = len(instance.outcomes), len(instance.villages)
            return cls(instance, np.broadcast_to(np.arange(shape[1]), shape))
        count = instance.copies.shape[1]
        real = replace(
            instance,
            villages=taken(instance.villages, np.arange(count)),
            population=instance.population[:count],
            reach=first_villages(instance.reach, count),
            copies=None,
        )
        vars(real)["costs"] = instance.costs
        return cls(real, instance.copies)

    def total(self, values: NDArray[Any]) -> NDArray[Any]:
        """By real village, along the last axis: the sum over its copies."""
        totals = values[..., : self.rows.shape[1]].copy()
        for rows, new in zip(self.rows[1:], _new(self.rows)[1:], strict=True):
            totals[..., new] += values[..., rows[new]]
        return totals

    def under(self, values: NDArray[Any], outcome: int = 0) -> NDArray[Any]:
        """By real village, along the last axis: the value of its copy for this outcome."""
        return np.asarray(values[..., self.rows[outcome]])

    def assignment(self, scenarios: Scenarios, assignment: NDArray[Any]) -> NDArray[Any]:
        """By scenario and real village: the site of its copy for that scenario's outcome."""
        if scenarios.outcome is None:
            return assignment
        return np.take_along_axis(assignment, self.rows[scenarios.outcome], axis=1)


def with_copies(instance: Instance, scenarios: Scenarios, rule: Rule) -> tuple[Instance, Scenarios]:
    """Either may have its copies already, and is then returned as it is."""
    if not instance.hazards:
        return instance, scenarios
    if instance.copies is None:
        instance = copied(instance, _rows(instance, rule))
    assert instance.copies is not None
    if scenarios.demand.shape[1] == len(instance.villages):
        return instance, scenarios
    if scenarios.outcome is None:
        raise ValueError("with hazards, each scenario must have an outcome")
    demand = np.zeros((len(scenarios), len(instance.villages)), dtype=np.int64)
    np.put_along_axis(demand, instance.copies[scenarios.outcome], scenarios.demand, axis=1)
    return instance, replace(scenarios, demand=demand)


def size_with_copies(real: Instance) -> tuple[int, int]:
    """The villages and the pairs in reach under `fixed`, which shares the fewest copies."""
    new = _new(_rows(real, Rule.FIXED))
    pairs = (row[each.reach.village].sum() for row, each in zip(new, real.outcomes, strict=True))
    return int(new.sum()), int(sum(pairs))


def copied(real: Instance, rows: Ints) -> Instance:
    """The instance whose copies have these rows. New rows rise by outcome, and then by village."""
    new = _new(rows)
    pieces = []
    for outcome, row, is_new in zip(real.outcomes, rows, new, strict=True):
        reach = outcome.reach
        kept = is_new[reach.village]
        pieces.append((row[reach.village[kept]], reach.site[kept], reach.km[kept]))
    village = np.nonzero(new)[1]
    return replace(
        real,
        villages=taken(real.villages, village),
        population=np.pad(real.population, (0, len(village) - len(real.villages))),
        reach=Reach(*map(np.concatenate, zip(*pieces, strict=True))),
        copies=rows,
    )


def _new(rows: Ints) -> Bools:
    """By outcome and real village: whether no earlier outcome has this copy."""
    new = np.ones(rows.shape, dtype=bool)
    new[1:] = rows[1:] > np.maximum.accumulate(rows, axis=0)[:-1]
    return new


def _rows(real: Instance, rule: Rule) -> Ints:
    """A village shares the copy of an earlier outcome in which it has the very same walks.

    Under `fixed` that would tie the outcomes' lists together, which matters wherever a site can
    be full. So there it shares only if none of its sites has a limit.
    """
    outcomes, count = real.outcomes, len(real.villages)
    rows, used = np.full((len(outcomes), count), -1), 0
    for k, outcome in enumerate(outcomes):
        reach, may_share = outcome.reach, np.ones(count, dtype=bool)
        if rule.directed and not rule.adapts:
            may_share[reach.village[real.capacity[reach.site] < UNLIMITED]] = False
        for earlier in range(k):
            if (waiting := may_share & (rows[k] < 0)).any():
                same = waiting & _same_walks(reach, outcomes[earlier].reach, count)
                rows[k, same] = rows[earlier, same]
        new = np.flatnonzero(rows[k] < 0)
        rows[k, new] = used + np.arange(len(new))
        used += len(new)
    return rows


def _same_walks(one: Reach, other: Reach, villages: int) -> Bools:
    same = np.bincount(one.village, minlength=villages) == np.bincount(
        other.village, minlength=villages
    )
    here, there = same[one.village], same[other.village]
    differs = (one.site[here] != other.site[there]) | (one.km[here] != other.km[there])
    same[one.village[here][differs]] = False
    return np.asarray(same)
