"""Tables for spreadsheets, in which text stays text."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from podplan.messages.wording import looks_like_formula

Columns = Mapping[str, Sequence[Any]]

# XML 1.0 has no way to hold these.
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_NEEDS_QUOTES = re.compile('[,"\r\n]')
_WIDEST_COLUMN = 40


def csv_bytes(columns: Columns, ids: Collection[str] = ()) -> bytes:
    """Text that a spreadsheet would compute gets an apostrophe before it. None is an empty cell.

    The columns named in `ids` are written unchanged, since programs join on them.
    """
    cells = [column if name in ids else map(_csv_cell, column) for name, column in columns.items()]
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(_csv_cell, columns))
    writer.writerows(zip(*cells, strict=True))
    text = buffer.getvalue()
    # Excel needs a byte-order mark to show accents, but programs take it for part of a header.
    return text.encode("utf-8" if ids or text.isascii() else "utf-8-sig")


def csv_fields(texts: Iterable[str]) -> list[str]:
    """Each text as it stands in a CSV file: in quotation marks if it needs them."""
    return ['"' + t.replace('"', '""') + '"' if _NEEDS_QUOTES.search(t) else t for t in texts]


def put_text(cell: Any, text: str) -> Any:
    """Fill a workbook's cell so that it is never taken for a formula, a number or an error."""
    cell.value = _NOT_XML.sub("\ufffd", text)
    cell.data_type = "s"
    return cell


def xlsx_bytes(sheets: Mapping[str, Columns]) -> bytes:
    """Every string becomes a text cell, so ids and names are both safe and unchanged."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def cell(sheet: Any, value: Any, *, bold: bool = False) -> Any:
        if not isinstance(value, str):
            return value
        text = put_text(WriteOnlyCell(sheet), value)
        text.number_format = "@"
        if bold:
            text.font = Font(bold=True)
        return text

    book = Workbook(write_only=True)
    for title, columns in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for k, (name, column) in enumerate(columns.items(), 1):
            width = max(len(str(value)) for value in (name, *column)) + 2
            sheet.column_dimensions[get_column_letter(k)].width = min(width, _WIDEST_COLUMN)
        sheet.append([cell(sheet, name, bold=True) for name in columns])
        for row in zip(*columns.values(), strict=True):
            sheet.append([cell(sheet, value) for value in row])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _csv_cell(value: Any) -> Any:
    if isinstance(value, str):
        return "'" + value if looks_like_formula(value) else value
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else value
