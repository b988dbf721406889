"""`podplan prepare`, and an earlier plan after a flood."""

import shlex
from pathlib import Path

import numpy as np
import pytest
from planner import EXAMPLE, contents, csv_records, podplan

from podplan.reading.inputs import InputOptions, load_inputs

ROADS = {"roads": EXAMPLE / "roads.geojson"}
MAPS = ROADS | {"closed": EXAMPLE / "flood.geojson", "areas": EXAMPLE / "districts.geojson"}
TABLES = {kind: EXAMPLE / f"{kind}.csv" for kind in ("villages", "sites", "demand")}


def flags(options):
    words = [[f"--{name.replace('_', '-')}", value] for name, value in options.items()]
    return [word for pair in words for word in pair if word != "--villages"]


def options_in(command):
    words = ["--villages", *shlex.split(command.replace("\\", "/"))[2:-2]]
    given = {flag[2:].replace("-", "_"): v for flag, v in zip(words[::2], words[1::2], strict=True)}
    kinds = {"radius_km": float, "minutes": float, "speed": float, "seed": int, "group": str}
    return InputOptions(**{name: kinds.get(name, Path)(value) for name, value in given.items()})


@pytest.mark.parametrize(
    "given",
    [
        TABLES | MAPS | {"minutes": 100, "speed": 4.5, "group": "district", "split": 1500},
        {"villages": EXAMPLE / "population.tif", "radius_km": 7.25, "seed": 3} | MAPS,
        {"villages": TABLES["villages"], "split": 900, "capacity": 2000, "cost": 2000 / 3},
        {"synthetic": 30},
    ],
)
def test_the_tables_give_the_same_problem(tmp_path, given):
    ended = podplan("prepare", *flags(given), "--out", tmp_path / "out")
    assert ended.status == 0, ended.err
    first = load_inputs(InputOptions(**given))
    again = load_inputs(options_in(ended.out.splitlines()[-1]))
    assert contents(again) == contents(first)
    assert np.array_equal(again.scenarios.probabilities, first.scenarios.probabilities)
    assert again.instance.minutes_per_km == first.instance.minutes_per_km
    for kind in ("villages", "sites"):
        places = [getattr(inputs.instance, kind) for inputs in (first, again)]
        assert len({(each.groups, each.wholes) for each in places}) == 1


def test_times_and_the_planners_columns_are_kept(tmp_path):
    given = {"villages": tmp_path / "v.csv", "distances": tmp_path / "d.csv", "minutes": 30}
    given["villages"].write_text("id,pop,cost,chief\n01,5,9,=Awa\n1,6,9,Ba", encoding="utf-8")
    given["distances"].write_text("village,site,minutes\n01,1,20\n1,01,40\n1,1,0", encoding="utf-8")
    ended = podplan("prepare", *flags(given), "--out", tmp_path / "out")
    again = load_inputs(options_in(ended.out.splitlines()[-1]))
    assert contents(again) == contents(load_inputs(InputOptions(**given)))
    assert again.instance.sites.columns["chief"] == ("=Awa", "Ba")
    assert csv_records(tmp_path / "out" / "distances.csv")[0]["minutes"] == "20"


def test_the_planners_own_table_is_not_replaced(tmp_path):
    own = tmp_path / "villages.csv"
    own.write_bytes(TABLES["villages"].read_bytes())
    for source in (own, TABLES["villages"]):
        assert podplan("prepare", source, "--out", tmp_path).status == 2
        assert own.read_bytes() == TABLES["villages"].read_bytes()


def test_an_earlier_plan_is_tried_after_a_flood(tmp_path):
    given = [TABLES["villages"], "--sites", TABLES["sites"], *flags(ROADS), "--scenarios", 2]
    podplan("solve", *given, "--out", tmp_path / "dry")
    podplan("plan", tmp_path / "dry", "--site-count", 20, "--out", tmp_path / "old")
    podplan("solve", *given, "--closed", MAPS["closed"], "--out", tmp_path / "wet")
    listed = tmp_path / "old" / "sites.csv"
    ended = podplan("plan", tmp_path / "wet", "--sites", listed, "--out", tmp_path / "new")
    assert ended.status == 0, ended.err
    old, new = (
        {row["name"] for row in csv_records(tmp_path / p / "sites.csv")} for p in ("old", "new")
    )
    flooded = {"Nando school", "Katam warehouse", "Famori market", "Tomika school", "Nara market"}
    assert old & flooded and new == old - flooded
    assert all(name in ended.err + ended.out for name in old & flooded)


def test_the_sizes_of_a_place_stay_rivals(tmp_path):
    sites = tmp_path / "sizes.csv"
    rows = ["small,depot,14.2,-14.8,100", "large,depot,14.2,-14.8,900", "other,,14.3,-14.9,500"]
    sites.write_text("\n".join(["id,place,lat,lon,capacity", *rows]), encoding="utf-8")
    ended = podplan(
        "prepare", EXAMPLE / "villages.csv", "--sites", sites, "--out", tmp_path / "out"
    )
    place = load_inputs(options_in(ended.out.splitlines()[-1])).instance.place
    assert place[0] == place[1] != place[2]
