"""Layers of places, areas, and what is refused."""

import gzip
import json
import random
import subprocess
import sys
import zipfile

import numpy as np
import osmium
import pytest
import shapely
from maps import layer, load, on_map, osm, raster, table, walks
from planner import podplan
from shapely import LineString, MultiPoint, Point, Polygon, box

from podplan.errors import InputError
from podplan.reading.geo import extra, limits
from podplan.reading.geo.formats import files_of
from podplan.storage import archive

# In UTM zone 33 north, the first lies on the equator at 15° E, and the second 3 km north of it.
UTM, SPOTS = "EPSG:32633", [(500_000, 0), (500_000, 3000)]
LONLAT = np.array([(15, 0), (15, 3 / 110.574 / 0.9996)])
FIELDS = {"id": ["007", "b"], "name_": ["Sétam", "Ndèye"], "population": [10, 20]}
ROAD = [[(0, 0), (1, 0), (4, 0)]]
PLACES = {"a": (0, 0), "b": (2, 0), "c": (4, 0)}


def zipped(shapefile):
    with zipfile.ZipFile(shapefile.with_suffix(".zip"), "w", zipfile.ZIP_DEFLATED) as archive:
        for part in files_of(shapefile):
            archive.write(part, f"export/{part.name}")
    return shapefile.with_suffix(".zip")


@pytest.fixture
def villages(tmp_path):
    return table(tmp_path / "villages.csv", PLACES)


@pytest.mark.parametrize("name", ["v.shp", "v.gpkg", "v.zip", "wow! é.shp"])
@pytest.mark.parametrize(
    "shape", [Point, lambda spot: MultiPoint([spot]), lambda spot: Point(spot).buffer(50)]
)
def test_a_layer_of_places_becomes_longitude_and_latitude(tmp_path, name, shape):
    path = layer(
        tmp_path / ("v.gpkg" if "gpkg" in name else "v.shp"), [*map(shape, SPOTS)], UTM, **FIELDS
    )
    if "!" in name:
        path = [part.rename(part.with_stem("wow! é")) for part in files_of(path)][0]  # noqa: RUF015
    path = zipped(path) if name.endswith("zip") else path
    instance = load(path, sites=path).instance
    assert instance.geographic and instance.population.tolist() == [10, 20]
    for places in (instance.villages, instance.sites):
        assert (places.ids, places.names) == (("007", "b"), ("Sétam", "Ndèye"))
        assert places.points == pytest.approx(LONLAT, abs=5e-5)


def test_a_polygons_point_lies_inside_it(tmp_path):
    horseshoe = on_map(box(0, 0, 3, 3) - box(0.2, 0.2, 2.8, 3))
    points = load(layer(tmp_path / "v.gpkg", [horseshoe], population=[1])).instance.villages.points
    assert horseshoe.contains(Point(points[0])) and not horseshoe.contains(horseshoe.centroid)


def test_a_shapefile_without_its_optional_files(tmp_path):
    path = layer(tmp_path / "v.shp", [*map(Point, SPOTS)], UTM, **FIELDS)
    before = load(path).sources["villages"]["sha256"]
    path.with_suffix(".cpg").unlink()
    assert load(path).instance.villages.names == ("Sétam", "Ndèye")
    assert load(path, crs="EPSG:32634").instance.villages.points[0] == pytest.approx((21, 0))
    path.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match=r"no coordinate system \(it has no .prj file\).*--crs"):
        load(path)
    inputs = load(path, crs=UTM)
    assert inputs.instance.villages.points == pytest.approx(LONLAT, abs=1e-6)
    assert inputs.sources["villages"]["sha256"] != before
    path.with_suffix(".shx").unlink()
    with pytest.raises(InputError, match=r"\.shx file .* is missing"):
        load(path, crs=UTM)


def test_each_file_may_have_its_own_system(tmp_path):
    villages = layer(tmp_path / "v.gpkg", [*map(Point, LONLAT)], **FIELDS)
    (tmp_path / "s.csv").write_text("id,x,y,capacity\ns,501000,3000,9", encoding="utf-8")
    south = LineString([(500_000, 1e7), (500_000, 1e7 + 3000), (501_000, 1e7 + 3000)])
    roads = layer(tmp_path / "r.shp", [south], "EPSG:32733")
    found = walks(load(villages, sites=tmp_path / "s.csv", crs=UTM, roads=roads))
    assert found == pytest.approx({"007s": 4, "bs": 1}, rel=0.007)


def test_one_geopackage_may_hold_everything(tmp_path):
    path = tmp_path / "all.gpkg"
    layer(path, on_map(shapely.points([*PLACES.values()])), name="towns", id=[7, 8, 9], pop=[1] * 3)
    layer(path, on_map([LineString(ROAD[0])]), name="ways")
    layer(path, on_map([box(3, -1, 5, 1)]), name="flood")
    with pytest.raises(InputError, match="--sheet villages=NAME"):
        load(path)
    found = load(path, roads=path, closed=path, sheet=("towns",), radius_km=3)
    assert {*walks(found)} == {"77", "78", "87", "88", "98"}


