"""What a cell asks a scheduler for. See docs/cluster.md for the measurements behind it."""

import math
import re
import zipfile
from pathlib import Path

from podplan.study.cells import Cell, Study

# For starting, for writing, and for compiling the kernels on a kind of CPU that is new.
_MARGIN_MINUTES = 10
_COMPILING_MINUTES = 20
# For the Snakemake process in each job, and what it starts.
_SNAKEMAKE_MB = 400
_COMPILING_MB = 2000
_BASE_MB = 1000
# For reading and routing an instance, or drawing a sample. Both double with each retry.
_READING_MINUTES, _READING_MB = 60, 8000


def minutes(cell: Cell, attempt: int, most: int | None = None) -> int:
    limit = _seconds(cell) / 60
    return math.ceil(min(limit + attempt * (_MARGIN_MINUTES + 0.05 * limit), most or math.inf))


def megabytes(cell: Cell, sample_file: Path, attempt: int) -> int:
    """Doubles with each attempt. Before the sample exists, Snakemake shows it as undecided."""
    with zipfile.ZipFile(sample_file) as archive:
        villages, sites, pairs, demands = (
            archive.getinfo(f"{name}.npy").file_size / 8
            for name in ("population", "cost", "reach_km", "demand")
        )
        scenarios = max(1, (8 * demands - 128) / (8 * villages - 128))
        # The problem has up to one more copy of each village for each hazard.
        copies = 1 + sum(bool(re.fullmatch(r"hazard\d+_shut\.npy", n)) for n in archive.namelist())
    villages, pairs = copies * villages, copies * pairs
    options = cell.options
    if options["method"] == "auto":
        per_scenario = 1e-4 * pairs
    else:
        # The paper's form has a variable for every pair, most of which presolve removes.
        paper = options["formulation"] == "paper"
        per_scenario = 0.02 * pairs + (0.005 * villages * sites if paper else 0)
    solving = per_scenario * scenarios * options["threads"]
    # A frontier has up to one plan a site, each kept as its changes to another.
    plans = 1e-3 * sites * scenarios * (2 if cell.parts else 1)
    fresh = 4e-5 * villages * cell.fresh_scenarios * options["threads"]
    needed = least_megabytes(cell) + solving + plans + fresh
    return 100 * math.ceil(float(needed * 2 ** (attempt - 1)) / 100)


def least_megabytes(cell: Cell) -> int:
    """Any cell that uses the engine may be the first on its kind of CPU, and compile it."""
    return _SNAKEMAKE_MB + (_COMPILING_MB if cell.uses_engine else _BASE_MB)


def compiling_minutes(attempt: int, most: int | None) -> int:
    return math.ceil(min(_COMPILING_MINUTES * attempt, most or math.inf))


def compiling_megabytes(attempt: int) -> int:
    return attempt * (_SNAKEMAKE_MB + _COMPILING_MB)


def reading_minutes(attempt: int, most: int | None) -> int:
    return math.ceil(min(_READING_MINUTES * 2 ** (attempt - 1), most or math.inf))


def reading_megabytes(attempt: int) -> int:
    return _READING_MB << (attempt - 1)


def core_hours(study: Study) -> float:
    """If every cell runs to its limit."""
    return sum(_seconds(c) * int(c.options["threads"]) for c in study.tasks.values()) / 3600


def _seconds(cell: Cell) -> float:
    """The check on fresh scenarios has the same limit again. Merging shards takes next to none."""
    return float(cell.options["time_limit"]) * ((not cell.parts) + (cell.fresh_scenarios > 0))
