"""The folder that `podplan solve` writes."""

import json
import math
import os
import platform
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from podplan.errors import InputError
from podplan.model.frontier import Frontier
from podplan.model.result import Result
from podplan.storage import archive
from podplan.storage.atomic import remove_leftovers, write_files

RESULT = "result.npz"
CHECKPOINT = "checkpoint.npz"
SUMMARY = "run.json"
_LIBRARIES = ("podplan", "numpy", "scipy", "numba", "pyarrow", "ortools", "pulp")


def write_result(folder: Path, result: Result) -> None:
    """RESULT alone holds everything; the others are views of it, and SUMMARY comes last."""
    columns = frontier_columns(result.frontier)
    contents = {
        RESULT: archive.pack_result(result),
        "frontier.csv": _csv(columns),
        "frontier.parquet": _parquet(columns),
        SUMMARY: json.dumps(summary(result), indent=1, allow_nan=False).encode() + b"\n",
    }
    write_files(folder, contents)
    (folder / CHECKPOINT).unlink(missing_ok=True)
    remove_leftovers(folder, CHECKPOINT, *contents)


def read_result(folder: Path) -> Result:
    """The finished result, or else the checkpoint of a run that is under way or was killed."""
    for name in (RESULT, CHECKPOINT):
        if (folder / name).is_file():
            return archive.read_result(folder / name)
    cause = f"it has no {RESULT}" if folder.is_dir() else "there is no such folder"
    raise InputError(f"{folder} is not a result of `podplan solve`: {cause}")


def frontier_columns(frontier: Frontier) -> dict[str, NDArray[Any]]:
    rows = frontier.rows()
    names = ("cost", "uncovered", "lower_bound", "proved", "sites")
    return {name: np.array([getattr(row, name) for row in rows]) for name in names}


def summary(result: Result) -> dict[str, Any]:
    return {
        "format": archive.FORMAT,
        "status": result.status,
        "seconds": round(result.seconds, 3),
        "points": len(result.frontier.plans),
        "gap": result.frontier.gap(),
        "error": result.error,
        "notes": result.notes,
        # JSON has no infinity.
        "settings": {k: "inf" if v == math.inf else v for k, v in result.settings.items()},
        "inputs": result.inputs,
        "versions": {"python": platform.python_version()} | {n: _version(n) for n in _LIBRARIES},
        "machine": {
            "host": platform.node(),
            "system": f"{platform.system()} {platform.release()} {platform.machine()}",
            "processor": _processor(),
            "cores": os.cpu_count(),
        },
        "history": [moment._asdict() for moment in result.history],
    }


def _csv(columns: dict[str, NDArray[Any]]) -> bytes:
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    lines = [",".join(columns), *(",".join(str(v).removesuffix(".0") for v in row) for row in rows)]
    return "\n".join([*lines, ""]).encode()


def _parquet(columns: dict[str, NDArray[Any]]) -> bytes:
    import pyarrow as pa
    import pyarrow.parquet as pq

    def arrow(column: NDArray[Any]) -> Any:
        # pa.array would import pandas, which takes longer than solving a small instance.
        data = np.packbits(column, bitorder="little") if column.dtype == bool else column
        kind = pa.from_numpy_dtype(column.dtype)
        return pa.Array.from_buffers(kind, len(column), [None, pa.py_buffer(data)])

    sink = pa.BufferOutputStream()
    pq.write_table(pa.Table.from_arrays([*map(arrow, columns.values())], names=[*columns]), sink)
    return bytes(sink.getvalue())


def _version(library: str) -> str | None:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return None


def _processor() -> str:
    try:
        with Path("/proc/cpuinfo").open() as lines:
            return next(line.split(":")[1].strip() for line in lines if "model name" in line)
    except (OSError, StopIteration):
        return platform.machine()
