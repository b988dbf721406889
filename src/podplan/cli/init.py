"""`podplan init`."""

from pathlib import Path
from typing import Annotated

import typer

from podplan.messages.shell import is_unix, quote
from podplan.study.template import write_study


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the study.")],
) -> None:
    """Write a ready study: a Snakefile, configs, the cluster profile and generated example data."""
    write_study(folder)
    print(f"The study is in {folder}. Name your own tables in config/config.yaml", end="")
    if is_unix():
        print(f", or run it as it is:\n  cd {quote(folder)} && snakemake")
    else:
        print(
            ".\nRunning it needs Linux or macOS. On Windows, install podplan in WSL (the Windows "
            "Subsystem for Linux), and run snakemake there, in that folder."
        )
