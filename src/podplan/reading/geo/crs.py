"""Coordinate systems. Whatever is in a known one becomes WGS 84 longitude and latitude."""

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from podplan.errors import InputError
from podplan.messages.wording import quoted
from podplan.model.arrays import Floats
from podplan.reading.geo.extra import require_extra

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

WGS84 = "EPSG:4326"
# A point that comes back from the globe further off than this lies outside its projection.
_ROUND_TRIP_METRES = 1000


def to_lonlat(points: Floats, crs: str, where: str) -> Floats:
    """Rows of (x, y) in the system's own unit, east first, as rows of (lon, lat).

    A row with NaN stays so. A point that the system cannot hold is an error about `where`.
    """
    found = lonlat_or_inf(points, crs)
    for x, y in points[np.isinf(found).any(axis=1)][:1].tolist():
        raise InputError(
            f"{where}: the point ({x:.10g}, {y:.10g}) cannot be in {name_of(crs)}. "
            "Give the right system with --crs"
        )
    return found


def lonlat_or_inf(points: Floats, crs: str) -> Floats:
    """As `to_lonlat`, with infinity for a point that the system cannot hold."""
    transformer = _transformer(crs)
    found = np.column_stack(transformer.transform(points[:, 0].copy(), points[:, 1].copy()))
    lost = ~(abs(found) <= (360, 90)).all(axis=1)
    if not is_geographic(crs):
        # Some projections answer for any point, by going round the globe again.
        lon, lat = found.T.copy()
        back = np.column_stack(transformer.transform(lon, lat, direction="INVERSE"))
        with np.errstate(invalid="ignore"):
            off = abs(back - points) * metres_per_unit(crs)
        # A map of the Pacific in Mercator may run on past the antimeridian.
        lost |= ~(off[:, 1] <= _ROUND_TRIP_METRES) | ~(abs(points[:, 0]) < 1e9)
    found[lost] = np.inf
    found[~lost, 0] = wrapped(found[~lost, 0])
    found[np.isnan(points).any(axis=1)] = np.nan
    return found


def from_lonlat(points: Floats, crs: str) -> Floats:
    """The reverse of `lonlat_or_inf`."""
    lon, lat = points.T.copy()
    return np.column_stack(_transformer(crs).transform(lon, lat, direction="INVERSE"))


def wrapped(degrees: Floats) -> Floats:
    """From −180 to 180. What lies there already is not touched, to the last digit."""
    return np.where(abs(degrees) > 180, (degrees + 180) % 360 - 180, degrees)


def is_geographic(crs: str) -> bool:
    """Whether its coordinates are angles."""
    return bool(_system(crs).is_geographic)


def metres_per_unit(crs: str) -> float:
    """Of a projected system: 1 for metres, 0.3048 for feet."""
    return float(_system(crs).axis_info[0].unit_conversion_factor)


def name_of(crs: str) -> str:
    system = _system(crs)
    if code := system.to_authority(min_confidence=90):
        return ":".join(code)
    return "a system with no EPSG code" if system.name == "unknown" else quoted(system.name)


def same(crs: str, other: str) -> bool:
    return bool(_system(crs).equals(_system(other), ignore_axis_order=True))


def is_known(crs: str | None) -> bool:
    """Whether what a file states ties its coordinates to the earth."""
    try:
        return bool(crs) and not _system(crs).name.lower().startswith("undefined")
    except InputError:
        return False


@lru_cache(maxsize=16)
def _system(crs: str) -> "CRS":
    require_extra("--crs")
    import pyproj

    try:
        system = pyproj.CRS.from_user_input(crs.strip())
    except (pyproj.exceptions.CRSError, ValueError):
        raise InputError(
            f"--crs {quoted(crs)} is not a known coordinate system. Give one such as EPSG:32633"
        ) from None
    if not (system.is_geographic or system.is_projected):
        raise InputError(f"--crs {quoted(crs)} is not a system of positions on a map")
    return system


@lru_cache(maxsize=16)
def _transformer(crs: str) -> "Transformer":
    system = _system(crs)
    import pyproj

    # PROJ can be set to fetch grids of datum shifts.
    pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        return pyproj.Transformer.from_crs(system, WGS84, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"{name_of(crs)} cannot be turned into longitude and latitude") from None
