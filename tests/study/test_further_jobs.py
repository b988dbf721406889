"""A cell that is longer than its job, and what a partition grants, without a cluster."""

import itertools
import json
import math
from types import SimpleNamespace

import pandas as pd
import pytest

from podplan.errors import RunError
from podplan.study import information, job_end, jobs, resources
from podplan.study.config import load_study
from podplan.study.record import standing
from podplan.study.scheduler import partitions
from podplan.study.scheduler.commands import Answer
from podplan.study.status import describe


def prepared(folder, **experiment):
    main = {"time_limit": 3000, "scenarios": 3} | experiment
    config = {"instances": {"a": {"synthetic": 9}}, "experiments": {"main": main}}
    study = load_study(config | {"results": str(folder)})
    jobs.instance(study, "a")
    for name in study.samples:
        jobs.scenarios(study, name)
    return study, next(iter(study.cells))


def stored(study, cell):
    folder = study.cell_folder(cell)
    tables = [pd.read_parquet(path) for path in sorted(folder.glob("*.parquet"))]
    checks = [json.loads(path.read_bytes()) for path in sorted(folder.rglob("evaluation.json"))]
    return [t.to_csv() for t in tables], [[p["cost"] for p in c["plans"]] for c in checks]


@pytest.mark.parametrize(
    "experiment", [{"fresh_scenarios": 20, "seeds": [0, 1]}, {"methods": "information"}]
)
def test_a_cell_cut_into_jobs_ends_as_an_uncut_one(tmp_path, monkeypatch, experiment):
    whole, cell = prepared(tmp_path / "whole", **experiment)
    jobs.solve(whole, cell, "1")
    study, _ = prepared(tmp_path / "cut", **experiment)
    # Here a second passes whenever the job looks at the time, and each job is a little longer.
    now = SimpleNamespace(monotonic=itertools.count().__next__)
    for module in (job_end, information):
        monkeypatch.setattr(module, "time", now)
    for number in itertools.count():
        monkeypatch.setattr(jobs, "job_end", lambda n=number: now.monotonic() + 1.5**n)
        try:
            jobs.solve(study, cell, "1")
            break
        except RunError:
            study.unfinished(cell).unlink()
            assert "0 failed" in describe(study) and "in a further job" in describe(study)
    assert number > 2 and standing(study, study.cells[cell]).status == "optimal"
    assert stored(study, cell) == stored(whole, cell)


def test_a_job_stops_before_slurm_ends_it(monkeypatch):
    monkeypatch.setattr(job_end, "time", SimpleNamespace(monotonic=lambda: 0, time=lambda: 500))
    monkeypatch.setenv("SLURM_JOB_ID", "7")
    monkeypatch.delenv(job_end.VARIABLE, raising=False)
    assert job_end.job_end() == math.inf
    monkeypatch.setenv(job_end.VARIABLE, "1")
    for left, end in (("1:56:40\n", 6770), ("0:30\n", 15), ("UNLIMITED", math.inf), ("", math.inf)):
        monkeypatch.setattr(job_end, "ask", lambda *_, left=left, **__: Answer(left))
        assert job_end.job_end() == end
    # With no answer from squeue, the job's script has said when its time is up.
    monkeypatch.setenv(job_end.DEADLINE, "1500")
    assert job_end.job_end() == 950


def test_no_request_is_above_max_job_minutes(tmp_path):
    study, name = prepared(tmp_path, time_limit=7200)
    cell = study.cells[name]
    assert [resources.minutes(cell, attempt, 140) for attempt in (1, 2, 3)] == [136, 140, 140]
    assert [resources.compiling_minutes(attempt, 30) for attempt in (1, 2)] == [20, 30]


# As SLURM 22.05 prints them, less the fields that are not read.
_SLURM = {
    "scontrol": "PartitionName=short Default=YES QoS=N/A MaxTime=02:00:00 MaxMemPerNode=UNLIMITED\n"
    "PartitionName=big Default=NO QoS=N/A MaxTime=2-12:00:00 MaxCPUsPerNode=8 MaxMemPerNode=9000\n",
    "sinfo": "4 64000\n16 32000\n",
    "name=wall": "00:30:00|\n",
    "name=long": "1-00:00:00|PartitionTimeLimit\n",
}


@pytest.mark.parametrize(
    ("names", "qos", "most"),
    [
        ("", "", [(120, 16, 64000)]),
        ("big,short", "", [(120, 16, 64000), (3600, 8, 9000)]),
        ("short", "wall", [(30, 16, 64000)]),
        ("short", "long", [(1440, 16, 64000)]),
        ("unknown", "", []),
    ],
)
def test_what_a_partition_grants(monkeypatch, names, qos, most):
    monkeypatch.setattr(
        partitions, "ask", lambda *words: Answer(next(filter(None, map(_SLURM.get, words))))
    )
    found = partitions.partitions.__wrapped__(names, qos)
    assert [tuple(partition.most.values()) for partition in found] == most
    for partition in found:
        assert partition.refusal(partition.most, "solve") is None
        assert "asks for 17 CPUs" in partition.refusal({"runtime": 1, "cpus": 17}, "solve")
