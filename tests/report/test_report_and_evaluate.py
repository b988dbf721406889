"""The two commands. The figures are those of the region in conftest.py."""

import csv
from pathlib import Path

import pytest


def table(*names, path="mean/evaluation.csv"):
    with Path(path).open() as file:
        return [tuple(row[name] for name in names) for row in csv.DictReader(file)]


def test_a_frontier_on_a_table_of_other_scenarios(podplan, solve):
    solve()
    printed = podplan("evaluate mean --demand flood.csv")
    assert table("cost", "uncovered", "fresh", "flattered_by", "fresh_low") == [
        ("0", "280", "500", "220", ""),
        ("10", "135", "350", "215", ""),
        ("30", "60", "250", "190", ""),
    ]
    assert "Checked: 3 of 3 plans" in printed and "flatters" in printed


def test_probabilities_are_honoured(podplan, solve):
    solve("--alpha 0.5 --out mean")
    Path("odds.csv").write_text(
        "id,dry,wet,never\nprobability,0.9,0.1,0\na,100,120,900\nb,40,80,0\nc,50,130,0\nd,10,30,0\n"
    )
    podplan("evaluate mean --demand odds.csv --budget 29")
    # The worst half is 0.1 of wet (210) and 0.4 of dry (60).
    assert table("cost", "fresh", "mean", "worst") == [("10", "90", "75", "210")]


def test_an_own_list_against_the_plan_for_the_same_money(podplan, solve):
    solve()
    Path("mine.csv").write_text("Quay\n")
    printed = podplan("evaluate mean --demand flood.csv --sites mine.csv")
    assert table("list", "cost", "uncovered", "fresh") == [
        ("", "10", "135", "350"),
        ("mine.csv", "20", "205", "400"),
    ]
    assert "covers 50 people more" in printed
    assert "a plan that costs 10 does as well" in printed
    assert "Only in podplan's plan: 'Port'\nOnly in your list: 'Quay'" in printed


def test_the_sites_of_podplan_plan_read_back_as_that_plan(podplan, solve):
    solve()
    podplan("plan mean --budget 30 --out plan")
    printed = podplan("evaluate mean --demand flood.csv --sites plan/sites.csv")
    assert "It is podplan's own plan for that money" in printed


def test_checks_on_the_same_scenarios_add_up_and_others_replace_them(podplan):
    podplan("solve villages.csv --sites sites.csv --out mean")
    assert "Checked: 1 of 3" in podplan("evaluate mean --time-limit 1e-9")
    assert "Checked: 2 of 3" in podplan("evaluate mean --time-limit 1e-9")
    assert "1,000 fresh scenarios" in podplan("evaluate mean")
    podplan("evaluate mean --threads 2 --out again")
    assert Path("again/evaluation.json").read_text() == Path("mean/evaluation.json").read_text()
    assert "replaces" in podplan("evaluate mean --seed 1 --budget 0")
    assert table("cost") == [("0",)]


def test_a_deterministic_plan_can_be_tried_on_varying_demand(podplan):
    podplan("solve villages.csv --sites sites.csv --scenarios 1 --spread 0 0 --out mean")
    assert "does not vary" in podplan("evaluate mean")
    assert {*table("flattered_by")} == {("0",)}
    assert "not made as the plans' own" in podplan("evaluate mean --spread 0.5 0")
    # With nothing open, the worst 30% of 280 × U(0.5, 1.5) average 280 × 1.35.
    assert float(table("fresh")[0][0]) == pytest.approx(378, rel=0.02)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("evaluate mean", "--spread"),
        ("evaluate nowhere", "no such folder"),
        ("evaluate mean --spread 0.5 0.5 --scenarios 0", "--scenarios"),
        ("evaluate mean --spread -1 0", "--spread"),
        ("evaluate mean --demand flood.csv --seed 3", "--demand gives"),
        ("evaluate mean --demand flood.csv --budget -1", "--budget"),
        ("evaluate mean --demand flood.csv --threads 0", "--threads"),
        ("evaluate mean --demand flood.csv --sites villages.csv", "unknown site 'a'"),
        ("evaluate mean --demand flood.csv --out sites.csv", "is a file"),
        ("evaluate mean --demand absent.csv", "absent.csv"),
        ("report mean nowhere", "no such folder"),
        ("report mean --out villages.csv", ".html"),
    ],
)
def test_bad_usage_is_named_and_touches_nothing(podplan, solve, line, cause):
    def files():
        return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}

    solve()
    before = files()
    assert cause in podplan(line, status=2)
    assert files() == before


def test_a_stale_evaluation_is_left_out_and_a_broken_one_is_named(podplan, solve):
    solve()
    podplan("evaluate mean --demand flood.csv")
    solve("--risk worst --out mean")
    Path("mean/evaluation.json").write_bytes(Path("mean/previous/evaluation.json").read_bytes())
    assert "earlier result" in podplan("report mean")
    assert "Not checked yet" in Path("mean/report.html").read_text()
    Path("mean/evaluation.json").write_text("[")
    assert "evaluation.json" in podplan("report mean", status=2)


def test_results_of_one_risk_level_are_told_apart(podplan, solve):
    solve()
    solve("--risk mean --radius-km 2 --out near")
    solve("--risk mean --out twin")
    podplan("report mean near twin ./mean --out pages/all.html")
    page = Path("pages/all.html").read_text()
    for label in ("mean", "near", "twin"):
        assert page.count(f"{label}: 3 plans") == 1
    assert "Up to 2 km" in page and "own risk level" not in page
