"""`import podplan`."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from planner import EXAMPLE
from planner import podplan as command

import podplan
from podplan.reading.options import TABLES

VILLAGES = pd.DataFrame(
    {"id": ["007", "NA", "c"], "x_km": [0, 1.234, 20], "y_km": 0, "population": [100, 50, 30]}
)
DEMAND = pd.DataFrame({"id": ["007", "NA", "c"], "s": [100, 50, 30]})
MATRIX = pd.DataFrame([[0, 1, None], [1, 0, None], [None, None, 0]], [*DEMAND.id], [*DEMAND.id])
NUMBERS = {"007": 0, "NA": 1, "c": 2}


def points(solution):
    return solution.frontier[["cost", "uncovered"]].to_numpy().tolist()


@pytest.mark.parametrize(
    "tables",
    [
        {},
        {"villages": VILLAGES.set_index("id"), "demand": DEMAND.set_index("id")},
        {"villages": VILLAGES.set_index("id", drop=False)},
        {"villages": VILLAGES.set_index("id").rename_axis(None)},
        {"villages": VILLAGES.convert_dtypes().set_axis([5, 3, 9])},
        {"villages": VILLAGES.astype({"x_km": "float32", "id": "category"})},
        {"villages": VILLAGES.rename(columns={"population": "P"}), "column": {"population": "P"}},
        {"demand": DEMAND.set_index("id").rename_axis(None).set_axis([0], axis=1)},
        {"demand": DEMAND.melt("id", var_name="scenario", value_name="demand")},
        {"distances": MATRIX},
        {"distances": MATRIX.stack().rename_axis(["village", "site"]).to_frame("km")},
        {"sites": pd.DataFrame({"id": ["007", "c"], "cost": [pd.NA, 5000], "open": False})},
        {
            "villages": VILLAGES.assign(id=range(3)),
            "demand": DEMAND[["s"]],
            "distances": MATRIX.rename(index=NUMBERS, columns=NUMBERS),
        },
    ],
)
def test_shapes_of_frames(tables):
    solution = podplan.solve(**{"villages": VILLAGES, "demand": DEMAND} | tables)
    assert points(solution) == [[0, 180], [5000, 30], [10000, 0]]
    assert solution.status == "optimal"


def test_frames_give_what_the_command_gives(tmp_path):
    frames = {kind: pd.read_csv(EXAMPLE / f"{kind}.csv") for kind in TABLES}
    solution = podplan.solve(**frames, alpha=np.float32(0.5), seed=np.int64(1), max_cost=30_000)
    flags = [word for kind in TABLES[1:] for word in (f"--{kind}", EXAMPLE / f"{kind}.csv")]
    flags += ["--alpha", 0.5, "--seed", 1, "--max-cost", 30_000]
    command("solve", EXAMPLE / "villages.csv", *flags, "--out", tmp_path / "command")
    solution.save(tmp_path / "python")
    written = pd.read_parquet(tmp_path / "command" / "frontier.parquet")
    pd.testing.assert_frame_equal(solution.frontier, written)
    pd.testing.assert_frame_equal(podplan.load(tmp_path / "python").frontier, written)


def test_a_plan():
    plan = podplan.solve(VILLAGES, sites=VILLAGES[:1], demand=DEMAND).plan(coverage=0.8)
    assert (plan.cost, plan.uncovered, plan.lower_bound, plan.proved) == (5000, 30, 30, True)
    assert plan.coverage == pytest.approx(150 / 180)
    assert plan.sites[["site", "mean_load"]].to_numpy().tolist() == [["007", 150]]
    assert plan.villages.left_out.tolist() == [0, 0, 30]
    assert plan.assignments.site.fillna("none").tolist() == ["007", "007", "none"]


@pytest.mark.parametrize(
    ("given", "error", "cause"),
    [
        ({"villages": VILLAGES.assign(population=[1, None, 1])}, podplan.InputError, "row 1, col"),
        ({"villages": VILLAGES[:0]}, podplan.InputError, "no rows"),
        ({"villages": pd.DataFrame()}, podplan.InputError, "no named column"),
        ({"villages": [1]}, TypeError, "a DataFrame or a path"),
        ({"alpha": 1}, podplan.InputError, "alpha must be"),
        ({"alpha": "0.7"}, TypeError, "alpha must be a number"),
        ({"scenarios": 2.5}, TypeError, "scenarios must be a whole number"),
        ({"roads": 5}, TypeError, "roads must be a file's path"),
        ({"open": [1.5]}, TypeError, "open must be a list of ids or names"),
        ({"radius": 5}, TypeError, "unexpected keyword argument 'radius'"),
        ({"resume": True}, podplan.InputError, "resume needs out"),
    ],
)
def test_faults(given, error, cause):
    with pytest.raises(error, match=cause):
        podplan.solve(**{"villages": VILLAGES} | given)


def test_advise_and_what_follows_from_it(tmp_path):
    advice = podplan.advise(VILLAGES, spread=(0, 0), site_count=1, out=tmp_path)
    assert points(advice) == [[0, 180], [5000, 30], [10000, 0]]
    assert "1 site, 83.3% covered, 30 people left out" in advice.summary
    assert advice.page == tmp_path / "report.html" and advice.page.exists()
    assert (tmp_path / "plan" / "sites.csv").exists()
    assert podplan.load(tmp_path).evaluation.fresh.tolist() == [180, 30, 0]
    assert podplan.advise(VILLAGES, spread=(0, 0), exclude="c").page is None


def test_the_planners_own_choices(tmp_path):
    solution = podplan.solve(VILLAGES, demand=DEMAND, open=["c"], exclude=pd.Series(["NA"]))
    assert points(solution) == [[0, 150], [5000, 0]]
    solution = podplan.solve(VILLAGES, demand=DEMAND)
    assert solution.plan(site_count=1).uncovered == solution.plan(1e4, without="c").uncovered == 30
    assert (
        solution.plan(sites=["c"]).uncovered == solution.plan(sites=VILLAGES[2:]).uncovered == 150
    )
    assert solution.evaluation is None
    doubled = DEMAND.assign(s=2 * DEMAND.s)
    assert solution.evaluate(demand=doubled, sites=["c"]).fresh.iloc[-1] == 300
    assert solution.evaluate(demand=doubled).list.tolist() == ["", "", "", "sites"]
    assert solution.report(tmp_path) == tmp_path / "report.html"
    pd.testing.assert_frame_equal(podplan.load(tmp_path).evaluation, solution.evaluation)


def test_the_import_is_light():
    script = "import sys, podplan; assert not {'numpy', 'pandas'} & {*sys.modules}"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_one_id_is_a_list_of_sites():
    villages = pd.DataFrame({"id": ["a", "b"], "x_km": [0, 20], "y_km": 0, "population": [5, 9]})
    assert podplan.solve(villages).plan(sites="a").sites.site.tolist() == ["a"]


LINE = pd.DataFrame({"id": [*"abc"], "x_km": [0, 5, 20], "y_km": 0, "population": [100, 60, 30]})


def test_a_problem_shows_its_arrays_and_values_a_plan():
    problem = podplan.read(LINE, capacity=120, spread=(0, 0), scenarios=2)
    assert problem.demand.tolist() == [[100, 60, 30]] * 2
    assert problem.reach.query("village != site").values.tolist() == [[0, 1, 5], [1, 0, 5]]
    assert problem.sites.capacity.tolist() == [120] * 3 and problem.villages.id.tolist() == [*"abc"]
    with pytest.raises(ValueError, match="read-only"):
        problem.demand[0, 0] = 1
    for opened in ["a"], "a", [0], [True, False, False]:
        assert (problem.evaluate(opened).cost, problem.evaluate(opened).uncovered) == (5000, 70)
    assert problem.evaluate([0], [-1, 0, -1]).uncovered == 130
    assert problem.evaluate([0], [[0, -1, -1], [-1, 0, -1]], risk="mean").uncovered == 110
    assert problem.evaluate([0, 1], "nearest").assignment.tolist() == [[0, 1, -1]] * 2
    for goes, cause in ([0, 1, -1], "not open"), ([0, 0, 0], "out of its reach"), ([0], "each of"):
        with pytest.raises(podplan.InputError, match=cause):
            problem.evaluate([0], goes)


def test_a_problem_is_read_once(tmp_path):
    LINE.to_csv(path := tmp_path / "v.csv", index=False)
    problem, direct = podplan.read(path, seed=3), podplan.solve(path, seed=3, alpha=0.5)
    path.unlink()
    assert podplan.solve(problem, alpha=0.5).frontier.equals(direct.frontier)
    advice = podplan.advise(problem, site_count=1)
    assert "128 scenarios" in advice.summary
    assert advice.plan(site_count=1).fresh == advice.evaluation.fresh[1]
    with pytest.raises(podplan.InputError, match=r"give radius_km to podplan\.read"):
        podplan.solve(problem, radius_km=3)


def test_the_plot_has_the_frontier():
    solution = podplan.solve(LINE, spread=(0, 0), cost=2)
    (line,) = solution.plot(Figure().subplots()).lines
    assert line.get_xydata().tolist() == [[0, 190], [2, 30], [4, 0]]


def test_errors_and_help_speak_of_keywords(capsys):
    with pytest.raises(podplan.InputError, match=r"^radius_km must be"):
        podplan.solve(LINE, radius_km=-1)
    with pytest.raises(podplan.InputError, match=r"^open '--x': no site"):
        podplan.solve(LINE, open="--x")
    for name in "radius_km", "time_limit", "capacity_factor":
        assert f"    {name}: " in podplan.solve.__doc__
    assert "walk_weight: " in podplan.Solution.plan.__doc__ and capsys.readouterr() == ("", "")


def test_need_may_be_a_table_in_memory():
    need = pd.DataFrame({"district": ["north", "south"], "2024": [16, 15]})
    villages = LINE.assign(district=["north", "north", "south"])
    problem = podplan.read(villages, group="district", need=need, spread=(0, 0), scenarios=1)
    assert problem.demand.tolist() == [[10, 6, 15]]
