"""A run on a thread of its own, with what the browser is shown of it meanwhile."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from podplan.api.keywords import as_flags
from podplan.errors import RunError
from podplan.model.clock import Clock
from podplan.model.frontier import Frontier
from podplan.reading.options import InputOptions
from podplan.running.advising import Progress, Request, advise

# The chart of the growing frontier has at most so many steps, and is taken at most so often.
_MOST_ROWS, _EVERY_SECONDS = 300, 0.4


class Abandoned(Exception):
    """The run was stopped before it had found anything, or the app is ending."""


class Compiler:
    """Compiles the engine while the planner answers the questions."""

    def __init__(self) -> None:
        self.share: float | None = None
        self._clock, self._thread = Clock(1), threading.Thread(target=self._compile, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def is_busy(self) -> bool:
        self._thread.join(0.1)
        return self._thread.is_alive()

    def close(self) -> None:
        self._clock.interrupt()
        self._thread.join()

    def _compile(self) -> None:
        from podplan.engine import warmup

        # The first run tries again, and reports the cause.
        with suppress(KeyboardInterrupt, RunError):
            warmup.prepare(self._clock, lambda _: None, progress=self._advance)

    def _advance(self, share: float) -> None:
        self.share = share


class Search:
    """`stage` is compiling, reading, solving, trying, writing or planning."""

    def __init__(self, compiler: Compiler) -> None:
        self.stage, self.stopped = "reading", False
        self._compiler, self._interrupted, self._resume = compiler, False, False
        # The search's first, and then those of the steps after it.
        self._clocks: list[Clock] = []
        self._tried: Callable[[], float] = lambda: 0
        self._chart: dict[str, Any] = {}
        self._traced = 0.0

    def run(self, keywords: dict[str, Any], out: Path, language: str, *, resume: bool) -> None:
        while self._compiler.is_busy():
            self.stage = "reading" if self._compiler.share is None else "compiling"
            self._abandon_if(self.stopped)
        self.stage = "reading"
        progress = Progress(
            lambda _: None, self._solving, self._trying, frontier=self._trace, clock=self._follow
        )
        self._resume = resume
        given, request = as_flags(keywords, "advise"), Request(language=language)
        advise(given, request, out, progress, resume=resume)
        self._abandon_if(self._interrupted)
        self.stage = "planning"

    def stop(self, *, interrupt: bool = False) -> None:
        """The run goes on with what it has found. With `interrupt` it is only kept for later."""
        self.stopped, self._interrupted = True, self._interrupted or interrupt
        for clock in self._clocks:
            (clock.interrupt if self._interrupted else clock.finish)()

    def shown(self) -> dict[str, Any]:
        shares = {
            "compiling": lambda: self._compiler.share,
            "solving": lambda: min(1, self._clocks[0].elapsed() / self._clocks[0].limit),
            "trying": self._tried,
        }
        share = shares.get(self.stage, lambda: None)()
        return {"stage": self.stage, "share": share, "stopped": self.stopped, **self._chart}

    def _abandon_if(self, wanted: bool) -> None:
        if wanted:
            raise Abandoned

    @contextmanager
    def _solving(self, clock: Clock) -> Iterator[Callable[[Any], None]]:
        self._follow(clock)
        self.stage = "solving"
        self._abandon_if(self._interrupted or (self.stopped and not self._resume))
        yield lambda _: None
        self.stage = "writing"

    def _follow(self, clock: Clock) -> None:
        """A Stop holds for the later steps too. Each plan that is shown is tried by itself."""
        self._clocks.append(clock)
        if self.stopped:
            self.stop()

    @contextmanager
    def _trying(self, done: Callable[[], int], plans: int) -> Iterator[None]:
        self._tried, self.stage = lambda: done() / plans, "trying"
        yield
        self.stage = "writing"

    def _trace(self, frontier: Frontier) -> None:
        if time.monotonic() < self._traced + _EVERY_SECONDS:
            return
        units, _, values, bounds = frontier.table()
        instance = frontier.problem.instance
        # A result says only at its end whether a cost was given.
        priced = bool((instance.cost[~instance.already_open] != InputOptions.cost).any())
        money = instance.costs.money
        shown = sorted({*range(0, len(units), -(-len(units) // _MOST_ROWS)), len(units) - 1})
        rows = [
            (money(units[k]) if priced else int(units[k]), float(values[k]), float(bounds[k]))
            for k in shown
        ]
        self._chart = {"rows": rows, "plans": len(units), "priced": priced}
        self._traced = time.monotonic() if len(rows) > 1 else 0
