"""The `slurm` profile on real clusters. Each test starts its own, so they can wait side by side."""

import os
import re
import shutil
import signal
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pytest
from studies import ENVIRONMENT, ROOT, cells_started, configure, new_project, read_cells, run, start

from podplan.model.options import SolveOptions
from podplan.reading.inputs import InputOptions, load_inputs
from podplan.solving import run_method
from podplan.storage.results import RESULT, frontier_columns, read_result

pytestmark = pytest.mark.cluster

VILLAGES, PATIENCE_SECONDS, RESULTS = 16, 600, "Aïda's results"
EPSILON, BOX = (f"region_n10_seed0_cvar0_{name}-highs_900s" for name in ("epsilon", "box"))
SNAKEMAKE = ["snakemake", "--profile", "slurm", "--slurm-init-seconds-before-status-checks", "1"]
SNAKEMAKE += ["--seconds-between-status-checks", "1"]


def config_of(*methods, **experiments):
    main = {"methods": list(methods), "solvers": ["highs"], "alphas": [0], "time_limit": 900}
    instances = {"region": {"synthetic": VILLAGES}}
    return {"results": RESULTS, "instances": instances, "experiments": {"main": main} | experiments}


class Cluster:
    """A cluster of scripts/local-slurm, and a project to run on it."""

    def __init__(self, state, folder):
        self.project, self.holds = folder / "l'étude à Thiès", folder / "holds"
        self.results, self.log = self.project / RESULTS, folder / "snakemake.log"
        self.holds.mkdir()
        self.env = ENVIRONMENT | {
            "LOCAL_SLURM_DIR": str(state),
            "LOCAL_SLURM_CPUS": "4",
            "SLURM_CONF": str(state / "slurm.conf"),
            "PATH": f"{state / 'bin'}{os.pathsep}{os.environ['PATH']}",
            "PYTHONPATH": str(Path(__file__).with_name("holding")),
            "HOLDS": str(self.holds),
        }

    def ask(self, *command):
        return subprocess.check_output(command, text=True, env=self.env, cwd=self.holds)

    def manage(self, *arguments):
        subprocess.run([ROOT / "scripts/local-slurm", *arguments], env=self.env, check=True)

    @contextmanager
    def snakemake(self, *flags, holds, status=0):
        """Runs while the body disturbs it. `holds` has, by cell, the counts of plans to stop at."""
        for cell, counts in holds.items():
            (self.holds / cell).write_text(" ".join(map(str, counts)))
        with (
            self.log.open("w") as file,
            start(self.project, *SNAKEMAKE, *flags, stdout=file, env=self.env) as self.process,
        ):
            try:
                yield
                assert self.process.wait(PATIENCE_SECONDS) == status
            finally:
                self.process.kill()
                print(self.log.read_text())

    def wait_for(self, state):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not state():
            assert self.process.poll() is None and time.monotonic() < deadline
            time.sleep(0.3)

    def held(self, cell, count):
        """The process and the SLURM job, once they have saved that many plans."""
        self.wait_for((path := self.holds / f"{cell}.{count}" / "job").exists)
        return path.read_text().split()

    def jobs(self, *fields):
        """Of each job so far, oldest first: its cell or rule, and these fields of squeue."""
        form = "|".join(["%k", *fields])
        rows = self.ask("squeue", "--noheader", "--states=all", "--sort=i", f"--format={form}")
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
        assert set(read_cells(self.results).loc[list(cells), "status"]) == {"optimal"}


@contextmanager
def started(folder, *flags):
    # munged wants a short path, with every folder of it open to all.
    state = Path(tempfile.mkdtemp(prefix="local-slurm.", dir="/tmp"))
    state.chmod(0o755)
    cluster = Cluster(state, folder)
    try:
        cluster.manage("start", *flags)
        yield cluster
    finally:
        cluster.manage("stop")
    shutil.rmtree(state)


@pytest.fixture
def cluster(tmp_path):
    with started(tmp_path, "--accounting") as two_nodes:
        yield two_nodes


@pytest.fixture
def plain_cluster(tmp_path):
    with started(tmp_path) as one_node:
        yield one_node


