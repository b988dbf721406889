"""Compiling the kernels once, outside any time limit. `python -m` this module to do it now."""

import fcntl
import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from podplan.engine.runtime import cache
from podplan.errors import RunError
from podplan.model.clock import Clock

_PACKAGES = ("exact", "search", "bounds")


def prepare(clock: Clock, say: Callable[[str], None]) -> None:
    """Of several processes that share a cache, one compiles and the others wait for it."""
    if not _missing():
        return
    say("Compiling the engine for this machine. This happens once and is not counted as run time.")
    with clock.paused(), (cache.root() / "lock").open("w") as lock:
        # Where a file system has no locks, numba's atomic writes still keep the cache whole.
        with suppress(OSError):
            fcntl.flock(lock, fcntl.LOCK_EX)
        _compile(_missing())


def _stamp(package: str) -> Path:
    return cache.folder(cache.ENGINE / package) / "ready"


def _missing() -> list[str]:
    return [package for package in _PACKAGES if not _stamp(package).exists()]


def _compile(packages: list[str]) -> None:
    """In processes of their own: side by side, and with the compiler's memory given back."""
    source = [str(cache.ENGINE.parents[1]), *filter(None, [os.environ.get("PYTHONPATH")])]
    settings = {cache.VARIABLE: str(cache.root()), "PYTHONPATH": os.pathsep.join(source)}
    jobs = [
        subprocess.Popen(
            [sys.executable, "-P", "-m", "podplan.engine.rehearsal", package],
            env=os.environ | settings,
            stderr=subprocess.PIPE,
            text=True,
        )
        for package in packages
    ]
    try:
        for package, job in zip(packages, jobs, strict=True):
            errors = job.communicate()[1].strip().splitlines()
            if job.returncode:
                cause = errors[-1] if errors else f"exit status {job.returncode}"
                raise RunError(f"the engine could not be compiled in {cache.root()}: {cause}")
            _stamp(package).touch()
            cache.remove_older(_stamp(package).parent)
        cache.remove_older(cache.folder(cache.ENGINE))
    finally:
        for job in jobs:
            job.kill()
            job.wait()


if __name__ == "__main__":
    prepare(Clock(1), print)
