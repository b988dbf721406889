"""Python's keywords, as the flags of the same names would give them."""

import inspect
import numbers
import os
import textwrap
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin

from podplan.messages.keywords import in_keywords
from podplan.model.declaring import Declared, declared
from podplan.model.options import SolveOptions
from podplan.reading.options import InputOptions

F = TypeVar("F", bound=Callable[..., Any])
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


def documented(*classes: type[Any]) -> Callable[[F], F]:
    """Add the options of these classes to the arguments with which a docstring ends."""

    def add(function: F) -> F:
        own, lines = inspect.signature(function).parameters, []
        for name, each in declared(*classes).items():
            text = f"{name}: {in_keywords(each.option.help)}"
            if each.option.choices:
                text += f" One of {', '.join(each.option.choices)}."
            if each.default not in (None, ()):
                text += f" Default: {each.default!r}."
            if name not in own:
                lines += textwrap.wrap(text, 88, subsequent_indent="    ")
        # From Python 3.13, docstrings lose their indentation when they are compiled.
        head = inspect.cleandoc(function.__doc__ or "")
        function.__doc__ = f"{head}\n" + textwrap.indent("\n".join(lines), "    ")
        return function

    return add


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
