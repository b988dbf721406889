"""Projected coordinates. In a known system they become longitude and latitude, else km."""

import math
import re
from dataclasses import dataclass, field
from importlib.util import find_spec

import numpy as np

from podplan.messages.wording import quoted
from podplan.model.arrays import Floats
from podplan.reading.geo import crs as systems
from podplan.reading.geo.extra import require_extra
from podplan.reading.questions import Answer
from podplan.reading.tables.table import Table
from podplan.reading.tables.units import in_km_or_minutes
from podplan.reading.tables.zones import Zone, Zones, code_of, could_be_utm, read_zones

_MERCATOR = re.compile(r"\b(3857|900913|102100|3395)$")
_MERCATOR_RADIUS_KM = 6378.137
# Nearer to the origin than this, even Web Mercator is true to about 1%.
_LOCAL_KM = 1000
# From a UTM zone's meridian to its edge, with a margin.
_ZONE_KM = 400


@dataclass(frozen=True)
class System:
    """What a table's points are in, once read, and the one UTM zone that they came from."""

    geographic: bool
    zone: Zone | None = None


@dataclass(frozen=True, eq=False)
class Coordinates:
    """`points` are (lon, lat) or (x_km, y_km), with NaN for a blank, and come from `columns`."""

    points: Floats
    system: System
    columns: list[int]


@dataclass(frozen=True, eq=False)
class Plane:
    """Coordinates as they are written, east first, with the system or zones that they state."""

    columns: list[int]
    values: Floats
    crs: str | None = None
    zones: list[str] = field(default_factory=list)


def system_of(table: Table, stated: str | None, villages: System | None) -> str | None:
    """`--crs` fills in for a file that states none, and corrects the only file that it can mean.

    A file's own system is left unused where `--coordinate-unit` is all that is needed.
    """
    options = table.options
    if options.crs and not (stated and (options.sites or _has_map_files(table))):
        return options.crs
    flat = options.coordinate_unit and not options.crs and not _needs_globe(table, villages)
    return None if flat and not _MERCATOR.search(stated or "") else stated


def from_plane(
    table: Table, plane: Plane, unit: str | None, villages: System | None
) -> Coordinates | None:
    """`unit` is what the headers or the user said."""
    crs = system_of(table, plane.crs, villages)
    km = in_km_or_minutes(plane.values, unit or "m")
    metres = plane.values if unit in (None, "m") else 1000 * km
    zones = read_zones(table, plane.columns, metres, plane.zones)
    if zones is None and villages and villages.zone and not crs and could_be_utm(metres):
        zones = Zones(*(np.full(len(table), part) for part in villages.zone))
    if crs and (zones is None or zones.only):
        points = _in_system(table, plane, metres if unit else None, crs)
        if zones is None or not zones.sided or _lie_in(points, zones):
            table.source["unit"] = systems.name_of(crs)
            return Coordinates(points, System(True), plane.columns)
    if zones and (crs or _go_on_globe(table, zones, unit, villages)):
        return _from_zones(table, plane, metres, zones)
    if unit is None and zones is None:
        return without_unit(table, plane.columns)
    if zones and villages and villages.zone and zones.only != villages.zone:
        raise table.header_error(
            f"the villages are in another UTM zone. Give --crs {code_of(villages.zone)}"
        )
    _doubt_projection(table, km)
    table.source["unit"] = unit or "m"
    return Coordinates(km, System(False, zones.only if zones else None), plane.columns)


def without_unit(table: Table, columns: list[int]) -> Coordinates | None:
    """None, if only a map needs them."""
    headers = " and ".join(quoted(table.headers[k]) for k in dict.fromkeys(columns))
    remedy = "Give --coordinate-unit km, m or degrees, or their system with --crs"
    if table.options.distances is None:
        answer = Answer("coordinate_unit", ("km", "m", "degrees"))
        raise table.header_error(f"the coordinates in {headers} have no unit. {remedy}", answer)
    table.note(f"the coordinates in {headers} have no unit, so there is no map. {remedy}")
    return None


def _has_map_files(table: Table) -> bool:
    return any((table.options.roads, table.options.closed, table.options.areas))


def _needs_globe(table: Table, villages: System | None) -> bool:
    return villages.geographic if villages else _has_map_files(table)


