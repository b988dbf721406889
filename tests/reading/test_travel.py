"""The unit of a table of distances or times, and what the map says of it."""

import datetime
import random

import pytest
from planner import as_text, as_xlsx, read

from podplan.errors import InputError
from podplan.reading.tables.units import unit_of

# On a line, so that the straight distances can be read off.
AT = [0, 1, 3, 7, 12, 20, 30, 45]
IDS = [f"v{k}" for k in range(len(AT))]
VILLAGES = [["id", "x_km", "y_km", "population"]]
VILLAGES += [[v, AT[k], 0, 10] for k, v in enumerate(IDS)]
UNMAPPED = [[row[0], row[3]] for row in VILLAGES]
KM = {(i, j): 1.25 * abs(a - b) for i, a in enumerate(AT) for j, b in enumerate(AT)}
NEAR = {pair: km for pair, km in KM.items() if km <= 6}
# At 5 km/h, and so not at the speed that is the default.
WALKS = {pair: 12 * km for pair, km in NEAR.items()}


def long(header, scale=1, km=KM):
    show = scale if callable(scale) else lambda each: round(each * scale, 7)
    return [["from", "to", header], *([IDS[i], IDS[j], show(x)] for (i, j), x in km.items())]


def matrix(corner, scale=1):
    rows = ([v, *(round(scale * KM[i, j], 7) for j in range(len(AT)))] for i, v in enumerate(IDS))
    return [[corner, *IDS], *rows]


def reach(folder, distances, villages=VILLAGES, **options):
    instance = read(folder, villages=villages, distances=distances, **options).instance
    found = instance.reach
    figures = found.km * (instance.minutes_per_km or 1)
    return dict(zip(zip(found.village, found.site, strict=True), figures, strict=True))


def notes(folder, distances, **options):
    return "\n".join(read(folder, villages=VILLAGES, distances=distances, **options).notes)


UNITS = {
    "km": "km|dist_km|distKm|Distância (km)|Total_Kilometers|quilômetros|min_km|km_to_site",
    "m": "Distance (m)|dist_m|metros|distancia_en_metros|LENGTH_M|distance in meters|min_dist_m",
    "mi": "Total_Miles|dist_mi|distmi|Distance (mi.)|millas|milhas|roadmiles|mileage|Miles(1 way)",
    "s": "duration_s|time (s)|durationsec|Segundos|secondes|s|travel_time_in_seconds|time(s)",
    "min": "minutes|Total_Minutes|time_min|walkmin|Durée (mn)|tiempo_min|Distance (min)|WalkMins",
    "h": "DURATION_H|hours|horas|temps (h)|hrs|walk_h|Tempo em horas",
    "time": "travel_time|time_m|Total_TravelTime|traveltime|Durée|tiempo de viaje|duração|min_time|"
    "travel_time_p50|TT|temps_trajet|tiempodeviaje|Total_WalkTime|duration",
    "unclear": "dist_min|km/h|km or miles",
    None: "distance|Distance(s)|village(s)|from/to|id|min_distance|costs|admin|ids|maritime|sites",
}


@pytest.mark.parametrize("unit", UNITS)
def test_what_headers_speak_of(unit):
    assert {h: unit_of(h) for h in UNITS[unit].split("|") if unit_of(h) != unit} == {}


