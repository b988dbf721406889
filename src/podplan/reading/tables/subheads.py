"""Rows under the header that describe the columns: HXL hashtags, and units."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from podplan.reading.tables import units, vocabulary
from podplan.reading.tables.roles import fold, ranked, words_of
from podplan.reading.tables.table import Table

_MOST = 3
_TAG = re.compile(r"#[a-z][a-z0-9_]*(\s*\+\s*\w+)*", re.I)
_BRACKETED = re.compile(r"\(.*\)|\[.*\]")
_DASHES = re.compile(r":?[-=_]{2,}:?")
_YEAR = re.compile(r"\(?(?:19|20)\d\d(?: [^\W\d]+)?\)?")
_NUMBER = re.compile(r"(?:[NSEWOL]|POINT ?\(|\W+)? ?[+-]?\d")
# Digits that are no figure.
_CODES = re.compile(
    r"wgs\W?(19)?84|epsg\W?\d+|utm\D{0,7}\d\d?|['’x]1?000|\(000s?\)|\b[mk]m?2\b|"
    r"(?<=[^\W\d] )(19|20)\d\d\b|\((19|20)\d\d\)",
    re.I,
)
_SYMBOLS = re.compile("[°º$€£%]|^#$")
_UNIT = re.compile(
    f"{vocabulary.PERSONS}|{vocabulary.HOUSEHOLDS}|{vocabulary.THOUSANDS}|pers|pax|ppl|"
    "dd|dms|deg|degrees?|degres?|grados|graus|decimal|wgs|epsg|utm|usd|eur|xof|xaf|f?cfa|"
    "count|number|numeric|integer|int|float|double|nombre|numero|nb|units?|unites?"
)


def is_tags(row: Sequence[str]) -> bool:
    """The line of hashtags that humanitarian data has under its header, or above it."""
    filled = [cell for cell in row if cell]
    lone_id = len(filled) == 1 and not filled[0].islower()
    return bool(filled) and all(map(_TAG.fullmatch, filled)) and not lone_id


def without_subheads(table: Table) -> Table:
    """What they say of each column is kept, since it may be the only mention of a unit."""
    for _ in range(_MOST):
        if not len(table):
            break
        row = table.cells[0].tolist()
        said = {k: str(cell) for k, cell in enumerate(row) if cell}
        if is_tags(row):
            table = replace(table, tags=said)
        elif _is_rule(table, row):
            table.note(f"{table.row_name(0)} was read as part of the header")
        elif _is_units(table, row):
            table.note(f"{table.row_name(0)} was read as the columns' units")
            above = table.subheads
            said = {k: f"{above.get(k, '')} {text}".strip() for k, text in said.items()}
            table = replace(table, subheads=above | said)
        else:
            break
        table = table.subset(np.arange(len(table)) > 0)
    return table


def _is_rule(table: Table, row: list[str]) -> bool:
    """A line of dashes, a bare year, or the columns' numbers, as a printed census has them."""
    if len(table) < 2 or len(row) < 2:
        return False
    if all(_DASHES.fullmatch(cell) for cell in row):
        return True
    if table.kind not in ("villages", "sites"):
        return False
    if [cell.strip("()[]-") for cell in row] == [str(k + 1) for k in range(len(row))]:
        # Plain numbers could be a place, unless the places have names where this row has none.
        named = [*table.suited("name")][:1]
        return not row[0].isdigit() or any(not table.cells[1, k].isdigit() for k in named)
    filled = [cell for cell in row if cell]
    return not row[0] and all(map(_YEAR.fullmatch, filled)) and not _is_units(table, row)


def _is_units(table: Table, row: list[str]) -> bool:
    """It has no figure, and a unit or another header stands above some column of numbers."""
    if len(table) < 2 or any(re.search(r"\d", _CODES.sub("", cell)) for cell in row):
        return False
    below = table.cells[1 : _MOST + 2]
    over = [cell for k, cell in enumerate(row) if cell and any(map(_NUMBER.match, below[:, k]))]
    if over and all(_BRACKETED.fullmatch(cell) for cell in row if cell):
        return True
    # A lone letter may be a tick, or a village's id.
    titled = ranked(table.kind, [cell for cell in over if len(cell) > 1]).keys()
    counts = not row[0] and any(fold(cell) in ("n", "no") for cell in over)
    return counts or bool(titled & {*vocabulary.NUMERIC}) or any(map(_is_unit, over))


def _is_unit(cell: str) -> bool:
    words = words_of(cell)
    measured = any(units.unit_called(word) for word in words if word != "s") and len(words) < 4
    return bool(_SYMBOLS.search(cell)) or measured or any(map(_UNIT.fullmatch, words))
