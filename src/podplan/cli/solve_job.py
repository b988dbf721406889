"""What `podplan solve` does once its flags are read."""

import shlex
import sys
from pathlib import Path

from podplan.cli.progress import progress
from podplan.model.clock import Clock
from podplan.model.options import SolveOptions
from podplan.model.result import Result
from podplan.reading.inputs import InputOptions, load_inputs
from podplan.solving import run_method
from podplan.wording import counted, figure, say

_ENDINGS = {
    "time_limit": "The time limit ended the run",
    "interrupted": "The run was interrupted",
    "heuristic": "The method ended without a full proof",
}


def run(reading: InputOptions, options: SolveOptions, out: Path, resume: bool) -> None:
    clock = Clock(options.time_limit)
    inputs = load_inputs(reading)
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
        sys.exit(1)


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
    folder = shlex.quote(str(out))
    return (
        f"{counted(len(rows), 'plan')} in {result.seconds:.1f} s. {proof}\n{span}.\n"
        f"The frontier is in {out / 'frontier.csv'}. Next:\n"
        f"  podplan report {folder}\n  podplan plan {folder} --budget B --out PLAN_DIR"
    )
