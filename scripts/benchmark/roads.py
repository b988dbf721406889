"""Reading and routing a generated network of two million nodes, beside SciPy's Dijkstra."""

import json
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmark.runs import Bench, timed

# Junctions lie on a bent lattice, and the way between two of them has three more nodes.
_SIDE, _BLOCK_KM, _STEPS = 536, 0.4, 4
_BLOCKS_A_WAY = 5
_PLACES, _RADIUS_KM = 15_000, 6
_COMPARED = 200
_KM_PER_DEGREE = 111.195
_CLOSURES = 300


def roads(bench: Bench) -> Iterator[dict[str, object]]:
    """15,000 places, 6 km. Whole processes of `podplan check`, then the searches alone."""
    folder = bench.scratch
    # In a process of its own, since a child starts with its parent's peak of memory.
    nodes = int(_apart("generate", folder))
    check = ["-m", "podplan", "check", folder / "places.csv", "--radius-km", _RADIUS_KM]
    pbf = ["--roads", folder / "roads.osm.pbf"]
    cases = {
        "OpenStreetMap PBF": pbf,
        "the same, with closures": [*pbf, "--closed", folder / "closed.geojson"],
        "GeoPackage": ["--roads", folder / "roads.gpkg"],
    }
    for name, words in cases.items():
        before = cpu_seconds()
        seconds, megabytes, _ = timed([*check, *words])
        cpu = cpu_seconds() - before
        row = {"work": f"read and route: {name}", "nodes": f"{nodes:,}", "sources": f"{_PLACES:,}"}
        yield row | {"s": f"{seconds:.1f}", "CPU s": f"{cpu:.1f}", "MB": round(megabytes)}
    yield from json.loads(_apart("compare", folder))


def cpu_seconds() -> float:
    """Of the processes that have ended."""
    return os.times().children_user + os.times().children_system


def _apart(step: str, folder: Path) -> str:
    scripts = str(Path(__file__).resolve().parents[1])
    code = f"import sys; sys.path.insert(0, {scripts!r}); from benchmark.roads import main; main()"
    return timed(["-c", code, step, folder])[2]


def _generate(folder: Path) -> None:
    import osmium
    import pyogrio
    import shapely

    rng = np.random.default_rng(0)
    fine = (_SIDE - 1) * _STEPS + 1
    on_way = (np.indices((fine, fine)) % _STEPS == 0).any(axis=0)
    number = np.cumsum(on_way).reshape(fine, fine) - 1
    km = (np.argwhere(on_way) + rng.uniform(-0.3, 0.3, (on_way.sum(), 2))) * _BLOCK_KM / _STEPS
    points = (km / _KM_PER_DEGREE).round(7)
    lines = np.concatenate([number[::_STEPS], number.T[::_STEPS]])
    length = _BLOCKS_A_WAY * _STEPS
    ways = np.concatenate([lines[:, k : k + length + 1] for k in range(0, fine - 1, length)])
    with osmium.SimpleWriter(folder / "roads.osm.pbf") as writer:
        for k, point in enumerate(points.tolist(), 1):
            writer.add_node(osmium.osm.mutable.Node(id=k, location=tuple(point)))
        for k, way in enumerate((ways + 1).tolist(), 1):
            writer.add_way(osmium.osm.mutable.Way(id=k, nodes=way, tags={"highway": "track"}))
    shapes = shapely.to_wkb(shapely.linestrings(points[ways]))
    pyogrio.raw.write(
        folder / "roads.gpkg", shapes, [], [], geometry_type="LineString", crs="EPSG:4326"
    )
    places = pd.DataFrame(rng.uniform(0, points.max(), (_PLACES, 2)), columns=["lon", "lat"])
    places.assign(population=100).to_csv(folder / "places.csv", index_label="id")
    centres = shapely.points(rng.uniform(0, points.max(), (_CLOSURES, 2)))
    pools = shapely.union_all(shapely.buffer(centres, 2 / _KM_PER_DEGREE, quad_segs=64))
    (folder / "closed.geojson").write_text(shapely.to_geojson(pools), encoding="utf-8")
    print(len(points))


def _compare(folder: Path) -> None:
    """Both search the same graph with the same cut-off, on one thread, and must agree."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    from podplan.reading.geo.box import Box
    from podplan.reading.geo.dijkstra import shortest_paths
    from podplan.reading.geo.extracts import read_ways_file
    from podplan.reading.geo.roads import network_of
    from podplan.reading.geo.routing import Footing, access, graph_between
    from podplan.reading.options import InputOptions

    points = pd.read_csv(folder / "places.csv")[["lon", "lat"]].to_numpy()
    region = Box.around(points, _RADIUS_KM)
    network = network_of(read_ways_file(folder / "roads.osm.pbf", InputOptions(), region, region))
    places = access(network, points, _RADIUS_KM, None)
    graph, sources = graph_between(network, places, places, Footing(InputOptions.off_road))
    matrix = csr_array((graph.km, graph.head, graph.first.astype(np.int32)), (len(graph),) * 2)
    some = sources[:_COMPARED]
    shortest_paths(graph, some[:1], _RADIUS_KM)
    started = time.process_time()
    source, target, km = shortest_paths(graph, some, _RADIUS_KM, threads=1)
    between = time.process_time()
    theirs = dijkstra(matrix, indices=some, limit=_RADIUS_KM)[:, -graph.targets :]
    seconds = {"podplan": between - started, "SciPy": time.process_time() - between}
    assert np.isfinite(theirs).sum() == len(km) and np.allclose(theirs[source, target], km)
    size = {"nodes": f"{len(graph):,}", "sources": _COMPARED}
    rows = [{"work": f"searches: {by}", **size, "CPU s": f"{s:.3f}"} for by, s in seconds.items()]
    print(json.dumps(rows))


def main() -> None:
    {"generate": _generate, "compare": _compare}[sys.argv[1]](Path(sys.argv[2]))
