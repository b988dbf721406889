"""Tables for spreadsheets, in which text stays text."""

import io
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cache
from html import escape
from itertools import chain
from typing import Any, TypeVar

from podplan.messages.wording import looks_like_formula

Columns = Mapping[str, Sequence[Any]]
T = TypeVar("T")

# XML 1.0 has no way to hold these.
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_NOT_PLAIN_XML = re.compile("[\x00-\x1f\ufffe\uffff&<>]")
_NEEDS_QUOTES = re.compile('[,"\r\n]')
_WIDEST_COLUMN = 40
# So many cells tell whether a column's values repeat.
_SAMPLE = 2000


def csv_bytes(columns: Columns, ids: Collection[str] = ()) -> bytes:
    """Text that a spreadsheet would compute gets an apostrophe before it. None is an empty cell.

    The columns named in `ids` are written unchanged, since programs join on them.
    """
    cells = [each_once(_id_field if n in ids else _field, column) for n, column in columns.items()]
    rows = chain([map(_field, columns)], zip(*cells, strict=True))
    # A row of one empty cell would read as an empty line.
    text = "".join([(",".join(row) or '""') + "\n" for row in rows])
    # Excel needs a byte-order mark to show accents, but programs take it for part of a header.
    return text.encode("utf-8" if ids or text.isascii() else "utf-8-sig")


def csv_fields(texts: Iterable[str]) -> list[str]:
    """Each text as it stands in a CSV file: in quotation marks if it needs them."""
    return [*map(_id_field, texts)]


def each_once(function: Callable[[Any], T], column: Sequence[Any]) -> list[T]:
    """`map` for a long column. Where values repeat, the function is called once for each."""
    sample = column[:: len(column) // _SAMPLE + 1]
    repeats = len({*sample}) < 0.9 * len(sample)
    return [*map(cache(function) if repeats else function, column)]


def xml_text(text: str) -> str:
    """As it stands between the tags of an XML file."""
    if not _NOT_PLAIN_XML.search(text):
        return text
    return escape(_NOT_XML.sub("\ufffd", text), quote=False).replace("\r", "&#13;")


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


def _field(value: Any) -> str:
    if isinstance(value, float):
        return repr(float(value) + 0.0).removesuffix(".0")
    return _id_field("'" + value if isinstance(value, str) and looks_like_formula(value) else value)


def _id_field(value: Any) -> str:
    text = "" if value is None else str(value)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
