"""Reading and routing over real terrain, beside SciPy's Dijkstra."""

import json
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmark.roads import cpu_seconds
from benchmark.runs import Bench, Rows, timed

_MINUTES, _COMPARED = 120, 100
_FRICTION = "friction_mada_masked.tif"


def terrain(bench: Bench) -> Rows:
    """Whole processes of `podplan check`, then Madagascar's searches from some of its centres."""
    if not bench.shared:
        return
    madagascar, comoros = (bench.shared / "data" / name for name in ("madagascar", "comoros"))
    tiles = [word for tile in sorted(comoros.glob("*.hgt.zip")) for word in ("--elevation", tile)]
    hills = [comoros / "population.tif", *tiles, "--minutes", 75]
    cases = {
        "Madagascar, friction": [
            *(madagascar / "cells.csv", "--sites", madagascar / "csb2.csv"),
            *("--capacity-factor", "inf", "--friction", madagascar / _FRICTION),
            *("--minutes", _MINUTES),
        ],
        "Comoros, slopes along the roads": [*hills, "--roads", comoros / "comoros.osm.pbf"],
        "Comoros, slopes on open ground": hills,
    }
    for name, words in cases.items():
        before = cpu_seconds()
        seconds, megabytes, printed = timed(["-m", "podplan", "check", *words])
        used = {"s": f"{seconds:.1f}", "CPU s": f"{cpu_seconds() - before:.1f}"}
        pairs = next(line.split()[0] for line in printed.splitlines() if " pairs within " in line)
        yield {"work": name, "pairs": pairs, **used, "MB": round(megabytes)}
    scripts = str(Path(__file__).resolve().parents[1])
    code = f"import sys; sys.path.insert(0, {scripts!r}); import benchmark.terrain as t; t.main()"
    yield from json.loads(timed(["-c", code, madagascar])[2])


def main() -> None:
    """SciPy searches a graph that is built here, so it checks podplan's graph as well."""
    import rasterio
    from scipy.sparse.csgraph import dijkstra

    from podplan.reading.geo import routing
    from podplan.reading.inputs import InputOptions, load_instance

    folder = Path(sys.argv[1])
    given = {"sites": folder / "csb2.csv", "friction": folder / _FRICTION, "minutes": _MINUTES}
    search, seconds = routing.shortest_paths, {}

    def clocked(graph, sources, cutoff):
        search(graph, sources[:1], cutoff)
        started = time.process_time()
        search(graph, sources[:_COMPARED], cutoff, threads=1)
        seconds["podplan"] = time.process_time() - started
        return search(graph, sources, cutoff)

    routing.shortest_paths = clocked
    instance = load_instance(
        InputOptions(villages=folder / "cells.csv", capacity=1, **given)
    ).instance
    with rasterio.open(folder / _FRICTION) as file:
        graph, node = _graph(file.read(1, masked=True), file.transform)
        villages, sites = (
            node[rasterio.transform.rowcol(file.transform, *places.points.T)]
            for places in (instance.villages, instance.sites)
        )
    # podplan moves a place that lies on no data, and SciPy does not.
    some, placed = np.flatnonzero(sites[:_COMPARED] >= 0), np.flatnonzero(villages >= 0)
    started = time.process_time()
    theirs = dijkstra(graph, indices=sites[some], limit=_MINUTES)[:, villages[placed]]
    seconds["SciPy"] = time.process_time() - started
    reach = instance.reach
    ours = pd.Series(reach.km * instance.minutes_per_km, [reach.site, reach.village])
    ours = ours.loc[some].unstack().reindex(index=some, columns=placed).fillna(np.inf).to_numpy()
    assert np.allclose(ours, theirs, atol=1e-3)
    pairs = f"{np.isfinite(theirs).sum():,}"
    work = f"{_COMPARED} searches on one thread"
    print(
        json.dumps(
            [
                {"work": f"{work}: {by}", "pairs": pairs, "CPU s": f"{s:.2f}"}
                for by, s in seconds.items()
            ]
        )
    )


def _graph(friction, transform):
    """In minutes, between the cells that have data; and each cell's node, or −1."""
    from scipy.sparse import coo_array

    from podplan.model.reach import straight_km

    cells = np.argwhere(~friction.mask)
    node = np.full(np.add(friction.shape, 1), -1)
    node[tuple(cells.T)] = np.arange(len(cells))
    points = np.column_stack(transform * (cells[:, 1] + 0.5, cells[:, 0] + 0.5))
    per_km, arcs = 1000 * friction.compressed().astype(float), []
    for step in ((0, 1), (1, 0), (1, 1), (1, -1)):
        other = node[tuple((cells + step).T)]
        one, other = np.flatnonzero(other >= 0), other[other >= 0]
        km = straight_km(points[one], points[other], geographic=True)
        arcs.append((one, other, km * (per_km[one] + per_km[other]) / 2))
    one, other, minutes = map(np.concatenate, zip(*arcs, strict=True))
    graph = coo_array((minutes, (one, other)), (len(cells),) * 2)
    return (graph + graph.T).tocsr(), node
