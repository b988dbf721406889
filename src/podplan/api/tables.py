"""Tables as Python's callers give them: DataFrames or paths."""

import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from podplan.api.keywords import PathLike
from podplan.reading.options import InputOptions, options_from
from podplan.reading.tables.frames import grid_of
from podplan.reading.tables.grid import Grid

Table = pd.DataFrame | PathLike
# A table of sites, or their ids or names.
SiteList = Table | Iterable[str]

LOG = logging.getLogger("podplan")


def with_tables(
    given: dict[str, Any], tables: Mapping[str, Table | Sequence[PathLike] | None]
) -> tuple[dict[str, Any], dict[str, Grid]]:
    """A DataFrame is read as a grid, and stands among the options under the name of its kind."""
    reading, given, grids = options_from(InputOptions, given), dict(given), dict[str, Grid]()
    for kind, table in tables.items():
        if kind == "sites" and isinstance(table, list | tuple):
            given[kind] = tuple(map(Path, table))
        elif table is not None:
            source = source_of(table, kind, reading)
            name = source if isinstance(source, Path) else Path(kind)
            given[kind] = str(name) if kind == "need" else name
            grids |= {kind: source} if isinstance(source, Grid) else {}
    return given, grids


def source_of(table: object, kind: str, reading: InputOptions) -> Path | Grid:
    if isinstance(table, pd.DataFrame):
        return grid_of(table, kind, reading)
    if isinstance(table, str | os.PathLike):
        return Path(table)
    raise TypeError(f"{kind} must be a DataFrame or a path, not {type(table).__name__}")


def warn(notes: Iterable[str]) -> None:
    for note in notes:
        LOG.warning(note)
