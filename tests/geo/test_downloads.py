"""Files as they are downloaded: packed, in other formats, of several layers, or a bit broken."""

import bz2
import gzip
import http.server
import json
import threading
import zipfile

import numpy as np
import pytest
import rasterio.shutil
import shapely
from maps import degrees, layer, load, on_map, osm, raster, table, walks
from planner import TABLES, as_xlsx
from shapely import LineString, MultiPolygon, Point, Polygon, box

from podplan.errors import InputError
from podplan.reading.geo import limits
from podplan.reading.geo.formats import files_of
from podplan.reading.questions import Question

PLACES = {"a": (0, 0), "b": (2, 0), "c": (4, 0)}
POINTS = on_map(shapely.points([*PLACES.values()]))
NAMES = ["Sétam", "Ndèye", "Thiès"]
WEST, EAST = on_map([LineString([(0, 0), (2, 0)]), LineString([(2, 0), (4, 0)])])


@pytest.fixture
def villages(tmp_path):
    return table(tmp_path / "villages.csv", PLACES)


def zipped(target, *paths):
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("README.txt", "Made up.")
        archive.writestr("metadata.json", '{"licence": "none"}')
        for path in paths:
            for part in sorted(path.iterdir()) if path.is_dir() else files_of(path):
                archive.write(part, f"a folder/{part.relative_to(path.parent)}")
    return target


def packings(path):
    yield path
    yield zipped(path.with_name("download.zip"), path)
    if path.is_file() and path.suffix != ".shp":
        for suffix, module in ((".gz", gzip), (".bz2", bz2)):
            packed = path.with_name(path.name + suffix)
            packed.write_bytes(module.compress(path.read_bytes()))
            yield packed


def esri(path):
    features = [
        {"attributes": {"name": name, "population": 100}, "geometry": {"x": p.x, "y": p.y}}
        for name, p in zip(NAMES, POINTS, strict=True)
    ]
    head = {"geometryType": "esriGeometryPoint", "spatialReference": {"wkid": 4326}}
    path.write_text(
        json.dumps(head | {"features": features, "exceededTransferLimit": True}), "utf-8"
    )
    return path


@pytest.mark.parametrize(
    "suffix", ["csv", "shp", "gpkg", "geojson", "geojsonl", "fgb", "kml", "gdb", "json"]
)
def test_villages_in_any_format_and_packing(tmp_path, suffix):
    path = tmp_path / f"v.{suffix}"
    if suffix == "csv":
        table(path, dict(zip(NAMES, PLACES.values(), strict=True)))
    elif suffix == "json":
        assert "only some of the features" in str(load(esri(path)).notes)
    else:
        layer(path, POINTS, name_=NAMES, population=[100.0] * 3)
    for packed in packings(path):
        instance = load(packed).instance
        order = instance.villages.points[:, 0].argsort()
        assert [instance.villages.names[k] for k in order] == NAMES, packed
        assert instance.villages.points[order] == pytest.approx(
            degrees([*PLACES.values()]), abs=1e-6
        )
        assert instance.population.tolist() == [100] * 3


@pytest.mark.parametrize(
    ("suffix", "driver"), [("tif", "GTiff"), ("asc", "AAIGrid"), ("img", "HFA")]
)
def test_a_raster_in_any_format_and_packing(tmp_path, suffix, driver):
    source = raster(tmp_path / "source.tif", np.full((10, 20), 0.5, dtype="float32"))
    rasterio.shutil.copy(source, tmp_path / f"p.{suffix}", driver=driver)
    for packed in packings(tmp_path / f"p.{suffix}"):
        assert load(packed).instance.population.tolist() == [50, 50]


@pytest.mark.parametrize("name", ["r.osm", "r.gpx", "r.kml"])
def test_roads_in_any_format_and_packing(tmp_path, villages, name):
    bent = [(0, 0), (0, 1), (2, 1), (2, 0)]
    path = tmp_path / name
    osm(path, [bent]) if name == "r.osm" else layer(path, on_map([LineString(bent)]))
    for packed in packings(path):
        assert walks(load(villages, roads=packed))["ab"] == pytest.approx(4, abs=1e-3)


@pytest.mark.parametrize(
    ("content", "what"),
    [
        (b"PAR1\x15\x04", "a Parquet file"),
        (b"7z\xbc\xaf\x27\x1c", "a 7z archive"),
        (b"\x89HDF\r\n", "a NetCDF or HDF raster"),
        (b"<!DOCTYPE html>\n<html><body>Sign in", "a web page"),
        (b'{"type":"Topology","objects":{}}', "a TopoJSON file"),
        (b'{"version":0.6,"generator":"x","elements":[]}', "Overpass's own JSON"),
        (b'<?xml version="1.0"?><ogr:FeatureCollection>', "a GML file"),
        (b'{"error":{"code":499,"message":"Token Required"}}', "a server's error.*Token Required"),
        (gzip.compress(b"%PDF-1.4", mtime=0), "a PDF"),
    ],
)
def test_another_format_is_named(tmp_path, villages, content, what):
    (path := tmp_path / "download").write_bytes(content)
    for given in ({"villages": path}, {"villages": villages, "roads": path}):
        with pytest.raises(InputError, match=f"download.* is {what}"):
            load(**given)


