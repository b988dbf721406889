"""From the cells' folders to the study's Parquet files."""

import json
import math
from typing import Any

import numpy as np
import pandas as pd

from podplan.measures.indicators import hypervolume, scaled_epsilon
from podplan.model.arrays import Floats
from podplan.model.assignment import ADAPTIVE
from podplan.model.options import SolveOptions
from podplan.storage import archive
from podplan.storage.atomic import write_files
from podplan.storage.results import SUMMARY
from podplan.study import columns
from podplan.study.cells import INFORMATION, INFORMATION_FILE, Cell, Study, shown
from podplan.study.history import frontiers_at, read_steps
from podplan.study.provenance import as_columns
from podplan.study.record import DONE, standing

# Cells that agree in these answer the same question, so their frontiers can be compared.
QUESTION = [
    *("instance", "variant", "scenarios", "sampling", "seed"),
    *("assignment", "risk", "alpha", "max_cost"),
]
CELLS, FRONTIERS, HISTORY = "cells.parquet", "frontiers.parquet", "history.parquet"


def write_results(study: Study) -> None:
    sizes = {sample: _size(study, sample) for sample in study.samples}
    rows = [_row(study, cell) | sizes[cell.sample] for cell in study.cells.values()]
    cells = pd.DataFrame(rows).reindex(columns=list(columns.CELLS)).astype(columns.CELLS)
    cells = cells.assign(**_swept(study))
    done = cells[cells["status"].isin(DONE)]
    frontiers = _stacked(study, done["cell"], "frontier.parquet", columns.FRONTIERS)
    points = {
        name: rows[["cost", "uncovered"]].to_numpy() for name, rows in frontiers.groupby("cell")
    }
    moments = []
    for _, rivals in done.groupby(QUESTION, dropna=False):
        known = np.concatenate([points[name] for name in rivals["cell"]])
        corner = nadir(known)
        best = hypervolume(known, corner) or math.nan
        volumes = np.array([hypervolume(points[name], corner) for name in rivals["cell"]])
        cells.loc[rivals.index, "hypervolume"] = volumes
        cells.loc[rivals.index, "hypervolume_share"] = volumes / best
        epsilons = [scaled_epsilon(points[name], known) for name in rivals["cell"]]
        cells.loc[rivals.index, "epsilon_indicator"] = epsilons
        for name, volume in zip(rivals["cell"], volumes, strict=True):
            for moment in _history(study, study.cells[name], corner, volume):
                moments.append(moment | {"hypervolume_share": moment["hypervolume"] / best})
    valued = done["cell"][done["method"] == INFORMATION]
    frames = {
        CELLS: cells,
        FRONTIERS: frontiers,
        HISTORY: pd.DataFrame(moments, columns=list(columns.HISTORY)).astype(columns.HISTORY),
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
    row = options | model_of(study, cell) | as_columns(record.attempts)
    row |= {
        "cell": cell.name,
        "instance": study.sources[cell.instance].base,
        "variant": study.sources[cell.instance].variant,
        "seed": study.samples[cell.sample].seed,
        "method_seed": options["seed"],
        "repeat": cell.repeat,
        "shards": cell.shards,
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


def _swept(study: Study) -> dict[str, "pd.Series[Any]"]:
    """A column for each option that any experiment sweeps, with its value in every cell."""
    headers = {k: v for sweep in study.sweeps for k, v in sweep.columns_by_option.items()}
    if not headers:
        return {}
    read = {name: vars(source.input_options()) for name, source in study.sources.items()}
    defaults = vars(SolveOptions())
    every = [
        cell.arguments | read[cell.instance] | defaults | cell.options
        for cell in study.cells.values()
    ]
    return {
        header: _column([options.get(option) for options in every])
        for option, header in headers.items()
        if header not in columns.CELLS
    }


def _column(values: list[Any]) -> "pd.Series[Any]":
    """Numbers and truth values stay what they are. Files, lists and a mix become text."""
    given = [value for value in values if value is not None]
    for kinds, dtype in ((bool, "boolean"), (int, "Int64"), (int | float, "float64")):
        if all(isinstance(value, kinds) for value in given):
            return pd.Series(values, dtype=dtype)
    return pd.Series([None if value is None else shown(value) for value in values], dtype="string")


def _history(
    study: Study, cell: Cell, corner: tuple[float, float], final: float
) -> list[dict[str, Any]]:
    """A release kept no trace, so its cells have a hypervolume only at their end."""
    if cell.method == INFORMATION:
        return []
    folder = study.cell_folder(cell.name)
    moments = json.loads((folder / SUMMARY).read_bytes())["history"]
    steps = read_steps(folder, (moment["seconds"] for moment in moments))
    volumes = {step.seconds: hypervolume(points, corner) for step, points in frontiers_at(steps)}
    rows = [
        moment | {"cell": cell.name, "hypervolume": volumes.get(moment["seconds"], math.nan)}
        for moment in moments
    ]
    return [*rows[:-1], *(row | {"hypervolume": final} for row in rows[-1:])]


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
