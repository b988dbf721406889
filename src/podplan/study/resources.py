"""What a cell asks a scheduler for. See docs/cluster.md for the measurements behind it."""

import math
import zipfile
from pathlib import Path

from podplan.study.cells import Cell, Study

# For starting, for writing, and for compiling the kernels on a kind of CPU that is new.
_MARGIN_MINUTES = 10
_COMPILING_MB = 1000
_BASE_MB = 1000


def minutes(cell: Cell, attempt: int) -> int:
    limit = _seconds(cell) / 60
    return math.ceil(limit + attempt * (_MARGIN_MINUTES + 0.05 * limit))


def megabytes(cell: Cell, sample_file: Path, attempt: int) -> int:
    """Doubles with each attempt. Before the sample exists, Snakemake shows it as undecided."""
    with zipfile.ZipFile(sample_file) as archive:
        villages, sites, pairs, demands = (
            archive.getinfo(f"{name}.npy").file_size / 8
            for name in ("population", "cost", "reach_km", "demand")
        )
        scenarios = max(1, (8 * demands - 128) / (8 * villages - 128))
    options = cell.options
    # A frontier has up to one plan a site, each with a compressed assignment, and is saved whole.
    plans = 2e-6 * sites * villages * scenarios
    if options["method"] == "auto":
        working = _COMPILING_MB + 1e-4 * pairs * scenarios * options["threads"]
    else:
        # The paper's form has a variable for every pair, most of which presolve removes.
        model = 0.02 * pairs + (
            0.005 * villages * sites if options["formulation"] == "paper" else 0
        )
        working = _BASE_MB + model * scenarios * options["threads"]
    return 100 * math.ceil(float((working + plans) * 2 ** (attempt - 1)) / 100)


def core_hours(study: Study) -> float:
    """If every cell runs to its limit."""
    return sum(_seconds(c) * int(c.options["threads"]) for c in study.cells.values()) / 3600


def _seconds(cell: Cell) -> float:
    """The check on fresh scenarios has the same limit again."""
    return float(cell.options["time_limit"]) * (2 if cell.fresh_scenarios else 1)
