"""The `slurm` profile on the one-node SLURM that `make test-cluster` starts."""

import json
import os
import re
import signal
import subprocess
import time

import pandas as pd
import pytest
from studies import cells_started, new_project, read_cells, run, start

from podplan.storage.results import CHECKPOINT, RESULT, read_result

pytestmark = pytest.mark.cluster

VILLAGES, PLANS_BEFORE_THE_BLOW, PATIENCE_SECONDS = 24, 4, 600
CONFIG = {
    "results": "Aïda's results",
    "instances": {"region": {"synthetic": VILLAGES}},
    "experiments": {
        "disturbed": {
            "methods": ["epsilon", "box"],
            "solvers": ["highs"],
            "alphas": [0],
            "time_limit": 900,
        },
        "broken": {"alphas": [0], "time_limit": 120, "threads": 2},
    },
}
CANCELLED, KILLED, BROKEN = (
    f"region_n10_seed0_cvar0_{run}"
    for run in ("epsilon-highs_900s", "box-highs_900s", "auto_120s_threads-2")
)
SNAKEMAKE = ["snakemake", "--profile", "slurm", "--retries", "1"]
SNAKEMAKE += ["--slurm-init-seconds-before-status-checks", "1"]
SNAKEMAKE += ["--seconds-between-status-checks", "1"]


def submitted():
    """(rule and cell, CPUs, minutes, megabytes) of each job so far, oldest first."""
    command = ["squeue", "--noheader", "--states=all", "--sort=i", "--format=%k|%C|%l|%m"]
    rows = [line.split("|") for line in subprocess.check_output(command, text=True).splitlines()]
    return [
        (comment.split("_wildcards_")[-1], int(cpus), int(limit.split(":")[0]), _megabytes(memory))
        for comment, cpus, limit, memory in rows
    ]


def _megabytes(text):
    return float(text[:-1]) * {"M": 1, "G": 1024}[text[-1]]


def disturb(results, process):
    """Ends both cells part-way. Returns the checkpoint that each had by then."""
    saved, deadline = {}, time.monotonic() + PATIENCE_SECONDS
    while len(saved) < 2:
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.05)
        for name in {CANCELLED, KILLED} - set(saved):
            folder = results / "cells" / name
            if not (folder / CHECKPOINT).exists():
                continue
            if len((checkpoint := read_result(folder)).frontier.plans) >= PLANS_BEFORE_THE_BLOW:
                saved[name], job = checkpoint, json.loads((folder / "job.json").read_bytes())
                if name == CANCELLED:
                    subprocess.run(["scancel", job["slurm_job"]], check=True)
                else:
                    os.kill(job["pid"], signal.SIGKILL)
    return saved


def test_a_study_survives_the_cluster(tmp_path):
    project = new_project(tmp_path / "l'étude à Thiès", CONFIG)
    results, log = project / CONFIG["results"], tmp_path / "snakemake.log"
    # No attempt can write its result while a folder has the file's name.
    (obstacle := results / "cells" / BROKEN / RESULT).mkdir(parents=True)
    with log.open("w") as file, start(project, *SNAKEMAKE, stdout=file) as process:
        try:
            saved = disturb(results, process)
            assert process.wait(PATIENCE_SECONDS) == 1
        finally:
            process.kill()
            print(log.read_text())

    cells = read_cells(results)
    assert cells["status"].to_dict() == {CANCELLED: "optimal", KILLED: "optimal", BROKEN: "failed"}
    assert f"cannot write {RESULT}" in cells.loc[BROKEN, "error"]
    assert f"cannot write {RESULT}" in (results / "report.html").read_text()

    run(project, "podplan", "solve", "--synthetic", str(VILLAGES), "--alpha", "0", "--out", "calm")
    undisturbed = pd.read_parquet(project / "calm/frontier.parquet")
    for name, before in saved.items():
        folder = results / "cells" / name
        found = pd.read_parquet(folder / "frontier.parquet")
        pd.testing.assert_frame_equal(
            found.drop(columns="sites"), undisturbed.drop(columns="sites")
        )
        said = (results / cells.loc[name, "log"]).read_text()
        plans, spent = re.search(r"Resuming .*: (\d+) plans, ([\d.]+) s spent", said).groups()
        assert int(plans) >= PLANS_BEFORE_THE_BLOW and float(spent) >= before.seconds - 0.05
        after = read_result(folder)
        assert after.history[: len(before.history)] == before.history
        assert after.seconds > before.seconds

    # Only the kernels and the cells were queued, and each retry asked for more.
    jobs = submitted()
    assert sorted(job[0] for job in jobs) == sorted(["rule_kernels", *list(cells.index) * 2])
    for name, cell in cells.iterrows():
        (cpus, minutes, memory), retry = (job[1:] for job in jobs if job[0] == name)
        assert cpus == retry[0] == cell["threads"]
        assert cell["time_limit"] / 60 < minutes < retry[1] and memory < retry[2]

    obstacle.rmdir()
    assert cells_started(run(project, *SNAKEMAKE)) == [BROKEN]
    assert [job[0] for job in submitted()[len(jobs) :]] == [BROKEN]
    assert set(read_cells(results)["status"]) == {"optimal"}
    assert "cannot write" not in (results / "report.html").read_text()
