"""A plan: the open sites, who goes where in each scenario, and what that is worth."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from podplan.model.arrays import Bools, Ints
from podplan.model.changes import NOWHERE, Changes, Int32s, decode_in_turn
from podplan.model.problem import Problem

__all__ = ["NOWHERE", "Plan", "in_turn", "losses_of", "opened_in_turn"]


@dataclass(frozen=True, eq=False, slots=True)
class Plan:
    """`opened`, `listed` and `assignment` are decoded at each use. For many plans see `in_turn`."""

    changes: Changes
    # The number of open sites, and what they cost.
    sites: int
    units: int
    # People uncovered: by scenario, and under the risk measure.
    losses: Ints
    uncovered: float

    @classmethod
    def build(cls, problem: Problem, opened: Bools, assignment: NDArray[Any]) -> "Plan":
        """`assignment[s, i]` is village i's site in scenario s, or NOWHERE.

        One list for all scenarios may be given as `assignment[i]`.
        """
        opened, lists = opened | problem.instance.already_open, np.atleast_2d(assignment)
        if (lists == lists[0]).all():
            lists = lists[:1]
        losses = losses_of(problem, opened, lists)
        units = int(problem.instance.costs.units[opened].sum())
        changes = Changes.root(opened, lists)
        return cls(changes, int(opened.sum()), units, losses, problem.risk.value(losses))

    @classmethod
    def nearest(cls, problem: Problem, opened: Bools) -> "Plan":
        """A valid plan with no search: every village goes to its nearest open site."""
        instance, reach = problem.instance, problem.instance.reach
        live = np.flatnonzero((opened | instance.already_open)[reach.site])
        live = live[np.argsort(reach.km[live], kind="stable")]
        village, first = np.unique(reach.village[live], return_index=True)
        listed = np.full(len(instance.villages), NOWHERE)
        listed[village] = reach.site[live[first]]
        return cls.build(problem, opened, listed)

    @property
    def opened(self) -> Bools:
        return self.changes.opened()

    @property
    def assignment(self) -> Ints:
        """By scenario and village."""
        shape = len(self.losses), self.changes.shape.villages
        return np.broadcast_to(self.changes.lists(), shape).astype(np.int64, order="C")

    @property
    def listed(self) -> Ints:
        """Each village's site in the first scenario: the plan's one list, if its rule has one."""
        return np.asarray(self.changes.lists()[0], np.int64)


def in_turn(plans: Iterable[Plan]) -> Iterator[tuple[Bools, Int32s]]:
    """Each plan's open sites and its lists: a row per scenario, or one row if they all agree."""
    return decode_in_turn((plan.changes for plan in plans), with_lists=True)


def opened_in_turn(plans: Iterable[Plan]) -> Iterator[Bools]:
    decoded = decode_in_turn((plan.changes for plan in plans), with_lists=False)
    return (opened for opened, _ in decoded)


def losses_of(problem: Problem, opened: Bools, lists: NDArray[Any]) -> Ints:
    """People uncovered by scenario. Raises ValueError if the lists cannot be followed."""
    instance = problem.instance
    # Scenarios mostly agree, so only the entries that differ from the one above are checked.
    new = np.ones(lists.shape, dtype=bool)
    new[1:] = lists[1:] != lists[:-1]
    scenario, village = np.nonzero(new & (lists != NOWHERE))
    site = lists[scenario, village]
    if not (instance.reach.find(village, site)[1].all() and opened[site].all()):
        raise ValueError("a village is sent to a site that is closed or out of reach")
    if (opened & instance.displaced_by(opened)).any():
        raise ValueError("two sizes of one place are open")
    return problem.losses(lists)
