"""The stopping rule: a wall limit that counts earlier attempts, and an interrupt."""

import time
from collections.abc import Iterator
from contextlib import contextmanager


class Clock:
    """One that is a part of `whole` has its own limit, and is interrupted or finished with it."""

    def __init__(self, limit: float, whole: "Clock | None" = None) -> None:
        self.limit, self._whole = limit, whole
        self._interrupted = self._finished = False
        self._started = time.monotonic()

    @property
    def interrupted(self) -> bool:
        return self._interrupted or bool(self._whole and self._whole.interrupted)

    @property
    def finished(self) -> bool:
        return self._finished or bool(self._whole and self._whole.finished)

    def elapsed(self) -> float:
        return time.monotonic() - self._started

    def remaining(self) -> float:
        if self.interrupted or self.finished:
            return 0.0
        return max(0.0, self.limit - self.elapsed())

    def expired(self) -> bool:
        return self.remaining() <= 0

    def interrupt(self) -> None:
        """Safe in a signal handler. Whoever waits must poll `expired` several times a second."""
        self._interrupted = True

    def finish(self) -> None:
        """End the work now, as the limit would, so that what follows it still happens."""
        self._finished = True

    def charge(self, seconds: float) -> None:
        """Count time that was spent before a checkpoint."""
        self._started -= seconds

    @contextmanager
    def paused(self) -> Iterator[None]:
        before = time.monotonic()
        try:
            yield
        finally:
            self._started += time.monotonic() - before
