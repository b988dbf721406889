"""Coordinates as people have them."""

import json
import math
import random
from importlib.util import find_spec

import numpy as np
import pytest
from planner import read

from podplan.errors import InputError
from podplan.reading.tables.angles import angle_of

needs_geo = pytest.mark.skipif(not find_spec("pyproj"), reason="needs podplan[geo]")
# 9°10'30" south and 40°22'12" west.
POINT = [-40.37, -9.175]


def table(headers, *rows):
    lines = (f"p{k}\t1\t{row}" for k, row in enumerate(rows))
    return "\n".join([f"id\tpopulation\t{headers}", *lines]).replace("|", "\t")


def points(folder, villages, **options):
    return read(folder, villages=villages, **options).instance.villages.points


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("lat|lon", "S 9°10'30\"|W 40°22'12\""),
        ("lat|lon", "S9.175|W40.37"),
        ("lat|lon", "9 10 30 S|40 22 12 W"),
        ("lat|lon", "-9 10 30|-40 22 12"),
        ("lat|lon", "S09 10.500|W040 22.200"),
        ("lat|lon", "9:10:30 s|40:22:12 w"),
        ("lat|lon", "9-10-30S|40-22-12W"),
        ("lat|lon", "9d10m30s S|-40d22m12s"),
        ("lat|lon", "091030S|0402212W"),
        ("lat|lon", "S091030.0|W0402212.0"),
        ("lat|lon", "0910.500S|04022.200W"),
        ("lat|lon", "9 deg 10 min 30 sec S|40.22.12W"),
        ("lat|lon", "9_10_30_S|40W22'12\""),
        ("lat|lon", "'-9.175|'-40.37"),
        ("lat|N/S|lon|E/W", "9.175|S|40.37|W"),
        ("lat_deg|lat_min|lat_sec|lon_deg|lon_min|lon_sec", "-9|10|30|-40|22|12"),
        ("Latitude|Min||Longitude|Min|", "9|10.5|S|40|22.2|O"),
        ("lat|lon|hemisphere|minutes", "-9.175|-40.37|S|20"),
        ("loc-Latitude|loc-Longitude", "-9.175|-40.37"),
        ("Record your location", "Lat: -9.175, Lon: -40.37"),
        ("gps_reading", "-9.175,-40.37,312,4.8"),
        ("map link", "https://maps.example/?q=-9.175,-40.37"),
        ("Coordinates (WGS84)", "-9 10 30, -40 22 12"),
        ("lat|lon", "9.175° South|40.37° West"),
        ("Latitud|Longitud", "9º 10´ 30,0´´ Sur|40º 22’ 12” Oeste"),
        ("lat|lon", "-9,175º|-40,37º"),
        ("Latitude (S)|Longitude (°W)", "9.175|40.37"),
        ("_gps_latitude|_gps_longitude", "-9.175|-40.37"),
        ("gps", "-9.175 -40.37 312.0 4.8"),
        ("Where were you?", "-9.175 -40.37 0 0"),
        ("Coordinates", "-9.175, -40.37"),
        ("Coordenadas", "(-9,175; -40,37)"),
        ("Coordonnées GPS", "-9,175 -40,37"),
        ("location", "-9.175°, -40.37°"),
        ("lon/lat", "-40.37,-9.175"),
        ("WKT", "POINT (-40.37 -9.175)"),
        ("wkt_geom", "MultiPointZ ((-40.37 -9.175 0))"),
        ("the_geom", "SRID=4326;POINT(-40.37 -9.175)"),
        ("geometry", "c(-40.37, -9.175)"),
        (".geo", '{"type":"Point","coordinates":[-40.37,-9.175]}'),
        ("position", "9°10'30\"S 40°22'12\"W"),
        ("position", "W 40 22 12, S 9 10 30"),
        ("position", "9.175 S, 40.37 W"),
        ("position", "S9.175 W40.37"),
    ],
)
def test_forms_of_a_point(tmp_path, headers, cells):
    assert points(tmp_path, table(headers, cells))[0] == pytest.approx(POINT)


