"""The `podplan` command. Each subcommand is the function `command` of the module of its name."""

import sys
from importlib import import_module

import typer

from podplan.errors import InputError, RunError

COMMANDS = (
    "solve",
    "plan",
    "evaluate",
    "report",
    "check",
    "generate",
    "init",
    "status",
    "collect",
)


def main() -> None:
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback(help="Where to open points of distribution before demand is known.")(lambda: None)
    # Loading only the command that was asked for keeps start-up short.
    for name in [name for name in COMMANDS if sys.argv[1:2] == [name]] or COMMANDS:
        app.command(name)(import_module(f"podplan.cli.{name}").command)
    try:
        app(prog_name="podplan")
    except (InputError, RunError) as error:
        say(f"podplan: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)


def say(text: str) -> None:
    print(text, file=sys.stderr)
