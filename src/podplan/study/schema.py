"""The keys of a config, and messages that name a wrong one."""

import difflib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationError

from podplan.errors import InputError
from podplan.model.options import SolveOptions
from podplan.reading import limits
from podplan.reading.options import InputOptions

T = TypeVar("T")
_AXES = ("method", "solver", "risk", "alpha", "assignment", "seed")
# Every other option of `podplan solve` has one value in an experiment.
SETTINGS = tuple(field.name for field in fields(SolveOptions) if field.name not in _AXES)
# Lists that may also be given as the option itself.
_PLURALS = {"assignment": "assignments", "sampling": "samplings"}
_REPEATABLE = ("column", "sheet", "open", "exclude")
_TEXTS = ("open", "exclude", "group", "crs")


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _text(value: Any) -> Any:
    """YAML reads the name 21 as a number."""
    return str(value) if isinstance(value, int | float) else value


Name = Annotated[str, BeforeValidator(_text), Field(min_length=1)]
Axis = Annotated[tuple[T, ...], BeforeValidator(_listed), Field(min_length=1)]


@dataclass(frozen=True)
class Config:
    instances: Annotated[dict[Name, dict[str, Any]], Field(min_length=1)]
    experiments: Annotated[dict[Name, dict[str, Any]], Field(min_length=1)]
    results: Name = "results"
    title: Name = "Points of distribution: study report"
    # Keys for every experiment that does not have its own.
    defaults: dict[str, Any] = field(default_factory=dict)
    max_job_minutes: Annotated[int, Field(ge=1)] | None = None


@dataclass(frozen=True)
class Experiment:
    """A cross product. What is empty comes from the config's instances."""

    instances: Axis[Name] = ()
    methods: Axis[str] = (SolveOptions.method,)
    solvers: Axis[str] = (SolveOptions.solver,)
    risks: Axis[str] = (SolveOptions.risk,)
    alphas: Axis[float] = (SolveOptions.alpha,)
    assignments: Axis[str] = (SolveOptions.assignment,)
    samplings: Axis[str] = ()
    scenarios: Axis[int] = ()
    seeds: Axis[int] = ()
    fresh_scenarios: Annotated[int, Field(ge=0, le=limits.SCENARIOS)] = 0


def parse(kind: type[T], given: Mapping[str, Any], also: Collection[str] = ()) -> T:
    """The dataclass `kind` from its keys. Those in `also` are allowed, and left to the caller."""
    names = [field.name for field in fields(kind)]  # type: ignore[arg-type]
    for key in given:
        require_known("key", key, [*names, *also])
    try:
        return TypeAdapter(kind).validate_python({k: given[k] for k in names if k in given})
    except ValidationError as error:
        fault = error.errors()[0]
        if isinstance(cause := fault.get("ctx", {}).get("error"), InputError):
            raise cause from None
        place = ".".join(part for part in fault["loc"] if isinstance(part, str))
        found = "" if fault["type"] == "missing" else f"; found {fault['input']!r}"
        raise InputError(f"{place}: {fault['msg']}{found}") from None


def in_plural(experiment: Mapping[str, Any]) -> dict[str, Any]:
    for one, many in _PLURALS.items():
        if one in experiment and many in experiment:
            raise InputError(f"give either {one} or {many}")
    if "max_job_minutes" in experiment:
        raise InputError("max_job_minutes is for the whole study: put it beside `experiments`")
    return {_PLURALS.get(key, key): value for key, value in experiment.items()}


def parse_instance(given: Mapping[str, Any]) -> InputOptions:
    given = {k: _listed(v) if k in _REPEATABLE else v for k, v in given.items()}
    for key in given.keys() & _TEXTS:
        given[key] = [*map(_text, given[key])] if key in _REPEATABLE else _text(given[key])
    options = parse(InputOptions, given)
    if (options.villages is None) == (options.synthetic is None):
        raise InputError("give either villages or synthetic")
    return options


def require_known(what: str, name: Any, known: Collection[str]) -> None:
    if name not in known:
        near = difflib.get_close_matches(str(name), known, n=1)
        hint = f"did you mean {near[0]!r}?" if near else f"choose from {', '.join(known)}"
        raise InputError(f"unknown {what} {name!r}; {hint}")


@contextmanager
def located(place: str) -> Iterator[None]:
    """Says where in the config an error is, with keys in place of the command's flags."""
    try:
        yield
    except InputError as error:
        first, _, rest = str(error).partition(" ")
        key = first[2:].replace("-", "_") if first.startswith("--") else first
        raise InputError(f"{place}: {key} {rest}") from None
