"""Flags made from the fields of the option classes, so that each default is written once."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from podplan.cli import numbers
from podplan.model.assignment import RULES
from podplan.model.options import FORMULATIONS, METHODS, ROUNDINGS, SOLVERS
from podplan.model.risk import RISKS
from podplan.reading.options import CHOICES

Command = Callable[..., None]

_CHOICES = CHOICES | {
    "risk": RISKS,
    "assignment": RULES,
    "method": METHODS,
    "solver": SOLVERS,
    "formulation": FORMULATIONS,
    "rounding": ROUNDINGS,
}
_METAVARS = {name: "|".join(allowed) for name, allowed in _CHOICES.items()} | {
    "spread": "COMMON LOCAL",
    "column": "ROLE=HEADER",
    "sheet": "TABLE=NAME",
    "group": "HEADER",
    "crs": "CRS",
    "encoding": "NAME",
    "minutes": "M",
    "speed": "KMH",
    "alpha": "A",
    **dict.fromkeys(("open", "exclude"), "SITE"),
    **dict.fromkeys(("radius_km", "cell_km", "self_distance"), "KM"),
    **dict.fromkeys(("detour", "capacity_factor", "off_road"), "FACTOR"),
    **dict.fromkeys(("capacity", "split"), "PEOPLE"),
    **dict.fromkeys(("cost", "max_cost"), "MONEY"),
    **dict.fromkeys(("time_limit", "point_limit"), "SECONDS"),
    **dict.fromkeys(("synthetic", "scenarios", "seed", "threads"), "N"),
    **dict.fromkeys(("household_size", "branching_radius"), "N"),
}
# Numbers that come in thousands.
_AMOUNTS = ("cost", "max_cost", "time_limit", "point_limit")
_PAPER = "The paper's methods"
_HELP = {
    "Places": {
        "synthetic": "In place of VILLAGES: the first so many of the generated region.",
        "sites": "Candidate sites: id, and optionally coordinates, cost, capacity, open. "
        "Default: every village.",
        "cost": "The cost of a site that has none of its own.",
        "capacity_factor": "A site with no capacity of its own serves this many times its "
        "village's population; inf for no limit.",
        "capacity": "The people that a site with no capacity of its own serves, in place of "
        "--capacity-factor.",
        "split": "A larger place becomes equal parts of at most this many people, which may go "
        "to different sites.",
        "open": "Take this site, by id or name, as already open. Repeatable.",
        "exclude": "Leave out this site, by id or name. Repeatable.",
        "group": "The column of the villages, or of --areas, that names districts.",
        "areas": "Polygons that limit the region and name its groups.",
        "cell_km": "The side of the cells into which a population raster is gathered.",
    },
    "Reach": {
        "radius_km": "The farthest that people go to a site.",
        "minutes": "The longest that people travel to a site, in place of --radius-km.",
        "speed": "How fast they travel. Not used on a table of times.",
        "detour": "Multiplies distances taken from coordinates. Default: 1.",
        "distances": "village, site, km; or a matrix. An absent pair is out of reach. "
        "Default: from coordinates.",
        "self_distance": "From a village to its own site, where --distances has no such pair. In "
        "km, or minutes for a table of times.",
        "roads": "Distances follow these ways: OpenStreetMap (.osm.pbf, .osm, .osm.gz) or a layer "
        "of lines.",
        "off_road": "What a kilometre away from any way counts for.",
        "closed": "Polygons, such as a flood. Ways are cut there, and sites there cannot open.",
    },
    "Demand": {
        "demand": "id, then one column per scenario; or village, scenario, demand. "
        "Default: sampled.",
        "scenarios": "How many scenarios to sample.",
        "sampling": "even draws from the same distribution as random, but spreads the scenarios "
        "evenly over it.",
        "spread": "How far demand strays from the population: in all villages together, and in "
        "each by itself.",
        "seed": "The same seed gives the same scenarios and the same search.",
    },
    "Reading files": {
        "column": "Which column is which, such as population=POP2020 or sites.id=Code. Repeatable.",
        "sheet": "Which sheet of a workbook or layer of a GeoPackage to read, such as "
        "villages=Census. Repeatable.",
        "household_size": "The population column counts households of this many people.",
        "crs": "The coordinates' system, such as EPSG:32633, for files that state none.",
        "coordinate_unit": "The unit of x and y, where their headers have none.",
        "distance_unit": "The unit of --distances, where its header has none.",
        "decimal": "The decimal mark, for numbers such as 1,234 that can be read both ways.",
        "encoding": "The code page of text that is not Unicode, such as cp1256.",
    },
    "Solving": {
        "assignment": "Who goes where. adaptive: chosen anew in each scenario. fixed: one list "
        "for all scenarios. nearest: the nearest open site.",
        "risk": "Judge a plan by its mean, its worst scenario, or the mean of its worst ones.",
        "alpha": "cvar averages the worst 1 − alpha of the scenarios.",
        "max_cost": "Leave out costlier plans.",
        "method": "podplan's own engine, or one of the paper's four methods.",
        "time_limit": "Wall seconds for the whole frontier.",
        "threads": "How many cores to use.",
    },
    _PAPER: {
        "solver": "The MIP solver.",
        "formulation": "The paper's model as printed, or a tighter one with the same answers.",
        "point_limit": "Seconds for one point of the matheuristic.",
        "branching_radius": "The matheuristic's local branching radius.",
        "rounding": "How the matheuristic turns an LP's shares of sites into a plan.",
    },
}
_VILLAGES = (
    "A table (CSV, xlsx) or a layer (GeoJSON, Shapefile, GeoPackage) with population and "
    "coordinates, or a GeoTIFF of people."
)


def with_flags(
    *classes: type[Any], defaults: Mapping[str, str] | None = None
) -> Callable[[Command], Command]:
    """Give a command's `**flags` one flag per field. Classes share a flag of the same name.

    A flag that is not given is None. `defaults` describes those that the command chooses itself.
    """
    shared = {field.name: field for cls in classes for field in fields(cls)}
    shown = {name: _shown(field.default) for name, field in shared.items()} | dict(defaults or {})
    order = ["villages", *(name for texts in _HELP.values() for name in texts)]

    def decorate(command: Command) -> Command:
        own = [p for p in inspect.signature(command).parameters.values() if p.kind != p.VAR_KEYWORD]
        names = sorted(shared, key=[*order, *shared].index)
        added = [_parameter(name, shared[name].type, shown[name]) for name in names]
        vars(command)["__signature__"] = inspect.Signature(own + added)
        command.__annotations__ = {p.name: p.annotation for p in own + added}
        return command

    return decorate


def _parameter(name: str, kind: Any, default: str) -> inspect.Parameter:
    panel = next((title for title, texts in _HELP.items() if name in texts), _PAPER)
    flag = typer.Option(
        help=_HELP[panel].get(name, "") + (f" Default: {default}." if default else ""),
        metavar="FILE" if kind == Path | None else _METAVARS.get(name),
        parser=_parser(name, kind),
        show_default=False,
        rich_help_panel=panel,
    )
    if name == "villages":
        flag = typer.Argument(help=_VILLAGES, metavar="VILLAGES", show_default=False)
    kind = list[str] if kind == tuple[str, ...] else kind
    annotation = Annotated[kind | None, flag]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def _parser(name: str, kind: Any) -> Callable[[Any], float] | None:
    base = (*get_args(kind), kind)[0]
    if name == "capacity":
        return numbers.people
    if base is float:
        return numbers.amount if name in _AMOUNTS else numbers.measure
    return numbers.count if base is int else None


def _shown(default: Any) -> str:
    if isinstance(default, tuple):
        return " ".join(map(_shown, default))
    return "" if default is None else f"{default:g}" if isinstance(default, float) else str(default)
