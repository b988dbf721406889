"""Times over hills and land cover, against arithmetic on paper, SciPy and WHO's AccessMod."""

import math
import zipfile

import numpy as np
import pandas as pd
import pytest
import rasterio
from maps import KM, layer, load, on_map, osm, raster, table, walks
from planner import EXAMPLE, csv_records, podplan
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra
from shapely import LineString, box

from podplan.errors import InputError
from podplan.reading.geo import limits
from podplan.reading.terrain import relief

# The rasters have pixels of 100 m, whose centres are at x = -1, -0.9, ... 7 and y = 3, 2.9, ... -3.
Y, X = np.round(np.mgrid[30:-31:-1, -10:71] / 10, 1)
ENDS = {"a": (0, 0), "b": (4, 0)}
ROAD = [[(-1, 0), (0, 0), (4, 0), (7, 0)]]
# Minutes for a km at 4 km/h: level, and up and down a slope of 10%.
LEVEL, UP, DOWN = 15, 15 * math.exp(3.5 * 0.15 - 0.175), 15 * math.exp(3.5 * 0.05 - 0.175)
ROOT2 = math.sqrt(2)
MALAWI = EXAMPLE.parents[1] / "shared" / "data" / "malawi"


def near(minutes):
    return pytest.approx(minutes, abs=0.02)


class Region:
    """Writes the files of one run, and reads them."""

    def __init__(self, folder):
        self.folder, self.lon = folder, 10

    def grid(self, name, values, **profile):
        corner = (self.lon - 1.05 * KM, 3.05 * KM)
        values = np.broadcast_to(values, X.shape).copy()
        return raster(self.folder / f"{name}.tif", values, corner=corner, **profile)

    def minutes(self, places=ENDS, *, heights=None, cover=None, ways=(), closed=(), **options):
        if heights is not None:
            options["elevation"] = self.grid("heights", heights)
        if cover is not None:
            options["land_cover"] = self.grid("cover", cover)
            rows = options.get("speeds", "1,4,walking\n2,2,walking\n3,20,motorized\n9,0,walking")
            options["speeds"] = self.folder / "speeds.csv"
            options["speeds"].write_text("class,speed,mode\n" + rows, encoding="utf-8")
        if ways:
            options["roads"] = osm(self.folder / "roads.osm", ways, lon=self.lon)
        if closed:
            options["closed"] = layer(self.folder / "flood.geojson", on_map(closed, self.lon))
        self.villages = table(self.folder / "villages.csv", places, self.lon)
        self.inputs = load(self.villages, **{"minutes": 130, "trip": "to-site"} | options)
        self.notes = "\n".join(self.inputs.notes)
        pace = self.inputs.instance.minutes_per_km
        return {pair: km * pace for pair, km in walks(self.inputs).items()}


@pytest.fixture
def region(tmp_path):
    return Region(tmp_path)


SURFACES = {"open ground": {}, "road": {"ways": ROAD}, "cover": {"cover": 1}}
SURFACES["road over cover"] = {"cover": 2, "ways": ROAD}


@pytest.mark.parametrize("lon", [10, 179.98])
@pytest.mark.parametrize("surface", SURFACES.values(), ids=SURFACES)
def test_a_ramp_both_ways(region, surface, lon):
    region.lon = lon
    found = region.minutes(heights=100 * X + 100, **surface)
    assert found == near({"aa": 0, "ab": 4 * UP, "ba": 4 * DOWN, "bb": 0})
    found = region.minutes(heights=100 * X + 100, trip="round", **surface)
    assert (found["ab"], found["ba"]) == near((2 * (UP + DOWN),) * 2)


@pytest.mark.parametrize("surface", SURFACES.values(), ids=SURFACES)
def test_searches_from_the_sites_still_time_the_way_to_them(region, surface):
    sites = table(region.folder / "sites.csv", {"s": (2, 0)})
    found = region.minutes(heights=100 * X, sites=sites, capacity=9, **surface)
    assert found == near({"as": 2 * UP, "bs": 2 * DOWN})


