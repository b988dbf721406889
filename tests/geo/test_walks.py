"""Walks on small networks, against distances worked out on paper."""

import math
import re

import pytest
import shapely
from maps import layer, load, on_map, osm, table, walks
from shapely import LineString, box

# A river runs along y = 0.5, with a road on each bank and one bridge at x = 3.
RIVER = [[(0, 0), (3, 0), (8, 0)], [(0, 1), (3, 1), (8, 1)], [(3, 0), (3, 1)]]
BANKS = {"a": (0, 0), "b": (0, 1)}
ROAD = [[(0, 0), (10, 0)]]


def near(km):
    return pytest.approx(km, abs=2e-4)


@pytest.fixture
def walk(tmp_path):
    def run(ways, places, closed=(), lon=10, lines=False, **options):
        if closed:
            options["closed"] = layer(tmp_path / "flood.geojson", on_map(closed, lon))
        if lines:
            roads = layer(tmp_path / "roads.geojson", on_map([*map(LineString, ways)], lon))
        else:
            roads = osm(tmp_path / "roads.osm", ways, lon=lon)
        options = options if "minutes" in options else {"radius_km": 20} | options
        run.inputs = load(table(tmp_path / "villages.csv", places, lon), roads=roads, **options)
        run.notes = "\n".join(run.inputs.notes)
        return walks(run.inputs)

    return run


@pytest.mark.parametrize("lines", [False, True])
@pytest.mark.parametrize("lon", [10, 179.99])
def test_a_river_is_crossed_at_its_bridge(walk, lines, lon):
    assert walk(RIVER, BANKS, lon=lon, lines=lines) == near({"aa": 0, "ab": 7, "ba": 7, "bb": 0})
    assert "ab" not in walk(RIVER[:2], BANKS, lon=lon, lines=lines)


def test_a_place_beside_a_long_edge_joins_its_nearest_point(walk):
    places = {"a": (0, 0), "b": (4, 0.6)}
    assert walk(ROAD, places)["ab"] == near(4 + 1.5 * 0.6)
    assert walk(ROAD, places, off_road=2)["ba"] == near(4 + 2 * 0.6)


def test_two_places_on_one_edge_do_not_go_by_its_ends(walk):
    assert walk(ROAD, {"a": (4, 0.2), "b": (5, -0.4)})["ab"] == near(1 + 1.5 * 0.6)


def test_neighbours_far_from_a_way_walk_straight_to_each_other(walk):
    found = walk(ROAD, {"a": (4, 2), "b": (5, 2), "c": (9.5, 2)})
    assert found["ab"] == near(1.5)
    assert found["bc"] == near(4.5 + 1.5 * 4)
    assert "Far from any way (over 1 km, by up to 2.0 km): 3 villages with 300" in walk.notes
    assert "cover 0% of the people" in walk.inputs.sources["roads"]["summary"]


def test_a_ferry_is_taken_but_only_from_its_ends(walk):
    ferry = ([(5, 0), (5, 4)], {"route": "ferry"})
    ways = [[(0, 0), (5, 0)], ferry, [(5, 4), (0, 4)]]
    found = walk(ways, {"a": (0, 0), "b": (0, 4), "c": (5, 1)})
    assert (found["ab"], found["cb"]) == near((14, 1.5 + 4 + 5))


@pytest.mark.parametrize(
    ("tags", "open_"),
    [
        ({"highway": "trunk", "oneway": "yes"}, True),
        ({"highway": "motorway"}, False),
        ({"highway": "motorway_link", "foot": "yes"}, True),
        ({"highway": "construction"}, False),
        ({"highway": "path", "foot": "no"}, False),
        ({"highway": "service", "access": "private"}, False),
        ({"highway": "service", "access": "no", "foot": "designated"}, True),
        ({"waterway": "river"}, False),
    ],
)
def test_what_can_be_walked(walk, tags, open_):
    found = walk([*RIVER[:2], (RIVER[2], tags)], BANKS)
    assert ("ab" in found, "ba" in found) == (open_, open_)


def test_a_place_on_a_fragment_also_joins_a_way_that_leads_somewhere(walk):
    found = walk([*ROAD, [(4, 1), (5, 1)]], {"a": (0, 0), "b": (4, 0.9), "c": (5, 1.1)})
    assert (found["ab"], found["bc"]) == near((4 + 1.5 * 0.9, 1 + 1.5 * 0.2))
    assert re.search("stray fragment.*2 villages with 200 people, 'b', 'c'", walk.notes)


@pytest.mark.parametrize("lon", [10, 179.973])
def test_a_closure_cuts_a_way_between_its_nodes(walk, lon):
    far_bridge, flood = [(8, 0), (8, 1)], [box(2.8, 0.4, 3.2, 0.6)]
    assert walk([*RIVER, far_bridge], BANKS, flood, lon)["ab"] == near(17)
    assert "ab" not in walk(RIVER, BANKS, flood, lon)
    assert "cut 0.2 km" in walk.inputs.sources["roads"]["summary"]


