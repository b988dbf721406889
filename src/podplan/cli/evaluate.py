"""`podplan evaluate`."""

import shlex
import signal
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from podplan.errors import InputError
from podplan.measures.evaluation import (
    EVALUATION,
    Evaluation,
    OwnList,
    read_evaluation,
    write_evaluation,
)
from podplan.model.clock import Clock
from podplan.model.options import SolveOptions
from podplan.model.result import Result
from podplan.outputs.page import words
from podplan.outputs.plans import choose_row
from podplan.reading.inputs import InputOptions, read_demand_table, read_site_list
from podplan.storage.results import read_result
from podplan.wording import listed, quoted, say

_SCENARIOS = 1000
_ROWS_SHOWN = 9


def _flag(panel: str, text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel=panel)


_WHAT, _FRESH, _FILES = "What to check (default: every plan)", "Fresh scenarios", "Reading files"


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder of `podplan solve`.")],
    sites: Annotated[
        list[Path] | None,
        _flag(_WHAT, "Your own list of sites, by id or name. Repeatable.", "FILE"),
    ] = None,
    budget: Annotated[
        list[float] | None, _flag(_WHAT, "The best plan that costs at most this. Repeatable.", "B")
    ] = None,
    scenarios: Annotated[
        int | None, _flag(_FRESH, f"How many to draw. Default: {_SCENARIOS:,}.")
    ] = None,
    spread: Annotated[
        tuple[float, float] | None, _flag(_FRESH, "Default: the result's.", "COMMON LOCAL")
    ] = None,
    seed: Annotated[
        int | None, _flag(_FRESH, "Default: the result's. Any seed gives fresh scenarios.")
    ] = None,
    demand: Annotated[
        Path | None, _flag(_FRESH, "A table of scenarios, in place of drawing them.", "FILE")
    ] = None,
    column: Annotated[list[str] | None, _flag(_FILES, "As for solve.", "ROLE=HEADER")] = None,
    sheet: Annotated[list[str] | None, _flag(_FILES, "As for solve.", "TABLE=NAME")] = None,
    decimal: Annotated[str | None, _flag(_FILES, "As for solve.", "point|comma")] = None,
    encoding: Annotated[str | None, _flag(_FILES, "As for solve.")] = None,
    time_limit: Annotated[
        float, typer.Option(help="Seconds after which no further plan of the frontier is begun.")
    ] = SolveOptions.time_limit,
    threads: Annotated[int, typer.Option(help="How many cores to use.")] = 1,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Default: DIR, where `podplan report` looks."),
    ] = None,
) -> None:
    """Try plans, or your own list of sites, on scenarios that they were not chosen for."""
    from podplan.engine import warmup
    from podplan.measures.fresh import Evaluator, Sample

    clock = Clock(SolveOptions(time_limit=time_limit, threads=threads).time_limit)
    if demand and (scenarios, spread, seed) != (None, None, None):
        raise InputError("--demand gives the scenarios: leave out --scenarios, --spread and --seed")
    if out and out.is_file():
        raise InputError(f"--out {out} is a file, not a folder")
    options = InputOptions(
        scenarios=_SCENARIOS if scenarios is None else scenarios,
        spread=spread or InputOptions.spread,
        seed=seed or 0,
        column=tuple(column or ()),
        sheet=tuple(sheet or ()),
        decimal=decimal,
        encoding=encoding,
    )
    result, path = read_result(folder), (out or folder) / EVALUATION
    instance = result.problem.instance
    lists = {
        name: read_site_list(file, instance.sites, options)
        for name, file in _named(sites or []).items()
    }
    plans = [choose_row(result, amount, None).plan for amount in budget or []]
    if demand:
        given, notes = read_demand_table(demand, instance.villages, options)
        for note in notes:
            say(note)
        fresh = Sample.given(given, demand.name)
    else:
        fresh = Sample.drawn(result, options.scenarios, spread, seed)
    earlier = read_evaluation(path, result)
    evaluator = Evaluator(result, fresh, earlier)
    warmup.prepare(clock, say)
    own_lists = [evaluator.check_list(name, opened) for name, opened in lists.items()]
    checks = [evaluator.check_plan(plan) for plan in plans]
    if not (own_lists or checks):
        if sys.stderr.isatty():
            say(f"Checking plans for up to {time_limit:g} s. Ctrl-C stops and keeps those done.")
        before = signal.signal(signal.SIGINT, lambda *_: clock.interrupt())
        evaluator.check_frontier(clock, threads)
        signal.signal(signal.SIGINT, before)
    evaluation = evaluator.evaluation()
    write_evaluation(path, evaluation)
    if earlier and earlier.sample != evaluation.sample:
        say(f"This replaces the evaluation on other scenarios that was in {path.parent}.")
    parts = [_about_list(own, result) for own in own_lists]
    parts += [words.about_check(check, result.problem) for check in checks]
    print(*parts or [_about_frontier(evaluation, result)], sep="\n\n", end="\n\n")
    print(evaluation.source, words.interval_meaning(evaluation, result.problem))
    following = "" if out else f" Next: podplan report {shlex.quote(str(folder))}"
    print(f"The figures are in {path.with_suffix('.csv')}.{following}")
    if clock.interrupted:
        raise typer.Exit(1)


def _named(files: list[Path]) -> dict[str, Path]:
    """A list goes by its file's name, or by its path if two have the same."""
    by_name = {file.name: file for file in files}
    return by_name if len(by_name) == len({*files}) else {str(file): file for file in files}


def _about_list(own: OwnList, result: Result) -> str:
    lines = [f"Your list, {quoted(own.name)}:", *words.comparison(own, result.problem)]
    lines += [f"{heading}: {listed(names, 10)}" for heading, names in words.changes(own, result)]
    return "\n".join(lines)


def _about_frontier(evaluation: Evaluation, result: Result) -> str:
    checks, last = evaluation.plans, len(evaluation.plans) - 1
    shown = sorted({k * last // (_ROWS_SHOWN - 1) for k in range(_ROWS_SHOWN)})
    rows = [words.CHECK_HEADERS, *(words.check_cells(checks[k]) for k in shown)]
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    lines = [f"People left out, {words.when(result.problem)}:"]
    lines += ["  ".join(map(str.rjust, row, widths)) for row in rows]
    lines.append(words.flattery(evaluation, result))
    if len(checks) < len(result.frontier.plans):
        lines.append("The same command again goes on with the other plans.")
    return "\n".join(lines)
