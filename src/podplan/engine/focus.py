"""The budgets that get the effort. The frontier stays valid at all the others."""

from typing import NamedTuple

import numpy as np

from podplan.model.arrays import Floats
from podplan.model.frontier import Frontier, Table
from podplan.model.run import Run


class Focus(NamedTuple):
    """In cost units, with both ends included."""

    low: int
    high: int

    @classmethod
    def of(cls, run: Run) -> "Focus":
        high = run.problem.max_budget
        return cls(min(run.problem.instance.costs.within(run.options.min_cost or 0), high), high)

    def table(self, frontier: Frontier) -> Table:
        """The frontier's rows, of which the last in the focus ends at its highest budget."""
        table = frontier.table()
        row = np.searchsorted(table.ends, self.high)
        table.ends[row] = self.high
        table.bounds[row] = min(frontier.bound(self.high), table.values[row])
        return table

    def gaps(self, table: Table) -> Floats:
        """By row, and 0 for the rows outside."""
        inside = (table.ends >= self.low) & (table.units <= self.high)
        return np.asarray((table.values - table.bounds) * inside)

    def proved(self, frontier: Frontier) -> bool:
        return not self.gaps(self.table(frontier)).any()
