"""plan.geojson: sites and villages as points, and a line from each village to its site."""

import json
import math
from typing import Any

from podplan.storage.sheets import Columns

Point = list[float]


def geojson_bytes(sites: Columns, villages: Columns) -> bytes:
    """The tables have `lat` and `lon`, or else their places are left out."""
    where = {site["site"]: _point(site) for site in _records(sites)}
    features = [_feature("site", _at(where[s["site"]]), s) for s in _records(sites)]
    for village in _records(villages):
        here, there = _point(village), where.get(village["site"])
        features.append(_feature("village", _at(here), village))
        if here and there and here != there:
            features.append(_feature("route", _route(here, there), village))
    collection = {"type": "FeatureCollection", "features": [f for f in features if f["geometry"]]}
    return json.dumps(
        collection, ensure_ascii=False, allow_nan=False, separators=(",", ":")
    ).encode()


def _point(place: dict[str, Any]) -> Point | None:
    lon, lat = place.get("lon", math.nan), place.get("lat", math.nan)
    if not math.isfinite(lon + lat):
        return None
    return [lon if abs(lon) <= 180 else (lon + 180) % 360 - 180, lat]


def _at(point: Point | None) -> dict[str, Any] | None:
    return {"type": "Point", "coordinates": point} if point else None


def _route(start: Point, end: Point) -> dict[str, Any]:
    """Cut in two at the antimeridian, as RFC 7946 asks; else a map draws it round the globe."""
    if abs(end[0] - start[0]) <= 180:
        return {"type": "LineString", "coordinates": [start, end]}
    edge = math.copysign(180, start[0])
    before, after = abs(edge - start[0]), abs(edge + end[0])
    lat = start[1] + (end[1] - start[1]) * before / (before + after or 1)
    pieces = [[start, [edge, lat]], [[-edge, lat], end]]
    return {"type": "MultiLineString", "coordinates": [p for p in pieces if p[0] != p[1]]}


def _records(columns: Columns) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _feature(kind: str, geometry: dict[str, Any] | None, facts: dict[str, Any]) -> dict[str, Any]:
    properties = {"kind": kind} | {k: v for k, v in facts.items() if k not in ("lat", "lon")}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
