"""However a table is saved, it means the same."""

import csv
import io
import json
import random
import unicodedata

import pytest
from openpyxl import Workbook
from planner import MEANING, TABLES, as_text, as_xlsx, contents, read

from podplan.errors import InputError

FRENCH = {
    "id": "Identifiant",
    "name": "Nom",
    "lat": "Latitude (°)",
    "lon": "LONGITUDE",
    "population": "Nombre d'habitants",
    "cost": "Coût (FCFA)",
    "capacity": "Capacité",
    "open": "Déjà ouvert",
    "village": "Localité",
    "site": "Entrepôt",
    "km": "Distance en km",
    "yes": "Oui",
    "no": "non",
}


def with_total(rows):
    amounts = ("population", "cost", "capacity", "km", "dry", "wet")
    sums = [sum(column[1:]) if column[0] in amounts else "" for column in zip(*rows, strict=True)]
    return [*rows, ["TOTAL", *sums[1:]]]


# In the order in which they can be combined.
LAYOUTS = {
    "total": with_total,
    "french": lambda rows: [[FRENCH.get(cell, cell) for cell in row] for row in rows],
    "remarks": lambda rows: [[*row, "seen" if k else "Remarks"] for k, row in enumerate(rows)],
    "padding": lambda rows: [[f" {c} " if isinstance(c, str) else c for c in r] for r in rows],
    "empty rows": lambda rows: [r for row in rows for r in (row, [""] * len(row))],
    "footnote": lambda rows: [*rows, [], ["Source: made up for this test"]],
    "title": lambda rows: [["Census, 2023"], ["Draft"], [], *rows],
    "margin": lambda rows: [["", *row] for row in rows],
}
FORMATS = {
    "plain": lambda rows: as_text(rows),
    "bom": lambda rows: as_text(rows).encode("utf-8-sig"),
    "quoted": lambda rows: as_text(rows, quoting=csv.QUOTE_ALL),
    "old mac": lambda rows: as_text(rows, lineterminator="\r").encode("mac_roman"),
    "unicode text": lambda rows: as_text(rows, "\t").encode("utf-16"),
    "utf-16 unmarked": lambda rows: as_text(rows).encode("utf-16-be"),
    "french excel": lambda rows: as_text(rows, ";", ",", "\u00a0").encode("cp1252"),
    "dos": lambda rows: as_text(rows, ";", ",").encode("cp850") + b"\x1a",
    "declared": lambda rows: "sep=;\r\n" + as_text(rows, ";"),
    "swiss": lambda rows: as_text(rows, ";", ".", "'"),
    "quoted commas": lambda rows: as_text(rows, ",", ",", "\u202f"),
    "xlsx": lambda rows: as_xlsx(Sheet1=rows, Sheet2=[]),
}


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("layout", [None, *LAYOUTS])
def test_each_way_to_save_the_tables(tmp_path, form, layout):
    shape = LAYOUTS.get(layout, list)
    tables = {kind: FORMATS[form](shape(rows)) for kind, rows in TABLES.items()}
    assert contents(read(tmp_path, **tables)) == MEANING


@pytest.mark.parametrize("seed", range(60))
def test_several_ways_at_once(tmp_path, seed):
    rng, tables = random.Random(seed), {}
    for kind, rows in TABLES.items():
        for shape in LAYOUTS.values():
            rows = shape(rows) if rng.random() < 0.5 else rows
        tables[kind] = rng.choice([*FORMATS.values()])(rows)
    assert contents(read(tmp_path, **tables)) == MEANING


@pytest.mark.parametrize("marks", [(",", ".", ","), (";", ",", ".")])
@pytest.mark.parametrize("kind", ["villages", "sites"])
def test_coordinates_settle_what_a_thousands_mark_is(tmp_path, kind, marks):
    assert contents(read(tmp_path, **TABLES | {kind: as_text(TABLES[kind], *marks)})) == MEANING


def geojson(rows, **members):
    features = []
    for row in rows[1:]:
        facts = dict(zip(rows[0], row, strict=True))
        point = {"type": "Point", "coordinates": [facts.pop("lon"), facts.pop("lat"), 12]}
        features.append({"id": facts.pop("id"), "geometry": point, "properties": facts})
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def test_geojson_points(tmp_path):
    places = {kind: geojson(TABLES[kind]) for kind in ("villages", "sites")}
    assert contents(read(tmp_path, **TABLES | places)) == MEANING


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (geojson(TABLES["villages"]).replace("Point", "LineString"), "feature 1.*centroids"),
        (geojson(TABLES["villages"]).replace("800", "-800"), "feature 2, column 'population'"),
        (geojson(TABLES["villages"])[:-9], "line 1: this is not JSON"),
        (geojson(TABLES["villages"], crs={"properties": {"name": "EPSG:3857"}}), "Mercator"),
        (geojson(TABLES["villages"], crs={"properties": {"name": "EPSG:32628"}}), "degrees"),
    ],
)
def test_geojson_faults(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, villages=text)


