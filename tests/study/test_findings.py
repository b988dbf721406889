"""The report's sentences and tables, on made-up cells whose right answers can be seen."""

import math

import pandas as pd
import pytest

from podplan.study.report.findings import findings, overview
from podplan.study.report.formats import latex
from podplan.study.report.layout import Entry, Table, blocks
from podplan.study.report.runs import METHOD_NAMES, Runs, level
from podplan.study.report.speed import on_shared_problems, profile, seconds_to
from podplan.study.report.tables import tables

_CELL = {"instance": "a", "villages": 21, "scenarios": 10, "seed": 0, "risk": "cvar", "alpha": 0.7}
_CELL |= {"max_cost": math.nan, "solver": "highs", "formulation": "tight", "threads": 1}
_CELL |= {"time_limit": 60.0, "status": "optimal", "seconds": 1.0, "points": 5, "gap": 0.0}
_CELL |= {
    "assignment": "adaptive",
    "sampling": "random",
    "hypervolume": 1e8,
    "hypervolume_share": 1.0,
    "epsilon_indicator": 0.0,
}
_CELL |= {"variant": "", "repeat": 0, "own": False, "decomposed": False, "as_in_paper": True}
_CELL |= {"podplan_version": "1", "solver_version": "1", "cpu": "A", "cpu_seconds": math.nan}


def runs_of(*rows, frontiers=(), histories=()):
    cells = pd.DataFrame([_CELL | row for row in rows])
    cells = cells.assign(
        cell=[f"c{k}" for k in cells.index],
        done=~cells["status"].isin(["failed", "missing"]),
        level=[*map(level, cells["risk"], cells["alpha"])],
        model="one",
        aversion=cells["alpha"],
        kind=cells["method"].map(METHOD_NAMES),
        label=cells["method"].map(METHOD_NAMES),
        place=cells["method"].map([*METHOD_NAMES].index),
    )
    columns = ["cost", "uncovered", "lower_bound"]
    points = {f"c{k}": pd.DataFrame(f, columns=columns) for k, f in enumerate(frontiers)}
    columns = ["seconds", "hypervolume_share"]
    history = {f"c{k}": pd.DataFrame(h, columns=columns) for k, h in enumerate(histories)}
    return Runs(None, cells, points, {}, history=history)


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


def test_m1_and_m2_are_held_against_m3_where_it_has_their_frontier():
    rows = [
        {"method": "epsilon", "risk": risk, "alpha": alpha, "seconds": seconds}
        for risk, alpha, seconds in [
            *(("mean", math.nan, 2), ("cvar", 0, 3), ("cvar", 0.7, 99)),
            *(("worst", math.nan, 8), ("cvar", 0.9, 4)),
        ]
    ]
    found = finding("M1 and M2", *rows)
    assert (found.verdict, found.agree, found.disagree) == ("mixed", 1, 1)
    assert "M1, M3 took 1.50 times" in found.evidence and "M2, M3 took 0.50" in found.evidence
    assert finding("M1 and M2", rows[3], rows[4] | {"hypervolume": 5}).verdict == "not tested"


def test_the_matheuristic_must_beat_the_better_exact_method_where_that_was_stopped():
    rows = seeds("matheuristic", "hypervolume_share", [0.9, 0.9, 0.9], status="heuristic")
    rows += seeds("epsilon", "hypervolume_share", [0.2, 0.2, 0.2], status="time_limit")
    rows += seeds("box", "hypervolume_share", [0.8, 0.95, 1], status="time_limit")
    rows[-1]["status"] = "optimal"
    found = finding("on large sizes", *rows)
    assert (found.agree, found.disagree, found.undecided) == (1, 1, 0)


def test_the_papers_claims_are_judged_on_the_matheuristic_as_printed():
    epsilon, printed = {"method": "epsilon", "seconds": 4}, {"method": "matheuristic", "seconds": 8}
    ours = printed | {"seconds": 0.1, "decomposed": True}
    found = finding("faster than ε", epsilon, printed, ours)
    assert found.verdict == "does not hold"
    assert "by component: ε-constraint took 40.00 times" in found.evidence
    assert "decompose: false" in finding("faster than ε", epsilon, ours).method


def test_on_a_busy_machine_cpu_seconds_decide():
    epsilon = {"method": "epsilon", "seconds": 30.0, "cpu_seconds": 5.0}
    box = {"method": "box", "seconds": 10.0, "cpu_seconds": 10.0}
    found = finding("when both finish", epsilon, box)
    assert found.verdict == "holds" and found.method.startswith("CPU seconds")
    assert "Other work slowed" in time_table(epsilon, box).note


