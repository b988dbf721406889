"""Flags, made from the options as their classes declare them."""

import inspect
from collections.abc import Callable, Mapping
from types import GenericAlias
from typing import Annotated, Any, get_args, get_origin

import typer

from podplan.cli import numbers
from podplan.model.declaring import Declared, declared, flag

Command = Callable[..., None]

_TOPICS = ("Wishes", "Places", "Reach", "Terrain", "Demand", "Reading files", "Solving")
_PARSERS = {
    "MONEY": numbers.amount,
    "SECONDS": numbers.amount,
    "PEOPLE": numbers.people,
    "SHARE": numbers.share,
}


def with_flags(
    *classes: type[Any], defaults: Mapping[str, str] | None = None
) -> Callable[[Command], Command]:
    """Give a command's `**flags` one flag per option of the classes.

    A flag that is not given is None. `defaults` describes those that the command chooses itself.
    """
    options = sorted(declared(*classes).values(), key=_place_in_help)

    def decorate(command: Command) -> Command:
        own = [p for p in inspect.signature(command).parameters.values() if p.kind != p.VAR_KEYWORD]
        added = [_parameter(each, (defaults or {}).get(each.name)) for each in options]
        vars(command)["__signature__"] = inspect.Signature(own + added)
        command.__annotations__ = {p.name: p.annotation for p in own + added}
        return command

    return decorate


def _place_in_help(each: Declared) -> int:
    return [*_TOPICS, each.option.topic].index(each.option.topic)


def _parameter(each: Declared, default: str | None) -> inspect.Parameter:
    option, default = each.option, default or _shown(each.default)
    kind: Any = each.kind
    if option.unit == "A,B":
        kind = str
    elif get_origin(kind) is tuple and get_args(kind)[-1] is ...:
        kind = GenericAlias(list, get_args(kind)[0])
    switch = [f"{flag(each.name)}/{flag('no_' + each.name)}"] * (_base(kind) is bool)
    typed = typer.Option(
        *switch,
        help=option.help + (f" Default: {default}." if default else ""),
        metavar=option.unit or None,
        parser=_parser(_base(kind), option.unit),
        show_default=False,
        rich_help_panel=option.topic,
    )
    if each.name == "villages":
        typed = typer.Argument(help=option.help, metavar="VILLAGES", show_default=False)
    annotation: Any = Annotated[(kind | None, typed)]
    return inspect.Parameter(
        each.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def _base(kind: Any) -> Any:
    return (*get_args(kind), kind)[0]


def _parser(base: Any, unit: str) -> Callable[[Any], Any] | None:
    if unit == "A,B":
        return numbers.amounts
    if base is float:
        return _PARSERS.get(unit, numbers.measure)
    return numbers.count if base is int else None


def _shown(default: Any) -> str:
    if isinstance(default, tuple):
        return " ".join(map(_shown, default))
    if isinstance(default, bool):
        return "on" if default else "off"
    return "" if default is None else f"{default:g}" if isinstance(default, float) else str(default)