@pytest.mark.parametrize("surface", SURFACES.values(), ids=SURFACES)
def test_the_reach_holds_the_mean_though_one_way_takes_longer(region, surface):
    mean = 2 * (UP + DOWN)
    assert "ab" in region.minutes(heights=100 * X, trip="round", minutes=mean + 0.1, **surface)
    assert "ab" not in region.minutes(heights=100 * X, trip="round", minutes=mean - 0.1, **surface)
    # A gentle descent is faster than level ground, so it leads beyond minutes × speed.
    found = region.minutes(heights=-50 * X + 400, minutes=51, **surface)
    assert found["ab"] == near(60 * math.exp(-0.175))


def test_a_leg_to_a_way_climbs_too(region):
    found = region.minutes({"a": (0, -1), "b": (4, 0)}, heights=100 * Y, ways=ROAD)
    assert (found["ab"], found["ba"]) == near((1.5 * UP + 4 * LEVEL, 1.5 * DOWN + 4 * LEVEL))


def test_level_open_ground_is_crossed_in_a_straight_line(region):
    places = {"a": (0.03, 0.02), "b": (4.03, 1.72)}
    assert region.minutes(places, heights=5.0)["ab"] == near(LEVEL * math.hypot(4, 1.7))
    assert region.minutes(places, heights=5.0, detour=1.3)["ab"] == near(19.5 * math.hypot(4, 1.7))


@pytest.mark.parametrize("surface", [{}, {"cover": 1}])
def test_a_ridge_is_crossed_at_its_pass(region, surface):
    ridge = np.where(X == 2, 400.0, 0)
    found = region.minutes(heights=np.where(Y == 2, 0, ridge), **surface)
    assert found["ab"] == near(4 * ROOT2 * LEVEL)
    assert "ab" not in region.minutes(heights=ridge, **surface)


def test_only_walkers_are_slowed_and_a_step_is_half_in_each_cell(region):
    found = region.minutes(heights=100 * X, cover=np.where(X <= 1, 1, 3))
    assert (found["ab"], found["ba"]) == near((1.05 * UP + 2.95 * 3, 1.05 * DOWN + 2.95 * 3))


@pytest.mark.parametrize("water", [0, 9])
def test_a_lake_is_walked_round(region, water):
    lake = (abs(X - 2) <= 0.5) & (abs(Y) < 1)
    # Out to y = 1 and back by diagonals, and 2 km straight.
    assert region.minutes(cover=np.where(lake, water, 1))["ab"] == near((2 * ROOT2 + 2) * LEVEL)
    assert "ab" not in region.minutes(cover=np.where(X == 2, water, 1))


def test_a_place_on_a_barrier_moves_to_the_nearest_cell(region):
    places = ENDS | {"c": (4.1, 0), "d": (5, 0)}
    found = region.minutes(places, cover=np.where(X > 4, 0, 1))
    # The first cell's diagonal is free, and the rest is walked off the road.
    assert (found["ca"], found["da"]) == near((60, 60 + 1.5 * (1 - 0.1 * ROOT2) * LEVEL))
    assert found["dd"] == 0
    assert "moved by up to 1 km to the nearest cell that can be crossed: 2 villages" in region.notes


def test_a_place_far_off_the_raster_reaches_only_itself(region):
    found = region.minutes(ENDS | {"c": (40, 0)}, cover=1)
    assert [pair for pair in found if "c" in pair] == ["cc"]
    assert "no cell in reach that can be crossed: 1 village with 100 people, 'c'" in region.notes


