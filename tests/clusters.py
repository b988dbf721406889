"""A real SLURM cluster on loopback, and a study that a user who is not root runs on it."""

import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pandas as pd
from studies import ENVIRONMENT, ROOT, new_project

from podplan.engine.runtime import cache
from podplan.model.options import SolveOptions
from podplan.reading.inputs import InputOptions, load_inputs
from podplan.running.solving import run_method
from podplan.storage.results import frontier_columns, read_result
from podplan.study.cells import Study
from podplan.study.record import standing

RIG, HOLDING = ROOT / "scripts/local-slurm", ROOT / "tests/study/holding"
VILLAGES, PATIENCE_SECONDS, RESULTS = 16, 600, "Aïda's results"
EPSILON, BOX = (f"region_n10_seed0_cvar0_{name}-highs_900s" for name in ("epsilon", "box"))
SNAKEMAKE = ["snakemake", "--profile", "slurm"]
# Left to itself, the executor looks at the queue after 20 s, and then 10 s later each time.
IMPATIENT = """
if workflow.is_main_process:
    from podplan.study.slurm import Executor

    Executor.next_seconds_between_status_checks = property(lambda _: 1.5, lambda *_: None)
"""


def config_of(*methods, **experiments):
    main = {"methods": list(methods), "solvers": ["highs"], "alphas": [0], "time_limit": 900}
    instances = {"region": {"synthetic": VILLAGES}}
    return {"results": RESULTS, "instances": instances, "experiments": {"main": main} | experiments}


def only(*cells):
    """Targets that leave out the report."""
    return [f"{RESULTS}/cells/{cell}/.done" for cell in cells]


