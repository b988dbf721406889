"""The coordinates of a table of places: which columns hold them, and what they say."""

import re

import numpy as np

from podplan.errors import InputError
from podplan.messages.wording import quoted
from podplan.model.arrays import Bools, Floats
from podplan.reading.geo import crs as systems
from podplan.reading.tables import numbers
from podplan.reading.tables.angles import SIDES, angle_of, whole_angles
from podplan.reading.tables.grid import Exact
from podplan.reading.tables.plane import (
    Coordinates,
    Plane,
    System,
    from_plane,
    system_of,
    without_unit,
)
from podplan.reading.tables.points import point_column, read_points
from podplan.reading.tables.roles import fold, is_coordinate, is_phones, ranked, words_of
from podplan.reading.tables.table import Table
from podplan.reading.tables.units import KM_PER, SPOKEN, unit_of

_ANGLES, _PLANE = ("lon", "lat"), ("x", "y")
_NAMES = ("longitude", "latitude")
_MORE_THAN_NUMBERS = re.compile(r"[^0-9.,\n+-]|\d-")


def located(table: Table) -> Bools:
    """The rows that have something for coordinates."""
    columns = [k for role in (*_ANGLES, *_PLANE) for k in table.suited(role)]
    columns = [k for k in columns if is_coordinate(table.headers[k])] or columns
    if not _pair(table, prefer_plane=False) and (single := point_column(table)) is not None:
        columns = [single]
    cells = table.cells[:, columns]
    return np.asarray(((cells != "") & (cells != "-")).any(axis=1), dtype=bool)


def read_coordinates(table: Table, villages: System | None = None) -> Coordinates | None:
    """None if there are none, or if only a map needs them and their unit is unknown.

    For a table of sites, `villages` says how theirs were given.
    """
    found = _read(table, villages)
    phones = [header for header in table.headers if is_phones(header)]
    if found and phones and not any(map(table.asked, (*_ANGLES, "point"))):
        taken = table.headers[found.columns[0]]
        if is_phones(taken):
            table.note(f"{quoted(taken)} is where the phone was. Was it at each place?")
        else:
            table.note(f"{quoted(phones[0])} is where the phone was, so {quoted(taken)} was read")
    return found


def _read(table: Table, villages: System | None) -> Coordinates | None:
    roles = _pair(table, prefer_plane=bool(villages and not villages.geographic))
    if roles is None:
        if (column := point_column(table)) is not None:
            return _in_one_cell(table, column, villages)
        # Half a pair is a mistake that `need` will name, unless distances make it harmless.
        roles = next((pair for pair in (_ANGLES, _PLANE) if any(map(table.suited, pair))), None)
        if roles is None or table.options.distances is not None:
            return None
    columns = [table.need(role) for role in roles]
    if roles == _ANGLES:
        return _degrees_or_plane(table, Plane(columns, _degrees(table, columns)), villages)
    unit = _unit(table, columns)
    crs = system_of(table, table.grid.crs, villages)
    if systems.is_geographic(crs) if crs else unit == "degrees":
        points = _degrees(table, columns)
        return _on_earth(table, columns, systems.lonlat_or_inf(points, crs) if crs else points)
    if not (unit or crs or table.suited("zone") or (villages and villages.zone)):
        return without_unit(table, columns)
    quantity = numbers.PLANE_KM if unit in ("km", "mi") else numbers.PLANE_METRES
    values = table.block(columns, quantity, blanks=True)
    return from_plane(table, Plane(columns, values, table.grid.crs), unit, villages)


def _pair(table: Table, prefer_plane: bool) -> tuple[str, str] | None:
    if table.asked("point") or (table.asked("lat") and table.suited("lat") == table.suited("lon")):
        return None
    prefer_plane = prefer_plane or any(map(table.asked, _PLANE))
    if not any(map(table.asked, _ANGLES)):
        best = {role: pairs[0][0] for role, pairs in ranked(table.kind, table.headers).items()}
        # x_km and y_km come before a rare spelling of latitude and longitude.
        prefer_plane |= best.get("x") == best.get("y") == 0 and any(map(best.get, _ANGLES))
    order = (_PLANE, _ANGLES) if prefer_plane else (_ANGLES, _PLANE)
    pair = next((roles for roles in order if all(map(table.suited, roles))), None)
    if pair and not table.asked(pair[0]) and is_phones(table.headers[table.suited(pair[0])[0]]):
        point = point_column(table)
        return pair if point is None or is_phones(table.headers[point]) else None
    return pair


