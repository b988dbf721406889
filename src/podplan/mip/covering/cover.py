"""A covering problem as a sparse matrix, and the reductions that make it small."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array, csr_array

from podplan.mip.parameters import COVERING
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.problem import Problem


@dataclass(frozen=True, eq=False)
class Cover:
    """A row is the villages that reach the same sites, and a column is a site that may open."""

    matrix: "csr_array[np.float64]"
    # By row and weighting: its people. A weighting is one way to average over the scenarios, and
    # the largest of a plan's weighted losses is no more than its risk measure.
    people: Floats
    # By column: the site's number in the problem, and its cost.
    sites: Ints
    units: Ints

    @classmethod
    def of(cls, problem: Problem, weightings: Floats) -> "Cover":
        """Of the villages in need that no forced site reaches. `weightings` has a row each."""
        instance, reach, demand = problem.instance, problem.instance.reach, problem.scenarios.demand
        shape = len(instance.villages), len(instance.sites)
        matrix = csr_array((np.ones(len(reach)), (reach.village, reach.site)), shape)
        whole = cls(matrix, (weightings @ demand).T, np.arange(shape[1]), instance.costs.units)
        needy = demand[problem.risk.mass > 0].any(axis=0)
        left = needy & whole.missed(problem.forced & problem.useful)
        return whole.within(problem.useful & ~problem.forced, left)

    @cached_property
    def by_site(self) -> "csc_array[np.float64]":
        return self.matrix.tocsc()

    @cached_property
    def reachable(self) -> Bools:
        """By row."""
        return np.diff(self.matrix.indptr) > 0

    def counts(self, opened: Bools) -> Floats:
        """By row: how many of these columns reach it."""
        return np.asarray(self.by_site[:, np.flatnonzero(opened)].sum(axis=1))

    def missed(self, opened: Bools) -> Bools:
        return np.asarray(self.counts(opened) == 0)

    def rows_of(self, column: int) -> Ints:
        start, end = self.by_site.indptr[column : column + 2]
        return np.asarray(self.by_site.indices[start:end])

    def within(self, columns: Bools, rows: Bools | None = None) -> "Cover":
        """These columns, and these rows or all. Rows that they do not tell apart become one."""
        rows = np.ones(len(self.people), dtype=bool) if rows is None else rows
        matrix = self.by_site[:, np.flatnonzero(columns)].tocsr()[np.flatnonzero(rows)]
        matrix.sort_indices()
        groups: dict[bytes, int] = {}
        ends = zip(matrix.indptr[:-1].tolist(), matrix.indptr[1:].tolist(), strict=True)
        keys = (matrix.indices[start:end].tobytes() for start, end in ends)
        group = np.array([groups.setdefault(key, len(groups)) for key in keys], dtype=np.int64)
        people = np.zeros((len(groups), self.people.shape[1]))
        np.add.at(people, group, self.people[rows])
        first = np.unique(group, return_index=True)[1]
        return Cover(matrix[first], people, self.sites[columns], self.units[columns])

    def undominated(self) -> Bools:
        """By column: whether no other costs as little and reaches all its rows. All if too many."""
        rows, columns = self.matrix.shape
        if max(rows, 100) * columns**2 > COVERING.max_dominance_work:
            return np.ones(columns, dtype=bool)
        dense = self.matrix.astype(np.float32).toarray()
        size = dense.sum(axis=0)
        rank = np.argsort(np.lexsort((-size, self.units)))
        beaten = (dense.T @ dense == size[:, None]) & (rank[None, :] < rank[:, None])
        return np.asarray(~beaten.any(axis=1) & (size > 0))

    def trimmed(self, opened: Bools, budget: float = np.inf) -> Bools:
        """Without needless columns, and then without those missed least until `budget` is kept."""
        opened, counts = opened.copy(), self.counts(opened)
        for column in sorted(np.flatnonzero(opened).tolist(), key=lambda j: -self.units[j]):
            if (counts[rows := self.rows_of(column)] > 1).all():
                opened[column], counts[rows] = False, counts[rows] - 1
        while self.units[opened].sum() > budget:
            opened[np.flatnonzero(opened)[self.yields(opened).argmin()]] = False
        return opened

    def yields(self, opened: Bools) -> Floats:
        """For each of these columns: the people whom it alone reaches, per unit of its cost."""
        alone = self.people[:, 0] * (self.counts(opened) == 1)
        return np.asarray(alone @ self.by_site[:, np.flatnonzero(opened)] / self.units[opened])
