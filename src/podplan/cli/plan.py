"""`podplan plan`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from podplan.cli import numbers
from podplan.cli.flags import with_flags
from podplan.cli.progress import writing_files
from podplan.errors import InputError
from podplan.measures.evaluation import EVALUATION, Evaluation, read_evaluation
from podplan.messages.wording import say
from podplan.model.result import Result
from podplan.model.wishes import WishOptions
from podplan.outputs.choice import Choice, require_a_site
from podplan.outputs.language import ENGLISH, LANGUAGES, load_language
from podplan.outputs.plan.summary import for_terminal
from podplan.outputs.plans import ASSIGNMENTS, GEOJSON, LISTS, PlanTables, write_plan
from podplan.outputs.story import Story
from podplan.outputs.wishes_stored import read_wished
from podplan.reading.site_choices import find_sites
from podplan.running.listing import listed_sites
from podplan.running.planning import PlanRequest, SearchOptions, Trial, plan_for
from podplan.storage.folder import writing
from podplan.storage.results import read_result


def _way(text: str, metavar: str, parser: Callable[[str], object] | None = None) -> object:
    panel = "Which plan (give one)"
    return typer.Option(help=text, metavar=metavar, parser=parser, rich_help_panel=panel)


@with_flags(WishOptions, SearchOptions)
def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A result's folder.")],
    out: Annotated[Path, typer.Option(metavar="PLAN_DIR", help="The folder for the plan.")],
    budget: Annotated[
        float | None, _way("The best plan that costs at most this.", "MONEY", numbers.amount)
    ] = None,
    coverage: Annotated[
        float | None, _way("The cheapest plan that covers, say, 90%.", "PERCENT", numbers.share)
    ] = None,
    site_count: Annotated[
        int | None, _way("The best plan with at most this many new sites.", "N", numbers.count)
    ] = None,
    sites: Annotated[
        str | None,
        _way("Your own sites: a table of their ids or names, or these between commas.", "LIST"),
    ] = None,
    without: Annotated[
        list[str] | None,
        typer.Option(metavar="SITE", help="Take this site out of the plan. Repeatable."),
    ] = None,
    language: Annotated[
        str, typer.Option(metavar="|".join(LANGUAGES), help="Of the lists and the workbook.")
    ] = "en",
    **flags: Any,
) -> None:
    """Write one plan: lists to print, a workbook, and who goes where as CSV and GeoJSON."""
    load_language(language)
    result = read_result(folder)
    places = result.problem.instance.sites
    request = PlanRequest(
        budget,
        coverage,
        site_count,
        None if sites is None else listed_sites(sites, places),
        find_sites(without or (), places, "--without"),
    ).with_options(flags)
    choice = plan_for(result, request, say, _shown(folder, result))
    require_a_site(choice)
    choice, evaluation = Trial(result, _evaluation(folder, result), say).tried(choice)
    tables = PlanTables(choice)
    with writing(out, say, wait=5), writing_files() as step:
        names = write_plan(tables, out, language=language, evaluation=evaluation, progress=step)
    if GEOJSON not in names:
        say(f"There is no {GEOJSON}: it needs the villages' latitude and longitude.")
    if ASSIGNMENTS not in names:
        say(f"There is no {ASSIGNMENTS}: it would repeat villages.csv's list for every scenario.")
    for note in choice.notes:
        say(note)
    print(*for_terminal(tables, Story(result, evaluation, ENGLISH)), sep="\n")
    print(f"Wrote {', '.join(names)} in {out}. Print {LISTS} for the field teams.")


def _shown(folder: Path, result: Result) -> list[Choice]:
    try:
        return read_wished(folder, result)
    except InputError as error:
        say(f"The page's plans with wishes are not used: {error}")
        return []


def _evaluation(folder: Path, result: Result) -> Evaluation | None:
    """A plan can do without one."""
    try:
        return read_evaluation(folder / EVALUATION, result)
    except InputError as error:
        say(f"The plan has no fresh figure: {error}")
        return None
