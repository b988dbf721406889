"""`podplan evaluate` under each rule, and what it and `solve` say of their samples."""

import shutil
import signal
from pathlib import Path

import pytest
from planner import csv_records, podplan, save

from podplan.measures.fresh import Evaluator
from podplan.storage.results import read_result

STORED = Path(__file__).parents[1] / "stored" / "format1"
# Both sites hold 100 and are open. m is nearer to p, but on the solve's scenarios only q has room.
TABLES = {
    "villages": "id,x_km,y_km,population\nl,-5,0,90\nm,3,0,50\nr,13,0,10\n",
    "sites": "id,x_km,y_km,capacity,open\np,0,0,100,yes\nq,8,0,100,yes\n",
    "demand": "id,s,t\nl,90,80\nm,50,50\nr,10,20\n",
}
# With m at p, 30 and 0 are left out; at q, 0 and 45.
FRESH = "id,u,v\nl,80,10\nm,50,50\nr,0,95\n"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(tmp_path, fresh=FRESH, **TABLES)

    def run(line, status=0):
        ended = podplan(*line.split())
        assert ended.status == status, ended.err
        return ended.out + ended.err

    return run


def figures(*names, folder="out"):
    return [tuple(r[name] for name in names) for r in csv_records(Path(folder, "evaluation.csv"))]


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("adaptive", {"adaptive": ("0", "22.5"), "fixed": ("22.5", ""), "nearest": ("15", "")}),
        ("fixed", {"adaptive": ("0", "22.5"), "fixed": ("22.5", ""), "nearest": ("15", "")}),
        ("nearest", {"adaptive": ("0", "15"), "fixed": ("15", ""), "nearest": ("15", "")}),
    ],
)
def test_a_list_is_followed_and_never_chosen_on_the_fresh_scenarios(run, rule, expected):
    tables = "villages.csv --sites sites.csv --demand demand.csv"
    run(f"solve {tables} --risk mean --assignment {rule} --out out")
    printed = run("evaluate out --demand fresh.csv")
    assert figures("fresh", "listed") == [expected[rule]]
    assert ("With one list" in printed) == (rule == "adaptive") and "made for" not in printed
    for other in expected.keys() - {rule}:
        printed = run(f"evaluate out --demand fresh.csv --assignment {other}")
        assert figures("fresh", "listed") == [expected[other]]
        assert "replaces" in printed and f"made for --assignment {rule}" in printed


def test_the_solves_own_table_is_not_called_fresh(run):
    run("solve villages.csv --demand demand.csv --out out")
    Path("shuffled.csv").write_text("id,u,v\nr,20,10\nl,80,90\nm,50,50\n", "utf-8")
    Path("mixed.csv").write_text("id,u,v\nr,20,11\nl,80,90\nm,50,50\n", "utf-8")
    assert "They are not fresh" in run("evaluate out --demand shuffled.csv")
    assert "own scenarios make up 1 of them" in run("evaluate out --demand mixed.csv")
    assert "solve's own" not in run("evaluate out --demand fresh.csv")


def test_parts_share_one_fresh_draw(run):
    for out, split in (("whole", 1000), ("parts", 30)):
        run(f"solve villages.csv --split {split} --max-cost 0 --out {out}")
        run(f"evaluate {out} --scenarios 50")
    assert figures("fresh", "worst", folder="parts") == figures("fresh", "worst", folder="whole")


def test_an_evaluation_of_format_1_is_added_to(run):
    shutil.copytree(STORED / "finished", "out")
    # It was tried on the population.
    instance = read_result(Path("out")).problem.instance
    rows = zip(instance.villages.ids, instance.population, strict=True)
    Path("all.csv").write_text("id,s1\n" + "".join(f"{id_},{people}\n" for id_, people in rows))
    assert "replaces" not in run("evaluate out --demand all.csv --budget 4")
    assert figures("fresh", "listed") == [("155", ""), ("95", "95"), ("15", ""), ("5", "")]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_it_and_keeps_what_is_done(run, monkeypatch, number):
    run("solve villages.csv --assignment fixed --radius-km 1 --out out")
    check = Evaluator._check

    def check_and_stop(*arguments):
        signal.raise_signal(number)
        return check(*arguments)

    monkeypatch.setattr(Evaluator, "_check", check_and_stop)
    assert "Checked: 1 of 4" in run("evaluate out --scenarios 50", status=1)
    assert len(figures("cost")) == 1


@pytest.mark.parametrize(
    ("flags", "warned"),
    [
        # The ten common factors of seed 0 happen to be low.
        ("", True),
        ("--sampling even", False),
        ("--scenarios 500", False),
        ("--scenarios 1 --spread 0 0", False),
    ],
)
def test_solve_names_a_random_sample_that_is_far_off(run, flags, warned):
    printed = run(f"solve --synthetic 90 --max-cost 0 --out out {flags}")
    assert ("below the 12" in printed and "--sampling even" in printed) == warned
    assert ("spread implies" in printed) == warned
