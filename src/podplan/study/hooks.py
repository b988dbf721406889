"""What the Snakefile calls before and after its jobs."""

import json
import logging
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from snakemake.logging import logger
from snakemake.utils import available_cpu_count

from podplan.errors import InputError, RunError
from podplan.messages.shell import require_unix
from podplan.messages.wording import counted, say
from podplan.storage.atomic import write_file
from podplan.study.cells import Study
from podplan.study.configfile import check_before_loading, check_text, leave

__all__ = ["check_before_loading", "finish", "open_study", "salvage", "start"]


def open_study(workflow: Any, config: Mapping[str, Any]) -> Study:
    """The checked study. A fault ends Snakemake with one message."""
    # In the environment, the path is never shell code, and moving it changes no rule.
    os.environ["PODPLAN_PYTHON"] = sys.executable
    logger.addFilter(_is_worth_saying)
    try:
        require_unix("The workflow")
        if not workflow.is_main_process:
            from podplan.study import slurm

            slurm.mend_in_job()
            # A queued job belongs to the study as submitted, however the config was edited since.
            return Study.read(Path(str(config.get("results", "results"))).expanduser())
        return _planned(workflow, config)
    except InputError as error:
        leave(error)


def _planned(workflow: Any, config: Mapping[str, Any]) -> Study:
    # Every job of a cluster reads the Snakefile too, and needs none of these.
    from podplan.study import slurm
    from podplan.study.config import load_study, without_inherited
    from podplan.study.resources import core_hours

    for file in workflow.configfiles:
        check_text(Path(file))
    config = without_inherited(config, workflow.config_settings.overwrite_config)
    study = load_study(config, [Path(file).parent for file in workflow.overwrite_configfiles])
    _default_to_all_cores(workflow)
    slurm.mend(study)
    cells, hours = counted(len(study.cells), "cell"), core_hours(study)
    say(f"The study has {cells}, which can take at most {hours:,.2f} core-hours.")
    # No handler runs when there is nothing to do, and the user still wants the report.
    if study.collected.exists():
        finish(study)
    return study


def start(workflow: Any, study: Study) -> None:
    from podplan.study import slurm
    from podplan.study.config import refuse_unsafe

    try:
        if workflow.non_local_exec:
            # These stand in each job's command, where Snakemake quotes them weakly or not at all.
            refuse_unsafe("On a cluster, Python's path", sys.executable, also=" '&;|<>()*?#")
            for path in (Path.cwd(), workflow.main_snakefile, study.folder.absolute()):
                refuse_unsafe("On a cluster, the path", str(path))
            for argument in workflow.config_settings.config_args or ():
                refuse_unsafe("On a cluster, --config", argument)
            slurm.require_grantable(workflow)
        study.save()
        _freeze_config(workflow, study)
    except (InputError, RunError) as error:
        leave(error)


def finish(study: Study) -> None:
    if (report := study.folder / "report.html").exists():
        say(f"The report is {report.resolve()}")


def salvage(study: Study) -> None:
    """A failed cell keeps the last rules from running, but must not cost the report."""
    from podplan.study import jobs
    from podplan.study.record import close_running, standing
    from podplan.study.status import describe

    try:
        close_running(study)
        if all(standing(study, cell).status == "missing" for cell in study.cells.values()):
            # As when SLURM takes no job. Its message should be the last that the user sees.
            return
        say(describe(study))
        jobs.tables(study)
        jobs.report(study)
        finish(study)
    except (InputError, RunError) as error:
        say(f"podplan: {error}")


def _is_worth_saying(record: logging.LogRecord) -> bool:
    """When a new cell fails, Snakemake warns that it has no earlier files to put back."""
    text = str(record.msg)
    return not (text.startswith("Cannot restore ") and "/cells/" in text)


def _freeze_config(workflow: Any, study: Study) -> None:
    """Jobs get a copy of the config, since the user's files may change while they are queued."""
    copy = study.folder.absolute() / "logs" / "config.json"
    config = dict(workflow.config) | {"results": str(study.folder)}
    write_file(copy, json.dumps(config, indent=1, default=str).encode())
    workflow.config_settings.configfiles = [copy]


def _default_to_all_cores(workflow: Any) -> None:
    """`cores: all` in the default profile would also cap the jobs on a cluster."""
    settings = workflow.resource_settings
    if settings.cores is None and settings.nodes is None:
        settings.cores = workflow.global_resources["_cores"] = available_cpu_count()
