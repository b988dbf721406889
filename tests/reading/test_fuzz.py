"""Damaged tables are read or refused; nothing else may happen."""

import io
import json
import os
import random
import zipfile
from importlib.util import find_spec

import numpy as np
import pytest
from planner import TABLES, as_text, as_xlsx, read

from podplan.errors import InputError
from podplan.storage.archive import pack_inputs

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "150"))
CELLS = [
    *["", " ", "-", "0", "-0", "1,234", "1.234", "1e999", "1e-999", "1e300", "9" * 400, "inf"],
    *["Total", "Somme", "probability", "weight", "scenario", "id", "x", "y", "km", "site", "lat"],
    *["population", "name", "demand", "=A1", '="7"', "#REF!", "# note", "14°30'N", "50%", "$", "٣"],
    *["nan", '"', "\n", "\r", "\t", ";", "é", "\u2028", "²", "1 000", "7", "007", "A", "sep=\""],
    *["#N/A", "#adm1+name", "(people)", "(miles)", "households", "zone", "gps", "minutes", "-0.01"],
    *["POINT (1 2)", "POINT (1e999 2)", "SRID=1;POINT(1e6 2)", "1.5 2 3 4", "[1, 2]", "S 9 10 5"],
    *["28P 500000 1", "28N", "61S", "1 h 20", "0:25:00", "3 mi", "1e308 mi", "required", "-inf"],
    *["unit", "min", "N", "E", "EPSG", "(2)", "---", "Lat: 1, Lon: 2", "7 - A", "0910.5S"],
]  # fmt: skip
VALUES = [
    None,
    True,
    0,
    -1,
    1e308,
    10**400,
    float("nan"),
    "",
    "\ud800",
    [],
    [[]],
    [1],
    {},
    {"a": 1},
]
SHAPES = [
    *TABLES.items(),
    ("distances", [["", "A", "01"], ["7", 1, 2], ["NA", "", 3]]),
    ("demand", [["scenario", "weight", "060750479.01", "007", "7", "NA"], ["a", 1, 1, 2, 3, 4]]),
    ("demand", [["village", "scenario", "demand", "probability"]]
     + [[row[0], "a", 5, 1] for row in TABLES["villages"][1:]]),
]  # fmt: skip


def villages_at(headers, point, *top):
    rows = ([row[0], row[4], *point(k)] for k, row in enumerate(TABLES["villages"][1:]))
    return "villages", [["id", "population", *headers], *top, *rows]


def pairs_under(headers, figures):
    rows = ([*row[:2], *figures(row[2])] for row in TABLES["distances"][1:])
    return "distances", [["OriginOID", "DestinationID", *headers], *rows]


NEWER_SHAPES = [
    villages_at(["gps"], lambda k: [f"14.5{k} -16.2 30 4"], ["#loc+code", "#population", "#geo"]),
    villages_at(["WKT", "zone"], lambda k: [f"POINT ({300000 + k} 1600000)", "28N"]),
    villages_at(["location"], lambda k: [f"14°3{k}'N, 16°12'W"], ["", "(households)", ""]),
    villages_at(["Latitud", "Longitud"], lambda k: [f"N 14 3{k}", "16 12 O"], ["R", 14545, "", ""]),
    villages_at(["x", "y", "UTM zone"], lambda k: [800000 - 600000 * (k % 2), 1.6e6, 28 + k % 2]),
    villages_at(["lat", "min", "NS", "lon", "min"], lambda k: [14, 30 + k, "N", -16, 12]),
    villages_at(["E", "N", "EPSG"], lambda k: [300000 + k, 1.6e6, 32628], [*"12345"]),
    pairs_under(["value", "unit"], lambda km: [km, "miles"]),
    pairs_under(["Total_Miles", "time (h)"], lambda km: [km, km / 4]),
    pairs_under(["duration"], lambda km: [f"{km} min"]),
    ("distances", [["travel_time", "A", "01"], ["7", -0.1, 2], ["NA", "#N/A", 3]]),
    ("sites", [["Código", "status", "capacidad (hogares)"], ["7", "required", 5], ["NA", "", 1]]),
]
OPTIONS = [
    {"minutes": 60},
    {"distance_unit": "h"},
    {"distance_unit": "mi"},
    {"household_size": 5.5},
    {"coordinate_unit": "m"},
    {"group": "name"},
    {"capacity": 9},
    {"self_distance": 0},
    *[{"crs": "EPSG:32628"}, {"crs": "EPSG:4326"}] * bool(find_spec("pyproj")),
]


