"""`podplan evaluate`."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from podplan.cli import numbers
from podplan.cli.progress import trying
from podplan.errors import InputError, RunError
from podplan.measures.evaluation import (
    EVALUATION,
    EVALUATION_NAMES,
    Check,
    Evaluation,
    OwnList,
    read_evaluation,
    write_evaluation,
)
from podplan.measures.fresh import Evaluator, WithGrace
from podplan.measures.fresh_sample import FRESH_SCENARIOS, Sample
from podplan.measures.hazards import coverage
from podplan.messages.shell import quote
from podplan.messages.wording import counted, listed, percent, quoted, say
from podplan.model.arrays import Bools
from podplan.model.assignment import ADAPTIVE, RULES, Rule
from podplan.model.clock import Clock
from podplan.model.hazards import Copies
from podplan.model.options import SolveOptions
from podplan.model.plan import Plan
from podplan.model.result import Result
from podplan.outputs import verdicts
from podplan.outputs.assumptions import is_priced
from podplan.outputs.choice import choose_row
from podplan.outputs.language import ENGLISH
from podplan.outputs.names import when
from podplan.reading.inputs import InputOptions, read_demand_table, read_site_list
from podplan.reading.options import options_from
from podplan.running.solving import stopped_by_signals
from podplan.storage.folder import EVALUATION_FILES, writing
from podplan.storage.results import read_result

_ROWS_SHOWN = 9


def _flag(panel: str, text: str, metavar: str | None = None, parser: Any = None) -> Any:
    return typer.Option(help=text, metavar=metavar, parser=parser, rich_help_panel=panel)


_WHAT, _FRESH, _FILES = "What to check (default: every plan)", "Fresh scenarios", "Reading files"


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder of advise or solve.")],
    sites: Annotated[
        list[Path] | None,
        _flag(_WHAT, "Your own list of sites, by id or name. Repeatable.", "FILE"),
    ] = None,
    budget: Annotated[
        list[float] | None,
        _flag(_WHAT, "The best plan that costs at most this. Repeatable.", "MONEY", numbers.amount),
    ] = None,
    scenarios: Annotated[
        int | None,
        _flag(
            _FRESH,
            f"How many to draw. Default: {FRESH_SCENARIOS:,}, or as advise did.",
            "N",
            numbers.count,
        ),
    ] = None,
    spread: Annotated[
        tuple[float, float] | None,
        _flag(
            _FRESH,
            "Around the result's need. Default: the result's.",
            "COMMON LOCAL",
            numbers.measure,
        ),
    ] = None,
    seed: Annotated[
        int | None,
        _flag(_FRESH, "Default: the result's. Any seed gives fresh scenarios.", "N", numbers.count),
    ] = None,
    demand: Annotated[
        Path | None, _flag(_FRESH, "A table of scenarios, in place of drawing them.", "FILE")
    ] = None,
    column: Annotated[list[str] | None, _flag(_FILES, "As for solve.", "ROLE=HEADER")] = None,
    sheet: Annotated[list[str] | None, _flag(_FILES, "As for solve.", "TABLE=NAME")] = None,
    decimal: Annotated[str | None, _flag(_FILES, "As for solve.", "point|comma")] = None,
    encoding: Annotated[str | None, _flag(_FILES, "As for solve.")] = None,
    assignment: Annotated[
        str | None,
        typer.Option(metavar="|".join(RULES), help="Who goes where. Default: the result's rule."),
    ] = None,
    time_limit: Annotated[
        float,
        typer.Option(metavar="SECONDS", parser=numbers.amount, help="Stop, and keep what is done."),
    ] = SolveOptions.time_limit,
    threads: Annotated[int, typer.Option(metavar="N", help="How many cores to use.")] = 1,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Default: DIR, where `podplan report` looks."),
    ] = None,
) -> None:
    """Try plans, or your own list of sites, on scenarios that they were not chosen for."""
    SolveOptions(time_limit=time_limit, threads=threads, assignment=assignment or ADAPTIVE)
    clock = Clock(time_limit)
    if demand and (scenarios, spread, seed) != (None, None, None):
        raise InputError("--demand gives the scenarios: leave out --scenarios, --spread and --seed")
    drawing = {"scenarios": scenarios, "spread": spread, "seed": seed}
    reading = {"column": column, "sheet": sheet, "decimal": decimal, "encoding": encoding}
    options, path = options_from(InputOptions, drawing | reading), (out or folder) / EVALUATION
    if not folder.is_dir():
        read_result(folder)  # Says what is wrong, before the folder would be made.
    with writing(path.parent, say) as held:
        held.check(EVALUATION_NAMES, EVALUATION_FILES)
        result = read_result(folder)
        places = result.problem.instance.sites
        lists = {name: read_site_list(file, places, options) for name, file in _named(sites or [])}
        plans = [choose_row(result, amount, None).plan for amount in budget or []]
        fresh = (
            _table(demand, result, options)
            if demand
            else Sample.drawn(result, scenarios, spread, seed, rule=assignment)
        )
        earlier = read_evaluation(path, result)
        evaluator = Evaluator(result, fresh, earlier, rule=assignment)
        evaluator.prepare(clock, say, own_lists=bool(lists))
        with stopped_by_signals(clock):
            parts = _check(evaluator, result, lists, plans, clock, threads)
            evaluation = evaluator.evaluation()
            if evaluation.plans:
                write_evaluation(path, evaluation)
    if evaluation.plans:
        if earlier and earlier.sample != evaluation.sample:
            say(f"This replaces the evaluation on other scenarios that was in {path.parent}.")
        elif earlier and earlier.assignment != evaluation.assignment:
            say(f"This replaces the evaluation under --assignment {earlier.assignment}.")
        print(*filter(None, parts), sep="\n\n", end="\n\n")
        print(evaluation.source, verdicts.interval_meaning(evaluation, result.problem))
        following = "" if out else f" Next: podplan report {quote(folder)}"
        print(f"The figures are in {path.with_suffix('.csv')}.{following}")
    if clock.interrupted:
        say("podplan: interrupted")
        raise typer.Exit(1)
    if None in parts:
        raise RunError("not all that was asked for could be checked: give a longer --time-limit")


def _table(file: Path, result: Result, options: InputOptions) -> Sample:
    villages = Copies.of(result.problem.instance).real.villages
    scenarios, notes = read_demand_table(file, villages, options)
    for note in notes:
        say(note)
    return Sample.given(scenarios, file.name, result)


def _check(
    evaluator: Evaluator,
    result: Result,
    lists: dict[str, Bools],
    plans: list[Plan],
    clock: Clock,
    threads: int,
) -> list[str | None]:
    """A paragraph for each thing that was asked for, or None if its check was cut short."""
    if lists or plans:
        clock = WithGrace(clock)
        own_lists = [evaluator.check_list(name, opened, clock) for name, opened in lists.items()]
        checks = [evaluator.check_plan(plan, clock) for plan in plans]
        if plans:
            evaluator.check_ignoring(clock, threads, plans)
        found = evaluator.evaluation()
        return [
            *(_about_list(own, result, found) if own else None for own in own_lists),
            *(_about_plan(check, result, found) if check else None for check in checks),
        ]
    with trying(lambda: evaluator.checked, len(result.frontier.plans)):
        evaluator.check_frontier(clock, threads)
        evaluator.check_ignoring(clock, threads)
    return [_about_frontier(evaluator.evaluation(), result)]


def _named(files: list[Path]) -> Iterable[tuple[str, Path]]:
    """A list goes by its file's name, or by its path if two have the same."""
    by_name = {file.name: file for file in files}
    return (by_name if len(by_name) == len({*files}) else {str(f): f for f in files}).items()


