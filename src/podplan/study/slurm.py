"""What podplan changes in Snakemake's official SLURM executor (2.8). All of it is here.

The plugin reads the settings and writes each sbatch command. Submitting and following the jobs is
left to scheduler/dispatch.py, since the plugin loses its jobs when a query fails, spends retries on
a busy controller, and waits for ever on a job that it is not shown. Besides:

- It submits what a partition can never grant. That is refused, and a retry is cut to fit.
- It knows one job for each attempt. A cell that is longer, or pre-empted, goes on in a further one.
- It starts a job's work with srun, which fails while the controller is down. podplan's own jobs
  have one task on one node, and do without.
- Its job arrays give every task the resources of the first. podplan submits none.
- It drops SLURM_CONF, without which no SLURM command works on some clusters.
"""

import math
import os
import re
import shlex
import subprocess
import threading
import time
import uuid
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import snakemake_executor_plugin_slurm as plugin
import snakemake_executor_plugin_slurm_jobstep as jobstep
from snakemake.exceptions import WorkflowError
from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo
from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

from podplan.errors import InputError, RunError
from podplan.study import job_end, resources
from podplan.study.cells import Cell, Study
from podplan.study.record import standing
from podplan.study.scheduler.dispatch import LOST, Dispatcher, Ticket
from podplan.study.scheduler.partitions import Partition, partitions
from podplan.study.scheduler.queue import COMPLETED, PREEMPTED, TIMEOUT

_OWN_RULES = ("instance", "scenarios", "kernels", "solve")
_OTHER_LIMITS = re.compile(r"partition|qos|reservation|cluster|\B-[pqM]")
_CLUSTERS = re.compile(r"(?:\s-M\s*|\s--clusters?[=\s])['\"]?([\w,.-]+)")
# A cell may take this many times the jobs that its time limit needs. Past that it is stuck.
_SPARE_JOBS = 4
# While no job ends, each pause between queries is longer by the one, up to the other.
_LONGER_SECONDS, _LONGEST_SECONDS = 10, 120
_TICK_SECONDS = 0.5


def mend(study: Study) -> None:
    """Before the scheduler is made. Has no effect on a run with another executor."""
    Executor.study = study
    ExecutorPluginRegistry().get_plugin("slurm").executor = Executor
    plugin.delete_slurm_environment = _leave_enclosing_job


def mend_in_job() -> None:
    """For the Snakemake that runs a user's own rule with srun."""

    def popen(command: str, *, env: dict[str, str], **more: Any) -> Any:
        kept = {name: value for name, value in os.environ.items() if _is_configuration(name)}
        return subprocess.Popen(command, env=env | kept, **more)

    jobstep.subprocess = SimpleNamespace(Popen=popen, PIPE=subprocess.PIPE)


def _leave_enclosing_job() -> None:
    for name in list(os.environ):
        if name.startswith("SLURM_") and not _is_configuration(name):
            del os.environ[name]


def _is_configuration(variable: str) -> bool:
    return variable in ("SLURM_CONF", "SLURM_CONF_SERVER")


def require_grantable(workflow: Any) -> None:
    for job in workflow.dag.needrun_jobs():
        executor = workflow.scheduler.get_executor(job)
        if isinstance(executor, Executor) and (refusal := executor.fit(job)):
            raise InputError(refusal)


