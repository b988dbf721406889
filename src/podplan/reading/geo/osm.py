"""The ways, the gates and the named places of an OpenStreetMap extract."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, islice
from typing import Any

import numpy as np
import osmium

from podplan.errors import InputError
from podplan.messages.wording import counted
from podplan.model.arrays import Floats
from podplan.reading import conditions
from podplan.reading.geo import formats, limits
from podplan.reading.geo.archives import Plain
from podplan.reading.geo.box import Box
from podplan.reading.geo.tags import GATE_KEYS, KEYS, Use, is_shut, use_of
from podplan.reading.geo.ways import (
    OSM_CREDIT,
    Lines,
    Settlements,
    Ways,
    another_region,
    unless_kept,
)
from podplan.reading.limits import require_at_most
from podplan.reading.options import InputOptions

_SUFFIXES = {formats.OSM_PBF: "pbf", formats.GZIP: "osm.gz", formats.BZIP: "osm.bz2"}
_SETTLED = (
    *("city", "town", "village", "hamlet", "isolated_dwelling", "farm", "locality"),
    *("suburb", "quarter", "neighbourhood"),
)
# Ways are held against the region so many at a time.
_BATCH = 20_000
# Before its points, a line in WKB has a byte order, a type and a count.
_WKB_HEAD = 9
# These ways meet only at equal points, so a narrow gap parts them.
_GATE_KM = 0.0005


def ways_of_extract(file: Plain, options: InputOptions, near: Box, villages: Box) -> Ways:
    """The ways that come into `near`."""
    label = file.label
    require_at_most(file.given.stat().st_size, limits.OSM_BYTES, "bytes", label)
    source = file.facts | {"format": file.format}
    suffix = _SUFFIXES.get(formats.format_of(file.path) or "", "osm")
    # osmium would fetch a name that starts as an address does.
    extract = _Extract(osmium.io.File(str(file.path.absolute()), suffix))
    try:
        settlements, gates = extract.read_nodes()
        dropped = _dropped(extract, file, options, source)
        parts, corners = _near(extract.lines(dropped), near, label)
        if extract.incomplete and extract.has_points_on_ways():
            parts, corners = _near(extract.lines(dropped, located=True), near, label)
    except InputError:
        raise
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise InputError(f"{label} is cut short, damaged, or not {file.format}: {error}") from None
    total = sum(len(part.points) for part in parts)
    if not corners or (total and not any(part.walked.any() for part in parts)):
        lacks = "the points of its ways" if extract.incomplete else "ways that can be walked"
        raise InputError(
            f"{label} lacks {lacks}. Is it cut short, or an extract of something else?"
        )
    if not total:
        raise another_region(label, Box.around(np.array(corners)), villages)
    if extract.incomplete:
        cut = counted(extract.incomplete, "way")
        file.notes.append(
            f"it lacks some points of {cut}, as at an extract's edge; the rest is used"
        )
    ways = Lines.joined(parts).ways(gates, _GATE_KM, source, file.notes)
    return replace(ways, credit=OSM_CREDIT, settlements=settlements)


def _near(
    found: Iterator[tuple[bytes, Use]], near: Box, label: str
) -> tuple[list[Lines], list[Floats]]:
    """The lines that come into `near`, and points that span all the lines."""
    parts, corners, total = [], [], 0
    while batch := list(islice(found, _BATCH)):
        xy = np.frombuffer(b"".join(line for line, _ in batch)).reshape(-1, 2)
        counts = np.array([len(line) // xy[0].nbytes for line, _ in batch])
        parts.append(Lines(xy, counts, [use for _, use in batch]).meeting(near))
        corners += [xy.min(axis=0), xy.max(axis=0)]
        total += len(parts[-1].points)
        require_at_most(total, limits.WAY_POINTS, "or more points on ways", label)
    return parts, corners


def _dropped(
    extract: "_Extract", file: Plain, options: InputOptions, source: dict[str, str]
) -> set[int]:
    """The ids of the ways that `--where` does not keep. Their tags serve as columns."""
    asked = [*dict.fromkeys(each.header for each in conditions.conditions_on("roads", options))]
    if not asked:
        return set()
    ids, rows, keys = [], [], set[str]()
    for way, _ in extract.ways():
        tags = dict(_tags(way))
        keys |= tags.keys()
        ids.append(way.id)
        rows.append({key.lower(): tags[key] for key in tags.keys() & {*map(str.lower, asked)}})
    headers = sorted(keys)
    records = conditions.Records(
        file.label,
        "way",
        len(ids),
        headers,
        lambda k: [row.get(headers[k], "") for row in rows],
        lambda row: f"way {ids[row]}",
    )
    kept = conditions.kept(records, "roads", options, source, file.notes)
    return {*np.array(ids)[~kept].tolist()}


def _tags(item: Any) -> Iterator[tuple[str, str]]:
    """Counted out, since osmium ends its iteration with a slow exception of C++."""
    tags = item.tags
    return islice(tags, len(tags))


class _Extract:
    """Read in two passes, since a file from Overpass has its ways before their nodes."""

    def __init__(self, file: osmium.io.File) -> None:
        self._file = file
        self._index = osmium.index.create_map("flex_mem")
        self._locations = osmium.NodeLocationsForWays(self._index)
        self._locations.ignore_errors()
        self._new_nodes: dict[int, tuple[float, float]] | None = None
        self.incomplete = 0

    def read_nodes(self) -> tuple[Settlements, Floats]:
        """The named places, and the points at which walkers are stopped."""
        names, points, gates = [], [], []
        keyed = osmium.filter.KeyFilter("place", *GATE_KEYS)
        for node in self._objects(osmium.osm.NODE, self._locations, keyed):
            tags = dict(_tags(node))
            if not node.location.valid():
                continue
            if tags.get("place") in _SETTLED and (name := tags.get("name", "").strip()):
                names.append(" ".join(name.split()))
                points.append((node.lon, node.lat))
            if is_shut(tags):
                gates.append((node.lon, node.lat))
        places = Settlements(tuple(names), np.array(points).reshape(-1, 2))
        return places, np.array(gates).reshape(-1, 2)

    def ways(self, *handlers: Any) -> Iterator[tuple[Any, Use]]:
        """Those that are or were ways, and not such things as masts and railways."""
        keyed = osmium.filter.KeyFilter("highway", "route", "man_made", "railway")
        for way in self._objects(osmium.osm.WAY, keyed, *handlers):
            pairs = tuple(pair for pair in _tags(way) if pair[0] in KEYS)
            use = use_of(pairs)
            if not use.barred or use.cut or "highway" in way.tags:
                yield way, use

    def lines(self, dropped: set[int], *, located: bool = False) -> Iterator[tuple[bytes, Use]]:
        """The points of each way, as pairs of doubles. `located` ways have their own."""
        factory, self.incomplete = osmium.geom.WKBFactory(), 0
        for way, use in self.ways(*[self._locations] * (not located)):
            use = unless_kept(use, way.id not in dropped) if dropped else use
            try:
                # Many times quicker than asking for each node.
                line = bytes.fromhex(factory.create_linestring(way))[_WKB_HEAD:]
            except (osmium.InvalidLocationError, RuntimeError):
                yield from ((piece, use) for piece in self._pieces(way))
            else:
                yield line, use

    def has_points_on_ways(self) -> bool:
        """As after Overpass's `out geom`, or `osmium add-locations-to-ways`."""
        for way in self._objects(osmium.osm.WAY):
            return any(node.location.valid() for node in way.nodes)
        return False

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
