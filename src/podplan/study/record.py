"""How each cell stands. A job writes its own record, so that no scheduler has to be asked."""

import json
import os
import platform
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from podplan.errors import InputError, RunError
from podplan.storage.atomic import write_file
from podplan.storage.results import RESULT, SUMMARY
from podplan.study.cells import Cell, Study
from podplan.study.job_end import OutOfTime

DONE = ("optimal", "time_limit", "heuristic")
_RECORD = "job.json"
_HEARTBEAT_SECONDS = 10
# Generous, for file systems that cache times and for nodes whose clocks differ.
_SILENCE_SECONDS = 180
_BETWEEN_JOBS = "it is partly done, and goes on in a further job"
_KILLED = "it ended without a word: killed, out of memory or on a node that failed"


@dataclass
class Record:
    """`status` is one of DONE, or running, failed or missing."""

    key: str
    status: str
    error: str | None = None
    # Solving time, over all attempts.
    seconds: float | None = None
    # Time on fresh scenarios, over the jobs that it was cut into.
    fresh_seconds: float = 0.0
    peak_mb: int | None = None
    host: str = field(default_factory=platform.node)
    pid: int = field(default_factory=os.getpid)
    slurm_job: str | None = field(default_factory=lambda: os.environ.get("SLURM_JOB_ID"))
    # Relative to the results folder.
    log: str | None = None


@contextmanager
def recorded(study: Study, step: str, name: str, key: str) -> Iterator[Record]:
    """Keeps a step's record true while it runs. The body sets the final status."""
    path = _path(study, step, name)
    record = Record(key, "running", log=str(study.log(step, name).relative_to(study.folder)))
    if (earlier := _read(study, step, name, key)) and earlier.status == "missing":
        record.fresh_seconds = earlier.fresh_seconds
    _write(path, record)
    ended = threading.Event()

    def beat() -> None:
        while not ended.wait(_HEARTBEAT_SECONDS):
            with suppress(OSError):
                os.utime(path)

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield record
    except BaseException as error:
        foreseen = isinstance(error, InputError | RunError)
        record.status, record.error = "failed", str(error) if foreseen else repr(error)
        if isinstance(error, OutOfTime):
            record.status, record.error = "missing", _BETWEEN_JOBS
        # On a full disk the first error is the one to report.
        with suppress(RunError):
            _write(path, record)
        raise
    finally:
        ended.set()
    _write(path, record)


def standing(study: Study, cell: Cell) -> Record:
    """A result from other inputs or settings counts as missing."""
    source = study.sources[cell.instance]
    for step, name in (("instance", cell.instance), ("scenarios", cell.sample)):
        if (before := _read(study, step, name, source.key)) and before.status == "failed":
            return Record(cell.key, "failed", f"{step}: {before.error}", log=before.log)
    record = _read(study, "solve", cell.name, cell.key)
    files = (study.cell_folder(cell.name) / name for name in (SUMMARY, RESULT, "frontier.parquet"))
    if not record or (record.status in DONE and not all(path.exists() for path in files)):
        return Record(cell.key, "missing")
    return record


def close_running(study: Study) -> None:
    """For when the scheduler has seen every job end: those that never said so were killed."""
    for cell in study.cells.values():
        record = standing(study, cell)
        if record.status == "running" and record.host != platform.node():
            record.status, record.error = "failed", _KILLED
            write_file(_path(study, "solve", cell.name), _json(record))


def _read(study: Study, step: str, name: str, key: str) -> Record | None:
    path = _path(study, step, name)
    try:
        record, silence = (
            Record(**json.loads(path.read_bytes())),
            time.time() - path.stat().st_mtime,
        )
    except (OSError, ValueError, TypeError):
        return None
    if record.status == "running" and (silence > _SILENCE_SECONDS or _seen_dead(record)):
        record.status, record.error = "failed", _KILLED
    return record if record.key == key else None


def _seen_dead(record: Record) -> bool:
    import psutil

    return record.host == platform.node() and not psutil.pid_exists(record.pid)


def _write(path: Path, record: Record) -> None:
    # Unix only, like the jobs that call this.
    import resource

    # Solvers may run in a child process, beside this one.
    peak = sum(
        resource.getrusage(w).ru_maxrss for w in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    record.peak_mb = peak // (2**20 if sys.platform == "darwin" else 2**10)
    write_file(path, _json(record))


def _json(record: Record) -> bytes:
    return json.dumps(asdict(record), indent=1).encode()


def _path(study: Study, step: str, name: str) -> Path:
    if step == "solve":
        return study.cell_folder(name) / _RECORD
    return study.log(step, name).with_suffix(".json")