def _about_plan(check: Check, result: Result, evaluation: Evaluation) -> str:
    text = verdicts.about_check(check, result.problem, priced=is_priced(result))
    return text + _if_listed(check) + _by_hazard(check, evaluation)


def _if_listed(check: Check) -> str:
    if check.listed is None or round(check.listed.value - check.fresh.value) == 0:
        return ""
    return f" If the villages keep to one list, it leaves out {ENGLISH.people(check.listed.value)}."


def _by_hazard(check: Check, evaluation: Evaluation) -> str:
    figures = evaluation.outcomes, evaluation.demand_by_outcome, check.by_outcome, check.standing
    return "".join(
        f"\n  {verdicts.outcome_name(name)}: {percent(coverage(left_out, need))} covered on "
        f"average, {standing:,} of {counted(check.sites, 'site')} in use"
        for name, need, left_out, standing in zip(*figures, strict=True)
    )


def _about_list(own: OwnList, result: Result, evaluation: Evaluation) -> str:
    first, *others = verdicts.comparison(own, result.problem, priced=is_priced(result))
    first += _if_listed(own.check) + _by_hazard(own.check, evaluation)
    lines = [f"Your list, {quoted(own.name)}:", first, *others]
    lines += [f"{title}: {listed(names, 10)}" for title, names in verdicts.changes(own, result)]
    return "\n".join(lines)


def _about_frontier(evaluation: Evaluation, result: Result) -> str:
    checks, last = evaluation.plans, len(evaluation.plans) - 1
    shown = [checks[k] for k in sorted({k * last // (_ROWS_SHOWN - 1) for k in range(_ROWS_SHOWN)})]
    rows = [verdicts.CHECK_HEADERS, *map(verdicts.check_cells, shown)]
    if Rule(evaluation.assignment).adapts:
        figures = (f"{check.listed.value:,.0f}" if check.listed else "" for check in shown)
        rows = [(*row, cell) for row, cell in zip(rows, ["With one list", *figures], strict=True)]
    for k, need in enumerate(evaluation.demand_by_outcome):
        shares = (percent(coverage(check.by_outcome[k], need)) for check in shown)
        cells = [f"Covered, {verdicts.outcome_name(evaluation.outcomes[k])}", *shares]
        rows = [(*row, cell) for row, cell in zip(rows, cells, strict=True)]
    if not is_priced(result):
        rows = [row[1:] for row in rows]
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    lines = [f"People left out, {when(result.problem)}:"]
    lines += ["  ".join(map(str.rjust, row, widths)) for row in rows]
    lines.append(verdicts.flattery(evaluation, result))
    if len(checks) < len(result.frontier.plans):
        lines.append("The same command again goes on with the other plans.")
    return "\n".join(lines)
