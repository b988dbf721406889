"""Villages and sites: their numbers, ids and defaults, and the faults that are refused."""

import pytest
from planner import TABLES, contents, read

from podplan.errors import InputError
from podplan.model.instance import UNLIMITED

HEADER = "id;x_km;y_km;population\n"
TWO = "id,x_km,y_km,population\na,0,0,100\nb,3,4,50\n"


def populations(*cells):
    return HEADER + "".join(f"v{k};{k};0;{cell}\n" for k, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("cells", "decimal", "people"),
    [
        (["1,234", "1,234,567"], None, [1234, 1234567]),
        (["1.234", "12,4"], None, [1234, 12]),
        (["1,23,456", "1e3"], None, [123456, 1000]),
        (["1 234", "7.0"], None, [1234, 7]),
        (["1,234", "56"], "point", [1234, 56]),
        (["1,234", "56"], "comma", [1, 56]),
        (["0.123", "1.678"], None, [0, 2]),
    ],
)
def test_numbers(tmp_path, cells, decimal, people):
    inputs = read(tmp_path, villages=populations(*cells), decimal=decimal)
    assert contents(inputs)["population"] == people


def test_rounding_is_noted(tmp_path):
    inputs = read(tmp_path, villages=populations("10.6", "3"))
    assert contents(inputs)["population"] == [11, 3]
    assert "1 fractional population rounded" in inputs.notes[0]


@pytest.mark.parametrize(
    ("villages", "cause"),
    [
        ("id,lat,lon,people_2\na,1,1,1", "row 1: no population column.*--column population="),
        ("id,population\na,1", "row 1: no coordinates"),
        ("id,lat,population\na,1,1", "row 1: no lon column"),
        ("id,x,y,population\na,1,1,1", "no unit. Give --coordinate-unit"),
        ("id,lat,lon,pop2010,pop2020\na,1,1,1,2", "could each be the population"),
        (populations("5", ""), "row 3, column 'population': the cell is empty"),
        (populations("5", "-1"), "row 3, column 'population': '-1' is negative"),
        (populations("n/a"), "row 2, column 'population': 'n/a' is not a number"),
        (populations("inf"), "row 2, column 'population': 'inf' is too large"),
        (populations("5", "1,234"), "row 3.*1234, give --decimal point.*--decimal comma"),
        (populations("1.234", "5"), "row 2.*1234, give --decimal comma"),
        (populations("1.5", "2,5"), "row 3.*different decimal marks"),
        (populations("1.200", "3.400", "2.50"), "row 4.*makes numbers such as 1.200 fractions"),
        (HEADER + "a;0;0;1\n\na;1;1;1", "row 4, column 'id': the id 'a' is repeated: row 2"),
        (HEADER + "a;0;0;1\n;1;1;2", "row 3, column 'id': the id is empty"),
        (HEADER + "a;0;0;1\n\nKeur Ali;;;", "row 4, column 'population': the cell is empty"),
        ("id,x_km,y_m,population\na,1,1,1", "row 1: one of x and y is in km"),
        ("id\tx_m\ty_m\tpopulation\na\t560.190\t637.499\t1", "row 2.*two ways"),
        (HEADER + "a;0;;1", "row 2, column 'y_km': the coordinate is empty"),
        ("id,lat,lon,population\na,95,10,1", "row 2, column 'lat'.*out of range.*swapped"),
        ("id,lat,lon,population\na,10,181,1", "row 2, column 'lon': '181' is out of range"),
    ],
)
def test_bad_villages(tmp_path, villages, cause):
    with pytest.raises(InputError, match=f"villages.csv, .*{cause}"):
        read(tmp_path, villages=villages)


@pytest.mark.parametrize(
    ("names", "ids"),
    [(["NA", "null"], ("NA", "null")), (["a", "a"], ("1", "2")), (["=1", "b"], ("1", "2"))],
)
def test_without_ids_the_name_serves_or_the_row(tmp_path, names, ids):
    rows = [["village", "lat", "lon", "population"], *([name, 1, 1, 1] for name in names)]
    villages = read(tmp_path, villages=rows).instance.villages
    assert (villages.ids, villages.names) == (ids, tuple(names))


