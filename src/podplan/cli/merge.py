"""`podplan merge`."""

from pathlib import Path
from typing import Annotated

import typer

from podplan.cli.solve import summary
from podplan.messages.wording import say
from podplan.storage.checkpoint import write_result
from podplan.storage.merging import merged
from podplan.storage.results import read_result


def command(
    folders: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="Results of one problem.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the merged result.")],
) -> None:
    """Join several results of one problem: the best plan and the best bound for each budget."""
    result = merged([*map(read_result, folders)], [*map(str, folders)])
    write_result(out, result, say)
    print(summary(result, out))
