"""`podplan solve`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from podplan.cli.flags import with_flags
from podplan.cli.progress import progress
from podplan.measures.sampling_error import with_sampling_doubt
from podplan.messages.shell import quote
from podplan.messages.wording import counted, figure, say
from podplan.model.clock import Clock
from podplan.model.options import SolveOptions
from podplan.model.result import Result
from podplan.reading.inputs import load_inputs
from podplan.reading.options import InputOptions, options_from
from podplan.running.solving import run_method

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
    reading, options = options_from(InputOptions, flags), options_from(SolveOptions, flags)
    clock = Clock(options.time_limit)
    inputs = with_sampling_doubt(load_inputs(reading), options)
    for note in inputs.notes:
        say(note)
    with progress(clock) as watch:
        result = run_method(
            inputs, options, out=out, resume=resume, clock=clock, say=say, watch=watch
        )
    for note in result.notes:
        if note not in inputs.notes:
            say(note)
    print(summary(result, out))
    if result.status == "interrupted":
        raise typer.Exit(1)


def summary(result: Result, out: Path) -> str:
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
    folder = quote(out)
    return (
        f"{counted(len(rows), 'plan')} in {result.seconds:.1f} s. {proof}\n{span}.\n"
        f"The frontier is in {out / 'frontier.csv'}. Next:\n"
        f"  podplan report {folder}\n  podplan plan {folder} --budget B --out PLAN_DIR"
    )
