"""`podplan solve`."""

import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from podplan.cli import say
from podplan.cli.flags import options_from, with_flags
from podplan.cli.progress import progress
from podplan.files.inputs import InputOptions, load_inputs
from podplan.files.wording import counted, figure
from podplan.model.clock import Clock
from podplan.model.options import SolveOptions
from podplan.model.result import Result
from podplan.solving import run_method

_ENDINGS = {
    "time_limit": "The time limit ended the run",
    "interrupted": "The run was interrupted",
    "heuristic": "The method ended without a full proof",
}


@with_flags(InputOptions, SolveOptions)
def command(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")],
    resume: Annotated[bool, typer.Option("--resume", help="Go on from DIR's checkpoint.")] = False,
    **flags: Any,
) -> None:
    """Find the best plan for every budget: the frontier of cost against uncovered demand."""
    options = options_from(SolveOptions, flags)
    clock = Clock(options.time_limit)
    inputs = load_inputs(options_from(InputOptions, flags))
    for note in inputs.notes:
        say(note)
    with progress(clock) as watch:
        result = run_method(
            inputs, options, out=out, resume=resume, clock=clock, say=say, watch=watch
        )
    for note in result.notes:
        if note not in inputs.notes:
            say(note)
    print(_summary(result, out))
    if result.status == "interrupted":
        raise typer.Exit(1)


def _summary(result: Result, out: Path) -> str:
    rows = result.frontier.rows()
    first, last = rows[0], rows[-1]
    proof = "All are proved best."
    if result.status in _ENDINGS:
        proof = (
            f"{_ENDINGS[result.status]}: {sum(row.proved for row in rows)} proved best, "
            f"widest gap {result.frontier.gap():.2%}."
        )
    span = f"Uncovered people: {figure(first.uncovered)} at no cost"
    if last is not first:
        span += f", {figure(last.uncovered)} at a cost of {figure(last.cost)}"
    return (
        f"{counted(len(rows), 'plan')} in {result.seconds:.1f} s. {proof}\n{span}.\n"
        f"The frontier is in {out / 'frontier.csv'}. "
        f"Next: podplan plan {shlex.quote(str(out))} --budget B --out PLAN_DIR"
    )
