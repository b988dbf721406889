"""The sheets of an xlsx workbook."""

import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from podplan.errors import InputError
from podplan.messages.wording import quoted
from podplan.reading import limits
from podplan.reading.tables.grid import Grid, Rows, cell_of

# A formula with no stored result, as programs other than spreadsheets write it.
_UNCOMPUTED = re.compile(rb"(</f>|<f\b[^<>]*/>)\s*(<v\s*/>|<v></v>|</c>)")
_LAST_ROW = 2**20


def sheets(data: bytes, label: str) -> dict[str, Grid]:
    """The visible sheets, by title."""
    with _understood(label):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            limits.require_at_most(size, limits.FILE_BYTES, "bytes once unpacked", label)
            parts = [name for name in archive.namelist() if "worksheets/" in name]
            uncomputed = any(_UNCOMPUTED.search(archive.read(name)) for name in parts)
        from openpyxl import load_workbook

        book = partial(load_workbook, read_only=True, keep_links=False)
        values = book(io.BytesIO(data), data_only=True)
        formulas = book(io.BytesIO(data)) if uncomputed else None
        return {
            sheet.title: Grid(
                label if len(values.worksheets) == 1 else f"{label}, sheet {quoted(sheet.title)}",
                f"xlsx, sheet {quoted(sheet.title)}",
                partial(_rows, sheet, formulas and formulas[sheet.title], label),
            )
            for sheet in values.worksheets
            if sheet.sheet_state == "visible"
        }


def _rows(sheet: Any, formulas: Any, label: str) -> Rows:
    """A formula that was never computed is shown as itself, so it cannot pass for a blank."""
    seen = 0
    with _understood(label):
        for each in filter(None, (sheet, formulas)):
            each.reset_dimensions()  # The size that a sheet declares is often wrong.
        written = formulas.iter_rows(values_only=True) if formulas else itertools.repeat(())
        for row, typed in zip(itertools.islice(sheet.rows, _LAST_ROW), written, strict=False):
            seen += len(row)
            limits.require_at_most(seen, limits.CELLS, "cells or more", label)
            cells = [_cell(cell) for cell in row]
            for k, formula in enumerate(typed):
                # The type "str" marks a formula whose stored result is the empty text.
                if formula and not cells[k] and row[k].data_type != "str":
                    cells[k] = cell_of(formula)
            yield cells


def _cell(cell: Any) -> str:
    value = cell.value
    if type(value) is int and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))  # A code, shown with leading zeros.
    return cell_of(value)


@contextmanager
def _understood(label: str) -> Iterator[None]:
    """openpyxl meets a damaged file with whichever exception its parser happens to raise."""
    warnings.filterwarnings("ignore", module="openpyxl")
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"{label} is not a readable xlsx workbook ({quoted(str(error))}). "
            "Save it again as xlsx or CSV"
        ) from error
