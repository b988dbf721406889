"""A layer of a map file, with its shapes checked and in longitude and latitude."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from podplan.errors import InputError
from podplan.messages.wording import counted
from podplan.model.arrays import Bools, Floats
from podplan.reading import conditions
from podplan.reading.geo import archives, crs, formats, limits
from podplan.reading.geo.archives import LINE, POINT, POLYGON, SHAPES, Plain
from podplan.reading.geo.box import Box
from podplan.reading.geo.features import Features, Fields, Shapes, read_features
from podplan.reading.geo.system import system_of
from podplan.reading.limits import require_at_most
from podplan.reading.options import InputOptions
from podplan.reading.tables.grid import cell_of

A_LAYER = "a layer (a Shapefile, GeoPackage, GeoJSON or KML file)"
_BY_DIMENSION = (POINT, LINE, POLYGON)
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
        return [*map(cell_text, self.fields[name])]

    def lonlat(self, points: Floats) -> Floats:
        return crs.to_lonlat(points, self.system, self.label)

    def matching(self, kind: str, options: InputOptions, headers: Sequence[str] = ()) -> Bools:
        """The features that `--where` keeps. `headers` are all, if not all fields were read."""
        headers = headers or [*self.fields]
        records = conditions.Records(
            self.label,
            "feature",
            len(self.shapes),
            headers,
            lambda k: self.texts(headers[k]),
            lambda row: f"feature {row + 1}",
        )
        return conditions.kept(records, kind, options, self.source, self.notes)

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


def read_layers(path: Path, kind: str, options: InputOptions) -> list[Layer]:
    """With only the features that `--where` keeps. `kind` is the option that names the file."""
    with archives.opened(path, kind, options, formats.LAYERS, A_LAYER) as files:
        layers = [layer for file in files for layer, _ in layers_of(file, kind, options)]
    return [with_shapes_checked(each, kind, each.matching(kind, options)) for each in layers]


def layers_of(
    file: Plain, kind: str, options: InputOptions, fields: Fields = None, near: Box | None = None
) -> list[tuple[Layer, list[str]]]:
    """With every feature, and the names of all fields. The shapes are still to be checked."""
    try:
        found = read_features(file, kind, options, fields)
    except OSError as error:
        raise InputError(f"cannot read {file.label}: {error.strerror or error}") from error
    return [(_placed(each, file, kind, options, near), each.headers) for each in found]


def _placed(
    features: Features, file: Plain, kind: str, options: InputOptions, near: Box | None
) -> Layer:
    shapes = np.where(shapely.is_empty(features.shapes), np.array(None), features.shapes)
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    if not len(points):
        raise InputError(f"{features.label} has no {_wanted(kind)}")
    for k in owner[~(abs(points) < 1e12).all(axis=1)][:1]:
        cause = "a coordinate is not a number on any map"
        raise InputError(f"{features.label}, feature {k + 1}: {cause}")
    file = replace(file, label=features.label, notes=[*file.notes, *features.notes])
    corners = np.array([points.min(axis=0), points.max(axis=0)])
    system = system_of(features.system, corners, file, kind, options, near)
    source = file.facts | {"format": f"{file.format} in {crs.name_of(system)}"}
    return Layer(features.label, shapes, features.fields, system, source, file.notes)


def with_shapes_checked(layer: Layer, kind: str, kept: Bools | None = None) -> Layer:
    """Refuses shapes of the wrong sort, repairs polygons, and leaves out what is not `kept`."""
    shapes = layer.shapes.copy() if kept is None else np.where(kept, layer.shapes, np.array(None))
    dimension = shapely.get_dimensions(shapes)
    suited = np.isin(dimension, [*map(_BY_DIMENSION.index, SHAPES[kind])])
    for k in np.flatnonzero(~suited & (dimension >= 0))[:1]:
        found = _BY_DIMENSION[dimension[k]].lower()
        raise InputError(
            f"{layer.label}, feature {k + 1}: it is a {found}, but {_wanted(kind)} are needed"
        )
    bent = np.flatnonzero((dimension == 2) & ~shapely.is_valid(shapes))
    if len(bent):
        layer.notes.append(
            f"{counted(len(bent), 'invalid polygon')} repaired, first feature {bent[0] + 1} "
            f"({shapely.is_valid_reason(shapes[bent[0]]).partition('[')[0].lower()})"
        )
        # A polygon with no area left is still a place, so it is kept as a line or a point.
        mended = shapely.make_valid(shapes[bent], method="structure", keep_collapsed=False)
        flat = shapely.is_empty(mended)
        mended[flat] = shapely.extract_unique_points(shapes[bent[flat]])
        shapes[bent] = mended
    if kept is None:
        return replace(layer, shapes=shapes)
    if not (shapely.get_dimensions(shapes) == 2).any():
        raise InputError(f"{layer.label} has no {_wanted(kind)}")
    if blank := int((kept & ~suited).sum()):
        layer.notes.append(f"{counted(blank, 'feature')} with no shape left out")
    fields: dict[str, Sequence[Any]] = {
        name: [*compress(cells, kept)] for name, cells in layer.fields.items()
    }
    return replace(layer, shapes=shapes[kept], fields=fields)


def united_fields(layers: Sequence[Layer]) -> dict[str, Sequence[Any]]:
    """For the features of all, one layer after another. Case does not tell two fields apart."""
    if len(layers) == 1:
        return layers[0].fields
    names = {name.lower(): name for layer in reversed(layers) for name in layer.fields}
    united: dict[str, list[Any]] = {name: [] for name in names.values()}
    for layer in layers:
        own = {names[name.lower()]: cells for name, cells in layer.fields.items()}
        for name, cells in united.items():
            cells.extend(own.get(name, [None] * len(layer.shapes)))
    return {**united}


def single_parts(shapes: Shapes, shape: str) -> tuple[Shapes, np.ndarray[Any, Any]]:
    """The single points, lines or polygons among the shapes, and which shape each is from."""
    parts, owner = shapely.get_parts(shapes, return_index=True)
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, inner = shapely.get_parts(parts, return_index=True)
        owner = owner[inner]
    kept = (shapely.get_dimensions(parts) == _BY_DIMENSION.index(shape)) & ~shapely.is_empty(parts)
    return parts[kept], owner[kept]


def cell_text(value: Any) -> str:
    if isinstance(value, np.floating):
        # Through its shortest text, so that a float32's 0.1 stays a tenth.
        return cell_of(float(str(value)))
    if isinstance(value, np.ndarray):
        return cell_of(value.tolist())
    return "" if isinstance(value, bytes) else cell_of(value)


def _wanted(kind: str) -> str:
    return " or ".join(f"{shape.lower()}s" for shape in SHAPES[kind])
