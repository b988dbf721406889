"""Which coordinate system a map file is in: its own, or the one of `--crs`."""

import numpy as np

from podplan.model.arrays import Floats
from podplan.reading.geo import crs, formats
from podplan.reading.geo.archives import Plain
from podplan.reading.geo.box import Box
from podplan.reading.options import InputOptions
from podplan.reading.questions import Answer, Question


def system_of(
    stated: str | None,
    corners: Floats,
    file: Plain,
    kind: str,
    options: InputOptions,
    near: Box | None = None,
) -> str:
    """`--crs` fills in for a file that states none, and corrects one whose own cannot be right.

    It also corrects VILLAGES if no other file could be meant. Else it would move a raster when it
    was given for a table of sites. The file's extent has these `corners`, and is to meet `near`.
    """
    given, in_degrees = options.crs, bool((abs(corners) <= (180, 90)).all())
    if not stated or not crs.is_known(stated):
        if given is None:
            lacks = " (it has no .prj file)" * (
                file.format in (formats.SHAPEFILE, formats.ASCII_GRID)
            )
            raise Question(
                f"{file.label} states no coordinate system{lacks}. Give it with --crs, such as "
                f"--crs {crs.WGS84} for longitude and latitude",
                Answer("crs", (crs.WGS84,) * in_degrees),
            )
        return given
    if given is None:
        if in_degrees and not crs.is_geographic(stated):
            doubt = f"its coordinates look like degrees, though it says {crs.name_of(stated)}"
            doubt += f". If they are, give --crs {crs.WGS84}"
            if near and not _fits(stated, corners, near) and _fits(crs.WGS84, corners, near):
                raise Question(f"{file.label}: {doubt}", Answer("crs", (crs.WGS84,)))
            file.notes.append(doubt)
        return stated
    if crs.same(stated, given):
        return stated
    own = crs.name_of(stated)
    corrects = _fits(given, corners, near) and not _fits(stated, corners, near)
    if corrects or (kind == "villages" and _is_alone(file, options)):
        file.notes.append(f"the file says {own}, but --crs {crs.name_of(given)} was followed")
        return given
    if kind == "villages":
        file.notes.append(
            f"it was read in its own system, {own}; --crs is for the files that state none"
        )
    return stated


def _fits(system: str, corners: Floats, near: Box | None) -> bool:
    """Metres that could all be degrees span less than 400 m, right on a projection's origin."""
    if not crs.is_geographic(system) and (abs(corners) <= (180, 90)).all():
        return False
    points = crs.lonlat_or_inf(corners, system)
    if not np.isfinite(points).all():
        # The corners of a map of the world lie off the globe.
        return not crs.is_geographic(system)
    return near is None or bool(near.meets(points, np.array([0]))[0])


def _is_alone(file: Plain, options: InputOptions) -> bool:
    others = {
        path for name in ("sites", "roads", "closed", "areas") for path in options.paths(name)
    }
    return all(formats.formats_in(path) <= {*formats.OSM} for path in others - {file.given})
