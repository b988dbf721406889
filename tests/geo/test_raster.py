"""A raster of people as the villages."""

import numpy as np
import pytest
import rasterio
from maps import degrees, layer, load, on_map, osm, raster
from shapely import box

from podplan.errors import InputError
from podplan.model.instance import UNLIMITED
from podplan.reading.geo import raster as reading
from podplan.reading.questions import Question


@pytest.fixture
def people():
    """Pixels of 100 m, so that a cell is ten by ten."""
    values = np.zeros((20, 30), dtype="float32")
    values[0, 0], values[4, 8], values[15, 25] = 30, 10, 7
    return values


@pytest.mark.parametrize("nodata", [-99999, np.nan, 65535])
def test_a_cell_lies_at_its_peoples_centre(tmp_path, people, nodata):
    people[people == 0] = nodata
    instance = load(raster(tmp_path / "p.tif", people, nodata=nodata)).instance
    assert instance.villages.ids == ("r1c1", "r2c3") and instance.population.tolist() == [40, 7]
    centres = degrees([(0.25, -0.15), (2.55, -1.55)])
    assert instance.villages.points == pytest.approx(centres, abs=1e-6)


@pytest.mark.parametrize("cell_km", [0.05, 0.3, 1, 1000])
@pytest.mark.parametrize("tiles", [{}, {"tiled": True, "blockxsize": 16, "blockysize": 16}])
def test_windows_change_nothing_and_the_total_is_kept(tmp_path, monkeypatch, cell_km, tiles):
    values = np.random.default_rng(0).exponential(0.2, (37, 41))
    path = raster(tmp_path / "p.tif", values, **tiles)
    whole = load(path, cell_km=cell_km, radius_km=0.1).instance
    monkeypatch.setattr(reading, "_WINDOW_SIDE", 16)
    pieces = load(path, cell_km=cell_km, radius_km=0.1).instance
    assert whole.population.sum() == round(values.sum()) and whole.population.min() > 0
    assert pieces.villages.ids == whole.villages.ids
    assert (pieces.population == whole.population).all()
    assert pieces.villages.points == pytest.approx(whole.villages.points, abs=2e-6)


def test_a_cell_is_measured_on_the_ground(tmp_path):
    # At 60° north, 200 m of Web Mercator are 100 m.
    path = raster(tmp_path / "p.tif", np.ones((20, 20)), "EPSG:3857", 200, (0, 8_399_738))
    instance = load(path).instance
    assert instance.population.tolist() == [100] * 4
    assert instance.villages.points[:, 1] == pytest.approx([60] * 4, abs=0.02)


def test_areas_take_the_pixels_in_them(tmp_path, people, monkeypatch):
    monkeypatch.setattr(reading, "_WINDOW_SIDE", 8)
    shapes = on_map([box(0.5, -1, 2, 0), box(2, -2, 3, 0)])
    areas = layer(tmp_path / "a.geojson", shapes, zone=["one", "two"])
    instance = load(raster(tmp_path / "p.tif", people), areas=areas, group="zone").instance
    assert instance.population.tolist() == [10, 7]
    assert instance.villages.groups == instance.sites.groups == ("one", "two")


def test_cells_are_named_after_the_nearest_place(tmp_path, people):
    places = [("Sétam", (0.3, -0.1)), ("Far", (9, 0))]
    roads = osm(tmp_path / "r.osm", [[(0, 0), (3, 0)]], places)
    names = load(raster(tmp_path / "p.tif", people), roads=roads).instance.villages.names
    assert names == ("Sétam", "Sétam (SE 2.7 km)")


@pytest.mark.parametrize(
    ("given", "capacity"),
    [({}, [UNLIMITED] * 2), ({"capacity": 50}, [50, 50]), ({"capacity_factor": 3.0}, [120, 21])],
)
def test_cells_have_no_limit_unless_one_is_given(tmp_path, people, given, capacity):
    assert load(raster(tmp_path / "p.tif", people), **given).instance.capacity.tolist() == capacity


def test_a_mark_for_no_data_that_is_not_declared(tmp_path, people):
    people[1, 1] = -99999
    inputs = load(raster(tmp_path / "p.tif", people))
    assert inputs.instance.population.sum() == 47 and "1 pixel below zero" in str(inputs.notes)
    people[1, 1] = 3e38
    with pytest.raises(InputError, match="mark for no data"):
        load(raster(tmp_path / "p.tif", people))


def test_what_is_refused(tmp_path, people, monkeypatch):
    path = tmp_path / "p.tif"
    with pytest.raises(InputError, match="states no coordinate system"):
        load(raster(path, people, crs=None))
    assert load(path, crs="EPSG:4326").instance.population.sum() == 47
    with pytest.raises(InputError, match="EPSG:32633 its pixels are under a metre"):
        load(path, crs="EPSG:32633")
    with pytest.raises(InputError, match="3 bands"):
        load(raster(path, [people] * 3))
    with pytest.raises(InputError, match="holds no people"):
        load(raster(path, 0 * people))
    with pytest.raises(InputError, match="--group needs --areas"):
        load(raster(path, people), group="zone")
    with pytest.raises(InputError, match="nobody within"):
        load(path, areas=layer(tmp_path / "a.geojson", on_map([box(50, 50, 51, 51)])))
    monkeypatch.setattr(reading, "PLACES", 1)
    with pytest.raises(InputError, match=r"2 cells have people.*--cell-km 3"):
        load(path)


