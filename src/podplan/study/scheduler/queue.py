"""What SLURM says of jobs: squeue of those that it still has, and sacct of the others."""

import getpass
from collections.abc import Collection
from typing import NamedTuple

from podplan.errors import RunError
from podplan.study.scheduler.commands import ask, on

COMPLETED, PREEMPTED, TIMEOUT = "COMPLETED", "PREEMPTED", "TIMEOUT"
ENDED = (
    *(COMPLETED, PREEMPTED, TIMEOUT, "BOOT_FAIL", "CANCELLED", "DEADLINE", "FAILED"),
    *("NODE_FAIL", "OUT_OF_MEMORY"),
)


class NoAnswer(RunError):
    """A query failed, with these words. That says nothing about the jobs."""


class Entry(NamedTuple):
    state: str
    # Why it is pending.
    reason: str = ""
    comment: str = ""


def queued(name: str, cluster: str) -> dict[str, Entry]:
    """By number, the jobs of this name. Those that have ended stay for SLURM's MinJobAge."""
    rows = _squeue(cluster, f"--name={name}", "--states=all", form="%i|%T|%r|%k")
    return {number: Entry(*rest) for number, *rest in (row.split("|", 3) for row in rows)}


def is_any_queued(cluster: str, *whose: str) -> bool:
    return bool(_squeue(cluster, *whose, form="%i|%T|%r|"))


def accounted(name: str, numbers: Collection[str], cluster: str) -> dict[str, Entry]:
    """Those of these jobs that have ended. Empty where there is no accounting, or it is down."""
    jobs = f"--jobs={','.join(numbers)}"
    text = ask("sacct", "-nXP", f"--name={name}", jobs, "--format=JobID,State", *on(cluster)).text
    # A state may go on, as in "CANCELLED by 1000".
    rows = (row.replace(" ", "|").split("|") for row in text.splitlines())
    return {row[0]: Entry(row[1]) for row in rows if len(row) > 1 and row[1] in ENDED}


def default_account() -> str:
    user = f"name={getpass.getuser()}"
    return ask("sacctmgr", "-nP", "show", "user", user, "format=DefaultAccount").text.strip()


def _squeue(cluster: str, *filters: str, form: str) -> list[str]:
    # Without --all, jobs in a hidden partition are left out.
    answer = ask("squeue", "--all", "--noheader", *filters, f"--format={form}", *on(cluster))
    if answer.error:
        raise NoAnswer(answer.error)
    # Other lines are a site's banner, or the cluster's name.
    return [row.strip() for row in answer.text.splitlines() if row.count("|") >= 3]