def test_an_export_of_openstreetmap_keeps_its_rules_and_its_credit(tmp_path, villages):
    lines = on_map([LineString([(0, 0), (2, 0)]), LineString([(2, 0), (4, 0)])])
    roads = layer(tmp_path / "r.shp", lines, osm_id=[1, 2], fclass=["track_grade2", "motorway"])
    inputs = load(villages, roads=roads)
    assert walks(inputs)["ac"] == pytest.approx(2 + 1.5 * 2, abs=1e-3)
    assert "OpenStreetMap" in inputs.instance.backdrop.credit


def test_areas_limit_the_region_and_name_its_groups(tmp_path, villages):
    shapes = on_map([box(1, -1, 3, 1), box(3, -1, 5, 1)])
    given = {"areas": layer(tmp_path / "a.gpkg", shapes, District=["West", "East"])}
    given["sites"] = table(tmp_path / "sites.csv", {"s": (-3, 0), "t": (2.9, 0), "u": (3.1, 0)})
    given["distances"] = tmp_path / "km.csv"
    given["distances"].write_text("village,site,km\na,s,3\nb,s,5\nc,u,1", encoding="utf-8")
    inputs = load(villages, group="district", **given)
    instance = archive_and_back(tmp_path, inputs).instance
    assert (instance.villages.ids, instance.villages.groups) == (("b", "c"), ("West", "East"))
    assert instance.sites.groups[1:] == ("West", "East")
    assert instance.villages.removed == {"a": "a"} and len(instance.backdrop.layers["areas"]) == 2
    assert walks(inputs) == {"bs": 5, "cu": 1}
    with pytest.raises(InputError, match=r"'region' is a column neither .* 'District'"):
        load(villages, group="region", **given)


def archive_and_back(folder, inputs):
    (folder / "inputs.npz").write_bytes(archive.pack_inputs(inputs))
    return archive.read_inputs(folder / "inputs.npz")


def test_a_projected_polygon_may_lie_across_the_antimeridian(tmp_path):
    villages = table(tmp_path / "v.csv", {"a": (-2, 1), "b": (2, 1), "c": (50, 1)}, lon=180)
    areas = layer(tmp_path / "a.gpkg", [box(820_000, 0, 850_000, 5000)], "EPSG:32660")
    assert load(villages, areas=areas).instance.villages.ids == ("a", "b")


def test_without_roads_a_closure_shuts_sites_and_says_what_it_leaves(tmp_path, villages):
    inputs = load(villages, closed=layer(tmp_path / "f.geojson", on_map([box(1, -1, 3, 1)])))
    assert inputs.instance.sites.ids == ("a", "c") and "ac" in walks(inputs)
    assert "straight lines still cross it" in str(inputs.notes)


@pytest.mark.parametrize(
    ("flag", "shapes", "cause"),
    [
        ("--closed", [Polygon([(0, 0), (1, 1), (0, 0), (0, 0)])], "has no polygons"),
        ("--areas", [box(0, 0, 1, 1), Point(0, 0)], "feature 2: it is a point, but polygons"),
        ("--areas", [box(90, 90, 91, 91)], "holds no village"),
        ("--areas", [], "has no polygons"),
        ("--closed", [box(-9, -9, 9, 9)], "every site lies in"),
        ("--roads", [box(0, 0, 1, 1)], "it is a polygon, but lines"),
        ("--roads", [LineString([(900, 0), (901, 0)])], "another region"),
        ("--roads", [LineString([(-90, 0), (0, 90)])], "another region"),
        ("--roads", [LineString([(0, 0), (0, 0)])], "no way"),
        ("--roads", [LineString([(0, 0), (0, 1e7)])], "states no coordinate system"),
    ],
)  # fmt: skip
def test_a_wrong_layer_is_refused_with_its_cause(tmp_path, villages, flag, shapes, cause):
    path = layer(tmp_path / "layer.geojson", [*map(on_map, shapes)])
    ended = podplan("check", villages, flag, path)
    assert ended.status == 2 and cause in ended.err and "layer.geojson" in ended.err


