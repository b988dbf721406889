"""A method and a rule of the user's own. The examples are those of docs/workflow.md."""

import re
import sys

import pandas as pd
import pytest
import yaml
from studies import ROOT, VILLAGES, new_project, read_cells, run, run_here

from podplan.storage.results import read_result
from podplan.study import own_method

METHODS = """
import time

def broken(run):
    run.add(["b"])
    raise KeyError("oops")

def cheating(run):
    run.add(["b"], [1, 1, 1, 1])

def late(run):
    run.add(["b"], [1, 1, -1, -1])
    while not run.expired():
        time.sleep(0.01)
    run.add(["b", "d"])
    while True:
        try:
            time.sleep(0.01)
        except Exception:
            pass
"""


def examples_under(heading):
    section = (ROOT / "docs/workflow.md").read_text("utf-8").split(f"## {heading}\n")[1]
    return re.findall(r"^```\w+\n(.*?)^```", section.split("\n## ")[0], re.M | re.S)


def test_the_manuals_method_and_rule(tmp_path):
    source, config = examples_under("Your own method")
    project = new_project(tmp_path, yaml.safe_load(config) | {"custom": {"count": 3}})
    (project / "my_methods").mkdir()
    (project / "my_methods/greedy.py").write_text(source)
    with (project / "Snakefile").open("a") as file:
        file.write("\n" + examples_under("Your own rules")[0])
    run(project, "snakemake", "results/best.csv", "results/report.html")

    results = project / "results"
    cells = read_cells(results)
    mine = cells[cells["method"] == "greedy"]
    assert mine["tries"].tolist() == [1, 12]
    assert {*mine["status"]} == {"heuristic"} and len(cells) == 3
    assert mine["solver_version"].str.fullmatch(r"my_methods \w{8}").all()
    shares = mine.groupby("tries")["hypervolume_share"].mean()
    assert 0 < shares[1] < shares[12] <= 1
    assert {*mine.index} <= {*pd.read_parquet(results / "history.parquet")["cell"]}
    assert any("greedy" in path.read_text("utf-8") for path in results.glob("tables/*.csv"))
    assert any("greedy" in path.read_text("utf-8") for path in results.glob("figures/*.svg"))
    assert len(pd.read_csv(results / "best.csv")) == 3


@pytest.fixture
def cell_of(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "villages.csv").write_text(VILLAGES)
    (tmp_path / "trials.py").write_text(METHODS)

    def solved(function, **more):
        main = {"methods": {"name": "mine", "call": f"trials:{function}"}} | more
        instances = {"a": {"villages": "villages.csv", "spread": [0, 0]}}
        study = run_here({"instances": instances, "experiments": {"main": main}}, report=False)
        return read_cells(study.folder).iloc[0], study.cell_folder(*study.cells)

    yield solved
    sys.modules.pop("trials", None)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        ("broken", "the method raised KeyError: 'oops'"),
        ("cheating", "sends 'd' to 'b', which is out of its reach"),
        ("absent", "has no attribute 'absent'"),
    ],
)
def test_its_failure_is_a_failed_cell_each_time(cell_of, function, cause):
    for _ in range(2):
        row, _ = cell_of(function)
        assert row["status"] == "failed" and cause in row["error"].replace('"', "'")


def test_podplan_values_its_plans_and_holds_it_to_its_time(cell_of, monkeypatch):
    monkeypatch.setattr(own_method, "_GRACE_SECONDS", 0)
    row, folder = cell_of("late", time_limit=3)
    assert row["status"] == "time_limit"
    # Its own list leaves out c, which the site could have served too.
    assert [plan.uncovered for plan in read_result(folder).frontier.plans] == [650, 250]
