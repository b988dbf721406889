"""What made a cell: for each attempt, the code, the machine and the processor time."""

import hashlib
import json
import os
import platform
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from podplan.mip import solvers
from podplan.storage.results import SUMMARY, processor
from podplan.study.cells import Cell

_PACKAGE = Path(__file__).resolve().parents[1]
# The parts of podplan that decide what a method finds, and how fast.
_SOLVING = ("model", "engine", "mip", "methods")
_TEXTS = ("podplan_version", "solver_version", "host", "cpu")


@dataclass
class Attempt:
    """`cpu_seconds` is None for the work of a release that kept no account of its attempts."""

    podplan_version: str
    solver_version: str | None
    host: str
    cpu: str | None
    cpu_seconds: float | None = 0.0

    @classmethod
    def here(cls, solver_version: str | None) -> "Attempt":
        return cls(podplan_version(), solver_version, platform.node(), processor())

    @classmethod
    def of_release(cls, cell: Cell, folder: Path, host: str) -> "Attempt":
        """From its run.json. Two releases were called 0.1.0; their formats tell them apart."""
        with suppress(OSError, ValueError, KeyError):
            summary = json.loads((folder / SUMMARY).read_bytes())
            versions, machine = summary["versions"], summary["machine"]
            package = solvers.BY_NAME[cell.options["solver"]].package
            solver = None if cell.options["method"] == "auto" else f"{package} {versions[package]}"
            version = f"{versions['podplan']}+format{summary['format']}"
            return cls(version, solver, machine["host"], machine["processor"], None)
        return cls("an earlier release", None, host, None, None)


@cache
def podplan_version() -> str:
    """With a digest of the code that solves, which may change while the number stays."""
    paths = sorted(path for part in _SOLVING for path in (_PACKAGE / part).rglob("*.py"))
    return f"{metadata.version('podplan')}+{source_digest(paths)}"


def source_digest(paths: Sequence[Path]) -> str:
    source = b"".join(path.read_bytes() for path in paths).replace(b"\r\n", b"\n")
    return hashlib.sha256(source).hexdigest()[:8]


def cpu_seconds() -> float:
    """Of this process and its children so far, those that still run too."""
    import psutil

    total = sum(os.times()[:4])
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            total += sum(child.cpu_times()[:4])
    return total


def as_columns(attempts: Sequence[Attempt]) -> dict[str, Any]:
    """Where attempts differ, a column has each of their values."""
    row: dict[str, Any] = {}
    for name in _TEXTS:
        values = {getattr(attempt, name) for attempt in attempts} - {None}
        row[name] = " + ".join(sorted(values)) or None
    seconds = [each.cpu_seconds for each in attempts if each.cpu_seconds is not None]
    if len(seconds) == len(attempts):
        row |= {"attempts": len(attempts), "cpu_seconds": sum(seconds) if seconds else None}
    return row
