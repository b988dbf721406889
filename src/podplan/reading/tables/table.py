"""A table once its header is known: its columns by role, and errors that say where."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from podplan.errors import InputError
from podplan.messages.wording import counted, listed, quoted
from podplan.model.arrays import Bools, Floats, Ints
from podplan.reading.options import InputOptions
from podplan.reading.questions import Answer, refusal
from podplan.reading.tables.grid import Grid
from podplan.reading.tables.numbers import (
    MARKS,
    SPREADSHEET_ERROR,
    BadNumber,
    Quantity,
    evident_mark,
    parse,
    why_no_number,
)
from podplan.reading.tables.roles import Choice, candidates
from podplan.reading.tables.vocabulary import NUMERIC

# In a hint, `--column km=` would also state the unit.
_SPOKEN = {"km": "distance"}
_DECIMAL = Answer("decimal", tuple(MARKS))
# Rounding may change a total by this many people, or this share of it.
_ROUNDING_PEOPLE, _ROUNDING_SHARE = 5, 0.01
_FIGURE = re.compile(r"[+-]?[\d.,]+")
# How spreadsheets are told that a cell is text: ="007", and '=name as `csv_bytes` writes it.
_WRAPPED = re.compile(r'="(.*)"')
_GUARDED = re.compile(r"'(?=[=+@-])")


@dataclass(frozen=True, eq=False)
class Table:
    """`cells[r, k]` is text, and `row_numbers[r]` is what the user would call that row."""

    kind: str
    grid: Grid
    headers: list[str]
    cells: NDArray[Any]
    row_numbers: Ints
    header_number: int
    options: InputOptions
    # Both are shared with every `subset`: what was changed on reading, and how it was read.
    notes: list[str] = field(default_factory=list)
    source: dict[str, str] = field(default_factory=dict)
    # By column: its HXL hashtag, and what a row of units or an upper header says of it.
    tags: dict[int, str] = field(default_factory=dict)
    subheads: dict[int, str] = field(default_factory=dict)
    # The rows above the header, and the footnotes.
    title: str = ""
    # The rows that `--where` did not keep.
    dropped: "Table | None" = None

    def __len__(self) -> int:
        return len(self.cells)

    def subset(self, keep: Bools) -> "Table":
        return replace(self, cells=self.cells[keep], row_numbers=self.row_numbers[keep])

    @property
    def choices(self) -> list[Choice]:
        return [c for c in map(Choice.parse, self.options.column) if c.role_in(self.kind)]

    def suited(self, role: str) -> list[int]:
        return self._roles.get(role, [])

    @cached_property
    def _roles(self) -> dict[str, list[int]]:
        """A hashtag speaks for a column whose header is not known."""
        found = candidates(self.kind, self.headers, self.choices)
        if not self.tags:
            return found
        taken = {k for columns in found.values() for k in columns}
        tags = ["" if k in taken else self.tags.get(k, "") for k in range(len(self.headers))]
        return candidates(self.kind, tags, []) | found

    def asked(self, role: str) -> Choice | None:
        """The `--column` that gave this role its column."""
        own = [c for c in self.choices if c.role_in(self.kind) == role and c.find(self.headers)]
        return max(reversed(own), key=lambda choice: bool(choice.table), default=None)

    def caption(self, column: int) -> str:
        """The header, with all else that is written above the column's data."""
        more = (self.subheads.get(column), self.tags.get(column))
        return " ".join([self.headers[column], *(f"({t.strip('()')})" for t in more if t)]).strip()

    def find(self, role: str) -> int | None:
        columns = self.suited(role)
        if not columns:
            return None
        headers = [self.headers[k] for k in columns]
        if len(columns) > 1 and role != "name":
            role = _SPOKEN.get(role, role)
            remedy = f"Choose with --column {self.kind}.{role}=HEADER"
            answer = self.answer(role, headers) if len(set(headers)) > 1 else None
            cause = f"{listed(headers)} could each be the {role}"
            raise self.header_error(f"{cause}. {remedy if answer else 'Rename one'}", answer)
        self.source[f"column.{role}"] = headers[0]
        return columns[0]

    def need(self, role: str) -> int:
        column = self.find(role)
        if column is None:
            role = _SPOKEN.get(role, role)
            raise self.lacks(
                f"{role} column", f"Name it with --column {role}=HEADER", self.answer(role)
            )
        return column

    def answer(self, role: str, headers: Sequence[str] = ()) -> Answer:
        """The `--column` that would give this role one of `headers`, or of all."""
        choices = dict.fromkeys(filter(None, headers or self.headers))
        return Answer("column", tuple(choices), f"{self.kind}.{role}=")

    def lacks(self, what: str, remedy: str, answer: Answer | None = None) -> InputError:
        words = re.findall(r"\w+", what)
        unmet = [c for c in self.choices if not c.find(self.headers) and c.word in words]
        remedy = f"--column {unmet[0].text} names none of them" if unmet else remedy
        if 2 * sum(bool(_FIGURE.fullmatch(h)) for h in self.headers) >= len(self.headers):
            remedy = "These look like data: add a row of headers above them"
        return self.header_error(f"no {what} among {listed(self.headers, 20)}. {remedy}", answer)

    def texts(self, column: int) -> list[str]:
        cells: list[str] = self.cells[:, column].tolist()
        plain = {cell: plain_text(cell) for cell in set(cells)}
        return [plain[cell] for cell in cells]

    def with_columns(self, columns: Sequence[int], cells: Sequence[str]) -> "Table":
        """The same table with other texts, row by row, in these columns."""
        changed = self.cells.copy()
        changed[:, columns] = np.array(cells, dtype=object).reshape(len(self), len(columns))
        return replace(self, cells=changed)

    def numbers(self, column: int, quantity: Quantity, *, blanks: bool = False) -> Floats:
        return self.block([column], quantity, blanks=blanks)[:, 0]

    def block(self, columns: Sequence[int], quantity: Quantity, *, blanks: bool = False) -> Floats:
        """Columns of one quantity, and so with one decimal mark. A permitted blank is NaN."""
        cells = self.cells[:, columns].ravel().tolist()
        stated = MARKS.get(self.options.decimal or "")
        try:
            values = parse(cells, quantity, stated, lambda: self._usual_mark(quantity))
            if not blanks and np.isnan(values).any():
                at = int(np.isnan(values).argmax())
                raise BadNumber(at, why_no_number(cells[at]))
        except BadNumber as bad:
            row, k = divmod(bad.position, len(columns))
            raise self.error(
                row, columns[k], bad.cause, _DECIMAL if "--decimal" in bad.cause else None
            ) from None
        return values.reshape(len(self), len(columns))

    def note_errors(self, columns: Sequence[int], outcome: str) -> None:
        """A look-up that failed must not pass for a cell that was left empty on purpose."""
        cells = self.cells[:, columns].ravel().tolist()
        errors = {*filter(SPREADSHEET_ERROR.fullmatch, {c for c in cells if c[:1] in "#E" and c})}
        if errors:
            at = [k for k, cell in enumerate(cells) if cell in errors]
            row, k = divmod(at[0], len(columns))
            self.note(
                f"a spreadsheet's error stands in {counted(len(at), 'cell')}, first "
                f"{cells[at[0]]} in {self.row_name(row)}, column "
                f"{quoted(self.headers[columns[k]])}. {outcome}"
            )

    def whole(self, values: Floats, what: str) -> Ints:
        """Where rounding would change the total, as of pixels, each fraction is carried on."""
        rounded, total = np.rint(values), float(values.sum())
        if not (changed := int((rounded != values).sum())):
            return rounded.astype(np.int64)
        how = f"{counted(changed, 'fractional ' + what)} rounded to whole people"
        if abs(rounded.sum() - total) > max(_ROUNDING_PEOPLE, _ROUNDING_SHARE * total):
            carried = np.diff(np.rint(np.cumsum(values % 1, axis=-1)), prepend=0)
            rounded, how = np.floor(values) + carried, f"{how}, keeping their total of {total:,.0f}"
        self.note(how)
        return rounded.astype(np.int64)

    def note(self, text: str) -> None:
        self.notes.append(f"{self.grid.label}: {text}.")

    def note_unused(self, optional: Sequence[str]) -> None:
        """A cost or a probability under a header that is not known must not be lost unseen."""
        found = [role for role in optional if self.suited(role) or f"column.{role}" in self.source]
        read = {header for key, header in self.source.items() if key.startswith("column.")}
        used = {k for role in (*NUMERIC, "id", "name", *found) for k in self.suited(role)}
        used |= {k for k, header in enumerate(self.headers) if header in read}
        unused = [header for k, header in enumerate(self.headers) if header and k not in used]
        if unused and (absent := [role for role in optional if role not in found]):
            self.note(
                f"no column was taken for {' or '.join(absent)}, and nothing from "
                f"{listed(unused)}. --column {absent[0]}=HEADER would name one"
            )

    def row_name(self, row: int) -> str:
        return f"{self.grid.noun} {self.row_numbers[row]}"

    def error(self, row: int, column: int, cause: str, answer: Answer | None = None) -> InputError:
        header = quoted(self.headers[column]) if self.headers[column] else column + 1
        return refusal(f"{self.grid.label}, {self.row_name(row)}, column {header}: {cause}", answer)

    def header_error(self, cause: str, answer: Answer | None = None) -> InputError:
        row = f", row {self.header_number}" if self.header_number > 0 else ""
        return refusal(f"{self.grid.label}{row}: {cause}", answer)

    def _usual_mark(self, quantity: Quantity) -> str | None:
        columns = [k for role in NUMERIC for k in self.suited(role)]
        marks = {evident_mark(self.cells[:, k].tolist()) for k in columns} - {None}
        if marks:
            return marks.pop() if len(marks) == 1 else None
        # With nothing else to go by, a point in a measure is what it is in any plain CSV file.
        commas = any("," in cell for cell in self.cells[:, columns or slice(1, None)].flat)
        plain = self.grid.delimiter != ";" and not commas
        return "." if plain and quantity.kind != "count" else None


def plain_text(cell: str) -> str:
    wrapped = _WRAPPED.fullmatch(cell)
    return wrapped[1] if wrapped else str(cell)


def plain_name(text: str) -> str:
    return text[1:] if _GUARDED.match(text) else text
