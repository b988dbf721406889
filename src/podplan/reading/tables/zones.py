"""The UTM zone of each row: 28N, 36 South, 28P with its band of latitude, or a bare 28."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from podplan.messages.wording import quoted
from podplan.model.arrays import Floats, Ints
from podplan.reading.geo.crs import lonlat_or_inf
from podplan.reading.tables.angles import SIDES
from podplan.reading.tables.roles import fold, ranked
from podplan.reading.tables.table import Table

# Its number and its side.
Zone = tuple[int, int]

_ZONE = re.compile(r"(?:wgs84)?(?:utm)?(?:zon[ea]|fuso|huso)?0?([1-9]|[1-5]\d|60)([a-z]*)")
_CODE = re.compile(r"(?:EPSG:? ?)?32([67])(\d\d)", re.I)
_IN_HEADER = re.compile(r"utm\W*(?:zon[ea])?\W*(\d\d? ?[a-z]?)(?![a-z\d])", re.I)
_SOUTHERN_BANDS, _NORTHERN_BANDS = "cdefghjklm", "pqrtuvwx"
# Northings in metres. South of the equator, nobody lives below the first; north of it, next to
# nobody above the second.
_SURELY_NORTH, _SURELY_SOUTH = 3.8e6, 7.9e6
# S is South, but also the band from 32° to 40° north. The two have these northings in common,
# where the south has land only in the zones of Patagonia and the Falklands.
_BAND_S, _FAR_SOUTH = (3.5e6, 4.45e6), range(18, 22)


@dataclass(frozen=True, eq=False)
class Zones:
    """By row: the zone's number, and 1 for north, −1 for south or 0 if that is not known."""

    number: Ints
    side: Ints

    @property
    def only(self) -> Zone | None:
        """The number and side, if all rows share them."""
        found = {(n, s) for n, s in zip(self.number.tolist(), self.side.tolist(), strict=True) if n}
        return found.pop() if len(found) == 1 else None

    @property
    def sided(self) -> bool:
        return bool(self.side[self.number > 0].all())

    def lonlat(self, metres: Floats) -> Floats:
        found = np.full_like(metres, np.nan)
        for number, side in np.unique(np.c_[self.number, self.side], axis=0).tolist():
            if number:
                rows = (self.number == number) & (self.side == side)
                found[rows] = lonlat_or_inf(metres[rows], code_of((number, side)))
        return found


def code_of(zone: Zone) -> str:
    return f"EPSG:{(32700 if zone[1] < 0 else 32600) + zone[0]}"


def could_be_utm(metres: Floats) -> bool:
    """Some room is left for a zone that is carried on into the next."""
    x, y = metres[~np.isnan(metres).any(axis=1)].T
    return bool(((x > 0) & (x < 1.2e6) & (y >= 0) & (y <= 1.01e7)).all())


def read_zones(
    table: Table, columns: Sequence[int], metres: Floats, in_cells: list[str]
) -> Zones | None:
    """From the points' own cells, a column or the headers. None if the table names no zone."""
    placed = ~np.isnan(metres.sum(axis=1))
    named = [match[1] for k in columns if (match := _IN_HEADER.search(table.caption(k)))]
    texts = in_cells if any(in_cells) else named[:1] * len(table)
    column, certain = columns[0], True
    own = not any(texts) and bool(table.suited("zone"))
    if own:
        column = table.suited("zone")[0]
        texts = [*map(_without_code, table.texts(column))]
        best = ranked(table.kind, [table.headers[column]]).get("zone", [(1, 0)])[0][0] == 0
        certain = best or bool(table.asked("zone"))
        for k in table.suited("hemisphere")[:1]:
            texts = [a + b * a[-1:].isdigit() for a, b in zip(texts, table.texts(k), strict=True)]
    if not any(texts) or not placed.any():
        return None
    rows = zip(texts, metres[:, 1].tolist(), placed.tolist(), strict=True)
    found = [_zone(text, northing) if wanted else (0, 0) for text, northing, wanted in rows]
    if None in found:
        if not certain:
            return None
        cause = f"{quoted(texts[found.index(None)])} is not a UTM zone, such as 28N or 36S"
        raise table.error(found.index(None), column, cause)
    zones = Zones(*np.array(found, dtype=np.int64).T)
    if not could_be_utm(metres) or not (certain or _are_utm_zones(zones, metres, texts)):
        return None
    if own:
        table.find("zone")
        table.find("hemisphere")
    return zones


def _without_code(text: str) -> str:
    """EPSG:32736 is 36 South."""
    found = _CODE.fullmatch(text)
    return f"{found[2]} {'North' if found[1] == '6' else 'South'}" if found else text


def _zone(text: str, northing: float) -> Zone | None:
    found = _ZONE.fullmatch(fold(text.removesuffix(".0")))
    if not found:
        return None
    number, letters = int(found[1]), found[2]
    if not letters:
        return number, (northing < _SURELY_NORTH) - (northing > _SURELY_SOUTH)
    if letters == "s" and _BAND_S[0] < northing < _BAND_S[1]:
        return number, int(number not in _FAR_SOUTH)
    if len(letters) == 1 and letters in _SOUTHERN_BANDS + _NORTHERN_BANDS:
        return number, -1 if letters in _SOUTHERN_BANDS else 1
    axis, sign = SIDES.get(letters, (0, 0))
    return (number, sign) if axis else None


def _are_utm_zones(zones: Zones, metres: Floats, texts: list[str]) -> bool:
    """A column called only "zone" may number districts. Those do not break at a zone's edge."""
    numbers = np.unique(zones.number[zones.number > 0]).tolist()
    if all(fold(text)[-1:].isalpha() for text in texts if text):
        return True
    if len(numbers) == 1:
        # Northings at both ends of their range lie on the two sides of the equator.
        return bool(np.nanmax(metres[:, 1]) - np.nanmin(metres[:, 1]) > _SURELY_SOUTH)
    east = {number: metres[zones.number == number, 0] for number in numbers}
    edges = [b == a + 1 and east[a].max() > east[b].min() + 2e5 for a, b in pairwise(numbers)]
    return bool(edges) and all(edges)
