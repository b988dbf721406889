"""Wishes through `plan`, `advise` and Python, on a region that can be worked out on paper.

A town of 10,000 has a village of 500 at 5 km, and beyond that one of 100 at 10 km. Far away lie
two more, of 2,000 and 300, in districts of their own.
"""

import json
from pathlib import Path

import pandas as pd
import pytest
from planner import csv_records, podplan

import podplan as package
from podplan.cli.numbers import amounts

VILLAGES = """id,name,x_km,y_km,population,district
t,Town,0,0,10000,A
v,Near,5,0,500,A
w,Beyond,10,0,100,A
x,Far,50,0,2000,B
y,Farthest,90,0,300,C
"""
SOLVE = "v.csv --group district --capacity-factor inf --cost 10 --spread 0 0 --assignment fixed"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("v.csv").write_text(VILLAGES)
    assert podplan("solve", *SOLVE.split(), "--out", "run").status == 0


def plan(flags, out="plan"):
    ended = podplan("plan", "run", *flags.split(), "--out", out)
    assert ended.status == 0, ended.err
    sites = sorted(row["site"] for row in csv_records(Path(out, "sites.csv")))
    return sites, json.loads(Path(out, "plan.json").read_bytes()), ended.out


def test_a_walk_weight_puts_the_site_in_the_town_and_says_what_that_costs():
    assert plan("--site-count 1")[0] == ["v"]
    sites, record, printed = plan("--site-count 1 --walk-weight 5%")
    assert sites == ["t"]
    assert (record["uncovered"], record["lower_bound"], record["given_up"]) == (2400, 2300, 100)
    assert record["mean_km"] == pytest.approx(5 * 500 / 10500, abs=0.01)
    assert record["wishes"] == {"walk_weight": 0.05} and "100 people more" in printed
    # At 1%, the town's walk is worth 10,000 × 5/6 × 1% = 83 people, which is less than 100.
    assert plan("--site-count 1 --walk-weight 1%")[0] == ["v"]


def test_money_that_buys_no_more_coverage_buys_shorter_walks():
    assert plan("--budget 40")[0] == ["v", "x", "y"]
    sites, record, _ = plan("--budget 40 --require x")
    assert sites == ["t", "v", "x", "y"] and record["uncovered"] == record["given_up"] == 0


def test_a_floor_is_met_or_the_districts_below_it_are_named():
    sites, _, printed = plan("--site-count 3 --walk-weight 50% --floor 90%")
    assert sites == ["t", "x", "y"] and "Every district reaches the floor" in printed
    sites, _, printed = plan("--site-count 2 --floor 90%")
    assert sites == ["v", "x"] and "one district below it: C (0.0%)" in printed


def test_keep_lists_what_changed_and_takes_that_plans_budget():
    plan("--site-count 2", "old")
    sites, record, printed = plan("--keep old --exclude Near")
    assert sites == ["t", "x"] and (record["added"], record["dropped"]) == (["t"], ["v"])
    assert "New: Town. No longer used: Near." in printed
    # The town's site would gain 100 − 9,600 × 5/6 × 1.3% = 4 people, which is under 0.1% of need.
    assert plan("--site-count 2 --walk-weight 1.3%")[0] == ["t", "x"]
    assert plan("--site-count 2 --walk-weight 1.3% --keep old")[0] == ["v", "x"]


@pytest.mark.parametrize("flags", ["--site-count 3 --phases 1,2", "--budget 30 --phases 10,20"])
def test_phases(flags):
    plan(flags)
    phases = {row["site"]: row["phase"] for row in csv_records(Path("plan/sites.csv"))}
    assert phases == {"v": "1", "x": "2", "y": "3"}


def test_own_sites_and_without_keep_their_meaning():
    assert plan("--sites w,y --walk-weight 5%")[0] == ["w", "y"]
    assert plan("--site-count 2 --walk-weight 5% --without x")[0] == ["t"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--site-count 1 --require t --require x", "names 2 new sites, and --site-count allows 1"),
        ("--budget 15 --require t --require x", "cost 20, and the plan may cost 10"),
        ("--budget 20 --require Town --exclude t", "--require and --exclude both name 'Town'"),
        ("--budget 20 --require Twon", "Is it 'Town'?"),
        ("--site-count 2 --phases 2", "must rise"),
        ("--site-count 3 --phases 1.5", "no whole number"),
        ("--budget 30 --phases 1,2", "the first buys no site"),
        ("--budget 20 --keep run", "not the folder of a plan"),
        ("--budget 20 --floor 101%", "from 0% to 100%"),
        ("--sites t --require x", "not among --sites"),
        ("--walk-weight 5%", "--budget"),
    ],
)
def test_wishes_that_cannot_hold_are_refused_with_the_cause(flags, cause):
    ended = podplan("plan", "run", *flags.split(), "--out", "plan")
    assert ended.status == 2 and cause in ended.err and not Path("plan").exists()


def test_advise_refuses_before_it_solves():
    for flags, cause in ("--floor 20%", "--group"), ("--site-count 0 --require t", "allows 0"):
        ended = podplan("advise", "v.csv", *flags.split(), "--out", "out")
        assert ended.status == 2 and cause in ended.err and not Path("out").exists()


def test_advise_shows_plans_with_wishes_and_leaves_the_frontier_as_it_is():
    def advise(flags):
        ended = podplan("advise", *SOLVE.split(), "--site-count", 1, *flags.split(), "--out", "run")
        assert ended.status == 0, ended.err
        return ended.out, Path("run/frontier.csv").read_text()

    printed, frontier = advise("")
    assert "falls from 4.8 km to 0.2 km, with 100 people more left out" in printed
    printed, same = advise("--walk-weight 5%")
    assert same == frontier and "They leave out 100 people more" in printed
    assert [row["site"] for row in csv_records(Path("run/plan/sites.csv"))] == ["t"]
    shown = package.load("run")._wished
    assert [choice.row.uncovered for choice in shown] == [12900, 2400, 400, 100]
    assert "page shows plans with wishes" in package.load("run").plan(site_count=2).notes[-1]
    advise("--keep run/plan --walk-weight 5%")
    advise("")
    assert not Path("run/wishes.npz").exists()


def test_advise_breaks_ties_by_the_walks():
    """Any one site is filled, but only the last village fills one by itself."""
    people = [600, 600, 600, 600, 1000]
    villages = pd.DataFrame({"x_km": range(0, 25, 5), "y_km": 0, "population": people})
    one = package.advise(villages, capacity=1000, split=1000, spread=(0, 0)).plan(site_count=1)
    assert one.uncovered == 2400 and one.villages.km.max() == 0


def test_python_takes_the_same_wishes_and_tries_the_plan():
    solution = package.solve("v.csv", capacity_factor=float("inf"), risk="mean", scenarios=50)
    one = solution.plan(site_count=1, walk_weight=0.05, exclude="v", phases=[0])
    assert one.sites.site.tolist() == ["t"] and one.fresh == pytest.approx(2400, rel=0.05)
    with pytest.raises(package.InputError, match=r"^floor needs districts.*Solve with group"):
        solution.plan(site_count=1, floor=0.5)


def test_phases_as_they_are_typed():
    assert amounts("10,100") == (10, 100) and amounts("50,000,100,000") == (50_000, 100_000)
    assert amounts("12,500, 25,000") == (12_500, 25_000)


def test_a_coverage_holds_with_wishes_too():
    """One site covers 82.2% at best, but only 81.4% if it stands in the town."""
    assert plan("--coverage 82%")[0] == ["v"]
    assert plan("--coverage 82% --walk-weight 5%")[0] == ["t", "x"]
