"""Where compiled kernels are kept."""

import atexit
import hashlib
import os
import shutil
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import numba
from llvmlite import binding

ENGINE = Path(__file__).resolve().parents[1]
VARIABLE = "PODPLAN_CACHE"


@cache
def root() -> Path:
    """The first of the usual places that can be written to."""
    user = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for place in (os.environ.get(VARIABLE), ENGINE / "__pycache__", Path(user) / "podplan"):
        with suppress(OSError):
            if place:
                Path(place).mkdir(parents=True, exist_ok=True)
                if os.access(place, os.W_OK):
                    return Path(place).resolve()
    scratch = tempfile.mkdtemp(prefix="podplan-")
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    return Path(scratch)


@cache
def folder(package: Path) -> Path:
    """Named PACKAGE-MACHINE-SOURCE, for a package's kernels and the shared ones that they call.

    Numba alone would miss a change to a callee in another file, and would let nodes with
    different CPUs race for one index on a shared disk.
    """
    folders = {ENGINE, ENGINE / "runtime", ENGINE / "assignment", package}
    files = sorted(path for folder in folders for path in folder.glob("*.py"))
    source = [(p.name, p.stat().st_mtime_ns) for p in files if b"runtime.jit" in p.read_bytes()]
    source.append(("jit", (ENGINE / "runtime" / "jit.py").stat().st_mtime_ns))
    cpu = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    machine = (str(ENGINE), cpu, numba.__version__, sys.version)
    digests = (hashlib.sha256(repr(facts).encode()).hexdigest()[:12] for facts in (machine, source))
    return root() / "-".join([package.name, *digests])


def remove_older(current: Path) -> None:
    """Remove what this machine compiled from an earlier state of the source."""
    for other in current.parent.glob(current.name.rpartition("-")[0] + "-*"):
        if other != current:
            shutil.rmtree(other, ignore_errors=True)
