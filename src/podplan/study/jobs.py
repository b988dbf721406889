"""The workflow's steps. Each reads what it needs from the study's manifest, and imports it too."""

from dataclasses import replace
from pathlib import Path

from podplan.errors import RunError
from podplan.messages.wording import say
from podplan.model.inputs import Inputs
from podplan.storage import archive
from podplan.storage.atomic import write_file
from podplan.study.cells import Study
from podplan.study.job_end import OutOfTime, job_end
from podplan.study.record import recorded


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
    from podplan.study.solving import solve_cell

    try:
        solve_cell(study, study.tasks[name], int(threads), job_end())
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