def test_any_angle_in_any_style():
    rng = random.Random(0)
    for _ in range(300):
        d, m, s = rng.randrange(180), rng.randrange(60), rng.randrange(6000) / 100
        marks = rng.choice(["°'\"", "º′″", "   ", ":: ", ("° ", "' ", "''")])
        text = f"{d}{marks[0]}{m:0{rng.randint(1, 2)}}{marks[1]}{s}{marks[2]}".strip()
        side, gap = rng.choice("NSEWOL"), rng.choice(["", " "])
        text = rng.choice([side + gap + text, text + gap + side]).replace(".", rng.choice(".,"))
        right = (d + m / 60 + s / 3600) * (-1 if side in "SWO" else 1)
        angle = angle_of(text)
        assert (angle.degrees, angle.axis) == (pytest.approx(right), side in "NS"), text


@pytest.mark.parametrize("column", [("lonlat=spot",), ("point=lon lat",)])
def test_the_order_in_a_cell_can_be_given(tmp_path, column):
    villages = table(column[0].partition("=")[2], "[-40.37, -9.175]")
    assert points(tmp_path, villages, column=column).tolist() == [POINT]


@pytest.mark.parametrize(
    ("villages", "cause"),
    [
        (table("coords", "[-40.37, -9.175]"), "either coordinate first"),
        (table("coords", "-40.37,-9.175,0"), "either coordinate first"),
        (table("lat|lon", "40°22'W|9°10'S"), "row 2.*is a latitude. If the columns are swapped"),
        (table("lat|lon", "9 61 0|40"), "'9 61 0' is not a number"),
        (table("lat|lon", "#N/A|40"), "'#N/A' is a spreadsheet's error"),
        (table("gps", "1.5 2.5", "1.5 2.6", "near the well"), "row 4.*is not a point"),
        (table("gps", "9 10 30 40 22 12"), "row 2, column 'gps'.*is not a point"),
        (table("WKT", "POLYGON ((0 0, 1 1, 1 0, 0 0))"), "centroids"),
        (table("WKT", "POINT (295949 1292075)"), "no unit.*--crs"),
        (table("x|y|UTM zone", "295949|1292075|99"), "'99' is not a UTM zone"),
        (table("x|y|UTM zone", "800000|6500000|34", "200000|6500000|35"), "north or south"),
    ],
)
def test_refusals(tmp_path, villages, cause):
    with pytest.raises(InputError, match=cause):
        points(tmp_path, villages)


def test_a_hyphen_after_the_side_is_no_sign():
    assert angle_of("E-0-4-30").degrees == pytest.approx(0.075)


def test_the_points_of_the_compass_may_head_other_columns(tmp_path):
    inputs = read(
        tmp_path,
        villages="id,lat,lon,n\nTotal,,,30\na,1,1,10\nb,1,2,20",
        demand="id,D,E,North,East\na,1,2,3,4\nb,5,6,7,8",
        column=("population=n",),
    )
    assert inputs.scenarios.demand.tolist() == [[1, 5], [2, 6], [3, 7], [4, 8]]


@pytest.mark.parametrize("rows", [("826000|9000", "174000|9000"), ("4e5|900", "4e5|9999000")])
def test_utm_of_several_zones_with_none_named_is_pointed_out(tmp_path, rows):
    assert "several zones" in read(tmp_path, villages=table("x_m|y_m", *rows)).notes[0]


def test_a_column_of_words_is_no_point(tmp_path):
    villages = table("location|gps", "by the river|yes")
    inputs = read(tmp_path, villages=villages, distances="km,p0\np0,0")
    assert (inputs.instance.villages.points, inputs.notes) == (None, ())


# On a zone's central meridian, a northing is 0.9996 of the meridian's arc: 1,105,855 m to 10°.
NORTH, SOUTH = "500000|1105413", "500000|8894587"


