"""Stopping in time when a cell is longer than its SLURM job, so that a further job can go on."""

import math
import os
import time

from podplan.model.clock import Clock
from podplan.study.scheduler.commands import ask, seconds

# Set for the jobs of a Snakemake that submits those further jobs.
VARIABLE = "PODPLAN_FURTHER_JOBS"
# The job's script sets this to when its time is up, in seconds since 1970.
DEADLINE = "PODPLAN_JOB_DEADLINE"
# Kept back for saving the cell and for Snakemake to end: this much, and this share of the job.
_SAVING_SECONDS, _SAVING_SHARE = 20, 0.03


class OutOfTime(Exception):
    """The job is about to end. The cell's work is saved, and nothing has failed."""


def job_end() -> float:
    """When this job must stop working, on `time.monotonic`. Infinite if it has no such end."""
    if not (os.environ.get(VARIABLE) and (job := os.environ.get("SLURM_JOB_ID"))):
        return math.inf
    # SLURM's word goes first, since a site or `slurm_extra` may have changed the job's time.
    answer = ask("squeue", "--all", "--noheader", f"--jobs={job}", "--format=%L", patience=10)
    if math.isinf(left := seconds(answer.text)):
        left = float(os.environ.get(DEADLINE, "inf")) - time.time()
    return time.monotonic() + max((1 - _SAVING_SHARE) * left - _SAVING_SECONDS, left / 2)


def stop_if_past(end: float) -> None:
    if time.monotonic() >= end:
        raise OutOfTime


class JobClock(Clock):
    """A clock that is interrupted at the job's end."""

    def __init__(self, limit: float, end: float) -> None:
        super().__init__(limit)
        self._end = end

    def remaining(self) -> float:
        if time.monotonic() >= self._end:
            self.interrupt()
        return super().remaining()