def _in_one_cell(table: Table, column: int, villages: System | None) -> Coordinates | None:
    header = table.headers[column]
    roles = [role for role in _ANGLES if table.asked(role) and table.suited(role) == [column]]
    try:
        plane = read_points(table, column)
        found = _degrees_or_plane(table, plane, villages, named=False)
    except InputError as error:
        if table.options.distances is None or roles or table.asked("point"):
            raise
        table.notes.append(f"{error}. So there is no map.")
        return None
    table.source.update({f"column.{role}": header for role in roles or ["point"]})
    return found


def _degrees_or_plane(
    table: Table, plane: Plane, villages: System | None, *, named: bool = True
) -> Coordinates | None:
    """Values that are far too large for degrees are x and y, once it is known in what.

    `named` is whether the headers say latitude and longitude.
    """
    unit, values = table.options.coordinate_unit, plane.values
    large = 2 * (abs(values) > 360).any(axis=1).sum() > (~np.isnan(values).any(axis=1)).sum()
    if large or (
        not named and unit in ("km", "m") and not table.options.crs and _is_xy(table, plane)
    ):
        stated = unit in ("km", "m") or table.options.crs or plane.crs
        if not table.grid.placed and (stated or not named or table.suited("zone")):
            return from_plane(table, plane, None if unit == "degrees" else unit, villages)
    return _on_earth(table, plane.columns, values)


def _is_xy(table: Table, plane: Plane) -> bool:
    """Small values in one cell can be x and y only in a geometry, or under such a header."""
    column = plane.columns[0]
    geometry = any(cell[:5].upper() == "POINT" for cell in table.cells[:20, column])
    return not plane.crs and (geometry or "xy" in fold(table.headers[column]))


def _degrees(table: Table, columns: list[int]) -> Floats:
    """Rows of longitude and latitude, with NaN for a blank."""
    cells = whole_angles(table, columns)
    if _MORE_THAN_NUMBERS.search("\n".join(cells)):
        for at, cell in enumerate(cells):
            if type(cell) is not Exact and (angle := angle_of(cell)):
                row, axis = divmod(at, 2)
                if angle.axis not in (None, axis):
                    raise table.error(
                        row,
                        columns[axis],
                        f"{quoted(cell)} is a {_NAMES[1 - axis]}. If the columns are swapped, give "
                        f"--column lat={quoted(table.headers[columns[0]])} "
                        f"--column lon={quoted(table.headers[columns[1]])}",
                    )
                cells[at] = Exact(angle.degrees)
    points = table.with_columns(columns, cells).block(columns, numbers.DEGREES, blanks=True)
    for axis, column in enumerate(columns):
        # Under "Longitude (W)" the figures have no sign.
        side = "".join(words_of(table.caption(column))[1:][-1:])
        if SIDES.get(side) == (axis, -1) and not (points[:, axis] < 0).any():
            plain = np.array([not cell[-1:].isalpha() for cell in table.cells[:, column]])
            points[plain, axis] *= -1
    return points


def _unit(table: Table, columns: list[int]) -> str | None:
    captions = [table.caption(k) for k in columns]
    units = {unit if unit in KM_PER else None for unit in map(unit_of, captions)}
    if len(units - {None}) > 1:
        one, other = sorted(unit or "" for unit in units)
        raise table.header_error(
            f"one of x and y is in {one} and the other in {other}. Convert one"
        )
    if units == {None} and any(c.word in ("x_km", "y_km") for c in table.choices):
        units = {"km"}
    written, asked = units.pop() if len(units) == 1 else None, table.options.coordinate_unit
    if asked and written and asked != written:
        if written not in ("km", "m"):
            raise table.header_error(
                f"{quoted(captions[0])} speaks of {SPOKEN[written]}. Leave out --coordinate-unit"
            )
        table.note(f"the headers say {written}, but --coordinate-unit {asked} was followed")
    if asked or written:
        return asked or written
    if all(re.search("degre|grados|graus|°", caption, re.I) for caption in captions):
        return "degrees"
    return "m" if all("utm" in fold(caption) for caption in captions) else None


def _on_earth(table: Table, columns: list[int], points: Floats) -> Coordinates:
    for row, axis in np.argwhere(abs(points) > (180, 90))[:1].tolist():
        most, hint = (180, 90)[axis], ""
        if not (abs(points[row]) > (90, 180)).any():
            hint = ". Are latitude and longitude swapped?"
        elif abs(points[row, axis]) > 1000:
            hint = (
                ". Is a decimal mark missing? If these are x and y, give their system with --crs, "
                "or --coordinate-unit m"
            )
        text = quoted(table.cells[row, columns[axis]])
        cause = f"{text} is out of range: a {_NAMES[axis]} lies from -{most} to {most}{hint}"
        raise table.error(row, columns[axis], cause)
    table.source["unit"] = "degrees"
    return Coordinates(points, System(geographic=True), columns)
