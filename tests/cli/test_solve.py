"""`podplan solve`, `check` and `generate`."""

import os
import subprocess
import sys
from dataclasses import fields

import pytest
from planner import EXAMPLE, TABLES, contents, csv_records, podplan, save

from podplan.model.options import SolveOptions
from podplan.reading.inputs import InputOptions, load_inputs

HEADER = "id,x_km,y_km,population\n"
CERTAIN = ("--scenarios", 1, "--spread", 0, 0)


def frontier(folder):
    rows = csv_records(folder / "frontier.csv")
    assert all(row["proved"] == "True" for row in rows)
    return [(float(row["cost"]), float(row["uncovered"])) for row in rows]


@pytest.mark.parametrize(
    ("rows", "flags", "points"),
    [
        ("a,0,0,100\nb,5,0,50\nc,20,0,30", (), [(0, 180), (5000, 30), (10000, 0)]),
        ("a,0,0,100\nb,5,0,50", ("--detour", 1.3, "--cost", 2), [(0, 150), (2, 50), (4, 0)]),
        ("a,0,0,100\nb,5,0,50\nc,20,0,30", ("--max-cost", 9999), [(0, 180), (5000, 30)]),
        ("a,0,0,100", (), [(0, 100), (5000, 0)]),
        ("a,0,0,0\nb,1,0,0", (), [(0, 0)]),
        ("a,1,1,10\nb,1,1,20", ("--capacity-factor", 1), [(0, 30), (5000, 10), (10000, 0)]),
    ],
)
def test_frontiers_worked_out_on_paper(tmp_path, rows, flags, points):
    villages = save(tmp_path, villages=HEADER + rows)["villages"]
    assert podplan("solve", villages, *CERTAIN, *flags, "--out", tmp_path / "r").status == 0
    assert frontier(tmp_path / "r") == points


def test_no_site_in_reach_is_ordinary(tmp_path):
    paths = save(tmp_path, villages=HEADER + "a,0,0,9", sites="id,x_km,y_km,capacity\nz,7,0,5")
    ended = podplan(
        "solve", paths["villages"], "--sites", paths["sites"], *CERTAIN, "--out", tmp_path
    )
    assert frontier(tmp_path) == [(0, 9)]
    assert "No site is within 6 km of 1 village" in ended.err


@pytest.mark.parametrize(("risk", "value"), [("mean", 19), ("worst", 100), ("cvar", 40)])
def test_probabilities_are_honoured(tmp_path, risk, value):
    # The worst 30% is 10% of 100 and 20% of 10.
    paths = save(
        tmp_path, villages=HEADER + "a,0,0,50", demand="id,s,t\na,10,100\nprobability,.9,.1"
    )
    podplan(
        "solve", paths["villages"], "--demand", paths["demand"], "--risk", risk, "--out", tmp_path
    )
    assert frontier(tmp_path) == [(0, pytest.approx(value)), (5000, 0)]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--alpha", 1), "--alpha must be at least 0 and below 1"),
        (("--alpha", -0.1), "--alpha must be at least 0 and below 1"),
        (("--alpha", "high"), "--alpha"),
        (("--radius-km", "nan"), "--radius-km must be"),
        (("--method", "best"), "--method must be one of auto"),
        (("--radius", 5), "--radius-km"),
        (("--synthetic", 21), "either a table of villages or --synthetic"),
        (("--sites", "absent.csv"), "cannot read absent.csv"),
        (("--demand", EXAMPLE / "sites.csv"), "sites.csv, row 2, column 'id': unknown village"),
    ],
)
def test_bad_input_touches_no_result(tmp_path, flags, cause):
    (tmp_path / "frontier.csv").write_text("earlier")
    ended = podplan("solve", EXAMPLE / "villages.csv", *flags, "--out", tmp_path)
    assert ended.status == 2
    assert cause in ended.err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_every_option_is_documented():
    manual = (EXAMPLE.parent / "docs" / "commands.md").read_text("utf-8")
    names = {field.name for cls in (InputOptions, SolveOptions) for field in fields(cls)}
    assert {name for name in names if f"`--{name.replace('_', '-')}" not in manual} == {"villages"}


def test_a_plain_solve_imports_no_heavy_library_and_runs_in_any_locale(tmp_path):
    script = "import sys, podplan.cli; podplan.cli.main(); print(*sys.modules)"
    words = ["solve", EXAMPLE / "villages.csv", "--detour", "1.3", "--out", tmp_path / "é"]
    done = subprocess.run(
        [sys.executable, "-c", script, *words],
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        capture_output=True,
        text=True,
        check=True,
    )
    heavy = {"pandas", "openpyxl", "ortools", "scipy.stats", "matplotlib"}
    assert heavy.isdisjoint(done.stdout.split())


def test_a_reader_that_has_gone_causes_no_traceback(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "podplan", "solve", "--synthetic", "5", "--out", tmp_path]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, text=True)
    os.close(writing)
    assert (done.returncode, "Error" in done.stderr) == (1, False)
    assert frontier(tmp_path)


def test_check_says_what_was_read(tmp_path):
    paths = save(tmp_path, **TABLES)
    villages = paths.pop("villages")
    flags = [word for kind, path in paths.items() for word in (f"--{kind}", path)]
    ended = podplan("check", villages, *flags, "--radius-km", 3)
    assert ended.status == 0
    for fact in ("4 villages with 14,545 people", "2 sites, 1 already open", "3 pairs within 3 km"):
        assert fact in ended.out
    assert 'No site is within 3 km of 1 village with 95 people: "N\'Diar"' in ended.out


@pytest.mark.parametrize("name", ["region.csv", "region.xlsx"])
def test_a_generated_table_is_the_synthetic_instance(tmp_path, name):
    assert podplan("generate", "--size", 44, "--out", tmp_path / name).status == 0
    written = load_inputs(InputOptions(villages=tmp_path / name, detour=1.3))
    assert contents(written) == contents(load_inputs(InputOptions(synthetic=44)))
    again = podplan("generate", "--out", tmp_path / name)
    assert (again.status, "exists already" in again.err) == (2, True)


def test_an_option_given_twice_does_not_lose_a_value_in_silence(tmp_path):
    words = "solve", "--synthetic", 5, "--out", tmp_path, "--open", "v001", "--open", "v002"
    assert "takes one value" not in podplan(*words).err
    said = podplan(*words, "--alpha", 0.1, "--alpha", 0.2).err
    assert "--alpha takes one value, and was given 2 times. Only the last is used: '0.2'" in said