class Executor(plugin.Executor):  # type: ignore[misc]
    """Snakemake's thread only hands in new jobs. The polling thread submits and follows them."""

    study: Study

    def __init__(self, workflow: Any, logger: Any) -> None:
        self._new_jobs: deque[Any] = deque()
        self._ready = threading.Event()
        self._sent: set[Any] = set()
        self._further_jobs: Counter[str] = Counter()
        # This starts the polling thread.
        super().__init__(workflow, logger)
        self._dispatcher = Dispatcher(self.run_uuid, self)
        # Without a partition sbatch takes the default. The plugin would ask sinfo for it.
        self._fallback_partition = ""
        if self.array_jobs:
            logger.warning("podplan submits jobs one by one, since each has its own resources.")
        os.environ[job_end.VARIABLE] = "1"
        self._ready.set()

    def _wait_thread(self) -> None:
        self._ready.wait()
        first = self.workflow.executor_settings.init_seconds_before_status_checks
        polled, self.next_seconds_between_status_checks = time.monotonic(), first
        try:
            while self.wait:
                idle = not (self._dispatcher.active or self._dispatcher.unsent)
                while self._new_jobs:
                    self._enqueue(self._new_jobs.popleft())
                self._dispatcher.send()
                pause = self.next_seconds_between_status_checks
                if idle or time.monotonic() - polled >= pause:
                    longer = min(pause + _LONGER_SECONDS, max(first, _LONGEST_SECONDS))
                    anew = idle or self._dispatcher.poll()
                    self.next_seconds_between_status_checks = first if anew else longer
                    polled = time.monotonic()
                time.sleep(_TICK_SECONDS)
        except Exception as error:
            cause = WorkflowError(str(error)) if isinstance(error, RunError) else error
            self.workflow.scheduler.executor_error_callback(cause)

    def run_jobs(self, jobs: list[Any]) -> None:
        for job in sorted(jobs, key=lambda job: -job.priority):
            self.run_job_pre(job)
            self._new_jobs.append(job)

    def cancel(self) -> None:
        self._dispatcher.cancel()
        self.shutdown()

    def get_account_arg(self, job: Any) -> Iterator[str]:
        """sbatch checks the account. The plugin's own check fails whenever accounting is down."""
        yield f" -A {shlex.quote(account)}" if (account := _account_of(job)) else ""

    def _enqueue(self, job: Any) -> None:
        try:
            if refusal := self.fit(job):
                raise WorkflowError(refusal)
            ticket = self._ticket(job)
        except (WorkflowError, OSError) as error:
            self.report_job_error(SubmittedJobInfo(job), f"{error}. ")
            return
        if cell := self._cell(job):
            self.study.unfinished(cell.name).unlink(missing_ok=True)
            ticket.is_alive = lambda: standing(self.study, cell).status == "running"
        self._sent.add(job)
        self._dispatcher.unsent.append(ticket)

    def _ticket(self, job: Any) -> Ticket:
        plugin.validate_slurm_extra(job)
        log, wildcards = self._log(job, "%j"), plugin.get_job_wildcards(job)
        log.parent.mkdir(parents=True, exist_ok=True)
        comment = f"rule_{job.name}" + (f"_wildcards_{wildcards}" if wildcards else "")
        parts = {
            "run_uuid": self.run_uuid,
            "slurm_logfile": log,
            "comment_str": comment,
            "account": next(self.get_account_arg(job)),
            "partition": self.get_partition_arg(job),
            "workdir": self.workflow.workdir_init,
        }
        settings = self.workflow.executor_settings
        command = plugin.get_submit_command(job, parts, settings, self._failed_nodes)
        command += f"{plugin.set_gres_string(job)} /dev/stdin"
        elsewhere = _CLUSTERS.findall(command)
        mark = Path(self.tmpdir, f"{uuid.uuid4().hex}.succeeded")
        clusters = tuple(elsewhere[-1].split(",")) if elsewhere else ("",)
        script = self._script(job, mark)
        return Ticket(job, command, script, comment, _account_of(job), clusters, mark)

    def _script(self, job: Any, mark: Path) -> str:
        work, lines = self.format_job_exec(job), ["#!/bin/sh"]
        if job.name in _OWN_RULES and not job.is_group():
            work = work.replace(self.additional_general_args(), "--executor local")
        if cell := self._cell(job):
            # So that SLURM does not count a job that stopped in time as failed.
            work += f" || test -e {shlex.quote(str(self.study.unfinished(cell.name)))}"
            if minutes := _request(job).get("runtime"):
                lines.append(f"export {job_end.DEADLINE}=$(($(date +%s) + {60 * minutes}))")
        return "\n".join([*lines, f"{work} || exit", f"touch {shlex.quote(str(mark))} || true\n"])

    def _log(self, job: Any, number: str) -> Path:
        kind = "group" if job.is_group() else "rule"
        folder = Path(self.slurm_logdir, f"{kind}_{job.name}", plugin.get_job_wildcards(job))
        return folder / f"{number}.log"

    def on_submitted(self, ticket: Ticket) -> None:
        job, number = ticket.job, ticket.number
        self.logger.info(
            f"Job {job.jobid} has been submitted with SLURM jobid {number} "
            f"(log: {self._log(job, number)})."
        )
        self.report_job_submission(SubmittedJobInfo(job, external_jobid=number))

    def on_refused(self, ticket: Ticket, message: str) -> None:
        self.report_job_error(SubmittedJobInfo(ticket.job), f"{message}\n{ticket.command}\n")

    def on_notice(self, text: str) -> None:
        self.logger.warning(text)

    def on_ended(self, ticket: Ticket, state: str) -> None:
        job, name = ticket.job, f"SLURM job {ticket.number}"
        log = self._log(job, ticket.number)
        info, cell = SubmittedJobInfo(job, external_jobid=ticket.number), self._cell(job)
        unfinished = bool(cell and self.study.unfinished(cell.name).exists())
        if state == COMPLETED and not unfinished:
            self.report_job_success(info)
            if not self.workflow.executor_settings.keep_successful_logs:
                with suppress(OSError):
                    log.unlink()
        elif state == PREEMPTED:
            self.logger.info(f"{name} was pre-empted, and is submitted again.")
            self._enqueue(job)
        elif cell and self._goes_on(job, cell, unfinished=unfinished, timed_out=state == TIMEOUT):
            self.logger.info(f"{name} has used its time. A further job goes on.")
            self._enqueue(job)
        else:
            causes = {
                COMPLETED: "The cell does not get to its end in jobs this short",
                LOST: f"Neither squeue nor sacct shows {name} any more, and it did not succeed",
            }
            cause = causes.get(state, f"{name} ended as {state}")
            self.report_job_error(info, f"{cause}. ", aux_logs=[str(log)])

    def _goes_on(self, job: Any, cell: Cell, *, unfinished: bool, timed_out: bool) -> bool:
        needed = resources.minutes(cell, 1) / _request(job).get("runtime", math.inf)
        if not (unfinished or (timed_out and needed > 1)):
            return False
        self._further_jobs[cell.name] += 1
        return self._further_jobs[cell.name] <= _SPARE_JOBS * needed

    def fit(self, job: Any) -> str | None:
        """Cuts the job's request to what it may ask for, or says why it can never be granted."""
        asked, offered, cell = job.resources, self._partitions_for(job), self._cell(job)
        most = {"runtime": self.study.max_job_minutes or math.inf, "mem_mb": math.inf}
        if job in self._sent and offered:
            roomiest = max(offered, key=lambda partition: partition.most["runtime"])
            most = {name: min(value, roomiest.most[name]) for name, value in most.items()}
        for name in most.keys() & _request(job):
            setattr(asked, name, int(min(asked.get(name), most[name])))
        request = _request(job)
        if cell and not asked.get("mem_mb_per_cpu"):
            # Until the sample exists, only the least that it will be is known.
            request.setdefault("mem_mb", resources.least_megabytes(cell))
        refusals = [partition.refusal(request, job.name) for partition in offered]
        if not (refusals and all(refusals)):
            return None
        return f"the cell {cell.name} {refusals[0]}" if cell else f"{job.name} {refusals[0]}"

    def _partitions_for(self, job: Any) -> tuple[Partition, ...]:
        """Empty where the limits depend on more than is followed here."""
        asked, settings = job.resources, self.workflow.executor_settings
        by_hand = _OTHER_LIMITS.search(str(asked.get("slurm_extra")))
        if _cluster_of(job) or by_hand or self._partitions or settings.reservation:
            return ()
        names = asked.get("slurm_partition") or os.environ.get("SBATCH_PARTITION", "")
        return partitions(str(names), str(settings.qos or asked.get("qos") or ""))

    def _cell(self, job: Any) -> Cell | None:
        solves = not job.is_group() and job.name == "solve"
        return self.study.tasks[job.wildcards.cell] if solves else None


def _request(job: Any) -> dict[str, int]:
    asked = {name: job.resources.get(name) for name in ("runtime", "mem_mb")}
    asked["cpus"] = job.resources.get("cpus_per_task") or job.threads
    if job.resources.get("mem_mb_per_cpu"):
        del asked["mem_mb"]
    return {name: value for name, value in asked.items() if isinstance(value, int)}


def _account_of(job: Any) -> str:
    """Of several, the plugin takes the first."""
    accounts = str(job.resources.get("slurm_account") or "").replace(",", " ").split()
    return accounts[0] if accounts else ""


def _cluster_of(job: Any) -> Any:
    asked = job.resources
    return asked.get("cluster") or asked.get("clusters") or asked.get("slurm_cluster")