def test_a_road_is_laid_over_the_cover_and_bridges_its_river(region):
    cover, places = np.where(X == 2, 0, 2), {"a": (0, 0), "b": (4, 0), "c": (4, 1)}
    found = region.minutes(places, cover=cover, ways=ROAD)
    assert (found["ab"], found["cb"]) == near((60, 30))
    # To leave the road one diagonal early saves 0.1 × (15 + 30) and costs 0.1 × 30 × √2 minutes.
    assert found["ac"] == near(3 * LEVEL + 30 * ROOT2)
    roads = [(ROAD[0], {"highway": "primary"})]
    found = region.minutes(heights=100 * X, cover=cover, ways=roads, speeds="2,2,\nroad,40,car")
    assert found["ab"] == near(6)


@pytest.mark.parametrize("surface", [{"cover": 1}, {"heights": 0.0}, {"cover": 1, "ways": ROAD}])
def test_a_closure_is_a_barrier_even_between_two_centres(region, surface):
    assert "ab" not in region.minutes(closed=[box(2.02, -9, 2.04, 9)], **surface)
    found = region.minutes(closed=[box(1.95, -9, 2.05, 1.94)], **surface)
    assert found["ab"] == near(4 * ROOT2 * LEVEL)


@pytest.mark.parametrize("surface", [{}, {"cover": 2}])
@pytest.mark.parametrize(("tag", "relief"), [("bridge", -1), ("tunnel", 1)])
def test_bridges_and_tunnels_do_not_follow_the_ground(region, surface, tag, relief):
    heights = 500 + 100 * X + relief * 300 * (1 - abs(X - 2)).clip(0)
    span = {"highway": "primary", tag: "yes"}
    ways = [[(0, 0), (1, 0)], ([(1, 0), (2, 0)], span), ([(2, 0), (3, 0)], span), [(3, 0), (4, 0)]]
    found = region.minutes(heights=heights, ways=ways, **surface)
    assert (found["ab"], found["ba"]) == near((4 * UP, 4 * DOWN))


@pytest.mark.parametrize("surface", [{"heights": 0.0}, {"cover": 1, "speeds": f"1,{4 / 3},"}])
def test_nobody_joins_a_tunnel_half_way(region, surface):
    tunnel = [([(0, 0), (4, 0)], {"highway": "primary", "tunnel": "yes"})]
    found = region.minutes(ENDS | {"c": (0.5, 0)}, ways=tunnel, off_road=3, **surface)
    assert (found["ab"], found["cb"]) == near((60, 0.5 * 45 + 60))


def test_noise_in_the_heights_hardly_slows_a_level_road(tmp_path):
    noise = np.random.default_rng(0).normal(100, 3, (40, 200))
    corner = (10 - 0.5 * KM, 0.6 * KM)
    heights = raster(tmp_path / "h.tif", noise, pixel=0.03 * KM, corner=corner)
    villages, roads = table(tmp_path / "v.csv", ENDS), osm(tmp_path / "r.osm", ROAD)
    # From pixel to pixel the slopes are 14%, which would add a third.
    assert 4 < walks(load(villages, roads=roads, elevation=heights, minutes=90))["ab"] < 4.08


@pytest.mark.parametrize("option", ["friction", "land_cover"])
def test_a_raster_in_degrees_far_from_the_equator(tmp_path, option):
    value = 0.015 if option == "friction" else 1
    path = raster(tmp_path / "r.tif", np.full((21, 21), value), pixel=0.01, corner=(9.895, 60.105))
    (tmp_path / "speeds.csv").write_text("class,speed\n1,4", encoding="utf-8")
    villages = tmp_path / "villages.csv"
    rows = "id,lon,lat,population\na,10,60,1\nb,10.1,60,1\nc,10,60.1,1\nd,10.01,60.01,1"
    villages.write_text(rows, encoding="utf-8")
    speeds = {"speeds": tmp_path / "speeds.csv"} if option == "land_cover" else {}
    km = walks(load(villages, minutes=300, **{option: path}, **speeds))
    # At 60° a degree of longitude is half as long as one of latitude.
    expected = 11.1195 * np.array([0.5, 1, 0.1 * math.hypot(0.5, 1)])
    assert [km["ab"], km["ac"], km["ad"]] == pytest.approx(expected, rel=1e-3)


