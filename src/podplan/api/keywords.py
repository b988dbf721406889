"""Python's keywords, as the flags of the same names would give them."""

import numbers
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, get_args, get_origin

from podplan.model.declaring import Declared, declared
from podplan.model.options import SolveOptions
from podplan.reading.options import InputOptions

PathLike = str | os.PathLike[str]

_ACCEPTED: dict[type[Any], tuple[Any, str]] = {
    bool: (bool, "True or False"),
    int: (numbers.Integral, "a whole number"),
    float: (numbers.Real, "a number"),
    str: (str, "text"),
    Path: (str | os.PathLike, "a file's path"),
}


def as_flags(options: Mapping[str, Any], function: str, *classes: type[Any]) -> dict[str, Any]:
    """Raises TypeError, as Python would, for an unknown keyword or a value of the wrong type."""
    known = declared(*classes or (InputOptions, SolveOptions))
    for name in options.keys() - known.keys():
        raise TypeError(f"{function}() got an unexpected keyword argument {name!r}")
    return {name: _plain(known[name], value) for name, value in options.items()}


def _plain(each: Declared, value: Any) -> Any:
    """A keyword's value as its flag would give it: numpy's numbers cannot be stored as JSON."""
    name, unit, base = each.name, each.option.unit, (*get_args(each.kind), each.kind)[0]
    if value is None:
        return None
    if unit == "SITE":
        return site_names(name, value)
    if unit == "SHARE|FILE":
        return str(value if isinstance(value, numbers.Real) else scalar(name, value, Path))
    if get_origin(each.kind) is not tuple:
        return scalar(name, value, base)
    if "=" in unit:
        _require(name, value, Mapping, "a dict")
        return tuple(f"{key}={text}" for key, text in value.items())
    if get_args(each.kind)[-1] is not ...:
        _require(name, value, Iterable, "two numbers")
    return tuple(scalar(name, part, base) for part in _several(value))


def site_names(name: str, value: Any) -> tuple[str, ...]:
    """One site or several. A DataFrame's ids may be whole numbers."""
    sites = _several(value)
    for site in sites:
        _require(name, site, str | numbers.Integral, "a list of ids or names")
    return tuple(map(str, sites))


def scalar(name: str, value: Any, kind: type[Any]) -> Any:
    _require(name, value, *_ACCEPTED[kind])
    return kind(value)


def _several(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _require(name: str, value: Any, kind: Any, wanted: str) -> None:
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be {wanted}, not {value!r}")
