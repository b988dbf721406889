"""A table once its header is known: its columns by role, and errors that say where."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from podplan.errors import InputError
from podplan.model.arrays import Bools, Floats, Ints
from podplan.reading.options import InputOptions
from podplan.reading.tables.grid import Grid
from podplan.reading.tables.numbers import MARKS, BadNumber, Quantity, evident_mark, parse
from podplan.reading.tables.roles import Choice, candidates
from podplan.wording import counted, listed, quoted

_NUMERIC = ("population", "lat", "lon", "x", "y", "cost", "capacity", "km", "demand", "probability")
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

    def __len__(self) -> int:
        return len(self.cells)

    def subset(self, keep: Bools) -> "Table":
        return replace(self, cells=self.cells[keep], row_numbers=self.row_numbers[keep])

    @property
    def choices(self) -> list[Choice]:
        return [c for c in map(Choice.parse, self.options.column) if c.role_in(self.kind)]

    def suited(self, role: str) -> list[int]:
        return candidates(self.kind, self.headers, self.choices).get(role, [])

    def find(self, role: str) -> int | None:
        columns = self.suited(role)
        if not columns:
            return None
        headers = [self.headers[k] for k in columns]
        if len(columns) > 1 and role != "name":
            remedy = f"Choose with --column {self.kind}.{role}=HEADER"
            remedy = remedy if len(set(headers)) > 1 else "Rename one"
            raise self.header_error(f"{listed(headers)} could each be the {role}. {remedy}")
        self.source[f"column.{role}"] = headers[0]
        return columns[0]

    def need(self, role: str) -> int:
        column = self.find(role)
        if column is None:
            raise self.lacks(f"{role} column", f"Name it with --column {role}=HEADER")
        return column

    def lacks(self, what: str, remedy: str) -> InputError:
        words = re.findall(r"\w+", what)
        unmet = [c for c in self.choices if not c.find(self.headers) and c.word in words]
        remedy = f"--column {unmet[0].text} names none of them" if unmet else remedy
        return self.header_error(f"no {what} among {listed(self.headers, 20)}. {remedy}")

    def texts(self, column: int) -> list[str]:
        cells: list[str] = self.cells[:, column].tolist()
        plain = {cell: plain_text(cell) for cell in set(cells)}
        return [plain[cell] for cell in cells]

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
                cause = f"{quoted(cells[at])} is not a number" if cells[at] else "the cell is empty"
                raise BadNumber(at, cause)
        except BadNumber as bad:
            row, k = divmod(bad.position, len(columns))
            raise self.error(row, columns[k], bad.cause) from None
        return values.reshape(len(self), len(columns))

    def whole(self, values: Floats, what: str) -> Ints:
        rounded = np.rint(values)
        if changed := int((rounded != values).sum()):
            self.note(f"{counted(changed, 'fractional ' + what)} rounded to whole people")
        return rounded.astype(np.int64)

    def note(self, text: str) -> None:
        self.notes.append(f"{self.grid.label}: {text}.")

    def note_unused(self, optional: Sequence[str]) -> None:
        """A cost or a probability under a header that is not known must not be lost unseen."""
        found = candidates(self.kind, self.headers, self.choices)
        used = {k for columns in found.values() for k in columns}
        unused = [header for k, header in enumerate(self.headers) if header and k not in used]
        if unused and (absent := [role for role in optional if role not in found]):
            self.note(
                f"no column was taken for {' or '.join(absent)}, and nothing from "
                f"{listed(unused)}. --column {absent[0]}=HEADER would name one"
            )

    def row_name(self, row: int) -> str:
        return f"{self.grid.noun} {self.row_numbers[row]}"

    def error(self, row: int, column: int, cause: str) -> InputError:
        header = quoted(self.headers[column]) if self.headers[column] else column + 1
        return InputError(f"{self.grid.label}, {self.row_name(row)}, column {header}: {cause}")

    def header_error(self, cause: str) -> InputError:
        row = f", row {self.header_number}" if self.header_number > 0 else ""
        return InputError(f"{self.grid.label}{row}: {cause}")

    def _usual_mark(self, quantity: Quantity) -> str | None:
        columns = [k for role in _NUMERIC for k in self.suited(role)]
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
