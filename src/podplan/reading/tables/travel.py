"""The figures of a table of distances or times, and the unit that they are in.

The unit comes from `--distance-unit`, the cells, the header, or `--column km=`, in that order.
No option makes km of a column that speaks of time or of miles.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from podplan.messages.wording import figure, quoted
from podplan.model.arrays import Floats
from podplan.reading.questions import Answer
from podplan.reading.tables import units
from podplan.reading.tables.grid import Exact
from podplan.reading.tables.numbers import Quantity
from podplan.reading.tables.roles import fold
from podplan.reading.tables.table import Table
from podplan.reading.tables.units import SPOKEN, is_time

# A matrix has no header for its unit. With nothing above this, it cannot be in metres.
_SURELY_KM = 300
# So many cells are looked at for a unit of their own.
_SAMPLE = 2000
_WITH_UNIT = re.compile(r"([-\d.,' \u00a0\u202f]*\d)\s*([^\W\d_]+)\.?")
_CLOCK = re.compile(r"(?:(\d{1,4}) days?,? )?(\d{1,4}):([0-5]\d):([0-5]\d(?:\.\d+)?)")
_HOURS_AND_MINUTES = re.compile(r"(\d{1,4})\s*(?:h[a-z]*|(:))\s*([0-5]?\d)\s*(?:m[a-z]*)?", re.I)
_UNIT_HEADER = re.compile(r"(?:distance|dist|time)?(?:units?|unites?|unidade?s?|uom)")
_ASK_TIME = "Give --distance-unit s, min or h, and the reach as --minutes"
ASK_UNIT = "Give --distance-unit km, m or mi, or for times s, min or h with --minutes"
UNIT_ANSWER = Answer("distance_unit", ("km", "m", "mi", "s", "min", "h"))
_TIME_ANSWER = Answer("distance_unit", ("s", "min", "h"))


@dataclass(frozen=True, eq=False)
class Figures:
    """`values` are km or minutes, NaN for a blank, with a column for each of the table's."""

    values: Floats
    unit: str
    # Whether nothing stated the unit.
    assumed: bool = False
    # Whether only `--column km=` did, which people also write for any column of distances.
    named: bool = False


def column_of_figures(table: Table, keys: Sequence[int]) -> int:
    """Of a long table, which may have both distances and times.

    With no known header it is the only one that speaks of a unit, or the only one beside `keys`.
    """
    unit = table.options.distance_unit
    timed = is_time(unit) if unit else table.options.minutes is not None
    roles = ["time", "km"] if timed else ["km", "time"]
    if role := next((r for found in (table.asked, table.suited) for r in roles if found(r)), None):
        return table.need(role)
    others = [k for k in range(len(table.headers)) if k not in keys]
    if not (unit and len(others) == 1):
        others = [k for k in others if units.unit_of(table.caption(k))]
    misspelt = any(choice.role_in("distances") in roles for choice in table.choices)
    if len(others) != 1 or misspelt:
        return table.need("km")
    table.source["column.km"] = table.headers[others[0]]
    return others[0]


def with_unit_column(table: Table, column: int) -> Table:
    """A column of units says what a row of units would."""
    for k, header in enumerate(table.headers):
        if _UNIT_HEADER.fullmatch(fold(header)):
            found = {unit: cell for cell in {*table.texts(k)} if (unit := units.unit_of(cell))}
            if len(found) > 1:
                raise table.header_error(
                    f"{quoted(header)} has several units. Write each beside its figure, as in "
                    "850 m, and delete that column"
                )
            if found:
                said = f"{table.subheads.get(column, '')} {found.popitem()[1]}".strip()
                return replace(table, subheads=table.subheads | {column: said})
    return table


def read_figures(table: Table, columns: Sequence[int], head: int) -> Figures:
    """`head` is the column whose header may hold the unit: in a matrix, the corner."""
    clocked = "hhmm" in fold(table.caption(head))
    figures = _with_own_units(table, columns, clocked) or _plain(table, columns, head)
    table.source["unit"] = figures.unit
    if is_time(figures.unit) and table.options.minutes is None:
        raise table.header_error(
            f"these are travel times in {SPOKEN[figures.unit]}, not distances. "
            "Give the reach as --minutes M, in place of --radius-km"
        )
    if np.isnan(figures.values).any():
        table.note_errors(columns, "Those pairs were taken to be out of reach")
    return figures


def _plain(table: Table, columns: Sequence[int], head: int) -> Figures:
    unit = _stated_unit(table, head)
    if unit is None and head in columns:
        raise table.header_error(
            f"{quoted(table.headers[head])} has no unit. {ASK_UNIT}", UNIT_ANSWER
        )
    # Metres and seconds, like people, seldom come in thousandths.
    quantity = Quantity("count" if unit in ("m", "s", "ft") else "measure", -math.inf, math.inf)
    values = table.block(columns, quantity, blanks=True)
    if unit is not None:
        named = not (table.options.distance_unit or units.unit_of(table.caption(head)))
        return Figures(units.in_km_or_minutes(values, unit), unit, named=named)
    longest = values[np.isfinite(values)].max(initial=0)
    if longest > _SURELY_KM or table.options.minutes is not None:
        raise table.header_error(
            f"the matrix has no unit, and goes up to {figure(longest)}. {ASK_UNIT}", UNIT_ANSWER
        )
    table.note("the matrix has no unit and was read as km; --distance-unit states it")
    return Figures(values, "km", assumed=True)


