"""A method from the user's own package. It proposes plans, and podplan checks and values them."""

import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import reduce
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

from podplan.errors import RunError
from podplan.model.clock import Clock
from podplan.model.inputs import Inputs
from podplan.model.options import SolveOptions
from podplan.model.run import Method, Run
from podplan.running.problem_view import Problem
from podplan.study.provenance import source_digest

# A method that has not returned this long after its time is up is stopped.
_GRACE_SECONDS = 5


class _TimeIsUp(BaseException):
    """No Exception, so that a method's own `except Exception` lets it pass."""


class OwnRun:
    """What the method is given."""

    def __init__(self, run: Run, problem: Problem) -> None:
        self._run = run
        self.problem = problem
        self.seed = run.options.seed

    def expired(self) -> bool:
        """Whether the method must return, as its time is up or its job is ending."""
        return self._run.clock.expired()

    def add(self, opened: Any, assignment: Any = None) -> float:
        """Checks a plan, keeps it unless another beats it, and returns its uncovered demand.

        The arguments are those of `problem.evaluate`. A plan that comes too late is not kept.
        """
        in_time = not self.expired()
        plan = self.problem.checked(opened, assignment)
        if in_time and self._run.frontier.add(plan):
            self._run.checkpoint()
        return plan.uncovered


def load(call: str) -> tuple[Callable[..., Any], str]:
    """The function, and its version: its package's, with a digest of its module's source."""
    name, _, function = call.partition(":")
    with _as_failure(f"loading {call}"):
        module = import_module(name)
        found: Any = reduce(getattr, function.split("."), module)
    package = name.partition(".")[0]
    versions = [metadata.version(d) for d in metadata.packages_distributions().get(package, ())]
    versions += [source_digest([Path(module.__file__)])] if module.__file__ else []
    return found, f"{package} {'+'.join(dict.fromkeys(versions))}".strip()


def as_method(
    function: Callable[..., Any], arguments: dict[str, Any], inputs: Inputs, options: SolveOptions
) -> Method:
    problem = Problem(inputs, options)

    def solve(run: Run) -> None:
        with suppress(_TimeIsUp), _as_failure("the method"), _stopped_when_overdue(run.clock):
            function(OwnRun(run, problem), **arguments)

    return solve


@contextmanager
def _as_failure(what: str) -> Iterator[None]:
    """The traceback goes to the cell's log, and its last line into the tables."""
    try:
        yield
    except RunError:
        raise
    except (Exception, SystemExit) as error:
        traceback.print_exc(file=sys.stderr)
        raise RunError(f"{what} raised {type(error).__name__}: {error}") from error


@contextmanager
def _stopped_when_overdue(clock: Clock) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    last_in_time = time.monotonic()

    def look(*_: object) -> None:
        nonlocal last_in_time
        if not clock.expired():
            last_in_time = time.monotonic()
        elif time.monotonic() - last_in_time > _GRACE_SECONDS:
            raise _TimeIsUp

    before = signal.signal(signal.SIGALRM, look)
    signal.setitimer(signal.ITIMER_REAL, 1, 1)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
