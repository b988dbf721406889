"""The walkable ways and the named places of an OpenStreetMap extract."""

from collections.abc import Iterator
from itertools import groupby, islice
from pathlib import Path
from typing import Any

import numpy as np
import osmium

from podplan.errors import InputError
from podplan.messages.wording import counted
from podplan.reading.geo import formats, limits
from podplan.reading.geo.box import Box
from podplan.reading.geo.ways import OSM_CREDIT, Kind, Settlements, Ways, another_region, kind_of
from podplan.reading.limits import require_at_most

_SUFFIXES = dict(zip(formats.OSM, ("pbf", "osm", "osm.gz", "osm.bz2"), strict=True))
_SETTLED = (
    *("city", "town", "village", "hamlet", "isolated_dwelling", "farm", "locality"),
    *("suburb", "quarter", "neighbourhood"),
)
# Ways are held against the region so many at a time.
_BATCH = 20_000
# Before its points, a line in WKB has a byte order, a type and a count.
_WKB_HEAD = 9


def read_osm(path: Path, format: str, near: Box, villages: Box) -> Ways:
    """The ways that come into `near`."""
    require_at_most(path.stat().st_size, limits.OSM_BYTES, "bytes", str(path))
    # osmium would fetch a name that starts as an address does.
    extract = _Extract(osmium.io.File(str(path.absolute()), _SUFFIXES[format]))
    points, counts, kinds, corners, total = [], [], [], [], 0
    try:
        settlements = extract.read_nodes()
        lines = extract.lines()
        while batch := list(islice(lines, _BATCH)):
            xy = np.frombuffer(b"".join(line for line, _ in batch)).reshape(-1, 2)
            count = np.array([len(line) // xy[0].nbytes for line, _ in batch])
            kept = near.meets(xy, np.cumsum(count) - count)
            points.append(xy[np.repeat(kept, count)])
            counts.append(count[kept])
            kinds.append(np.array([kind for _, kind in batch], dtype=np.int64)[kept])
            corners += [xy.min(axis=0), xy.max(axis=0)]
            total += len(points[-1])
            require_at_most(total, limits.WAY_POINTS, "or more points on ways", str(path))
    except InputError:
        raise
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        cause = f"is cut short, damaged, or not {format}: {error}"
        raise InputError(f"{path} {cause}") from None
    if not corners:
        lacks = "the points of its ways" if extract.incomplete else "ways that can be walked"
        raise InputError(f"{path} lacks {lacks}. Is it cut short, or an extract of something else?")
    if not total:
        raise another_region(str(path), Box.around(np.array(corners)), villages)
    notes = []
    if extract.incomplete:
        cut = counted(extract.incomplete, "way")
        notes.append(f"it lacks some points of {cut}, as at an extract's edge; the rest is used")
    kind = np.concatenate(kinds)
    way = np.repeat(np.arange(len(kind)), np.concatenate(counts))
    source = formats.facts_of(path) | {"format": format}
    return Ways(np.concatenate(points), way, kind, source, notes, False, OSM_CREDIT, settlements)


class _Extract:
    """Read in two passes, since a file from Overpass has its ways before their nodes."""

    def __init__(self, file: osmium.io.File) -> None:
        self._file = file
        self._index = osmium.index.create_map("flex_mem")
        self._locations = osmium.NodeLocationsForWays(self._index)
        self._locations.ignore_errors()
        self._new_nodes: dict[int, tuple[float, float]] | None = None
        self.incomplete = 0

    def read_nodes(self) -> Settlements:
        settled = osmium.filter.TagFilter(*(("place", value) for value in _SETTLED))
        found = [
            (" ".join(name.split()), (node.lon, node.lat))
            for node in self._objects(osmium.osm.NODE, self._locations, settled)
            if (name := node.tags.get("name", "").strip()) and node.location.valid()
        ]
        points = np.array([point for _, point in found]).reshape(-1, 2)
        return Settlements(tuple(name for name, _ in found), points)

    def lines(self) -> Iterator[tuple[bytes, Kind]]:
        """The points of each way, as pairs of doubles."""
        factory = osmium.geom.WKBFactory()
        keyed = osmium.filter.KeyFilter("highway", "route", "man_made")
        for way in self._objects(osmium.osm.WAY, keyed, self._locations):
            if (kind := kind_of(way.tags.get)) is None:
                continue
            try:
                # Many times quicker than asking for each node.
                line = bytes.fromhex(factory.create_linestring(way))[_WKB_HEAD:]
            except (osmium.InvalidLocationError, RuntimeError):
                yield from ((piece, kind) for piece in self._pieces(way))
            else:
                yield line, kind

    def _pieces(self, way: Any) -> Iterator[bytes]:
        """The stretches of a way whose nodes the file has."""
        points = [
            (node.lon, node.lat) if node.location.valid() else self._new_node(node.ref)
            for node in way.nodes
        ]
        self.incomplete += None in points
        for known, run in groupby(points, key=bool):
            if known and len(stretch := np.array([*run])) > 1:
                yield stretch.tobytes()

    def _new_node(self, ref: int) -> tuple[float, float] | None:
        """An editor numbers what it has not uploaded below zero, which the index leaves out."""
        if ref >= 0:
            return None
        if self._new_nodes is None:
            nodes = self._objects(osmium.osm.NODE)
            self._new_nodes = {
                node.id: (node.lon, node.lat)
                for node in nodes
                if node.id < 0 and node.location.valid()
            }
        return self._new_nodes.get(ref)

    def _objects(self, entities: Any, *handlers: Any) -> Iterator[Any]:
        with osmium.io.Reader(self._file, entities) as reader:
            yield from osmium.OsmFileIterator(reader, *handlers)
