"""Random networks against SciPy and GEOS, and real ones against two routers."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
from maps import KM, degrees, layer, load, on_map, osm, table, walks
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra, floyd_warshall

from podplan.errors import InputError
from podplan.model import reach
from podplan.reading.geo import drawing
from podplan.reading.geo.closures import blocked
from podplan.reading.geo.crossings import crossings
from podplan.reading.geo.dijkstra import Graph, shortest_paths
from podplan.reading.geo.polygons import Polygons
from podplan.reading.geo.wetness import surely_blocked
from podplan.reading.options import InputOptions

SHARED = Path(__file__).resolve().parents[3] / "shared" / "data"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="needs the public data")


def random_graph(rng, nodes=300):
    tail, head = np.divmod(rng.choice(nodes**2, 4 * nodes, replace=False), nodes)
    km = rng.integers(1, 20, len(tail)) / 4
    return Graph.of(tail, head, km, nodes, 100), csr_array((km, (tail, head)), (nodes, nodes))


@pytest.mark.parametrize("seed", range(4))
def test_shortest_paths_are_scipys(seed):
    graph, matrix = random_graph(np.random.default_rng(seed))
    source, target, km = shortest_paths(graph, np.arange(250), 6, threads=1 + seed)
    found = np.full((250, 100), np.inf)
    found[source, target] = km
    assert np.isfinite(found).sum() == len(km)
    assert (found == dijkstra(matrix, indices=np.arange(250), limit=6)[:, -100:]).all()


def test_too_many_pairs_end_the_search(monkeypatch):
    monkeypatch.setattr(reach, "MAX_PAIRS", 50)
    with pytest.raises(InputError, match=r"At least .* pairs are in reach"):
        shortest_paths(random_graph(np.random.default_rng(0))[0], np.arange(250), 6)


@pytest.mark.parametrize("seed", range(4))
def test_crossings_are_those_of_geos(seed):
    rng = np.random.default_rng(seed)
    start = rng.uniform(-1, 1, (200, 2))
    end = start + rng.normal(size=(200, 2)) * 10 ** rng.uniform(-2, 0, (200, 1))
    lines = shapely.linestrings(np.stack([start, end], axis=1))
    meet = np.triu(shapely.intersects(lines[:, None], lines), 1)
    assert np.array_equal(crossings(start, end)[:2], meet.nonzero())
    across = crossings(start[:80], end[:80], (start[80:], end[80:]))
    assert np.array_equal(across[:2], meet[:80, 80:].nonzero())


def random_region(rng):
    """A tree of ways with some loops, and places among them."""
    nodes = [tuple(point) for point in rng.uniform(0, 8, (14, 2)).round(3).tolist()]
    edges = {(int(rng.integers(k)), k) for k in [*range(1, 14), *rng.integers(2, 14, 4).tolist()]}
    places = dict(zip("abcdefgh", rng.uniform(0, 8, (8, 2)).tolist(), strict=True))
    return nodes, sorted(edges), places


@pytest.mark.parametrize("seed", range(8))
def test_walks_follow_their_definition(tmp_path, seed):
    nodes, edges, places = random_region(np.random.default_rng(seed))
    ways = [[nodes[u], nodes[v]] for u, v in edges]
    lines, points = shapely.linestrings(ways), shapely.points([*places.values()])
    lengths = np.zeros((14, 14))
    lengths[tuple(zip(*edges, strict=True))] = shapely.length(lines)
    between = floyd_warshall(lengths, directed=False)
    apart = shapely.distance(points[:, None], lines)
    edge, leg = apart.argmin(axis=1), apart.min(axis=1)
    along = shapely.line_locate_point(lines[edge], points)
    exits = [
        [(edges[e][0], km), (edges[e][1], lines[e].length - km)]
        for e, km in zip(edge, along, strict=True)
    ]
    expected = {}
    for i, j in np.ndindex(8, 8):
        paths = [a + between[u, v] + b for u, a in exits[i] for v, b in exits[j]]
        paths += [abs(along[i] - along[j])] * int(edge[i] == edge[j])
        straight, legs = points[i].distance(points[j]), leg[i] + leg[j]
        km = 1.5 * straight if straight <= legs else 1.5 * legs + min(paths)
        if km <= 9:
            expected["abcdefgh"[i] + "abcdefgh"[j]] = km
    given = {"roads": osm(tmp_path / "roads.osm", ways), "radius_km": 9}
    found = walks(load(table(tmp_path / "villages.csv", places), **given))
    assert found == pytest.approx(expected, abs=1e-3)
    few = table(tmp_path / "sites.csv", {id_: places[id_] for id_ in "ab"})
    turned = walks(load(tmp_path / "villages.csv", sites=few, **given))
    assert turned == pytest.approx({pair: km for pair, km in found.items() if pair[1] in "ab"})


@pytest.mark.parametrize("seed", range(8))
def test_a_closure_shortens_no_walk_and_nobody_crosses_a_wall(tmp_path, seed):
    rng = np.random.default_rng(seed)
    nodes, edges, places = random_region(rng)
    given = {"roads": osm(tmp_path / "roads.osm", [[nodes[u], nodes[v]] for u, v in edges])}
    villages = table(tmp_path / "villages.csv", places)
    shapes = [shapely.box(4, -9, 4.001, 19), shapely.Point(rng.uniform(0, 3, 2)).buffer(1)]
    before = walks(load(villages, radius_km=30, **given))
    flood = layer(tmp_path / "flood.geojson", on_map(shapes))
    after = walks(load(villages, radius_km=30, closed=flood, **given))
    assert any(pair[0] != pair[1] for pair in after)
    for (a, b), km in after.items():
        assert km >= before[a + b] and (places[a][0] < 4) == (places[b][0] < 4)


def test_a_crowded_map_keeps_its_main_roads_within_the_budget(tmp_path, monkeypatch):
    monkeypatch.setattr(drawing, "WAY_POINTS", 50)
    zigzags = [[(x, y + 0.3 * (x % 2)) for x in range(6)] for y in np.arange(0, 5, 0.1).tolist()]
    roads = osm(tmp_path / "roads.osm", [*zigzags, ([(0, 0), (0, 1)], {"highway": "primary"})])
    villages = table(tmp_path / "villages.csv", {"a": (0, 0)})
    layers = load(villages, roads=roads).instance.backdrop.layers
    assert len(layers["roads"]) == 1
    assert 40 < sum(len(line) for lines in layers.values() for line in lines) <= 50


@needs_shared
@pytest.mark.parametrize("region", ["comoros", "mopti"])
def test_walks_agree_with_osrm(region):
    folder = SHARED / region
    found = load(folder / "router_points.csv", roads=folder / f"{region}.osm.pbf", radius_km=10)
    ours, routed = pd.Series(walks(found)), pd.read_csv(folder / "router_km.csv")
    theirs = routed.km.set_axis(routed.village + routed.site)
    long = theirs[theirs > 0.5]
    assert (abs(ours.reindex(long.index) / long - 1) <= 0.02).mean() >= 0.97
    assert ours.index.isin(theirs.index).mean() > 0.95


@needs_shared
def test_walks_agree_with_graphhopper(tmp_path):
    folder, agree = SHARED / "graphhopper_routes", 0
    for name, routes in pd.read_csv(folder / "routes.csv").groupby("file"):
        lines = ["id,lat,lon,population"]
        for k, a, b, c, d in routes.iloc[:, 1:5].itertuples():
            lines += [f"a{k},{a},{b},1", f"b{k},{c},{d},1"]
        (tmp_path / "ends.csv").write_text("\n".join(lines), encoding="utf-8")
        found = walks(load(tmp_path / "ends.csv", roads=folder / name, radius_km=20))
        agree += sum(
            abs(1000 * found[f"a{k}b{k}"] / m - 1) <= 0.02 for k, m in routes.metres.items()
        )
    assert agree >= 6


@pytest.mark.parametrize("seed", range(2))
def test_many_walks_are_blocked_where_geos_says(tmp_path, seed):
    rng = np.random.default_rng(seed)
    pools = shapely.buffer(shapely.points(rng.uniform(0, 10, (40, 2))), rng.uniform(0.01, 1, 40))
    water = on_map(shapely.union_all(pools) - shapely.box(4, 4, 6, 6))
    closed = Polygons.read(layer(tmp_path / "flood.geojson", [water]), "closed", InputOptions())
    start = degrees(rng.uniform(-1, 11, (6000, 2)))
    end = start + rng.normal(0, KM, start.shape)
    found, sure = blocked(closed, start, end), surely_blocked(closed, start, end)
    wet = shapely.intersection(shapely.linestrings(np.stack([start, end], axis=1)), water)
    # Up to a centimetre in the water is only a touch.
    parts, walk = shapely.get_parts(wet, return_index=True)
    stretches = np.bincount(walk, shapely.length(parts) > 1e-5 * KM, len(wet))
    assert (found == (stretches > shapely.intersects_xy(water, *start.T))).all()
    assert sure.sum() > 0.9 * found.sum() > 1000
