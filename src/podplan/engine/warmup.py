"""Compiling the kernels once, outside any time limit.

`python -m podplan.engine.warmup [PACKAGE ...]` does it now. Each package of the engine that has a
`rehearsal.py` is rehearsed in a process of its own, which leaves a manifest of the kernels' files
in the cache. The package is ready while all of those can be read.
"""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numba

from podplan.engine.runtime import cache, internals
from podplan.errors import RunError
from podplan.model.clock import Clock

PACKAGES = tuple(sorted(path.parent.name for path in cache.ENGINE.glob("*/rehearsal.py")))
_POLL_SECONDS = 0.1
_LOCK = "lock"


def prepare(
    clock: Clock,
    say: Callable[[str], None],
    packages: Sequence[str] = PACKAGES,
    progress: Callable[[float], None] = lambda share: None,
) -> None:
    """Of several processes that share a cache, one compiles and the others wait for it.

    `progress` hears about what share is done, several times a second. Raises KeyboardInterrupt if
    the clock is interrupted meanwhile, as nothing can run yet.
    """
    if numba.config.DISABLE_JIT or all(map(_is_ready, packages)):
        return
    say("Compiling the engine for this machine. This happens once and is not counted as run time.")
    wait = _waiter(clock, progress)
    with clock.paused(), _locked(wait):
        _compile([package for package in packages if not _is_ready(package)], wait)
        used = [name for package in PACKAGES for name in (manifest(package), *_files(package))]
        cache.remove_unused({_LOCK, *used})
    progress(1)


def manifest(package: str) -> str:
    """The name of the file that lists a package's kernels, for the engine's source as it is."""
    kind = "" if internals.as_known() else "numba-"
    return f"{package}-{kind}{cache.source_digest()}.txt"


def _files(package: str) -> list[str]:
    return (cache.read(manifest(package)) or b"").decode(errors="replace").split()


def _is_ready(package: str) -> bool:
    files = _files(package)
    return bool(files) and all(map(cache.read, files))


@contextmanager
def _locked(wait: Callable[[], None]) -> Iterator[None]:
    from filelock import FileLock, Timeout

    lock = FileLock(cache.own_folder() / _LOCK)
    while not lock.is_locked:
        try:
            lock.acquire(blocking=False)
        except Timeout:
            wait()
        except (OSError, NotImplementedError):
            # Where a file system has no locks, atomic writes still keep the cache whole.
            break
    try:
        yield
    finally:
        lock.release()


def _compile(packages: list[str], wait: Callable[[], None]) -> None:
    """Processes work side by side, give the compiler's memory back, and can be stopped at once."""
    folder = cache.own_folder()
    source = [str(cache.ENGINE.parents[1]), *filter(None, [os.environ.get("PYTHONPATH")])]
    settings = {cache.VARIABLE: str(folder.parent), "PYTHONPATH": os.pathsep.join(source)}
    with ExitStack() as stack:
        jobs = []
        for package in packages:
            log = stack.enter_context(tempfile.TemporaryFile())
            command = [sys.executable, "-P", "-m", "podplan.engine.rehearsal", package]
            job = stack.enter_context(
                subprocess.Popen(command, env=os.environ | settings, stderr=log)
            )
            stack.callback(job.kill)
            jobs.append((job, log))
        for job, log in jobs:
            while job.returncode is None:
                job.poll()
                wait()
            if job.returncode:
                log.seek(0)
                errors = log.read().decode(errors="replace").strip().splitlines()
                cause = errors[-1] if errors else f"exit status {job.returncode}"
                raise RunError(f"the engine could not be compiled in {folder}: {cause}")


def _waiter(clock: Clock, progress: Callable[[float], None]) -> Callable[[], None]:
    """A short sleep, after which the kernels that have come into the cache are counted."""
    source = "".join(path.read_text("utf-8") for path in cache.ENGINE.rglob("*.py"))
    kernels = len(re.findall(r"^@(?:kernel|allocating)$", source, re.MULTILINE))
    before = _kernel_files()

    def wait() -> None:
        time.sleep(_POLL_SECONDS)
        if clock.interrupted:
            raise KeyboardInterrupt
        progress(min(len(_kernel_files() - before), kernels) / (kernels + 1))

    return wait


def _kernel_files() -> set[Path]:
    return {path for path in cache.own_folder().glob("*-*") if not path.suffix}


if __name__ == "__main__":
    try:
        prepare(Clock(1), print, sys.argv[1:] or PACKAGES)
    except KeyboardInterrupt:
        sys.exit(130)
    except RunError as error:
        sys.exit(f"error: {error}")
