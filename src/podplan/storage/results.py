"""The folder that `podplan solve` writes."""

import json
import math
import os
import platform
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from podplan.errors import InputError
from podplan.model.frontier import Frontier
from podplan.model.result import Result
from podplan.storage import archive
from podplan.storage.folder import settle

RESULT = "result.npz"
CHECKPOINT = "checkpoint.npz"
SUMMARY = "run.json"
_CSV = "frontier.csv"
_PARQUET = "frontier.parquet"
FILES = (RESULT, _CSV, _PARQUET, SUMMARY)
_LIBRARIES = ("podplan", "numpy", "scipy", "numba", "pyarrow", "ortools", "pulp")


def read_result(folder: Path) -> Result:
    """The finished result, or else the checkpoint of a run that is under way or was killed."""
    # A run may end while it is looked at, so the result is looked for once more.
    for name in (RESULT, CHECKPOINT, RESULT):
        settle(folder)
        if (folder / name).is_file():
            try:
                return archive.read_result(folder / name)
            except InputError:
                if (folder / name).exists():
                    raise
    cause = f"it has no {RESULT}" if folder.is_dir() else "there is no such folder"
    raise InputError(f"{folder} is not a result of `podplan solve`: {cause}")


def result_files(result: Result) -> dict[str, bytes]:
    """RESULT alone holds everything; the others are views of it, and SUMMARY comes last."""
    columns = frontier_columns(result.frontier)
    return {
        RESULT: archive.pack_result(result),
        _CSV: _csv(columns),
        _PARQUET: _parquet(columns),
        SUMMARY: json.dumps(summary(result), indent=1, allow_nan=False).encode() + b"\n",
    }


def as_written(folder: Path, result: Result) -> dict[str, bytes]:
    """What the files of the result in `folder` held before any edit, for want of a record."""
    import pyarrow.parquet as pq

    columns = frontier_columns(result.frontier)
    files = {RESULT: (folder / RESULT).read_bytes(), _CSV: _csv(columns)}
    files |= {_PARQUET: b"", SUMMARY: b""}
    # The bytes of these two depend on the machine and its libraries.
    with suppress(OSError, ValueError):
        if pq.read_table(folder / _PARQUET).to_pydict() == {
            name: column.tolist() for name, column in columns.items()
        }:
            files[_PARQUET] = (folder / _PARQUET).read_bytes()
    with suppress(OSError, ValueError, TypeError):
        content, unknown = (folder / SUMMARY).read_bytes(), {"format", "versions", "machine"}
        expected = json.loads(json.dumps(summary(result)))
        if json.loads(content) | dict.fromkeys(unknown) == expected | dict.fromkeys(unknown):
            files[SUMMARY] = content
    return files


def frontier_columns(frontier: Frontier) -> dict[str, NDArray[Any]]:
    rows = frontier.rows()
    names = ("cost", "uncovered", "lower_bound", "proved", "sites")
    return {name: np.array([getattr(row, name) for row in rows]) for name in names}


def summary(result: Result) -> dict[str, Any]:
    return {
        "format": archive.format_of(result.problem.instance),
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
            "processor": processor(),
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


def processor() -> str:
    try:
        with Path("/proc/cpuinfo").open(encoding="utf-8", errors="replace") as lines:
            return next(line.split(":")[1].strip() for line in lines if "model name" in line)
    except (OSError, StopIteration):
        return os.environ.get("PROCESSOR_IDENTIFIER") or platform.machine()
