"""Python's keywords, as the flags of the same names would give them."""

import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, Literal, TypedDict, get_args

from podplan.model.options import SolveOptions
from podplan.reading.options import InputOptions

PathLike = str | os.PathLike[str]

_ACCEPTED: dict[type[Any], tuple[Any, str]] = {
    int: (numbers.Integral, "a whole number"),
    float: (numbers.Real, "a number"),
    str: (str, "text"),
    Path: (str | os.PathLike, "a file's path"),
}


class Keywords(TypedDict, total=False):
    """The flags of `podplan solve`, with _ for -."""

    synthetic: int | None
    self_distance: float | None
    radius_km: float
    detour: float | None
    cost: float
    capacity_factor: float
    capacity: float | None
    split: int | None
    open: Sequence[str]
    exclude: Sequence[str]
    group: str | None
    roads: PathLike | None
    off_road: float
    minutes: float | None
    speed: float
    closed: PathLike | None
    areas: PathLike | None
    cell_km: float
    sampling: Literal["random", "even"]
    scenarios: int
    spread: Sequence[float]
    seed: int
    column: Mapping[str, str]
    sheet: Mapping[str, str]
    crs: str | None
    household_size: float | None
    coordinate_unit: Literal["km", "m", "degrees"] | None
    distance_unit: Literal["km", "m", "mi", "s", "min", "h"] | None
    decimal: Literal["point", "comma"] | None
    encoding: str | None
    risk: Literal["mean", "worst", "cvar"]
    alpha: float
    assignment: Literal["adaptive", "fixed", "nearest"]
    max_cost: float | None
    method: Literal["auto", "epsilon", "box", "matheuristic", "pump"]
    time_limit: float
    threads: int
    solver: Literal["scip", "cpsat", "cbc", "highs"]
    formulation: Literal["tight", "paper"]
    point_limit: float
    branching_radius: int
    rounding: Literal["largest", "random"]


def as_flags(options: Mapping[str, Any], function: str) -> dict[str, Any]:
    """Raises TypeError, as Python would, for an unknown keyword or a value of the wrong type."""
    return {name: _plain(name, value, function) for name, value in options.items()}


def _plain(name: str, value: Any, function: str) -> Any:
    """A keyword's value as its flag would give it: numpy's numbers cannot be stored as JSON."""
    kinds = {f.name: f.type for cls in (InputOptions, SolveOptions) for f in fields(cls)}
    if name not in kinds:
        raise TypeError(f"{function}() got an unexpected keyword argument {name!r}")
    if value is None:
        return None
    kind: Any = kinds[name]
    if name in ("open", "exclude"):
        return site_names(name, value)
    if kind == tuple[str, ...]:
        _require(name, value, Mapping, "a dict")
        return tuple(f"{key}={text}" for key, text in value.items())
    if kind == tuple[float, float]:
        _require(name, value, Iterable, "two numbers")
        return tuple(scalar(name, part, float) for part in value)
    return scalar(name, value, (*get_args(kind), kind)[0])


def site_names(name: str, value: Any) -> tuple[str, ...]:
    """One site or several. A DataFrame's ids may be whole numbers."""
    several = isinstance(value, Iterable) and not isinstance(value, str)
    sites = list(value) if several else [value]
    for site in sites:
        _require(name, site, str | numbers.Integral, "a list of ids or names")
    return tuple(map(str, sites))


def scalar(name: str, value: Any, kind: type[Any]) -> Any:
    _require(name, value, *_ACCEPTED[kind])
    return kind(value)


def _require(name: str, value: Any, kind: Any, wanted: str) -> None:
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be {wanted}, not {value!r}")