def test_an_archive_is_held_to_the_limits_and_to_its_folder(tmp_path, villages, monkeypatch):
    roads = layer(tmp_path / "r.geojson", [WEST, EAST])
    with zipfile.ZipFile(tmp_path / "r.zip", "w") as archive:
        archive.writestr(f"../../..{tmp_path}/out.geojson", roads.read_bytes())
    assert (
        walks(load(villages, roads=tmp_path / "r.zip")) and not (tmp_path / "out.geojson").exists()
    )
    monkeypatch.setattr(limits, "LAYER_BYTES", 100)
    for packed in [*packings(roads)][1:]:
        with pytest.raises(InputError, match="once unpacked, and the limit is 100"):
            load(villages, roads=packed)


def test_no_file_makes_us_fetch_what_it_names(tmp_path, villages):
    fetched = []

    class Recorder(http.server.BaseHTTPRequestHandler):
        def log_message(self, *_):
            fetched.append(self.path)

    server = http.server.HTTPServer(("127.0.0.1", 0), Recorder)
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    url = f"http://127.0.0.1:{server.server_port}/x"
    virtual = f'<OGRVRTDataSource><OGRVRTLayer name="r"><SrcDataSource>{url}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>'  # fmt: skip # noqa: E501
    link = {"type": "link", "properties": {"href": url}}
    texts = [
        virtual,
        f"<kml></kml>{virtual}",
        f"<kml><Document><NetworkLink><Link><href>{url}</href></Link></NetworkLink></Document></kml>",
        json.dumps({"type": "FeatureCollection", "crs": link, "features": []}),
        json.dumps(
            {
                "geometryType": "esriGeometryPolyline",
                "spatialReference": {"wkt": url},
                "features": [],
            }
        ),
    ]
    try:
        for text in texts:
            (tmp_path / "r.kml").write_text(text, "utf-8")
            with pytest.raises(InputError):
                load(villages, roads=tmp_path / "r.kml")
    finally:
        server.shutdown()
        server.server_close()
    assert not fetched


def test_a_zip_of_a_raster_and_a_layer_is_not_guessed(tmp_path):
    files = raster(tmp_path / "p.tif", np.ones((2, 2))), layer(tmp_path / "aoi.shp", POINTS)
    with pytest.raises(InputError, match="holds a raster and a layer"):
        load(zipped(tmp_path / "both.zip", *files))


def test_one_of_several_layers_is_not_guessed(tmp_path, villages):
    path = tmp_path / "project.gpkg"
    layer(path, on_map([box(1, -1, 3, 1)]), name="camps")
    layer(path, on_map([box(3, -1, 5, 1)]), name="flood", geometry_type="Unknown")
    layer(path, [WEST], name="lines", geometry_type="Unknown")
    with pytest.raises(Question, match="'camps', 'flood' is meant") as asked:
        load(villages, closed=path)
    assert (asked.value.option, asked.value.prefix) == ("sheet", "closed=")
    assert load(villages, closed=path, sheet=("closed=Flood",)).instance.sites.ids == ("a", "b")
    both = ("closed=flood", "closed=camps")
    assert load(villages, closed=path, sheet=both).instance.sites.ids == ("a",)


def test_the_files_of_a_zip_are_chosen_as_layers_are(tmp_path, villages):
    def ways(*names, **options):
        files = [
            layer(tmp_path / f"{n}.shp", [line])
            for n, line in zip(names, (WEST, EAST), strict=True)
        ]
        files.append(layer(tmp_path / "roads_polygons.shp", on_map([box(0, 0, 1, 1)])))
        inputs = load(villages, roads=zipped(tmp_path / "t.zip", *files), off_road=9, **options)
        return {"ab", "bc"} & {*walks(inputs)}, str(inputs.notes)

    found, notes = ways("highways", "railroads")
    assert found == {"ab"} and "and not 'railroads'" in notes
    for names in (("main", "railroads"), ("gis_roads", "gis_paths")):
        with pytest.raises(Question, match="--sheet roads=NAME"):
            ways(*names)
    assert ways("main", "minor", sheet=("roads=main", "roads=minor"))[0] == {"ab", "bc"}


