"""Sites that a lorry can reach and a driver can find; depths and hazards; repeated files."""

from dataclasses import replace

import numpy as np
import pytest
from maps import KM, degrees, layer, load, on_map, osm, raster, table, walks
from shapely import LineString, box

from podplan.errors import InputError

# A river runs along y = 0.5, with a road on each bank and bridges at x = 3 and x = 8.
RIVER = [[(0, 0), (3, 0), (8, 0)], [(0, 1), (3, 1), (8, 1)], [(3, 0), (3, 1)], [(8, 0), (8, 1)]]
BANKS = {"a": (0, 0), "b": (0, 1), "c": (6, 0)}
MAIN = {"highway": "primary"}


def near(km):
    return pytest.approx(km, abs=2e-3)


@pytest.fixture
def run(tmp_path):
    def read(ways, places, named=(), **options):
        if ways:
            options["roads"] = osm(tmp_path / "roads.osm", ways, named)
        options = options if "minutes" in options else {"radius_km": 20} | options
        return load(table(tmp_path / "villages.csv", places), **options)

    return read


def flood(folder, name, *shapes):
    return layer(folder / f"{name}.geojson", on_map([*shapes]))


def depths(folder, metres, name="depths"):
    """A pool over the first bridge, in a sheet of shallow water."""
    values = np.full((30, 100), 0.2, dtype=np.float32)
    values[13:17, 38:42], values[0] = metres, -9999
    return raster(folder / f"{name}.tif", values, corner=(10 - KM, 2 * KM))


@pytest.mark.parametrize(
    ("tags", "km"),
    [
        ({"highway": "residential"}, 0.2),
        ({"highway": "motorway"}, 0.2),
        ({"highway": "footway"}, 1.2),
        ({"highway": "track"}, 1.2),
        ({"highway": "tertiary", "hgv": "no"}, 1.2),
        ({"highway": "primary", "tunnel": "yes"}, np.hypot(1, 0.2)),
    ],
)
def test_the_distance_to_a_road_that_a_lorry_can_use(run, tags, km):
    ways = [([(0, 0), (9, 0)], MAIN), ([(1, 1), (3, 1)], tags)]
    assert run(ways, {"a": (5, -0.3), "b": (2, 1.2)}).instance.sites.road_km == near([0.3, km])


def test_near_road_rules_out_sites_but_not_their_villages_nor_open_sites(run, tmp_path):
    ways, places = [([(0, 0), (9, 0)], MAIN)], {"a": (1, 0.4), "b": (5, 0.6), "c": (8, 2)}
    inputs = run(ways, places, near_road=0.5, open=("c",))
    assert (inputs.instance.sites.ids, inputs.instance.villages.ids) == (("a", "c"), (*"abc",))
    assert walks(inputs)["ba"] == near(4 + 1.5)
    assert "Left out, over 0.5 km from a road that a lorry can use: 1 site, 'b'." in inputs.notes
    with pytest.raises(InputError, match=r"leaves no site.*The nearest is 0\.4 km from one"):
        run(ways, places, near_road=0.1)
    with pytest.raises(InputError, match="--roads has no such road"):
        run([ways[0][0]], places, near_road=5)
    with pytest.raises(InputError, match="--near-road needs --roads"):
        run([], places, near_road=0.5)


def test_a_closed_road_serves_no_lorry(run, tmp_path):
    closed = flood(tmp_path, "flood", box(2, -0.1, 8, 0.1))
    inputs = run([([(0, 0), (9, 0)], MAIN)], {"a": (2.4, 0.3)}, closed=closed)
    assert inputs.instance.sites.road_km == near([0.5])


def sites_table(folder, rows):
    lines = [f"{id_},{name},{lon},{lat}" for id_, name, at in rows for lon, lat in degrees(at)]
    (folder / "sites.csv").write_text("\n".join(["id,name,lon,lat", *lines]), encoding="utf-8")
    return {"sites": folder / "sites.csv", "capacity": 100}


def test_a_site_with_no_name_is_called_after_the_nearest_place(run, tmp_path):
    rows = [("33", "", (0, 0.1)), ("node/7", "", (7, 1)), ("node/8", "", (7, 1))]
    rows += [("40", "Hôpital", (1, 0)), ("Depot north", "", (2, 0)), ("41", "", (1, 0))]
    named = [("Mbeni", (0, 0)), ("Fomboni", (6, 0))]
    sites = run(RIVER, BANKS, named, **sites_table(tmp_path, rows)).instance.sites
    assert sites.ids == tuple(id_ for id_, _, _ in rows)
    assert sites.names == (
        *("Mbeni", "Fomboni (NE 1.4 km) [node/7]", "Fomboni (NE 1.4 km) [node/8]"),
        *("Hôpital", "Depot north", "Mbeni (E 1.0 km)"),
    )


def test_with_no_map_it_is_called_after_a_village(run, tmp_path):
    given = sites_table(tmp_path, [("33", "", (0, -2))])
    assert run([], {"Mbeni": (0, 0), "12": (0, -1)}, **given).instance.sites.names == (
        "Mbeni (S 2.0 km)",
    )
    assert run([], {"12": (0, -1)}, **given).instance.sites.names == ("33",)


