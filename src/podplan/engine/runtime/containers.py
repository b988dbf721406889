"""Small containers that a kernel can change in place: named scalars, and a set of indexes."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.jit import inlined, view
from podplan.model.arrays import Bools

# A NumPy record. Its fields are read and written as attributes, in Python and in kernels.
Scalars = Any


def scalars(**start: int | float) -> Scalars:
    """Each field has the type of its first value."""
    fields = tuple((name, "f8" if isinstance(v, float) else "i8") for name, v in start.items())
    return np.array([tuple(start.values())], _record_type(fields))[0]


@cache
def _record_type(fields: tuple[tuple[str, str], ...]) -> np.dtype[Any]:
    """One object per type, by which numba then knows it at once."""
    return np.dtype((np.record, list(fields)), align=True)


class IndexSet(NamedTuple):
    """A sparse set: adding, popping and clearing take time in line with its members."""

    holds: Bools
    items: Indexes
    state: Scalars

    @classmethod
    def empty(cls, size: int) -> "IndexSet":
        return cls(np.zeros(size, np.bool_), np.empty(size, np.int32), scalars(count=0))

    @classmethod
    def full(cls, size: int) -> "IndexSet":
        return cls(np.ones(size, np.bool_), np.arange(size, dtype=np.int32), scalars(count=size))


@inlined
def add(indexes: IndexSet, index: int) -> None:
    if not indexes.holds[index]:
        indexes.holds[index], indexes.items[indexes.state.count] = True, index
        indexes.state.count += 1


@inlined
def pop(indexes: IndexSet) -> int:
    """The member that was added last."""
    indexes.state.count -= 1
    index = indexes.items[indexes.state.count]
    indexes.holds[index] = False
    return int(index)


@inlined
def size(indexes: IndexSet) -> int:
    return int(indexes.state.count)


@inlined
def clear(indexes: IndexSet) -> None:
    while indexes.state.count:
        pop(indexes)


@view
def members(indexes: IndexSet) -> Indexes:
    return indexes.items[: indexes.state.count]
