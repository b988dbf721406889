"""The report's sentences and tables, on made-up cells whose right answers can be seen."""

import math

import pandas as pd
import pytest

from podplan.study.report.findings import findings, overview
from podplan.study.report.formats import latex
from podplan.study.report.runs import METHOD_NAMES, Runs, level
from podplan.study.report.tables import tables

_CELL = {"instance": "a", "villages": 21, "scenarios": 10, "seed": 0, "risk": "cvar", "alpha": 0.7}
_CELL |= {"max_cost": math.nan, "solver": "highs", "formulation": "tight", "threads": 1}
_CELL |= {"time_limit": 60.0, "status": "optimal", "seconds": 1.0, "points": 5, "gap": 0.0}
_CELL |= {
    "assignment": "adaptive",
    "sampling": "random",
    "hypervolume": 1e8,
    "hypervolume_share": 1.0,
}


def runs_of(*rows, frontiers=()):
    cells = pd.DataFrame([_CELL | row for row in rows])
    cells = cells.assign(
        cell=[f"c{k}" for k in cells.index],
        done=~cells["status"].isin(["failed", "missing"]),
        level=[*map(level, cells["risk"], cells["alpha"])],
        model="one",
        aversion=cells["alpha"],
        label=cells["method"].map(METHOD_NAMES),
        place=cells["method"].map([*METHOD_NAMES].index),
    )
    columns = ["cost", "uncovered", "lower_bound"]
    points = {f"c{k}": pd.DataFrame(f, columns=columns) for k, f in enumerate(frontiers)}
    return Runs(None, cells, points, {})


def finding(words, *rows):
    (found,) = (found for found in findings(runs_of(*rows)) if words in found.claim)
    return found


def seeds(method, figure, values, **more):
    return [{"method": method, "seed": k, figure: v} | more for k, v in enumerate(values)]


def valued(alpha, **ranges):
    row = {"method": "information", "alpha": alpha}
    for name, (low, high) in ranges.items():
        row |= {f"{name}_mean_low": low, f"{name}_mean_high": high}
    return row


@pytest.mark.parametrize(
    ("box", "verdict", "ratio"),
    [
        ([4, 4, 1], "holds", "1.26"),
        ([1, 1, 4], "does not hold", "0.79"),
        ([4, 1, 2], "mixed", "1.00"),
    ],
)
def test_the_verdict_follows_the_run_times(box, verdict, ratio):
    rows = seeds("epsilon", "seconds", [2, 2, 2]) + seeds("box", "seconds", box)
    found = finding("when both finish", *rows)
    assert found.verdict == verdict and f"took {ratio} times as long" in found.evidence


def test_only_like_is_compared_with_like():
    epsilon, box = {"method": "epsilon"}, {"method": "box", "seconds": 9.0}
    assert finding("when both finish", epsilon, box).verdict == "holds"
    for other in ({"seed": 1}, {"alpha": 0.5}, {"solver": "cbc"}, {"status": "time_limit"}):
        assert finding("when both finish", epsilon, box | other).verdict == "not tested"
    for other in ({"assignment": "fixed"}, {"sampling": "even"}):
        assert finding("when both finish", epsilon, box | other).verdict == "not tested"


def test_hypervolumes_decide_between_stopped_runs():
    rows = seeds("epsilon", "hypervolume_share", [0.2, 0.4, 0.5], status="time_limit")
    rows += seeds("box", "hypervolume_share", [0.9, 0.9, 0.5], status="time_limit")
    found = finding("both are stopped", *rows)
    assert (found.verdict, found.agree, found.disagree, found.undecided) == ("holds", 2, 0, 1)
    assert "balanced box reached 76.67%" in found.evidence


def test_the_matheuristic_is_judged_against_a_proof_and_the_pump():
    rows = seeds("matheuristic", "hypervolume_share", [0.9995, 0.99], status="heuristic")
    assert finding("near exact", *rows).verdict == "not tested"
    rows += seeds("auto", "hypervolume_share", [1, 1])
    assert finding("near exact", *rows).verdict == "mixed"
    rows += seeds("pump", "hypervolume_share", [1, 1], status="time_limit")
    assert finding("beats the pump", *rows).verdict == "does not hold"


