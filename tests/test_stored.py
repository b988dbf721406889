"""What a release stored still opens. The files in stored/ are never made again."""

import json
import shutil
import zipfile
from pathlib import Path

import pytest

import podplan
from podplan.engine import auto
from podplan.measures.evaluation import read_evaluation
from podplan.storage.results import read_result

STORED = Path(__file__).with_name("stored") / "format1"
# Later formats were made from the tables of the first.
every_format = pytest.mark.parametrize("stored", [STORED, STORED.with_name("format2")])
# On paper, from the three tables: the demand is 180 and 230, of which the open site c serves 25.
POINTS = [[0, 180], [4, 120], [10.5, 40], [14.5, 15]]


def points(solution):
    return solution.frontier[["cost", "uncovered"]].to_numpy().tolist()


@every_format
def test_a_result_opens_whole(stored):
    solution = podplan.load(stored / "finished")
    assert (solution.status, points(solution)) == ("optimal", POINTS)
    assert solution.frontier.proved.all()
    plan = solution.plan(budget=11)
    assert plan.sites[["site", "name"]].to_numpy().tolist() == [["007", "Àna"], ["c", "C"]]
    assert plan.assignments.site.tolist() == ["007", "007", "c"] * 2


@every_format
def test_an_evaluation_opens(stored):
    folder = stored / "finished"
    evaluation = read_evaluation(folder / "evaluation.json", read_result(folder))
    assert [plan.fresh.value for plan in evaluation.plans] == [155, 95, 15, 5]


def test_a_checkpoint_is_resumed(tmp_path):
    out = shutil.copytree(STORED / "stopped", tmp_path / "out")
    before = read_result(out)
    assert len(before.frontier.plans) == 3
    tables = {name: STORED / f"{name}.csv" for name in ("villages", "sites", "demand")}
    solution = podplan.solve(**tables, risk="mean", method="epsilon", out=out, resume=True)
    assert (solution.status, points(solution)) == ("optimal", POINTS)
    assert read_result(out).history[: len(before.history)] == before.history


@every_format
def test_the_engine_goes_on_from_a_checkpoint_of_its_search(stored, tmp_path, monkeypatch):
    out = shutil.copytree(stored / "searching", tmp_path / "out")
    before, solve = read_result(out), auto.solve

    def one_more_sweep(run):
        sweeps = before.state["sweeps"]
        run.on_checkpoint = lambda: run.state["sweeps"] > sweeps and run.clock.interrupt()
        solve(run)

    monkeypatch.setattr(auto, "solve", one_more_sweep)
    podplan.solve(STORED / "connected.csv", scenarios=4, time_limit=600, out=out, resume=True)
    after = read_result(out)
    assert after.seconds > before.seconds and not (out / "previous").exists()
    for plan in before.frontier.plans:
        assert after.frontier.best(plan.units).uncovered <= plan.uncovered
        assert after.frontier.bound(plan.units) >= before.frontier.bound(plan.units)


def test_a_newer_format_is_refused_by_name(tmp_path):
    with zipfile.ZipFile(tmp_path / "result.npz", "w") as archive:
        archive.writestr("facts.json", json.dumps({"format": 4}))
    with pytest.raises(podplan.InputError, match="format 4; it needs a newer podplan"):
        podplan.load(tmp_path)


def test_a_result_with_sizes_a_stock_and_wishes_opens_whole():
    """Villages of 100 and 40, far apart. Sites hold 50 for 3 or 100 for 5, and the stock is 120."""
    solution = podplan.load(STORED.with_name("format3") / "finished")
    assert points(solution) == [[0, 140], [3, 90], [5, 40], [8, 20]]
    assert solution.evaluation.fresh.tolist() == [140, 90, 40, 20]
    assert [choice.row.uncovered for choice in solution._wished][-1] == 20
    assert solution.plan(8, walk_weight=0.05).sites.site.tolist() == ["a@100", "b@50"]
