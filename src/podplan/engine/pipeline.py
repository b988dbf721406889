"""Jobs on several threads, with results that do not depend on which thread was quicker.

A job's result is handed in once the jobs that were started after it hold enough work to keep the
other threads busy meanwhile. That order follows from expected work alone, so runs repeat; and a
long job is handed in late, so it keeps no thread waiting.
"""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any, NamedTuple

from podplan.engine.parameters import AUTO
from podplan.engine.runtime.workers import Workers


class Job(NamedTuple):
    # On any thread. It must not touch the frontier.
    run: Callable[[], Any]
    # On the main thread, with the result of `run`. Returns the work that was really done.
    hand_in: Callable[[Any], int]
    # As expected.
    work: int


@dataclass
class _Started:
    job: Job
    future: Future[Any]
    due: float


class Pipeline:
    def __init__(self, workers: Workers) -> None:
        self._workers = workers
        self._started: list[_Started] = []
        self._work = 0

    def start(self, job: Job) -> None:
        self._work += job.work
        due = self._work + AUTO.slack * (self._workers.threads - 1) * job.work
        self._started.append(_Started(job, self._workers.submit(job.run), due))
        self._started.sort(key=lambda started: started.due)
        while self._started and self._started[0].due <= self._work:
            self._hand_in_first()

    def finish(self) -> None:
        """Hand in all that is under way."""
        while self._started:
            self._hand_in_first()

    def _hand_in_first(self) -> None:
        first = self._started.pop(0)
        if not (self._workers.stopped() and first.future.cancel()):
            first.job.hand_in(self._workers.result(first.future))
