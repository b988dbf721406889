"""What every file format is turned into: rows of trimmed text."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

Rows = Iterator[list[str]]


class Exact(str):
    """A number that its file stored as one, so that its point is certainly a decimal point."""

    __slots__ = ()


@dataclass(frozen=True)
class Grid:
    """`rows` starts afresh at each call. Messages call the k-th of them `noun` `first` + k."""

    label: str
    format: str
    rows: Callable[[], Rows]
    noun: str = "row"
    first: int = 1
    # Whether the first row is certainly the header.
    headed: bool = False
    # Only text files have one.
    delimiter: str = ""
    notes: tuple[str, ...] = ()
    # The coordinate system that the file declares, if it is not WGS 84.
    crs: str | None = None
    # Whether its coordinates are already those of WGS 84, whatever `--crs` says.
    placed: bool = False
    # For a layer that is kept in several files.
    sha256: str | None = None


def cell_of(value: object) -> str:
    """The cell for a value of a workbook, a GeoJSON file or a DataFrame."""
    if isinstance(value, float):
        return "" if math.isnan(value) else Exact(repr(float(value)).removesuffix(".0"))
    if value is None or isinstance(value, Exact):
        return value or ""
    # Through UTF-8 and back, since JSON can hold half a character.
    return str(value).encode(errors="replace").decode().strip()
