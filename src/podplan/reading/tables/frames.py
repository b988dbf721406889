"""A pandas DataFrame, as the rows that a file would have."""

import re
from decimal import Decimal

import numpy as np
import pandas as pd
from pandas.api.types import is_integer_dtype, is_numeric_dtype

from podplan.errors import InputError
from podplan.reading import limits
from podplan.reading.options import InputOptions
from podplan.reading.tables.grid import Grid, Rows, cell_of
from podplan.reading.tables.roles import Choice, candidates

# What pandas calls a column that has no header.
_UNNAMED = re.compile(r"Unnamed: \d+")
_KEYS = {"id", "name", "village", "site", "scenario"}


def grid_of(frame: pd.DataFrame, kind: str, options: InputOptions) -> Grid:
    """Messages count its rows from 0, as `iloc` does."""
    limits.require_at_most(frame.size, limits.CELLS, "cells", kind)
    if frame.columns.nlevels > 1:
        raise InputError(f"{kind}: the columns have several levels; flatten them")
    headers = ["" if _UNNAMED.fullmatch(str(name)) else cell_of(name) for name in frame.columns]
    if not any(headers):
        raise InputError(f"{kind}: the DataFrame has no named column")
    index = frame.index.to_frame(index=False)
    if any(name is not None for name in frame.index.names):
        extra = [cell_of(name) for name in frame.index.names]
    elif _index_holds_ids(frame, headers, kind, options):
        extra = ["village" if kind == "demand" else "" if kind == "distances" else "id"]
    else:
        extra = []
    # An index that was also kept as a column is not read twice.
    levels = [k for k, name in enumerate(extra) if not name or name not in headers]
    whole = pd.concat([index.iloc[:, levels], frame.reset_index(drop=True)], axis=1)

    def rows() -> Rows:
        yield [*(extra[k] for k in levels), *headers]
        for row in whole.itertuples(index=False, name=None):
            yield [*map(_cell, row)]

    return Grid(kind, "DataFrame", rows, first=-1, headed=True)


def _index_holds_ids(
    frame: pd.DataFrame, headers: list[str], kind: str, options: InputOptions
) -> bool:
    """Of an index with no name. For places, whole numbers are only what is left of a filter."""
    roles = candidates(kind, headers, map(Choice.parse, options.column)).keys()
    if frame.index.nlevels > 1:
        return False
    if kind in ("villages", "sites"):
        return "id" not in roles and not is_integer_dtype(frame.index)
    labelled = not headers[0] or not is_numeric_dtype(frame.iloc[:, 0])
    return not roles & _KEYS and not (labelled and is_integer_dtype(frame.index))


def _cell(value: object) -> str:
    if value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, Decimal | np.floating):
        # Through its shortest text, so that a float32's 0.1 stays a tenth.
        return cell_of(float(str(value)))
    return cell_of(value)
