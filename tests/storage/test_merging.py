"""`podplan merge`."""

from dataclasses import replace

import pytest
from planner import podplan

from podplan import load
from podplan.model.frontier import Frontier
from podplan.storage.merging import merged
from podplan.storage.results import read_result

VILLAGES = "id,x_km,y_km,population\na,0,0,100\nb,20,0,300\nc,40,0,50\nd,60,0,7\n"
SOLVE = "solve", "v.csv", "--spread", 0, 0, "--cost", 1


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "v.csv").write_text(VILLAGES)


def test_each_budget_gets_the_best_plan_and_bound(tmp_path):
    podplan(*SOLVE, "--max-cost", 2, "--out", "low")
    podplan(*SOLVE, "--out", "all")
    low, whole = read_result(tmp_path / "low"), read_result(tmp_path / "all")
    plans = whole.frontier.plans
    high = replace(whole, frontier=Frontier(whole.problem, [plans[0], *plans[3:]]))
    rows = merged([low, high]).frontier.rows()
    assert [(row.cost, row.uncovered) for row in rows] == [*enumerate([457, 157, 57, 7, 0])]
    assert [row.lower_bound for row in rows] == [457, 157, 57, 0, 0]
    assert podplan("merge", "low", "all", "--out", "both").status == 0
    assert load("both").frontier.equals(load("all").frontier)
    assert load("both").status == "optimal"


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (("--alpha", 0.5), "its alpha is 0.5, not 0.7"),
        (("--assignment", "fixed"), "its assignment is fixed, not adaptive"),
        (("--radius-km", 25), "other distances in reach"),
        (("--capacity", 60), "other capacities"),
    ],
)
def test_results_of_different_problems_are_refused(other, cause, tmp_path):
    podplan(*SOLVE, "--out", "one")
    podplan(*SOLVE, *other, "--out", "two")
    ended = podplan("merge", "one", "two", "--out", "both")
    assert ended.status == 2 and cause in ended.err
    assert not (tmp_path / "both").exists()
