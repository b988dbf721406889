"""Finding the table in a grid, among its titles, empty rows, footnotes and totals."""

import re
import sys
from array import array
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, pairwise, zip_longest
from statistics import median_low
from typing import Any

import numpy as np
from numpy.typing import NDArray

from podplan.errors import InputError
from podplan.model.arrays import Bools
from podplan.model.instance import Places
from podplan.reading import limits
from podplan.reading.options import InputOptions
from podplan.reading.tables import numbers
from podplan.reading.tables.grid import Grid
from podplan.reading.tables.roles import Choice, candidates, fold
from podplan.reading.tables.table import Table
from podplan.wording import quoted

Numbered = list[tuple[int, list[str]]]

_HEAD = 40
_AMOUNT = replace(numbers.CAPACITY, symbol=numbers.MONEY.symbol)
_TOTAL = "(?:grand|sub|sous)?(?:totals?|totale|totaux|sum|somme|ensemble)(?:general)?"
_STARTS_AS_TOTAL = re.compile(r"\W*(grand|sub|sous)?\W*(tota|sum\b|somme\b|ensemble\b)", re.I)
_SPLIT_NUMBER = re.compile(r",[1-9]\d{0,2},\d{3},")
_SENTENCE = re.compile(r"(\S+\s+){3}|: |\s\S+\.$")
_FOOTNOTE = re.compile(r"[#*(©]|(sources?|notes?|nb|n\.b|remarques?|generated|exported)\b", re.I)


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
    number, headers = head[0] if grid.headed else _header(head, kind, choices)
    cells, row_numbers = _body(grid, kind, number, headers)
    block = np.array(cells, dtype=object).reshape(-1, len(headers))
    # Empty margins are no columns.
    used = [k for k, header in enumerate(headers) if header or block[:, k].any()]
    headers, block = [str(headers[k]) for k in used], block[:, used]
    rows = np.array(row_numbers, dtype=np.int64)
    table = Table(kind, grid, headers, block, rows, number, options, [*grid.notes])
    return _without_footnotes(table)


def without_totals(
    table: Table,
    labels: Sequence[int],
    amounts: Sequence[int],
    located: Bools | None = None,
    known: Sequence[Places] = (),
) -> Table:
    """Leave out the rows that add up others. `located` marks the rows that have coordinates.

    A row called Total goes unless it is on the map. Any other (Total Mbour, Somme, or no label)
    must also hold the sum of the rows above it, since a place may have such a name. The id or name
    of a `known` place never marks a total.
    """
    located = np.zeros(len(table), dtype=bool) if located is None else located
    taken = {text for places in known for text in places.ids + places.names}
    marked, plain, named = np.zeros((3, len(table)), dtype=bool)
    for k in dict.fromkeys([0, *labels]):
        column = table.cells[:, k]
        texts = {*filter(_STARTS_AS_TOTAL.match, set(column.tolist()) - taken)}
        worded = _among(column, texts)
        marked |= worded
        plain |= _among(column, {t for t in texts if is_total(t) and "tota" in fold(t)})
        named |= (k in labels) & ~worded & (column != "")
    marked &= ~(named & located)
    if labels or located.any():
        marked |= ~located & (table.cells[:, labels] == "").all(axis=1)
    total = plain & ~located
    if (marked & ~total).any() and amounts:
        total |= _sums(table, marked, amounts[0]) & (plain | ~named)
    for row in np.flatnonzero(plain & ~total)[:1].tolist():
        table.note(f"{table.row_name(row)} is called a total, but was read as a place")
    if total.any():
        names = ", ".join(table.row_name(row) for row in np.flatnonzero(total)[:5])
        table.note(f"left out as totals: {names}{' and more' * (int(total.sum()) > 5)}")
    if total.all():
        raise table.header_error("there are no rows of data under the header")
    return table.subset(~total) if total.any() else table


def is_total(header: str, known: Sequence[Places] = ()) -> bool:
    worded = re.fullmatch(_TOTAL, fold(header))
    return bool(worded) and not any(header in places.ids + places.names for places in known)


def _among(column: NDArray[Any], texts: set[str]) -> Bools:
    return np.fromiter(map(texts.__contains__, column), bool, len(column))


def _header(head: Numbered, kind: str, choices: Sequence[Choice]) -> tuple[int, list[str]]:
    """The row that names most roles; failing that, the first that is as wide as the data."""
    scores = [roles_in(row, kind, choices) for _, row in head]
    for k, ((_, upper), (number, lower)) in enumerate(pairwise(head)):
        # Two rows of headers, as merged cells leave them: Coordinates above lat and lon.
        if scores[k] and scores[k + 1] and not all(lower[: len(upper)]):
            merged = [below or above for above, below in zip_longest(upper, lower, fillvalue="")]
            if sum(map(bool, upper)) > 1 and roles_in(merged, kind, choices) > max(scores):
                return number, merged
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
        if not any(row) or row == headers or (not cells and _is_tags(row)):
            continue
        if grid.delimiter and width > 2:
            # A long table repeats the ids in its first columns a thousand times: share them.
            row[0], row[1] = sys.intern(row[0]), sys.intern(row[1])
        cells += row
        row_numbers.append(number)
        if len(row_numbers) > most:
            raise InputError(f"{grid.label}: the limit is {most:,} rows of {kind} this wide")
    return cells, row_numbers


def _is_tags(row: list[str]) -> bool:
    """The line of HXL hashtags that humanitarian data has under its header."""
    return all(re.fullmatch(r"#[a-z]+(\s*\+\w+)*|", cell) for cell in row)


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
            return table.subset(np.arange(end) < row)
    return table


def _sums(table: Table, marked: Bools, column: int) -> Bools:
    """Which marked rows hold the sum of all other rows, or of those since the last marked one."""
    try:
        amounts = np.nan_to_num(table.numbers(column, _AMOUNT, blanks=True), posinf=0)
    except InputError:
        # Whoever reads the column will name the fault, in the terms of its own quantity.
        return np.zeros(len(table), dtype=bool)
    running = np.cumsum(np.where(marked, 0, amounts))
    rows = np.flatnonzero(marked)
    sums = (running[-1], np.diff(running[rows], prepend=0))
    found = np.zeros(len(table), dtype=bool)
    found[rows] = (amounts[rows] > 0) & np.any(
        [abs(amounts[rows] - s) < 0.51 for s in sums], axis=0
    )
    return found
