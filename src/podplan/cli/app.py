"""`podplan app`."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from podplan.errors import InputError

_LIBRARIES = ("fastapi", "uvicorn")


def command(
    folder: Annotated[
        Path | None,
        typer.Argument(metavar="[DIR]", help="Holds the projects. Default: ~/podplan-projects."),
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, max=65535, help="Default: the last one, or a free one."),
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
) -> None:
    """Plan in a browser, on this computer: drop files, run, and change the plan in a meeting."""
    if missing := [name for name in _LIBRARIES if find_spec(name) is None]:
        raise InputError(
            f"podplan app needs the extra podplan[app], as {', '.join(missing)} cannot be "
            "imported. In podplan's folder, run: pip install '.[app]'"
        )
    from podplan.app.serving import serve

    root = folder or Path.home() / "podplan-projects"
    serve(root, port, not no_browser, lambda text: print(text, flush=True))
