"""Options mixed at random end in a result or a message, and never in a traceback.

The options come from their declarations, so that a new one joins in by its unit or its choices.
"""

import os
import random
from typing import get_args, get_origin

import numpy as np
import pytest
from maps import layer, on_map, osm, raster, table
from planner import as_xlsx, podplan
from shapely import LineString, box

from podplan.model.declaring import declared, flag
from podplan.reading.options import InputOptions

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "150"))
PLACES = {"a": (0.2, -0.2), "b": (1.5, -0.4), "c": (2.6, -1.5), "d": (0.4, -1.6)}
BY_UNIT = {
    "ROLE=HEADER": ["population=population", "population=T_TL", "sites.id=id", "demand=wet"],
    "TABLE=NAME": ["roads=ways", "closed=flood", "areas=flood", "villages=Villages", "sites=x"],
    "CONDITION": [
        *["villages.id!=a", "sites.id!=b", "roads.highway=track", "closed.zone=West"],
        *["areas.zone!=East", "demand.dry>0", "distances.km<2", "hazard.zone=East"],
    ],
    "HEADER": ["zone", "id", "population"],
    "CRS": ["EPSG:4326", "EPSG:32632"],
    "SITE": ["a", "b", "r1c1"],
    "SHARE": ["0", "30%", "1"],
    "SHARE|FILE": ["20%", "need.csv"],
    "FILE=CHANCE": ["zones.geojson=10%", "flood.geojson=20%", "depth.tif=100%"],
    "PEOPLE=COST": ["100=5", "300=9"],
    "NAME": ["cp1252"],
}
FILES = {
    "villages": ["v.csv", "v.csv", "census.csv", "people.tif", "book.xlsx"],
    "sites": ["v.csv", "sites.csv", "book.xlsx", "flood.geojson"],
    "distances": ["km.csv"],
    "demand": ["demand.csv"],
    "roads": ["r.osm", "all.gpkg"],
    "closed": ["flood.geojson", "depth.tif", "all.gpkg"],
    "areas": ["zones.geojson", "all.gpkg"],
    "speeds": ["speeds.csv"],
}
ANY_FILE = sorted({name for names in FILES.values() for name in names})
# Most mixes should get past the first check, so options that need each other often come together.
COMPANIONS = {"land_cover": "speeds", "need_in_hazard": "hazard", "near_road": "roads"}
COMPANIONS |= dict.fromkeys(("elevation", "friction", "speeds"), "minutes") | {"group": "areas"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mixed")
    text = table(folder / "v.csv", PLACES).read_text("utf-8")
    rows = [line.split(",") for line in text.splitlines()]
    sites = [[*rows[0][:3], "capacity", "place"], *([*row[:3], 150, "p"] for row in rows[1:3])]
    texts = {
        "census.csv": text.replace("population", "T_TL"),
        "sites.csv": "\n".join(",".join(map(str, row)) for row in sites),
        "km.csv": "village,site,km\na,a,0\nb,a,1.5\nb,b,0\nc,b,2\nd,a,1.6",
        "demand.csv": "id,dry,wet\na,0,50\nb,90,120\nc,80,200\nd,5,9",
        "need.csv": "district,2020,2021\nWest,10%,30%\nEast,5%,50%",
        "speeds.csv": "class,speed,mode\n1,4,walking\n2,1,walking",
    }
    for name, content in texts.items():
        (folder / name).write_text(content, "utf-8")
    (folder / "book.xlsx").write_bytes(as_xlsx(Villages=rows, Sites=sites))
    line, water = [*PLACES.values()], on_map([box(1, -1, 2, 0)])
    osm(folder / "r.osm", [line], [("Town", line[0])])
    layer(folder / "all.gpkg", on_map([LineString(line)]), name="ways", highway=["track"])
    layer(folder / "all.gpkg", water, name="flood", zone=["West"])
    layer(folder / "flood.geojson", water, zone=["West"])
    layer(
        folder / "zones.geojson",
        on_map([box(0, -2, 2, 0), box(2, -2, 3, 0)]),
        zone=["West", "East"],
    )
    raster(folder / "people.tif", 1 + np.indices((20, 30))[1] // 15 * np.float32(1))
    raster(folder / "depth.tif", np.float32(np.indices((20, 30))[1] // 10 == 1))
    return folder


def words_for(each, rng):
    option = each.option
    kinds = get_args(each.kind) or (each.kind,)
    if bool in kinds:
        return [flag(each.name)]
    values = option.choices or BY_UNIT.get(option.unit) or ["1", "2", "2", "40", "0"]
    if option.unit == "FILE":
        values = FILES.get(each.name, ["people.tif"]) if rng.random() < 0.9 else ANY_FILE
    if get_origin(each.kind) is not tuple:
        return [flag(each.name), rng.choice(values)]
    if kinds[-1] is not ...:
        return [flag(each.name), *rng.choices(values, k=len(kinds))]
    return [
        w
        for value in rng.choices(values, k=rng.choice([1, 1, 2]))
        for w in (flag(each.name), value)
    ]


def test_no_mix_of_options_ends_in_a_traceback(folder, monkeypatch):
    monkeypatch.chdir(folder)
    options, read = declared(InputOptions), 0
    del options["villages"]
    of_files = [name for name, each in options.items() if "FILE" in each.option.unit]
    for seed in range(ROUNDS):
        rng = random.Random(seed)
        names = rng.sample(of_files, rng.randint(1, 2)) + rng.sample([*options], rng.randint(1, 3))
        for name in names:
            names += [COMPANIONS[name]] if name in COMPANIONS else []
        words = [word for name in dict.fromkeys(names) for word in words_for(options[name], rng)]
        villages = rng.choice(FILES["villages"])
        words = [villages, *words, *["--column", "population=T_TL"] * (villages == "census.csv")]
        try:
            ended = podplan("check", *words)
        except Exception as error:
            raise AssertionError(f"podplan check {' '.join(words)}") from error
        assert ended.status in (0, 2) and "Traceback" not in ended.err, (words, ended.err)
        read += not ended.status
    assert read > ROUNDS / 5


@pytest.mark.parametrize("option", ["roads", "areas", "closed"])
def test_column_goes_with_map_files(folder, option):
    words = flag(option), folder / FILES[option][0], "--column", "population=T_TL"
    assert "4 villages with 400 people" in podplan("check", folder / "census.csv", *words).out


def test_a_second_file_is_never_dropped(folder):
    options = declared(InputOptions).values()
    single = [
        o.name for o in options if o.option.unit == "FILE" and get_origin(o.kind) is not tuple
    ]
    assert "demand" in single
    for name in {*single} - {"villages"}:
        twice = flag(name), folder / "demand.csv", flag(name), folder / "km.csv"
        ended = podplan("check", folder / "v.csv", *twice)
        assert ended.status == 2 and f"{flag(name)} takes one value" in ended.err