@needs_geo
@pytest.mark.parametrize(
    ("headers", "rows", "right"),
    [
        ("Easting|Northing|Zone", [f"{NORTH}|28N"], [[-15, 10]]),
        ("Easting|Northing|Zone", [f"{NORTH}|28P", f"{SOUTH}|36L"], [[-15, 10], [33, -10]]),
        ("x_m|y_m|utm_zone", [f"{NORTH}|28", f"{NORTH}|29"], [[-15, 10], [-9, 10]]),
        ("Este|Norte|Huso", [f"{SOUTH}|18 Sur"], [[-75, -10]]),
        ("UTM_E|UTM_N|Fuso", [f"{SOUTH}|23S", f"{SOUTH}|24S"], [[-45, -10], [-39, -10]]),
        ("x|y|zone|hemisphere", [f"{SOUTH}|36|S"], [[33, -10]]),
        ("E|N|zone_number|zone_letter", [f"{NORTH}|28|P", f"{SOUTH}|36|L"], [[-15, 10], [33, -10]]),
        ("x|y|EPSG", [f"{NORTH}|32628", f"{SOUTH}|EPSG:32736"], [[-15, 10], [33, -10]]),
        ("x_m|y_m|zone", ["500000|0|36", "500000|10000000|36"], [[33, 0], [33, 0]]),
        # The band S, at 36° north.
        ("x|y|zone", ["500000|3983949|37S"], [[39, 36]]),
        ("UTM", ["28P 500000 1105413", "29P 500000mE 1105413mN"], [[-15, 10], [-9, 10]]),
    ],
)
def test_utm_zones(tmp_path, headers, rows, right):
    assert points(tmp_path, table(headers, *rows)) == pytest.approx(np.array(right), abs=1e-4)


@pytest.mark.parametrize("zones", [("1", "2"), ("28N", "28N"), ("North", "South")])
def test_districts_or_one_zone_leave_a_plane_as_it_is(tmp_path, zones):
    villages = table("x_m|y_m|zone", f"300000|1000000|{zones[0]}", f"303000|1004000|{zones[1]}")
    assert points(tmp_path, villages).tolist() == [[300, 1000], [303, 1004]]


@needs_geo
def test_sites_with_no_zone_are_in_that_of_the_villages(tmp_path):
    sites = table("x|y", NORTH)
    inputs = read(tmp_path, villages=table("x|y|zone", f"{NORTH}|28N"), sites=sites)
    assert inputs.instance.sites.points[0] == pytest.approx([-15, 10], abs=1e-4)


def mercator(lon, lat, unit=1):
    radius = 6378137 / unit
    return radius * math.radians(lon), radius * math.asinh(math.tan(math.radians(lat)))


def geojson(point, **members):
    geometry = {"type": "Point", "coordinates": point}
    feature = {"id": "a", "geometry": geometry, "properties": {"population": 1}}
    return json.dumps({"type": "FeatureCollection", "features": [feature], **members})


@needs_geo
@pytest.mark.parametrize(
    ("villages", "crs"),
    [
        (table("xcoord|ycoord", "{}|{}".format(*mercator(36, 49))), "EPSG:3857"),
        (table("x_km|y_km", "{}|{}".format(*mercator(36, 49, 1000))), "EPSG:3857"),
        (table("lon|lat", "{}|{}".format(*mercator(36, 49))), "EPSG:3857"),
        (table("WKT", "POINT ({} {})".format(*mercator(36, 49))), "EPSG:3857"),
        (table("WKT", "SRID=3857;POINT ({} {})".format(*mercator(36, 49))), None),
        (table("x|y", "36|49"), "EPSG:4326"),
        (table("lon|lat", "36|49"), "EPSG:3857"),
        (geojson(mercator(36, 49)), "EPSG:3857"),
        (geojson(mercator(36, 49), crs={"properties": {"name": "EPSG:3857"}}), None),
    ],
    ids=range(9),
)
def test_a_known_system_gives_degrees(tmp_path, villages, crs):
    instance = read(tmp_path, villages=villages, crs=crs).instance
    assert instance.geographic and instance.villages.points[0] == pytest.approx([36, 49])


@pytest.mark.parametrize("members", [{}, {"crs": {"properties": {"name": "EPSG:32633"}}}])
def test_projected_geojson_with_its_unit_is_a_plane(tmp_path, members):
    villages = geojson([295000, 1292000], **members)
    assert points(tmp_path, villages, coordinate_unit="m").tolist() == [[295, 1292]]


@pytest.mark.parametrize(
    ("point", "warned"),
    [(mercator(36, 60), True), ((560190, 6374996), False), ((-4000, 2500), False)],
)
def test_what_cannot_be_utm_is_pointed_out(tmp_path, point, warned):
    notes = read(tmp_path, villages=table("x_m|y_m", "{:.0f}|{:.0f}".format(*point))).notes
    assert ("EPSG:3857), distances are 100% too long" in "".join(notes)) == warned
