"""GeoJSON points, as a table of their properties and coordinates."""

import json
import re
from typing import Any

from podplan.errors import InputError
from podplan.reading import limits
from podplan.reading.tables.grid import Exact, Grid, Rows, cell_of
from podplan.reading.tables.roles import is_coordinate

_DEGREES = re.compile(r"(CRS84|\b4326|\b4258|\b4269)$")
_ROUTED = {"distances", "durations", "times", "sources_to_targets", "rows", "matrix"}


def points(text: str, label: str) -> Grid | None:
    """None if it has other shapes too."""
    limits.require_at_most(len(text), limits.GEOJSON_BYTES, "bytes of GeoJSON", label)
    try:
        document = json.loads(text, parse_float=Exact)
    except json.JSONDecodeError as error:
        raise InputError(f"{label}, line {error.lineno}: this is not JSON ({error.msg})") from None
    except (ValueError, RecursionError):
        raise InputError(f"{label} is not GeoJSON") from None
    features = _member(document, "features")
    if _member(document, "type") == "Feature":
        features = [document]
    if not isinstance(features, list):
        raise InputError(f"{label} is {_what_else(document)}")
    if any(_is_shape(_member(feature, "geometry")) for feature in features):
        return None
    system = str(_member(document, "crs", "properties", "name") or "CRS84")
    crs, axes = (None, ("lon", "lat")) if _DEGREES.search(system) else (system, ("x", "y"))
    records = [_properties(feature) for feature in features]
    # The geometry is what a map shows, so it outranks coordinates among the properties.
    keys = [key for key in dict.fromkeys(k for r in records for k in r) if not is_coordinate(key)]

    def rows() -> Rows:
        yield [*map(cell_of, keys), *axes]
        for number, (feature, record) in enumerate(zip(features, records, strict=True), 1):
            point = _point(_member(feature, "geometry"), f"{label}, feature {number}")
            yield [cell_of(value) for value in (*map(record.get, keys), *point)]

    return Grid(label, "GeoJSON", rows, noun="feature", first=0, headed=True, crs=crs)


def _member(parent: Any, *path: str) -> Any:
    for key in path:
        parent = parent.get(key) if isinstance(parent, dict) else None
    return parent


def _what_else(document: Any) -> str:
    if isinstance(document, dict) and document.keys() & _ROUTED:
        return (
            "a router's answer, as OSRM gives, which has no ids. Save it as a CSV matrix with the "
            "sites' ids in its first row and the villages' in its first column"
        )
    return "JSON, but not a GeoJSON FeatureCollection. Save the table as CSV"


def _is_shape(geometry: Any) -> bool:
    shape, parts = _member(geometry, "type"), _member(geometry, "coordinates")
    several = shape == "MultiPoint" and isinstance(parts, list) and len(parts) > 1
    return several or shape in ("Polygon", "MultiPolygon")


def _properties(feature: Any) -> dict[str, Any]:
    found = _member(feature, "properties")
    record = found if isinstance(found, dict) else {}
    if _member(feature, "id") is None or any(key.lower() == "id" for key in record):
        return record
    return {"id": feature["id"]} | record


def _point(geometry: Any, where: str) -> list[Any]:
    if geometry is None:
        return [None, None]
    shape, position = _member(geometry, "type"), _member(geometry, "coordinates")
    if shape == "MultiPoint" and isinstance(position, list) and len(position) == 1:
        shape, position = "Point", position[0]
    if shape != "Point":
        raise InputError(f"{where}: its geometry is not a single point; export the centroids")
    if not isinstance(position, list) or len(position) < 2:
        raise InputError(f"{where}: a point needs two coordinates")
    return position[:2]
