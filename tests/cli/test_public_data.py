"""Real files run as they are. The figures are those that their sources state."""

import pytest
from planner import csv_records, podplan
from problems import SHARED, needs_shared

pytestmark = needs_shared
DATA = SHARED / "data"


@pytest.mark.parametrize(
    ("file", "flags", "fact"),
    [
        ("thies/villages.csv", (), "1,311 villages with 1,982,851 people"),
        ("senegal_settlements/demographicsLL.csv", (), "102 villages"),
        ("lot_communes/communes.csv", ("--coordinate-unit", "m"), "313 villages with 173,929"),
        ("city_blocks/new_york.csv", ("--radius-km", 0.4), "2,713 villages with 1,585,873"),
        ("city_blocks/bronx.csv", ("--radius-km", 0.6), "3,839 villages with 1,385,108"),
        ("city_blocks/san_francisco.csv", ("--radius-km", 0.6), "5,137 villages with 805,235"),
        ("city_blocks/kings.csv", ("--radius-km", 0.8), "7,730 villages with 2,504,700"),
    ],
)
def test_tables_are_read(file, flags, fact):
    assert fact in podplan("check", DATA / file, *flags).out


def test_four_stores_cover_the_published_number(tmp_path):
    tracts, distances, stores = sorted((DATA / "sf_stores").glob("*.csv"))
    flags = (
        "--column id=NAME --column village=DestinationName --column site=name --distance-unit m "
        "--radius-km 5 --capacity-factor inf --cost 1 --scenarios 1 --spread 0 0"
    )
    tables = (tracts, "--sites", stores, "--distances", distances)
    assert podplan("solve", *tables, *flags.split(), "--out", tmp_path).status == 0
    row = csv_records(tmp_path / "frontier.csv")[4]
    assert (row["cost"], 955_113 - float(row["uncovered"]), row["proved"]) == ("4", 875_247, "True")
    podplan("plan", tmp_path, "--budget", 4, "--out", tmp_path / "p")
    sites = [row["site"] for row in csv_records(tmp_path / "p" / "sites.csv")]
    assert sites == ["Store_2", "Store_11", "Store_12", "Store_15"]
    assert "060750479.01" in [row["village"] for row in csv_records(tmp_path / "p/villages.csv")]