def test_mercators_metres_are_not_the_grounds(tmp_path):
    y = 6378137 * math.log(math.tan(math.radians(75)))
    values = np.full((21, 41), 0.015)
    path = raster(tmp_path / "r.tif", values, "EPSG:3857", 200, (-100, y + 2100))
    villages = tmp_path / "villages.csv"
    rows = f"id,lon,lat,population\na,0,60,1\nb,{math.degrees(8000 / 6378137)},60,1"
    villages.write_text(rows, encoding="utf-8")
    assert walks(load(villages, friction=path, minutes=300))["ab"] == pytest.approx(4, rel=2e-3)


@pytest.mark.parametrize("mark", [-32768, -9999, np.nan])
@pytest.mark.parametrize("surface", SURFACES.values(), ids=SURFACES)
def test_a_void_is_filled_from_its_edges(region, surface, mark):
    heights = np.where(abs(X - 2) < 0.25, mark, 100 * X)
    assert region.minutes(heights=heights, **surface)["ab"] == pytest.approx(4 * UP, rel=0.005)


def test_feet_are_converted_where_the_file_states_them(region):
    path = region.grid("feet", 100 * X / 0.3048)
    with rasterio.open(path, "r+") as file:
        file.units = ("ft",)
    assert region.minutes(elevation=path, ways=ROAD)["ab"] == near(4 * UP)


def test_a_second_tile_is_believed_where_the_first_has_a_void(region):
    hill = 100 * (1 - abs(X - 2)).clip(0)
    first, second = region.grid("first", np.where(hill > 0, np.nan, 0)), region.grid("second", hill)
    assert region.minutes(elevation=first, ways=ROAD)["ab"] == near(4 * LEVEL)
    both = region.minutes(elevation=(first, second), ways=ROAD)["ab"]
    assert both == pytest.approx(2 * LEVEL + UP + DOWN, rel=0.015)


