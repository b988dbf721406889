"""What the Snakefile calls before and after its jobs."""

import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from snakemake.utils import available_cpu_count

from podplan.errors import InputError, RunError
from podplan.study import jobs
from podplan.study.cells import Study
from podplan.study.config import load_study, refuse_unsafe
from podplan.study.record import close_running
from podplan.study.resources import core_hours
from podplan.study.schema import Config, refuse_repeated_keys
from podplan.study.status import describe
from podplan.wording import counted, say


def open_study(workflow: Any, config: Mapping[str, Any]) -> Study:
    """The checked study. A fault ends Snakemake with one message."""
    # In the environment, the path is never shell code, and moving it changes no rule.
    os.environ["PODPLAN_PYTHON"] = sys.executable
    try:
        if not workflow.is_main_process:
            # A queued job belongs to the study as submitted, however the config was edited since.
            return Study.read(Path(str(config.get("results", Config.results))).expanduser())
        files = [Path(file) for file in workflow.configfiles]
        for file in files:
            refuse_repeated_keys(file)
        study = load_study(config, [Path(file).parent for file in workflow.overwrite_configfiles])
    except InputError as error:
        say(f"podplan: {error}")
        sys.exit(2)
    _default_to_all_cores(workflow)
    cells, hours = counted(len(study.cells), "cell"), core_hours(study)
    say(f"The study has {cells}, which can take at most {hours:,.2f} core-hours.")
    # No handler runs when there is nothing to do, and the user still wants the report.
    if study.collected.exists():
        finish(study)
    return study


def start(workflow: Any, study: Study) -> None:
    try:
        if workflow.non_local_exec:
            # These stand in each job's command, where Snakemake quotes them weakly or not at all.
            refuse_unsafe("On a cluster, Python's path", sys.executable, also=" '&;|<>()*?#")
            for path in (Path.cwd(), workflow.main_snakefile, *workflow.overwrite_configfiles):
                refuse_unsafe("On a cluster, the path", str(path))
            for argument in workflow.config_settings.config_args or ():
                refuse_unsafe("On a cluster, --config", argument)
        study.save()
    except (InputError, RunError) as error:
        say(f"podplan: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)


def finish(study: Study) -> None:
    if (report := study.folder / "report.html").exists():
        say(f"The report is {report.resolve()}")


def salvage(study: Study) -> None:
    """A failed cell keeps the last rules from running, but must not cost the report."""
    try:
        close_running(study)
        say(describe(study))
        jobs.tables(study)
        jobs.report(study)
        finish(study)
    except (InputError, RunError) as error:
        say(f"podplan: {error}")


def _default_to_all_cores(workflow: Any) -> None:
    """`cores: all` in the default profile would also cap the jobs on a cluster."""
    settings = workflow.resource_settings
    if settings.cores is None and settings.nodes is None:
        settings.cores = workflow.global_resources["_cores"] = available_cpu_count()
