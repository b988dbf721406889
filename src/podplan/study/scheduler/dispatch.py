"""Submitting jobs and following them to their end, on a cluster that has bad days.

No fault of a SLURM command loses a job or submits it twice, and every wait says what it is for.
One thread calls `send` and `poll`. `cancel` may come from another.
"""

import getpass
import re
import threading
import time
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from podplan.errors import RunError
from podplan.messages.wording import counted
from podplan.study.scheduler import causes
from podplan.study.scheduler.commands import ask, on
from podplan.study.scheduler.queue import COMPLETED, ENDED, Entry, NoAnswer, accounted, queued

# The end of a job that SLURM has forgotten, and that did not leave its mark of success.
LOST = "LOST"
# When its queue is full, sbatch itself tries again for two minutes.
_SBATCH_SECONDS = 180.0
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 2.0, 120.0
# A new job may take this long to show, and its mark to reach the login node.
_UNSEEN_SECONDS = 120
_REMINDER_SECONDS = 600
_CANCEL_TRIES = 3
# As `sbatch --parsable` prints it: NUMBER or NUMBER;CLUSTER. A site may print more around it.
_RECEIPT = re.compile(r"^(?:Submitted batch job )?(\d+)(?:(?:;| on cluster )(\S+))?\s*$", re.M)


@dataclass(eq=False)
class Ticket:
    """One submission of a job. `command` is a shell's line that runs sbatch on `script`."""

    job: Any
    command: str
    script: str
    # The job's --comment, --account and --clusters, as they stand in the command.
    comment: str
    account: str = ""
    clusters: tuple[str, ...] = ("",)
    # The script makes this file when it has succeeded.
    mark: Path | None = None
    # Whether the job shows by its own files that it is running.
    is_alive: Callable[[], bool] = lambda: False
    number: str = ""
    cluster: str = ""
    # sbatch failed in a way that leaves open whether SLURM took the job.
    in_doubt: bool = False
    refusals: int = 0
    last_seen: float = 0.0


class Listener(Protocol):
    def on_submitted(self, ticket: Ticket) -> None: ...
    def on_refused(self, ticket: Ticket, message: str) -> None: ...
    def on_ended(self, ticket: Ticket, state: str) -> None: ...
    def on_notice(self, text: str) -> None: ...


