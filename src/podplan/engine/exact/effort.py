"""The exact path's budget of steps."""

from collections.abc import Callable
from typing import TypeVar

from podplan.engine.exact.parameters import STEPS
from podplan.engine.runtime.meter import NO_LIMIT, Meter
from podplan.engine.runtime.workers import Workers

T = TypeVar("T")


class OutOfEffortError(Exception):
    """The exact path needs more time, steps or memory than it was given."""


class Effort:
    def __init__(self, workers: Workers, steps: int = NO_LIMIT) -> None:
        self.meter, self._workers = Meter.start(workers.halt, steps), workers

    @property
    def left(self) -> int:
        return int(self.meter.steps.limit - self.meter.steps.taken)

    def allow(self, steps: int) -> None:
        """From now on."""
        self.meter.steps.limit = min(int(self.meter.steps.taken) + steps, NO_LIMIT)

    def spend(self, steps: int) -> None:
        """Raises OutOfEffortError if that was too much, or the clock has expired."""
        self.meter.steps.taken += steps
        if self._workers.stopped() or self.meter.ran_out():
            raise OutOfEffortError

    def run(self, task: Callable[[], T], most_steps: int = NO_LIMIT) -> T:
        """The result of a kernel that uses `meter`, unless it was cut short."""
        result = task() if most_steps <= STEPS.brief else self._workers.call(task)
        self.spend(STEPS.call)
        return result
