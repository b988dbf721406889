"""GeoJSON with no GIS library: its features, and its points as a table."""

import json
import re
from collections.abc import Callable
from typing import Any

from podplan.errors import InputError
from podplan.messages.wording import quoted
from podplan.reading import limits
from podplan.reading.tables.grid import Exact, Grid, Rows, cell_of
from podplan.reading.tables.roles import is_coordinate

_DEGREES = re.compile(r"(CRS84|\b4326|\b4258|\b4269)$")
_NEXT = re.compile(r"[^\s\x1e]")
_ROUTED = {"distances", "durations", "times", "sources_to_targets", "rows", "matrix"}


def parse(text: str, label: str, parse_float: Callable[[str], Any]) -> tuple[list[Any], str | None]:
    """The features, of a collection or one to a line, and the system that the file names."""
    limits.require_at_most(len(text), limits.GEOJSON_BYTES, "bytes of GeoJSON", label)
    decoder, documents, at = json.JSONDecoder(parse_float=parse_float), [], 0
    try:
        while found := _NEXT.search(text, at):
            document, at = decoder.raw_decode(text, found.start())
            documents.append(document)
    except json.JSONDecodeError as error:
        cause = f"this is not JSON, or it is cut short ({error.msg})"
        raise InputError(f"{label}, line {error.lineno}: {cause}") from None
    except (ValueError, RecursionError):
        raise InputError(f"{label} is not GeoJSON") from None
    features = [feature for document in documents for feature in _features(document, label)]
    system = _member(documents[0], "crs", "properties", "name")
    return features, str(system) if system else None


def doubts(text: str) -> list[str]:
    """An ArcGIS server answers with its first thousand or two, in its own JSON or in GeoJSON."""
    cut = re.search(r'"exceededTransferLimit"\s*:\s*true', text)
    return ["its server says that it sent only some of the features"] * bool(cut)


def _features(document: Any, label: str) -> list[Any]:
    if isinstance(features := _member(document, "features"), list):
        return features
    if _member(document, "type") == "Feature":
        return [document]
    if _member(document, "coordinates") or _member(document, "geometries"):
        return [{"geometry": document}]
    raise InputError(f"{label} is {_what_else(document)}")


def points(text: str, label: str) -> Grid | None:
    """None if it has other shapes too."""
    features, system = parse(text, label, Exact)
    if any(_is_shape(_member(feature, "geometry")) for feature in features):
        return None
    degrees = _DEGREES.search(system or "CRS84")
    crs, axes = (None, ("lon", "lat")) if degrees else (system, ("x", "y"))
    records = [*map(properties, features)]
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
    if message := _member(document, "error", "message"):
        return f"a server's error in place of the data: {quoted(str(message))}"
    return "JSON, but not a GeoJSON FeatureCollection. Save the table as CSV"


def _is_shape(geometry: Any) -> bool:
    shape, parts = _member(geometry, "type"), _member(geometry, "coordinates")
    several = shape == "MultiPoint" and isinstance(parts, list) and len(parts) > 1
    return several or shape in ("Polygon", "MultiPolygon")


def properties(feature: Any) -> dict[str, Any]:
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
