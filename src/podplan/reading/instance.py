"""From the user's files to villages, sites and who reaches whom."""

from podplan.errors import InputError
from podplan.model.inputs import Inputs
from podplan.model.instance import Instance, Places
from podplan.model.reach import Reach
from podplan.model.region import paper_region
from podplan.model.scenarios import Scenarios
from podplan.reading import checks
from podplan.reading.options import InputOptions
from podplan.reading.reader import Grids, Reader, require_choices_met, settings_of
from podplan.reading.tables.distances import Pairs, read_distances
from podplan.reading.tables.places import (
    Sites,
    Villages,
    read_sites,
    read_villages,
    villages_as_sites,
)

_GENERATED = "These villages are generated, not real."


def load_instance(options: InputOptions, grids: Grids | None = None) -> Inputs:
    """The first step: everything but demand, which for now is one scenario, the population."""
    if (options.villages is None) == (options.synthetic is None):
        raise InputError("give either a table of villages or --synthetic N")
    reader = Reader(options, grids)
    villages = read_villages(reader.read("villages")) if options.villages else _generated(options)
    sites = villages_as_sites(villages, options)
    if options.sites:
        sites = read_sites(reader.read("sites"), villages)
    pairs = None
    if options.distances:
        pairs = read_distances(reader.read("distances"), villages.places, sites.places)
    notes = [_GENERATED] * bool(options.synthetic) + reader.notes
    if options.distances and options.detour not in (None, 1):
        notes.append("--detour is not applied to a table of distances.")
    require_choices_met(options, reader.sources, final=False)
    instance = Instance(
        villages=villages.places,
        population=villages.population,
        sites=sites.places,
        cost=sites.cost,
        capacity=sites.capacity,
        already_open=sites.already_open,
        reach=_reach(villages, sites, pairs, options),
        geographic=villages.geographic,
    )
    _ = instance.costs  # Costs that cannot be added exactly are refused here, with the inputs.
    notes += checks.doubts_about_instance(instance, options.radius_km, pairs)
    scenarios = Scenarios(("population",), villages.population[None])
    return Inputs(instance, scenarios, settings_of(options), reader.sources, tuple(notes))


def _generated(options: InputOptions) -> Villages:
    region = paper_region(options.synthetic or 0)
    return Villages(Places(region.ids, region.ids, region.points), region.population, False)


def _reach(villages: Villages, sites: Sites, pairs: Pairs | None, options: InputOptions) -> Reach:
    if pairs is not None:
        return Reach.from_distances(*pairs, options.radius_km)
    assert villages.places.points is not None and sites.places.points is not None
    return Reach.from_coordinates(
        villages.places.points,
        sites.places.points,
        geographic=villages.geographic,
        radius_km=options.radius_km,
        detour=options.resolved_detour,
    )