def test_a_way_is_walked_up_to_the_water_and_within_an_island(walk):
    flood = box(3, -1, 8, 1) - box(4, -0.5, 7, 0.5)
    found = walk(ROAD, {"a": (0, 0), "b": (2.9, 0), "c": (4.5, 0), "d": (6.5, 0)}, [flood])
    assert {pair: km for pair, km in found.items() if pair[0] < pair[1]} == near(
        {"ab": 2.9, "cd": 2}
    )


def test_nobody_wades_to_a_way_or_to_a_neighbour(walk):
    ways = [[(0, 0), (10, 0), (10, 3), (0, 3)]]
    found = walk(ways, {"a": (2, 1), "b": (2, 0.4)}, [box(0, 0.6, 5, 0.8)], radius_km=30)
    assert found["ab"] == near(1.5 * 2 + 8 + 3 + 8 + 1.5 * 0.4)


def test_a_flooded_village_has_no_site_and_walks_out(walk):
    found = walk(ROAD, {"a": (0, 0), "b": (3.4, 0)}, [box(3, -1, 5, 1)])
    assert found == near({"aa": 0, "ba": 3 + 1.5 * 0.4})
    assert walk.inputs.instance.sites.removed == {"b": "b"}
    assert "taken to walk out of it: 1 village" in walk.notes


def test_a_closure_that_misses_everything_is_named(walk):
    assert walk(RIVER, BANKS, [box(50, 50, 51, 51)])["ab"] == near(7)
    assert "closes nothing" in walk.notes


def test_minutes_set_the_reach(walk):
    assert "ab" not in walk(RIVER, BANKS, minutes=104)
    assert walk(RIVER, BANKS, minutes=85, speed=5)["ab"] == near(7)
    assert walk.inputs.instance.minutes_per_km == 12


def test_a_layers_lines_meet_where_they_cross_or_nearly_touch(walk):
    ways = [*ROAD, [(4, -4), (4, 4)], [(7, 0.005), (7, 5)], [(9, 0.05), (9, 5)]]
    places = {"a": (0, 0), "b": (4, 3), "c": (7, 4), "d": (9, 4)}
    found = walk(ways, places, lines=True)
    assert (found["ab"], found["ac"]) == near((7, 11)) and "ad" not in found
    assert "ab" not in walk(ways, places)


def test_the_nearest_point_is_found_far_from_the_equator(tmp_path):
    roads = layer(tmp_path / "roads.geojson", [LineString([(10, 60), (10.2, 60.1)])])
    villages = tmp_path / "villages.csv"
    villages.write_text("id,lon,lat,population\na,10,60,1\nb,10.1,60,1", encoding="utf-8")
    # At 60° a degree of longitude is half as long, so the road leaves at 45°.
    side = 0.05 * 111.195 / math.sqrt(2)
    assert walks(load(villages, roads=roads, radius_km=20))["ab"] == pytest.approx(2.5 * side, 2e-3)


@pytest.mark.parametrize("change", ["ways first", "new ids", "a node is missing"])
def test_extracts_as_other_programs_write_them(tmp_path, change):
    path = osm(tmp_path / "roads.osm", RIVER)
    first, *lines, last = path.read_text(encoding="utf-8").split("\n")
    lines = {
        "ways first": lines[::-1],
        "new ids": [re.sub('(id|ref)="', r'\1="-', line) for line in lines],
        "a node is missing": [line for line in lines if '<node id="3"' not in line],
    }[change]
    path.write_text("\n".join([first, *lines, last]), encoding="utf-8")
    inputs = load(table(tmp_path / "villages.csv", BANKS), roads=path, radius_km=9)
    assert walks(inputs)["ab"] == near(7)
    assert ("lacks some points of 1 way" in str(inputs.notes)) == (change == "a node is missing")


def test_the_backdrop_credits_openstreetmap_only_where_it_was_used(walk):
    walk([(RIVER[0], {"highway": "primary"}), *RIVER[1:]], BANKS, [box(5, -1, 6, 2)])
    drawn = walk.inputs.instance.backdrop
    assert {name: len(lines) for name, lines in drawn.layers.items()} == {
        "closed": 1,
        "roads": 1,
        "paths": 2,
    }
    assert shapely.equals_exact(
        LineString(drawn.layers["roads"][0]), on_map(LineString([(0, 0), (8, 0)])), 1e-5
    )
    assert "OpenStreetMap" in drawn.credit
    walk(RIVER, BANKS, lines=True)
    assert walk.inputs.instance.backdrop.credit == ""
