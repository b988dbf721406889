"""`--roads`, from the file to the pairs in reach."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from podplan.messages.wording import counted, figure
from podplan.model.arrays import Floats, Ints
from podplan.model.instance import Places
from podplan.model.reach import Reach
from podplan.reading.geo import coverage, formats
from podplan.reading.geo.box import Box
from podplan.reading.geo.layers import A_LAYER
from podplan.reading.geo.lines import read_lines
from podplan.reading.geo.nearest import with_gaps_closed
from podplan.reading.geo.network import FRAGMENT_KM, Network
from podplan.reading.geo.osm import read_osm
from podplan.reading.geo.polygons import Polygons
from podplan.reading.geo.routing import Access, access, walks
from podplan.reading.geo.ways import Ways, another_region
from podplan.reading.options import InputOptions

# Ways are looked for at least this far from a place, however short the reach is.
_SEARCH_KM = 5.0


@dataclass(frozen=True, eq=False)
class Routed:
    reach: Reach
    summary: str
    notes: list[str]
    closed_km: float


def read_ways(path: Path, options: InputOptions, villages: Floats) -> Ways:
    """Those near the villages, with a margin so that a way that goes on is no fragment."""
    allowed = (*formats.OSM, *formats.LAYERS, formats.GEOJSON)
    format = formats.require_format(path, allowed, f"an OpenStreetMap extract, {A_LAYER}")
    near = Box.around(villages, _search_km(options) + FRAGMENT_KM)
    if format in formats.OSM:
        return read_osm(path, format, near, Box.around(villages))
    return read_lines(path, options, near, Box.around(villages))


def network_of(ways: Ways) -> Network:
    network = Network.of(ways)
    return (with_gaps_closed(network) if ways.drawn else network).with_strays_marked()


def route(
    ways: Ways,
    villages: Places,
    population: Ints,
    sites: Places,
    closed: Polygons | None,
    options: InputOptions,
) -> Routed:
    assert villages.points is not None and sites.points is not None
    points, count = np.concatenate([villages.points, sites.points]), len(villages)

    def joined(network: Network, closed: Polygons | None) -> tuple[Access, Access]:
        both = access(network, points, _search_km(options), closed)
        return both.part(0, count), both.part(count, len(points))

    network = network_of(ways)
    from_villages, from_sites = joined(network, None)
    if np.isinf(from_villages.leg_km).all():
        boxes = Box.around(ways.points), Box.around(villages.points)
        raise another_region(str(options.roads), *boxes)
    reach = walks(network, from_villages, from_sites, options.reach_km, options.off_road, None)
    summary = coverage.summary(network, from_villages, population)
    everyone = np.ones(count, dtype=bool)
    notes = [*coverage.doubts("village", villages, from_villages, everyone, population)]
    if options.sites:
        # Ways were not read beyond this.
        in_region = Box.around(villages.points, options.reach_km).holds(sites.points)
        notes += coverage.doubts("site", sites, from_sites, in_region)
    if not closed:
        return Routed(reach, summary, notes, 0.0)
    left = network.cut(closed)
    after = walks(left, *joined(left, closed), options.reach_km, options.off_road, closed)
    # A place that loses its way joins another, which must not make any of its walks shorter.
    at, before = reach.find(after.village, after.site)
    km = np.maximum(after.km[before], reach.km[at[before]])
    closed_km = float(network.km.sum() - left.km.sum())
    summary += (
        f"\nthe closures cut {figure(round(closed_km, 2) + 0.0)} km of them, and put "
        f"{counted(len(reach) - len(km), 'pair')} out of reach"
    )
    return Routed(Reach(after.village[before], after.site[before], km), summary, notes, closed_km)


def _search_km(options: InputOptions) -> float:
    return max(options.reach_km, _SEARCH_KM)
