"""Where compiled kernels are kept: one file each, named by its fingerprint.

A file is read from any of the usual places that has it, and written to the first that is ours. So
a cache that is read-only or another user's is used as far as it goes, and never changed.
"""

import atexit
import hashlib
import os
import shutil
import sys
import tempfile
import time
import uuid
from collections.abc import Collection
from contextlib import suppress
from functools import cache
from pathlib import Path

import numba
import numpy as np
from llvmlite import binding
from platformdirs import user_cache_path

ENGINE = Path(__file__).resolve().parents[1]
VARIABLE = "PODPLAN_CACHE"
# A file that this version does not use may be another's, so it is left alone for a while.
_KEEP_SECONDS = 7 * 24 * 3600
# The files of the kernels that this process has called.
files_used: set[str] = set()


def read(name: str) -> bytes | None:
    for folder in _folders():
        with suppress(OSError):
            return (folder / name).read_bytes()
    return None


def write(name: str, content: bytes) -> None:
    """Whole or not at all, as other processes may be reading."""
    draft = own_folder() / f"{uuid.uuid4().hex}.tmp"
    try:
        draft.write_bytes(content)
        draft.replace(draft.with_name(name))
    finally:
        draft.unlink(missing_ok=True)


def remove_unused(used: Collection[str]) -> None:
    for path in own_folder().iterdir():
        with suppress(OSError):
            if path.name not in used and path.stat().st_mtime < time.time() - _KEEP_SECONDS:
                path.unlink()


@cache
def source_digest() -> str:
    source = b"".join(path.read_bytes() for path in sorted(ENGINE.rglob("*.py")))
    return hashlib.sha256(source).hexdigest()[:20]


@cache
def own_folder() -> Path:
    """The first folder in which we may replace every file; else one for this process alone."""
    for folder in _folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            # Writing is tried, since os.access can be wrong on Windows and on network disks.
            probe = folder / f"{uuid.uuid4().hex}.tmp"
            probe.touch()
            probe.unlink()
            if all(_is_ours(path) for path in folder.iterdir()):
                return folder
    scratch = tempfile.mkdtemp(prefix="podplan-")
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    folder = Path(scratch) / _machine()
    folder.mkdir()
    _folders().append(folder)
    return folder


def _is_ours(path: Path) -> bool:
    return os.access(path, os.R_OK | os.W_OK) or not path.exists()


@cache
def _folders() -> list[Path]:
    places = os.environ.get(VARIABLE), ENGINE / "__pycache__", user_cache_path("podplan", False)
    return [Path(place).absolute() / _machine() for place in places if place]


def _machine() -> str:
    """Nodes that share a disk may differ in their CPUs, and machine code is for one kind."""
    cpu = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    settings = numba.config.CPU_NAME, numba.config.CPU_FEATURES, numba.config.BOUNDSCHECK
    facts = cpu, settings, numba.__version__, np.__version__, sys.version, sys.platform
    return "kernels-" + hashlib.sha256(repr(facts).encode()).hexdigest()[:12]
