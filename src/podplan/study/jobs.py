"""The workflow's steps. Each reads what it needs from the study's manifest, and imports it too."""

from dataclasses import replace
from pathlib import Path

from podplan.errors import RunError
from podplan.messages.wording import say
from podplan.model.inputs import Inputs
from podplan.model.options import SolveOptions
from podplan.storage import archive
from podplan.storage.atomic import write_file
from podplan.storage.folder import writing
from podplan.study.cells import INFORMATION, Study
from podplan.study.job_end import JobClock, OutOfTime, job_end, stop_if_past
from podplan.study.record import DONE, recorded

# The cell's last job may still be dying, and hold its folder.
_PREDECESSOR_SECONDS = 90


def instance(study: Study, name: str) -> None:
    from podplan.reading.inputs import load_instance

    source = study.sources[name]
    with recorded(study, "instance", name, source.key) as record:
        inputs = load_instance(source.input_options())
        for note in inputs.notes:
            say(note)
        _store(study.instance_file(name), inputs)
        record.status = "done"


def scenarios(study: Study, name: str) -> None:
    from podplan.reading.inputs import InputOptions, add_scenarios

    sample = study.samples[name]
    source = study.sources[sample.instance]
    with recorded(study, "scenarios", name, source.key) as record:
        options = replace(
            source.input_options(),
            scenarios=sample.scenarios or InputOptions.scenarios,
            sampling=sample.sampling,
            seed=sample.seed,
        )
        inputs = add_scenarios(archive.read_inputs(study.instance_file(sample.instance)), options)
        _store(study.sample_file(name), inputs)
        record.status = "done"


def solve(study: Study, name: str, threads: str) -> None:
    """`threads` is what Snakemake grants, which a small machine makes fewer than were asked for."""
    from podplan.running.solving import run_method

    cell, out, end = study.cells[name], study.cell_folder(name), job_end()
    options = replace(SolveOptions(**cell.options), threads=int(threads))
    try:
        with (
            writing(out, say, wait=_PREDECESSOR_SECONDS),
            recorded(study, "solve", name, cell.key) as record,
        ):
            inputs = archive.read_inputs(study.sample_file(cell.sample))
            if cell.method == INFORMATION:
                from podplan.study.information import run_information

                record.status, record.seconds = run_information(inputs, options, out, say, end)
            else:
                clock = JobClock(options.time_limit, end)
                result = run_method(inputs, options, out=out, resume=True, clock=clock, say=say)
                record.status, record.seconds = result.status, result.seconds
            if record.status not in DONE:
                stop_if_past(end)
                raise RunError(f"it was {record.status}; a rerun goes on from where it stopped")
            say(f"{record.status} after {record.seconds:.1f} s")
            if cell.fresh_scenarios:
                from podplan.study.checks import check_plans

                check_plans(study, cell, record, end, options.threads)
    except OutOfTime:
        write_file(study.unfinished(name), b"")
        raise RunError("this job's time is used up; a further job goes on from here") from None


def tables(study: Study) -> None:
    from podplan.study.aggregate import write_results

    write_results(study)


def report(study: Study) -> None:
    from podplan.study.report.document import write_report

    write_report(study)


def _store(path: Path, inputs: Inputs) -> None:
    """The file of an earlier key goes, so that a return to that key is a change too."""
    name = Path(path.stem).stem
    for earlier in path.parent.glob(f"{name}.*.npz"):
        if Path(earlier.stem).stem == name:
            earlier.unlink()
    write_file(path, archive.pack_inputs(inputs))
