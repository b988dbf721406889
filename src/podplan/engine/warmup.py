"""Compiling the kernels once, outside any time limit.

`python -m podplan.engine.warmup [PACKAGE ...]` does it now. Each package of the engine that has a
`rehearsal.py` is rehearsed in a process of its own, which leaves a manifest of the kernels' files
in the cache. The package is ready while all of those can be read.
"""

import hashlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache as once

import numba

from podplan.engine.runtime import cache
from podplan.errors import RunError
from podplan.model.clock import Clock

PACKAGES = tuple(sorted(path.parent.name for path in cache.ENGINE.glob("*/rehearsal.py")))
_POLL_SECONDS = 0.1
_LOCK = "lock"


def prepare(clock: Clock, say: Callable[[str], None], packages: Sequence[str] = PACKAGES) -> None:
    """Of several processes that share a cache, one compiles and the others wait for it.

    Raises KeyboardInterrupt if the clock is interrupted meanwhile, as nothing can run yet.
    """
    if numba.config.DISABLE_JIT or all(map(_is_ready, packages)):
        return
    say("Compiling the engine for this machine. This happens once and is not counted as run time.")
    with clock.paused(), _locked(clock):
        _compile([package for package in packages if not _is_ready(package)], clock)
        used = [name for package in PACKAGES for name in (manifest(package), *_files(package))]
        cache.remove_unused({_LOCK, *used})


def manifest(package: str) -> str:
    """The name of the file that lists a package's kernels, for the engine's source as it is."""
    return f"{package}-{_source_digest()}.txt"


@once
def _source_digest() -> str:
    source = b"".join(path.read_bytes() for path in sorted(cache.ENGINE.rglob("*.py")))
    return hashlib.sha256(source).hexdigest()[:20]


def _files(package: str) -> list[str]:
    return (cache.read(manifest(package)) or b"").decode(errors="replace").split()


def _is_ready(package: str) -> bool:
    files = _files(package)
    return bool(files) and all(map(cache.read, files))


@contextmanager
def _locked(clock: Clock) -> Iterator[None]:
    from filelock import FileLock, Timeout

    lock = FileLock(cache.own_folder() / _LOCK)
    while not lock.is_locked:
        try:
            lock.acquire(blocking=False)
        except Timeout:
            _wait(clock)
        except (OSError, NotImplementedError):
            # Where a file system has no locks, atomic writes still keep the cache whole.
            break
    try:
        yield
    finally:
        lock.release()


def _compile(packages: list[str], clock: Clock) -> None:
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
                _wait(clock)
            if job.returncode:
                log.seek(0)
                errors = log.read().decode(errors="replace").strip().splitlines()
                cause = errors[-1] if errors else f"exit status {job.returncode}"
                raise RunError(f"the engine could not be compiled in {folder}: {cause}")


def _wait(clock: Clock) -> None:
    time.sleep(_POLL_SECONDS)
    if clock.interrupted:
        raise KeyboardInterrupt


if __name__ == "__main__":
    try:
        prepare(Clock(1), print, sys.argv[1:] or PACKAGES)
    except KeyboardInterrupt:
        sys.exit(130)
    except RunError as error:
        sys.exit(f"error: {error}")
