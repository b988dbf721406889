"""Finding the table in a grid, among its titles, empty rows and footnotes."""

import re
import sys
from array import array
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, pairwise, zip_longest
from statistics import median_low

import numpy as np

from podplan.errors import InputError
from podplan.messages.wording import quoted
from podplan.reading import limits
from podplan.reading.options import InputOptions
from podplan.reading.tables.grid import Grid
from podplan.reading.tables.roles import Choice, candidates
from podplan.reading.tables.subheads import is_tags, without_subheads
from podplan.reading.tables.table import Table

Numbered = list[tuple[int, list[str]]]

_HEAD = 40
_SPLIT_NUMBER = re.compile(r",[1-9]\d{0,2},\d{3},")
_SENTENCE = re.compile(r"(\S+\s+){3}|: |\s\S+\.$")
_FOOTNOTE = re.compile(
    r"[#*(©]|(sources?|notes?|nb|n\.b|remarques?|generated|exported|fuentes?|fontes?|notas?)\b",
    re.I,
)


def head_of(grid: Grid) -> Numbered:
    """The first rows that have something in them."""
    filled = ((n, row) for n, row in enumerate(grid.rows(), grid.first) if any(row))
    return list(islice(filled, _HEAD))


def roles_in(row: Sequence[str], kind: str, choices: Sequence[Choice]) -> int:
    """How many of a row's cells read as headers."""
    return len({columns[0] for columns in candidates(kind, row[:200], choices).values()})


def table_of(grid: Grid, kind: str, options: InputOptions) -> Table:
    head = head_of(grid)
    if not head:
        raise InputError(f"{grid.label} is empty")
    choices = [*map(Choice.parse, options.column)]
    number, headers, upper = (*head[0], []) if grid.headed else _header(head, kind, choices)
    cells, row_numbers = _body(grid, kind, number, headers)
    block = np.array(cells, dtype=object).reshape(-1, len(headers))
    # Empty margins are no columns.
    used = [k for k, header in enumerate(headers) if header or block[:, k].any()]
    headers, block = [str(headers[k]) for k in used], block[:, used]
    rows = np.array(row_numbers, dtype=np.int64)
    table = Table(kind, grid, headers, block, rows, number, options, [*grid.notes])
    above = [row for n, row in head if n < number and row != upper]
    tags = next(filter(is_tags, above), [])
    table = replace(
        table,
        tags=_by_column(tags, used),
        subheads={k: text for k, text in _by_column(upper, used).items() if text != headers[k]},
        title=" ".join(cell for row in above for cell in row if cell),
    )
    return _without_footnotes(without_subheads(table))


def _by_column(row: list[str], used: list[int]) -> dict[int, str]:
    return {at: str(row[k]) for at, k in enumerate(used) if k < len(row) and row[k]}


def _header(
    head: Numbered, kind: str, choices: Sequence[Choice]
) -> tuple[int, list[str], list[str]]:
    """Its number, its cells, and the upper row if it has two."""
    if not is_tags(head[0][1]) or (head[1:] and roles_in(head[1][1], kind, choices) > 1):
        # Hashtags are the header only where there is no other.
        head = [(number, row) for number, row in head if not is_tags(row)]
    scores = [roles_in(row, kind, choices) for _, row in head]
    for k, ((_, upper), (number, lower)) in enumerate(pairwise(head)):
        # Two rows of headers, as merged cells leave them: Coordinates above lat and lon.
        if scores[k] and scores[k + 1] and not all(lower[: len(upper)]):
            merged = [below or above for above, below in zip_longest(upper, lower, fillvalue="")]
            if sum(map(bool, upper)) > 1 and roles_in(merged, kind, choices) > max(scores):
                return number, merged, upper
    return *_single_header(head, scores), []


def _single_header(head: Numbered, scores: list[int]) -> tuple[int, list[str]]:
    """The row that names most roles; failing that, the first that is as wide as the data."""
    spans = [max(k for k, cell in enumerate(row) if cell) + 1 for _, row in head]
    if max(scores) >= 2 or max(spans) == 1:
        return head[scores.index(max(scores))]
    filled = [sum(map(bool, row)) for _, row in head]
    usual = median_low(spans[len(spans) // 2 :])
    wide = [k for k, span in enumerate(spans) if span >= usual and 2 * filled[k] >= max(filled)]
    wide = [k for k in wide if not head[k][1][0].endswith(":")]
    # A matrix has a lone title above it, or an empty corner, more often than a one-word header.
    return head[next((k for k in wide if filled[k] > 1 or not head[k][1][0]), [*wide, 0][0])]


def _body(grid: Grid, kind: str, after: int, headers: list[str]) -> tuple[list[str], Sequence[int]]:
    """All cells in one list. A workbook's notes beside its table are left out."""
    width = len(headers)
    named = max(k for k, header in enumerate(headers) if header) + 1
    most = limits.CELLS // width
    if kind in ("villages", "sites"):
        most = min(most, limits.PLACES)
    cells: list[str] = []
    row_numbers = array("q")
    widths = {len(row) for number, row in head_of(grid) if number > after}
    # A comma that ends only some rows may be an empty last cell, pushed out by a split number.
    uneven = grid.delimiter == "," and width in widths
    for number, row in islice(enumerate(grid.rows(), grid.first), after - grid.first + 1, None):
        if len(row) != width:
            if grid.delimiter and len(row) > width:
                if _FOOTNOTE.match(row[0]) and not any(row[1:2]):
                    continue
                if any(row[named:]) or (uneven and _SPLIT_NUMBER.search(",".join(row))):
                    raise InputError(
                        f"{grid.label}, row {number}: {len(row)} cells under {width} headers. "
                        f"Put quotes around any name or number that holds {grid.delimiter!r}"
                    )
            row = row[:width] + [""] * (width - len(row))
        if not any(row) or row == headers:
            continue
        if grid.delimiter and width > 2:
            # A long table repeats the ids in its first columns a thousand times: share them.
            row[0], row[1] = sys.intern(row[0]), sys.intern(row[1])
        cells += row
        row_numbers.append(number)
        if len(row_numbers) > most:
            raise InputError(f"{grid.label}: the limit is {most:,} rows of {kind} this wide")
    return cells, row_numbers


def _without_footnotes(table: Table) -> Table:
    """Last rows of one cell each, if worded as a note, or a sentence set off by an empty row."""
    start = end = len(table)
    while len(table.headers) > 1 and start > 1 and not table.cells[start - 1, 1:].any():
        start -= 1
    for row in range(start, end):
        text = table.cells[row, 0]
        set_off = table.row_numbers[row] > table.row_numbers[row - 1] + 1 and _SENTENCE.search(text)
        if set_off or _FOOTNOTE.match(text):
            table.note(f"left out as a footnote: {table.row_name(row)} onwards, {quoted(text)}")
            title = " ".join([table.title, *table.cells[row:, 0]]).strip()
            return replace(table, title=title).subset(np.arange(end) < row)
    return table