def _stated_unit(table: Table, head: int) -> str | None:
    given, text = table.options.distance_unit, table.caption(head)
    written = units.unit_of(text)
    choice = table.asked("km") if table.suited("km") == [head] else table.asked("time")
    named = {"km": "km", "minutes": "min"}.get(choice.word) if choice else None
    if written == units.OTHER:
        raise table.header_error(f"{quoted(text)} is in a unit that is not read. Convert to km")
    if written == units.UNCLEAR and not given:
        raise table.header_error(
            f"the unit of {quoted(text)} is not clear. {ASK_UNIT}", UNIT_ANSWER
        )
    if written is None and not given:
        _heed_surroundings(table, named)
    if written is None and choice and choice.role_in("distances") == "time":
        written = units.SOME_TIME
    if written in (None, units.UNCLEAR):
        return given or named
    assert written
    if given:
        _require_agreement(table, quoted(text), written, given)
        return given
    if written == units.SOME_TIME and named != "min":
        raise table.header_error(
            f"{quoted(text)} is a travel time with no unit. {_ASK_TIME}", _TIME_ANSWER
        )
    if named == "km" and written not in ("km", "m"):
        table.note(f"{quoted(text)} was read as {SPOKEN[written]}, as it says, and not as km")
    return named if written == units.SOME_TIME else written


def _heed_surroundings(table: Table, named: str | None) -> None:
    """A title, a footnote, or the name of the sheet or file: too loose to go by, so we ask."""
    name = re.split(r"[/\\]", table.grid.label)[-1]
    for what, text in (("title", table.title), ("name", f"{name} {table.grid.format}")):
        unit = units.unit_of(text)
        if unit == "mi" or (is_time(unit) and named != "min"):
            shown = quoted(table.title) if what == "title" else "of the file or sheet"
            raise table.header_error(
                f"the headers give no unit, and the {what} {shown} speaks of "
                f"{SPOKEN[unit or '']}. {ASK_UNIT}",
                UNIT_ANSWER,
            )


def _require_agreement(table: Table, text: str, written: str, given: str) -> None:
    if written == given or (written == units.SOME_TIME and is_time(given)):
        return
    if is_time(written) and not is_time(given):
        remedy = f"Give --distance-unit {written} and the reach as --minutes"
        remedy = _ASK_TIME if written == units.SOME_TIME else remedy
    elif written in ("mi", "ft", "yd"):
        remedy = "Leave out --distance-unit"
    else:
        table.note(f"{text} says {SPOKEN[written]}, but --distance-unit {given} was followed")
        return
    raise table.header_error(
        f"{text} speaks of {SPOKEN[written]}, not of {SPOKEN[given]}. {remedy}, "
        "or change the header if it is wrong"
    )


def _with_own_units(table: Table, columns: Sequence[int], clocked: bool) -> Figures | None:
    """For cells such as 850 m, 1.2 km, 1 h 20 or 0:25:00. None if they are plain numbers."""
    cells: list[str] = table.cells[:, columns].ravel().tolist()
    sample = islice(filter(None, cells), _SAMPLE)
    if not any(
        _split(cell, clocked)[1]
        for cell in sample
        if not cell[-1].isdigit() or ":" in cell or "h" in cell
    ):
        return None
    parts = {cell: _split(cell, clocked) for cell in set(cells)}
    own = [parts[cell][1] for cell in cells]
    found = sorted({unit for unit in own if unit})
    if len({*map(is_time, found)}) > 1:
        raise table.header_error("some cells are distances and some are times. Keep one kind")
    metric = Quantity("count" if found == ["m"] else "measure", -math.inf, math.inf)
    numbers = [parts[cell][0] if unit else cell for cell, unit in zip(cells, own, strict=True)]
    values = table.with_columns(columns, numbers).block(columns, metric, blanks=True).ravel()
    usual = table.options.distance_unit or (found[0] if len(found) == 1 else None)
    if usual and is_time(usual) != is_time(found[0]):
        raise table.header_error(f"the cells are in {SPOKEN[found[0]]}. Leave out --distance-unit")
    named = np.array([unit or usual or "" for unit in own])
    for at in np.flatnonzero((named == "") & np.isfinite(values) & (values != 0))[:1].tolist():
        row, k = divmod(at, len(columns))
        raise table.error(
            row, columns[k], f"{quoted(cells[at])} has no unit. {ASK_UNIT}", UNIT_ANSWER
        )
    for unit in {*named.tolist()} - {""}:
        values[named == unit] = units.in_km_or_minutes(values[named == unit], unit)
    return Figures(values.reshape(len(table), len(columns)), found[0])


def _split(cell: str, clocked: bool) -> tuple[str, str | None]:
    """The number and its unit. 1:20 is hours and minutes only if the header says so."""
    if clock := _CLOCK.fullmatch(cell):
        days, hours, minutes, seconds = (float(part or 0) for part in clock.groups())
        return Exact(1440 * days + 60 * hours + minutes + seconds / 60), "min"
    if (both := _HOURS_AND_MINUTES.fullmatch(cell)) and (clocked or not both[2]):
        return Exact(60 * int(both[1]) + int(both[3])), "min"
    single = _WITH_UNIT.fullmatch(cell)
    unit = single and units.unit_called(fold(single[2]))
    return (single[1].strip(), unit) if single and unit and unit != units.OTHER else (cell, None)
