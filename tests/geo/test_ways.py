"""Which ways are walked, by their tags as OpenStreetMap and each exporter write them.

Two villages lie 2 km apart across a river. The crossing is under test, and the way round is 6 km.
"""

import json

import osmium
import pytest
import shapely
from maps import degrees, layer, load, on_map, osm, table, walks
from shapely import LineString, Point

from podplan.errors import InputError
from podplan.reading.geo.tags import use_of
from podplan.reading.questions import Question

ROUND, CROSSING = [(0, 0), (0, 2), (2, 2), (2, 0)], [(0, 0), (1, 0), (2, 0)]
LINES = on_map([LineString(ROUND), LineString(CROSSING)])
TRACK = {"highway": "track"}
BARRED = [
    {"waterway": "river"},
    {"power": "line"},
    {"railway": "rail", "bridge": "yes"},
    {"highway": "primary", "bridge": "collapsed"},
    {"highway": "primary", "status": "impassable"},
    {"highway": "path", "impassable": "yes"},
    {"highway": "track", "access": "military"},
    {"highway": "track", "foot": "no", "access": "yes"},
    {"highway": "trunk", "motorroad": "yes"},
    {"highway": "motorway_link"},
    {"highway": "via_ferrata"},
    {"highway": "construction"},
    {"route": "ferry", "foot": "no"},
]
WALKED = [
    {"highway": "track", "access": "private", "foot": "yes"},
    {"highway": "track", "smoothness": "impassable"},
    {"highway": "motorway", "sidewalk": "both"},
    {"highway": "path", "waterway": "dam", "ford": "yes"},
    {"highway": "unheard_of"},
    {"route": "ferry"},
    {"railway": "platform"},
]


@pytest.fixture
def across(tmp_path):
    villages = table(tmp_path / "v.csv", {"a": (0, 0), "b": (2, 0)})

    def walk(roads, **options):
        inputs = load(villages, roads=roads, radius_km=9, off_road=9, **options)
        walk.notes = " ".join(inputs.notes)
        return round(walks(inputs)["ab"], 1)

    return walk


def in_columns(path, tags):
    return layer(
        path, LINES, **{key: [TRACK.get(key, ""), tags.get(key, "")] for key in TRACK | tags}
    )


def in_other_tags(path, tags):
    rest = ",".join(f'"{key}"=>"{value}"' for key, value in tags.items() if key != "highway")
    return layer(path, LINES, highway=["track", tags.get("highway", "")], other_tags=["", rest])


EXPORTS = {
    "extract": lambda folder, tags: osm(folder / "r.osm", [ROUND, (CROSSING, tags)]),
    "columns": lambda folder, tags: in_columns(folder / "r.geojson", tags),
    "other_tags": lambda folder, tags: in_other_tags(folder / "r.shp", tags),
    "nested": lambda folder, tags: layer(folder / "r.geojson", LINES, tags=[TRACK, tags]),
}


@pytest.mark.parametrize("export", EXPORTS)
def test_the_foot_profiles_hold_in_every_export(tmp_path, across, export):
    for tags in BARRED + WALKED:
        assert across(EXPORTS[export](tmp_path, tags)) == (6 if tags in BARRED else 2), tags


@pytest.mark.parametrize(
    ("fields", "km"),
    [
        ({"highway": ["track", "['track', 'motorway']"]}, 6),
        ({"highway": [["track", "path"], ["track", "path"]], "access": [None, ["no", "yes"]]}, 6),
        ({"highway": ["track", "(2:path,steps)"], "foot": ["nan", "nan"]}, 2),
        ({"highway": ["track", None], "name": ["", "Shire"]}, 6),
        ({"HIGHWAY": ["Track", "Motorway"]}, 6),
        ({"subtype": ["road", "rail"], "class": ["track", "unknown"]}, 6),
        ({"subtype": ["road", "road"], "class": ["track", "motorway"]}, 6),
        ({"subtype": ["road", "road"], "class": ["track", "unknown"]}, 2),
        ({"class": ["track"] * 2, "road_flags": [None, [{"values": ["is_abandoned"]}]]}, 6),
        ({"TYPE": ["Gravel road", "Railway"]}, 6),
        ({"class": ["A", "B"], "route": ["N1", "N2"], "status": ["good", "poor"]}, 2),
    ],
)
def test_lists_and_other_names_for_tags(tmp_path, across, fields, km):
    assert across(layer(tmp_path / "r.geojson", LINES, **fields)) == km


@pytest.mark.parametrize(
    ("rule", "km"),
    [
        ({"access_type": "denied"}, 6),
        ({"access_type": "denied", "when": {"mode": ["foot"], "heading": None}}, 6),
        ({"access_type": "allowed", "when": {"recognized": ["as_private"]}}, 6),
        ({"access_type": "denied", "when": {"heading": "backward"}}, 2),
        ({"access_type": "denied", "when": {"mode": ["motor_vehicle"]}}, 2),
    ],
)
@pytest.mark.parametrize("written", [list, json.dumps])
def test_overtures_restrictions(tmp_path, across, rule, km, written):
    fields = {"class": ["track"] * 2, "access_restrictions": [None, written([rule])]}
    assert across(layer(tmp_path / "r.geojson", LINES, **fields)) == km


