"""A mixed-integer program as arrays, and what passes between podplan and a solver."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from podplan.model.arrays import Bools, Floats, Ints

# How far a floating-point solver may miss a constraint or a whole number.
TOLERANCE = 1e-7
# The exit status of a solver's process that is not allowed to solve, as for want of a licence.
REFUSED = 3


@dataclass(frozen=True, eq=False)
class Program:
    """Row r is lower[r] ≤ Σ value·column ≤ upper[r]. Entries are sorted by row, then column."""

    integer: Bools
    row: Ints
    column: Ints
    value: Floats
    lower: Floats
    upper: Floats

    def row_starts(self) -> Ints:
        """Where each row's entries begin, and where the last one's end."""
        return np.searchsorted(self.row, np.arange(len(self.lower) + 1))

    def senses(self) -> tuple[NDArray[np.str_], Floats]:
        """Each row as <, = or > and its right-hand side. No row has two different limits."""
        below = self.upper == np.inf
        senses = np.where(self.lower == self.upper, "=", np.where(below, ">", "<"))
        return senses, np.where(below, self.lower, self.upper)

    def beyond_licence(self, free: int) -> str:
        """The words for a solver whose free edition takes this many variables and constraints."""
        return (
            f"its licence does not allow a model of {len(self.integer):,} variables and "
            f"{len(self.lower):,} constraints. The free edition takes {free:,} of each. "
            "Use a full licence, or --solver highs."
        )


class Label(NamedTuple):
    """Names a block of columns or rows: a stem, and what each member of the block is about."""

    stem: str
    village: Ints | None = None
    site: Ints | None = None
    scenario: Ints | None = None


class Limit(NamedTuple):
    """A row for one task only: Σ values·columns ≤ upper, with the columns in order."""

    columns: Ints
    values: Floats
    upper: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Task:
    """Minimise `objective` over the program, within the columns' bounds and the extra limits."""

    objective: Floats
    lower: Floats
    upper: Floats
    limits: tuple[Limit, ...]
    relaxed: bool = False
    start: Floats | None = None
    # On time.monotonic, which a machine's processes share.
    deadline: float
    threads: int = 1
    seed: int = 0


class Answer(NamedTuple):
    """`status` is optimal, stopped or infeasible. No solution is below `bound`."""

    status: str
    values: Floats | None = None
    bound: float = -np.inf


Solve = Callable[[Task], Answer]


class Builder:
    """Adds columns and rows a block at a time. `check` is called for each, and may raise.

    If it is `labelled`, it keeps each block's label and size.
    """

    def __init__(self, check: Callable[[], None] = lambda: None, *, labelled: bool = False) -> None:
        self._check, self._labelled = check, labelled
        self.column_labels: list[tuple[Label, int]] = []
        self.row_labels: list[tuple[Label, int]] = []
        self.upper: Floats = np.zeros(0)
        self._integer: Bools = np.zeros(0, dtype=bool)
        self._lowers: list[Floats] = []
        self._uppers: list[Floats] = []
        self._entries: list[tuple[Ints, Ints, Floats]] = []

    def columns(self, label: Label, count: int, upper: ArrayLike, *, integer: ArrayLike) -> Ints:
        """New variables from 0 to `upper`."""
        if self._labelled:
            self.column_labels.append((label, count))
        self.upper = np.append(self.upper, np.broadcast_to(upper, count))
        self._integer = np.append(self._integer, np.broadcast_to(integer, count))
        return np.arange(len(self.upper) - count, len(self.upper))

    def rows(
        self,
        label: Label,
        count: int,
        *terms: tuple[ArrayLike, ArrayLike, ArrayLike],
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
    ) -> None:
        """Each term is (row among the new ones, column, value). Repeated entries add up."""
        # The solver's process has no use for SciPy, and starts sooner without it.
        from scipy.sparse import coo_array

        self._check()
        if self._labelled:
            self.row_labels.append((label, count))
        row, column, value = map(
            np.concatenate, zip(*(np.broadcast_arrays(*term) for term in terms), strict=True)
        )
        shape = (count, len(self.upper))
        block = coo_array((value.astype(float), (row, column)), shape).tocsr()
        block.eliminate_zeros()
        row = sum(map(len, self._lowers)) + np.repeat(np.arange(count), np.diff(block.indptr))
        self._entries.append((row, block.indices.astype(np.int64), block.data))
        self._lowers.append(np.full(count, lower, dtype=float))
        self._uppers.append(np.full(count, upper, dtype=float))

    def program(self) -> Program:
        self._check()
        row, column, value = map(np.concatenate, zip(*self._entries, strict=True))
        lower, upper = np.concatenate(self._lowers), np.concatenate(self._uppers)
        return Program(self._integer, row, column, value, lower, upper)
