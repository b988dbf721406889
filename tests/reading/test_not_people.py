"""Numbers in a table that are not people, and points that are not the place's."""

import pytest
from planner import read

VILLAGES = [["id", "lat", "lon", "population"], *([v, 0, k / 99, 900] for k, v in enumerate("abc"))]
LEAN, FLOOD = [410, 920, 365], [800, 1500, 990]


def scenarios(folder, columns, **options):
    rows = [[id_, *cells] for id_, *cells in zip("abc", *columns.values(), strict=True)]
    inputs = read(folder, villages=VILLAGES, demand=[["id", *columns], *rows], **options)
    return inputs.scenarios.names, " ".join(inputs.notes)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Year", ["2024"] * 3),
        ("Année de référence", ["2019", "2021", "2019"]),
        ("district_code", ["5101", "5101", "5102"]),
        ("ADM2_PCODE", ["XX0101"] * 3),
        ("cve_municipio", ["001", "001", "002"]),
        ("Ward", [3, 4, 4]),
        ("Area phase", [2, 3, 4]),
        ("Severity 2024", [2, 3, 5]),
        ("Current %", [20, 25, 30]),
        ("share_in_need", [0.2, 0.25, 0.3]),
        ("Altitude (m)", [812, 790, 1040]),
        ("Date", ["2024-03-01"] * 3),
    ],
)
def test_what_is_no_count_is_no_scenario(tmp_path, header, cells):
    names, notes = scenarios(tmp_path, {header: cells, "lean": LEAN, "flood": FLOOD})
    assert names == ("lean", "flood") and f"not taken for scenarios: {header!r}" in notes


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Year 2", [1950, 2000, 2050]),
        ("2024", [300, 700, 500]),
        ("100-year flood", [700, 1900, 800]),
        ("Phase 3+", [150, 730, 220]),
        ("+20%", [40, 90, 60]),
        ("Code red", [700, 1900, 800]),
        ("High priority", [150, 730, 220]),
        ("No disaster", [0, 0, 0]),
    ],
)
def test_a_scenario_may_have_such_a_name(tmp_path, header, cells):
    names, notes = scenarios(tmp_path, {header: cells, "lean": LEAN, "flood": FLOOD})
    assert names == (header, "lean", "flood") and "--column" not in notes


@pytest.mark.parametrize("cells", [["2024"] * 3, [1, 3, 2], [510_100, 510_200, 510_300]])
def test_odd_figures_under_an_unknown_header_are_doubted(tmp_path, cells):
    columns = {"Kennung": cells, "lean": LEAN, "flood": FLOOD}
    names, notes = scenarios(tmp_path, columns)
    assert len(names) == 3 and "'Kennung' are unlike the rest" in notes
    chosen = ("demand=lean", "demand=flood")
    assert scenarios(tmp_path, columns, column=chosen)[0] == ("lean", "flood")


def test_parts_of_a_total(tmp_path):
    women, men = [210, 450, 180], [200, 470, 185]
    assert scenarios(tmp_path, {"Women": women, "Men": men, "Total": LEAN})[0] == ("Total",)
    columns = {"T_TL": LEAN, "F_TL": women, "M_TL": men, "flood": FLOOD}
    assert scenarios(tmp_path, columns)[0] == ("T_TL", "flood")
    names, notes = scenarios(tmp_path, {"flood": women, "drought": men, "both": LEAN})
    assert len(names) == 3 and "'both' is the sum of 'flood', 'drought'" in notes


@pytest.mark.parametrize(("each", "total"), [(0.45, 18), (2.6, 104)])
def test_rounding_keeps_the_total_of_pixels(tmp_path, each, total):
    rows = [["lat", "lon", "population"], *([0, k / 999, each] for k in range(40))]
    population = read(tmp_path, villages=rows).instance.population
    assert population.sum() == total and abs(population - each).max() < 1


OFFICE = {
    "start-geopoint": "9.5 1.5 300 9",
    "_start-geopoint_latitude": 9.5,
    "_start-geopoint_longitude": 1.5,
}


@pytest.mark.parametrize(
    "phone", [OFFICE, {"start_geopoint": "9.5 1.5 0 9"}, {"_geolocation": "9.5, 1.5"}]
)
@pytest.mark.parametrize(
    "village",
    [
        {"Where is it?": "8.25 2.25 0 4"},
        {"_Où est le village ?_latitude": 8.25, "_Où est le village ?_longitude": 2.25},
        {"_gps_latitude": 8.25, "_gps_longitude": 2.25},
        {},
    ],
)
def test_a_phones_own_position_comes_last(tmp_path, phone, village):
    columns = phone | village | {"population": 9}
    inputs = read(tmp_path, villages=[[*columns], [*columns.values()]])
    assert inputs.instance.villages.points.tolist() == [[2.25, 8.25] if village else [1.5, 9.5]]
    assert "is where the phone was" in str(inputs.notes)
