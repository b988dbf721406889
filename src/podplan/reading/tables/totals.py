"""Rows that add up other rows."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from podplan.errors import InputError
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.instance import Places
from podplan.reading.tables import numbers
from podplan.reading.tables.roles import fold
from podplan.reading.tables.table import Table
from podplan.reading.tables.vocabulary import SUM, TOTAL

_AMOUNT = replace(numbers.CAPACITY, symbol=numbers.MONEY.symbol)
_TOTAL = f"(?:grand?|sub|sous)?(?:{TOTAL}|{SUM})(?:general|geral)?"
_STARTS_AS_TOTAL = re.compile(rf"\W*(grand?|sub|sous)?\W*(tota|(?:{SUM})\b)", re.I)
_HOLDS_TOTAL = re.compile(rf"(?:\b|_|sub|sous)(?:{TOTAL}|{SUM}|all|overall|tous|tod[oa]s)\b", re.I)


def without_totals(
    table: Table,
    labels: Sequence[int],
    amounts: Sequence[int],
    located: Bools | None = None,
    known: Sequence[Places] = (),
) -> Table:
    """Leave out the rows that add up others. `located` marks the rows that have coordinates.

    A row called Total goes unless it is on the map. Any other (Total Mbour, Somme, or no label)
    must also hold the sum of the rows above or below it, since a place may have such a name. The
    id or name of a `known` place never marks a total.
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
        nameless = ~located & (table.cells[:, labels] == "").all(axis=1)
        marked |= nameless
        for row in np.flatnonzero(nameless).tolist():
            plain[row] |= any(is_total(cell) and "tota" in fold(cell) for cell in table.cells[row])
    total = plain & ~located
    if (marked & ~total).any() and amounts:
        total |= (_rows_summed(_amounts(table, amounts[0]), marked) > 0) & (plain | ~named)
    if amounts and table.kind in ("villages", "demand"):
        total |= _like_places(table, labels, amounts, located, total, taken)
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


def _like_places(
    table: Table,
    labels: Sequence[int],
    amounts: Sequence[int],
    located: Bools,
    total: Bools,
    taken: set[str],
) -> Bools:
    """Totals with a name and an id of their own, as a census has one above each district.

    The suspects are the rows that are off the map, or have a word for a total in any one column.
    They go only if every one of them is a sum, and some sum is of several rows.
    """
    suspects = [~located] if located.any() else []
    for k in labels if taken else sorted({*range(len(table.headers))} - {*amounts}):
        texts = set(table.cells[:, k].tolist()) - taken
        if _HOLDS_TOTAL.search("\n".join(texts)):
            suspects.append(_among(table.cells[:, k], {*filter(_HOLDS_TOTAL.search, texts)}))
    suspects = [rows & ~total for rows in suspects if (rows & ~total).any()]
    found = np.zeros(len(table), dtype=bool)
    if suspects:
        values = _amounts(table, amounts[0])
        for rows in (np.any(suspects, axis=0), *suspects):
            summed = _rows_summed(values, rows | total)[rows]
            if summed.min() > 0 and summed.max() > 1:
                return np.asarray(rows)
    return found


def _among(column: NDArray[Any], texts: set[str]) -> Bools:
    if not texts:
        return np.zeros(len(column), dtype=bool)
    return np.fromiter(map(texts.__contains__, column), bool, len(column))


def _amounts(table: Table, column: int) -> Floats:
    try:
        return np.nan_to_num(table.numbers(column, _AMOUNT, blanks=True), posinf=0).clip(0, 1e15)
    except InputError:
        # Whoever reads the column will name the fault, in the terms of its own quantity.
        return np.zeros(len(table))


def _rows_summed(amounts: Floats, marked: Bools) -> Ints:
    """How many rows each marked row is the sum of; 0 if it is no sum.

    It may add up all unmarked rows, or those from it up or down to some marked row or the end.
    """
    rows = np.flatnonzero(marked)
    sums, counts = (np.cumsum(np.where(marked, 0, each)) for each in (amounts, 1))
    stops, before = (np.concatenate([[0], each[rows], each[-1:]]) for each in (sums, counts))
    summed = np.where(abs(amounts[rows] - sums[-1]) < 0.51, counts[-1], 0)
    for wanted in (sums[rows] - amounts[rows], sums[rows] + amounts[rows]):
        at = np.searchsorted(stops, wanted - 0.51).clip(max=len(stops) - 1)
        spanned = np.where(abs(stops[at] - wanted) < 0.51, abs(before[at] - counts[rows]), 0)
        summed = np.maximum(summed, spanned)
    found = np.zeros(len(amounts), dtype=np.int64)
    found[rows] = np.where(amounts[rows] > 0, summed, 0)
    return found
