"""From the user's tables and options to an instance and its scenarios."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from podplan.errors import InputError
from podplan.model.arrays import Bools
from podplan.model.hazards import size_with_copies
from podplan.model.inputs import Inputs
from podplan.model.instance import Instance, Places
from podplan.model.need import Need
from podplan.model.reach import MAX_PAIRS
from podplan.model.scenarios import Scenarios, even_sample, sample
from podplan.model.wholes import Wholes
from podplan.reading import checks, instance, limits
from podplan.reading.need import need_of_share, need_of_table
from podplan.reading.options import InputOptions, UnstatedPair
from podplan.reading.reader import Grids, Reader, require_choices_met, settings_of
from podplan.reading.site_choices import choose_sites, listed_sites
from podplan.reading.site_files import site_record
from podplan.reading.sizes import sized_sites
from podplan.reading.splitting import doubts_about_size, split_places
from podplan.reading.tables.demand import read_demand, require_room
from podplan.reading.tables.grid import Grid
from podplan.reading.tables.sources import read_table
from podplan.reading.tables.table import Table

__all__ = [
    "InputOptions",
    "add_scenarios",
    "arrange_places",
    "load_inputs",
    "load_instance",
    "read_demand_table",
    "read_need",
    "read_places",
    "read_site_list",
]
_SAMPLERS = {"random": sample, "even": even_sample}
_OF_SCENARIOS = ("demand", "need", "need_in_hazard", "sampling", "seed")


def load_inputs(
    options: InputOptions, grids: Grids | None = None, *, places: Inputs | None = None
) -> Inputs:
    """`places` is what `read_places` gave for these options, if they have been read already."""
    arranged = arrange_places(places or read_places(options, grids), options)
    return add_scenarios(arranged, options, grids)


def load_instance(options: InputOptions, grids: Grids | None = None) -> Inputs:
    """The first step: everything but demand, which for now is one scenario, the population."""
    return arrange_places(read_places(options, grids), options)


def read_places(options: InputOptions, grids: Grids | None = None) -> Inputs:
    """The places as the files have them. With `--size`, all have the largest size for now."""
    if not options.size:
        return instance.load_instance(options, grids)
    largest = replace(options, size=(), capacity=options.sizes[-1].people)
    inputs = instance.load_instance(largest, grids)
    return replace(inputs, settings=inputs.settings | {"capacity": None, "size": [*options.size]})


def arrange_places(inputs: Inputs, options: InputOptions) -> Inputs:
    """`--split`, then `--size`, then `--open` and `--exclude`, on what `read_places` gave."""
    split, on_parts = split_places(inputs.instance, options, inputs.settings["radius_km"])
    sized, on_sizes = sized_sites(split, options, site_record(inputs.sources))
    chosen, on_sites = choose_sites(replace(sized, stock=options.stock), options)
    _ = chosen.costs  # Costs that cannot be added exactly are refused here, with the inputs.
    return replace(
        inputs,
        instance=chosen,
        scenarios=Scenarios(("population",), chosen.population[None]),
        settings=inputs.settings | {"split": options.split},
        notes=(*inputs.notes, *on_parts, *on_sizes, *on_sites),
    )


def add_scenarios(inputs: Inputs, options: InputOptions, grids: Grids | None = None) -> Inputs:
    """The second step, on what `load_instance` gave: read the demand table, or sample."""
    region, reader = inputs.instance, Reader(options, grids)
    need = read_need(region, options, reader)
    scenarios = _scenarios(need, options)
    sources = inputs.sources | reader.sources
    require_choices_met(options, sources, final=True)
    _require_exact_sums(scenarios, str(options.demand or options.villages))
    notes = [*inputs.notes, *reader.notes, *checks.doubts_about_demand(region, scenarios, options)]
    notes += doubts_about_size(need, options)
    notes += _about_count(need, len(scenarios), options)
    if options.demand and options.sampling != InputOptions.sampling:
        notes.append("--sampling is not used: the scenarios are those of the demand table.")
    own = {name: settings_of(options)[name] for name in _OF_SCENARIOS}
    spread = options.spread if options.demand else need.spread
    settings = inputs.settings | own | {"scenarios": len(scenarios), "spread": [*spread]}
    return Inputs(region, scenarios, settings, sources, tuple(notes))


def read_need(region: Instance, options: InputOptions, reader: Reader) -> Need:
    """What the scenarios are drawn from. A table of demand is taken as it is, with no spread."""
    spread = options.spread
    if options.demand:
        seasons, spread = _demand_of(reader.read("demand"), region.villages), (0.0, 0.0)
    elif options.need_file:
        seasons = need_of_table(reader.read("need"), region)
        if len(seasons) > 1 and isinstance(spread, UnstatedPair):
            # The seasons say how the whole region varies.
            spread = 0.0, spread[1]
    elif options.need_share is not None:
        seasons = need_of_share(region, options.need_share)
        if {options.need_share, options.need_in_hazard} <= {0, 1, None}:
            # Need has no room to stray from everyone, or from nobody.
            spread = 0.0, 0.0
    else:
        seasons = Scenarios(("population",), region.population[None])
    return Need(region, seasons, spread, options.need is not None, options.need_in_hazard)


def _scenarios(need: Need, options: InputOptions) -> Scenarios:
    region = need.instance
    if region.hazards or options.need is not None:
        where = "--hazard, with the villages counted once for each" if region.hazards else "--need"
        villages, pairs = size_with_copies(region)
        require_room(need.size(options.scenarios), villages, where)
        limits.require_at_most(pairs, MAX_PAIRS, "pairs in reach", where)
        return need.sample(options.scenarios, options.seed, options.sampling)
    if options.demand:
        return need.seasons
    require_room(options.scenarios, len(region.villages), "--scenarios")
    wholes, draw = Wholes.of(region.villages), _SAMPLERS[options.sampling]
    population = wholes.total(region.population)
    return wholes.shared_out(draw(population, options.scenarios, options.spread, options.seed))


def _about_count(need: Need, count: int, options: InputOptions) -> Iterator[str]:
    if options.scenarios in (count, InputOptions.scenarios):
        return
    if options.demand:
        yield f"--scenarios is not used: the demand table has {len(need.seasons)}."
    elif not any(need.spread):
        yield "--scenarios is not used: with no spread, each season and hazard needs only one."
    else:
        yield (
            f"There are {count:,} scenarios, not {options.scenarios:,}, so that every season and "
            "hazard has its due weight."
        )


def read_demand_table(
    source: Path | Grid, villages: Places, options: InputOptions | None = None
) -> tuple[Scenarios, list[str]]:
    """Other scenarios for real villages that are already known, and the notes on reading them."""
    table = read_table(source, "demand", options or InputOptions())
    scenarios = _demand_of(table, villages)
    _require_exact_sums(scenarios, table.grid.label)
    return scenarios, table.notes


def read_site_list(
    source: Path | Grid, sites: Places, options: InputOptions | None = None
) -> Bools:
    """Which of the sites a table lists. See `site_choices.listed_sites`."""
    return listed_sites(read_table(source, "sites", options or InputOptions()), sites)


def _demand_of(table: Table, villages: Places) -> Scenarios:
    """A table gives the demand of whole places, and may hold those that `--areas` took away."""
    wholes = Wholes.of(villages)
    try:
        scenarios = read_demand(table, wholes.places)
    except InputError:
        if not villages.removed:
            raise
        scenarios = read_demand(table, wholes.places.with_removed())
        table.notes[:] = dict.fromkeys(table.notes)
        scenarios = replace(scenarios, demand=scenarios.demand[:, : len(wholes.places)].copy())
    require_room(len(scenarios), len(villages), table.grid.label)
    return wholes.shared_out(scenarios)


def _require_exact_sums(scenarios: Scenarios, where: str) -> None:
    total = int(scenarios.demand.sum(dtype=float))
    limits.require_at_most(total, limits.TOTAL_DEMAND - 1, "people over all scenarios", where)
