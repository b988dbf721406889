"""`podplan advise`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from podplan.cli import numbers
from podplan.cli.flags import with_flags
from podplan.cli.progress import progress, trying, writing_files
from podplan.messages.shell import quote
from podplan.messages.wording import say
from podplan.model.options import SolveOptions
from podplan.model.wishes import WishOptions
from podplan.outputs.language import LANGUAGES
from podplan.reading.options import InputOptions, options_from
from podplan.reading.planner_defaults import PLANNER_DEFAULTS
from podplan.running.advice_summary import summary
from podplan.running.advising import Progress, Request, advise

_DEFAULTS = PLANNER_DEFAULTS | {
    "scenarios": "128, or fewer on a huge region",
    "split": "as a given capacity needs",
    "threads": "all",
    "cost": "none, and plans are counted in sites",
}


def _way(text: str, metavar: str, parser: Any) -> Any:
    panel = "One plan to write to DIR/plan"
    return typer.Option(help=text, metavar=metavar, parser=parser, rich_help_panel=panel)


@with_flags(WishOptions, InputOptions, SolveOptions, defaults=_DEFAULTS)
def command(
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for the page and the plans.")
    ],
    budget: Annotated[
        float | None, _way("The best that costs at most this.", "MONEY", numbers.amount)
    ] = None,
    coverage: Annotated[
        float | None, _way("The cheapest that covers, say, 90%.", "PERCENT", numbers.share)
    ] = None,
    site_count: Annotated[
        int | None, _way("The best with at most this many new sites.", "N", numbers.count)
    ] = None,
    language: Annotated[
        str, typer.Option(metavar="|".join(LANGUAGES), help="Of the page, lists and workbook.")
    ] = "en",
    resume: Annotated[bool, typer.Option("--resume", help="Go on from DIR's checkpoint.")] = False,
    **flags: Any,
) -> None:
    """Start here: check the inputs, solve, try the plans on fresh scenarios and write the page."""
    request = Request(budget, coverage, site_count, language, options_from(WishOptions, flags))
    outcome = advise(
        flags,
        request,
        out,
        Progress(say, progress, trying, step=say, writing=writing_files),
        resume=resume,
    )
    if outcome.interrupted:
        say(
            "podplan: interrupted. The plans so far are kept: the same command with --resume goes "
            f"on, and podplan report {quote(out)} shows them."
        )
        raise typer.Exit(1)
    say("")
    print(summary(outcome))
    if outcome.refusal:
        raise outcome.refusal
