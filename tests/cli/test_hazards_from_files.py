"""A flood, a caseload and a stock from their files to a plan's folder, worked out on paper.

A road runs from `low` (0 km) through `mid` (4 km) to `high` (8 km), and people go 5 km. A flood of
40% covers `low` and `mid`. People walk out of it, but its sites are shut.
"""

import pytest
import shapely
from maps import degrees, layer, on_map, osm
from planner import csv_records, podplan

PEOPLE = {"low": (0, 600), "mid": (4, 1000), "high": (8, 400)}


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [
        f"{id_},{degrees((km, 0))[0, 0]},0,{people},{id_}" for id_, (km, people) in PEOPLE.items()
    ]
    (tmp_path / "v.csv").write_text("\n".join(["id,lon,lat,population,district", *rows]))
    (tmp_path / "need.csv").write_text("district,need\nLow,10%\nMid,10%\nHigh,50%\n")
    layer(tmp_path / "flood.geojson", [on_map(shapely.box(-1, -1, 4.5, 1))])
    osm(tmp_path / "roads.osm", [[(km, 0) for km in range(9)]])

    def run(line):
        ended = podplan(*line.split())
        assert ended.status == 0, ended.err
        return ended.out + ended.err

    return run


REGION = "v.csv --radius-km 5 --capacity-factor inf --group district --spread 0 0 --risk mean"


@pytest.mark.parametrize("rule", ["adaptive", "fixed", "nearest"])
def test_the_site_on_high_ground_wins(run, rule, tmp_path):
    # `mid` would leave out everyone in the flood: 40% of 1,800. `high` leaves out `low` alone:
    # 60% of 60, and 40% of 600.
    need = "--need need.csv --hazard flood.geojson=40% --need-in-hazard 100%"
    said = run(f"advise {REGION} {need} --assignment {rule} --threads 1 --site-count 1 --out out")
    assert float(csv_records(tmp_path / "out" / "frontier.csv")[1]["uncovered"]) == 276
    assert [site["site"] for site in csv_records(tmp_path / "out/plan/sites.csv")] == ["high"]
    villages = csv_records(tmp_path / "out/plan/villages.csv")
    assert [(v["village"], float(v["mean_demand"])) for v in villages] == [
        *(("low", 276), ("mid", 460), ("high", 200))
    ]
    assert "If flood strikes, this plan serves 1,200 people more" in said
    assert "flood: 66.6% covered on average, 1 of 1 site in use" in run(
        "evaluate out --budget 5000"
    )


def test_the_frontier_ends_with_the_stock(run, tmp_path):
    run("solve v.csv --radius-km 1 --spread 0 0 --scenarios 1 --stock 1500 --out out")
    rows = [(r["uncovered"], r["proved"]) for r in csv_records(tmp_path / "out" / "frontier.csv")]
    assert rows == [("2000", "True"), ("1000", "True"), ("500", "True")]


def test_a_hazard_that_touches_nothing_is_named(run, tmp_path):
    layer(tmp_path / "far.geojson", [on_map(shapely.box(50, 50, 51, 51))])
    said = run("check v.csv --roads roads.osm --hazard far.geojson=1% --hazard flood.geojson=2%")
    assert "far.geojson" in next(line for line in said.splitlines() if "nothing" in line)
    assert "1,600 people live in it, it shuts 2 sites" in said
