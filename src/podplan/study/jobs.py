"""The workflow's steps. Each reads what it needs from the study's manifest."""

from dataclasses import replace
from pathlib import Path

from podplan.errors import RunError
from podplan.model.inputs import Inputs
from podplan.model.options import SolveOptions
from podplan.reading.inputs import InputOptions, add_scenarios, load_instance
from podplan.solving import run_method
from podplan.storage import archive
from podplan.storage.atomic import write_file
from podplan.storage.results import read_result
from podplan.study.cells import INFORMATION, Cell, Study
from podplan.study.record import DONE, recorded
from podplan.wording import say


def instance(study: Study, name: str) -> None:
    source = study.sources[name]
    with recorded(study, "instance", name, source.key) as record:
        inputs = load_instance(source.input_options())
        for note in inputs.notes:
            say(note)
        _store(study.instance_file(name), inputs)
        record.status = "done"


def scenarios(study: Study, name: str) -> None:
    sample = study.samples[name]
    source = study.sources[sample.instance]
    with recorded(study, "scenarios", name, source.key) as record:
        count = sample.scenarios or InputOptions.scenarios
        options = replace(source.input_options(), scenarios=count, seed=sample.seed)
        inputs = add_scenarios(archive.read_inputs(study.instance_file(sample.instance)), options)
        _store(study.sample_file(name), inputs)
        record.status = "done"


def solve(study: Study, name: str, threads: str) -> None:
    """`threads` is what Snakemake grants, which a small machine makes fewer than were asked for."""
    cell, out = study.cells[name], study.cell_folder(name)
    options = replace(SolveOptions(**cell.options), threads=int(threads))
    with recorded(study, "solve", name, cell.key) as record:
        inputs = archive.read_inputs(study.sample_file(cell.sample))
        if cell.method == INFORMATION:
            from podplan.study.information import run_information

            record.status, record.seconds = run_information(inputs, options, out, say)
        else:
            result = run_method(inputs, options, out=out, resume=True, say=say)
            record.status, record.seconds = result.status, result.seconds
        if record.status not in DONE:
            raise RunError(f"it was {record.status}; a rerun goes on from where it stopped")
        say(f"{record.status} after {record.seconds:.1f} s")
        if cell.fresh_scenarios:
            _evaluate(cell, out)


def tables(study: Study) -> None:
    from podplan.study.aggregate import write_results

    write_results(study)


def report(study: Study) -> None:
    from podplan.study.report.document import write_report

    write_report(study)


def _evaluate(cell: Cell, folder: Path) -> None:
    from podplan.measures import evaluation, fresh

    limit = cell.options["time_limit"]
    found = fresh.evaluate(read_result(folder), scenarios=cell.fresh_scenarios, time_limit=limit)
    evaluation.write_evaluation(folder / evaluation.EVALUATION, found)


def _store(path: Path, inputs: Inputs) -> None:
    """The file of an earlier key goes, so that a return to that key is a change too."""
    name = Path(path.stem).stem
    for earlier in path.parent.glob(f"{name}.*.npz"):
        if Path(earlier.stem).stem == name:
            earlier.unlink()
    write_file(path, archive.pack_inputs(inputs))
