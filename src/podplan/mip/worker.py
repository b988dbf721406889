"""The process in which a solver runs: `python -m podplan.mip.worker SOLVER SCRATCH_FOLDER`.

It reads pickled programs and tasks, and answers each task with an Answer. The end of its input
means that podplan is done or dead; it then ends with all that it started.
"""

import os
import pickle
import shutil
import signal
import sys
import threading
from importlib import import_module
from pathlib import Path
from queue import SimpleQueue

from podplan.mip.program import REFUSED, Program, Task


def main(solver: str, scratch: Path) -> None:
    # Solvers print; that must not end up among the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    os.chdir(scratch)
    requests: SimpleQueue[Program | Task] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, scratch), daemon=True).start()
    load = import_module(f"podplan.mip.solvers.{solver}").load
    while True:
        request = requests.get()
        if isinstance(request, Program):
            solve = load(request)
        else:
            pickle.dump(solve(request), answers)
            answers.flush()


def _listen(requests: "SimpleQueue[Program | Task]", scratch: Path) -> None:
    """In a thread of its own, so that it acts in the middle of a solve too."""
    try:
        with os.fdopen(0, "rb") as stream:
            while True:
                requests.put(pickle.load(stream))
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        os.killpg(os.getpid(), signal.SIGKILL)


if __name__ == "__main__":
    try:
        main(sys.argv[1], Path(sys.argv[2]))
    except PermissionError as error:
        print(f"\n{error}", file=sys.stderr, flush=True)
        os._exit(REFUSED)
    except Exception as error:
        # podplan shows the log's last line.
        cause = " ".join(f"{type(error).__name__} {error}".split())
        print(f"\n{cause[:300]}", file=sys.stderr, flush=True)
        os._exit(1)