def with_odd_cells(rng, rows):
    rows = [list(row) for row in rows]
    for _ in range(rng.randint(1, 4)):
        r, k, move = rng.randrange(len(rows)), rng.randrange(7), rng.randrange(8)
        if move == 0:
            rows.insert(r, list(rng.choice([*rows, [], [rng.choice(CELLS)]])))
        elif move == 1:
            rows = [row[:k] + row[k + 1 :] for row in rows]
        elif move == 2:
            rows = rows[:r] + rows[r + 1 :] or rows
        elif move == 3:
            cell = rng.choice(CELLS)
            rows[1:] = [[*row[:k], cell, *row[k + 1 :]] for row in rows[1:]]
        else:
            rows[r][k : k + 1] = [rng.choice(CELLS)]
    return rows


def with_odd_bytes(rng, data):
    data = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(data) + 1)
        new = rng.choice([b"", rng.randbytes(1), rng.choice(CELLS).encode(), data[at // 2 : at]])
        data[at : at + rng.choice([0, 1, 1, 9, 999])] = new
    return bytes(data)


def cells(rng, rows):
    return as_text(with_odd_cells(rng, rows), rng.choice(",;\t"), rng.choice(".,"))


def text(rng, rows):
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    return with_odd_bytes(rng, as_text(rows, rng.choice(",;\t")).encode(encoding))


def workbook(rng, rows):
    if rng.random() < 0.5:
        return as_xlsx(One=with_odd_cells(rng, rows), Two=rng.choice([[], [["x"]], rows]))
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(as_xlsx(One=rows))) as old, zipfile.ZipFile(buffer, "w") as new:
        for name in old.namelist():
            hit = rng.random() < (0.6 if "sheet1" in name else 0.1)
            new.writestr(name, with_odd_bytes(rng, old.read(name)) if hit else old.read(name))
    return buffer.getvalue()


def geojson(rng, rows):
    def damaged(node):
        if rng.random() < 0.03:
            return rng.choice(VALUES)
        if isinstance(node, dict):
            return {key: damaged(value) for key, value in node.items()}
        return [*map(damaged, node)] if isinstance(node, list) else node

    point = {"type": "Point", "coordinates": [-16.2, 14.5]}
    facts = [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]
    features = [{"type": "Feature", "geometry": point, "properties": each} for each in facts]
    return json.dumps(damaged({"type": "FeatureCollection", "features": features}))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    ("damage", "share"), [(cells, 4), (text, 2), (geojson, 1), (workbook, 0.4)]
)
def test_no_crash(tmp_path, damage, share):
    outcomes = set()
    for seed in range(int(share * ROUNDS)):
        rng = random.Random(seed)
        kind, rows = rng.choice(SHAPES + NEWER_SHAPES)
        tables = TABLES | {kind: damage(rng, rows)}
        for option in rng.sample(OPTIONS, rng.choice([0, 0, 1, 2, 3])):
            tables |= option
        if kind != "distances" and rng.random() < 0.5:
            tables["distances"] = None
        try:
            inputs = read(tmp_path, **tables)
        except InputError as error:
            assert ".csv" in str(error) and "\n" not in str(error), seed
            outcomes.add("refused")
        else:
            assert_sound(inputs)
            outcomes.add("read")
    assert outcomes == {"read", "refused"}


def assert_sound(inputs):
    instance, scenarios = inputs.instance, inputs.scenarios
    for places in (instance.villages, instance.sites):
        assert all(places.ids) and len({*places.ids}) == len(places) > 0
        assert places.points is None or np.isfinite(places.points).all()
        assert all(len(cells) == len(places) for cells in places.columns.values())
        if instance.geographic and places.points is not None:
            assert (abs(places.points) <= (180, 90)).all()
    assert scenarios.demand.shape == (len(scenarios), len(instance.villages))
    amounts = (instance.population, instance.cost, instance.capacity, instance.reach.km)
    assert all((np.isfinite(a) & (a >= 0)).all() for a in (*amounts, scenarios.demand))
    assert scenarios.probabilities is None or scenarios.probabilities.sum() == pytest.approx(1)
    assert pack_inputs(inputs)
