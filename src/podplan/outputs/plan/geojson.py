"""plan.geojson: sites and villages as points, and a line from each village to its site."""

import json
import math
from collections.abc import Iterator
from functools import partial
from json.encoder import encode_basestring
from typing import Any, NamedTuple

from podplan.storage.sheets import Columns, each_once


class Point(NamedTuple):
    lon: float
    lat: float
    # In JSON.
    text: str


def geojson_bytes(sites: Columns, villages: Columns) -> bytes:
    """The tables have `lat` and `lon`, or else their places are left out.

    The text is put together by column, which for a country is much quicker than `json`.
    """
    where, features = {}, []
    for id_, (point, facts) in zip(sites["site"], _places(sites), strict=True):
        if point:
            where[id_] = point
            features.append(_feature("site", _geometry("Point", point.text), facts))
    for site, (point, facts) in zip(villages["site"], _places(villages), strict=True):
        if point:
            features.append(_feature("village", _geometry("Point", point.text), facts))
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
    for (east, lat), row in zip(points, zip(*members, strict=True), strict=True):
        lon = wrapped(east)
        yield Point(lon, lat, f"[{lon},{lat}]") if math.isfinite(lon + lat) else None, ",".join(row)


def _member(key: str, value: Any) -> str:
    if isinstance(value, str):
        return f"{key}:{encode_basestring(value)}"
    return f"{key}:{'null' if value is None or not math.isfinite(value) else value}"


def _geometry(kind: str, coordinates: str) -> str:
    return f'{{"type":"{kind}","coordinates":{coordinates}}}'


def _route(start: Point, end: Point) -> str:
    """Cut in two at the antimeridian, as RFC 7946 asks; else a map draws it round the globe."""
    if abs(end.lon - start.lon) <= 180:
        return _geometry("LineString", f"[{start.text},{end.text}]")
    edge = math.copysign(180, start.lon)
    before, after = abs(edge - start.lon), abs(edge + end.lon)
    lat = start.lat + (end.lat - start.lat) * before / (before + after or 1)
    pieces = [[start[:2], (edge, lat)], [(-edge, lat), end[:2]]]
    return _geometry("MultiLineString", json.dumps([p for p in pieces if p[0] != p[1]]))


def _feature(kind: str, geometry: str, facts: str) -> bytes:
    properties = f'{{"kind":"{kind}",{facts}}}'
    return f'{{"type":"Feature","geometry":{geometry},"properties":{properties}}}'.encode()
