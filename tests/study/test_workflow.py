"""Snakemake on this machine, in a study that `podplan init` wrote."""

import json
import shutil
from copy import deepcopy

import pandas as pd
import pytest
from browser import open_page
from studies import VILLAGES, cells_started, configure, new_project, read_cells, run

from podplan.study.cells import slug

ODD = "Thiès $(touch hacked) `touch hacked` 'n\" <b>"
TABLE, RESULTS = "l'été; touch hacked $x {y}.csv", "Aïda's results; touch hacked"
CONFIG = {
    "results": RESULTS,
    "instances": {ODD: {"villages": TABLE}, "south": {"villages": "south.csv"}},
    "experiments": {"main": {"alphas": [0.7], "time_limit": 100}},
}
NORTH, SOUTH = (f"{name}_n10_seed0_cvar0.7_auto_100s" for name in (slug(ODD), "south"))


def check_a_failed_cell_is_a_row(project):
    output, results = run(project, "snakemake", status=1), project / RESULTS
    cells = read_cells(results)
    assert cells["status"].to_dict() == {NORTH: "optimal", SOUTH: "failed"}
    assert cells.loc[NORTH, "instance"] == ODD
    cause = cells.loc[SOUTH, "error"]
    assert "south.csv" in cause and "row 3" in cause
    assert "south.csv" in (results / cells.loc[SOUTH, "log"]).read_text()
    assert cause in output
    status = run(project, "podplan", "status", RESULTS)
    assert "2 cells: 1 done, 0 under way, 1 failed, 0 missing" in status and cause in status
    report = (results / "report.html").read_text()
    assert SOUTH in report and "south.csv" in report and ODD not in report


def check_a_rerun_does_only_the_mended_cell(project):
    (project / "south.csv").write_text(VILLAGES)
    assert cells_started(run(project, "snakemake")) == [SOUTH]
    results = project / RESULTS
    cells, frontiers = read_cells(results), pd.read_parquet(results / "frontiers.parquet")
    assert list(cells["status"]) == ["optimal", "optimal"] and cells["error"].isna().all()
    alone = ["south.csv", "--out", "alone"]
    run(project, "podplan", "solve", *alone)
    own = frontiers[frontiers["cell"] == SOUTH].drop(columns="cell").reset_index(drop=True)
    pd.testing.assert_frame_equal(own, pd.read_parquet(project / "alone/frontier.parquet"))
    assert not list(project.rglob("hacked"))


def check_only_what_changed_would_run(project):
    def planned(**main):
        config = deepcopy(CONFIG)
        config["experiments"]["more"] = config["experiments"]["main"] | main
        configure(project, config)
        return run(project, "snakemake", "--dry-run")

    (project / "south.csv").touch()
    assert "Nothing to be done" in planned()
    shutil.rmtree(project / RESULTS / "logs")
    assert cells_started(planned(instances=["south"], alphas=[0.7, 0.9])) == [
        SOUTH.replace("0.7", "0.9")
    ]
    assert cells_started(planned(instances=[ODD], time_limit=5)) == [NORTH.replace("100s", "5s")]
    (project / "south.csv").write_text(VILLAGES.replace("300", "301"))
    assert cells_started(planned()) == [SOUTH]
    (project / "south.csv").write_text(VILLAGES)


def check_reports_solve_nothing(project):
    summary = project / RESULTS / "cells" / NORTH / "run.json"
    before = summary.stat().st_mtime_ns
    (project / RESULTS / "report.html").unlink()
    assert cells_started(run(project, "snakemake")) == []
    run(project, "snakemake", "--report", "workflow.html")
    assert summary.stat().st_mtime_ns == before
    assert json.loads(summary.read_bytes())["status"] == "optimal"


def check_a_forced_cell_stays_as_it_is(project):
    results = project / RESULTS
    summary, before = results / "cells" / NORTH / "run.json", read_cells(results)
    written = summary.read_bytes()
    output = run(project, "snakemake", "--forcerun", "solve")
    assert cells_started(output) == [NORTH, SOUTH] and summary.read_bytes() == written
    pd.testing.assert_frame_equal(read_cells(results), before)
    assert before["attempts"].tolist() == [1, 1] and (before["cpu_seconds"] > 0).all()
    assert pd.read_csv(results / f"benchmarks/solve/{NORTH}.tsv", sep="\t")["s"].item() > 0


def check_a_change_is_seen_without_snakemakes_records(project):
    shutil.rmtree(project / ".snakemake")
    config = deepcopy(CONFIG)
    config["instances"]["south"]["radius_km"] = 3
    configure(project, config)
    assert cells_started(run(project, "snakemake", "--dry-run")) == [SOUTH]


def test_the_life_of_a_study(tmp_path):
    project = new_project(tmp_path / "l'étude à Thiès", CONFIG)
    (project / TABLE).write_text(VILLAGES)
    (project / "south.csv").write_text(VILLAGES.replace("300", "-300"))
    check_a_failed_cell_is_a_row(project)
    check_a_rerun_does_only_the_mended_cell(project)
    check_only_what_changed_would_run(project)
    check_reports_solve_nothing(project)
    check_a_forced_cell_stays_as_it_is(project)
    check_a_change_is_seen_without_snakemakes_records(project)
    with open_page(project / "workflow.html") as page:
        page.get_by_text("Figures", exact=True).wait_for()


def test_another_config_replaces_the_default_sections(tmp_path):
    project = new_project(tmp_path, CONFIG | {"results": "out"})
    (project / "own.yaml").write_text("instances: {a: {synthetic: 5}}\nexperiments: {b: {}}\n")
    output = run(project, "snakemake", "--dry-run", "--configfile", "own.yaml")
    assert cells_started(output) == ["a_n10_seed0_cvar0.7_auto_60s"]
    assert "1 cell, which can take at most 0.02 core-hours" in output
    assert not (project / "out").exists()


@pytest.mark.parametrize("flags", [[], ["--configfile", "config/config.yaml"]])
def test_a_config_in_a_windows_code_page_is_named(tmp_path, flags):
    project = new_project(tmp_path, CONFIG)
    (project / "config/config.yaml").write_bytes("title: Thiès\n".encode("cp1252"))
    output = run(project, "snakemake", *flags, status=2)
    assert "config.yaml, line 1: this is not UTF-8" in output and "Traceback" not in output


@pytest.mark.parametrize("flags", [[], ["--profile", "slurm"]])
def test_a_bad_config_stops_before_any_job(tmp_path, flags):
    project = new_project(tmp_path, CONFIG)
    output = run(project, "snakemake", *flags, status=2)
    assert f"there is no file {TABLE!r}" in output and "Traceback" not in output
    assert not (project / RESULTS).exists()
