"""Flags made from the fields of the option classes, so that each default is written once."""

import inspect
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any

import typer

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
}
_PAPER = "The paper's methods"
_HELP = {
    "Places": {
        "synthetic": "In place of VILLAGES: the first so many of the generated region.",
        "sites": "Candidate sites: id, and optionally coordinates, cost, capacity, open. "
        "Default: every village.",
        "distances": "village, site, km; or a matrix. An absent pair is out of reach. "
        "Default: from coordinates.",
        "radius_km": "The farthest that people go to a site.",
        "detour": "Multiplies distances taken from coordinates. Default: 1.",
        "cost": "The cost of a site that has none of its own.",
        "capacity_factor": "A site with no capacity of its own serves this many times its "
        "village's population; inf for no limit.",
    },
    "Demand": {
        "demand": "id, then one column per scenario; or village, scenario, demand. "
        "Default: sampled.",
        "scenarios": "How many scenarios to sample.",
        "spread": "How far demand strays from the population: in all villages together, and in "
        "each by itself.",
        "seed": "The same seed gives the same scenarios and the same search.",
    },
    "Reading files": {
        "column": "Which column is which, such as population=POP2020 or sites.id=Code. Repeatable.",
        "sheet": "Which sheet of a workbook to read, such as villages=Census. Repeatable.",
        "coordinate_unit": "The unit of x and y, where their headers have none.",
        "distance_unit": "The unit of --distances, where its header has none.",
        "decimal": "The decimal mark, for numbers such as 1,234 that can be read both ways.",
        "encoding": "The code page of text that is not Unicode, such as cp1256.",
    },
    "Solving": {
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


def with_flags(*classes: type[Any]) -> Callable[[Command], Command]:
    """Give a command's `**flags` one flag per field. Classes share a flag of the same name."""
    shared = {field.name: field for cls in classes for field in fields(cls)}

    def decorate(command: Command) -> Command:
        own = [p for p in inspect.signature(command).parameters.values() if p.kind != p.VAR_KEYWORD]
        added = [_parameter(field.name, field.type, field.default) for field in shared.values()]
        vars(command)["__signature__"] = inspect.Signature(own + added)
        command.__annotations__ = {p.name: p.annotation for p in own + added}
        return command

    return decorate


def _parameter(name: str, kind: Any, default: Any) -> inspect.Parameter:
    panel = next((title for title, texts in _HELP.items() if name in texts), _PAPER)
    metavar = "FILE" if kind == Path | None else _METAVARS.get(name)
    flag = typer.Option(help=_HELP[panel].get(name), metavar=metavar, rich_help_panel=panel)
    if name == "villages":
        text = "CSV, TSV, xlsx or GeoJSON with id, population, and lat, lon or x_km, y_km."
        flag = typer.Argument(help=text, metavar="VILLAGES")
    if default == ():
        kind, default = list[str] | None, None
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, flag]
    )
