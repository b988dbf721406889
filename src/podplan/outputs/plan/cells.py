"""A table's rows, written straight into a workbook's XML.

openpyxl takes over ten microseconds for a cell, which for a country is most of a minute. So it
writes all but these rows, and they are put into its file afterwards.
"""

import io
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from podplan.storage.sheets import each_once, xml_text

_END_OF_ROWS = b"</sheetData>"
_ROWS_AT_ONCE = 5000
# The limits of a spreadsheet's cell.
_MOST_CHARACTERS, _MOST_DIGITS = 32_767, 15
_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)([.,][0-9]+)?")
# This could be a thousand and more, or a number with three decimals.
_AMBIGUOUS = re.compile(r"-?[1-9][0-9]{0,2},[0-9]{3}")
_CODE = re.compile(r"[0+][0-9]+")


def rows_xml(
    columns: Sequence[Sequence[Any]],
    styles: Iterable[tuple[int, ...]],
    heights: Mapping[int, float],
) -> Iterator[str]:
    """The rows under a header. `styles` has every row's, and `heights` some rows', from 0."""
    templates: dict[tuple[int, ...], str] = {}
    rows = zip(*(each_once(_content, column) for column in columns), strict=True)
    for k, (row, style) in enumerate(zip(rows, styles, strict=True)):
        if style not in templates:
            templates[style] = "".join(f'<c s="{number}"%s' for number in style)
        height = f' ht="{heights[k]}" customHeight="1"' if k in heights else ""
        yield f'<row r="{k + 2}"{height}>{templates[style] % row}</row>'


def with_rows(workbook: bytes, rows: Mapping[str, Iterator[str]]) -> bytes:
    """`rows` are by the sheet's path in the workbook, and go after those that it has."""
    buffer = io.BytesIO()
    with (
        ZipFile(io.BytesIO(workbook)) as source,
        ZipFile(buffer, "w", ZIP_DEFLATED, compresslevel=2) as target,
    ):
        for path in source.namelist():
            start, marker, end = source.read(path).partition(_END_OF_ROWS)
            with target.open(path, "w") as file:
                file.write(start)
                while text := "".join(islice(rows.get(path, iter(())), _ROWS_AT_ONCE)):
                    file.write(text.encode(errors="replace"))
                file.write(marker + end)
    return buffer.getvalue()


def as_numbers(texts: Sequence[str]) -> Sequence[Any]:
    """A column of the planner's, with its numbers as numbers if most of it is numbers.

    Codes stay text: a column with "007" or "+221", or with both "1.1" and "1.10".
    """
    distinct = {text for text in texts if text}
    numbers = {text: _number(text) for text in distinct if _NUMBER.fullmatch(text)}
    commas = [text for text in numbers if "," in text]
    if (
        2 * len(numbers) < len(distinct)
        or any(map(_CODE.fullmatch, distinct))
        or any(isinstance(n, int) and abs(n) >= 10**_MOST_DIGITS for n in numbers.values())
        or len({*numbers.values()}) < len(numbers)
        or (commas and all(map(_AMBIGUOUS.fullmatch, commas)))
    ):
        return texts
    return [numbers.get(text, text) for text in texts]


def _number(text: str) -> float:
    return (
        int(text)
        if text.lstrip("-").isdigit() and len(text) < 100
        else float(text.replace(",", "."))
    )


def _content(value: Any) -> str:
    """All of a cell that follows its style. Text is never taken for a formula or a number."""
    if isinstance(value, str) and value:
        text = xml_text(value[:_MOST_CHARACTERS])
        space = ' xml:space="preserve"' if text != text.strip() else ""
        return f' t="inlineStr"><is><t{space}>{text}</t></is></c>'
    if value is None or value == "" or not math.isfinite(value):
        return "/>"
    return f"><v>{value}</v></c>"
