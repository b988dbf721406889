"""The keys of a config, and messages that name a wrong one."""

import difflib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from pydantic import BeforeValidator, Field, JsonValue, TypeAdapter, ValidationError

from podplan.errors import InputError
from podplan.model.declaring import Declared, declared
from podplan.model.options import METHODS, SolveOptions
from podplan.reading import limits
from podplan.reading.options import InputOptions
from podplan.reading.typed import share_of
from podplan.study.cells import INFORMATION

T = TypeVar("T")
# By option: the key of its list in an experiment.
AXES = {
    **{name: f"{name}s" for name in ("method", "solver", "risk", "alpha", "assignment", "seed")},
    **{"sampling": "samplings", "scenarios": "scenarios"},
}
# Every other option of `podplan solve` has one value in an experiment.
SETTINGS = tuple(name for name in declared(SolveOptions) if name not in AXES)
# Lists that may also be given as the option itself.
PLURALS = {name: AXES[name] for name in ("assignment", "sampling")}
_MOST_SHARDS, _MOST_REPEATS = 256, 10_000


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _text(value: Any) -> Any:
    """YAML reads the name 21 as a number."""
    return str(value) if isinstance(value, int | float) else value


Name = Annotated[str, BeforeValidator(_text), Field(min_length=1)]
Axis = Annotated[tuple[T, ...], BeforeValidator(_listed), Field(min_length=1)]


def _key(description: str, **limits: Any) -> Any:
    return Field(description=description, **limits)


@dataclass(frozen=True)
class Config:
    instances: Annotated[
        dict[Name, dict[str, Any]],
        _key("By name: input options of podplan solve, with _ for -.", min_length=1),
    ]
    experiments: Annotated[
        dict[Name, dict[str, Any]], _key("By name: a cross product of lists.", min_length=1)
    ]
    results: Annotated[Name, _key("The output folder.")] = "results"
    title: Annotated[Name, _key("The report's heading.")] = "Points of distribution: study report"
    defaults: Annotated[
        dict[str, Any], _key("Keys for every experiment that does not have its own.")
    ] = field(default_factory=dict)
    max_job_minutes: Annotated[
        int | None, _key("No cluster job asks for more, and a longer cell runs as several.", ge=1)
    ] = None
    read_in_jobs: Annotated[
        bool, _key("On a cluster, read, route and sample in jobs, and not on the login node.")
    ] = False
    custom: Annotated[Any, _key("For your own rules. podplan does not read it.")] = None


@dataclass(frozen=True)
class OwnMethod:
    """A method from the user's own package."""

    name: Annotated[Name, _key("Its name in the tables and figures.")]
    call: Annotated[str, _key("module:function, which is called as function(run, **options).")]
    options: Annotated[dict[str, JsonValue], _key("The function's keywords.")] = field(
        default_factory=dict
    )

    def __post_init__(self) -> None:
        module, _, function = self.call.partition(":")
        if not all(word.isidentifier() for word in (*module.split("."), *function.split("."))):
            raise InputError(f"methods: call must be module:function, not {self.call!r}")
        if self.name.lower() in (*METHODS, INFORMATION):
            raise InputError(f"methods: {self.name!r} is one of podplan's; give yours another name")
        # Only the outermost name is looked for, since to look inside would run the user's code.
        package = module.partition(".")[0]
        if not (PathFinder.find_spec(package, [str(Path.cwd())]) or find_spec(package)):
            raise InputError(
                f"methods: there is no module {package!r}; install it with pip, or put it in the "
                "study's folder"
            )


def _method(value: Any) -> Any:
    return parse(OwnMethod, value) if isinstance(value, Mapping) else value


Method = Annotated[str | OwnMethod, BeforeValidator(_method)]


@dataclass(frozen=True)
class Experiment:
    """A cross product. What is empty comes from the config's instances."""

    instances: Annotated[Axis[Name], _key("Names from instances. Default: all.")] = ()
    methods: Axis[Method] = (SolveOptions.method,)
    solvers: Axis[str] = (SolveOptions.solver,)
    risks: Axis[str] = (SolveOptions.risk,)
    alphas: Axis[float] = (SolveOptions.alpha,)
    assignments: Axis[str] = (SolveOptions.assignment,)
    samplings: Axis[str] = ()
    scenarios: Axis[int] = ()
    seeds: Axis[int] = ()
    fresh_scenarios: Annotated[
        int, _key("Checks each cell's plans on so many new scenarios.", ge=0, le=limits.SCENARIOS)
    ] = 0
    sweep: Annotated[
        dict[str, Axis[Any]], _key("By option of the instance or the method: the values to try.")
    ] = field(default_factory=dict)
    repeats: Annotated[
        int, _key("Runs on the same sample, with so many seeds.", ge=1, le=_MOST_REPEATS)
    ] = 1
    shards: Annotated[
        int, _key("Each cell of auto runs as so many jobs of time_limit.", ge=1, le=_MOST_SHARDS)
    ] = 1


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
    for one, many in PLURALS.items():
        if one in experiment and many in experiment:
            raise InputError(f"give either {one} or {many}")
    if "max_job_minutes" in experiment:
        raise InputError("max_job_minutes is for the whole study: put it beside `experiments`")
    return {PLURALS.get(key, key): value for key, value in experiment.items()}


def parse_config(given: Mapping[str, Any]) -> Config:
    for key in given:
        hint = " A section for your own rules goes under `custom`."
        require_known("key", key, [each.name for each in fields(Config)], hint)
    return parse(Config, given)


def parse_experiment(given: Mapping[str, Any]) -> tuple[Experiment, SolveOptions]:
    experiment = parse(Experiment, given, also=SETTINGS)
    return experiment, parse(SolveOptions, {key: given[key] for key in SETTINGS if key in given})


def is_repeatable(kind: Any) -> bool:
    return ... in get_args(kind) or any(map(is_repeatable, get_args(kind)))


def _as_declared(option: Declared | None, value: Any) -> Any:
    """One value stands for a list of one, a mapping for pairs KEY=VALUE, and a number for text."""
    if option is None or value is None:
        return value
    if is_repeatable(option.kind):
        if isinstance(value, Mapping) and "=" in option.option.unit:
            value = [f"{key}={each}" for key, each in value.items()]
        return [*map(_text, _listed(value))]
    if option.option.unit == "SHARE" and (share := share_of(str(value))) is not None:
        return share
    kinds = {option.kind, *get_args(option.kind)}
    return _text(value) if str in kinds and float not in kinds else value


def parse_instance(given: Mapping[str, Any]) -> InputOptions:
    known = declared(InputOptions)
    options = parse(InputOptions, {k: _as_declared(known.get(k), v) for k, v in given.items()})
    if (options.villages is None) == (options.synthetic is None):
        raise InputError("give either villages or synthetic")
    return options


def require_known(what: str, name: Any, known: Collection[str], more: str = "") -> None:
    if name not in known:
        near = difflib.get_close_matches(str(name), known, n=1)
        hint = f"did you mean {near[0]!r}?" if near else f"choose from {', '.join(known)}.{more}"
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
