"""What is allowed, yet draws a warning."""

import pytest
from planner import read


def grid(headers, x, y, step):
    """Sixteen villages."""
    points = [(x + step * (k % 4), y + step * (k // 4)) for k in range(16)]
    return [["id", *headers, "population"], *([f"v{k}", *p, 100] for k, p in enumerate(points))]


MAP = grid(["lon", "lat"], -16, 14, 0.04)
LINE = [["id", "x_km", "y_km", "population"], *([f"v{k}", k, 0, 1] for k in range(6))]


def along_the_line(scale, both_ways=True):
    pairs = [(i, j) for i in range(6) for j in range(6) if both_ways or i <= j]
    return [["village", "site", "km"], *([f"v{i}", f"v{j}", scale * abs(i - j)] for i, j in pairs)]


@pytest.mark.parametrize(
    "given", [{"villages": MAP}, {"villages": LINE, "distances": along_the_line(1.3)}]
)
def test_sound_inputs_draw_none(tmp_path, given):
    assert read(tmp_path, **given).notes == ()


@pytest.mark.parametrize(
    ("given", "warning"),
    [
        ({"villages": MAP, "sites": "id\nv0"}, "No site is within 6 km of 13 villages with 1,300"),
        ({"villages": [*MAP, ["twin", -16, 14, 1]]}, "their point with another: 'v0', 'twin'"),
        ({"villages": [*MAP, ["null", 0, 0, 1]]}, "km or more: 1 village, 'null'"),
        ({"villages": [*MAP, ["odd", 14, -16, 1]]}, "1 village look swapped: 'odd'"),
        ({"villages": MAP, "sites": "id,lat,lon\nv0,-16,14"}, "1 site look swapped"),
        ({"villages": grid(["lat", "lon"], 85, 27, 0.04)}, "latitude and longitude swapped?"),
        ({"villages": grid(["x_km", "y_km"], 0, 0, 4000)}, "--coordinate-unit m"),
        ({"villages": grid(["x_km", "y_km"], -16, 14, 0.04)}, "or in degrees?"),
        ({"villages": [*MAP, ["Region", -15.9, 14.1, 1600]]}, "Is it their total?"),
        ({"villages": "id,lat,lon,population,cost\na,1,1,1,9"}, "nothing is taken from 'cost'"),
        ({"villages": LINE[:2], "demand": "id,scenario,demand,p\nv0,a,1,1"}, "nothing from 'p'"),
        ({"villages": MAP, "radius_km": 5000}, "far less than the radius"),
        ({"villages": LINE, "distances": along_the_line(1, False)}, "one way only"),
        ({"villages": LINE, "distances": "village,site,km\nv0,v1,1"}, "a 0 from each to itself"),
        ({"villages": LINE[:2], "demand": "id,s\nv0,1000"}, "Are both in people?"),
        ({"villages": LINE[:2], "demand": "id,+20%\nv0,1"}, "scenario names '+20%' for formulas"),
        ({"villages": [*LINE, ["=A1", 7, 0, 1]]}, "ids '=A1' for formulas"),
    ],
)  # fmt: skip
def test_warnings(tmp_path, given, warning):
    assert warning in "\n".join(read(tmp_path, **given).notes)
