"""What podplan changes in Snakemake's official SLURM executor (2.8). All of it is here.

- The plugin waits for ever on `CANCELLED by 0` and on `PREEMPTED`. Such a job has ended.
- It takes sacct's word that a job failed, while SLURM runs it again. squeue's word goes first.
- It uses an attempt when a submit limit refuses a job. The job waits for room instead.
- It submits what a partition can never grant. That is refused, and a retry is cut to fit.
- It knows one job for each attempt. A cell that is longer, or pre-empted, goes on in a further one.
"""

import math
import os
import re
import shlex
import threading
from collections import Counter, deque
from collections.abc import AsyncIterator
from typing import Any

import snakemake_executor_plugin_slurm as plugin
from snakemake_executor_plugin_slurm.job_status_query import query_job_status
from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo
from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

from podplan.errors import InputError
from podplan.study import job_end, resources
from podplan.study.cells import Cell, Study
from podplan.study.partitions import Partition, partitions, reasons_never_to_start, submit_limit

_OTHER_LIMITS = re.compile(r"partition|qos|reservation|\B-[pq]")
# A cell may take this many times the jobs that its time limit needs. Past that it is stuck.
_SPARE_JOBS = 4


def mend(study: Study) -> None:
    """Before the scheduler is made. Has no effect on a run with another executor."""
    Executor.study = study
    ExecutorPluginRegistry().get_plugin("slurm").executor = Executor


def require_grantable(workflow: Any) -> None:
    for job in workflow.dag.needrun_jobs():
        executor = workflow.scheduler.get_executor(job)
        if isinstance(executor, Executor) and (refusal := executor.fit(job)):
            raise InputError(refusal)


class Executor(plugin.Executor):  # type: ignore[misc]
    study: Study

    def __init__(self, workflow: Any, logger: Any) -> None:
        # The plugin starts its polling thread before it returns.
        self._unsent: deque[Any] = deque()
        self._sent: set[Any] = set()
        self._sending = threading.Lock()
        self._full = self._stopped = False
        self._states: dict[str, str] = {}
        self._further_jobs: Counter[str] = Counter()
        self._said: set[str] = set()
        super().__init__(workflow, logger)
        plugin.query_job_status = self._query_states
        os.environ[job_end.VARIABLE] = "1"

    async def _query_states(self, command: str, logger: Any) -> tuple[Any, Any]:
        states, duration = await query_job_status(command, logger)
        if states and command.startswith("sacct"):
            # sacct calls a job ended while it is still being killed, or waits to run again.
            squeue = f"{plugin.query_job_status_squeue(self.run_uuid)} --all"
            live, _ = await query_job_status(squeue, logger)
            states = None if live is None else states | live
        if states is None:
            return None, None
        self._states = {job: state.partition(" ")[0] for job, state in states.items()}
        ended = {job: "CANCELLED" for job, state in self._states.items() if state == "PREEMPTED"}
        return self._states | ended, duration

    async def check_active_jobs(self, active_jobs: list[Any]) -> AsyncIterator[Any]:
        async for job_info in super().check_active_jobs(active_jobs):
            yield job_info
        if "PENDING" in self._states.values():
            for reason in reasons_never_to_start(self.run_uuid):
                self._say_once(
                    f"A job asks for more than SLURM allows ({reason}), and stays pending. Press "
                    "Ctrl-C and ask for less; for time, with max_job_minutes in the config."
                )
        with self._sending:
            if self._unsent and not self._stopped:
                self._job_submission_executor.submit(self._send)

    def run_jobs(self, jobs: list[Any]) -> None:
        super().run_jobs(sorted(jobs, key=lambda job: -job.priority))

    def run_job(self, job: Any) -> None:
        if refusal := self.fit(job):
            super().report_job_error(SubmittedJobInfo(job), f"{refusal}. ")
            return
        self._unsent.append(job)
        if not self._full:
            self._send()

    def _send(self) -> None:
        with self._sending:
            self._full = False
            while self._unsent and not (self._full or self._stopped):
                job = self._unsent.popleft()
                if cell := self._cell(job):
                    self.study.unfinished(cell.name).unlink(missing_ok=True)
                self._sent.add(job)
                super().run_job(job)

    def format_job_exec(self, job: Any) -> str:
        command: str = super().format_job_exec(job)
        if cell := self._cell(job):
            # So that SLURM does not count a job that stopped in time as failed.
            command += f" || test -e {shlex.quote(str(self.study.unfinished(cell.name)))}"
        return command

    def report_job_success(self, job_info: Any) -> None:
        cell = self._cell(job_info.job)
        if cell and self.study.unfinished(cell.name).exists():
            self.report_job_error(job_info, "The cell does not get to its end in jobs this short. ")
        else:
            super().report_job_success(job_info)

    def report_job_error(self, job_info: Any, msg: str | None = None, **details: Any) -> None:
        job, number = job_info.job, job_info.external_jobid
        if number is None and (limit := submit_limit(msg or "")):
            self._full = True
            self._unsent.appendleft(job)
            self._say_once(f"SLURM takes no more jobs for now ({limit}). The others wait for room.")
        elif self._states.get(number) == "PREEMPTED":
            self.logger.info(f"SLURM job {number} was pre-empted, and is submitted again.")
            self._unsent.appendleft(job)
        elif number and self._goes_on(job, timed_out=self._states.get(number) == "TIMEOUT"):
            self.logger.info(f"SLURM job {number} has used its time. A further job goes on.")
            self._unsent.appendleft(job)
        else:
            super().report_job_error(job_info, msg, **details)

    def _say_once(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            self.logger.warning(text)

    def _goes_on(self, job: Any, *, timed_out: bool) -> bool:
        if not (cell := self._cell(job)):
            return False
        needed = resources.minutes(cell, 1) / _request(job).get("runtime", math.inf)
        if not (self.study.unfinished(cell.name).exists() or (timed_out and needed > 1)):
            return False
        self._further_jobs[cell.name] += 1
        return self._further_jobs[cell.name] <= _SPARE_JOBS * needed

    def cancel(self) -> None:
        self._stopped = True
        # A job that is on its way to sbatch must be known before all are cancelled.
        with self._sending:
            pass
        super().cancel()

    def shutdown(self) -> None:
        with self._sending:
            self._stopped = True
        super().shutdown()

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
        elsewhere = any(map(asked.get, ("cluster", "clusters", "slurm_cluster")))
        by_hand = _OTHER_LIMITS.search(str(asked.get("slurm_extra")))
        if elsewhere or by_hand or self._partitions or settings.reservation:
            return ()
        names = asked.get("slurm_partition") or ""
        return partitions(str(names), str(settings.qos or asked.get("qos") or ""))

    def _cell(self, job: Any) -> Cell | None:
        solves = not job.is_group() and job.name == "solve"
        return self.study.cells[job.wildcards.cell] if solves else None


def _request(job: Any) -> dict[str, int]:
    asked = {name: job.resources.get(name) for name in ("runtime", "mem_mb")}
    asked["cpus"] = job.resources.get("cpus_per_task") or job.threads
    if job.resources.get("mem_mb_per_cpu"):
        del asked["mem_mb"]
    return {name: value for name, value in asked.items() if isinstance(value, int)}
