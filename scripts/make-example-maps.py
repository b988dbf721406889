"""Makes the generated roads, districts, flood and raster in data/, to fit its villages."""

import json
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
import shapely
from scipy.interpolate import make_interp_spline
from scipy.sparse.csgraph import minimum_spanning_tree, shortest_path
from scipy.spatial.distance import cdist

DATA = Path(__file__).resolve().parents[1] / "data"
# The work is done in km from this corner.
ORIGIN, KM_PER_DEGREE = np.array([-15.0, 14.0]), np.array([107.8, 111.2])
DISTRICTS = {"North": (22, 48), "West": (9, 28), "South": (15, 7), "East": (40, 18)}
RIVER = [(-3, 24), (5, 25.5), (11.5, 27.2), (19, 24.5), (27.4, 22.6), (36, 25), (43, 22), (53, 23)]
TOWN_PEOPLE, TRACK_KM, PIXEL_KM = 2000, 7.5, 0.25


def main() -> None:
    rng = np.random.default_rng(1)
    villages = pd.read_csv(DATA / "villages.csv")
    points = (villages[["lon", "lat"]].to_numpy() - ORIGIN) * KM_PER_DEGREE
    people = villages.population.to_numpy()
    write("roads", roads(points, people, rng))
    write("districts", districts(points, rng))
    write("flood", [({"name": "Generated flood"}, flood(rng))])
    write_raster(points, people, rng)


def roads(points, people, rng):
    """A tree of roads, main ones between the towns, and tracks wherever it leaves a long detour."""
    km = cdist(points, points)
    links = minimum_spanning_tree(km).toarray()
    tree = [*zip(*links.nonzero(), strict=True)]
    towns, main = np.flatnonzero(people >= TOWN_PEOPLE), set()
    before = shortest_path(links, directed=False, indices=towns[0], return_predecessors=True)[1]
    for village in towns:
        while before[village] >= 0:
            main.add(frozenset((village, before[village])))
            village = before[village]
    ways = [(ends, "secondary" if frozenset(ends) in main else "unclassified") for ends in tree]
    near = np.argwhere(np.triu(km < TRACK_KM, 1))
    for i, j in near[np.argsort(km[tuple(near.T)], kind="stable")]:
        if shortest_path(links, directed=False, indices=i)[j] > 1.6 * km[i, j]:
            links[i, j] = km[i, j]
            ways.append(((i, j), "track"))
    return [
        ({"highway": kind}, shapely.LineString(winding(points[i], points[j], rng)))
        for (i, j), kind in ways
    ]


def winding(start, end, rng):
    along = np.linspace(0, 1, 3 + int(2 * np.hypot(*(end - start))))
    aside = sum(rng.normal(0, 0.06 / k) * np.sin(k * np.pi * along) for k in (1, 2, 3, 5))
    step = end - start
    return start + np.outer(along, step) + np.outer(aside, (-step[1], step[0]))


def districts(points, rng):
    """The land nearest to each of four seats, bent by one smooth warp so that borders agree."""
    land = shapely.MultiPoint(points).convex_hull.buffer(4, quad_segs=4)
    seats = shapely.MultiPoint([*DISTRICTS.values()])
    cells = shapely.voronoi_polygons(seats, extend_to=land, ordered=True).geoms
    phases = rng.uniform(0, 2 * np.pi, (2, 2))

    def warp(xy):
        return xy + np.sin(xy[:, ::-1] / 3 + phases[0]) + 0.3 * np.sin(xy[:, ::-1] + phases[1])

    return [
        ({"district": name}, shapely.transform((cell & land).segmentize(0.8), warp))
        for name, cell in zip(DISTRICTS, cells, strict=True)
    ]


def flood(rng):
    along = np.linspace(0, len(RIVER) - 1, 120)
    course = make_interp_spline(np.arange(len(RIVER)), RIVER)(along)
    widths = make_interp_spline(np.arange(15) / 2, rng.uniform(0.5, 1.5, 15))(along)
    pools = shapely.buffer(shapely.points(course), widths)
    return shapely.union_all([(a | b).convex_hull for a, b in pairwise(pools)]).simplify(0.04)


def write(name, features):
    def feature(properties, shape):
        degrees = shapely.transform(shape, lambda xy: (xy / KM_PER_DEGREE + ORIGIN).round(5))
        geometry = shapely.orient_polygons(degrees).__geo_interface__
        record = {"type": "Feature", "properties": properties, "geometry": geometry}
        return json.dumps(record, separators=(",", ":"))

    head = '{"type":"FeatureCollection","description":"Generated, not real.","features":[\n'
    text = head + ",\n".join(feature(*each) for each in features) + "\n]}\n"
    (DATA / f"{name}.geojson").write_text(text, encoding="utf-8")


def write_raster(points, people, rng):
    """Each person lives a few hundred metres from their village."""
    homes = np.repeat(points, people, axis=0)
    homes += rng.uniform(-1, 1, (3, *homes.shape)).sum(axis=0) * 0.15
    west, north = homes[:, 0].min() - 1, homes[:, 1].max() + 1
    column, row = ((homes - (west, north)) * (1, -1) // PIXEL_KM).astype(int).T
    counts = np.zeros((row.max() + 5, column.max() + 5), dtype=np.int16)
    np.add.at(counts, (row, column), 1)
    (left, top), (wide, tall) = (west, north) / KM_PER_DEGREE + ORIGIN, PIXEL_KM / KM_PER_DEGREE
    profile = {"height": counts.shape[0], "width": counts.shape[1], "count": 1, "dtype": "int16"}
    profile |= {"crs": "EPSG:4326", "transform": rasterio.Affine(wide, 0, left, 0, -tall, top)}
    with rasterio.open(DATA / "population.tif", "w", compress="deflate", **profile) as file:
        file.write(counts, 1)


if __name__ == "__main__":
    main()
