"""Numbers as people write them.

A column is handled as one text with a line per cell, which keeps a million cells quick.
"""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from podplan.messages.wording import quoted
from podplan.model.arrays import Floats
from podplan.reading import limits
from podplan.reading.tables.grid import Exact

MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class Quantity:
    """`kind` says what 1.234 is likely to be: see `_decimal_mark`."""

    kind: Literal["small", "measure", "money", "count"]
    least: float
    most: float
    # What may stand before or after the number, as a pattern.
    symbol: str = ""


PEOPLE = Quantity("count", 0, limits.PEOPLE)
CAPACITY = Quantity("count", 0, math.inf)
MONEY = Quantity(
    "money",
    0,
    limits.MONEY,
    r"(?:US|R|MX)?\$|[€£¥₹₦]|USD|EUR|GBP|CHF|XOF|XAF|F ?CFA|CFA|"
    r"BRL|MXN|COP|PEN|GTQ|HNL|HTG|MZN|MTn?|AOA|Kz|S/\.?",
)
DEGREES = Quantity("small", -math.inf, math.inf, "[°º˚]")
PLANE_KM = Quantity("measure", -1e9, 1e9, "km")
# Metres, like people, seldom come in thousandths.
PLANE_METRES = Quantity("count", -1e9, 1e9, "m")
PROBABILITY = Quantity("small", 0, 1e12, "%")


class BadNumber(Exception):
    def __init__(self, position: int, cause: str) -> None:
        self.position, self.cause = position, cause


def _form(decimal: str, group: str) -> str:
    # The third way to group digits is the Indian one.
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    return rf"[+-]?(?:(?:{whole})(?:{decimal}\d*)?|{decimal}\d+)(?:[eE][+-]?\d+)?"


_FORMS = {".": _form(r"\.", ","), ",": _form(",", r"\.")}
_MISFIT = {mark: re.compile(rf"^(?!(?:{form}|inf)$).+", re.M) for mark, form in _FORMS.items()}
_NO_NUMBER = re.compile(rf"^(?!(?:{_FORMS['.']}|{_FORMS[',']}|inf)$).+", re.M)
_EITHER_WAY = re.compile(r"^[+-]?[1-9]\d{0,2}([.,])\d{3}$", re.M)
_UNUSUAL = re.compile(r"[^0-9.,\n-]")
_SPACED = re.compile(r"(?<=\d)[ \u00a0\u2009\u202f'’](?=\d{3}(?!\d))")
# Exports put it before a sign, so that a spreadsheet sees no formula.
_GUARD = re.compile(r"^'(?=[+-]?\d)", re.M)
_MISSING = re.compile(r"^(?:#?n/?a|#n/?[dv]|nan|null|none)$", re.M | re.I)
_INFINITE = re.compile(
    r"^(?:\+?inf(?:inity)?|∞|unlimited|illimit[ée]e?|ilimitad[oa]|s(?:in|em) l[ií]mite)$",
    re.M | re.I,
)
# As Excel and LibreOffice write them, in any language. A column that is too narrow shows ####.
SPREADSHEET_ERROR = re.compile(r"#(?:N/?[ADV]|[¡¿]?[^\W\d_]+(?:/0)?\s?[!?]|#{2,})|Err:\d{3}")


def parse(
    cells: Sequence[str], quantity: Quantity, stated: str | None, usual: Callable[[], str | None]
) -> Floats:
    """NaN for a blank. `stated` is the user's decimal mark; `usual` finds the file's own."""
    text = _tidied(cells, quantity.symbol)
    mark = _decimal_mark(text, cells, quantity, stated, usual)
    plain = text.replace(",", "") if mark == "." else text.replace(".", "").replace(",", ".")
    lines = zip(cells, plain.split("\n"), strict=False)
    values = np.array([float(c if type(c) is Exact else line or "nan") for c, line in lines])
    for k in np.flatnonzero((values < quantity.least) | (values > quantity.most))[:1].tolist():
        if values[k] < 0 == quantity.least:
            raise BadNumber(k, f"{quoted(cells[k])} is negative")
        raise BadNumber(k, f"{quoted(cells[k])} is too large; the limit is {quantity.most:,.0f}")
    return values


