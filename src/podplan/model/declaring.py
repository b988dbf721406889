"""How an option is declared: once, as a field of a dataclass.

Its flag, its help, its keyword in Python, its key in a study and its check all come from there.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from podplan.errors import InputError

T = TypeVar("T")
# A test of a value, and the words for what passes it.
Check = tuple[Callable[[Any], bool], str]


@dataclass(frozen=True)
class Option:
    """`unit` stands for the value in the help, and says how it is typed.

    MONEY and SECONDS come in thousands, PEOPLE may, and a SHARE is typed as 90% or 0.9. A SITE is
    an id or a name. Several values of a unit such as ROLE=HEADER are a dict in Python.
    """

    help: str
    unit: str
    # The heading under which `--help` lists it.
    topic: str
    choices: tuple[str, ...]
    check: Check | None


@dataclass(frozen=True)
class Topic:
    """Declares the options under one heading of the help."""

    title: str

    def __call__(
        self,
        default: T,
        help: str,
        unit: str = "",
        *,
        choices: tuple[str, ...] = (),
        check: Check | None = None,
    ) -> T:
        if choices:
            unit, check = "|".join(choices), (choices.__contains__, f"one of {', '.join(choices)}")
        declared = Option(help, unit, self.title, choices, check)
        return field(default=default, metadata={"option": declared})


@dataclass(frozen=True)
class Declared:
    name: str
    kind: Any
    default: Any
    option: Option


def declared(*classes: type[Any]) -> dict[str, Declared]:
    """The options of these classes, by name. Classes share an option of the same name."""
    return {
        each.name: Declared(each.name, each.type, each.default, each.metadata["option"])
        for cls in classes
        for each in fields(cls)
    }


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def require_valid(options: Any) -> None:
    """Holds each value to its option's check. None stands for an option that was not given."""
    for name, each in declared(type(options)).items():
        value, check = getattr(options, name), each.option.check
        if check and (value is not None or each.default is not None) and not check[0](value):
            raise InputError(f"{flag(name)} must be {check[1]}, not {value!r}")


def given_to(cls: type[Any], given: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """The class's own among flags or keywords. None is the default, and lists become tuples."""
    for name in declared(cls):
        if (value := given.get(name)) is not None:
            yield name, tuple(value) if isinstance(value, list) else value


def between(low: float, high: float) -> Check:
    return (lambda value: low <= value <= high), f"from {low:,} to {high:,}"


ABOVE_ZERO: Check = (lambda value: 0 < value < float("inf")), "a number above 0"
SECONDS: Check = ABOVE_ZERO[0], "a number of seconds above 0"
SEED: Check = (lambda value: 0 <= value < 2**63), "a whole number, 0 or more"
SITES: Check = (lambda names: all(map(str.strip, names))), "a site's id or name"
NAME: Check = (lambda name: name != ""), "a name"
