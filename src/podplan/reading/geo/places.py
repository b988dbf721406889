"""Layers of villages or sites, as a table of their fields and one point for each feature."""

import numpy as np
import shapely

from podplan.messages.wording import counted
from podplan.model.arrays import Floats
from podplan.reading.geo.archives import Plain
from podplan.reading.geo.layers import (
    Layer,
    cell_text,
    layers_of,
    united_fields,
    with_shapes_checked,
)
from podplan.reading.options import InputOptions
from podplan.reading.tables.grid import Grid, Rows, cell_of
from podplan.reading.tables.roles import is_coordinate


def layer_grid(files: list[Plain], kind: str, options: InputOptions) -> Grid:
    layers = [layer for file in files for layer, _ in layers_of(file, kind, options)]
    points = np.concatenate([_points(with_shapes_checked(layer, kind)) for layer in layers])
    fields = united_fields(layers)
    # The geometry is what a map shows, so it outranks coordinates among the fields.
    names = [name for name in fields if not is_coordinate(name)]
    columns = [[*map(cell_text, fields[name])] for name in names]
    columns += [[*map(cell_of, axis)] for axis in points.T.tolist()]

    def rows() -> Rows:
        yield [*map(cell_of, names), "lon", "lat"]
        yield from map(list, zip(*columns, strict=True))

    return Grid(
        str(files[0].given) if layers[1:] else layers[0].label,
        layers[0].source["format"],
        rows,
        noun="feature",
        first=0,
        headed=True,
        notes=tuple(f"{layer.label}: {note}." for layer in layers for note in layer.notes),
        placed=True,
        sha256=layers[0].source["sha256"],
    )


def _points(layer: Layer) -> Floats:
    """Inside a polygon, where its centroid may not be; of several points, the most central."""
    inner, feature = shapely.get_coordinates(
        shapely.point_on_surface(layer.shapes), return_index=True
    )
    points = np.full((len(layer.shapes), 2), np.nan)
    points[feature] = layer.lonlat(inner)
    if spread := int((shapely.get_num_coordinates(layer.shapes) > 1).sum()):
        layer.notes.append(f"an inner point was taken for {counted(spread, 'shape')}")
    return points
