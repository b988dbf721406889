"""`--where`: which rows of a table, or features of a layer, are kept."""

import math
import operator
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from podplan.errors import InputError
from podplan.messages.wording import counted, listed, quoted
from podplan.model.arrays import Bools, Floats
from podplan.reading.choosing import has_several_files
from podplan.reading.options import InputOptions
from podplan.reading.tables import numbers
from podplan.reading.tables.roles import columns_called, words_of

TABLES = ("villages", "sites", "distances", "demand", "need", "roads", "closed", "hazard", "areas")
_FORM = re.compile(r"\s*(\w+)\.(.+?)\s*(<=|>=|!=|<>|==?|<|>)\s*(.*?)\s*", re.S)
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_SPELLINGS = {"==": "=", "<>": "!="}
_ANY_NUMBER = numbers.Quantity("small", -math.inf, math.inf, "%")
# With no leading zero, which would make it a code.
_PLAIN_NUMBER = re.compile(r"-?(?:0|[1-9]\d{0,14})(?:\.\d+)?")
_BLANKS = ("nan", "none", "null")


@dataclass(frozen=True)
class Condition:
    text: str
    table: str
    header: str
    sign: str
    value: str

    @classmethod
    def parse(cls, text: str) -> "Condition":
        found = _FORM.fullmatch(text)
        if not found or found[1].lower() not in TABLES:
            raise InputError(
                f"--where {quoted(text)} must be TABLE.HEADER, one of = != < <= > >=, and a value, "
                'as in --where "roads.depth<=0.5". Keep the quotes, or the shell takes < and > '
                f"for its own. The tables are {', '.join(TABLES)}"
            )
        header, value = _unquoted(found[2].strip()), _unquoted(found[4])
        condition = cls(text, found[1].lower(), header, _SPELLINGS.get(found[3], found[3]), value)
        if condition.sign in _ORDERS and math.isnan(condition.bound):
            raise InputError(f"--where {quoted(text)}: {quoted(value)} is not a number such as 0.5")
        return condition

    @property
    def key(self) -> str:
        """In the record of a source, to say that the condition was applied to it."""
        return f"where.{self.text}"

    @property
    def bound(self) -> float:
        try:
            return float(re.sub(r",(?!\d{3}$)|(?<=^0),", ".", self.value.removesuffix("%")))
        except ValueError:
            return math.nan


def conditions_on(kind: str, options: InputOptions) -> list[Condition]:
    return [each for each in map(Condition.parse, options.where) if each.table == kind]


@dataclass(frozen=True, eq=False)
class Records:
    """Rows, features or ways. `cells(k)` gives the texts under the k-th header."""

    label: str
    noun: str
    count: int
    headers: Sequence[str]
    cells: Callable[[int], list[str]]
    # What a message calls the record at a position.
    name: Callable[[int], str]


def kept(
    records: Records, kind: str, options: InputOptions, source: dict[str, str], notes: list[str]
) -> Bools:
    """All conditions must hold, but of several `=` on one column, any one."""
    keep = np.ones(records.count, dtype=bool)
    equal: dict[int, Bools] = {}
    applied = []
    for condition in conditions_on(kind, options):
        columns = columns_called(condition.header, records.headers)
        if len(columns) != 1:
            cause = f"--where {quoted(condition.text)} must name one of its columns"
            if columns or not has_several_files(kind, options):
                raise InputError(f"{records.label}: {cause}, {listed(records.headers, 30)}")
            notes.append(f"it has no column {quoted(condition.header)}, so --where keeps it whole")
            continue
        column, cells = columns[0], records.cells(columns[0])
        if condition.sign in _ORDERS:
            values = _figures(cells, records, condition, options, notes)
            keep &= _ORDERS[condition.sign](values, condition.bound)
        else:
            same = _equal(cells, condition.value)
            if not same.any():
                usual = [cell for cell, _ in Counter(cells).most_common()]
                notes.append(
                    f"{quoted(condition.header)} is never {quoted(condition.value)}, but "
                    f"{listed(usual, 10)}"
                )
            if condition.sign == "=":
                equal[column] = equal.get(column, False) | same
            else:
                keep &= ~same
        applied.append(condition.text)
        source[condition.key] = records.headers[column]
    for same in equal.values():
        keep &= same
    if applied:
        outcome = f"{keep.sum():,} of {counted(records.count, records.noun)}"
        notes.append(f"--where {listed(applied)} keeps {outcome}")
    if applied and not keep.any():
        raise InputError(f"{records.label}: {'; '.join(notes[-1 - len(applied) :])}")
    return keep


def _unquoted(text: str) -> str:
    return text[1:-1] if text[1:] and text[0] == text[-1] and text[0] in "'\"" else text


def _equal(cells: list[str], value: str) -> Bools:
    wanted = _comparable(value)
    same = {cell: _comparable(cell) == wanted for cell in {*cells}}
    return np.array([same[cell] for cell in cells], dtype=bool)


def _comparable(text: str) -> float | str:
    """1 is 1.0, and Hôpital is hopital. But 007 is not 7, and Phase 3+ is not Phase 3."""
    if _PLAIN_NUMBER.fullmatch(text):
        return float(text)
    if text.lower() in _BLANKS:
        return ""
    return re.sub(r"[^\W_]+", lambda word: "".join(words_of(word[0])), " ".join(text.split()))


def _figures(
    cells: list[str],
    records: Records,
    condition: Condition,
    options: InputOptions,
    notes: list[str],
) -> Floats:
    """An empty cell counts as 0: a road that a flood does not reach is given no depth."""
    try:
        values = numbers.parse(
            cells, _ANY_NUMBER, numbers.MARKS.get(options.decimal or ""), lambda: None
        )
    except numbers.BadNumber as bad:
        raise InputError(
            f"{records.label}, {records.name(bad.position)}: for --where "
            f"{quoted(condition.text)}, {bad.cause}"
        ) from None
    if blank := int(np.isnan(values).sum()):
        count = counted(blank, records.noun)
        notes.append(f"{quoted(condition.header)} is empty in {count}, which --where takes for 0")
    return np.where(np.isnan(values), 0, values)
