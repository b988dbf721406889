"""`podplan plan`, on a result that is small enough to check on paper."""

import json
import shutil

import pytest
from openpyxl import load_workbook
from planner import csv_records, podplan, save

from podplan.reading.inputs import InputOptions, load_inputs

NAMES = ["=1+1", "+Thiès", "-x", "@SUM(A1)"]
IDS = ["007", "-5", "NA", "=A1"]


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    """On average the open site serves 20 of 200 people, P 100 more, and Q 60 more."""
    folder = tmp_path_factory.mktemp("inputs")
    places = zip(IDS, NAMES, [14, 14.01, 14.2, 14.4], [-16] * 4, [80, 40, 60, 20], strict=True)
    paths = save(
        folder,
        villages=[["id", "name", "lat", "lon", "population"], *places],
        sites="id,name,lat,lon,cost,capacity,open\n"
        "P,=P(),14,-16,1.5,100,no\nQ,,14.2,-16,2,inf,no\n01,,14.4,-16,9,20,yes\n",
        demand="id,low,high\n007,70,90\n-5,30,50\nNA,60,60\n=A1,20,20\n",
    )
    flags = ("--sites", paths["sites"], "--demand", paths["demand"], "--risk", "mean")
    assert podplan("solve", paths["villages"], *flags, "--out", folder / "r").status == 0
    moved = shutil.move(folder / "r", tmp_path_factory.mktemp("moved"))
    shutil.rmtree(folder)
    return moved


@pytest.mark.parametrize(
    ("choice", "sites"),
    [
        (("--budget", 0), ["01"]),
        (("--budget", 1.49), ["01"]),
        (("--budget", 1.5), ["P", "01"]),
        (("--budget", "inf"), ["P", "Q", "01"]),
        (("--coverage", "60%"), ["P", "01"]),
        (("--coverage", "60,1 %"), ["P", "Q", "01"]),
        (("--coverage", 0.1), ["01"]),
        (("--coverage", 90), ["P", "Q", "01"]),
    ],
)
def test_the_choice_of_a_plan(result, tmp_path, choice, sites):
    assert podplan("plan", result, *choice, "--out", tmp_path).status == 0
    assert [row["site"] for row in csv_records(tmp_path / "sites.csv")] == sites


@pytest.mark.parametrize(
    ("choice", "cause"),
    [
        ((), "either --budget or --coverage"),
        (("--budget", 1, "--coverage", "5%"), "either --budget or --coverage"),
        (("--budget", -1), "--budget must be 0 or more"),
        (("--coverage", "91%"), "the most is 90%, at a cost of 3.5"),
        (("--coverage", "101%"), "from 0% to 100%"),
        (("--coverage", "most"), "such as 90%"),
    ],
)
def test_bad_choices(result, tmp_path, choice, cause):
    ended = podplan("plan", result, *choice, "--out", tmp_path / "p")
    assert (ended.status, cause in ended.err, (tmp_path / "p").exists()) == (2, True, False)


@pytest.fixture(scope="module")
def plan(result, tmp_path_factory):
    folder = tmp_path_factory.mktemp("plan")
    ended = podplan("plan", result, "--budget", 2, "--out", folder)
    assert "2 sites at a cost of 1.5: 60% covered, 80 people uncovered. Proved best." in ended.out
    return folder


def test_the_csv_files(plan):
    goes = {(r["scenario"], r["village"]): r["site"] for r in csv_records(plan / "assignments.csv")}
    sites = dict(zip(IDS, ["P", "P", "", "01"], strict=True))
    assert goes == {(s, village): sites[village] for s in ("low", "high") for village in IDS}
    loads = ("cost", "capacity", "mean_load", "worst_load", "mean_served")
    found = [[row[name] for name in loads] for row in csv_records(plan / "sites.csv")]
    assert found == [["1.5", "100", "120", "140", "100"], ["0", "20", "20", "20", "20"]]
    # P turns away 40 of 140 people in one scenario of two.
    left_out = [row["left_out"] for row in csv_records(plan / "villages.csv")]
    assert left_out == ["12.9", "7.1", "60", "0"]


def test_names_in_csv_are_guarded_and_read_back(plan):
    rows = csv_records(plan / "villages.csv")
    assert [row["name"] for row in rows] == ["'" + name for name in NAMES]
    assert rows[0]["site_name"] == "'=P()"
    options = InputOptions(villages=plan / "villages.csv", column=("id=village",))
    villages = load_inputs(options).instance.villages
    assert ([*villages.ids], [*villages.names]) == (IDS, NAMES)


def test_the_workbook_holds_text_and_no_formula(plan):
    book = load_workbook(plan / "plan.xlsx")
    assert book.sheetnames == ["Sites", "Villages", "Summary"]
    assert not [c for sheet in book for row in sheet.rows for c in row if c.data_type == "f"]
    rows = [*book["Villages"].values][1:]
    expected = zip(IDS, NAMES, [80, 40, 60, 20], strict=True)
    assert sorted((*row[:2], row[4]) for row in rows) == sorted(expected)


def test_the_geojson_has_longitude_first(plan):
    features = json.loads((plan / "plan.geojson").read_bytes())["features"]
    by_kind = {"site": [], "village": [], "route": []}
    for feature in features:
        by_kind[feature["properties"]["kind"]].append(feature)
    assert [f["geometry"]["coordinates"] for f in by_kind["site"]] == [[-16, 14], [-16, 14.4]]
    assert [f["properties"]["name"] for f in by_kind["village"]] == NAMES
    route = {"type": "LineString", "coordinates": [[-16, 14.01], [-16, 14]]}
    assert [f["geometry"] for f in by_kind["route"]] == [route]


def test_only_an_earlier_plan_is_replaced(result, plan, tmp_path):
    (tmp_path / "sites.csv").write_text("mine")
    assert podplan("plan", result, "--budget", 0, "--out", tmp_path).status == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    earlier = shutil.copytree(plan, tmp_path / "earlier")
    podplan("solve", "--synthetic", 3, "--out", tmp_path / "flat")
    ended = podplan("plan", tmp_path / "flat", "--budget", 0, "--out", earlier)
    assert "There is no plan.geojson" in ended.err
    assert not (earlier / "plan.geojson").exists()
    assert csv_records(earlier / "sites.csv") == []
