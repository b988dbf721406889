"""The polygons of `--areas` and `--closed`."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import shapely

from podplan.errors import InputError
from podplan.messages.wording import listed, quoted
from podplan.model.arrays import Bools, Floats, Ints
from podplan.reading.geo.features import Shapes
from podplan.reading.geo.layers import Layer, read_layer
from podplan.reading.options import InputOptions
from podplan.reading.tables.roles import fold
from podplan.reading.tables.table import plain_name

OUTSIDE = -1
# Polygons this near the antimeridian, in degrees, are repeated on its other side.
_SEAM = 5


@dataclass(frozen=True, eq=False)
class Polygons:
    """Single polygons in degrees. `feature[k]` is the layer's feature that part k belongs to."""

    layer: Layer
    parts: Shapes
    feature: Ints

    @classmethod
    def read(cls, path: Path, kind: str, options: InputOptions) -> "Polygons":
        layer = read_layer(path, kind, options)
        return cls(layer, *layer.polygons())

    @cached_property
    def repeated(self) -> tuple[Shapes, Ints]:
        """With the copies that let a point or a short line be tested on either side of 180°."""
        west, _, east, _ = shapely.bounds(self.parts).T
        parts, features = [self.parts], [self.feature]
        for near, turn in ((east > 180 - _SEAM, -360), (west < _SEAM - 180, 360)):
            parts.append(shapely.transform(self.parts[near], np.array([turn, 0.0]).__add__))
            features.append(self.feature[near])
        return np.concatenate(parts), np.concatenate(features)

    def locate(self, points: Floats) -> Ints:
        """The first feature that holds each point, its edge included, or OUTSIDE."""
        found = np.full(len(points), OUTSIDE)
        if not len(points):
            return found
        parts, features = self.repeated
        shapely.prepare(parts)
        order = np.argsort(points[:, 0])
        lon, lat = points[order].T
        west, south, east, north = shapely.bounds(parts).T
        starts, ends = np.searchsorted(lon, west), np.searchsorted(lon, east, "right")
        near = np.flatnonzero((starts < ends) & (south <= lat.max()) & (north >= lat.min()))
        for k in near[np.argsort(-features[near], kind="stable")]:
            strip = lat[starts[k] : ends[k]]
            boxed = starts[k] + np.flatnonzero((south[k] <= strip) & (strip <= north[k]))
            inside = shapely.intersects_xy(parts[k], lon[boxed], lat[boxed])
            found[order[boxed[inside]]] = features[k]
        return found

    def hold(self, points: Floats) -> Bools:
        return np.asarray(self.locate(points) != OUTSIDE)

    def names(self, header: str) -> list[str]:
        """What the column `header` calls each feature."""
        fields = [*self.layer.fields]
        alike = [header] if header in fields else [f for f in fields if fold(f) == fold(header)]
        if not alike:
            raise InputError(
                f"--group {quoted(header)} is a column neither of the villages nor of "
                f"{self.layer.label}, which has {listed(fields, 20) or 'none'}"
            )
        return [*map(plain_name, self.layer.texts(alike[0]))]

    @property
    def corners(self) -> Floats:
        return np.asarray(shapely.bounds(self.parts).reshape(-1, 2))
