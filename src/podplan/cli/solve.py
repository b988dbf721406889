"""`podplan solve`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from podplan.cli import solve_job
from podplan.cli.flags import with_flags
from podplan.model.options import SolveOptions
from podplan.reading.options import InputOptions, options_from


@with_flags(InputOptions, SolveOptions)
def command(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")],
    resume: Annotated[bool, typer.Option("--resume", help="Go on from DIR's checkpoint.")] = False,
    **flags: Any,
) -> None:
    """Find the best plan for every budget: the frontier of cost against uncovered demand."""
    solve_job.run(options_from(InputOptions, flags), options_from(SolveOptions, flags), out, resume)
