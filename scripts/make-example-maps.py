"""Makes the generated roads, districts, flood and rasters in data/, to fit its villages."""

import json
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
import shapely
from scipy.interpolate import make_interp_spline
from scipy.ndimage import gaussian_filter
from scipy.sparse.csgraph import minimum_spanning_tree, shortest_path
from scipy.spatial.distance import cdist

DATA = Path(__file__).resolve().parents[1] / "data"
# The work is done in km from this corner.
ORIGIN, KM_PER_DEGREE = np.array([-15.0, 14.0]), np.array([107.8, 111.2])
DISTRICTS = {"North": (22, 48), "West": (9, 28), "South": (15, 7), "East": (40, 18)}
RIVER = [(-3, 24), (5, 25.5), (11.5, 27.2), (19, 24.5), (27.4, 22.6), (36, 25), (43, 22), (53, 23)]
TOWN_PEOPLE, TRACK_KM, PIXEL_KM = 2000, 7.5, 0.25
# The rasters of the terrain: their north-west corner, rows and columns, and a lake.
CORNER, SHAPE, LAKE = (-8, 66), (296, 272), (31, 37)
BUILT, FIELDS, FOREST, MARSH, WATER = range(1, 6)


def main() -> None:
    rng = np.random.default_rng(1)
    villages = pd.read_csv(DATA / "villages.csv")
    points = (villages[["lon", "lat"]].to_numpy() - ORIGIN) * KM_PER_DEGREE
    people = villages.population.to_numpy()
    write("roads", roads(points, people, rng))
    write("districts", districts(points, rng))
    write("flood", [({"name": "Generated flood"}, flood(rng))])
    write_people(points, people, rng)
    write_terrain(points, rng)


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


def write_people(points, people, rng):
    """Each person lives a few hundred metres from their village."""
    homes = np.repeat(points, people, axis=0)
    homes += rng.uniform(-1, 1, (3, *homes.shape)).sum(axis=0) * 0.15
    west, north = homes[:, 0].min() - 1, homes[:, 1].max() + 1
    column, row = ((homes - (west, north)) * (1, -1) // PIXEL_KM).astype(int).T
    counts = np.zeros((row.max() + 5, column.max() + 5), dtype=np.int16)
    np.add.at(counts, (row, column), 1)
    write_raster("population", counts, west, north)


def write_terrain(points, rng):
    """Hills that rise from the river and from a lake. Forest is high, marsh low, villages built."""
    row, column = np.indices(SHAPE) + 0.5
    x, y = CORNER[0] + PIXEL_KM * column, CORNER[1] - PIXEL_KM * row

    def noise(km):
        field = gaussian_filter(rng.normal(size=SHAPE), km / PIXEL_KM)
        return field / field.std()

    from_river = abs(y - make_interp_spline(*zip(*RIVER, strict=True))(x.clip(-3, 53)))
    from_lake = np.hypot((x - LAKE[0]) / 1.6, y - LAKE[1]) + 0.3 * noise(1) - 1.6
    inland = 1 - np.exp(-((np.minimum(from_river, from_lake.clip(0)) / 5) ** 2))
    ridges = 260 * abs(noise(3)) + 70 * abs(noise(1.2)) + 12 * noise(0.5)
    metres = 40 + inland * (120 + ridges)
    cover = np.select(
        [from_lake < 0, from_river + 0.4 * noise(1) < 0.7, metres + 80 * noise(1) > 480],
        [WATER, MARSH, FOREST],
        FIELDS,
    )
    centres = np.column_stack([x.ravel(), y.ravel()])
    cover[cdist(centres, points).min(axis=1).reshape(SHAPE) < 0.4] = BUILT
    write_raster("elevation", metres.round().astype(np.int16), *CORNER, predictor=2)
    write_raster("land_cover", cover.astype(np.uint8), *CORNER)
    kmh = pd.read_csv(DATA / "speeds.csv", index_col="class").speed[cover.ravel()].to_numpy()
    minutes = np.divide(0.06, kmh, out=np.full(kmh.shape, -1.0), where=kmh > 0)
    write_raster("friction", minutes.reshape(SHAPE).astype(np.float32), *CORNER, nodata=-1)


def write_raster(name, values, west, north, **profile):
    (left, top), (wide, tall) = (west, north) / KM_PER_DEGREE + ORIGIN, PIXEL_KM / KM_PER_DEGREE
    profile |= {"height": len(values), "width": values.shape[1], "count": 1, "dtype": values.dtype}
    profile |= {"crs": "EPSG:4326", "transform": rasterio.Affine(wide, 0, left, 0, -tall, top)}
    with rasterio.open(DATA / f"{name}.tif", "w", compress="deflate", **profile) as file:
        file.write(values, 1)


if __name__ == "__main__":
    main()
