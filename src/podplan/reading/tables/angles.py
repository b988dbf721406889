"""Degrees as people write them: 14°37'04"N, S 9 10 53.4, 17.02 W, 143704N."""

import re
from dataclasses import dataclass

from podplan.reading.tables.roles import fold
from podplan.reading.tables.table import Table
from podplan.reading.tables.vocabulary import MINUTES, SECONDS

# The axis (0 for longitude) and the sign of each side. L is leste, and O is ouest or oeste.
SIDES = {
    word: (axis, sign)
    for words, axis, sign in [
        ("n north nord norte", 1, 1),
        ("s south sud sur sul", 1, -1),
        ("e l east est este leste", 0, 1),
        ("w o west ouest oeste", 0, -1),
    ]
    for word in words.split()
}
_SIDE = "|".join(sorted(SIDES, key=len, reverse=True))
_PART = r"[0-5]?\d(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?:(?P<before>{_SIDE})\.?\s*)?(?P<sign>[-−+]?)\s*(?P<d>\d{{1,3}}(?:[.,]\d+)?)"
    rf"(?:(?:\s*(?:[°º˚*:]|deg|d)\s*|\s+|-|(?<=\d)o\s*(?=\d+\s*['′’´]))(?P<m>{_PART}|60(?:[.,]0+)?)"
    rf"(?:(?:\s*(?P<mark>['′’‘´`:m])\s*|\s+|-)(?P<s>{_PART}|60(?:[.,]0+)?)"
    r"\s*(?:[\"″”“]|['′’´]{2}|(?<=\d)(?-i:s)(?=\s*\w))?|\s*['′’‘´`m])?|\s*(?:[°º˚]|deg))?"
    rf"\s*(?P<after>{_SIDE})?\.?",
    re.I,
)
# With no marks at all: DDMMSS, and the DDMM.mmm of a GPS receiver's log.
_PACKED = re.compile(
    r"(?P<before>[NSEW])?\s*(?P<d>\d{2,3})"
    r"(?P<m>[0-5]\d(?:\.\d+)?)(?P<s>[0-5]\d(?:\.\d+)?)?\s*(?P<after>[NSEW])?"
)
# Rarer ways of writing, each with its usual form.
_RESPELT = [
    (re.compile(pattern, re.I), usual)
    for pattern, usual in [
        (r"\s*(?:degrees?|degr[ée]s?|grados?|graus?)(?![a-z])", "°"),
        (r"\s*min(?:utes?|utos?)?(?![a-z])", "'"),
        (r"\s*se[cg](?:onde?s?|undos?)?(?![a-z])", '"'),
        (rf"\(({_SIDE})\)$", r" \1"),
        (rf"^({_SIDE})(?::|-(?=\d+-))", r"\1 "),
        (r"(?<=\w)_", " "),
        (rf"^(\d+)([.,])(\d\d?)\2(\d\d?(?:[.,]\d+)?\s*(?:{_SIDE}))$", r"\1 \3 \4"),
        (r"^(\d+)([NSW]|E(?=\d+['′]))(\d.*)", r"\2 \1 \3"),
    ]
]
# The headers of the columns that go on from one of degrees.
_AXIS = "(?:lat(?:itude?)?|lon(?:g|gitude?)?)?"
_PART_HEADER = re.compile(rf"{_AXIS}(?:{MINUTES}|{SECONDS}|m)\d?")
_SIDE_HEADER = re.compile(rf"{_AXIS}(?:ns|e[wo]|we|hemi?|hemisphere|hemisferio|dir|ref)?\d?")


@dataclass(frozen=True)
class Angle:
    degrees: float
    # 0 if its side makes it a longitude, 1 a latitude, None if it names none.
    axis: int | None


def angle_of(cell: str) -> Angle | None:
    """None for anything else, and for a plain number, whose decimal mark the column decides."""
    for pattern, usual in _RESPELT:
        cell = pattern.sub(usual, cell)
    found = _ANGLE.fullmatch(cell) or _PACKED.fullmatch(cell)
    if not found:
        return None
    parts = found.groupdict()
    before, after = parts.get("before"), parts["after"]
    if parts.get("mark") == "m" and after == "s":
        after = None  # The seconds of 14d37m04s.
    written = [parts[name] for name in "dms" if parts[name]]
    side = before or after
    if (before and after) or not (side or (written[1:] and found.re is _ANGLE)):
        return None
    if not all(part.isdigit() for part in written[:-1]):
        return None  # 14.5 16.2 is two numbers.
    axis, sign = SIDES[fold(side)] if side else (None, 1)
    if parts.get("sign") in ("-", "−"):
        sign = -1
    d, m, s = (float((parts[name] or "0").replace(",", ".")) for name in "dms")
    return Angle(sign * (d + m / 60 + s / 3600), axis)


def whole_angles(table: Table, columns: list[int]) -> list[str]:
    """Longitude and latitude, row by row, with minutes, seconds and side from the next columns."""
    headers = [*map(fold, table.headers), "end"]
    split = all(_PART_HEADER.fullmatch(headers[k + 1]) for k in columns)
    cells = table.cells[:, columns]
    for axis, column in enumerate(columns):
        sides = {"", *(word for word in SIDES if SIDES[word][0] == axis)}
        for k in range(column + 1, len(table.headers)):
            more = table.cells[:, k]
            is_side = k not in columns and bool(_SIDE_HEADER.fullmatch(headers[k]))
            is_side = is_side and {*map(fold, {*more})} <= sides
            if not (is_side or (split and _PART_HEADER.fullmatch(headers[k]))):
                break
            pairs = zip(cells[:, axis], more, strict=True)
            cells[:, axis] = [
                f"{a} {b}" if a and b and not a[-1].isalpha() else a for a, b in pairs
            ]
    return list(cells.ravel())
