"""The `podplan` command. Each subcommand is the function `command` of the module of its name."""

import atexit
import gc
import io
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

import podplan
from podplan.errors import InputError, RunError
from podplan.messages.wording import say

COMMANDS = (
    "app",
    "advise",
    "solve",
    "plan",
    "evaluate",
    "report",
    "export",
    "merge",
    "check",
    "generate",
    "prepare",
    "init",
    "status",
    "collect",
)


def main() -> None:
    _prepare_process()
    try:
        with _log_on_terminal():
            _dispatch(sys.argv[1:])
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would flush again at exit, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except (InputError, RunError) as error:
        say(f"podplan: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        say("podplan: out of memory. Fewer scenarios, fewer sites or a smaller radius need less.")
        sys.exit(1)
    except KeyboardInterrupt:
        say("podplan: interrupted")
        sys.exit(1)


@contextmanager
def _log_on_terminal() -> Iterator[None]:
    """The library logs its warnings and never prints them."""
    log, handler = logging.getLogger("podplan"), logging.StreamHandler(sys.stderr)
    handler.setLevel(logging.WARNING)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)


def _prepare_process() -> None:
    # Nothing here multiplies large matrices, and starting a thread per core takes time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage, and at the end nothing is worth collecting.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    # A name that the terminal cannot show must not end a finished run with a traceback.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def _dispatch(words: list[str]) -> None:
    import typer

    from podplan.cli.command import Command

    def about(version: bool = typer.Option(False, "--version", help="Show the version.")) -> None:
        """Where to open points of distribution before demand is known."""
        if version:
            print(f"podplan {podplan.__version__}")
            raise typer.Exit

    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback(invoke_without_command=True)(about)
    # Loading only the command that was asked for keeps start-up short.
    for name in [name for name in COMMANDS if words[:1] == [name]] or COMMANDS:
        app.command(name, cls=Command)(import_module(f"podplan.cli.{name}").command)
    app(words, prog_name="podplan")
