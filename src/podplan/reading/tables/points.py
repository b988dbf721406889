"""Both coordinates in one cell: WKT, a survey's point, or a pair copied from a map."""

import re
from dataclasses import dataclass
from itertools import islice

import numpy as np

from podplan.errors import InputError
from podplan.messages.wording import quoted
from podplan.reading.questions import Answer
from podplan.reading.tables.angles import angle_of
from podplan.reading.tables.numbers import SPREADSHEET_ERROR
from podplan.reading.tables.plane import Plane
from podplan.reading.tables.roles import fold, is_phones
from podplan.reading.tables.table import Table

_N = r"[+-]?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?"
_COMMA_N = r"[+-]?\d+(?:,\d+)?"
# Forms that put x or the longitude first: WKT, GeoJSON, and a geometry as R prints it.
_EAST_FIRST = [
    re.compile(
        rf"(?:SRID=(?P<srid>\d+);\s*)?(?:MULTI)?POINT\s*Z?M?\s*\(\s*\(?\s*"
        rf"(?P<a>{_N})(?:\s+|\s*,\s*)(?P<b>{_N})(?:\s+{_N}){{0,2}}\s*\)?\s*\)",
        re.I,
    ),
    re.compile(rf"\{{.*coordinates\W+?(?P<a>{_N})\s*,\s*(?P<b>{_N})(?:\s*,\s*{_N})?\s*\][^\[]*\}}"),
    re.compile(rf"c\((?P<a>{_N}),\s*(?P<b>{_N})\)"),
]
# ODK and KoboToolbox write latitude, longitude, height and accuracy.
_SURVEY = re.compile(rf"(?P<a>{_N})(?P<gap> |, ?)(?P<b>{_N})(?:(?P=gap){_N}){{2}};?")
_LABELLED = re.compile(
    rf"\W*(?P<first>lat|lon|lng)[a-z]*[\s:=\"']*(?P<a>{_N})°?\W+"
    rf"(?:lat|lon|lng)[a-z]*[\s:=\"']*(?P<b>{_N})\W*",
    re.I,
)
# A link to a web map.
_LINK = re.compile(rf"https?://\S*?(?:[?&](?:q|query|ll)=|/@)(?P<a>{_N})(?:,|%2C)(?P<b>{_N})\S*")
_PAIRS = [
    re.compile(rf"(?P<a>{_N})(?:\s*[,;/|]\s*|\s+)(?P<b>{_N})(?P<more>(?:\s*[,;]\s*|\s+){_N})?"),
    re.compile(rf"(?P<a>{_COMMA_N})(?:\s*[;/|]\s*|,?\s+)(?P<b>{_COMMA_N})(?:\s+{_COMMA_N}){{0,2}}"),
]
_UTM = re.compile(
    r"(?:UTM\s*)?(?P<zone>\d\d? ?[A-Z])[\s,;]+(?P<a>\d{6,7}(?:\.\d+)?) ?m? ?E?[\s,;]+"
    r"(?P<b>\d{1,7}(?:\.\d+)?) ?m? ?N?"
)
_GAP = re.compile(r"\s*[;/|]\s*|,\s*|\s+|(?<=[NS])(?=\d)")
_SHAPE = re.compile(r"(?:SRID=\d+;)?(?:MULTI)?(?:POLYGON|LINESTRING)", re.I)
_BLANK = re.compile(r"|n/?a|nan|null|none|POINT EMPTY", re.I)
_SAMPLE = 20
_NO_POINT = "is not a point, such as 14.5, -16.25"


@dataclass(frozen=True)
class _Point:
    first: float
    second: float
    # Whether x or the longitude is first; None if only custom says that it is not.
    east_first: bool | None
    # A pair that custom writes either way, as [a, b] or a,b,0.
    doubtful: bool = False
    crs: str | None = None
    zone: str = ""


def point_column(table: Table) -> int | None:
    """The column that was named, else one that holds points and is headed so or can be no other."""
    if table.asked("point"):
        return table.suited("point")[0]
    if table.asked("lat") and table.suited("lat") == table.suited("lon"):
        return table.suited("lat")[0]
    headed = table.suited("point")
    for k in sorted(
        (*headed, *range(len(table.headers))), key=lambda k: is_phones(table.headers[k])
    ):
        cells = [*islice((c for c in table.cells[:, k] if not _is_blank(c)), _SAMPLE)]
        certain = [c for c in cells if _survey(c) or _EAST_FIRST[0].fullmatch(c)]
        likely = [c for c in cells if _point(c) or _SHAPE.match(c)] if k in headed else certain
        if 2 * len(likely) > len(cells):
            return k
    return None