def described(path, unit="", **tags):
    with rasterio.open(path, "r+") as file:
        file.units = [unit]
        file.update_tags(**tags)
    return path


@pytest.mark.parametrize(
    ("dtype", "mark", "declared"),
    [("uint16", 65535, None), ("int16", 32767, -9999), ("uint8", 255, None), ("float32", 9999, 0)],
)
def test_a_usual_mark_far_above_the_counts_holds_nobody(tmp_path, people, dtype, mark, declared):
    people[10:13, 3] = mark
    inputs = load(raster(tmp_path / "p.tif", people.astype(dtype), nodata=declared))
    assert inputs.instance.population.tolist() == [40, 7]
    assert f"{mark} stands in 3 pixels, and no other more than 30" in str(inputs.notes)


def test_a_count_that_only_looks_like_a_mark_is_kept(tmp_path, people):
    people[0, 0] = 255
    assert load(raster(tmp_path / "p.tif", people)).instance.population.sum() == 272
    people[0, 1:3] = 255, 200
    inputs = load(raster(tmp_path / "p.tif", people))
    assert inputs.instance.population.sum() == 727 and "Is that its mark" in str(inputs.notes)


@pytest.mark.parametrize(
    ("unit", "tags", "total"),
    [
        ("people/km2", {}, 400),
        ("", {"TIFFTAG_IMAGEDESCRIPTION": "Persons per square kilometer"}, 400),
        ("", {"units": "inhabitants per hectare"}, 40_000),
        ("people per pixel", {"title": "Population density"}, 40_000),
    ],
)
def test_densities_are_multiplied_by_the_area(tmp_path, unit, tags, total):
    # Pixels of a hectare, on a projection that keeps areas.
    path = raster(tmp_path / "p.tif", np.full((20, 20), 100.0), "EPSG:6933", 100, (1e6, 5e6))
    assert load(described(path, unit, **tags)).instance.population.sum() == total
    assert load(path, pixel_unit="people").instance.population.sum() == 40_000


def test_a_density_with_no_unit_is_asked_for(tmp_path, people):
    with pytest.raises(Question, match="--pixel-unit"):
        load(described(raster(tmp_path / "p.tif", people), title="Densité de population"))
    assert "--pixel-unit" in str(load(raster(tmp_path / "mwi_pd_2020.tif", people)).notes)


def test_counts_may_have_a_colour_table(tmp_path, people):
    with rasterio.open(raster(tmp_path / "p.tif", people.astype("uint8")), "r+") as file:
        file.write_colormap(1, {0: (0, 0, 0), 30: (255, 0, 0)})
    assert load(tmp_path / "p.tif").instance.population.tolist() == [40, 7]


def test_a_cell_is_divided_between_its_districts(tmp_path):
    values = np.ones((10, 20))
    values[:, 7:12] = 3
    shapes = on_map([box(0, -1, 0.7, 0), box(0.7, -1, 1.2, 0), box(1.2, -1, 2, 0)])
    areas = layer(tmp_path / "a.geojson", shapes, ward=["Host", "Camp", "Host"])
    path = raster(tmp_path / "p.tif", values)
    instance = load(path, areas=areas, group="ward").instance
    found = zip(instance.villages.ids, instance.villages.groups, instance.population, strict=True)
    assert sorted(found) == [
        ("r1c1", "Camp", 90),
        ("r1c1-2", "Host", 70),
        ("r1c2", "Host", 80),
        ("r1c2-2", "Camp", 60),
    ]
    assert load(path, areas=areas).instance.population.tolist() == [160, 140]


def test_areas_read_a_part_of_the_world_at_100_metres(tmp_path):
    # The size and the projection of GHS-POP, whose corners lie off the globe. 10° E is at 1,002 km.
    size = {"width": 360_820, "height": 180_000, "count": 1, "dtype": "float32", "nodata": -200}
    tiles = {"tiled": True, "blockxsize": 1024, "blockysize": 1024, "sparse_ok": True}
    place = {"crs": "ESRI:54009", "transform": rasterio.Affine(100, 0, -18_041_000, 0, -100, 9e6)}
    with rasterio.open(tmp_path / "w.tif", "w", "GTiff", **size, **tiles, **place) as file:
        file.write(np.ones((1, 5, 5)), window=((89_990, 89_995), (190_430, 190_435)))
    areas = layer(tmp_path / "a.geojson", on_map([box(-5, -5, 5, 5)]))
    assert load(tmp_path / "w.tif", areas=areas).instance.population.sum() == 25