def test_tiles_of_srtm_as_they_are_downloaded(tmp_path):
    """Two tiles meet at 11° E, on a ramp of 9 m to a pixel of 3 arc seconds, with a void."""
    tiles = []
    for name, first in (("N00E010", -1200), ("N00E011", 0)):
        metres = np.tile(1000 + 9 * (first + np.arange(1201)).clip(-99, 99), (1201, 1))
        metres[595:605, 5:8] = -32768
        tiles.append(tmp_path / f"{name}.SRTMGL3.hgt.zip")
        with zipfile.ZipFile(tiles[-1], "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(f"{name}.hgt", metres.astype(">i2").tobytes())
    villages = tmp_path / "villages.csv"
    villages.write_text("id,lon,lat,population\na,10.98,0.5,1\nb,11.02,0.5,1", encoding="utf-8")
    km = 0.04 / KM
    inputs = load(villages, elevation=tiles, minutes=200, trip="to-site")
    assert walks(inputs)["ab"] == pytest.approx(km * math.exp(3.5 * 0.432 / km), rel=0.005)
    assert [*inputs.sources] == ["villages", "elevation", "elevation 2"]
    notes = "".join(load(villages, elevation=tiles[0], minutes=200).notes)
    assert "Outside --elevation, and taken to be level: 1 village" in notes


@pytest.mark.parametrize("seed", range(4))
def test_times_on_random_ground_are_scipys(region, seed):
    rng = np.random.default_rng(seed)
    cover = rng.choice([0, 1, 2, 3], X.shape, p=[0.2, 0.4, 0.3, 0.1])
    heights = rng.integers(0, 25, X.shape).astype(float)
    cells = rng.choice(np.flatnonzero(cover), 8, replace=False)
    places = {name: (X.flat[k], Y.flat[k]) for name, k in zip("abcdefgh", cells, strict=True)}
    arcs = []
    for step in [(0, 1), (1, 0), (1, 1), (1, -1), (0, -1), (-1, 0), (-1, -1), (-1, 1)]:
        start = np.argwhere(cover)
        start = start[((start + step >= 0) & (start + step < X.shape)).all(axis=1)]
        a, b = (np.ravel_multi_index(each.T, X.shape) for each in (start, start + step))
        a, b, km = a[cover.flat[b] > 0], b[cover.flat[b] > 0], 0.1 * math.hypot(*step)
        factor = np.exp(0.175 - 3.5 * abs((heights.flat[b] - heights.flat[a]) / km / 1000 + 0.05))
        kmh = [np.choose(cover.flat[k], [0, 4 * factor, 2 * factor, 20]) for k in (a, b)]
        arcs.append((a, b, 30 * km / kmh[0] + 30 * km / kmh[1]))
    a, b, minutes = map(np.concatenate, zip(*arcs, strict=True))
    there = dijkstra(coo_array((minutes, (a, b)), (X.size,) * 2), indices=cells)[:, cells]
    for trip, times in (("to-site", there), ("round", (there + there.T) / 2)):
        expected = {[*places][i] + [*places][j]: times[i, j] for i, j in np.argwhere(times <= 50)}
        found = region.minutes(places, heights=heights, cover=cover, trip=trip, minutes=50)
        assert found == near(expected) and 8 < len(found) < 64


def test_a_fast_road_far_from_every_place_is_read(tmp_path):
    """The only way round a wall leads 20 km north, where walkers would never get."""
    values = np.full((210, 41), -1.0)
    values[:, [0, -1]] = values[9] = 0.0006
    path = raster(tmp_path / "f.tif", values, corner=(10 - 0.05 * KM, 20.95 * KM))
    with pytest.raises(InputError, match="other units"):
        load(table(tmp_path / "v.csv", ENDS), friction=raster(tmp_path / "g.tif", values / 9))
    km = walks(load(table(tmp_path / "v.csv", ENDS), friction=path, minutes=30))["ab"]
    assert 15 * km == near(0.6 * (44 - 0.4 + 0.2 * ROOT2))


@pytest.mark.skipif(not MALAWI.is_dir(), reason="needs ../shared")
def test_times_agree_with_accessmod(tmp_path):
    files = {
        "--land-cover": "landcover_merged.tif",
        "--speeds": "speeds.csv",
        "--elevation": "dem.tif",
    }
    words = [word for flag, name in files.items() for word in (flag, MALAWI / name)]
    words += ["--column", "population=capacity", "--column", "id=cat", "--trip", "to-site"]
    podplan("prepare", MALAWI / "facilities.gpkg", *words, "--minutes", 2000, "--out", tmp_path)
    ours = pd.read_csv(tmp_path / "distances.csv").set_index(["village", "site"]).minutes
    theirs = pd.read_csv(MALAWI / "referral_times.csv").set_index(["from__cat", "to__cat"]).time_m
    assert len(theirs) == 90
    assert np.ceil(ours[theirs.index]).tolist() == theirs.tolist()


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"heights": 9000.0 + X}, "height of 8,999, which cannot be in metres"),
        ({"heights": -20000.0}, "cannot be in metres"),
        ({"heights": np.nan}, "has no height at any village. Is it of another region"),
        ({"cover": np.where(X > 2, 7, 1)}, "has no speed for class 7 of"),
        ({"cover": 0.015}, "give it as --friction"),
        ({"cover": 0}, "no cell that can be crossed"),
        ({"cover": 1, "speeds": "1,4,swimming"}, "row 2, column 'mode': 'swimming' is not a mode"),
        ({"cover": 1, "speeds": "1,4,\n1,5,"}, "class '1' has another speed"),
        ({"cover": 1, "speeds": "forest,4,"}, "neither the whole number of a class"),
        ({"cover": 1, "speeds": "1,-4,"}, "row 2, column 'speed'"),
        ({"heights": 0.0, "minutes": None, "radius_km": 5}, "the reach is --minutes"),
        ({"land_cover": "x.tif"}, "--land-cover needs --speeds"),
        ({"cover": 1, "friction": "x.tif"}, "give only one"),
    ],
)
def test_what_cannot_be_meant_is_refused(region, given, cause):
    with pytest.raises(InputError, match=cause):
        region.minutes(**given)