class Dispatcher:
    """All of its jobs have the SLURM name `name`, which no other job has."""

    def __init__(self, name: str, listener: Listener) -> None:
        self._name, self._listener = name, listener
        self.unsent: deque[Ticket] = deque()
        self.active: list[Ticket] = []
        self._known: set[tuple[str, str]] = set()
        self._clusters: set[str] = set()
        self._doubted: set[str] = set()
        self._sending, self._stopped = threading.Lock(), False
        self._pause = self._send_at = 0.0
        self._full = False
        self._said: dict[str, float] = {"waiting": time.monotonic()}

    def send(self) -> None:
        """Submits what it can. Raises RunError if no job of the study can ever be submitted."""
        while self.unsent and not self._full and time.monotonic() >= self._send_at:
            with self._sending:
                if self._stopped:
                    return
                try:
                    self._send_first()
                except NoAnswer as silence:
                    self._wait_before_sending(f"squeue failed: {silence}")

    def poll(self) -> bool:
        """Reports the jobs that have ended, and returns whether there were any."""
        before, waiting = len(self.active), Counter[str]()
        for cluster in sorted({ticket.cluster for ticket in self.active}):
            waiting += self._poll_cluster(cluster)
        self._full = False
        if any_ended := len(self.active) < before:
            self._said["waiting"] = time.monotonic()
        elif waiting := waiting + Counter({"not yet submitted": len(self.unsent)}):
            parts = ", ".join(f"{count:,} {state}" for state, count in waiting.most_common())
            self._remind("waiting", f"Waiting for {counted(waiting.total(), 'job')}: {parts}.")
        return any_ended

    def cancel(self) -> None:
        """By name, which also finds a job that sbatch gave no number for."""
        self._stopped = True
        with self._sending:
            clusters = sorted(self._clusters)
        for cluster in clusters:
            command = ["scancel", f"--user={getpass.getuser()}", f"--name={self._name}"]
            command += on(cluster)
            for attempt in range(_CANCEL_TRIES):
                time.sleep(attempt * _FIRST_PAUSE_SECONDS)
                if not (error := ask(*command, patience=20).error):
                    break
            else:
                self._listener.on_notice(
                    f"scancel failed: {error}. The jobs may go on; end them with "
                    f"`{' '.join(command)}`."
                )

    def _send_first(self) -> None:
        ticket = self.unsent[0]
        self._clusters.update(ticket.clusters)
        if ticket.in_doubt and (taken := self._taken_after_all(ticket)):
            self._accept(ticket, *taken)
            return
        command = ("sh", "-c", f"exec {ticket.command}")
        text, error = ask(*command, script=ticket.script, patience=_SBATCH_SECONDS)
        if receipts := _RECEIPT.findall(text):
            self._accept(ticket, *receipts[-1])
        elif len(numbers := re.findall(r"\d+", text)) == 1:
            self._accept(ticket, numbers[0], ticket.clusters[0])
        elif limit := causes.submit_limit(error):
            self._meet_limit(ticket, limit, error)
        elif error and not causes.is_passing(error):
            self._refuse(ticket, error)
        else:
            ticket.in_doubt = True
            self._doubted.add(ticket.comment)
            if text.strip():
                # That will not pass, and each try may queue a job.
                self._refuse(ticket, f"sbatch names no job in {text.strip()!r}")
            else:
                self._wait_before_sending(f"sbatch failed: {error or 'it answered nothing'}")

    def _taken_after_all(self, ticket: Ticket) -> tuple[str, str] | None:
        for cluster in ticket.clusters:
            for number, entry in queued(self._name, cluster).items():
                if entry.comment == ticket.comment and (cluster, number) not in self._known:
                    return number, cluster
        return None

    def _accept(self, ticket: Ticket, number: str, cluster: str) -> None:
        self.unsent.popleft()
        self._pause = 0
        ticket.number, ticket.cluster, ticket.last_seen = number, cluster, time.monotonic()
        self._known.add((cluster, number))
        self._clusters.add(cluster)
        self.active.append(ticket)
        self._listener.on_submitted(ticket)

    def _meet_limit(self, ticket: Ticket, limit: str, error: str) -> None:
        if any(causes.can_make_room(limit, ticket.account, each) for each in ticket.clusters):
            self._full, ticket.refusals = True, 0
            self._remind(
                limit, f"SLURM takes no more jobs for now ({limit}). The others wait for room."
            )
        else:
            self._refuse(ticket, error)

    def _refuse(self, ticket: Ticket, error: str) -> None:
        """Only the second refusal counts: the last job may have left the queue after the first."""
        remedy = causes.remedy_for_refusal(error)
        ticket.refusals += 1
        if ticket.refusals == 1:
            self._send_at = time.monotonic() + _FIRST_PAUSE_SECONDS
            return
        message = f"SLURM refuses the job: {error}." + (f" {remedy}." if remedy else "")
        if remedy == causes.ACCOUNT_REMEDY and not self._known:
            raise RunError(message)
        self.unsent.popleft()
        self._listener.on_refused(ticket, message)

    def _wait_before_sending(self, cause: str) -> None:
        self._pause = min(max(2 * self._pause, _FIRST_PAUSE_SECONDS), _LONGEST_PAUSE_SECONDS)
        self._send_at = time.monotonic() + self._pause
        self._remind(cause, f"{cause}. Trying again with growing pauses, which uses no retry.")

    def _poll_cluster(self, cluster: str) -> Counter[str]:
        """Returns how many jobs are still in which state."""
        tickets = [ticket for ticket in self.active if ticket.cluster == cluster]
        try:
            entries, answered = queued(self._name, cluster), True
        except NoAnswer as silence:
            entries, answered = {}, False
            self._remind(
                "squeue",
                f"squeue failed: {silence}. The jobs go on, and SLURM is asked again until it "
                "answers.",
            )
        if answered:
            if self._said.pop("squeue", None):
                self._listener.on_notice("squeue answers again.")
            self._cancel_doubles(entries, cluster)
            # squeue goes first: sacct calls a job ended while it waits to run again.
            if missing := [ticket.number for ticket in tickets if ticket.number not in entries]:
                entries = accounted(self._name, missing, cluster) | entries
        waiting = Counter[str]()
        for ticket in tickets:
            entry = entries.get(ticket.number) or self._judge_unseen(ticket, answered=answered)
            if entry.state in (*ENDED, LOST):
                self.active.remove(ticket)
                self._listener.on_ended(ticket, entry.state)
                continue
            if ticket.number in entries or not answered:
                ticket.last_seen = time.monotonic()
            reason = "" if entry.reason in ("", "None") else f" ({entry.reason})"
            waiting[entry.state.lower() + reason] += 1
            if remedy := causes.remedy_for_pending(entry.reason, ticket.number):
                stuck = f"SLURM job {ticket.number} does not start{reason}."
                self._remind(reason, f"{stuck} {remedy}. Ctrl-C stops the study.")
        return waiting

    def _judge_unseen(self, ticket: Ticket, *, answered: bool) -> Entry:
        if ticket.mark and ticket.mark.exists():
            return Entry(COMPLETED)
        overdue = answered and time.monotonic() - ticket.last_seen > _UNSEEN_SECONDS
        if overdue and not ticket.is_alive():
            # Should it be pending where no query shows it, it must not run beside its retry.
            ask("scancel", f"--name={self._name}", ticket.number, *on(ticket.cluster))
            return Entry(LOST)
        return Entry("not shown by squeue")

    def _cancel_doubles(self, entries: dict[str, Entry], cluster: str) -> None:
        """A busy controller may take a job long after sbatch gave up and it was submitted again."""
        settled = self._doubted - {ticket.comment for ticket in self.unsent if ticket.in_doubt}
        for number, entry in entries.items():
            double = entry.comment in settled and (cluster, number) not in self._known
            if double and not ask("scancel", number, *on(cluster)).error:
                self._known.add((cluster, number))
                self._listener.on_notice(f"SLURM job {number} was queued twice, and is cancelled.")

    def _remind(self, topic: str, text: str) -> None:
        now = time.monotonic()
        if topic not in self._said or now - self._said[topic] >= _REMINDER_SECONDS:
            self._said[topic] = now
            self._listener.on_notice(text)