@pytest.mark.parametrize("command", ["sacct", "squeue"])
def test_a_cancel_a_preemption_and_a_node_going_down(cluster, command):
    new_project(cluster.project, config_of("epsilon"))
    config = cluster.project / "config/config.yaml"
    # By default SLURM itself runs a lost node's job again. A pre-emption uses no retry.
    requeues = command == "sacct"
    flags = ["--retries", "1"] if requeues else ["--retries", "2", "--slurm-no-requeue"]

    def node_of(job):
        return cluster.ask("squeue", "--noheader", f"--jobs={job}", "--format=%N").strip()

    with cluster.snakemake("--slurm-status-command", command, *flags, holds={EPSILON: [2, 4, 6]}):
        cancelled = cluster.held(EPSILON, 2)[1]
        config.write_text(config.read_text().replace("results:", "results: elsewhere #"))
        cluster.ask("scancel", cancelled)
        preempted = cluster.held(EPSILON, 4)[1]
        config.write_text("instances: {half: [typed")
        urgent = ["--partition=urgent", "--exclusive", f"--nodelist={node_of(preempted)}"]
        cluster.ask("sbatch", *urgent, "--comment=urgent", "--wrap=true")
        lost = cluster.held(EPSILON, 6)[1]
        cluster.manage("crash", node_of(lost))

    cluster.check_as_if_undisturbed(EPSILON)
    assert not (cluster.project / "elsewhere").exists()
    states = [state for name, state in cluster.jobs("%T") if name == EPSILON]
    assert states == ["CANCELLED", "PREEMPTED", *["NODE_FAIL"] * (not requeues), "COMPLETED"]
    accounted = cluster.ask("sacct", "-nXP", "--duplicates", "--format=JobID,State").splitlines()
    assert {f"{cancelled}|CANCELLED by 0", f"{preempted}|PREEMPTED"} <= set(accounted)
    assert f"{lost}|NODE_FAIL" in accounted


def test_a_short_partition_and_a_submit_limit(cluster):
    new_project(cluster.project, config := config_of("epsilon", "box"))
    own = (cluster.project / "config/config.yaml").rename(cluster.project / "own.yaml")
    flags = ["--configfile", "own.yaml", "--retries", "0", "--slurm-qos", "single"]
    flags += ["--default-resources", "slurm_partition=short"]
    said = run(cluster.project, *SNAKEMAKE, *flags, status=2, env=cluster.env)
    assert "asks for 26 minutes, and the partition short grants at most 1." in said
    assert "max_job_minutes: 1" in said and not cluster.jobs()

    configure(cluster.project, config | {"max_job_minutes": 1})
    (cluster.project / "config/config.yaml").replace(own)
    cluster.ask("scontrol", "update", "PartitionName=short", "State=DOWN")
    with cluster.snakemake(*flags, holds={EPSILON: [3]}):
        cluster.wait_for(lambda: "SLURM takes no more jobs" in cluster.log.read_text())
        assert [state for _, state in cluster.jobs("%T")] == ["PENDING"]
        own.unlink()
        cluster.ask("scontrol", "update", "PartitionName=short", "State=UP")

    cluster.check_as_if_undisturbed(EPSILON, BOX)
    names, limits, states = zip(*cluster.jobs("%l", "%T"), strict=True)
    assert names.count(EPSILON) >= 2 and set(limits) == {"1:00"}
    # On a loaded machine SLURM may end a job before that has ended itself.
    assert set(states) <= {"COMPLETED", "TIMEOUT"}
    assert "Error in rule" not in cluster.log.read_text()


def test_without_accounting_a_cancel_a_kill_and_a_cell_that_cannot_succeed(plain_cluster):
    cluster, broken = plain_cluster, "region_n10_seed0_cvar0_auto_120s_threads-2"
    more = {"alphas": [0], "time_limit": 120, "threads": 2}
    new_project(cluster.project, config_of("epsilon", broken=more))
    # No attempt can write its result while a folder has the file's name.
    (obstacle := cluster.results / "cells" / broken / RESULT).mkdir(parents=True)
    with cluster.snakemake(holds={EPSILON: [2, 4]}, status=1):
        cluster.ask("scancel", cluster.held(EPSILON, 2)[1])
        os.kill(int(cluster.held(EPSILON, 4)[0]), signal.SIGKILL)

    cluster.check_as_if_undisturbed(EPSILON)
    cells = read_cells(cluster.results)
    assert cells.loc[broken, "status"] == "failed" and RESULT in cells.loc[broken, "error"]
    assert RESULT in (cluster.results / "report.html").read_text()
    # Only the kernels and the cells were queued, and each retry asked for more.
    jobs = cluster.jobs("%C", "%l", "%m")
    assert sorted(job[0] for job in jobs) == sorted(["rule_kernels", *list(cells.index) * 3])
    for name, cell in cells.iterrows():
        first, retry, _ = ([*map(_amount, job[1:])] for job in jobs if job[0] == name)
        assert first[0] == retry[0] == cell["threads"]
        assert cell["time_limit"] / 60 < first[1] < retry[1] and first[2] < retry[2]

    obstacle.rmdir()
    assert cells_started(run(cluster.project, *SNAKEMAKE, env=cluster.env)) == [broken]
    assert cluster.jobs()[len(jobs) :] == [(broken,)]
    assert set(read_cells(cluster.results)["status"]) == {"optimal"}


def _amount(text):
    """CPUs, minutes or megabytes, as squeue prints them."""
    return float(re.match(r"[\d.]+", text)[0]) * (1024 if text.endswith("G") else 1)
