"""The options on how a file is read: which sheet, which columns and in what units."""

from dataclasses import dataclass

from podplan.model.declaring import ABOVE_ZERO, NAME, Topic

_files = Topic("Reading files")


@dataclass(frozen=True, kw_only=True)
class FileOptions:
    # Each is [TABLE.]ROLE=HEADER.
    column: tuple[str, ...] = _files(
        (),
        "Which column is which, such as population=POP2020 or sites.id=Code. Repeatable.",
        "ROLE=HEADER",
    )
    # Each is [TABLE=]NAME.
    sheet: tuple[str, ...] = _files(
        (),
        "Which sheet of a workbook, layer of a map file or file of a zip to read, such as "
        "villages=Census. Repeatable.",
        "TABLE=NAME",
    )
    where: tuple[str, ...] = _files(
        (),
        'Keep only the rows or features that match, such as "sites.amenity=hospital" or '
        '"roads.depth<=0.5". Repeatable.',
        "CONDITION",
    )
    household_size: float | None = _files(
        None, "The population column counts households of this many people.", "N", check=ABOVE_ZERO
    )
    crs: str | None = _files(
        None,
        "The coordinates' system, such as EPSG:32633, for files that state none or a wrong one.",
        "CRS",
        check=NAME,
    )
    coordinate_unit: str | None = _files(
        None, "The unit of x and y, where their headers have none.", choices=("km", "m", "degrees")
    )
    distance_unit: str | None = _files(
        None,
        "The unit of --distances, where its header has none.",
        choices=("km", "m", "mi", "s", "min", "h"),
    )
    pixel_unit: str | None = _files(
        None,
        "What a raster of VILLAGES holds: people in each pixel, or a density.",
        choices=("people", "per-km2", "per-ha"),
    )
    decimal: str | None = _files(
        None,
        "The decimal mark, for numbers such as 1,234 that can be read both ways.",
        choices=("point", "comma"),
    )
    encoding: str | None = _files(
        None, "The code page of text that is not Unicode, such as cp1256.", "NAME"
    )
