"""Districts that share a name, and whose column `--group` means."""

import pytest
from maps import layer, load, on_map, table
from planner import read
from shapely import box

PLACES = {"a": (0, 0), "b": (2, 0), "c": (4, 0), "d": (6, 0)}
SHAPES = on_map([box(x - 1, -1, x + 1, 1) for x, _ in PLACES.values()])
COMMUNES, DISTRICTS = ["Ambo", "Ambo", "Beza", "Soa"], ["Nord", "Sud", "Sud", "Sud"]
APART = ("Ambo (Nord)", "Ambo (Sud)", "Beza", "Soa")
CODES = ["M11", "M21", "M22", "M23"]


@pytest.mark.parametrize(
    ("group", "columns", "expected"),
    [
        ("commune", {"commune": COMMUNES, "district": DISTRICTS}, APART),
        ("NAME_3", {"NAME_3": COMMUNES, "GID_3": CODES, "NAME_2": DISTRICTS}, APART),
        (
            "ADM3_EN",
            {"ADM3_EN": COMMUNES, "ADM3_PCODE": CODES},
            ("Ambo (M11)", "Ambo (M21)", "Beza", "Soa"),
        ),
        # The codes start again in each district.
        ("commune", {"commune": COMMUNES, "commcode": [*"1123"], "district": DISTRICTS}, APART),
        (
            "district",
            {"commune": COMMUNES, "commcode": CODES, "district": DISTRICTS},
            tuple(DISTRICTS),
        ),
        # One commune in two pieces.
        (
            "commune",
            {"commune": COMMUNES, "region": ["Thiès", "THIES.", "x", "x"]},
            tuple(COMMUNES),
        ),
        (
            "commune",
            {"commune": COMMUNES, "commcode": [*"1123"], "kind": DISTRICTS},
            tuple(COMMUNES),
        ),
        ("setting", {"setting": [*"urur"], "district": DISTRICTS}, tuple("urur")),
    ],
)
def test_codes_and_larger_units_tell_districts_apart(tmp_path, group, columns, expected):
    areas = layer(tmp_path / "a.geojson", SHAPES, **columns)
    inputs = load(table(tmp_path / "v.csv", PLACES), areas=areas, group=group)
    assert inputs.instance.villages.groups == expected
    assert ("kept apart" in str(inputs.notes)) == ("(" in expected[0])
    rows = [[k, 0, k, 9, *cells] for k, cells in enumerate(zip(*columns.values(), strict=True))]
    villages = [["id", "lat", "lon", "population", *columns], *rows]
    sites = [["id", "lat", "lon", "capacity", group], ["s", 0, 1, 9, columns[group][1]]]
    instance = read(tmp_path, villages=villages, sites=sites, group=group).instance
    assert (instance.villages.groups, instance.sites.groups) == (expected, expected[1:2])


def test_one_name_on_areas_far_apart_is_noted(tmp_path):
    areas = layer(tmp_path / "a.geojson", SHAPES, zone=["Ambo", "Beza", "Ambo", "Soa"])
    notes = load(table(tmp_path / "v.csv", PLACES), areas=areas, group="zone").notes
    assert "as they have one name: 'Ambo'" in " ".join(notes)


@pytest.mark.parametrize(
    ("own", "of_areas", "expected", "noted"),
    [
        ("name", "name", DISTRICTS, False),
        ("NOM", "nom", DISTRICTS, False),
        ("Zone", "zone", DISTRICTS, True),
        ("zone", "zone", [*"wxyz"], True),
    ],
)
def test_a_column_that_villages_and_areas_both_have(tmp_path, own, of_areas, expected, noted):
    points = [shape.centroid for shape in SHAPES]
    villages = layer(tmp_path / "v.geojson", points, population=[9] * 4, **{f"{own}_": [*"wxyz"]})
    areas = layer(tmp_path / "a.geojson", SHAPES, **{f"{of_areas}_": DISTRICTS})
    inputs = load(villages, areas=areas, group=of_areas)
    assert inputs.instance.villages.groups == tuple(expected)
    assert ("fits a column of the villages and one of" in str(inputs.notes)) == noted
