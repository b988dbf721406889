"""How each cell stands. A job writes its own record, so that no scheduler has to be asked."""

import json
import os
import platform
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from podplan.errors import InputError, RunError
from podplan.storage.atomic import write_file
from podplan.storage.results import RESULT, SUMMARY
from podplan.study.cells import Cell, Study
from podplan.study.job_end import OutOfTime
from podplan.study.provenance import Attempt, cpu_seconds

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
    # The status with which solving ended. The check on fresh scenarios may still be to do.
    solved: str | None = None
    attempts: list[Attempt] = field(default_factory=list)

    def __post_init__(self) -> None:
        # What this process had used when the attempt that is under way began.
        self._cpu_before: float | None = None
        self.save: Callable[[], None] = lambda: None

    @contextmanager
    def attempting(self, attempt: Attempt) -> Iterator[None]:
        self.attempts.append(attempt)
        self._cpu_before = cpu_seconds()
        self.save()
        try:
            yield
        finally:
            self.measure()
            self._cpu_before = None

    def measure(self) -> None:
        """Unix only, like the jobs that call this."""
        import resource

        # Solvers may run in a child process, beside this one.
        whose = resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN
        peak = sum(resource.getrusage(each).ru_maxrss for each in whose)
        if not self.solved:
            megabytes = peak // (2**20 if sys.platform == "darwin" else 2**10)
            self.peak_mb = max(self.peak_mb or 0, megabytes)
        if (before := self._cpu_before) is not None:
            self.attempts[-1].cpu_seconds = round(cpu_seconds() - before, 3)


@contextmanager
def recorded(study: Study, step: str, name: str, key: str) -> Iterator[Record]:
    """Keeps a step's record true while it runs. The body sets the final status."""
    record = Record(key, "running", log=str(study.log(step, name).relative_to(study.folder)))
    if earlier := _read(study, step, name, key):
        record.solved, record.seconds = earlier.solved, earlier.seconds
        record.attempts, record.peak_mb = earlier.attempts, earlier.peak_mb
        record.fresh_seconds = earlier.fresh_seconds if earlier.status == "missing" else 0.0
    writing, ended = threading.Lock(), threading.Event()

    def save() -> None:
        with writing:
            record.measure()
            write_file(_path(study, step, name), _json(record))

    def beat() -> None:
        # Also so that an attempt which is killed has its processor time on record.
        while not ended.wait(_HEARTBEAT_SECONDS):
            with suppress(RunError):
                save()

    record.save = save
    save()
    (heart := threading.Thread(target=beat, daemon=True)).start()
    try:
        yield record
    except BaseException as error:
        foreseen = isinstance(error, InputError | RunError)
        record.status, record.error = "failed", str(error) if foreseen else repr(error)
        if isinstance(error, OutOfTime):
            record.status, record.error = "missing", _BETWEEN_JOBS
        # On a full disk the first error is the one to report.
        with suppress(RunError):
            save()
        raise
    finally:
        ended.set()
        heart.join()
    save()


def standing(study: Study, cell: Cell) -> Record:
    """A result from other inputs or settings counts as missing."""
    source = study.sources[cell.instance]
    for step, name in (("instance", cell.instance), ("scenarios", cell.sample)):
        if (before := _read(study, step, name, source.key)) and before.status == "failed":
            return Record(cell.key, "failed", f"{step}: {before.error}", log=before.log)
    record = _read(study, "solve", cell.name, cell.key)
    files = (study.cell_folder(cell.name) / name for name in (SUMMARY, RESULT, "frontier.parquet"))
    if not record or (record.status in DONE and not all(path.exists() for path in files)):
        record = Record(cell.key, "missing")
    return _with_shards(record, [standing(study, part) for part in cell.parts])


def _with_shards(record: Record, shards: list[Record]) -> Record:
    """Until it is merged, a cell stands as its worst shard does. Its attempts are theirs."""
    if not shards:
        return record
    if record.status == "missing":
        done = sum(shard.status in DONE for shard in shards)
        record.error = f"{done} of its {len(shards)} shards are done" if done else record.error
        for status in ("running", "failed"):
            for number, shard in enumerate(shards, start=1):
                if shard.status == status:
                    record = replace(shard, error=shard.error and f"shard {number}: {shard.error}")
    attempts = [attempt for shard in shards for attempt in shard.attempts]
    peak = max(each.peak_mb or 0 for each in (record, *shards))
    return replace(record, attempts=attempts, peak_mb=peak or None)


def close_running(study: Study) -> None:
    """For when the scheduler has seen every job end: those that never said so were killed."""
    for cell in study.tasks.values():
        record = _read(study, "solve", cell.name, cell.key)
        if record and record.status == "running" and record.host != platform.node():
            record.status, record.error = "failed", _KILLED
            write_file(_path(study, "solve", cell.name), _json(record))


def _read(study: Study, step: str, name: str, key: str) -> Record | None:
    path = _path(study, step, name)
    try:
        stored, silence = json.loads(path.read_bytes()), time.time() - path.stat().st_mtime
        record = Record(**stored)
        record.attempts = [Attempt(**attempt) for attempt in stored.get("attempts", ())]
    except (OSError, ValueError, TypeError):
        return None
    if record.key != key:
        return None
    if step == "solve" and "attempts" not in stored:
        record.attempts = [Attempt.of_release(study.tasks[name], path.parent, record.host)]
    record.solved = record.status if record.status in DONE else record.solved
    if record.status == "running" and (silence > _SILENCE_SECONDS or _seen_dead(record)):
        record.status, record.error = "failed", _KILLED
    return record


def _seen_dead(record: Record) -> bool:
    import psutil

    return record.host == platform.node() and not psutil.pid_exists(record.pid)


def _json(record: Record) -> bytes:
    return json.dumps(asdict(record), indent=1).encode()


def _path(study: Study, step: str, name: str) -> Path:
    if step == "solve":
        return study.cell_folder(name) / _RECORD
    return study.log(step, name).with_suffix(".json")
