"""Numbers and lists as they stand in messages."""

import math
import sys
from collections.abc import Sequence

_LISTED = 5
_LONGEST = 60


def say(text: str) -> None:
    print(text, file=sys.stderr)


def figure(number: float) -> str:
    return f"{number:,.2f}".rstrip("0").removesuffix(".")


def percent(share: float) -> str:
    """Rounded down, so that 100% means everyone."""
    return f"{math.floor(1000 * share + 1e-12) / 10:g}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def quoted(text: str) -> str:
    """Short, on one line, and with no character that a terminal would obey."""
    return repr(str(text) if len(text) <= _LONGEST else text[:_LONGEST] + "…")


def listed(texts: Sequence[str], most: int = _LISTED) -> str:
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(map(quoted, texts[:most])) + rest


def looks_like_formula(text: str) -> bool:
    """To a spreadsheet."""
    return text.startswith(("=", "+", "-", "@", "\t", "\r"))
