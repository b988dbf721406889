"""Which coordinate system a map file is in: its own, or the one of `--crs`."""

from pathlib import Path

from podplan.errors import InputError
from podplan.reading.geo import crs, formats
from podplan.reading.options import InputOptions


def system_of(
    stated: str | None, path: Path, kind: str, options: InputOptions, notes: list[str]
) -> str:
    """`--crs` fills in for a file that states none, and corrects VILLAGES if it is the only file
    that it could be meant for. Else it would move a raster when it was given for a table of sites.
    """
    if not stated or not crs.is_known(stated):
        if options.crs is None:
            lacks = " (it has no .prj file)" * (formats.format_of(path) == formats.SHAPEFILE)
            raise InputError(
                f"{path} states no coordinate system{lacks}. Give it with --crs, such as "
                f"--crs {crs.WGS84} for longitude and latitude"
            )
        return options.crs
    if options.crs is None or kind != "villages" or crs.same(stated, options.crs):
        return stated
    others = (options.sites, options.roads, options.closed, options.areas)
    files = [Path(other) for other in others if other and Path(other) != path]
    own, given = crs.name_of(stated), crs.name_of(options.crs)
    if all(formats.format_of(file) in formats.OSM for file in files):
        notes.append(f"the file says {own}, but --crs {given} was followed")
        return options.crs
    notes.append(f"it was read in its own system, {own}; --crs is for the files that state none")
    return stated