def test_roads_need_places_on_the_earth(tmp_path):
    (tmp_path / "v.csv").write_text("id,x_km,y_km,population\na,1,1,5", encoding="utf-8")
    with pytest.raises(InputError, match="--crs"):
        load(tmp_path / "v.csv", roads=osm(tmp_path / "r.osm", ROAD))


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """One of each format, with the option that reads it."""
    folder = tmp_path_factory.mktemp("maps")
    xml = osm(folder / "r.osm", ROAD, [("Town", (0, 0))])
    (folder / "r.osm.gz").write_bytes(gzip.compress(xml.read_bytes(), mtime=0))
    with osmium.SimpleWriter(folder / "r.osm.pbf") as writer:
        osmium.apply(xml, writer)
    lines, flood = on_map([LineString(ROAD[0])]), on_map([box(1, -1, 3, 1)])
    zipped(layer(folder / "r.shp", lines, highway=["track"]))
    layer(folder / "r.geojson", lines, highway=["track"])
    layer(folder / "f.geojson", flood)
    layer(folder / "f.gpkg", flood)
    raster(folder / "v.tif", np.arange(900, dtype="float32").reshape(30, 30), compress="lzw")
    table(folder / "v.csv", PLACES)
    return folder


NAMES = ["r.osm", "r.osm.gz", "r.osm.pbf", "r.shp", "r.shx", "r.dbf", "r.zip", "r.geojson"]
NAMES += ["f.geojson", "f.gpkg", "v.tif"]


def load_with(folder, name, content=None):
    path = folder / name
    whole = path.read_bytes()
    main = path.with_suffix(".shp") if path.suffix in (".shx", ".dbf") else path
    option = {"r": "roads", "f": "closed", "v": "villages"}[name[0]]
    try:
        path.write_bytes(whole if content is None else content)
        return load(**{"villages": folder / "v.csv", option: main})
    finally:
        path.write_bytes(whole)


@pytest.mark.parametrize("name", NAMES)
def test_a_file_that_is_cut_short_is_refused(files, name):
    whole = (files / name).read_bytes()
    inputs = load_with(files, name)
    assert name[0] != "r" or walks(inputs)["ac"] == pytest.approx(4, abs=1e-3)
    for size in (len(whole) // 2, len(whole) - 5):
        with pytest.raises(InputError, match=rf"{name[0]}\.\w+.* cut short"):
            load_with(files, name, whole[:size])


@pytest.mark.parametrize("name", NAMES)
def test_damage_gives_an_instance_or_a_message(files, name):
    rng = random.Random(name)
    for _ in range(8):
        content = bytearray((files / name).read_bytes())
        for _ in range(rng.choice([1, 3])):
            at = rng.randrange(min(len(content), rng.choice([200, 10**6])))
            content[at] = rng.choice([0, 255, rng.randrange(256), *b'09-."[e'])
        try:
            instance = load_with(files, name, content).instance
        except InputError as error:
            assert files.name in str(error)
        else:
            assert (instance.reach.km >= 0).all() and np.isfinite(instance.villages.points).all()


@pytest.mark.parametrize(
    ("limit", "name"),
    [
        ("LAYER_BYTES", "r.shp"),
        ("FEATURES", "f.gpkg"),
        ("OSM_BYTES", "r.osm.pbf"),
        ("WAY_POINTS", "r.osm"),
        ("WAY_POINTS", "r.zip"),
        ("POLYGON_POINTS", "f.geojson"),
        ("RASTER_PIXELS", "v.tif"),
    ],
)
def test_limits(files, monkeypatch, limit, name):
    monkeypatch.setattr(limits, limit, 0)
    with pytest.raises(InputError, match="the limit is 0"):
        load_with(files, name)


@pytest.mark.parametrize("name", ["r.shx", "r.dbf", "r.prj"])
def test_a_shapefiles_other_files_point_to_it(files, name):
    with pytest.raises(InputError, match=r"only a part of a Shapefile. Give .*r\.shp"):
        load(files / "v.csv", roads=files / name)


def test_a_file_that_only_names_another_is_not_followed(tmp_path, files):
    (tmp_path / "r.shp").write_text(
        f'<OGRVRTDataSource><OGRVRTLayer name="r"><SrcDataSource>{files / "r.shp"}'
        "</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>",
        encoding="utf-8",
    )
    with pytest.raises(InputError, match="is a VRT file"):
        load(files / "v.csv", roads=tmp_path / "r.shp")


@pytest.mark.parametrize("name", ["r.osm", "v.tif"])
def test_without_the_extra_the_message_names_it(files, monkeypatch, name):
    monkeypatch.setattr(extra, "find_spec", lambda _: None)
    with pytest.raises(InputError, match=r"podplan\[geo\]"):
        load_with(files, name)


def test_plain_tables_load_no_gis_library(villages):
    code = (
        "import json, sys; from pathlib import Path; from podplan.reading.inputs import *;"
        "load_inputs(InputOptions(villages=Path(sys.argv[1]), minutes=60));"
        "print(json.dumps([*sys.modules]))"
    )
    loaded = json.loads(subprocess.check_output([sys.executable, "-c", code, villages]))
    assert not {*loaded} & {"shapely", "pyproj", "pyogrio", "rasterio", "osmium", "numba"}
