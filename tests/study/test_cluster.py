"""The `slurm` profile on real clusters. Each test starts its own, so they can wait side by side."""

import os
import re
import signal
import time

import pytest
from clusters import BOX, EPSILON, config_of, only, sbatch_timing_out, started
from studies import configure, read_cells

from podplan.storage.results import RESULT

pytestmark = pytest.mark.cluster

OWN_RULE = """
rule mine:
    output:
        "who.txt",
    shell:
        "squeue --all --noheader --jobs=$SLURM_JOB_ID --format=%u,%P >{output}"
"""


@pytest.fixture
def cluster():
    with started("--accounting") as two_nodes:
        yield two_nodes


@pytest.fixture
def plain_cluster():
    with started() as one_node:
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
    accounted = cluster.ask(
        "sacct", "-nXP", "--allusers", "--duplicates", "--format=JobID,State"
    ).splitlines()
    assert read_cells(cluster.results).loc[EPSILON, "attempts"] == 4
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
    with cluster.snakemake(*flags, status=2):
        pass
    said = cluster.said()
    assert "asks for 26 minutes, and the partition short grants at most 1." in said
    assert "max_job_minutes: 1" in said and not cluster.jobs()

    configure(cluster.project, config | {"max_job_minutes": 1})
    (cluster.project / "config/config.yaml").replace(own)
    cluster.ask("scontrol", "update", "PartitionName=short", "State=DOWN")
    with cluster.snakemake(*flags, holds={EPSILON: [3]}):
        cluster.wait_for(lambda: "SLURM takes no more jobs" in cluster.said())
        assert [state for _, state in cluster.jobs("%T")] == ["PENDING"]
        own.unlink()
        cluster.ask("scontrol", "update", "PartitionName=short", "State=UP")

    cluster.check_as_if_undisturbed(EPSILON, BOX)
    names, limits, states = zip(*cluster.jobs("%l", "%T"), strict=True)
    assert names.count(EPSILON) >= 2 and set(limits) == {"1:00"}
    # On a loaded machine SLURM may end a job before that has ended itself.
    assert set(states) <= {"COMPLETED", "TIMEOUT"}
    assert "Error in rule" not in cluster.said()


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


def test_the_controller_stopped_for_a_minute(plain_cluster):
    cluster = plain_cluster
    cluster.write_study(config_of("epsilon", "box"))
    flags = [*only(EPSILON, BOX), "--jobs", "1", "--retries", "0"]
    with cluster.snakemake(*flags, holds={EPSILON: [2]}):
        cluster.held(EPSILON, 2)
        cluster.manage("controller", "stop")
        back = time.monotonic() + 60
        cluster.wait_for(lambda: "squeue failed" in cluster.said())
        # One job ends meanwhile, and the next is to be submitted.
        cluster.release(EPSILON, 2)
        cluster.wait_for(lambda: "sbatch failed" in cluster.said() and time.monotonic() > back)
        cluster.manage("controller", "start")

    cluster.check_as_if_undisturbed(EPSILON, BOX)
    assert "Unable to contact slurm controller" in cluster.said()
    assert [name for name, _ in cluster.jobs("%T")] == [EPSILON, BOX]


def test_sbatch_timing_out_four_times(plain_cluster):
    cluster = plain_cluster
    cluster.write_study(config_of("epsilon"))
    with (
        sbatch_timing_out(cluster, False, False, False, True) as calls,
        cluster.snakemake(*only(EPSILON), "--retries", "0"),
    ):
        pass

    cluster.check_as_if_undisturbed(EPSILON)
    assert calls() == 4 and "Socket timed out on send/recv operation" in cluster.said()
    # The last call was taken although it timed out, and its job is the one that was followed.
    assert [name for name, _ in cluster.jobs("%T")] == [EPSILON]


def test_a_hidden_partition_a_held_job_reading_in_jobs_and_a_rule_of_the_user(plain_cluster):
    cluster = plain_cluster
    cluster.write_study(config_of("epsilon") | {"read_in_jobs": True})
    with (cluster.project / "Snakefile").open("a") as file:
        file.write(OWN_RULE)
    flags = ["--default-resources", "slurm_partition=hidden", "runtime=5", "mem_mb=500"]
    flags += ["--set-resources", "mine:slurm_extra='--hold'", "--retries", "0"]
    with cluster.snakemake(*only(EPSILON), "who.txt", *flags):
        advice = r"does not start \(JobHeldUser\)\. It is held\. `(scontrol release \d+)`"
        cluster.wait_for(lambda: re.search(advice, cluster.said()))
        cluster.ask(*re.search(advice, cluster.said())[1].split())

    cluster.check_as_if_undisturbed(EPSILON)
    assert (cluster.project / "who.txt").read_text() == "student,hidden\n"
    assert [partition for _, partition in cluster.jobs("%P")] == ["hidden"] * 4


def test_an_account_that_is_required_and_another_cluster(cluster):
    cluster.write_study(config_of("epsilon"))
    cluster.ask("sacctmgr", "-i", "modify", "account", "basic", "set", "MaxSubmitJobs=0")
    cluster.wait_for_controller("MaxSubmitJobs=0")
    with cluster.snakemake(*only(EPSILON), status=1):
        # From here, so that a loaded machine's slow start of Python does not count.
        cluster.wait_for(lambda: "rule solve" in cluster.said())
        submitted = time.monotonic()
    assert time.monotonic() - submitted < 60
    assert "AssocMaxSubmitJobLimit" in cluster.said() and "Set slurm_account" in cluster.said()

    flags = ["--default-resources", "slurm_account=project", "clusters=far"]
    with cluster.snakemake(*only(EPSILON), *flags):
        pass
    cluster.check_as_if_undisturbed(EPSILON)
    assert cluster.jobs("%a", flags=["--clusters=far"]) == [(EPSILON, "project")]
    assert not cluster.jobs()


def test_four_shards_of_which_one_is_cancelled(plain_cluster):
    cluster, cell = plain_cluster, "region_n10_seed0_cvar0_auto_900s_shards-4"
    config = config_of("auto")
    config["experiments"]["main"]["shards"] = 4
    cluster.write_study(config)
    with cluster.snakemake(*only(cell), holds={f"{cell}/shard-3": [2]}):
        cluster.ask("scancel", cluster.held(f"{cell}/shard-3", 2)[1])

    cluster.check_as_if_undisturbed(cell)
    shards = [f"{cell}_shard-{k}" for k in (1, 2, 3, 3, 4)]
    assert sorted(name for name, _ in cluster.jobs("%T")) == [cell, *shards, "rule_kernels"]
    assert cluster.states_of(f"{cell}_shard-3") == ["CANCELLED", "COMPLETED"]


def _amount(text):
    """CPUs, minutes or megabytes, as squeue prints them."""
    return float(re.match(r"[\d.]+", text)[0]) * (1024 if text.endswith("G") else 1)
