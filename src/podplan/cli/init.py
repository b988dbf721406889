"""`podplan init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from podplan.study.template import write_study


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the study.")],
) -> None:
    """Write a ready study: a Snakefile, configs, the cluster profile and generated example data."""
    write_study(folder)
    print(
        f"The study is in {folder}. Name your own tables in config/config.yaml, or run it as it "
        f"is:\n  cd {shlex.quote(str(folder))} && snakemake"
    )
