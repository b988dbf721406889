"""From the user's tables and options to an instance and its scenarios."""

from pathlib import Path

from podplan.model.arrays import Bools
from podplan.model.inputs import Inputs
from podplan.model.instance import Places
from podplan.model.scenarios import Scenarios, sample
from podplan.reading import checks, limits
from podplan.reading.instance import load_instance
from podplan.reading.options import InputOptions
from podplan.reading.reader import Grids, Reader, require_choices_met, settings_of
from podplan.reading.tables.demand import read_demand, require_room
from podplan.reading.tables.grid import Grid
from podplan.reading.tables.places import (
    read_listed_sites,
)
from podplan.reading.tables.sources import read_table

__all__ = [
    "InputOptions",
    "add_scenarios",
    "load_inputs",
    "load_instance",
    "read_demand_table",
    "read_site_list",
]


def load_inputs(options: InputOptions, grids: Grids | None = None) -> Inputs:
    return add_scenarios(load_instance(options, grids), options, grids)


def add_scenarios(inputs: Inputs, options: InputOptions, grids: Grids | None = None) -> Inputs:
    """The second step, on what `load_instance` gave: read the demand table, or sample."""
    instance, reader = inputs.instance, Reader(options, grids)
    if options.demand:
        scenarios = read_demand(reader.read("demand"), instance.villages)
    else:
        require_room(options.scenarios, len(instance.villages), "--scenarios")
        scenarios = sample(instance.population, options.scenarios, options.spread, options.seed)
    sources = inputs.sources | reader.sources
    require_choices_met(options, sources, final=True)
    _require_exact_sums(scenarios, str(options.demand or options.villages))
    notes = [*inputs.notes, *reader.notes, *checks.doubts_about_demand(instance, scenarios)]
    if options.scenarios not in (len(scenarios), InputOptions.scenarios):
        notes.append(f"--scenarios is not used: the demand table has {len(scenarios)}.")
    own = {name: settings_of(options)[name] for name in ("demand", "spread", "seed")}
    settings = inputs.settings | own | {"scenarios": len(scenarios)}
    return Inputs(instance, scenarios, settings, sources, tuple(notes))


def read_demand_table(
    source: Path | Grid, villages: Places, options: InputOptions | None = None
) -> tuple[Scenarios, list[str]]:
    """Other scenarios for villages that are already known, and the notes on reading them."""
    table = read_table(source, "demand", options or InputOptions())
    scenarios = read_demand(table, villages)
    _require_exact_sums(scenarios, table.grid.label)
    return scenarios, table.notes


def read_site_list(
    source: Path | Grid, sites: Places, options: InputOptions | None = None
) -> Bools:
    """Which of the sites a table lists, by id or by name."""
    return read_listed_sites(read_table(source, "sites", options or InputOptions()), sites)


def _require_exact_sums(scenarios: Scenarios, where: str) -> None:
    total = int(scenarios.demand.sum(dtype=float))
    limits.require_at_most(total, limits.TOTAL_DEMAND - 1, "people over all scenarios", where)
