"""From the user's files to villages, sites and who reaches whom."""

import math
from collections.abc import Iterator
from contextlib import ExitStack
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
from podplan.reading.geo.naming import with_names, with_villages
from podplan.reading.options import FILES, InputOptions
from podplan.reading.prepared import with_parts
from podplan.reading.reader import Grids, Reader, require_choices_met, settings_of
from podplan.reading.site_files import read_all_sites
from podplan.reading.tables.distances import Pairs, is_timed, read_distances
from podplan.reading.tables.places import (
    Sites,
    Villages,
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
    raster, notes = _raster(options, grids), [_GENERATED] * bool(options.synthetic)
    if raster and not options.capacity_given:
        # A cell's own people say nothing of what a site there could serve.
        options = replace(options, capacity_factor=math.inf)
    if options.on_terrain and options.minutes is None and not options.distances:
        options = replace(options, minutes=60 * options.radius_km / options.speed)
        notes.append(f"On terrain the reach is a time. --minutes {options.minutes:g} was taken.")
    reader = Reader(options, grids)
    with ExitStack() as open_files:
        ground = _ground(options, raster, open_files)
        instance, limit = _instance(reader, ground, raster, options)
    read = reader.sources | (ground.record.sources if ground else {})
    notes += reader.notes + (ground.record.notes if ground else [])
    # Costs that cannot be added are refused here, with the inputs.
    notes += filter(None, [instance.costs.note])
    notes += checks.unused_options(options, raster=bool(raster), timed=is_timed(read))
    notes += _unused_on_terrain(options)
    notes += checks.doubts_about_instance(instance, options, cells=bool(raster))
    scenarios = Scenarios(("population",), instance.population[None])
    order = [*FILES, "hazard"]
    sources = dict(sorted(read.items(), key=lambda each: order.index(each[0].partition(" ")[0])))
    settings = options.map_settings(settings_of(options)) | {"radius_km": limit}
    return Inputs(instance, scenarios, settings, sources, tuple(notes))


def _instance(
    reader: Reader, ground: "Ground | None", raster: Path | None, options: InputOptions
) -> tuple[Instance, float]:
    """With the reach, in the unit of its pairs."""
    villages, sites, pairs = _places(reader, ground, raster, options)
    read = reader.sources | (ground.record.sources if ground else {})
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
        place=sites.place_numbers,
        minutes_per_km=None if options.minutes is None else 1.0 if timed else 60 / options.speed,
    )
    if ground:
        instance = replace(instance, hazards=ground.hazards(instance))
        instance = replace(instance, backdrop=ground.backdrop(instance))
    return instance, limit


def _unused_on_terrain(options: InputOptions) -> Iterator[str]:
    def given(name: str) -> bool:
        return bool(getattr(options, name) != getattr(InputOptions, name))

    covered = options.land_cover or options.friction
    if options.on_terrain and options.distances:
        yield "The terrain changes no walk: the distances are those of the table."
    elif options.on_terrain and options.detour not in (None, 1) and (covered or options.roads):
        yield "--detour is not applied to walks along --roads or across a raster."
    if given("off_road") and options.elevation and not (covered or options.roads):
        yield "--off-road is not used without --roads. For open ground there is --detour."
    if given("speed") and covered and not options.roads:
        yield "--speed is not used: the raster's speeds are."
    if given("trip") and not options.elevation:
        yield "--trip is not used without --elevation: both ways take as long."
    floods = [*options.closed, *(path for _, path, _ in options.hazards)]
    if given("deeper_than") and not any(map(formats.is_raster, floods)):
        yield "--deeper-than is not used: no flood is a raster of depths."


def _raster(options: InputOptions, grids: Grids | None) -> Path | None:
    if options.villages is None or "villages" in (grids or {}):
        return None
    path = Path(options.villages)
    return path if formats.is_raster(path) else None


def _ground(options: InputOptions, raster: Path | None, open_files: ExitStack) -> "Ground | None":
    """None if no map file is given, so that the GIS libraries are neither needed nor loaded."""
    if not options.map_flags and not raster:
        return None
    require_extra(str(raster or options.map_flags[0]))
    from podplan.reading.geo.ground import Ground

    return Ground(options, open_files)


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
        sites = read_all_sites(reader, villages, options.paths("sites"))
        sites = ground.placed(sites) if ground else sites
    pairs = None
    if options.distances:
        table = reader.read("distances")
        pairs = read_distances(table, villages.places, sites.places, geographic=villages.geographic)
    if villages.geographic and not (raster and not options.sites):
        # A village that is its own site is not called after its neighbour.
        landmarks = ground.landmarks if ground else ((), np.empty((0, 2)))
        if options.sites and not raster and villages.places.points is not None:
            landmarks = with_villages(landmarks, villages.places)
        if landmarks[0]:
            sites = replace(sites, places=with_names(sites.places, landmarks))
    gone = np.zeros(len(sites.places), dtype=bool) if options.sites else outside.copy()
    sites = sites.without(gone) if gone.any() else sites
    if sites.places.removed:
        # Among sites, `removed` means shut or ruled out.
        sites = replace(sites, places=replace(sites.places, removed={}))
    if not ground:
        return villages, sites, pairs
    villages = Villages(villages.places.without(outside), villages.population[~outside], True)
    sites, out = ground.ruled_out(sites, villages)
    gone[~gone] = out
    return villages, sites.without(out), pairs and _pairs_left(pairs, outside, gone)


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
    if ground and (options.roads or options.on_terrain):
        return ground.walks(villages, sites.places)
    assert villages.places.points is not None and sites.places.points is not None
    return Reach.from_coordinates(
        villages.places.points,
        sites.places.points,
        geographic=villages.geographic,
        radius_km=limit,
        detour=options.resolved_detour,
    )