def test_a_stopped_run_is_kept_out_of_the_comparison_with_the_pump():
    rows = seeds("matheuristic", "hypervolume_share", [1, 0.998, 0.1], status="heuristic")
    rows += seeds("pump", "hypervolume_share", [0.98, 0.99, 0.97], status="heuristic")
    rows[2]["status"] = "time_limit"
    found = finding("beats the pump", *rows)
    assert (found.verdict, found.agree, found.disagree) == ("holds", 2, 0)
    assert found.evidence.startswith("On average the matheuristic reached 99.90% of")
    assert "1 comparison where the limit stopped only the matheuristic" in found.evidence
    assert "the matheuristic reached 10.00% of" in found.evidence
    assert finding("beats the pump", rows[2], rows[5]).verdict == "not tested"


def test_ranges_that_overlap_decide_nothing():
    overlapping = valued(0.5, rvss_sp=(1, 6), rvss=(5, 9))
    assert finding("SP", overlapping).verdict == "undecided"
    for cut_short in ({"gap": 0.5}, {"status": "time_limit"}):
        assert finding("SP", overlapping | cut_short).verdict == "not tested"
    assert finding("SP", overlapping, valued(0.7, rvss_sp=(1, 4), rvss=(5, 9))).verdict == "holds"
    steps = [valued(a, rvpi_percent=r) for a, r in ((0, (5, 5)), (0.5, (6, 7)), (0.9, (7, 9)))]
    found = finding("RVPI", *steps)
    assert (found.verdict, found.disagree, found.undecided) == ("does not hold", 1, 1)


@pytest.mark.parametrize(("uncovered", "bug"), [(50, False), (49, True)])
def test_a_plan_below_another_runs_bound_is_called_a_bug(uncovered, bug):
    frontiers = [(0, 100, 100), (2, 50, 50)], [(0, 100, 0), (3, uncovered, 0)]
    runs = runs_of({"method": "auto"}, {"method": "pump"}, frontiers=frontiers)
    assert ("A plan of c1 is below a bound of c0" in " ".join(overview(runs))) == bug


def time_table(*rows):
    return next(table for table in tables(runs_of(*rows)) if table.name == "time_by_alpha")


def test_a_table_pools_seeds_and_marks_limits_failures_and_the_paper():
    rows = seeds("epsilon", "seconds", [1, 2, 6]) + seeds("box", "status", ["time_limit"] * 2)
    table = time_table(*rows, *seeds("auto", "status", ["optimal", "failed"]))
    assert [name for _, name in table.columns] == ["Instance", "Villages", "ε", "BB", "auto"]
    # The paper's table 3 has 2 s and 1 s for 21 villages at α = 0.7.
    assert table.rows[0][2:] == [("3 ± 2.65", "2"), ("TL 60", "1"), ("1 (1 of 2 seeds)", "")]
    assert "other data and hardware" in table.note
    assert table.data.loc[0, ["seconds", "seconds_sd"]].tolist() == pytest.approx([3, 7**0.5])
    assert "paper" not in time_table({"method": "box", "villages": 22}).note


def test_a_table_does_not_average_stopped_runs_with_finished_ones():
    stopped = {"method": "box", "seed": 1, "status": "time_limit", "seconds": 60.0, "points": 2}
    made = {table.name: table for table in tables(runs_of({"method": "box"}, stopped))}
    assert made["time_by_alpha"].rows[0][-1].text == "1 (TL in 1 of 2)"
    assert made["quality"].rows[0][3].text == "5 (TL in 1 of 2: 2)"
    assert made["quality"].data.loc[0, ["points", "points_stopped"]].tolist() == [5, 2]


def test_the_papers_figures_stand_only_beside_its_own_model():
    for other in ({"assignment": "fixed"}, {"sampling": "even"}):
        assert "paper" not in time_table({"method": "box"} | other).note


def test_a_name_stays_text_in_latex():
    text = latex(time_table({"method": "box", "instance": r"[a] \input{x} & 5% $_#"}))
    assert r"{}[a] \textbackslash{}input\{x\} \& 5\% \$\_\# & 21" in text
