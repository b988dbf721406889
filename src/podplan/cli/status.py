"""`podplan status`."""

from pathlib import Path
from typing import Annotated

import typer

from podplan.study.cells import Study
from podplan.study.status import describe


def command(
    results: Annotated[Path, typer.Argument(help="A study's results folder.")] = Path("results"),
    every: Annotated[bool, typer.Option("--all", help="Name every cell.")] = False,
) -> None:
    """Show which cells of a study are done, under way, failed and missing."""
    print(describe(Study.read(results), every=every))