@pytest.mark.parametrize(
    ("headers", "row", "options", "point"),
    [
        ("X (m);Y (m)", "1500;-250", {}, [1.5, -0.25]),
        ("x_km;y_km", "1,5 km;2 km", {}, [1.5, 2]),
        ("x;y", "1500;250", {"coordinate_unit": "m"}, [1.5, 0.25]),
        ("x;y", "-16,5;14", {"coordinate_unit": "degrees"}, [-16.5, 14]),
        ("lat;lon", "14°30'S;16°7′30″W", {}, [-16.125, -14.5]),
        ("N;E", "14;-16", {"column": ("lat=N", "lon=e")}, [-16, 14]),
    ],
)
def test_coordinates(tmp_path, headers, row, options, point):
    inputs = read(tmp_path, villages=f"id;{headers};population\na;{row};1\n", **options)
    assert contents(inputs)["points"] == [point]


@pytest.mark.parametrize(
    ("choice", "cause"),
    [("id=Key", "no such column"), ("villages.id=Key", "no column 'Key'"), ("size=x", "roles are")],
)
def test_a_misspelt_choice_is_not_ignored(tmp_path, choice, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, villages=TWO, column=(choice,))


@pytest.mark.parametrize(
    ("last", "kept"),
    [
        ("Total,,,150", False),
        ("Total,,,149", False),
        ("Total,3,4,150", False),
        ("Total Mbour,,,150", False),
        (",,,150", False),
        ("Total,9,9,20", True),
        ("Somme,9,9,20", True),
    ],
)
def test_totals_go_and_places_stay(tmp_path, last, kept):
    inputs = read(tmp_path, villages=TWO + last)
    assert len(inputs.instance.villages) == 2 + kept
    assert ("left out as totals: row 4" in "".join(inputs.notes)) != kept


def test_a_village_called_like_a_total_is_kept_in_every_table(tmp_path):
    inputs = read(
        tmp_path,
        villages="id,population\nOise,10\nSomme,30\n",
        distances="km,Oise,Somme\nOise,0,2\nSomme,2,0\n",
        demand="id,s\nOise,4\nSomme,4\n",
    )
    assert (len(inputs.instance.reach), contents(inputs)["demand"]) == (4, {"s": [4, 4]})


def test_a_petrol_station_is_a_site(tmp_path):
    sites = "id,name,cost\na,School,$5000\nb,Total station,$5000\n"
    assert read(tmp_path, villages=TWO, sites=sites).instance.sites.ids == ("a", "b")


def test_every_village_is_a_site_by_default(tmp_path):
    found = contents(read(tmp_path, villages=TWO, radius_km=5))
    assert found["sites"] == [("a", 5000, 300, False), ("b", 5000, 150, False)]
    assert found["reach"] == [(0, 0, 0), (0, 1, 5), (1, 0, 5), (1, 1, 0)]
    assert len(read(tmp_path, villages=TWO, detour=1.3).instance.reach) == 2


def test_what_a_site_lacks_comes_from_the_options_and_its_village(tmp_path):
    sites = "id,x_km,y_km,cost,capacity,open\nb,,,,,\nc,0,1,7,inf,TRUE\nd,90,0,0,0,0\n"
    found = contents(read(tmp_path, villages=TWO, sites=sites, cost=9, capacity_factor=2))
    assert found["sites"] == [("b", 9, 100, False), ("c", 7, UNLIMITED, True), ("d", 0, 0, False)]
    assert [pair[:2] for pair in found["reach"]] == [(0, 0), (0, 1), (1, 0), (1, 1)]


@pytest.mark.parametrize(
    ("sites", "cause"),
    [
        ("id\na\nz", "row 3, column 'id': 'z' has no coordinates and is not a village's id"),
        ("id,x_km,y_km\nz,0,0", "row 2.*no capacity.*--capacity-factor inf"),
        ("id,cost\na,-1", "row 2, column 'cost': '-1' is negative"),
        ("id,cost\na,5.000\nb,750", "row 2, column 'cost'.*two ways"),
        ("id,open\na,maybe", "row 2, column 'open': 'maybe' is neither yes nor no"),
        ("id,lat,lon\na,1,1", "row 1: the sites have latitude and longitude but the villages"),
    ],
)
def test_bad_sites(tmp_path, sites, cause):
    with pytest.raises(InputError, match=f"sites.csv, {cause}"):
        read(tmp_path, villages=TWO, sites=sites)


def test_a_cost_under_an_unknown_header_is_pointed_out(tmp_path):
    inputs = read(tmp_path, villages=TABLES["villages"], sites="id,Miete\n007,3\n")
    assert "nothing from 'Miete'. --column cost=HEADER" in inputs.notes[0]
