"""From the user's files to villages, sites and who reaches whom."""

import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from podplan.errors import InputError
from podplan.model.arrays import Bools
from podplan.model.inputs import Inputs
from podplan.model.instance import Instance, Places
from podplan.model.reach import Reach
from podplan.model.region import paper_region
from podplan.model.scenarios import Scenarios
from podplan.reading import checks
from podplan.reading.geo import formats
from podplan.reading.geo.extra import require_extra
from podplan.reading.options import FILES, InputOptions
from podplan.reading.prepared import with_parts
from podplan.reading.reader import Grids, Reader, require_choices_met, settings_of
from podplan.reading.tables.distances import Pairs, is_timed, read_distances
from podplan.reading.tables.places import (
    Sites,
    Villages,
    read_sites,
    read_villages,
    villages_as_sites,
)

if TYPE_CHECKING:
    from podplan.reading.geo.ground import Ground

_GENERATED = "These villages are generated, not real."


def load_instance(options: InputOptions, grids: Grids | None = None) -> Inputs:
    """The first step: everything but demand, which for now is one scenario, the population."""
    if (options.villages is None) == (options.synthetic is None):
        raise InputError("give either a table of villages or --synthetic N")
    raster = _raster(options, grids)
    if raster and not options.capacity_given:
        # A cell's own people say nothing of what a site there could serve.
        options = replace(options, capacity_factor=math.inf)
    reader, ground = Reader(options, grids), _ground(options, raster)
    villages, sites, pairs = _places(reader, ground, raster, options)
    read = reader.sources | (ground.sources if ground else {})
    require_choices_met(options, read, final=False)
    # The pairs of a table of times hold minutes where others hold km.
    timed = is_timed(read)
    limit = (options.minutes or 0) if timed else options.reach_km
    instance = Instance(
        villages=villages.places,
        population=villages.population,
        sites=sites.places,
        cost=sites.cost,
        capacity=sites.capacity,
        already_open=sites.already_open,
        reach=_reach(villages, sites, pairs, ground, limit, options),
        geographic=villages.geographic,
        minutes_per_km=None if options.minutes is None else 1.0 if timed else 60 / options.speed,
    )
    notes = [_GENERATED] * bool(options.synthetic) + reader.notes
    if ground:
        instance = replace(instance, backdrop=ground.backdrop(instance))
        read |= ground.sources
        notes += ground.notes
    # Costs that cannot be added are refused here, with the inputs.
    notes += filter(None, [instance.costs.note])
    notes += checks.unused_options(options, raster=bool(raster), timed=timed)
    notes += checks.doubts_about_instance(instance, options, cells=bool(raster))
    scenarios = Scenarios(("population",), villages.population[None])
    sources = {kind: read[kind] for kind in FILES if kind in read}
    settings = settings_of(options) | {"radius_km": limit}
    return Inputs(instance, scenarios, settings, sources, tuple(notes))


def _raster(options: InputOptions, grids: Grids | None) -> Path | None:
    if options.villages is None or "villages" in (grids or {}):
        return None
    path = Path(options.villages)
    return path if formats.format_of(path) == formats.GEOTIFF else None


def _ground(options: InputOptions, raster: Path | None) -> "Ground | None":
    """None if no map file is given, so that the GIS libraries are neither needed nor loaded."""
    flags = [f"--{name}" for name in ("roads", "closed", "areas") if getattr(options, name)]
    if not flags and not raster:
        return None
    require_extra(str(raster or flags[0]))
    from podplan.reading.geo.ground import Ground

    return Ground(options)


def _places(
    reader: Reader, ground: "Ground | None", raster: Path | None, options: InputOptions
) -> tuple[Villages, Sites, Pairs | None]:
    """Areas and closures take places away last, since the other tables may name them."""
    if ground and raster:
        villages = ground.cells(raster)
    elif options.synthetic:
        villages = _generated(options)
    else:
        villages = read_villages(reader.read("villages"))
        villages = replace(villages, places=with_parts(villages.places, villages.population))
    outside = np.zeros(len(villages.places), dtype=bool)
    if ground and not raster:
        villages, outside = ground.within_areas(villages)
    sites = villages_as_sites(villages, options)
    if options.sites:
        sites = read_sites(reader.read("sites"), villages)
        sites = replace(sites, places=with_parts(sites.places))
        sites = ground.placed(sites) if ground else sites
    pairs = None
    if options.distances:
        table = reader.read("distances")
        pairs = read_distances(table, villages.places, sites.places, geographic=villages.geographic)
    if not ground:
        return villages, sites, pairs
    villages = Villages(villages.places.without(outside), villages.population[~outside], True)
    gone = np.zeros(len(sites.places), dtype=bool) if options.sites else outside.copy()
    # Among sites, `removed` means shut.
    sites = _without(sites, gone)
    sites = replace(sites, places=replace(sites.places, removed={}))
    shut = ground.shut(sites)
    gone[~gone] = shut
    return villages, _without(sites, shut), pairs and _pairs_left(pairs, outside, gone)


def _without(sites: Sites, gone: Bools) -> Sites:
    amounts = sites.cost[~gone], sites.capacity[~gone], sites.already_open[~gone]
    return Sites(sites.places.without(gone), *amounts)


def _pairs_left(pairs: Pairs, villages_gone: Bools, sites_gone: Bools) -> Pairs:
    village, site, km = pairs
    left = ~villages_gone[village] & ~sites_gone[site]
    village, site, km = village[left], site[left], km[left]
    return np.cumsum(~villages_gone)[village] - 1, np.cumsum(~sites_gone)[site] - 1, km


def _generated(options: InputOptions) -> Villages:
    if options.group:
        raise InputError("--group cannot be used with --synthetic, which has no columns")
    region = paper_region(options.synthetic or 0)
    return Villages(Places(region.ids, region.ids, region.points), region.population, False)


def _reach(
    villages: Villages,
    sites: Sites,
    pairs: Pairs | None,
    ground: "Ground | None",
    limit: float,
    options: InputOptions,
) -> Reach:
    if pairs is not None:
        return Reach.from_distances(*pairs, limit)
    if ground and options.roads:
        return ground.walks(villages, sites.places)
    assert villages.places.points is not None and sites.places.points is not None
    return Reach.from_coordinates(
        villages.places.points,
        sites.places.points,
        geographic=villages.geographic,
        radius_km=limit,
        detour=options.resolved_detour,
    )
