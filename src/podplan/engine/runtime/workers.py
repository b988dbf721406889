"""Threads for kernels, while the main thread watches the clock."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from podplan.model.arrays import Ints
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

    def result(self, future: Future[T]) -> T:
        """Wait for a task, and halt the kernels if the clock expires meanwhile."""
        while not wait([future], _POLL_SECONDS).done:
            self.stopped()
        return future.result()


class SameThread(Workers):
    """For a task that is on a worker's thread already. What it submits is run at once."""

    def __init__(self, halt: Ints) -> None:
        self.threads, self.halt = 1, halt

    def stopped(self) -> bool:
        return bool(self.halt[0])

    def submit(self, task: Callable[[], T]) -> Future[T]:
        future: Future[T] = Future()
        future.set_result(task())
        return future
