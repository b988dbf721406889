"""Counting a kernel's work, so that it stops at a limit that does not depend on the machine."""

from typing import Any, NamedTuple

import numpy as np

from podplan.engine.runtime.jit import halted, inlined
from podplan.model.arrays import Ints

# A step is about 50 ns: this many visits to a village-site pair, or sums over a scenario.
PAIRS_PER_STEP, SUMS_PER_STEP = 12, 64
# Search and bounds count their work more finely, in about nanoseconds.
WORK_PER_STEP = 40
NO_LIMIT = 2**61
# A NumPy record. A kernel can change its fields, unlike those of a tuple.
Record = Any


def records(count: int, /, **fields: type) -> Record:
    return np.zeros(count, np.dtype(list(fields.items()), align=True)).view(np.recarray)


def record(**fields: type) -> Record:
    return records(1, **fields)[0]


class Meter(NamedTuple):
    # The steps `taken` so far, and their `limit`.
    steps: Record
    # `Workers.halt`.
    halt: Ints

    @classmethod
    def start(cls, halt: Ints, limit: int = NO_LIMIT) -> "Meter":
        meter = cls(record(taken=np.int64, limit=np.int64), halt)
        meter.steps.limit = limit
        return meter

    def ran_out(self) -> bool:
        """`exhausted`, for Python."""
        return bool(self.steps.taken > self.steps.limit or self.halt[0])


@inlined
def spend(meter: Meter, steps: int) -> None:
    meter.steps.taken += steps


@inlined
def exhausted(meter: Meter) -> bool:
    """Once true it stays so, and what was worked out since the last look proves nothing."""
    return bool(meter.steps.taken > meter.steps.limit or halted(meter.halt))


@inlined
def give_up(meter: Meter) -> None:
    meter.steps.limit = -1