@pytest.mark.parametrize(
    ("tags", "km"),
    [
        ({"barrier": "gate", "access": "no"}, 6),
        ({"barrier": "gate", "locked": "yes"}, 6),
        ({"barrier": "wall"}, 6),
        ({"barrier": "gate"}, 2),
        ({"barrier": "lift_gate", "access": "private", "foot": "yes"}, 2),
    ],
)
def test_a_locked_gate_cuts_its_way(tmp_path, across, tags, km):
    extract = osm(tmp_path / "r.osm", [ROUND, CROSSING], nodes={(1, 0): tags})
    assert across(extract) == km and ("1 locked gate" in across.notes) == (km == 6)
    fields = {key: [None, None, value] for key, value in tags.items()}
    shapes = [*LINES, on_map(Point(1, 0))]
    export = layer(tmp_path / "r.geojson", shapes, highway=["track", "track", None], **fields)
    assert across(export) == km


def test_a_roundabout_may_be_a_polygon(tmp_path, across):
    halves = [LineString([(0, 0), (0.98, 0)]), LineString([(1.02, 0), (2, 0)])]
    shapes = [LINES[0], *on_map([*halves, Point(1, 0).buffer(0.02)])]
    assert across(layer(tmp_path / "r.geojson", shapes, highway=["primary"] * 4)) == 2
    assert across(layer(tmp_path / "r.geojson", shapes)) == 6
    assert "1 feature left out for not being lines" in across.notes


def test_the_note_says_how_much_was_left_out_and_why(tmp_path, across):
    ways = [ROUND, (CROSSING, BARRED[3]), ([(0, 2), (0, 3.5)], {"highway": "motorway"})]
    across(osm(tmp_path / "r.osm", ways))
    assert (
        "1 line of 2 km for bridge=collapsed; 1 line of 1.5 km for highway=motorway" in across.notes
    )


def test_where_reads_columns_and_tags(tmp_path, across):
    roads = layer(tmp_path / "r.gpkg", LINES, depth=[float("nan"), 0.8])
    assert across(roads, where=("roads.depth<=0.5",)) == 6
    assert across(roads, where=("roads.Depth <= 0,8",)) == 2
    for export in EXPORTS.values():
        roads = export(tmp_path, TRACK | {"ford": "yes"})
        assert across(roads, where=("roads.ford!=yes",)) == 6
        with pytest.raises(InputError, match=r"'roads\.frod!=yes' must name one of its columns"):
            across(roads, where=("roads.frod!=yes",))


def test_an_extract_may_have_its_points_on_its_ways(tmp_path, across):
    points = "".join(
        f'<nd ref="{k}" lon="{x:.7f}" lat="{y:.7f}"/>' for k, (x, y) in enumerate(degrees(ROUND), 1)
    )
    xml = tmp_path / "r.osm"
    xml.write_text(
        f'<osm version="0.6"><way id="1">{points}<tag k="highway" v="path"/></way></osm>', "utf-8"
    )
    with osmium.SimpleWriter(
        osmium.io.File(str(tmp_path / "r.pbf"), "pbf,locations_on_ways=true")
    ) as writer:
        osmium.apply(xml, writer)
    assert across(xml) == across(tmp_path / "r.pbf") == 6


def test_crs_overrules_a_system_that_cannot_be_right(tmp_path, across):
    in_degrees = layer(tmp_path / "r.gpkg", LINES, "EPSG:32736")
    with pytest.raises(Question, match="look like degrees") as asked:
        across(in_degrees)
    assert across(in_degrees, **{asked.value.option: asked.value.choices[0]}) == 2
    # 10° E on the equator is 611,280 m east in zone 32.
    metres = shapely.transform(LineString(ROUND), lambda km: km * (1001, 994) + (611_280, 0))
    wrong_zone = layer(tmp_path / "z.gpkg", [metres], "EPSG:32633")
    with pytest.raises(InputError, match="another region"):
        across(wrong_zone)
    assert across(wrong_zone, crs="EPSG:32632") == 6 and "was followed" in across.notes
    assert across(layer(tmp_path / "right.gpkg", [metres], "EPSG:32632"), crs="EPSG:32633") == 6


@pytest.mark.parametrize(
    ("tags", "lorry", "off_ground"),
    [
        ({"highway": "motorway", "bridge": "viaduct"}, True, True),
        ({"highway": "residential", "bridge": "F", "tunnel": "culvert"}, True, False),
        ({"highway": "track"}, False, False),
        ({"highway": "track", "tracktype": "grade1"}, True, False),
        ({"highway": "primary", "hgv": "no"}, False, False),
        ({"highway": "service", "access": "no", "hgv": "delivery"}, True, False),
        ({"route": "ferry"}, False, True),
    ],
)
def test_lorries_and_bridges(tags, lorry, off_ground):
    use = use_of(tuple(tags.items()))
    assert (use.lorry, use.off_ground) == (lorry, off_ground)