@pytest.mark.parametrize("shape", [long, matrix])
@pytest.mark.parametrize(
    ("header", "scale", "options", "right"),
    [
        ("Total_Miles", 1 / 1.609344, {}, NEAR),
        ("Distancia (millas)", 1 / 1.609344, {}, NEAR),
        ("distance", 1 / 1.609344, {"distance_unit": "mi"}, NEAR),
        ("distance_ft", 1 / 0.0003048, {}, NEAR),
        ("km", 1, {"minutes": 72, "speed": 5}, WALKS),
        ("minutes", 12, {"minutes": 72}, WALKS),
        ("DURATION_H", 0.2, {"minutes": 72, "speed": 40}, WALKS),
        ("duration", 720, {"minutes": 72, "distance_unit": "s"}, WALKS),
        ("time_m", 12, {"minutes": 72, "distance_unit": "min"}, WALKS),
        ("travel_time_p50", 12, {"minutes": 72, "distance_unit": "min"}, WALKS),
        ("agg_cost", 12, {"minutes": 72, "distance_unit": "min"}, WALKS),
        ("Tempo de viagem (min)", 12, {"minutes": 72}, WALKS),
    ],
)
def test_units_are_heeded(tmp_path, shape, header, scale, options, right):
    assert reach(tmp_path, shape(header, scale), **options) == pytest.approx(right)
    assert "straight line" not in notes(tmp_path, shape(header, scale), **options)


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        (long("travel_time", 12), {"column": ("km=travel_time",)}, "time with no unit"),
        (long("travel_time", 12), {"distance_unit": "km"}, "speaks of time, not of km"),
        (long("time_m", 12), {"column": ("distance=time_m",)}, "time with no unit"),
        (long("time_m", 12), {"distance_unit": "m"}, "speaks of time"),
        (long("minutes", 12), {}, "--minutes"),
        (long("Total_Miles"), {"distance_unit": "km"}, "speaks of miles"),
        (long("dist_min"), {"column": ("km=dist_min",)}, "not clear"),
        (long("Weg"), {"column": ("distance=Weg",)}, "no unit"),
        (long("Weg"), {}, "--column distance=HEADER"),
        (matrix("Durée", 2), {}, "time with no unit"),
        (matrix("", 2), {"minutes": 12}, "no unit"),
        ([["Driving times"], *matrix("", 2)], {}, "title 'Driving times' speaks of time"),
        ([*matrix("", 2), [], ["Note: in minutes"]], {}, "speaks of minutes"),
        (as_xlsx(Miles=matrix("")), {}, "sheet speaks of miles"),
        (matrix("", 5), {}, "6.25 times the straight line"),
        (long("km", 1000), {}, "1,250 times the straight line"),
        (long("m"), {"decimal": "point"}, "0.00125 times the straight line"),
        (long("minutes", 720), {"minutes": 72}, "km/h"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_unit_is_not_assumed_against_the_evidence(tmp_path, table, options, cause):
    with pytest.raises(InputError, match=cause):
        reach(tmp_path, table, **options)


def test_miles_that_were_named_as_km_stay_miles(tmp_path):
    table = long("Total_Miles", 1 / 1.609344)
    assert reach(tmp_path, table, column=("km=Total_Miles",)) == pytest.approx(NEAR)


def test_a_row_of_units_is_heeded(tmp_path):
    header, *rows = long("distance", 1 / 1.609344)
    assert reach(tmp_path, [header, ["", "", "(miles)"], *rows]) == pytest.approx(NEAR)


def test_a_column_of_units_is_heeded(tmp_path):
    header, *rows = long("distance", 1 / 1.609344)
    table = [[*header, "unit"], *([*row, "miles"] for row in rows)]
    assert reach(tmp_path, table, column=("km=distance",)) == pytest.approx(NEAR)


@pytest.mark.parametrize(("options", "right"), [({}, NEAR), ({"minutes": 72}, WALKS)])
def test_of_times_and_distances_the_reach_chooses(tmp_path, options, right):
    rows = [[*row, round(row[2] / 5, 6)] for row in long("")[1:]]
    table = [["FROM_ID", "TO_ID", "DIST_KM", "DURATION_H"], *rows]
    assert reach(tmp_path, table, **options) == pytest.approx(right)


def clock(km):
    return datetime.timedelta(minutes=12 * km)


@pytest.mark.parametrize(
    ("table", "options", "right"),
    [
        (long("distance", lambda km: f"{km} km" if km > 3 else f"{1000 * km:.0f} m"), {}, NEAR),
        (long("distance", lambda km: f"{km / 1.609344:.8f} mi" if km else "0"), {}, NEAR),
        (long("time", lambda km: f"{km // 5:.0f} h {12 * km % 60:.0f}"), {"minutes": 72}, WALKS),
        (long("time", lambda km: f"{12 * km:g} mins"), {"minutes": 72}, WALKS),
        (long("time (hh:mm)", lambda km: str(clock(km))[:-3]), {"minutes": 72}, WALKS),
        (as_xlsx(A=long("time", clock)), {"minutes": 72}, WALKS),
    ],
    ids=range(6),
)
def test_cells_with_units_of_their_own(tmp_path, table, options, right):
    assert reach(tmp_path, table, **options) == pytest.approx(right)


def scrambled():
    order = random.Random(3).sample(range(len(AT)), len(AT))
    return long("km", km={(i, j): KM[order[i], order[j]] for i, j in KM})


@pytest.mark.parametrize(
    ("table", "options", "warning"),
    [
        (long("km", 0), {}, "56 pairs of 56 are shorter than the straight line"),
        (long("km", km=KM | {(0, 7): 0}), {}, "'v0' to 'v7' is 0 km, and they lie 45 km apart"),
        (long("minutes", 12, KM | {(0, 7): 0.25}), {"minutes": 72}, "too quick"),
        (long("km", 0.68), {}, "shorter than the straight line"),
        (long("cost", 2), {"column": ("km=cost",)}, "2.5 times the straight line"),
        (long("km", 0.5), {}, "0.625 times the straight line"),
        (long("distance", 1000), {"distance_unit": "km"}, "1,250 times the straight line"),
        (scrambled(), {}, "hardly follow the straight lines"),
        (long("km", lambda km: "#N/A" if km == 2.5 else km), {}, "2 cells, first #N/A in row 12"),
    ],
    ids=range(9),
)
def test_doubts(tmp_path, table, options, warning):
    assert warning in notes(tmp_path, table, **options)


@pytest.mark.parametrize("figure", [lambda km: km if km < 6 else 99999, round, lambda km: km])
def test_sound_tables_draw_none(tmp_path, figure):
    assert notes(tmp_path, long("km", figure)) == ""


def test_a_routers_slightly_negative_distance_is_zero(tmp_path):
    table = long("m", 1000, KM | {(0, 1): -0.0062})
    assert reach(tmp_path, table, UNMAPPED) == pytest.approx(NEAR | {(0, 1): 0})


@pytest.mark.parametrize("villages", [VILLAGES, UNMAPPED])
@pytest.mark.parametrize("km", [-0.001, -0.5])
def test_other_negative_distances_are_refused(tmp_path, villages, km):
    with pytest.raises(InputError, match=r"row 9, column 'm'.*is negative"):
        reach(tmp_path, long("m", 1000, KM | {(0, 7): km}), villages)


def test_a_tools_own_counter_is_not_taken_for_the_ids(tmp_path):
    villages = [VILLAGES[0], *([k + 1, *row[1:]] for k, row in enumerate(VILLAGES[1:]))]
    rows = ([8 - i, i + 1, 8 - j, j + 1, km] for (i, j), km in KM.items())
    header = ["OriginID", "OriginOID", "DestinationID", "DestinationOID", "Total_Kilometers"]
    assert reach(tmp_path, [header, *rows], villages) == NEAR
    rows = ([f"{i + 1} - {j + 1}", 8 - i, 8 - j, km] for (i, j), km in KM.items())
    header = ["Name", "OriginID", "DestinationID", "Total_Kilometers"]
    assert reach(tmp_path, [header, *rows], villages) == NEAR


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ([["", *range(8)], *([k, *r[1:]] for k, r in enumerate(matrix("")[1:]))], "positions"),
        ([["", *(f"V{k + 1}" for k in range(8))], *matrix("")[1:]], "positions"),
        ([row[1:] for row in matrix("")[1:]], "none of the places' ids"),
        ('{"code": "Ok", "durations": [[0]]}', "a router's answer"),
        (long("km", lambda km: "#REF!"), "row 2, column 'km': '#REF!' is a spreadsheet's error"),
        (as_text(long("km")).replace("v3", "#N/D", 1), "'#N/D' is a spreadsheet's error"),
    ],
    ids=range(6),
)
def test_the_real_cause_is_named(tmp_path, table, cause):
    with pytest.raises(InputError, match=cause):
        reach(tmp_path, table, distance_unit="km")


def test_own_sites_can_be_added(tmp_path):
    table = long("km", km={(i, j): km for (i, j), km in KM.items() if i != j} | {(0, 0): 0.25})
    own = {(i, i): 0.5 if i else 0.25 for i in range(len(AT))}
    assert reach(tmp_path, table, self_distance=0.5) == NEAR | own
