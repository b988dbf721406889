"""Threads for kernels, while the main thread watches the clock."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from podplan.model.clock import Clock

T = TypeVar("T")
_POLL_SECONDS = 0.02


class Workers:
    """Kernels read `halt` and return early, with what is true so far, once it is set."""

    def __init__(self, threads: int, clock: Clock) -> None:
        self.threads = threads
        self.halt = np.zeros(1, dtype=np.int64)
        self._clock = clock
        self._pool = ThreadPoolExecutor(threads)

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *_error: object) -> None:
        self.halt[0] = 1
        self._pool.shutdown(cancel_futures=True)

    def stopped(self) -> bool:
        if self._clock.expired():
            self.halt[0] = 1
        return bool(self.halt[0])

    def submit(self, task: Callable[[], T]) -> Future[T]:
        return self._pool.submit(task)

    def call(self, task: Callable[[], T]) -> T:
        return self.result(self.submit(task))

    def stream(self, tasks: Iterable[Callable[[], T]], spare: int = 0) -> Iterator[T]:
        """Results in the order of the tasks, until the clock expires.

        A task is drawn only after a fixed number of earlier results have been handled, so what it
        sees never depends on which thread was quicker. `spare` more wait behind a long one.
        """
        running: deque[Future[T]] = deque()
        for task in tasks:
            if self.stopped():
                break
            running.append(self.submit(task))
            if self.threads == 1 or len(running) > 3 * (self.threads - 1) + spare:
                yield self.result(running.popleft())
        while running:
            future = running.popleft()
            if not (self.stopped() and future.cancel()):
                yield self.result(future)

    def result(self, future: Future[T]) -> T:
        """Wait for a task, and halt the kernels if the clock expires meanwhile."""
        while not wait([future], _POLL_SECONDS).done:
            self.stopped()
        return future.result()