@pytest.mark.parametrize("value", [15, 0.9, 4, 0.25, 0.00025])
def test_friction_in_other_units_is_refused(region, value):
    """These are 4 km/h in min/km, s/m, km/h, h/km and h/m."""
    with pytest.raises(InputError, match="Is it in other units"):
        region.minutes(friction=region.grid("friction", value))


def test_heights_in_centimetres_are_refused_though_none_is_too_high(region):
    places = {f"v{k}": (k / 4, 0) for k in range(12)}
    with pytest.raises(InputError, match="on slopes of 120% or more"):
        region.minutes(places, heights=1200 * X.clip(0, 5))


@pytest.mark.parametrize("option", ["elevation", "friction", "closed"])
def test_a_raster_of_another_region_is_refused(region, option):
    path = raster(region.folder / "far.tif", np.full((9, 9), 0.015), corner=(50, 20))
    with pytest.raises(InputError, match=r"another region\? It lies at latitude 19.99 to 20.00"):
        load(table(region.folder / "v.csv", ENDS), **{option: path})


@pytest.mark.parametrize("limit", ["TERRAIN_CELLS", "TERRAIN_VISITS"])
def test_too_fine_a_raster_is_refused(region, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 1000)
    with pytest.raises(InputError, match=r"the limit is 1,000\. Resample its cells of 100 m"):
        region.minutes(cover=1)


def test_prepare_writes_minutes_that_read_back(region):
    found = region.minutes(heights=100 * X, minutes=None, speed=5)
    assert "--minutes 72 was taken" in region.notes
    out, heights = region.folder / "out", region.folder / "heights.tif"
    words = "--elevation", heights, "--speed", 5, "--trip", "to-site", "--out", out
    assert "--minutes 72 --out" in podplan("prepare", region.villages, *words).out
    rows = csv_records(out / "distances.csv")
    assert {r["village"] + r["site"]: float(r["minutes"]) for r in rows} == near(found)


def test_a_layers_bridge_does_not_meet_the_road_beneath_it(region):
    lines = on_map([LineString([(0, 0), (4, 0)]), LineString([(2, -2), (2, 2)])])
    for bridge, meet in (("no", True), ("yes", False)):
        fields = {"highway": ["primary"] * 2, "bridge": ["no", bridge]}
        roads = layer(region.folder / "roads.geojson", lines, **fields)
        assert (
            "ab" in region.minutes({"a": (0, 0), "b": (2, 2)}, heights=0.0, roads=roads)
        ) == meet


def test_the_relief_shades_the_side_away_from_the_light(region, monkeypatch):
    def shades():
        drawn = region.inputs.instance.backdrop.relief
        with (
            rasterio.MemoryFile(drawn.png) as memory,
            pytest.warns(Warning),
            memory.open() as picture,
        ):
            return drawn, picture.read(1)

    region.minutes(heights=300 - 100 * abs(X - 2), minutes=15)
    drawn, picture = shades()
    assert drawn.bounds == pytest.approx(np.array([-2, -2, 6, 2]) * KM + (10, 0, 10, 0))
    assert 0 < picture[20, 30] < picture[20, 50]
    monkeypatch.setattr(relief, "MOST_BYTES", 600)
    region.minutes(heights=np.random.default_rng(0).uniform(0, 30, X.shape), minutes=15)
    assert len(shades()[0].png) <= 600
    region.minutes(heights=7.0)
    assert region.inputs.instance.backdrop is None
