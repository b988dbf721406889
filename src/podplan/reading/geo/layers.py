"""A layer of a map file, with its shapes checked and in longitude and latitude."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from podplan.errors import InputError
from podplan.model.arrays import Floats
from podplan.reading.geo import crs, formats, limits
from podplan.reading.geo.features import Shapes, Wanted, read_features
from podplan.reading.geo.system import system_of
from podplan.reading.limits import PLACES, require_at_most
from podplan.reading.options import FILES, InputOptions
from podplan.reading.tables.grid import cell_of

POINT, LINE, POLYGON = "Point", "Line", "Polygon"
A_LAYER = "a Shapefile, a GeoPackage or a GeoJSON file"
_BY_DIMENSION = (POINT, LINE, POLYGON)
_SHAPES = {
    "villages": (POINT, POLYGON),
    "sites": (POINT, POLYGON),
    "roads": (LINE,),
    "closed": (POLYGON,),
    "areas": (POLYGON,),
}
# An edge that is straight in a projection is curved in degrees, so it is given points this close.
_EDGE_METRES = 2000


@dataclass(frozen=True, eq=False)
class Layer:
    """`shapes` are in `system`. A feature with no shape has None."""

    label: str
    shapes: Shapes
    fields: dict[str, Sequence[Any]]
    system: str
    source: dict[str, str]
    notes: list[str]

    def texts(self, name: str) -> list[str]:
        return [*map(_cell, self.fields[name])]

    def lonlat(self, points: Floats) -> Floats:
        return crs.to_lonlat(points, self.system, self.label)

    def polygons(self) -> tuple[Shapes, np.ndarray[Any, Any]]:
        """Single polygons in degrees, and the feature of each.

        One that crosses the antimeridian runs on past 180°.
        """
        parts, feature = single_parts(self.shapes, POLYGON)
        points = int(shapely.get_num_coordinates(parts).sum())
        require_at_most(points, limits.POLYGON_POINTS, "points", self.label)
        self.lonlat(shapely.bounds(parts).reshape(-1, 2))
        if not crs.is_geographic(self.system):
            parts = shapely.segmentize(parts, _EDGE_METRES / crs.metres_per_unit(self.system))
        points_of, part = shapely.get_coordinates(parts, return_index=True)
        degrees = self.lonlat(points_of)
        # Each point lies within half a turn of its polygon's first, unless degrees say otherwise.
        first = np.searchsorted(part, part)
        apart = points_of[:, 0] - points_of[first, 0] if crs.is_geographic(self.system) else 0
        degrees[:, 0] += 360 * np.rint((degrees[first, 0] + apart - degrees[:, 0]) / 360)
        moved = shapely.set_coordinates(parts.copy(), degrees)
        # Rounding may have made a ring touch itself.
        bent = ~shapely.is_valid(moved)
        moved[bent] = shapely.make_valid(moved[bent])
        parts, which = single_parts(moved, POLYGON)
        return parts, feature[which]


def read_layer(
    path: Path, kind: str, options: InputOptions, fields: Collection[str] | None = None
) -> Layer:
    """`kind` is the option that names the file. `fields`, in lower case, limits what is read."""
    format = formats.require_format(path, (*formats.LAYERS, formats.GEOJSON), A_LAYER)
    most = PLACES if kind in ("villages", "sites") else limits.FEATURES
    wanted = Wanted(kind, _SHAPES[kind], _asked(kind, options), most, options.encoding, fields)
    try:
        features = read_features(path, format, wanted)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from error
    shapes = np.where(shapely.is_empty(features.shapes), np.array(None), features.shapes)
    notes: list[str] = []
    system = system_of(features.system, path, kind, options, notes)
    _require_shapes(shapes, str(path), kind, notes)
    source = formats.facts_of(path) | {"format": f"{format} in {crs.name_of(system)}"}
    return Layer(str(path), shapes, features.fields, system, source, notes)


def single_parts(shapes: Shapes, shape: str) -> tuple[Shapes, np.ndarray[Any, Any]]:
    """The single points, lines or polygons among the shapes, and which shape each is from."""
    parts, owner = shapely.get_parts(shapes, return_index=True)
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, inner = shapely.get_parts(parts, return_index=True)
        owner = owner[inner]
    kept = (shapely.get_dimensions(parts) == _BY_DIMENSION.index(shape)) & ~shapely.is_empty(parts)
    return parts[kept], owner[kept]


def _asked(kind: str, options: InputOptions) -> str | None:
    for asked in options.sheet:
        table, _, name = asked.partition("=")
        table, name = (table, name) if table in FILES else ("villages", asked)
        if table == kind:
            return name
    return None


def _require_shapes(shapes: Shapes, label: str, kind: str, notes: list[str]) -> None:
    dimension = shapely.get_dimensions(shapes)
    wanted = " or ".join(f"{shape.lower()}s" for shape in _SHAPES[kind])
    suited = np.isin(dimension, [*map(_BY_DIMENSION.index, _SHAPES[kind])])
    other = np.flatnonzero(~suited & (dimension >= 0))
    # Exports of roads hold squares and bus stops. Anywhere else, a shape left out changes a plan.
    if len(other) and (kind != "roads" or not suited.any()):
        found = _BY_DIMENSION[dimension[other[0]]].lower()
        raise InputError(
            f"{label}, feature {other[0] + 1}: it is a {found}, but {wanted} are needed"
        )
    if not suited.any():
        raise InputError(f"{label} has no {wanted}")
    if kind not in ("villages", "sites") and not suited.all():
        notes.append(f"{(~suited).sum():,} of its features are not {wanted}, and were left out")
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    for k in owner[~(abs(points) < 1e12).all(axis=1)][:1]:
        raise InputError(f"{label}, feature {k + 1}: a coordinate is not a number on any map")
    polygons = np.flatnonzero(suited & (dimension == 2))
    for k in polygons[~shapely.is_valid(shapes[polygons])][:1]:
        raise InputError(
            f"{label}, feature {k + 1}: the polygon is invalid: "
            f"{shapely.is_valid_reason(shapes[k])}. Repair it, as with Fix Geometries in QGIS"
        )


def _cell(value: Any) -> str:
    if isinstance(value, np.floating):
        # Through its shortest text, so that a float32's 0.1 stays a tenth.
        return cell_of(float(str(value)))
    return "" if isinstance(value, bytes) else cell_of(value)
