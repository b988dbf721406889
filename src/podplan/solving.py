"""Running any method: its clock, checkpoints, history and status."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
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
from podplan.storage.checkpoint import Saver, find_resumable
from podplan.storage.results import write_result

Say = Callable[[str], None]
# The history gains a moment when the time has grown by this factor, so it stays short.
_HISTORY_GROWTH = 1.05


def run_method(
    inputs: Inputs,
    options: SolveOptions,
    *,
    out: Path | None = None,
    resume: bool = False,
    clock: Clock | None = None,
    say: Say = lambda text: None,
    watch: Callable[[Moment], None] = lambda moment: None,
) -> Result:
    """Solve and, given `out`, write the result folder. `clock` may have been started earlier.

    Ctrl-C ends the run with the status `interrupted`. A RunError is raised only after the plans
    found so far have been written, with the status `failed`.
    """
    if out is not None and out.exists() and not out.is_dir():
        raise InputError(f"--out {out} is a file, not a folder")
    risk = Risk.of(options.risk, options.alpha, inputs.scenarios)
    problem = Problem(inputs.instance, inputs.scenarios, risk, options.max_cost, options.assignment)
    run = Run(problem, options, clock or Clock(options.time_limit), Frontier(problem))
    run.notes += inputs.notes
    method = _method(run, say)
    recorder = _Recorder(run, inputs)
    if out and resume and (saved := find_resumable(out, problem, options, say)):
        recorder.restore(saved)
    saver = Saver(out, lambda: recorder.result("running")) if out else None

    def on_checkpoint() -> None:
        watch(recorder.record())
        if saver:
            saver.save_if_due()

    run.on_checkpoint = on_checkpoint
    with _stopped_by_signals(run.clock) as received:
        try:
            run.checkpoint()
            if not (recorder.finished or run.frontier.proved() or run.clock.expired()):
                method(run)
        except RunError as error:
            if out:
                write_result(out, recorder.result("failed", str(error)))
            raise
        if saver and signal.SIGTERM in received:
            # A scheduler's doing: what is left must not pass for a finished cell.
            saver.save()
            raise RunError(f"stopped by SIGTERM; --resume goes on from the checkpoint in {out}")
        recorder.record(final=True)
        result = recorder.result(recorder.status())
        if out:
            write_result(out, result)
    return result


def _method(run: Run, say: Say) -> Method:
    """Imported here, so that a run loads only the libraries of its own method."""
    if run.options.method == "auto":
        from podplan.engine import auto, warmup

        warmup.prepare(run.clock, say)
        return auto.solve
    method: Method = import_module(f"podplan.methods.{run.options.method}").solve
    return method


class _Recorder:
    """Turns a run into results."""

    def __init__(self, run: Run, inputs: Inputs) -> None:
        self._run, self._inputs = run, inputs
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

    def record(self, *, final: bool = False) -> Moment:
        run, history = self._run, self._history
        moment = Moment(round(run.clock.elapsed(), 3), len(run.frontier.plans), run.frontier.gap())
        if final or not history or moment.seconds > _HISTORY_GROWTH * history[-1].seconds:
            history.append(moment)
        return moment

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
            settings=self._inputs.settings | asdict(run.options),
            inputs=self._inputs.sources,
            notes=tuple(run.notes),
            history=tuple(self._history),
            state=run.state,
            error=error,
        )


@contextmanager
def _stopped_by_signals(clock: Clock) -> Iterator[set[int]]:
    """Ctrl-C and SIGTERM expire the clock, so that a method ends as it does at its limit."""
    received: set[int] = set()
    if threading.current_thread() is not threading.main_thread():
        yield received
        return

    def stop(number: int, _frame: object) -> None:
        received.add(number)
        clock.interrupt()

    before = {number: signal.signal(number, stop) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
