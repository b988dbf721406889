import json
import os
import subprocess
import sys

import pytest

from podplan.errors import InputError
from podplan.storage.results import RESULT, SUMMARY
from podplan.study import resources
from podplan.study.cells import Study
from podplan.study.config import load_study
from podplan.study.jobs import instance, scenarios
from podplan.study.record import close_running, recorded, standing
from podplan.study.status import describe


def study_in(folder, size=5, **experiment):
    instances, experiments = {"a": {"synthetic": size}}, {"main": experiment}
    return load_study({"results": str(folder), "instances": instances, "experiments": experiments})


def finish(study, cell):
    with recorded(study, "solve", cell.name, cell.key) as record:
        for name in (SUMMARY, RESULT, "frontier.parquet"):
            (study.cell_folder(cell.name) / name).touch()
        record.status, record.seconds = "time_limit", 60


def leave_running(study, cell, **facts):
    path = study.cell_folder(cell.name) / "job.json"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps({"key": cell.key, "status": "running", "log": "x.log"} | facts))
    return path


def test_each_standing_is_counted_and_explained(tmp_path):
    study = study_in(tmp_path, alphas=[0, 0.1, 0.2, 0.3])
    done, failed, running, missing = study.cells.values()
    finish(study, done)
    with pytest.raises(MemoryError), recorded(study, "solve", failed.name, failed.key):
        raise MemoryError
    with recorded(study, "solve", running.name, running.key):
        text = describe(study)
    assert text.startswith("4 cells: 1 done, 1 under way, 1 failed, 1 missing.")
    assert f"{failed.name}: MemoryError()\n    log: {study.log('solve', failed.name)}" in text
    assert f"Under way:\n  {running.name}: " in text
    assert f"Missing:\n  {missing.name}" in text
    assert done.name not in text
    assert f"{done.name}: time_limit after 60.0 s" in describe(study, every=True)


def test_a_result_from_other_inputs_or_without_its_files_is_missing(tmp_path):
    study, changed = study_in(tmp_path), study_in(tmp_path, size=6)
    (cell,) = study.cells.values()
    finish(study, cell)
    assert standing(study, cell).status == "time_limit"
    assert standing(changed, changed.cells[cell.name]).status == "missing"
    (study.cell_folder(cell.name) / SUMMARY).unlink()
    assert standing(study, cell).status == "missing"


def test_a_job_that_died_without_a_word_has_failed(tmp_path):
    study = study_in(tmp_path, alphas=[0, 0.1, 0.2])
    here, silent, elsewhere = study.cells.values()
    with subprocess.Popen([sys.executable, "-c", ""]) as ended:
        leave_running(study, here, pid=ended.pid)
    os.utime(leave_running(study, silent, host="node1"), (0, 0))
    leave_running(study, elsewhere, host="node2", slurm_job="77")
    assert "0 done, 1 under way, 2 failed" in describe(study)
    assert "SLURM job 77 on node2" in describe(study)
    close_running(study)
    assert all("killed" in standing(study, cell).error for cell in study.cells.values())


@pytest.mark.parametrize(
    ("manifest", "cause"),
    [(None, "not the results folder"), ("{", "damaged"), ('{"format": 2}', "newer podplan")],
)
def test_a_folder_that_is_no_study(tmp_path, manifest, cause):
    if manifest:
        (tmp_path / "study.json").write_text(manifest)
    with pytest.raises(InputError, match=cause):
        Study.read(tmp_path)


def test_requests_follow_the_cell_and_grow_with_each_attempt(tmp_path):
    study = study_in(tmp_path, 200, methods=["epsilon"], scenarios=[10, 1000], time_limit=7200)
    instance(study, "a")
    for name in study.samples:
        scenarios(study, name)
    small, large = study.cells.values()
    assert [resources.minutes(small, attempt) for attempt in (1, 2)] == [136, 152]
    asked = [
        resources.megabytes(cell, study.sample_file(cell.sample), attempt)
        for cell, attempt in ((small, 1), (large, 1), (large, 2))
    ]
    assert asked[0] < asked[1] and asked[2] == pytest.approx(2 * asked[1], abs=100)
