"""A plan: the open sites, who goes where in each scenario, and what that is worth."""

import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from podplan.model.arrays import Bools, Ints
from podplan.model.problem import Problem

NOWHERE = -1


@dataclass(frozen=True, eq=False)
class Plan:
    """Made by `build`, so that its figures always come from its own assignments."""

    opened: Bools
    units: int
    losses: Ints
    uncovered: float
    # Compressed: a frontier holds hundreds of plans, each with scenarios × villages entries.
    packed: bytes

    @classmethod
    def build(cls, problem: Problem, opened: Bools, assignment: NDArray[Any]) -> "Plan":
        """`assignment[s, i]` is village i's site in scenario s, or NOWHERE.

        One list for all scenarios may be given as `assignment[i]`.
        """
        instance = problem.instance
        assignment = np.broadcast_to(assignment, problem.scenarios.demand.shape)
        opened = opened | instance.already_open
        # Scenarios mostly agree, so only the entries that differ from the one above are checked.
        new = np.ones(assignment.shape, dtype=bool)
        new[1:] = assignment[1:] != assignment[:-1]
        scenario, village = np.nonzero(new & (assignment != NOWHERE))
        site = assignment[scenario, village]
        if not (instance.reach.find(village, site)[1].all() and opened[site].all()):
            raise ValueError("a village is sent to a site that is closed or out of reach")
        served = np.minimum(loads(problem, assignment), instance.capacity).sum(axis=1)
        losses = problem.total_demand - served
        narrow = np.ascontiguousarray(assignment, dtype=_site_type(len(opened)))
        return cls(
            opened=opened,
            units=int(instance.costs.units[opened].sum()),
            losses=losses,
            uncovered=problem.risk.value(losses),
            packed=zlib.compress(narrow.data, 1),
        )

    @classmethod
    def nearest(cls, problem: Problem, opened: Bools) -> "Plan":
        """A valid plan with no search: every village goes to its nearest open site."""
        instance, reach = problem.instance, problem.instance.reach
        live = np.flatnonzero((opened | instance.already_open)[reach.site])
        live = live[np.argsort(reach.km[live], kind="stable")]
        village, first = np.unique(reach.village[live], return_index=True)
        assignment = np.full(problem.scenarios.demand.shape, NOWHERE)
        assignment[:, village] = reach.site[live[first]]
        return cls.build(problem, opened, assignment)

    @property
    def assignment(self) -> Ints:
        narrow = np.frombuffer(zlib.decompress(self.packed), dtype=_site_type(len(self.opened)))
        return narrow.astype(np.int64).reshape(len(self.losses), -1)

    @property
    def listed(self) -> Ints:
        """Each village's site in the first scenario: the plan's one list, if its rule has one."""
        return np.asarray(self.assignment[0])

    @property
    def sites(self) -> int:
        return int(self.opened.sum())


def loads(problem: Problem, assignment: NDArray[Any]) -> Ints:
    """People sent to each site, by scenario. A site serves no more than its capacity of them."""
    demand, width = problem.scenarios.demand, len(problem.instance.sites) + 1
    cell = assignment + (1 + width * np.arange(len(demand)))[:, None]
    sent = np.bincount(cell.ravel(), demand.ravel(), minlength=width * len(demand))
    return sent.reshape(-1, width)[:, 1:].astype(np.int64)


def _site_type(sites: int) -> str:
    return "<i2" if sites < 2**15 else "<i4"
