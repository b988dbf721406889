"""Running any method: its clock, checkpoints, history and status."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from importlib import import_module
from pathlib import Path

from podplan.errors import InputError, RunError
from podplan.model.clock import Clock
from podplan.model.frontier import Frontier
from podplan.model.inputs import Inputs
from podplan.model.options import SolveOptions
from podplan.model.problem import Problem
from podplan.model.result import Moment, Result
from podplan.model.risk import Risk
from podplan.model.run import Method, Run
from podplan.running.deepening import solve_auto
from podplan.storage.checkpoint import Destination
from podplan.storage.folder import Say, writing

__all__ = ["Say", "problem_of", "run_method", "stopped_by_signals"]

Trace = Callable[[Moment, Frontier], None]

# The history gains a moment when the time has grown by this factor, so it stays short.
_HISTORY_GROWTH = 1.05
# Saving and measuring each take at most about one part in this many of a run.
_WORK_PER_CHORE = 20
# A method stops early if writing its result, reckoned in saves, would overrun by more than this.
_SAVES_PER_RESULT, _OVERRUN_SECONDS = 2, 1.0
# Long enough for a command that only writes a page, and too short for another run.
_FOLDER_WAIT_SECONDS = 0.2
# SIGBREAK is Ctrl-Break on Windows.
_STOPS = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, n)]


def problem_of(inputs: Inputs, options: SolveOptions) -> Problem:
    risk = Risk.of(options.risk, options.alpha, inputs.scenarios)
    return Problem(inputs.instance, inputs.scenarios, risk, options.max_cost, options.rule)


def run_method(
    inputs: Inputs,
    options: SolveOptions,
    *,
    out: Path | None = None,
    resume: bool = False,
    clock: Clock | None = None,
    say: Say = lambda text: None,
    watch: Callable[[Moment], None] = lambda moment: None,
    trace: Trace = lambda moment, frontier: None,
    method: tuple[str, Method] | None = None,
    polish: Method = lambda run: None,
) -> Result:
    """Solve and, given `out`, write the result folder. `clock` may have been started earlier.

    `watch` hears of every step, and `trace` of each moment that enters the history. `method` is a
    name and a function to run in place of `options.method`. `polish` follows the method, outside
    its time limit.

    Ctrl-C ends the run with the status `interrupted`. A RunError is raised only after the plans
    found so far have been written, with the status `failed`.
    """
    problem = problem_of(inputs, options)
    run = Run(problem, options, clock or Clock(options.time_limit), Frontier(problem))
    run.notes += inputs.notes
    _require_fit(problem, options)
    name, own = method or (options.method, None)
    recorder = _Recorder(run, inputs, name, watch, trace)
    if out is None:
        return _run(run, _method(run, name, own, say), polish, recorder, None)
    with writing(out, say, wait=_FOLDER_WAIT_SECONDS) as folder:
        destination = Destination(folder, recorder.result("running"), resume=resume)
        if destination.resumed:
            recorder.restore(destination.resumed)
        limit = run.clock.limit
        try:
            return _run(run, _method(run, name, own, say), polish, recorder, destination)
        finally:
            run.clock.limit = limit


def _run(
    run: Run, method: Method, polish: Method, recorder: "_Recorder", destination: Destination | None
) -> Result:
    saving, limit = _Pace(), run.clock.limit

    def on_checkpoint() -> None:
        recorder.record()
        # So near the end the result itself comes next.
        if destination and saving.is_due() and run.clock.remaining() >= saving.seconds:
            with saving.timed():
                destination.save(recorder.result("running"))
            early = _SAVES_PER_RESULT * saving.seconds - _OVERRUN_SECONDS
            run.clock.limit = limit - min(max(early, 0), limit / 4)

    run.on_checkpoint = on_checkpoint
    with stopped_by_signals(run.clock) as received:
        try:
            run.checkpoint()
            if not (recorder.finished or run.frontier.proved() or run.clock.expired()):
                method(run)
            with run.clock.paused():
                polish(run)
        except RunError as error:
            if destination:
                # On a full disk the first error is the one to report.
                with suppress(RunError):
                    destination.finish(recorder.result("failed", str(error)))
            raise
        if destination and signal.SIGTERM in received:
            # A scheduler's doing: what is left must not pass for a finished cell.
            destination.save(recorder.result("running"))
            raise RunError(
                f"stopped by SIGTERM; --resume goes on from the checkpoint in {destination.path}"
            )
        recorder.record(final=True)
        result = recorder.result(recorder.status())
        if destination:
            _deliver(result, destination)
    return result


def _deliver(result: Result, destination: Destination) -> None:
    """A file that was opened or put in the way meanwhile must not cost the run."""
    try:
        destination.finish(result)
    except (InputError, RunError) as error:
        try:
            destination.save(result)
        except RunError:
            raise error from None
        raise RunError(
            f"{str(error).removesuffix('.')}. The run is saved: the same command with --resume "
            "writes its result."
        ) from error


def _require_fit(problem: Problem, options: SolveOptions) -> None:
    """A method that refuses must do so before an earlier result makes way for it."""
    if options.method != "auto":
        from podplan.methods import require_support

        require_support(problem, options)


def _method(run: Run, name: str, own: Method | None, say: Say) -> Method:
    """Imported here, so that a run loads only the libraries of its own method."""
    if name == "auto":
        # Half a second, which would leave a short limit no time for any plan.
        with run.clock.paused():
            import_module("podplan.engine.auto")
            from podplan.engine import warmup

        warmup.prepare(run.clock, say)
        return own or solve_auto
    return own or import_module(f"podplan.methods.{name}").solve


class _Pace:
    """Keeps a chore that comes up again and again to a small share of the run."""

    def __init__(self) -> None:
        self.seconds = self._due = 0.0

    def is_due(self) -> bool:
        return time.monotonic() >= self._due

    @contextmanager
    def timed(self) -> Iterator[None]:
        started = time.monotonic()
        yield
        self.seconds = time.monotonic() - started
        self._due = started + _WORK_PER_CHORE * self.seconds


class _Recorder:
    """Turns a run into results."""

    def __init__(
        self, run: Run, inputs: Inputs, method: str, watch: Callable[[Moment], None], trace: Trace
    ) -> None:
        self._run, self._inputs, self._method = run, inputs, method
        self._watch, self._trace = watch, trace
        self._measuring, self._gap = _Pace(), 1.0
        self._history: list[Moment] = []
        self.finished = False

    def restore(self, saved: Result) -> None:
        run = self._run
        run.frontier = Frontier(run.problem, saved.frontier.plans, saved.frontier.bounds)
        run.state = saved.state
        run.clock.charge(saved.seconds)
        for text in saved.notes:
            run.note(text)
        self._history = list(saved.history)
        self.finished = saved.status == "heuristic"

    def record(self, *, final: bool = False) -> None:
        run, history = self._run, self._history
        # The gap takes a pass over all plans.
        if measured := final or self._measuring.is_due():
            with self._measuring.timed():
                self._gap = run.frontier.gap()
        moment = Moment(round(run.clock.elapsed(), 3), len(run.frontier.plans), self._gap)
        later = not history or moment.seconds > _HISTORY_GROWTH * history[-1].seconds
        if final or (measured and later):
            history.append(moment)
            self._trace(moment, run.frontier)
        if not final:
            self._watch(moment)

    def status(self) -> str:
        if self._run.frontier.proved():
            return "optimal"
        if self._run.clock.interrupted:
            return "interrupted"
        return "time_limit" if self._run.clock.expired() and not self.finished else "heuristic"

    def result(self, status: str, error: str | None = None) -> Result:
        run = self._run
        return Result(
            frontier=run.frontier,
            status=status,
            seconds=run.clock.elapsed(),
            settings=self._inputs.settings | asdict(run.options) | {"method": self._method},
            inputs=self._inputs.sources,
            notes=tuple(run.notes),
            history=tuple(self._history),
            state=run.state,
            error=error,
        )


@contextmanager
def stopped_by_signals(clock: Clock) -> Iterator[set[int]]:
    """Ctrl-C and SIGTERM expire the clock, so that a method ends as it does at its limit."""
    received: set[int] = set()
    if threading.current_thread() is not threading.main_thread():
        yield received
        return

    def stop(number: int, _frame: object) -> None:
        received.add(number)
        clock.interrupt()

    before = {number: signal.signal(number, stop) for number in _STOPS}
    try:
        yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
