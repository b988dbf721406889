"""A raster of people as the villages."""

import numpy as np
import pytest
from maps import degrees, layer, load, on_map, osm, raster
from shapely import box

from podplan.errors import InputError
from podplan.model.instance import UNLIMITED
from podplan.reading.geo import raster as reading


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
