"""The coordinates of a table of places."""

from dataclasses import dataclass

import numpy as np

from podplan.model.arrays import Bools, Floats
from podplan.reading.tables import numbers
from podplan.reading.tables.roles import unit_of
from podplan.reading.tables.table import Table
from podplan.wording import quoted

_ANGLES, _PLANE = ("lon", "lat"), ("x", "y")


@dataclass(frozen=True, eq=False)
class Coordinates:
    """`points` are (lon, lat) or (x_km, y_km), with NaN for a blank, and come from `columns`."""

    points: Floats
    geographic: bool
    columns: list[int]


def located(table: Table) -> Bools:
    columns = [k for role in (*_ANGLES, *_PLANE) for k in table.suited(role)]
    return np.asarray((table.cells[:, columns] != "").any(axis=1), dtype=bool)


def read_coordinates(table: Table, *, prefer_plane: bool = False) -> Coordinates | None:
    """None if there are none, or if only a map needs them and their unit is unknown."""
    roles = _axes(table, prefer_plane)
    if roles is None:
        return None
    columns = [table.need(role) for role in roles]
    unit = "degrees" if roles == _ANGLES else _unit(table, columns)
    if unit is None:
        headers = " and ".join(quoted(table.headers[k]) for k in columns)
        remedy = "Give --coordinate-unit km, m or degrees"
        if table.options.distances is None:
            raise table.header_error(f"the columns {headers} have no unit. {remedy}")
        table.note(f"{headers} have no unit, so there is no map. {remedy} to have one")
        return None
    table.source["unit"] = unit
    if unit != "degrees":
        quantity = numbers.PLANE_METRES if unit == "m" else numbers.PLANE_KM
        points = table.block(columns, quantity, blanks=True)
        return Coordinates(points / 1000 if unit == "m" else points, False, columns)
    points = table.block(columns, numbers.DEGREES, blanks=True)
    _require_on_earth(table, points, columns)
    return Coordinates(points, True, columns)


def _axes(table: Table, prefer_plane: bool) -> tuple[str, str] | None:
    chosen = {c.role_in(table.kind) for c in table.choices if c.find(table.headers)}
    order = (_PLANE, _ANGLES) if prefer_plane or chosen & {*_PLANE} else (_ANGLES, _PLANE)
    for roles in order:
        if all(map(table.suited, roles)):
            return roles
    # Half a pair is a mistake that `need` will name, unless distances make it harmless.
    halves = [roles for roles in order if any(map(table.suited, roles))]
    return halves[0] if halves and table.options.distances is None else None


def _unit(table: Table, columns: list[int]) -> str | None:
    units = {unit_of(table.headers[k]) for k in columns}
    if units == {"km", "m"}:
        raise table.header_error("one of x and y is in km and the other in m. Convert one")
    if units == {None} and any(c.word in ("x_km", "y_km") for c in table.choices):
        units = {"km"}
    written, asked = units.pop() if len(units) == 1 else None, table.options.coordinate_unit
    if asked and written and asked != written:
        table.note(f"the headers say {written}, but --coordinate-unit {asked} was followed")
    return asked or written


def _require_on_earth(table: Table, points: Floats, columns: list[int]) -> None:
    for row, axis in np.argwhere(abs(points) > (180, 90))[:1].tolist():
        what, most = (("longitude", 180), ("latitude", 90))[axis]
        hint = ""
        if not (abs(points[row]) > (90, 180)).any():
            hint = ". Are latitude and longitude swapped?"
        elif abs(points[row, axis]) > 1000:
            hint = ". Is a decimal mark missing, or are these x and y in metres?"
        text = quoted(table.cells[row, columns[axis]])
        cause = f"{text} is out of range: a {what} lies from -{most} to {most}{hint}"
        raise table.error(row, columns[axis], cause)