def test_a_workbooks_other_sheets_are_named(tmp_path):
    path = tmp_path / "plan.xlsx"
    path.write_bytes(
        as_xlsx(
            **{"Main ": TABLES["villages"], "Sites": TABLES["sites"], "Besoins": TABLES["demand"]}
        )
    )
    notes = str(load(path, sheet=("Main",)).notes)
    assert "as --sites too" in notes and "as --demand too" in notes
    assert "--sites" not in str(load(path, sheet=("Main",), sites=path).notes)
    path.write_bytes(as_xlsx(Villages=TABLES["villages"], Schools=TABLES["sites"]))
    assert "and not 'Schools'" in str(load(path).notes)
    path.write_bytes(as_xlsx(Sites=TABLES["sites"], Schools=TABLES["sites"]))
    villages = table(tmp_path / "v.csv", PLACES)
    assert "and not 'Schools'" in str(load(villages, sites=path).notes)


@pytest.mark.parametrize(
    ("flood", "left"),
    [
        # The outline runs in to a dry patch round b, and touches itself on the way out.
        (Polygon([(1, -2), (5, -2), (5, 2), (2, 2), (2.5, -1), (1.5, -1), (2, 2), (1, 2)]), "ab"),
        (Polygon([(1, -1), (5, 1), (5, -1), (1, 1)]), "a"),
        (MultiPolygon([box(1, -1, 3, 1), box(1.5, -2, 5, 2)]), "a"),
    ],
)
def test_an_invalid_flood_is_repaired(tmp_path, villages, flood, left):
    inputs = load(villages, closed=layer(tmp_path / "f.geojson", [on_map(flood)]))
    assert inputs.instance.sites.ids == tuple(left)
    assert "1 invalid polygon repaired" in str(inputs.notes)


def test_a_building_with_no_area_is_still_a_site(tmp_path, villages):
    flat = on_map(Polygon([(2, 0), (2.001, 0), (2, 0), (2, 0)]))
    sites = layer(tmp_path / "s.geojson", [flat], id=["s"], capacity=[9])
    assert walks(load(villages, sites=sites))["as"] == pytest.approx(2, abs=0.002)


@pytest.mark.parametrize(
    ("fields", "where"),
    [
        ({"gridcode": [1, 0]}, "closed.gridcode!=0"),
        ({"notation": ["Flooded area", "Not analysed"]}, "closed.notation!=Not analysed"),
        ({"objet": ["crue", "emprise"]}, "closed.objet!=emprise"),
    ],
)
def test_dry_land_in_a_flood_file(tmp_path, villages, fields, where):
    flood = layer(tmp_path / "f.geojson", on_map([box(3, -1, 5, 1), box(1, -2, 6, 2)]), **fields)
    assert f'give --where "{where}"' in " ".join(load(villages, closed=flood).notes)
    inputs = load(villages, closed=flood, where=(where,))
    assert inputs.instance.sites.ids == ("a", "b") and "give --where" not in str(inputs.notes)


def test_a_bad_date_and_zeros_for_blanks(tmp_path, villages):
    dates = np.array(["2021-02-28"] * 3, dtype="datetime64[D]")
    path = layer(
        tmp_path / "s.shp", POINTS, id=[*"stu"], seen=dates, cost=[0, 5, 5], capacity=[9, 0, 9]
    )
    dbf = path.with_suffix(".dbf")
    dbf.write_bytes(dbf.read_bytes().replace(b"20210228", b"20210231", 1))
    inputs = load(villages, sites=path)
    assert inputs.instance.capacity.tolist() == [9, 0, 9]
    for words in (
        "'seen' was not read",
        "cost of 0 is taken as it stands for 's'",
        "capacity of 0",
    ):
        assert words in " ".join(inputs.notes)


@pytest.mark.parametrize(
    ("written", "stated", "given", "noted"),
    [
        ("cp1252", None, None, True),
        ("cp1252", "UTF-8", None, True),
        ("utf-8", "1252", None, False),
        ("cp850", "1252", "cp850", False),
        ("cp850", "CP850", None, False),
    ],
)
def test_a_shapefiles_names_whatever_it_states(tmp_path, written, stated, given, noted):
    path = layer(tmp_path / "v.shp", POINTS, name_=["1" * 9, "2" * 9, "3" * 9], population=[1] * 3)
    content = path.with_suffix(".dbf").read_bytes()
    for digit, name in zip(b"123", NAMES, strict=True):
        content = content.replace(bytes([digit]) * 9, name.encode(written).ljust(9))
    path.with_suffix(".dbf").write_bytes(content)
    path.with_suffix(".cpg").write_text(stated, "ascii") if stated else path.with_suffix(
        ".cpg"
    ).unlink()
    inputs = load(path, encoding=given)
    assert inputs.instance.villages.names == tuple(NAMES)
    assert ("--encoding" in str(inputs.notes)) == noted


def test_names_that_were_garbled_before_are_noted(tmp_path):
    path = layer(tmp_path / "v.shp", [Point(10, 0)], name_=["SÃ©tam"], population=[1])
    assert "garbled when it was written" in str(load(path).notes)