def why_no_point(table: Table) -> InputError | None:
    """For a table without coordinates, in which a column is headed as if it had them."""
    for k in table.suited("point"):
        for row, cell in enumerate(table.cells[:_SAMPLE, k]):
            if len(re.findall(r"\d+", cell)) > 1 and not _point(cell):
                return table.error(row, k, f"{quoted(cell)} {_NO_POINT}")
    return None


def read_points(table: Table, column: int) -> Plane:
    cells = table.texts(column)
    points = [None if _is_blank(cell) else _point(cell) for cell in cells]
    for row, (cell, point) in enumerate(zip(cells, points, strict=True)):
        if point is None and not _is_blank(cell):
            cause = _NO_POINT
            if _SHAPE.match(cell):
                cause = "is not a point. Export the centroids, or the layer as a GeoPackage"
            raise table.error(row, column, f"{quoted(cell)} {cause}")
    known = [point for point in points if point]
    usual = _east_is_first(table, column, [point for point in known if point.east_first is None])
    values = np.full((len(table), 2), np.nan)
    for row, point in enumerate(points):
        if point:
            east_first = usual if point.east_first is None else point.east_first
            values[row] = (point.first, point.second)[:: 1 if east_first else -1]
    systems = {point.crs for point in known} - {None}
    if len(systems) > 1:
        raise table.header_error(f"{quoted(table.headers[column])} mixes coordinate systems")
    zones = [point.zone if point else "" for point in points]
    return Plane([column, column], values, next(iter(systems), None), zones)


def _east_is_first(table: Table, column: int, points: list[_Point]) -> bool:
    """For bare pairs: by the user's word, the header, the values, and last by custom."""
    choice, header = table.asked("point"), table.headers[column]
    for text in (choice.word if choice else "", fold(table.caption(column))):
        if re.search("(?:lon|lng).*lat|xy", text):
            return True
        if re.search("lat.*(?:lon|lng)|yx", text):
            return False
    if not points or any(abs(point.first) > 90 for point in points):
        return True
    if not any(abs(point.second) > 90 for point in points):
        other = f"--column lonlat={quoted(header)}"
        if any(point.doubtful for point in points):
            raise table.header_error(
                f"{quoted(header)} may have either coordinate first. "
                f"Give --column latlon={quoted(header)} or {other}",
                Answer("column", (f"latlon={header}", f"lonlat={header}")),
            )
        table.note(f"{quoted(header)} was read as latitude, then longitude. If not, give {other}")
    return False


def _is_blank(cell: str) -> bool:
    return bool(_BLANK.fullmatch(cell) or SPREADSHEET_ERROR.fullmatch(cell))


def _point(cell: str) -> _Point | None:
    if len(cell) > 200:
        return None
    for form in _EAST_FIRST:
        if found := form.fullmatch(cell):
            srid = found.groupdict().get("srid")
            return _Point(*_figures(found), True, crs=srid and f"EPSG:{srid}")
    if found := _survey(cell) or _LINK.fullmatch(cell):
        return _Point(*_figures(found), False)
    if found := _LABELLED.fullmatch(cell):
        return _Point(*_figures(found), found["first"].lower() != "lat")
    if found := _UTM.fullmatch(cell):
        return _Point(*_figures(found), True, zone=found["zone"])
    text = re.sub(r"^[(\[]\s*(.*?)\s*[)\]]$", r"\1", cell.removeprefix("geo:")).replace("−", "-")
    plain = re.sub(r"[°º](?=\s*(?:[,;]|$)|\s+-?\d+[.,]\d+[°º])", "", text)
    for form in _PAIRS:
        # 14,5 is one number with a decimal comma.
        if (found := form.fullmatch(plain)) and not re.fullmatch(_COMMA_N, plain):
            triple = (found.groupdict().get("more") or "").startswith(",")
            return _Point(*_figures(found), None, doubtful=triple or cell.startswith("["))
    return _two_angles(text)


def _survey(cell: str) -> re.Match[str] | None:
    """Four whole numbers may be two angles, two numbers with decimal commas, or no point."""
    found = _SURVEY.fullmatch(cell)
    return found if found and "." in found["a"] + found["b"] else None


def _figures(found: re.Match[str]) -> tuple[float, float]:
    return float(found["a"].replace(",", ".")), float(found["b"].replace(",", "."))


def _two_angles(text: str) -> _Point | None:
    """Their sides say which is which. With no sides, degree signs or a comma must part them."""
    for gap in _GAP.finditer(text):
        halves = text[: gap.start()], text[gap.end() :]
        a, b = map(angle_of, halves)
        if a and b and {a.axis, b.axis} == {0, 1}:
            return _Point(a.degrees, b.degrees, a.axis == 0)
        parted = gap[0].strip() or all(re.search("[°º]", half) for half in halves)
        if a and b and a.axis is b.axis is None and parted:
            return _Point(a.degrees, b.degrees, None)
    return None
