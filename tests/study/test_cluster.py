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
from studies import ENVIRONMENT, ROOT, configure, new_project, read_cells, run, start

from podplan.model.options import SolveOptions
from podplan.reading.inputs import InputOptions, load_inputs
from podplan.running.solving import run_method
from podplan.storage.results import RESULT, frontier_columns, read_result
from podplan.study.cells import Study
from podplan.study.record import standing

pytestmark = pytest.mark.cluster

VILLAGES, PATIENCE_SECONDS, RESULTS = 16, 600, "Aïda's results"
EPSILON, BOX = (f"region_n10_seed0_cvar0_{name}-highs_900s" for name in ("epsilon", "box"))
SNAKEMAKE = ["snakemake", "--profile", "slurm"]
# Left to itself, the plugin looks at the queue after 20 s, and then 10 s later each time.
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

    def write_study(self, config):
        new_project(self.project, config)
        with (self.project / "Snakefile").open("a") as file:
            file.write(IMPATIENT)
        return self.project / "config/config.yaml"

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

    def node_of(self, job):
        return self.ask("squeue", "--noheader", f"--jobs={job}", "--format=%N").strip()

    def preempt(self, job):
        urgent = ["--partition=urgent", "--exclusive", f"--nodelist={self.node_of(job)}"]
        self.ask("sbatch", *urgent, "--comment=urgent", "--wrap=true")

    def states_of(self, cell):
        return [state for name, state in self.jobs("%T") if name == cell]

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
            study = Study.read(self.results)
            assert standing(study, study.cells[cell]).status == "optimal"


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


def test_sacct_a_cancel_a_preemption_a_node_going_down_and_an_edited_config(cluster):
    config = cluster.write_study(config_of("epsilon"))
    # Only the cancel uses a retry. SLURM itself runs the lost node's job again.
    flags = ["--slurm-status-command", "sacct", "--retries", "1"]
    with cluster.snakemake(*flags, holds={EPSILON: [2, 4, 6]}):
        cancelled = cluster.held(EPSILON, 2)[1]
        config.write_text(config.read_text().replace("results:", "results: elsewhere #"))
        cluster.ask("scancel", cancelled)
        preempted = cluster.held(EPSILON, 4)[1]
        config.write_text("instances: {half: [typed")
        cluster.preempt(preempted)
        lost = cluster.held(EPSILON, 6)[1]
        cluster.manage("crash", cluster.node_of(lost))

    cluster.check_as_if_undisturbed(EPSILON)
    assert read_cells(cluster.results)["status"].to_dict() == {EPSILON: "optimal"}
    assert not (cluster.project / "elsewhere").exists()
    assert cluster.states_of(EPSILON) == ["CANCELLED", "PREEMPTED", "COMPLETED"]
    accounted = cluster.ask("sacct", "-nXP", "--duplicates", "--format=JobID,State").splitlines()
    ends = {f"{cancelled}|CANCELLED by 0", f"{preempted}|PREEMPTED", f"{lost}|NODE_FAIL"}
    assert ends <= set(accounted)


def test_squeue_a_preemption_and_a_node_going_down_without_requeuing(cluster):
    cluster.write_study(config_of("epsilon"))
    flags = ["--slurm-status-command", "squeue", "--retries", "1", "--slurm-no-requeue"]
    with cluster.snakemake(*only(EPSILON), *flags, holds={EPSILON: [2, 4]}):
        cluster.preempt(cluster.held(EPSILON, 2)[1])
        cluster.manage("crash", cluster.node_of(cluster.held(EPSILON, 4)[1]))

    cluster.check_as_if_undisturbed(EPSILON)
    assert cluster.states_of(EPSILON) == ["PREEMPTED", "NODE_FAIL", "COMPLETED"]


def test_a_short_partition_and_a_submit_limit(cluster):
    config = config_of("epsilon", "box")
    own = cluster.write_study(config).rename(cluster.project / "own.yaml")
    flags = [*only(EPSILON, BOX), "--configfile", "own.yaml", "--retries", "0"]
    flags += ["--slurm-qos", "single", "--default-resources", "slurm_partition=short"]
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
    cluster.write_study(config_of("epsilon", broken=more))
    cluster.ask("scontrol", "update", "PartitionName=main", "MaxTime=30")
    # No attempt can write its result while a folder has the file's name.
    (cluster.results / "cells" / broken / RESULT).mkdir(parents=True)
    with cluster.snakemake(holds={EPSILON: [2, 4]}, status=1):
        cluster.ask("scancel", cluster.held(EPSILON, 2)[1])
        os.kill(int(cluster.held(EPSILON, 4)[0]), signal.SIGKILL)

    cluster.check_as_if_undisturbed(EPSILON)
    cells = read_cells(cluster.results)
    assert cells.loc[broken, "status"] == "failed" and RESULT in cells.loc[broken, "error"]
    assert RESULT in (cluster.results / "report.html").read_text()
    # Only the kernels and the cells were queued. Each retry asked for more, if that was to be had.
    jobs = cluster.jobs("%C", "%l", "%m")
    assert sorted(job[0] for job in jobs) == sorted(["rule_kernels", *list(cells.index) * 3])
    for name, cell in cells.iterrows():
        first, retry, last = ([*map(_amount, job[1:])] for job in jobs if job[0] == name)
        assert first[0] == retry[0] == cell["threads"]
        assert cell["time_limit"] / 60 < first[1] < retry[1] <= last[1] == 30
        assert first[2] < retry[2] < last[2]


def _amount(text):
    """CPUs, minutes or megabytes, as squeue prints them."""
    return float(re.match(r"[\d.]+", text)[0]) * (1024 if text.endswith("G") else 1)
