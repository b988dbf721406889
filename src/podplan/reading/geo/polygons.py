"""The polygons of `--areas`, `--closed` and `--hazard`."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import shapely

from podplan.errors import InputError
from podplan.messages.wording import counted, listed, quoted
from podplan.model.arrays import Bools, Floats, Ints
from podplan.reading.geo import crs
from podplan.reading.geo.features import Shapes
from podplan.reading.geo.layers import Layer, read_layers, united_fields
from podplan.reading.options import InputOptions
from podplan.reading.tables.districts import told_apart
from podplan.reading.tables.roles import columns_called, fold, words_of
from podplan.reading.tables.table import plain_name

OUTSIDE = -1
# Polygons this near the antimeridian, in degrees, are repeated on its other side.
_SEAM = 5
# What flood maps call the land that is not under water, or of which they know nothing.
_DRY = re.compile(
    r"0|false|no|non|not? .*|non ?(?:flood|water|inond).*|un(?:flooded|affected)|land|"
    r".*\b(?:dry|sec|seco|clouds?|aoi|interest|analy[sz](?:is|ed)|footprint|frame|nodata)\b.*"
)
# Columns in which a 0 says nothing of water.
_COUNTER_OR_SIZE = re.compile(
    ".*id|index|cat|no|n|nr|.*(?:area|hectare|km2|sqkm|leng|perim|surface|superficie).*|ha|shape.*"
)
_MOST_CLASSES = 12


@dataclass(frozen=True, eq=False)
class Polygons:
    """Single polygons in degrees. `feature[k]` is the layer's feature that part k belongs to."""

    layer: Layer
    parts: Shapes
    feature: Ints
    # From `read_all`: the record of each file, and the notes on them as sentences.
    sources: list[dict[str, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @classmethod
    def read(cls, path: Path, kind: str, options: InputOptions) -> "Polygons":
        return cls.read_all([path], kind, options)

    @classmethod
    def read_all(cls, paths: Sequence[Path], kind: str, options: InputOptions) -> "Polygons":
        """The features of all the files, one after another, with their fields united."""
        pieces, sources = list[Polygons](), []
        for path in paths:
            own = [cls(each, *each.polygons()) for each in read_layers(path, kind, options)]
            summary = counted(sum(len(each.parts) for each in own), "polygon")
            sources.append(own[0].layer.source | {"summary": summary})
            pieces += own
        layers = [each.layer for each in pieces]
        starts = np.cumsum([0, *(len(layer.shapes) for layer in layers)])
        parts = np.concatenate([each.parts for each in pieces])
        feature = np.concatenate([each.feature + starts[k] for k, each in enumerate(pieces)])
        for each in pieces if kind != "areas" else ():
            each._doubt_classes(kind)
        layer = layers[0]
        if layers[1:]:
            shapes = np.full(starts[-1], None)
            shapely.multipolygons(parts, indices=feature, out=shapes)
            label = " and ".join(each.label for each in layers)
            remarks = [note for each in layers for note in each.notes]
            layer = Layer(label, shapes, united_fields(layers), crs.WGS84, sources[0], remarks)
        notes = [f"{each.label}: {note}." for each in layers for note in each.notes]
        whole = cls(layer, parts, feature, sources, notes)
        if kind == "areas" and columns_called(options.group or "", [*layer.fields]):
            found = whole._named(options.group or "")[1]
            layer.notes.extend(found)
            notes += [f"{layer.label}: {note}." for note in found]
        return whole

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

    def names(self, header: str) -> tuple[str, ...]:
        """The district of each feature, by the column `header`."""
        return self._named(header)[0]

    def _named(self, header: str) -> tuple[tuple[str, ...], list[str]]:
        fields, notes = [*self.layer.fields], list[str]()
        if not (alike := columns_called(header, fields)):
            raise InputError(
                f"--group {quoted(header)} is a column neither of the villages nor of "
                f"{self.layer.label}, which has {listed(fields, 20) or 'none'}"
            )
        columns = {name: [*map(plain_name, self.layer.texts(name))] for name in fields}
        names = told_apart(fields[alike[0]], columns, notes)
        # Where most features have a name of their own, one that is shared may be so by chance.
        uses = Counter(filter(None, names))
        shared = [name for name, count in uses.items() if count > 1]
        if 2 * len(shared) <= len(uses) + 1 and (apart := self._scattered(shared, names)):
            notes.append(
                f"areas that do not touch are one district, as they have one name: "
                f"{listed(apart)}. If they are not, give a column of codes as --group"
            )
        return names, notes

    def _scattered(self, shared: list[str], names: tuple[str, ...]) -> list[str]:
        """Those of the names that are borne by a feature that touches no other such."""
        shapes, bearers = self.layer.shapes, np.array(names, dtype=object)
        found = []
        for name in shared:
            own = shapes[bearers == name]
            one, other = shapely.STRtree(own).query(own, predicate="intersects")
            found += [name] * (len({*one[one != other]}) < len(own))
        return found

    def _doubt_classes(self, kind: str) -> None:
        """A flood's file may hold dry land too, or the frame of what was analysed."""
        filtered = {text for key, text in self.layer.source.items() if key.startswith("where.")}
        for header in self.layer.fields:
            cells = self.layer.texts(header)
            classes = [*dict.fromkeys(cells)]
            if header in filtered or len(classes) < 2 or _COUNTER_OR_SIZE.fullmatch(fold(header)):
                continue
            odd = [c for c in classes if _DRY.fullmatch(" ".join(words_of(c)))]
            if not odd and len(classes) <= _MOST_CLASSES and self._frame is not None:
                odd = [c for c in [cells[self._frame]] if cells.count(c) == 1]
            if odd:
                self.layer.notes.append(
                    f"all its polygons are closed, though {quoted(header)} has "
                    f"{listed([*dict.fromkeys(odd + classes)])}. To leave out dry land or a frame, "
                    f'give --where "{kind}.{header}!={odd[0]}"'
                )
                return

    @cached_property
    def _frame(self) -> int | None:
        """The feature whose outline holds all the others."""
        outlines = np.asarray(shapely.polygons(shapely.get_exterior_ring(self.parts)))
        widest = int(shapely.area(outlines).argmax())
        shapely.prepare(outlines[widest])
        held = shapely.intersects(outlines[widest], shapely.point_on_surface(self.parts))
        return int(self.feature[widest]) if held.all() else None

    @property
    def corners(self) -> Floats:
        return np.asarray(shapely.bounds(self.parts).reshape(-1, 2))
