"""A hint works when it is followed: its options, as they are printed, lead to the right reading."""

import re
import shlex

import pytest
from planner import podplan, save

PLANE = "id,population,x_km,y_km\na,10,0,0\nb,20,3,4\nc,30,30,40\n"
# Only a and b are within reach of each other.
RIGHT = ("3 villages with 60 people", "5 pairs within")


def pairs(header, ab, far, own=True):
    rows = [f"a,b,{ab}", f"b,a,{ab}", f"a,c,{far}", f"c,a,{far}", f"b,c,{far}", f"c,b,{far}"]
    return "\n".join([f"from,to,{header}", *rows, *[f"{v},{v},0" for v in "abc"] * own])


def places(headers, *cells):
    rows = (f"{v};{10 * k};{cell}" for k, (v, cell) in enumerate(zip("abc", cells, strict=True), 1))
    return "\n".join([f"id;population;{headers}", *rows])


# The tables, and for each message in turn: what to take from it, and the planner's own answers.
CASES = {
    "unknown header, in miles": (
        {"distances": pairs("Strecke", 3.5, 33)},
        [(r"--column \S+", {"HEADER": "Strecke"}), (r"--distance-unit", {"unit": "unit mi"})],
    ),
    "unknown header, in minutes": (
        {"distances": pairs("Weg", 70, 700)},
        [
            (r"--column \S+", {"HEADER": "Weg"}),
            (r"--distance-unit", {"unit": "unit min"}),
            (r"--minutes M", {" M": " 90"}),
        ],
    ),
    "a time with no unit": (
        {"distances": pairs("time_m", 70, 700)},
        [(r"--distance-unit|--minutes", {"unit": "unit min", "minutes": "minutes 90"})],
    ),
    "metres called km": (
        {"distances": pairs("km", 5500, 55000)},
        [(r"--distance-unit", {"unit": "unit m"})],
    ),
    "two columns of distances": (
        {"distances": pairs("road km,road m", "5.5,5500", "55,55000", own=False)},
        [(r"--column \S+", {"HEADER": "'road m'"}), (r"--self-distance 0", {})],
    ),
    "households": (
        {"villages": "id,hogares,x_km,y_km\na,2,0,0\nb,4,3,4\nc,6,30,40\n"},
        [(r"--household-size N", {" N": " 5"})],
    ),
    "swapped columns": (
        {"villages": places("lat;lon", "100.5 E;10 N", "100.5 E;10.04 N", "101 E;10 N")},
        [(r"--column \S+", {})],
    ),
    "the order in a cell": (
        {"villages": places("coords", "[0, 80]", "[0.2, 80]", "[9, 80]")},
        [(r"--column lonlat=\S+", {})],
    ),
    "a point under an unknown header": (
        {"villages": places("Standort", "10.5, 100.5", "10.54, 100.5", "11.5, 100.5")},
        [(r"--column point=\S+", {"HEADER": "Standort"})],
    ),
    "metres called degrees": (
        {"villages": places("lon;lat", "300000;1000000", "303000;1004000", "330000;1040000")},
        [(r"--coordinate-unit m", {})],
    ),
    "a site with no capacity": (
        {"sites": "id,x_km,y_km\nr,0,0\ns,3,4\nt,30,40\n"},
        [(r"--capacity PEOPLE", {"PEOPLE": "500"})],
    ),
}
GEO_CASES = {
    "Web Mercator": (
        {"villages": places("x_m;y_m", "4000000;8400000", "4010000;8400000", "4100000;8400000")},
        [(r"--crs EPSG:\d+", {})],
    ),
    "sites in the next zone": (
        {
            "villages": places("x_m;y_m;zone", *(f"{x};0;28N" for x in (833000, 830000, 733000))),
            "sites": places("x_m;y_m;zone", *(f"{x};0;29N" for x in (166000, 163000, 66000))),
        },
        [(r"--crs EPSG:\d+", {})],
    ),
    "sites in degrees": (
        {
            "villages": places("x_m;y_m;zone", *(f"{x};0;28N" for x in (500000, 503000, 611000))),
            "sites": places("lon;lat", "-15;0", "-14.97;0", "-14;0"),
        },
        [(r"--crs EPSG:\d+", {})],
    ),
}


@pytest.mark.parametrize("case", CASES | GEO_CASES)
def test_following_the_hints(tmp_path, case):
    if case in GEO_CASES:
        pytest.importorskip("pyproj")
    tables, steps = (CASES | GEO_CASES)[case]
    paths = save(tmp_path, **{"villages": PLANE} | tables)
    words = ["check", paths.pop("villages"), *(w for k, p in paths.items() for w in (f"--{k}", p))]
    for wanted, answers in steps:
        ended = podplan(*words)
        assert not all(fact in ended.out for fact in RIGHT)
        hint = " ".join(re.findall(wanted, ended.err + ended.out))
        assert hint, ended
        for blank, answer in answers.items():
            hint = hint.replace(blank, answer)
        words += shlex.split(hint)
    ended = podplan(*words)
    assert all(fact in ended.out for fact in RIGHT), ended
