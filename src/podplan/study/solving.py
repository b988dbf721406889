"""The job of one cell or shard: solve unless that is done, then check on fresh scenarios."""

import json
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from podplan.errors import InputError, RunError
from podplan.messages.wording import say
from podplan.mip import solvers
from podplan.model.clock import Clock
from podplan.model.inputs import Inputs
from podplan.model.options import SolveOptions
from podplan.model.result import Result
from podplan.model.run import Method
from podplan.running.solving import problem_of, run_method
from podplan.storage import archive
from podplan.storage.checkpoint import write_result
from podplan.storage.folder import writing
from podplan.storage.results import CHECKPOINT, FILES, RESULT, SUMMARY
from podplan.study.cells import INFORMATION, INFORMATION_FILE, Cell, Study
from podplan.study.history import TRACE, Tracer
from podplan.study.job_end import JobClock, stop_if_past
from podplan.study.provenance import Attempt
from podplan.study.record import DONE, Record, recorded

# The cell's last job may still be dying, and hold its folder.
_PREDECESSOR_SECONDS = 90


def solve_cell(study: Study, cell: Cell, threads: int, end: float) -> None:
    """`end` is when the job must stop."""
    out = study.cell_folder(cell.name)
    options = replace(SolveOptions(**cell.options), threads=threads)
    with (
        writing(out, say, wait=_PREDECESSOR_SECONDS),
        recorded(study, "solve", cell.name, cell.key) as record,
    ):
        if record.solved and (result := _finished(study, cell)):
            _restore_views(out, result)
        else:
            if record.solved:
                record.solved, record.attempts = None, []
            _remove_views(out)
            status, seconds = _solve(study, cell, options, record, end)
            if status not in DONE:
                stop_if_past(end)
                raise RunError(f"it was {status}; a rerun goes on from where it stopped")
            record.solved, record.seconds = status, seconds
        say(f"{record.solved} after {record.seconds:.1f} s")
        if cell.fresh_scenarios:
            from podplan.study.checks import check_plans

            check_plans(study, cell, record, end, threads)
        record.status = record.solved


def _solve(
    study: Study, cell: Cell, options: SolveOptions, record: Record, end: float
) -> tuple[str, float]:
    """The status and the seconds. A run imports only what its own kind needs."""
    out = study.cell_folder(cell.name)
    if cell.parts:
        from podplan.study.shards import merge

        result = merge([study.cell_folder(part.name) for part in cell.parts], out, options)
        return result.status, result.seconds
    inputs = archive.read_inputs(study.sample_file(cell.sample))
    clock = JobClock(options.time_limit, end)
    version = None if options.method == "auto" else solvers.version(options.solver)
    method, resume = None, True
    if cell.call:
        with clock.paused():
            method, version = _own_method(cell, cell.call, inputs, options)
        # A method that has failed or was edited since starts again, with all of its time.
        same = all(attempt.solver_version == version for attempt in record.attempts)
        resume = same and (out / CHECKPOINT).exists()
        record.attempts = record.attempts if same else []
    if not (resume and any((out / name).exists() for name in (CHECKPOINT, RESULT))):
        (out / TRACE).unlink(missing_ok=True)
    with record.attempting(Attempt.here(version)):
        if cell.method == INFORMATION:
            from podplan.study.information import run_information

            return run_information(inputs, options, out, say, end)
        if cell.shard:
            options = _share(cell, inputs, options, out, clock, end)
        trace = Tracer(out, options.min_cost if cell.shard else None)
        result = run_method(
            inputs,
            options,
            out=out,
            resume=resume,
            clock=clock,
            say=say,
            trace=trace,
            method=method,
        )
    return result.status, result.seconds


def _own_method(
    cell: Cell, call: str, inputs: Inputs, options: SolveOptions
) -> tuple[tuple[str, Method], str]:
    from podplan.engine import warmup
    from podplan.study import own_method

    function, version = own_method.load(call)
    # The engine assigns the villages of a plan that comes without an assignment.
    warmup.prepare(Clock(options.time_limit), say)
    method = own_method.as_method(function, cell.arguments, inputs, options)
    return (cell.method, method), version


def _share(
    cell: Cell, inputs: Inputs, options: SolveOptions, out: Path, clock: JobClock, end: float
) -> SolveOptions:
    """Finding the cuts counts against the time limit, and may take half of it or of the job."""
    with clock.paused():
        from podplan.engine import warmup
        from podplan.study import shards

    if (cuts := shards.stored_cuts(out.parent, cell.key)) is None:
        warmup.prepare(clock, say)
        half = Clock(min(clock.remaining(), end - time.monotonic()) / 2)
        found = shards.cuts_of(problem_of(inputs, options), options, cell.shards, half)
        cuts = shards.agree_on_cuts(out.parent, cell.key, found)
    return shards.options_of(options, cuts, cell.shard)


def _finished(study: Study, cell: Cell) -> Result | None:
    """The result of a cell that was solved, unless it is gone or a shard was solved since."""
    out = study.cell_folder(cell.name)
    with suppress(OSError, InputError):
        written = (out / RESULT).stat().st_mtime_ns
        shards = (study.cell_folder(part.name) / RESULT for part in cell.parts)
        whole = cell.method != INFORMATION or (out / INFORMATION_FILE).exists()
        if whole and all(path.stat().st_mtime_ns <= written for path in shards):
            return archive.read_result(out / RESULT)
    return None


def _restore_views(out: Path, result: Result) -> None:
    """After a job that failed, Snakemake removes these files or puts earlier ones back."""
    with suppress(OSError, ValueError, KeyError):
        is_current = json.loads((out / SUMMARY).read_bytes())["seconds"] == round(result.seconds, 3)
        if is_current and all((out / name).exists() for name in FILES):
            return
    _remove_views(out)
    write_result(out, result)


def _remove_views(out: Path) -> None:
    for name in {*FILES} - {RESULT}:
        (out / name).unlink(missing_ok=True)