def test_a_raster_of_depths_closes_what_is_deeper(run, tmp_path):
    assert walks(run(RIVER, BANKS, closed=depths(tmp_path, 0.6)))["ab"] == near(17)
    inputs = run(RIVER, BANKS, closed=depths(tmp_path, 0.6), deeper_than=0.6)
    assert walks(inputs)["ab"] == near(7) and "closes nothing" in str(inputs.notes)
    with pytest.raises(InputError, match="every site lies in"):
        run(RIVER, BANKS, closed=depths(tmp_path, 0.6), deeper_than=0.1)
    with pytest.raises(InputError, match="a depth of 160, which cannot be in metres"):
        run(RIVER, BANKS, closed=depths(tmp_path, 160))


@pytest.mark.parametrize("surface", ["roads", "slopes", "open ground", "friction", "lines"])
def test_each_hazard_is_its_file_as_a_further_closure(run, tmp_path, surface):
    values, corner = np.full((60, 120), 0.015), (10 - KM, 3 * KM)
    options = {"minutes": 300 if surface in ("roads", "slopes") else 120}
    if surface in ("slopes", "open ground"):
        options["elevation"] = raster(tmp_path / "h.tif", np.cumsum(200 * values, 1), corner=corner)
    if surface == "friction":
        options["friction"] = raster(tmp_path / "f.tif", values, corner=corner)
    ways = RIVER if surface in ("roads", "slopes") else []
    always = flood(tmp_path, "always", box(-0.5, 0.42, 2, 0.58))
    files = [depths(tmp_path, 2), flood(tmp_path, "town", box(5, -0.5, 7, 0.3))]
    hazards = tuple(f"{path}=10%" for path in files)
    instance = (inputs := run(ways, BANKS, closed=always, hazard=hazards, **options)).instance
    for hazard, path in zip(instance.hazards, files, strict=True):
        struck = replace(inputs, instance=replace(instance, reach=hazard.reach))
        assert walks(struck) == near(walks(run(ways, BANKS, closed=(always, path), **options)))
    assert [each.shut.tolist() for each in instance.hazards] == [[False] * 3, [False, False, True]]
    assert instance.hazards[1].inside.tolist() == [False, False, True]
    assert {"closed", "hazard1", "hazard2"} <= {*instance.backdrop.layers}
    assert [*inputs.sources][-2:] == ["hazard", "hazard 2"]


def test_a_hazard_that_touches_nothing_is_named(run, tmp_path):
    inputs = run(RIVER, BANKS, hazard=(f"{flood(tmp_path, 'far', box(50, 50, 51, 51))}=10%",))
    assert "far.geojson closes nothing. It lies at latitude 0.45" in str(inputs.notes)


def test_what_a_flooded_road_cuts_off_is_no_stray_fragment(run, tmp_path):
    lines = on_map([LineString([(x, 0), (end, 0)]) for x, end in ((0, 8), (8, 8.5), (8.5, 9.5))])
    places = {"a": (7, 0), "b": (9, 0)}
    gap = layer(tmp_path / "gap.geojson", lines[::2])
    assert walks(run([], places, roads=gap))["ab"] == near(1 + 1.5)
    roads = layer(tmp_path / "roads.geojson", lines, depth=[0, 2, 0])
    assert "ab" not in walks(run([], places, roads=roads, where=("roads.depth<=0.5",)))


def test_the_ways_of_several_files_meet(run, tmp_path):
    banks = osm(tmp_path / "banks.osm", RIVER[:2])
    crossing = layer(tmp_path / "bridge.geojson", on_map([LineString([(2, -1), (2, 2)])]))
    ending = layer(tmp_path / "ford.geojson", on_map([LineString([(1, 0.004), (1, 0.996)])]))
    assert walks(run([], BANKS, roads=(banks, crossing)))["ab"] == near(5)
    inputs = run([], BANKS, roads=(banks, crossing, ending))
    assert walks(inputs)["ab"] == near(3)
    assert [*inputs.sources] == ["villages", "roads", "roads 2", "roads 3"]
    assert inputs.settings["roads"] == [*map(str, (banks, crossing, ending))]
    assert "OpenStreetMap" in inputs.instance.backdrop.credit


def test_several_closures_and_areas_all_count(run, tmp_path):
    first, second = (flood(tmp_path, f"f{x}", box(x - 1, 0.4, x + 5, 0.6)) for x in (3, 7.5))
    inputs = run(RIVER, BANKS, closed=(first, second))
    assert "ab" not in walks(inputs) and len(inputs.instance.backdrop.layers["closed"]) == 1
    areas = [
        layer(tmp_path / f"{name}.geojson", on_map([shape]), district=[name])
        for name, shape in (("West", box(-1, -1, 1, 0.5)), ("East", box(4, -2, 9, 2)))
    ]
    instance = run(RIVER, BANKS, areas=areas, group="district").instance
    assert (instance.villages.ids, instance.villages.groups) == (("a", "c"), ("West", "East"))
    assert instance.backdrop.area_names == ("East", "West")


def test_one_file_keeps_the_settings_that_releases_stored(run):
    settings = run(RIVER, BANKS).settings
    assert settings["roads"].endswith("roads.osm") and settings["closed"] is None
    assert not {"trip", "elevation", "deeper_than", "near_road"} & {*settings}
