"""`podplan advise`, on regions small enough to work out on paper."""

import json

import numpy as np
import pandas as pd
import pytest
from planner import csv_records, podplan, save

import podplan as package
from podplan.model.options import SolveOptions
from podplan.reading import planner_defaults
from podplan.reading.options import InputOptions
from podplan.running import advising

# With a site of three times its village, one at a holds a and b at any demand.
VILLAGES = "id,x_km,y_km,population\na,0,0,10000\nb,5,0,5000\nc,20,0,3000\n"
SITES = "id,x_km,y_km,cost,capacity\np,0,0,10,4000\nq,1,0,20,4000\n"
DEMAND = "id,dry,wet\na,10000,30000\nb,1,2\nc,0,0\n"


@pytest.fixture
def advise(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(advising, "_FRESH_FOR_A_LIST", 400)
    save(tmp_path, villages=VILLAGES, sites=SITES, demand=DEMAND)

    def run(flags="", status=0):
        ended = podplan("advise", "villages.csv", "--out", "out", *flags.split())
        assert ended.status == status, ended.err
        return ended

    return run


def settings(folder):
    return json.loads((folder / "out" / "run.json").read_text("utf-8"))["settings"]


def test_it_needs_no_option_but_out(advise, tmp_path):
    printed, used = advise().out, settings(tmp_path)
    assert (used["assignment"], used["sampling"], used["scenarios"]) == ("fixed", "even", 128)
    assert used["defaults"] == ["reach", "capacity", "spread", "cost"]
    checks = csv_records(tmp_path / "out" / "evaluation.csv")
    assert [check["cost"] for check in checks] == ["0", "5000", "10000"]
    # One site leaves out c, whose worst 30% average 3,000 × (2 − (2/3) √0.6).
    assert float(checks[1]["uncovered"]) == pytest.approx(4451, rel=0.01)
    assert float(checks[1]["fresh"]) == pytest.approx(4451, rel=0.04)
    assert (
        "2 sites, 100% covered, 0 people left out" in printed and "every plan was tried" in printed
    )
    assert all(word in printed for word in ("6 km", "3 times", "50%", "counted in sites"))
    assert "10,000" not in printed and printed.endswith("report.html\n")
    assert not (tmp_path / "out" / "plan").exists()
    # A later check adds to this one.
    (tmp_path / "mine.csv").write_text("site\nc\n", "utf-8")
    assert "replaces" not in podplan("evaluate", "out", "--sites", "mine.csv").err
    assert len(csv_records(tmp_path / "out" / "evaluation.csv")) == 4


@pytest.mark.parametrize("way", ["--budget 1,500", "--coverage 70%", "--site-count 1"])
def test_one_plan_with_the_planners_own_assumptions(advise, tmp_path, way):
    printed = advise(f"{way} --cost 1000 --radius-km 6 --capacity-factor 3 --spread 0 0").out
    assert "1 site for 1,000, 83.3% covered, 3,000 people left out" in printed
    assert "default" not in printed and settings(tmp_path)["scenarios"] == 1
    assert len(csv_records(tmp_path / "out" / "plan" / "sites.csv")) == 1


def test_a_given_capacity_splits_the_places_so_that_all_can_be_covered(advise, tmp_path):
    ended = advise("--capacity 10,000 --scenarios 8")
    assert settings(tmp_path)["split"] == 2500 and "--split 2500 was chosen" in ended.err
    assert float(csv_records(tmp_path / "out" / "frontier.csv")[-1]["uncovered"]) == 0


def test_a_run_is_resumed_with_the_split_that_it_had(advise, tmp_path):
    advise("--capacity 10,000 --scenarios 8 --split 5000 --time-limit 0.01")
    assert "Resuming" in advise("--capacity 10,000 --scenarios 8 --time-limit 1 --resume").err


def chosen(folder, solving=None, **given):
    tables = {"villages": VILLAGES} | {k: given.pop(k) for k in ("sites", "demand") if k in given}
    reading = InputOptions(**save(folder, **tables), **given)
    return planner_defaults.load_for_planner(
        reading, SolveOptions(**{"assignment": "fixed"} | (solving or {})), {*given, *tables}, None
    )


@pytest.mark.parametrize(
    ("given", "split"),
    [
        ({"capacity": 20_000}, None),
        ({"capacity": np.inf}, None),
        ({"capacity_factor": 1}, None),
        ({"capacity": 6000, "spread": (0.1, 0.1)}, 2500),
        ({"capacity": 6000, "split": 9000}, 9000),
        ({"capacity": 6000, "demand": DEMAND}, 1000),
        ({"sites": SITES}, 1000),
        # With one site in reach, parts could go nowhere else.
        ({"sites": SITES.replace("q,1,", "q,50,")}, None),
    ],
)
def test_the_split_that_a_capacity_needs(tmp_path, given, split):
    assert chosen(tmp_path, **given).settings["split"] == split


def test_scenarios_are_more_for_a_thin_tail_and_fewer_on_a_huge_region(tmp_path, monkeypatch):
    assert len(chosen(tmp_path, {"alpha": 0.9}).scenarios) == 256
    monkeypatch.setattr(planner_defaults, "_DEMANDS", 100)
    inputs = chosen(tmp_path)
    assert len(inputs.scenarios) == 32 and "fewer than the usual 128" in inputs.notes[-1]
    assert len(chosen(tmp_path, scenarios=200).scenarios) == 200


def test_a_demand_table_is_not_passed_off_as_fresh(advise, tmp_path):
    printed = advise("--sites sites.csv --demand demand.csv --split 10000").out
    assert "These figures are for your 2 scenarios" in printed
    assert settings(tmp_path)["defaults"] == ["reach"]
    assert not (tmp_path / "out" / "evaluation.json").exists()


def test_a_coverage_out_of_reach_still_gives_the_page(advise, tmp_path):
    ended = advise("--coverage 99% --exclude c --spread 0 0", status=2)
    assert "the most is 83.3%" in ended.err and (tmp_path / "out" / "report.html").exists()


@pytest.mark.parametrize(
    ("flags", "mine", "cause"),
    [
        ("--budget 1 --site-count 1", None, "only one of"),
        ("--coverage 101%", None, "--coverage"),
        ("--site-count -1", None, "--site-count"),
        ("--language de", None, "--language"),
        ("--open z", None, "no site has this id"),
        ("", "report.html", "not written by podplan"),
        ("--site-count 1", "plan/sites.csv", "not written by podplan"),
    ],
)
def test_what_can_be_refused_is_refused_before_solving(advise, tmp_path, flags, mine, cause):
    if mine:
        (tmp_path / "out" / mine).parent.mkdir(parents=True)
        (tmp_path / "out" / mine).write_text("mine", "utf-8")
    before = sorted(tmp_path.rglob("*"))
    assert cause in advise(flags, status=2).err
    assert sorted(tmp_path.rglob("*")) == before


def test_a_coverage_holds_on_the_fresh_scenarios_too(tmp_path):
    """One mild scenario lets a site serve all; on fresh ones it is full, and a second is needed."""
    villages = pd.DataFrame({"x_km": [0, 1], "y_km": 0, "population": 100}, index=["a", "b"])
    demand = pd.DataFrame({"mild": [78, 78]}, index=["a", "b"])
    given = {"demand": demand, "capacity": 150, "split": 1000, "risk": "mean", "spread": (0.9, 0)}
    advice = package.advise(villages, **given, coverage=0.9)
    assert advice.plan(coverage=0.9).sites.shape[0] == 1
    assert "The plan: 2 sites" in advice.summary
