"""From the user's tables and options to an instance and its scenarios."""

from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np

from podplan.errors import InputError
from podplan.messages.wording import counted, listed, say
from podplan.model.arrays import Bools
from podplan.model.inputs import Inputs
from podplan.model.instance import Places
from podplan.model.scenarios import Scenarios, even_sample, sample
from podplan.model.wholes import Wholes
from podplan.reading import checks, instance, limits
from podplan.reading.options import InputOptions
from podplan.reading.reader import Grids, Reader, require_choices_met, settings_of
from podplan.reading.site_choices import choose_sites, removed_whole
from podplan.reading.splitting import PART_MARK, doubts_about_size, split_places
from podplan.reading.tables.demand import read_demand, require_room
from podplan.reading.tables.grid import Grid
from podplan.reading.tables.places import read_listed_sites
from podplan.reading.tables.sources import read_table
from podplan.reading.tables.table import Table

__all__ = [
    "InputOptions",
    "add_scenarios",
    "arrange_places",
    "load_inputs",
    "load_instance",
    "read_demand_table",
    "read_site_list",
]
_SAMPLERS = {"random": sample, "even": even_sample}


def load_inputs(options: InputOptions, grids: Grids | None = None) -> Inputs:
    return add_scenarios(load_instance(options, grids), options, grids)


def load_instance(options: InputOptions, grids: Grids | None = None) -> Inputs:
    """The first step: everything but demand, which for now is one scenario, the population."""
    return arrange_places(instance.load_instance(options, grids), options)


def arrange_places(inputs: Inputs, options: InputOptions) -> Inputs:
    """`--split`, then `--open` and `--exclude`, on the places as the files have them."""
    split, on_parts = split_places(inputs.instance, options, inputs.settings["radius_km"])
    chosen, on_sites = choose_sites(split, options)
    _ = chosen.costs  # Costs that cannot be added exactly are refused here, with the inputs.
    return replace(
        inputs,
        instance=chosen,
        scenarios=Scenarios(("population",), chosen.population[None]),
        settings=inputs.settings | {"split": options.split},
        notes=(*inputs.notes, *on_parts, *on_sites),
    )


def add_scenarios(inputs: Inputs, options: InputOptions, grids: Grids | None = None) -> Inputs:
    """The second step, on what `load_instance` gave: read the demand table, or sample."""
    region, reader = inputs.instance, Reader(options, grids)
    if options.demand:
        scenarios = _demand_of(reader.read("demand"), region.villages)
        need = np.average(scenarios.demand, axis=0, weights=scenarios.probabilities)
    else:
        require_room(options.scenarios, len(region.villages), "--scenarios")
        wholes, draw = Wholes.of(region.villages), _SAMPLERS[options.sampling]
        drawn = draw(
            wholes.total(region.population), options.scenarios, options.spread, options.seed
        )
        scenarios, need = wholes.shared_out(drawn), region.population.astype(float)
    sources = inputs.sources | reader.sources
    require_choices_met(options, sources, final=True)
    _require_exact_sums(scenarios, str(options.demand or options.villages))
    notes = [*inputs.notes, *reader.notes, *checks.doubts_about_demand(region, scenarios)]
    notes += doubts_about_size(region, need, options)
    if options.scenarios not in (len(scenarios), InputOptions.scenarios):
        notes.append(f"--scenarios is not used: the demand table has {len(scenarios)}.")
    if options.demand and options.sampling != InputOptions.sampling:
        notes.append("--sampling is not used: the scenarios are those of the demand table.")
    own = {name: settings_of(options)[name] for name in ("demand", "sampling", "spread", "seed")}
    settings = inputs.settings | own | {"scenarios": len(scenarios)}
    return Inputs(region, scenarios, settings, sources, tuple(notes))


def read_demand_table(
    source: Path | Grid, villages: Places, options: InputOptions | None = None
) -> tuple[Scenarios, list[str]]:
    """Other scenarios for villages that are already known, and the notes on reading them."""
    table = read_table(source, "demand", options or InputOptions())
    scenarios = _demand_of(table, villages)
    _require_exact_sums(scenarios, table.grid.label)
    return scenarios, table.notes


def read_site_list(
    source: Path | Grid, sites: Places, options: InputOptions | None = None
) -> Bools:
    """Which of the sites a table lists, by id or by name. A split place means all its parts.

    Sites that `--closed` took away may be listed. They are named and left out.
    """
    table = read_table(source, "sites", options or InputOptions())
    wholes = Wholes.of(sites)
    known = wholes.places.with_removed()
    parts = [j for j, whole in enumerate(sites.wholes or ()) if whole != sites.ids[j]]
    # A place that was shut has no parts here, but an earlier plan's list may name some.
    marked = [*dict.fromkeys(cell for cell in table.cells.flat if PART_MARK in cell)]
    shut = {cell: whole for cell in marked if (whole := removed_whole(cell, sites))}
    others = (*(sites.ids[j] for j in parts), *shut)
    found = read_listed_sites(table, Places(known.ids + others, known.names + others, None))
    ends = np.cumsum([len(wholes.places), len(sites.removed), len(parts)])
    by_whole, by_removed, by_part, by_shut = np.split(found, ends)
    chosen: Bools = by_whole[wholes.index]
    chosen[parts] |= by_part
    gone = dict.fromkeys([*compress(sites.removed, by_removed), *compress(shut.values(), by_shut)])
    if gone:
        names = listed([sites.removed[id_] for id_ in gone])
        say(f"Left out, in the closed area: {counted(len(gone), 'listed site')}, {names}.")
    return chosen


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
