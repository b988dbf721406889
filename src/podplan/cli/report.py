"""`podplan report`."""

from pathlib import Path
from typing import Annotated

import typer

from podplan.cli import numbers
from podplan.errors import InputError
from podplan.messages.wording import say
from podplan.outputs.language import LANGUAGES
from podplan.outputs.report import REPORT, write_report


def command(
    folders: Annotated[
        list[Path],
        typer.Argument(metavar="DIR...", help="Results' folders. Several stand side by side."),
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help=f"An .html file. Default: {REPORT} in the first DIR."),
    ] = None,
    title: Annotated[str | None, typer.Option(help="The page's heading.")] = None,
    language: Annotated[str, typer.Option(metavar="|".join(LANGUAGES), help="Of the page.")] = "en",
    budget: Annotated[
        float | None,
        typer.Option(metavar="MONEY", parser=numbers.amount, help="The page opens at this budget."),
    ] = None,
    site_count: Annotated[
        int | None,
        typer.Option(metavar="N", parser=numbers.count, help="Or at this many new sites."),
    ] = None,
) -> None:
    """Write one offline page: the frontier, a budget slider, the map and the sites to open."""
    if budget is not None and site_count is not None:
        raise InputError("give only one of --budget and --site-count")
    path = write_report(
        folders, out, title=title, language=language, budget=budget, site_count=site_count, tell=say
    )
    print(f"Wrote {path}. It opens in a browser, with no network.")
