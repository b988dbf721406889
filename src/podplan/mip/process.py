"""A solver in a process of its own, so that it can be stopped and its crash is not podplan's."""

import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from contextvars import ContextVar
from pathlib import Path

from podplan.errors import RunError
from podplan.mip.program import REFUSED, Answer, Program, Task
from podplan.model.clock import Clock

# A solver has this long after its deadline to hand in what it has.
GRACE_SECONDS = 1.0
_POLL_SECONDS = 0.05


class SolverProcess:
    """Starts on the first task, and again after it had to be killed."""

    def __init__(self, solver: str) -> None:
        self.solver = solver
        self._child: subprocess.Popen[bytes] | None = None
        self._loaded: Program | None = None

    def solve(self, program: Program, task: Task, clock: Clock) -> Answer:
        """Returns within the grace after the deadline, and at once if the clock is interrupted."""
        child = self._child or self._start()
        requests: list[Program | Task] = [task] if program is self._loaded else [program, task]
        self._loaded = program
        answers: list[Answer] = []
        exchange = threading.Thread(target=_exchange, args=(child, requests, answers), daemon=True)
        exchange.start()
        try:
            while exchange.is_alive():
                if clock.interrupted or time.monotonic() > task.deadline + GRACE_SECONDS:
                    return Answer("stopped")
                exchange.join(_POLL_SECONDS)
            if answers:
                return answers[0]
            cause = self._cause(child)
            # A scheduler sends its SIGTERM to the solver too.
            if clock.interrupted:
                return Answer("stopped")
            how = "refused" if child.returncode == REFUSED else "crashed"
            raise RunError(f"the solver {self.solver} {how}: {cause}")
        finally:
            if not answers:
                self.stop()

    def stop(self) -> None:
        child, self._child, self._loaded = self._child, None, None
        if child:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(child.pid, signal.SIGKILL)
            # Leaving the block closes the pipes and waits.
            with suppress(OSError), child:
                shutil.rmtree(self._scratch, ignore_errors=True)

    def _start(self) -> subprocess.Popen[bytes]:
        if os.name != "posix":
            raise RunError("the paper's methods need Linux, macOS or WSL; --method auto does not")
        paths = os.pathsep.join(str(Path(path).resolve()) for path in sys.path if path)
        try:
            self._scratch = Path(tempfile.mkdtemp(prefix="podplan-"))
            with (self._scratch / "log").open("wb") as log:
                self._child = subprocess.Popen(
                    [sys.executable, "-Pm", "podplan.mip.worker", self.solver, self._scratch],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=log,
                    env=os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"},
                    # Its own group: Ctrl-C does not reach it, and one signal ends CBC as well.
                    process_group=0,
                )
        except OSError as error:
            raise RunError(f"the solver {self.solver} could not be started: {error}") from error
        return self._child

    def _cause(self, child: subprocess.Popen[bytes]) -> str:
        with suppress(subprocess.TimeoutExpired):
            child.wait(GRACE_SECONDS)
        if child.returncode == -signal.SIGKILL:
            return "it was killed, perhaps for lack of memory"
        if child.returncode and child.returncode < 0:
            return str(signal.strsignal(-child.returncode))
        with suppress(OSError, IndexError):
            return (self._scratch / "log").read_text(errors="replace").strip().splitlines()[-1]
        return "it gave no answer"


def _exchange(
    child: subprocess.Popen[bytes], requests: list[Program | Task], answers: list[Answer]
) -> None:
    """In a thread, because writing to a stuck solver blocks as reading from it does."""
    assert child.stdin and child.stdout
    with suppress(OSError, EOFError, ValueError, pickle.UnpicklingError):
        for request in requests:
            pickle.dump(request, child.stdin)
        child.stdin.flush()
        answers.append(pickle.load(child.stdout))


_kept: ContextVar[dict[tuple[str, int], SolverProcess]] = ContextVar("kept")


@contextmanager
def kept_running() -> Iterator[None]:
    """Runs inside this block share solver processes: starting one outlasts a tiny frontier."""
    processes: dict[tuple[str, int], SolverProcess] = {}
    token = _kept.set(processes)
    try:
        yield
    finally:
        _kept.reset(token)
        for process in processes.values():
            process.stop()


@contextmanager
def running(solver: str, threads: int) -> Iterator[SolverProcess]:
    """A solver that ends with the block, or with the `kept_running` around it."""
    with nullcontext() if _kept.get(None) is not None else kept_running():
        # HiGHS fixes its number of threads once per process.
        yield _kept.get().setdefault((solver, threads), SolverProcess(solver))
