"""`podplan collect`."""

from pathlib import Path
from typing import Annotated

import typer

from podplan.study import jobs
from podplan.study.cells import Study


def command(
    results: Annotated[Path, typer.Argument(help="A study's results folder.")] = Path("results"),
) -> None:
    """Make a study's tables and report from the cells that are done so far. Solves nothing."""
    study = Study.read(results)
    jobs.tables(study)
    jobs.report(study)
    print(f"The report is {results / 'report.html'}")