def _go_on_globe(table: Table, zones: Zones, unit: str | None, villages: System | None) -> bool:
    """One zone is a plane as it is, and stays one if its unit was stated."""
    if zones.only is None or _needs_globe(table, villages):
        return True
    return not unit and not villages and zones.sided and find_spec("pyproj") is not None


def _from_zones(table: Table, plane: Plane, metres: Floats, zones: Zones) -> Coordinates:
    if not zones.sided:
        raise table.header_error(
            "the UTM zones may be north or south of the equator. Write each as 28 North or "
            "28 South, or add a column called hemisphere"
        )
    require_extra(f"{table.grid.label}, with its UTM zones,")
    points = _found(table, plane, zones.lonlat(metres), "its UTM zone")
    table.source["unit"] = code_of(zones.only) if zones.only else "UTM"
    return Coordinates(points, System(True, zones.only), plane.columns)


def _in_system(table: Table, plane: Plane, metres: Floats | None, crs: str) -> Floats:
    """With no `metres`, the values are in the system's own unit."""
    name = systems.name_of(crs)
    if not systems.is_geographic(crs):
        scale = systems.metres_per_unit(crs)
        # The foot of a system may be the surveyor's, which a header does not tell apart.
        own = metres is None or _is_about(metres, plane.values * scale)
        values = plane.values if own or metres is None else metres / scale
        if not (abs(values) > (180, 90)).any() and not np.isnan(values).all():
            what = "Web Mercator" if _MERCATOR.search(crs) else name
            raise table.header_error(
                f"the coordinates look like degrees, not like {what}. "
                f"Give --crs {systems.WGS84}, or head them lon and lat"
            )
        return _found(table, plane, systems.lonlat_or_inf(values, crs), name)
    return _found(table, plane, systems.lonlat_or_inf(plane.values, crs), name)


def _is_about(a: Floats, b: Floats) -> bool:
    return bool(np.allclose(a, b, rtol=1e-4, equal_nan=True))


def _found(table: Table, plane: Plane, points: Floats, system: str) -> Floats:
    for row in np.flatnonzero(np.isinf(points).any(axis=1))[:1].tolist():
        x, y = plane.values[row]
        cause = f"({x:.10g}, {y:.10g}) cannot be in {system}. Give the right system with --crs"
        raise table.error(row, plane.columns[0], cause)
    # Half a point stays half a point, so that the empty cell can be named.
    return np.where(np.isnan(points) & ~np.isnan(plane.values), 0, points)


def _lie_in(points: Floats, zones: Zones) -> bool:
    """Whether `--crs` is this zone, on whatever datum."""
    assert zones.only
    number, side = zones.only
    lon, lat = np.nanmedian(points, axis=0)
    return bool(abs(lon - (6 * number - 183)) < 3.5 and lat * side > -1)


def _spans_zones(km: Floats) -> bool:
    """Places on both sides of a zone's edge, or of the equator, lie at the two ends of an axis."""
    x, y = np.sort(km, axis=0).T
    at_edges = 150 < x[0] < 500 < x[-1] < 850 and np.diff(x).max() > max(350, 2 * np.ptp(y))
    return bool(at_edges or np.diff(y).max(initial=0) > 8000)


def _doubt_projection(table: Table, km: Floats) -> None:
    """UTM and national grids keep distances; Web Mercator stretches them by 1 / cos(latitude)."""
    km = km[~np.isnan(km).any(axis=1)]
    if not len(km):
        return
    middle, extent = np.median(km, axis=0), float(np.ptp(km, axis=0).max())
    utm = [each for each in (km, km[:, ::-1]) if could_be_utm(1000 * each)]
    if utm and _spans_zones(utm[0]):
        table.note(
            "x and y look like UTM of several zones, and were taken for one plane. If they are, "
            "give each row's zone, such as 28N, in a column called UTM zone"
        )
    if any(abs(np.median(each[:, 0]) - 500) < _ZONE_KM for each in utm):
        return
    if max(_LOCAL_KM, extent) < abs(middle).max() < math.pi * _MERCATOR_RADIUS_KM:
        stretch = math.cosh(middle[1] / _MERCATOR_RADIUS_KM) - 1
        table.note(
            "x and y were taken for true lengths, but they cannot be UTM. Give their system with "
            f"--crs. If it is Web Mercator (--crs EPSG:3857), distances are {stretch:.0%} too long"
        )
