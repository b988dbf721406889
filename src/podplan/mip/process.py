"""A solver in a process of its own, so that it can be stopped and its crash is not podplan's."""

import atexit
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

from podplan.errors import RunError
from podplan.mip.program import Answer, Program, Task
from podplan.model.clock import Clock

# A solver has this long after its deadline to hand in what it has.
GRACE_SECONDS = 1.0
_POLL_SECONDS = 0.05


class SolverProcess:
    """Starts on the first task, and again after it had to be killed."""

    def __init__(self, solver: str, threads: int) -> None:
        self.solver, self.threads = solver, threads
        self._child: subprocess.Popen[bytes] | None = None
        self._loaded: Program | None = None

    def solve(self, program: Program, task: Task, clock: Clock) -> Answer:
        """Returns within the grace after the deadline, and at once if the clock is interrupted."""
        child = self._child or self._start()
        requests = [task] if program is self._loaded else [program, task]
        self._loaded = program
        answers: list[Answer] = []
        exchange = threading.Thread(target=_exchange, args=(child, requests, answers), daemon=True)
        exchange.start()
        try:
            while exchange.is_alive():
                if clock.interrupted or time.monotonic() > task.deadline + GRACE_SECONDS:
                    return Answer("stopped")
                exchange.join(_POLL_SECONDS)
            if not answers:
                raise RunError(f"the solver {self.solver} crashed: {self._cause(child)}")
            return answers[0]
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

    def is_alive(self) -> bool:
        return self._child is not None and self._child.poll() is None


def _exchange(
    child: subprocess.Popen[bytes], requests: list[Task] | list[object], answers: list[Answer]
) -> None:
    """In a thread, because writing to a stuck solver blocks as reading from it does."""
    assert child.stdin and child.stdout
    with suppress(OSError, EOFError, ValueError, pickle.UnpicklingError):
        for request in requests:
            pickle.dump(request, child.stdin)
        child.stdin.flush()
        answers.append(pickle.load(child.stdout))


# Starting a solver takes longer than a small frontier, so the last one waits for the next run.
_idle: list[SolverProcess] = []
_lock = threading.Lock()


def borrow(solver: str, threads: int) -> SolverProcess:
    with _lock:
        # HiGHS fixes its number of threads once per process.
        if (
            _idle
            and (_idle[0].solver, _idle[0].threads) == (solver, threads)
            and _idle[0].is_alive()
        ):
            return _idle.pop()
    return SolverProcess(solver, threads)


def give_back(process: SolverProcess) -> None:
    with _lock:
        stop_idle()
        _idle.append(process)


@atexit.register
def stop_idle() -> None:
    while _idle:
        _idle.pop().stop()


if os.name == "posix":
    # A forked child must not share its parent's solver.
    os.register_at_fork(after_in_child=_idle.clear)
