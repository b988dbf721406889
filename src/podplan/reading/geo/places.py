"""A layer of villages or sites, as a table of its fields and one point for each feature."""

from pathlib import Path

import numpy as np
import shapely

from podplan.messages.wording import counted
from podplan.reading.geo.layers import read_layer
from podplan.reading.options import InputOptions
from podplan.reading.tables.grid import Grid, Rows, cell_of
from podplan.reading.tables.roles import is_coordinate


def layer_grid(path: Path, kind: str, options: InputOptions) -> Grid:
    layer = read_layer(path, kind, options)
    notes = layer.notes
    # Inside a polygon, where its centroid may not be; of several points, the most central.
    inner, feature = shapely.get_coordinates(
        shapely.point_on_surface(layer.shapes), return_index=True
    )
    points = np.full((len(layer.shapes), 2), np.nan)
    points[feature] = layer.lonlat(inner)
    if spread := int((shapely.get_num_coordinates(layer.shapes) > 1).sum()):
        notes.append(f"an inner point was taken for {counted(spread, 'shape')}")
    # The geometry is what a map shows, so it outranks coordinates among the fields.
    names = [name for name in layer.fields if not is_coordinate(name)]
    columns = [*map(layer.texts, names), *([*map(cell_of, axis)] for axis in points.T.tolist())]

    def rows() -> Rows:
        yield [*map(cell_of, names), "lon", "lat"]
        yield from map(list, zip(*columns, strict=True))

    return Grid(
        layer.label,
        layer.source["format"],
        rows,
        noun="feature",
        first=0,
        headed=True,
        notes=tuple(f"{layer.label}: {note}." for note in notes),
        placed=True,
        sha256=layer.source["sha256"],
    )
