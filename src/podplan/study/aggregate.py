"""From the cells' folders to the study's Parquet files."""

import json
import math
from typing import Any

import numpy as np
import pandas as pd

from podplan.measures.indicators import hypervolume
from podplan.model.arrays import Floats
from podplan.model.assignment import ADAPTIVE
from podplan.storage import archive
from podplan.storage.atomic import write_files
from podplan.storage.results import SUMMARY
from podplan.study.cells import INFORMATION, INFORMATION_FILE, Cell, Study
from podplan.study.record import DONE, standing

# Cells that agree in these answer the same question, so their frontiers can be compared.
QUESTION = ["instance", "scenarios", "sampling", "seed", "assignment", "risk", "alpha", "max_cost"]
CELLS, FRONTIERS = "cells.parquet", "frontiers.parquet"
_TYPES = {
    "cell": "string",
    "instance": "string",
    "method": "string",
    "solver": "string",
    "risk": "string",
    "alpha": "float64",
    "scenarios": "Int64",
    "status": "string",
    "seconds": "float64",
    "points": "Int64",
    "hypervolume": "float64",
    "gap": "float64",
    "error": "string",
    "log": "string",
    "hypervolume_share": "float64",
    "villages": "Int64",
    "seed": "Int64",
    "time_limit": "float64",
    "threads": "Int64",
    "max_cost": "float64",
    "formulation": "string",
    "peak_mb": "Int64",
    "assignment": "string",
    "sampling": "string",
}
_FRONTIER_TYPES = {
    "cell": "string",
    "cost": "float64",
    "uncovered": "float64",
    "lower_bound": "float64",
    "proved": "bool",
    "sites": "int64",
}


def write_results(study: Study) -> None:
    sizes = {sample: _size(study, sample) for sample in study.samples}
    rows = [_row(study, cell) | sizes[cell.sample] for cell in study.cells.values()]
    cells = pd.DataFrame(rows).reindex(columns=list(_TYPES)).astype(_TYPES)
    done = cells[cells["status"].isin(DONE)]
    frontiers = _stacked(study, done["cell"], "frontier.parquet", _FRONTIER_TYPES)
    points = {
        name: rows[["cost", "uncovered"]].to_numpy() for name, rows in frontiers.groupby("cell")
    }
    for _, rivals in done.groupby(QUESTION, dropna=False):
        known = np.concatenate([points[name] for name in rivals["cell"]])
        corner = nadir(known)
        volumes = np.array([hypervolume(points[name], corner) for name in rivals["cell"]])
        cells.loc[rivals.index, "hypervolume"] = volumes
        cells.loc[rivals.index, "hypervolume_share"] = volumes / (
            hypervolume(known, corner) or math.nan
        )
    valued = done["cell"][done["method"] == INFORMATION]
    frames = {
        CELLS: cells,
        FRONTIERS: frontiers,
        INFORMATION_FILE: _stacked(study, valued, INFORMATION_FILE, {"cell": "string"}),
    }
    write_files(study.folder, {name: frame.to_parquet() for name, frame in frames.items()})


def nadir(points: Floats) -> tuple[float, float]:
    """The worst cost and the worst uncovered demand among the points that none dominates."""
    cost, uncovered = points.T
    return cost[uncovered == uncovered.min()].min(), uncovered[cost == cost.min()].min()


def model_of(study: Study, cell: Cell) -> dict[str, str | None]:
    """A table of demand has no sampling."""
    sample = study.samples[cell.sample]
    return {
        "assignment": cell.options.get("assignment", ADAPTIVE),
        "sampling": sample.sampling if sample.scenarios else None,
    }


def _row(study: Study, cell: Cell) -> dict[str, Any]:
    record, options = standing(study, cell), cell.options
    row = options | model_of(study, cell)
    row |= {
        "cell": cell.name,
        "instance": study.sources[cell.instance].name,
        "method": cell.method,
        "solver": None if options["method"] == "auto" else options["solver"],
        "formulation": None if options["method"] == "auto" else options["formulation"],
        "alpha": options["alpha"] if options["risk"] == "cvar" else None,
        "status": "missing" if record.status == "running" else record.status,
        "error": "it is under way" if record.status == "running" else record.error,
        "log": record.log,
    }
    if record.status in DONE:
        summary = json.loads((study.cell_folder(cell.name) / SUMMARY).read_bytes())
        row |= {"seconds": record.seconds, "peak_mb": record.peak_mb}
        row |= {"points": summary["points"], "gap": summary["gap"]}
        row["threads"] = summary["settings"]["threads"]
    return row


def _size(study: Study, sample: str) -> dict[str, int | None]:
    if not study.sample_file(sample).exists():
        return {"scenarios": study.samples[sample].scenarios, "villages": None}
    scenarios, villages = archive.read_inputs(study.sample_file(sample)).scenarios.demand.shape
    return {"scenarios": scenarios, "villages": villages}


def _stacked(
    study: Study, cells: "pd.Series[str]", file: str, types: dict[str, str]
) -> pd.DataFrame:
    frames = {name: pd.read_parquet(study.cell_folder(name) / file) for name in cells}
    if not frames:
        return pd.DataFrame(columns=list(types)).astype(types)
    stacked = pd.concat(frames, names=["cell", None]).reset_index(level="cell")
    return stacked.reset_index(drop=True).astype(types)
