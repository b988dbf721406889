"""Running a study in a test: by Snakemake as a user does, or step by step in this process."""

import os
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pandas as pd
import yaml

from podplan.errors import InputError, RunError
from podplan.study import jobs
from podplan.study.config import load_study
from podplan.study.template import write_study

ROOT = Path(__file__).resolve().parents[1]
VILLAGES = "id,x_km,y_km,population\na,0,0,100\nb,4,0,300\nc,8,0,50\nd,40,0,200\n"
# Without compiled files, each start of Snakemake takes several times as long.
ENVIRONMENT = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
# Snakemake's SLURM plugin runs scontrol when it loads, which must not look for a real cluster.
ENVIRONMENT["SLURM_CONF"] = os.devnull


def new_project(folder, config):
    write_study(folder)
    configure(folder, config)
    return folder


def configure(project, config):
    (project / "config/config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))


def start(project, *arguments, **more):
    command = [sys.executable, "-m", *arguments]
    options = {"env": ENVIRONMENT, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT} | more
    return subprocess.Popen(command, cwd=project, text=True, **options)


def run(project, *arguments, status=0, **more):
    """What `python -m ...` prints."""
    process = start(project, *arguments, **more)
    output = process.communicate()[0]
    assert process.returncode == status, output
    return output


def cells_started(output):
    return sorted(re.findall(r"^ +wildcards: cell=(\S+)$", output, re.MULTILINE))


def read_cells(results):
    return pd.read_parquet(results / "cells.parquet").set_index("cell")


def run_here(config, *, report=True):
    """Every step in turn, without the seconds that each takes to start under Snakemake."""
    study = load_study(config)
    study.save()
    steps = [(jobs.instance, name) for name in study.sources]
    steps += [(jobs.scenarios, name) for name in study.samples]
    steps += [(jobs.solve, name, "1") for name in study.tasks]
    for step, *arguments in steps:
        with suppress(InputError, RunError):
            step(study, *arguments)
    jobs.tables(study)
    if report:
        jobs.report(study)
    return study
