"""Numbers in options, as people type them: 100,000 or 100 000, and 7,5 or 7.5.

Whatever Python reads as a number keeps that meaning, so 1.500 is never fifteen hundred.
"""

import re
from typing import Any

import typer

from podplan.messages.wording import quoted, say

# What may stand between thousands: a comma, a point, a space of any width, an apostrophe.
_GROUPED = re.compile(
    r"(?P<whole>[+-]?[1-9]\d{0,2}(?P<mark>[,. \u00a0\u2009\u202f'’])(?:\d{2,3}(?P=mark))*\d{3})"
    r"(?:(?!(?P=mark))[.,](?P<fraction>\d+))?"
)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")


def amount(given: Any) -> float:
    """Money or seconds. These come in thousands, so 1,500 is fifteen hundred."""
    text = str(given).strip()
    if isinstance(given, str) and (unclear := _EITHER_WAY.fullmatch(text)) and unclear[1] == ".":
        say(f"{text} is read as {float(text):g}. For thousands, write {text.replace('.', '')}.")
    return _read(text)


def amounts(given: Any) -> tuple[float, ...]:
    """Rising sums or counts between commas: 10,20, and also 50,000,100,000 or 10,100."""
    text = str(given).strip()
    if re.search(r"[;/]|, ", text):
        return tuple(map(amount, re.split(r"[;/]|, ", text)))
    parts: list[str] = []
    for piece in text.split(","):
        # No number begins with a zero, so such a piece is the thousands of the one before.
        if parts and re.fullmatch(r"0\d\d(\.\d+)?", piece):
            parts[-1] += piece
        else:
            parts.append(piece)
    return tuple(map(amount, parts))


def measure(given: Any) -> float:
    """A distance, a factor or a share, where 1,500 could be either."""
    text = str(given).strip()
    if (unclear := _EITHER_WAY.fullmatch(text)) and unclear[1] == ",":
        raise _two_ways(text)
    return _read(text)


def people(given: Any) -> float:
    """1,500 is fifteen hundred. Whoever types 1.500 may well mean that too."""
    text = str(given).strip()
    if (unclear := _EITHER_WAY.fullmatch(text)) and unclear[1] == ".":
        raise _two_ways(text)
    return _read(text)


def count(given: Any) -> int:
    """A whole number."""
    try:
        return int(str(given))  # A seed may have more digits than a float holds.
    except ValueError:
        number = people(given)
    if not number.is_integer():
        raise typer.BadParameter(f"{quoted(given)} is not a whole number")
    return int(number)


def share(given: Any) -> float:
    """90%, 90 and 0.9 are the same. No share is in the thousands."""
    text = str(given).strip()
    try:
        number = float(text.removesuffix("%").replace(",", "."))
    except ValueError:
        raise typer.BadParameter(f"{quoted(text)} is not a share such as 90% or 0.9") from None
    return number / 100 if "%" in text or number > 1 else number


def _two_ways(text: str) -> typer.BadParameter:
    ways = f"{re.sub('[.,]', '', text)} or {float(text.replace(',', '.')):g}"
    return typer.BadParameter(f"{quoted(text)} can be read two ways: write {ways}")


def _read(text: str) -> float:
    readings = [text, text.replace(",", ".")]
    if grouped := _GROUPED.fullmatch(text):
        readings[1] = f"{grouped['whole'].replace(grouped['mark'], '')}.{grouped['fraction'] or 0}"
    for reading in readings:
        try:
            return float(reading)
        except ValueError:
            continue
    raise typer.BadParameter(f"{quoted(text)} is not a number")
