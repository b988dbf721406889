"""plan.geojson: sites and villages as points, and a line from each village to its site."""

import json
import math
from collections.abc import Iterator
from functools import partial
from json.encoder import encode_basestring
from typing import Any

from podplan.storage.sheets import Columns, each_once

Point = tuple[float, float]


def geojson_bytes(sites: Columns, villages: Columns) -> bytes:
    """The tables have `lat` and `lon`, or else their places are left out.

    The text is put together by column, which for a country takes a third of the time of `json`.
    """
    where, features = {}, []
    for id_, (point, facts) in zip(sites["site"], _places(sites), strict=True):
        if point:
            where[id_] = point
            features.append(_feature("site", _geometry("Point", point), facts))
    for site, (point, facts) in zip(villages["site"], _places(villages), strict=True):
        if point:
            features.append(_feature("village", _geometry("Point", point), facts))
            if (there := where.get(site)) and there != point:
                features.append(_feature("route", _route(point, there), facts))
    return b"".join([b'{"type":"FeatureCollection","features":[', b",".join(features), b"]}"])


def wrapped(lon: float) -> float:
    return lon if abs(lon) <= 180 else (lon + 180) % 360 - 180


def _places(table: Columns) -> Iterator[tuple[Point | None, str]]:
    """Each row's point, and its other cells as members of a JSON object."""
    names = [name for name in table if name not in ("lat", "lon")]
    members = [each_once(partial(_member, encode_basestring(n)), table[n]) for n in names]
    unknown = [math.nan] * len(members[0])
    points = zip(table.get("lon", unknown), table.get("lat", unknown), strict=True)
    for (lon, lat), row in zip(points, zip(*members, strict=True), strict=True):
        yield (wrapped(lon), lat) if math.isfinite(lon + lat) else None, ",".join(row)


def _member(key: str, value: Any) -> str:
    if isinstance(value, str):
        return f"{key}:{encode_basestring(value)}"
    return f"{key}:{'null' if value is None or not math.isfinite(value) else value}"


def _geometry(kind: str, *points: Point) -> str:
    text = ",".join([f"[{lon},{lat}]" for lon, lat in points])
    return f'{{"type":"{kind}","coordinates":{text if kind == "Point" else f"[{text}]"}}}'


def _route(start: Point, end: Point) -> str:
    """Cut in two at the antimeridian, as RFC 7946 asks; else a map draws it round the globe."""
    if abs(end[0] - start[0]) <= 180:
        return _geometry("LineString", start, end)
    edge = math.copysign(180, start[0])
    before, after = abs(edge - start[0]), abs(edge + end[0])
    lat = start[1] + (end[1] - start[1]) * before / (before + after or 1)
    pieces = [[start, (edge, lat)], [(-edge, lat), end]]
    return json.dumps(
        {"type": "MultiLineString", "coordinates": [p for p in pieces if p[0] != p[1]]}
    )


def _feature(kind: str, geometry: str, facts: str) -> bytes:
    properties = f'{{"kind":"{kind}",{facts}}}'
    return f'{{"type":"Feature","geometry":{geometry},"properties":{properties}}}'.encode()