def test_one_workbook_for_all_tables(tmp_path):
    book = as_xlsx(Notes=[["Read me"]], **{kind.title(): rows for kind, rows in TABLES.items()})
    assert contents(read(tmp_path, **dict.fromkeys(TABLES, book))) == MEANING


def test_two_sheets_that_fit_need_a_choice(tmp_path):
    book = as_xlsx(Old=TABLES["villages"][:2], New=TABLES["villages"])
    with pytest.raises(InputError, match="--sheet villages=NAME"):
        read(tmp_path, villages=book)
    inputs = read(tmp_path, villages=book, sheet=("villages=New",))
    assert contents(inputs)["population"] == MEANING["population"]


def test_a_workbook_shows_codes_with_their_zeros(tmp_path):
    book, buffer = Workbook(), io.BytesIO()
    book.active.append(["id", "x_km", "y_km", "population"])
    book.active.append([7, 1.234, 0, 5])
    book.active["A2"].number_format = "000"
    book.save(buffer)
    found = contents(read(tmp_path, villages=buffer.getvalue()))
    assert (found["villages"], found["points"]) == ([("007", "007")], [[1.234, 0]])


def test_a_formula_with_no_value_is_not_a_blank(tmp_path):
    sites = as_xlsx(Sites=[["id", "cost"], ["007", "=2*3"]])
    with pytest.raises(InputError, match=r"row 2, column 'cost'.*so that formulas have values"):
        read(tmp_path, villages=TABLES["villages"], sites=sites)


def test_merged_headers(tmp_path):
    headers = [["id", "name", "Coordinates", "", "population"], ["", "", "lat", "lon", ""]]
    villages = as_xlsx(Census=[["Census"], *headers, *TABLES["villages"][1:]])
    assert contents(read(tmp_path, **TABLES | {"villages": villages})) == MEANING


def test_hashtags_and_repeated_headers_are_skipped(tmp_path):
    header, *rows = TABLES["villages"]
    tags = ["#loc+code", "#loc+name", "#geo+lat", "#geo+lon", "#population"]
    villages = [header, tags, *rows[:2], header, *rows[2:]]
    assert contents(read(tmp_path, **TABLES | {"villages": villages})) == MEANING


def test_another_script_is_read_with_its_encoding(tmp_path):
    data = "name,x_km,y_km,population\nالقرية الشمالية,0,0,5\n".encode("cp1256")
    assert "--encoding" in read(tmp_path, villages=data).notes[0]
    stated = read(tmp_path, villages=data, encoding="cp1256")
    assert (stated.instance.villages.ids, stated.notes) == (("القرية الشمالية",), ())


def test_one_bad_byte_does_not_garble_every_accent(tmp_path):
    data = as_text(TABLES["villages"]).replace("NA", "Sédé").encode() + b"x,\xff,14,-16,5\n"
    with pytest.raises(InputError, match="row 6: this is not utf-8"):
        read(tmp_path, villages=data)


def test_the_two_ways_to_encode_an_accent_match(tmp_path):
    demand = unicodedata.normalize("NFD", "id,s\nThiès,4\n")
    inputs = read(tmp_path, villages="id,x_km,y_km,population\nThiès,0,0,5\n", demand=demand)
    assert contents(inputs)["demand"] == {"s": [4]}


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (b"id,lat,lon,population\n", "no rows of data"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "an old or password-protected Excel file"),
        (as_xlsx(A=TABLES["villages"])[:900], "not a readable xlsx workbook"),
        (b'id,lat,lon,population\n"a,1,2,3\nb,1,2,3\n', "row 2: a quotation mark"),
        (b'id,lat,lon,population\n"a,1,2,3\nb",1,2,3\n', "row 2: a quotation mark"),
        (b"id,lat,lon,population\na,14,5,-16,2,300\n", "row 2: 6 cells under 4 headers"),
        (b"id,lat,lon,population,x\na,1.5,2.5,30,\nb,1.5,2.5,1,250,\n", "row 3: 6 cells under 5"),
    ],
    ids=range(8),
)
def test_damaged_files(tmp_path, data, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, villages=data)