def why_no_number(cell: str) -> str:
    if not cell:
        return "the cell is empty"
    if SPREADSHEET_ERROR.fullmatch(cell):
        return f"{quoted(cell)} is a spreadsheet's error, not a number. Mend its formula"
    formula = ": open the workbook and save it, so that formulas have values"
    return f"{quoted(cell)} is not a number" + formula * cell.startswith("=")


def evident_mark(cells: Sequence[str]) -> str | None:
    """The decimal mark, if these cells can be read with only one."""
    text = _tidied(cells, "")
    fitting = [mark for mark, misfit in _MISFIT.items() if not misfit.search(text)]
    return fitting[0] if len(fitting) == 1 else None


def _tidied(cells: Sequence[str], symbol: str) -> str:
    text = "\n".join(["" if type(c) is Exact else c.replace("\n", "¶") for c in cells])
    if not _UNUSUAL.search(text):
        return text
    if symbol:
        text = re.sub(
            rf"^(?:{symbol})[^\S\n]*(?=.)|(?<=\d)[^\S\n]*(?:{symbol})$", "", text, flags=re.M
        )
    text = _SPACED.sub("", _GUARD.sub("", text.replace("−", "-")))
    return _INFINITE.sub("inf", _MISSING.sub("", text))


def _decimal_mark(
    text: str,
    cells: Sequence[str],
    quantity: Quantity,
    stated: str | None,
    usual: Callable[[], str | None],
) -> str:
    """By the column itself, else by the user's word, else by the rest of the file.

    Angles and probabilities are too small to have thousands. People seldom come in thousandths,
    so in a count 1.234 is never taken for a fraction on the word of other columns.
    """

    def fault(match: re.Match[str], cause: str) -> BadNumber:
        position = text.count("\n", 0, match.start())
        return BadNumber(position, f"{quoted(cells[position])} {cause}")

    not_point, not_comma = _MISFIT["."].search(text), _MISFIT[","].search(text)
    if not_point and not_comma:
        if junk := _NO_NUMBER.search(text):
            position = text.count("\n", 0, junk.start())
            raise BadNumber(position, why_no_number(cells[position]))
        first, second = sorted((not_point, not_comma), key=re.Match.start)
        raise fault(second, f"and {quoted(first[0])} before it have different decimal marks")
    evident = "," if not_point else "." if not_comma else None
    unclear = _EITHER_WAY.search(text)
    if not unclear or (evident and quantity.kind != "count"):
        return evident or "."
    mark = unclear[1]
    if quantity.kind == "small":
        return mark
    if evident:
        # One slip of the finger must not turn a column of thousands into fractions.
        doubtful = len(_EITHER_WAY.findall(text))
        if stated == evident or mark != evident or not text.count(mark) - 1 == doubtful > 1:
            return evident
        odd = not_point or not_comma
        assert odd
        raise fault(
            odd, f"makes numbers such as {unclear[0]} fractions. Correct it, or {_ask(mark)}"
        )
    if stated:
        return stated
    round_sums = quantity.kind == "money" and re.search(r"[.,]\d\d0$", text, re.M)
    known = usual()
    if known and (known != mark or not (quantity.kind == "count" or round_sums)):
        return known
    other = "," if mark == "." else "."
    raise fault(
        unclear,
        f"can be read two ways. If it is {unclear[0].replace(mark, '')}, {_ask(other)}; "
        f"if it is a fraction, {_ask(mark)}",
    )


def _ask(mark: str) -> str:
    return f"give --decimal {'point' if mark == '.' else 'comma'}"
