"""Small map files, drawn in km from a point on the equator, where a km is a km both ways."""

import json
import math
from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np
import pyogrio
import rasterio
import shapely

from podplan.reading.inputs import InputOptions, load_instance

KM = 180 / (math.pi * 6371.0088)


def degrees(points, lon=10):
    found = np.array(points, dtype=float).reshape(-1, 2) * KM + (lon, 0)
    return np.where(found > 180, found - 360, found)


def osm(path, ways, places=(), lon=10, nodes=None):
    """A way is its points, or its points and tags. A place is its name and point.

    `nodes` are the tags of some points of the ways.
    """
    ways = [way if isinstance(way, tuple) else (way, {"highway": "track"}) for way in ways]
    ids = {point: k for k, point in enumerate(dict.fromkeys(p for w, _ in ways for p in w), 1)}

    def node(id_, point, inner=""):
        x, y = degrees(point, lon)[0]
        return f'<node id="{id_}" lon="{x:.7f}" lat="{y:.7f}">{inner}</node>'

    def tagged(tags):
        return "".join(f'<tag k="{key}" v={quoteattr(value)}/>' for key, value in tags.items())

    lines = [node(id_, point, tagged((nodes or {}).get(point, {}))) for point, id_ in ids.items()]
    for k, (name, point) in enumerate(places, len(ids) + 1):
        lines.append(node(k, point, tagged({"place": "village", "name": name})))
    for k, (points, tags) in enumerate(ways, 1):
        refs = "".join(f'<nd ref="{ids[point]}"/>' for point in points)
        lines.append(f'<way id="{k}">{refs}{tagged(tags)}</way>')
    path.write_text("\n".join(['<osm version="0.6">', *lines, "</osm>"]), encoding="utf-8")
    return path


def on_map(shapes, lon=10):
    return shapely.transform(shapes, lambda xy: xy * KM + (lon, 0))


def layer(path, shapes, crs="EPSG:4326", name=None, geometry_type=None, **fields):
    """The format follows the suffix. The shapes are in `crs`."""
    if path.suffix == ".geojson":
        features = [
            {
                "type": "Feature",
                "properties": {key.rstrip("_"): values[k] for key, values in fields.items()},
                "geometry": shape.__geo_interface__,
            }
            for k, shape in enumerate(shapes)
        ]
        text = json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False)
        path.write_text(text, encoding="utf-8")
        return path
    columns = [
        np.array(v, dtype=object if isinstance(v[0], str) else None) for v in fields.values()
    ]
    pyogrio.raw.write(
        path,
        shapely.to_wkb(shapes),
        columns,
        [key.rstrip("_") for key in fields],
        layer=name,
        geometry_type=geometry_type or shapes[0].geom_type,
        crs=crs,
        driver={".kml": "LIBKML", ".gdb": "OpenFileGDB"}.get(path.suffix),
    )
    return path


def raster(path, values, crs="EPSG:4326", pixel=0.1 * KM, corner=(10, 0), **profile):
    values = np.asarray(values)
    bands = values.reshape(-1, *values.shape[-2:])
    count, height, width = bands.shape
    transform = rasterio.Affine(pixel, 0, corner[0], 0, -pixel, corner[1])
    size = {"width": width, "height": height, "count": count, "dtype": values.dtype}
    with rasterio.open(path, "w", "GTiff", crs=crs, transform=transform, **size, **profile) as file:
        file.write(bands)
    return path


def table(path, places, lon=10):
    rows = zip(places, degrees([*places.values()], lon).tolist(), strict=True)
    lines = ["id,lon,lat,population", *(f"{id_},{x!r},{y!r},100" for id_, (x, y) in rows)]
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def load(villages, **options):
    return load_instance(InputOptions(villages=Path(villages), **options))


def walks(inputs):
    """km by the village's and the site's ids, joined."""
    instance = inputs.instance
    pairs = zip(instance.reach.village, instance.reach.site, instance.reach.km, strict=True)
    return {instance.villages.ids[i] + instance.sites.ids[j]: km for i, j, km in pairs}