@pytest.mark.parametrize(
    ("other", "words"),
    [
        ({"podplan_version": "2"}, "versions of podplan"),
        ({"solver_version": "2"}, "versions of a solver"),
        ({"cpu": "A + B"}, "kinds of CPU"),
        ({}, None),
    ],
)
def test_times_of_different_versions_or_cpus_say_so(other, words):
    rows = {"method": "epsilon"}, {"method": "box"} | other
    for text in (finding("when both finish", *rows).evidence, time_table(*rows).note):
        assert words in text if words else "come from different" not in text


def test_a_profile_has_the_problems_that_all_methods_ran():
    rows = [{"method": m, "seed": s} for s in (0, 1, 2) for m in ("auto", "pump")]
    histories = [[(1, 0.5), (2, 0.995), (9, 1)], [(0, 0), (6, 0.99)]]
    histories += [[(0, 0), (5, 1)], [(1, 0.2), (3, 0.98)]]
    # The last is of an earlier release, which kept only the end.
    histories += [[(0, 0), (5, 1)], [(1, math.nan), (3, 1)]]
    cells = on_shared_problems(seconds_to(runs_of(*rows, histories=histories), 0.99))
    assert cells["reached"].tolist() == [2, 6, 5, math.inf]
    assert profile(cells).tolist() == [1, 3, 1, math.inf]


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


def texts(table):
    return [[entry.text for entry in row[2:]] for row in table.rows]


def test_a_table_pools_seeds_and_marks_limits_and_the_paper():
    rows = seeds("epsilon", "seconds", [1, 2, 6]) + seeds("box", "status", ["time_limit"] * 3)
    table = time_table(*rows)
    assert [name for _, name in table.columns] == ["Instance", "Villages", "Seeds", "ε", "BB"]
    # The paper's table 3 has 2 s and 1 s for 21 villages at α = 0.7.
    assert table.rows[0][2:] == [("0–2", ""), ("3 ± 2.65", "2"), ("TL 60", "1")]
    assert "other data and hardware" in table.note and "Table 3" in table.title
    assert table.data.loc[0, ["seconds", "seconds_sd"]].tolist() == pytest.approx([3, 7**0.5])
    assert "paper" not in time_table({"method": "box", "villages": 22}).note


def test_a_row_compares_methods_on_the_same_seeds_only():
    rows = seeds("epsilon", "seconds", [1, 20, 3, 40, 50]) + seeds("box", "seconds", [2, 60, 4, 0])
    rows[6]["status"], rows[8]["status"] = "time_limit", "failed"
    assert texts(time_table(*rows)) == [
        ["0, 2", "2 ± 1.41", "3 ± 1.41"],
        ["1", "20", "TL 60"],
        ["3", "40", "failed"],
        ["4", "50", ""],
    ]


def test_a_table_does_not_average_stopped_runs_with_finished_ones():
    stopped = {"method": "box", "repeat": 1, "status": "time_limit", "seconds": 60.0, "points": 2}
    made = {table.name: table for table in tables(runs_of({"method": "box"}, stopped))}
    assert made["time_by_alpha"].rows[0][-1].text == "1 (TL in 1 of 2)"
    assert made["quality"].rows[0][3].text == "5 (TL in 1 of 2: 2)"
    assert made["quality"].data.loc[0, ["points", "points_stopped"]].tolist() == [5, 2]


def test_other_solvers_have_a_table_of_their_own():
    rows = [{"method": "box", "solver": s, "seconds": t} for s, t in (("highs", 3), ("cbc", 7))]
    made = {table.name: table for table in tables(runs_of(*rows))}
    assert texts(made["time_by_alpha"]) == [["3"]]
    assert made["solvers"].columns[4:6] == [("Seconds", "CBC"), ("Seconds", "HiGHS")]
    assert texts(made["solvers"])[0][:4] == ["α = 0.7", "BB", "7", "3"]


def test_the_papers_times_do_not_stand_beside_the_matheuristic_by_component():
    for decomposed, printed in ((False, "0.43"), (True, "")):
        made = tables(runs_of({"method": "matheuristic", "decomposed": decomposed}))
        assert next(made).rows[0][-1].paper == printed


def test_a_wide_table_is_cut_between_groups_and_keeps_its_heads():
    columns = [("", "Name"), *((group, "x") for group in "aabbcc")]
    rows = [[Entry(str(n)), *[Entry("9" * 30)] * n, *[Entry("")] * (6 - n)] for n in (6, 2)]
    first, second = blocks(Table("t", "", "", pd.DataFrame(), columns, rows, heads=1))
    assert [group for group, _ in first.columns] == ["", *"aabb"] and len(first.rows) == 2
    assert second.columns == [columns[0], *columns[5:]]
    assert [row[0].text for row in second.rows] == ["6"]


def test_a_name_stays_text_in_latex():
    text = latex(time_table({"method": "box", "instance": r"[a] \input{x} & 5% $_#"}))
    assert r"{}[a] \textbackslash{}input\{x\} \& 5\% \$\_\# & 21" in text