class Cluster:
    """A cluster of scripts/local-slurm, and a project to run on it."""

    def __init__(self, state):
        self.state, self.home = state, state / "home"
        self.project, self.holds = self.home / "l'étude à Thiès", self.home / "holds"
        self.results, self.log = self.project / RESULTS, state / "snakemake.log"
        self.holds.mkdir(parents=True)
        kernels = cache.own_folder().parent
        shown = (sys.base_prefix, sys.prefix, kernels, HOLDING)
        shown += tuple(ROOT / name for name in ("src", "workflow", "Snakefile"))
        roots = ("XDG_", "TMPDIR", "MPLCONFIGDIR")
        self.env = {k: v for k, v in ENVIRONMENT.items() if not k.startswith(roots)} | {
            "LOCAL_SLURM_DIR": str(state),
            "LOCAL_SLURM_CPUS": "4",
            "LOCAL_SLURM_SHOW": ":".join(map(str, shown)),
            "SLURM_CONF": str(state / "slurm.conf"),
            "PYTHONPATH": str(HOLDING),
            "HOLDS": str(self.holds),
            cache.VARIABLE: str(kernels),
        }

    def ask(self, *command):
        """As the administrator."""
        return subprocess.check_output(command, text=True, env=self.env, cwd=self.holds)

    def write_study(self, config):
        new_project(self.project, config)
        with (self.project / "Snakefile").open("a") as file:
            file.write(IMPATIENT)
        return self.project / "config/config.yaml"

    def manage(self, *arguments):
        subprocess.run([RIG, *arguments], env=self.env, check=True)

    @contextmanager
    def snakemake(self, *flags, holds=None, status=0):
        """Runs while the body disturbs it. `holds` has, by cell, the counts of plans to stop at."""
        for cell, counts in (holds or {}).items():
            self._gate(cell).write_text(" ".join(map(str, counts)))
        self.ask("chown", "-R", f"--reference={self.home}", self.home)
        command = [RIG, "as-user", sys.executable, "-m", *SNAKEMAKE, *flags]
        with (
            self.log.open("w") as file,
            subprocess.Popen(
                command, cwd=self.project, env=self.env, stdout=file, stderr=file
            ) as self.process,
        ):
            try:
                yield
                assert self.process.wait(PATIENCE_SECONDS) == status
            finally:
                self.process.kill()
                print(self.log.read_text())

    def said(self):
        return self.log.read_text()

    def _gate(self, cell):
        return self.holds / cell.replace("/", "+")

    def release(self, cell, count):
        Path(f"{self._gate(cell)}.{count}", "released").touch()

    def wait_for(self, state):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not state():
            assert self.process.poll() is None and time.monotonic() < deadline
            time.sleep(0.3)

    def wait_for_controller(self, limit):
        """The controller hears of a new limit a moment after the database."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while limit not in self.ask("scontrol", "show", "assoc_mgr"):
            assert time.monotonic() < deadline
            time.sleep(0.3)

    def held(self, cell, count):
        """The process and the SLURM job, once they have saved that many plans."""
        self.wait_for((path := Path(f"{self._gate(cell)}.{count}", "job")).exists)
        return path.read_text().split()

    def node_of(self, job):
        return self.ask("squeue", "--noheader", f"--jobs={job}", "--format=%N").strip()

    def preempt(self, job):
        urgent = ["--partition=urgent", "--exclusive", f"--nodelist={self.node_of(job)}"]
        self.ask("sbatch", *urgent, "--comment=urgent", "--wrap=true")

    def states_of(self, cell):
        return [state for name, state in self.jobs("%T") if name == cell]

    def jobs(self, *fields, flags=()):
        """Of each job so far, oldest first: its cell or rule, and these fields of squeue."""
        form = "|".join(["%k", *fields])
        rows = self.ask(
            "squeue", "--noheader", "--states=all", "--sort=i", f"--format={form}", *flags
        )
        return [tuple(row.split("_wildcards_")[-1].split("|")) for row in rows.splitlines()]

    def check_as_if_undisturbed(self, *cells):
        """The same frontier, reached by going on from every checkpoint that a job was held at."""
        inputs = load_inputs(InputOptions(synthetic=VILLAGES))
        calm = run_method(inputs, SolveOptions(method="epsilon", alpha=0, time_limit=900))
        expected = pd.DataFrame(frontier_columns(calm.frontier)).drop(columns="sites")
        assert calm.status == "optimal"
        for cell in cells:
            folder = self.results / "cells" / cell
            found = pd.read_parquet(folder / "frontier.parquet").drop(columns="sites")
            pd.testing.assert_frame_equal(found, expected)
            after = read_result(folder)
            for before in map(read_result, self.holds.glob(f"{cell}.*")):
                assert after.history[: len(before.history)] == before.history
                assert after.seconds > before.seconds
            study = Study.read(self.results)
            assert standing(study, study.cells[cell]).status == "optimal"


@contextmanager
def sbatch_timing_out(cluster, *delivered):
    """The next calls of sbatch get no answer. Each says whether its request reaches SLURM.

    They are the real sbatch, sent to a relay that keeps the controller's answer to itself.
    """
    conf = (cluster.state / "slurm.conf").read_text()
    port = int(re.search(r"SlurmctldPort=(\d+)", conf)[1])
    (folder := cluster.home / "bin").mkdir()
    (folder / "sbatch").write_text(
        f"#!/bin/sh\nfor n in {' '.join(map(str, range(len(delivered))))}; do\n"
        f"  mkdir {folder}/call$n 2>/dev/null && export SLURM_CONF={folder}/slurm.conf && break\n"
        f'done\nexec {shutil.which("sbatch")} "$@"\n'
    )
    (folder / "sbatch").chmod(0o755)
    cluster.env["PATH"] = f"{folder}{os.pathsep}{cluster.env['PATH']}"

    def relay():
        for passes in delivered:
            with suppress(OSError), listener.accept()[0] as client, socket.socket() as controller:
                if passes:
                    controller.connect(("127.0.0.1", port))
                while request := client.recv(2**16):
                    if passes:
                        controller.sendall(request)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        conf = conf.replace(f"SlurmctldPort={port}", f"SlurmctldPort={listener.getsockname()[1]}")
        (folder / "slurm.conf").write_text(re.sub(r"MessageTimeout=\d+", "MessageTimeout=3", conf))
        threading.Thread(target=relay, daemon=True).start()
        yield lambda: len(list(folder.glob("call*")))


@contextmanager
def started(*flags):
    # munged wants a short path, with every folder of it open to all.
    state = Path(tempfile.mkdtemp(prefix="local-slurm.", dir="/tmp"))
    state.chmod(0o755)
    cluster = Cluster(state)
    try:
        cluster.manage("start", *flags)
        yield cluster
    finally:
        cluster.manage("stop")
    shutil.rmtree(state)
