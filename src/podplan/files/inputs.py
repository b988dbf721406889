"""From the user's tables and options to an instance and its scenarios."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from podplan.errors import InputError
from podplan.files.reading import checks, limits
from podplan.files.reading.demand import read_demand, require_room
from podplan.files.reading.distances import Pairs, read_distances
from podplan.files.reading.grid import Grid
from podplan.files.reading.options import InputOptions
from podplan.files.reading.places import (
    Sites,
    Villages,
    read_listed_sites,
    read_sites,
    read_villages,
    villages_as_sites,
)
from podplan.files.reading.roles import Choice
from podplan.files.reading.sources import read_table
from podplan.files.reading.table import Table
from podplan.model.arrays import Bools
from podplan.model.inputs import Inputs
from podplan.model.instance import Instance, Places
from podplan.model.reach import Reach
from podplan.model.region import paper_region
from podplan.model.scenarios import Scenarios, sample

__all__ = [
    "InputOptions",
    "add_scenarios",
    "load_inputs",
    "load_instance",
    "read_demand_table",
    "read_site_list",
]

# Tables in memory, by kind. Each stands in for the file that the options name.
Grids = Mapping[str, Grid]

_GENERATED = "These villages are generated, not real."


def load_inputs(options: InputOptions, grids: Grids | None = None) -> Inputs:
    return add_scenarios(load_instance(options, grids), options, grids)


def load_instance(options: InputOptions, grids: Grids | None = None) -> Inputs:
    """The first step: everything but demand, which for now is one scenario, the population."""
    if (options.villages is None) == (options.synthetic is None):
        raise InputError("give either a table of villages or --synthetic N")
    reader = _Reader(options, grids)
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
    _require_choices_met(options, reader.sources, final=False)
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
    return Inputs(instance, scenarios, _settings(options), reader.sources, tuple(notes))


def add_scenarios(inputs: Inputs, options: InputOptions, grids: Grids | None = None) -> Inputs:
    """The second step, on what `load_instance` gave: read the demand table, or sample."""
    instance, reader = inputs.instance, _Reader(options, grids)
    if options.demand:
        scenarios = read_demand(reader.read("demand"), instance.villages)
    else:
        require_room(options.scenarios, len(instance.villages), "--scenarios")
        scenarios = sample(instance.population, options.scenarios, options.spread, options.seed)
    sources = inputs.sources | reader.sources
    _require_choices_met(options, sources, final=True)
    _require_exact_sums(scenarios, str(options.demand or options.villages))
    notes = [*inputs.notes, *reader.notes, *checks.doubts_about_demand(instance, scenarios)]
    if options.scenarios not in (len(scenarios), InputOptions.scenarios):
        notes.append(f"--scenarios is not used: the demand table has {len(scenarios)}.")
    own = {name: _settings(options)[name] for name in ("demand", "spread", "seed")}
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


class _Reader:
    """Reads tables, and keeps what there is to say of each without keeping its cells."""

    def __init__(self, options: InputOptions, grids: Grids | None) -> None:
        self._options, self._grids = options, grids or {}
        self._notes: list[list[str]] = []
        self.sources: dict[str, dict[str, str]] = {}

    def read(self, kind: str) -> Table:
        source = self._grids.get(kind) or Path(getattr(self._options, kind))
        table = read_table(source, kind, self._options)
        self._notes.append(table.notes)
        self.sources[kind] = table.source
        return table

    @property
    def notes(self) -> list[str]:
        return [note for notes in self._notes for note in notes]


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


def _settings(options: InputOptions) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        if isinstance(value, Path):
            return str(value)
        return list(value) if isinstance(value, tuple) else value

    settings = {name: plain(value) for name, value in asdict(options).items()}
    return settings | {"detour": options.resolved_detour}


def _require_choices_met(
    options: InputOptions, sources: dict[str, dict[str, str]], *, final: bool
) -> None:
    """A misspelt `--column` must not leave us reading some other column."""
    for choice in map(Choice.parse, options.column):
        if not final and options.demand and choice.role_in("demand"):
            continue
        used = [
            source.get(f"column.{choice.role_in(kind)}", "") for kind, source in sources.items()
        ]
        if not choice.find(used):
            files = ", ".join(source["file"] for source in sources.values()) or "any table"
            raise InputError(f"--column {choice.text}: no such column is read from {files}")


def _require_exact_sums(scenarios: Scenarios, where: str) -> None:
    total = int(scenarios.demand.sum(dtype=float))
    limits.require_at_most(total, limits.TOTAL_DEMAND - 1, "people over all scenarios", where)
