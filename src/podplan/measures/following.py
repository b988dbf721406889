"""What a list of who goes where leaves out, if it is followed whatever the demand.

    loss in scenario s = total demand − Σ over sites of min(load in s, capacity)

or what the stock leaves out, if that is more. The loads are kept from one list to the next, and
only the villages that change their site are moved. A frontier's neighbouring plans therefore cost
little, however large the region.
"""

import numpy as np

from podplan.model.arrays import Ints
from podplan.model.plan import NOWHERE
from podplan.model.problem import Problem

# Villages × scenarios that are moved at once: more is a little quicker, and takes more memory.
_BATCH = 1_000_000


class ListFollower:
    """Holds two tables of the size of the demand. For one thread at a time."""

    def __init__(self, problem: Problem) -> None:
        self._capacity = problem.instance.capacity[:, None]
        self._need = np.ascontiguousarray(problem.scenarios.demand.T)
        villages, scenarios = self._need.shape
        self._listed = np.full(villages, NOWHERE)
        self._loads = np.zeros((len(self._capacity), scenarios), dtype=np.int64)
        self._losses = problem.total_demand.copy()
        self._shortfall = problem.shortfall

    def losses(self, listed: Ints) -> Ints:
        """By scenario. `listed[i]` is village i's site, or NOWHERE."""
        moved = np.flatnonzero(listed != self._listed)
        step = max(1, _BATCH // len(self._losses))
        for start in range(0, len(moved), step):
            villages = moved[start : start + step]
            self._move(villages, listed[villages])
        return np.maximum(self._losses, self._shortfall)

    def _move(self, villages: Ints, to: Ints) -> None:
        from scipy.sparse import csr_array

        site = np.concatenate([self._listed[villages], to])
        real = site != NOWHERE
        sign, village = np.repeat([-1, 1], len(villages))[real], np.tile(villages, 2)[real]
        touched, row = np.unique(site[real], return_inverse=True)
        moves = csr_array((sign, (row, village)), shape=(len(touched), len(self._need)))
        loads, capacity = self._loads[touched], self._capacity[touched]
        self._losses += np.minimum(loads, capacity).sum(axis=0)
        loads += moves @ self._need
        self._losses -= np.minimum(loads, capacity).sum(axis=0)
        self._loads[touched], self._listed[villages] = loads, to
