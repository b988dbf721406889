"""What a dropped file is for. A first guess, which the planner sees and can change."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path

from podplan.app.projects import File, Project
from podplan.app.refusals import Refusal
from podplan.errors import InputError
from podplan.reading.geo import archives, formats
from podplan.reading.geo.extra import require_extra
from podplan.reading.options import InputOptions
from podplan.reading.tables import layout, workbook
from podplan.reading.tables.roles import fold
from podplan.reading.tables.sources import read_table

# The options that take a file, each with what the name of such a file or sheet may hold.
_HINTS = {
    "villages": "village|localit|settlement|population",
    "sites": "site|facilit|school|ecole|health|sante|warehouse|entrepot|clinic|centre|center",
    "need": "need|besoin|caseload|harmonise",
    "demand": "demand|scenario",
    "distances": "distance|matri",
    "roads": "road|route",
    "areas": "district|commune|admin|boundar|limite|zone",
    "closed": "flood|inond|crue|closed|ferme|depth|severe|hazard",
    "hazard": "",
    "elevation": "^dem|dem$|elevation|srtm|altitude|height|hgt",
    "land_cover": "cover|occupation",
    "speeds": "speed|vitesse",
    "friction": "friction",
}
ROLES = tuple(_HINTS)
# Those that several files may have at once.
REPEATABLE = ("sites", "roads", "areas", "closed", "hazard", "elevation")
_RASTERS = ("elevation", "friction", "land_cover", "closed")
_TABLES = ("distances", "demand", "need", "speeds")


def taken(project: Project) -> set[str]:
    return {role for file in project.files for role in file.roles}


def assign(project: Project, file: File, roles: Sequence[str]) -> None:
    """A role that only one file can have is taken from the file that had it."""
    if not {*roles} <= {*ROLES}:
        raise Refusal("app.bad_request")
    changed, file.roles = {*roles} ^ {*file.roles}, [*dict.fromkeys(roles)]
    for other in project.files:
        if other is not file:
            other.roles = [r for r in other.roles if r in REPEATABLE or r not in roles]
    # What was said of one file's columns does not hold for another's.
    project.reading = {
        key: answer
        for key, answer in project.reading.items()
        if re.split("[.=]", answer[1])[0] not in changed
    }


def guess(path: Path, taken: Collection[str]) -> list[str]:
    """Raises InputError if the file cannot be read, unless it may yet be the villages."""
    name, form = fold(path.stem), formats.format_of(path)
    if form in formats.OSM:
        return ["roads"]
    if formats.is_raster(path) or ".hgt" in path.name.lower():
        return [_hinted(fold(path.name), ("elevation",)) or _hinted(name, _RASTERS) or "villages"]
    if formats.formats_in(path) & {*formats.LAYERS} and (role := _of_shapes(path, name)):
        return [role]
    try:
        return [_of_table(path, name, taken)]
    except InputError:
        if "villages" in taken:
            raise
        return ["villages"]


def _hinted(name: str, among: Sequence[str]) -> str | None:
    return next((role for role in among if re.search(_HINTS[role], name)), None)


def _of_shapes(path: Path, name: str) -> str | None:
    """None for points, which are a table."""
    require_extra(path.name)
    import shapely

    from podplan.reading.geo.layers import layers_of

    options = InputOptions()
    # A file that needs a question answered is put to the planner under the role of its name.
    try:
        with archives.opened(path, "roads", options, formats.LAYERS, "") as files:
            layer, _ = layers_of(files[0], "roads", options, lambda header: False)[0]
    except InputError:
        return _hinted(name, ("roads", "closed", "areas"))
    dimension = Counter(shapely.get_dimensions(layer.shapes).tolist()).most_common(1)[0][0]
    return {1: "roads", 2: _hinted(name, ("closed", "sites", "villages")) or "areas"}.get(dimension)


def of_sheets(path: Path) -> list[str]:
    """The tables of a workbook, if its sheets are named after them and have rows."""
    if path.suffix.lower() != ".xlsx":
        return []
    with suppress(InputError):
        sheets = workbook.sheets(path.read_bytes(), path.name)
        filled = [fold(title) for title, grid in sheets.items() if layout.head_of(grid)[1:]]
        roles = [
            *dict.fromkeys(_hinted(title, ("villages", "sites", *_TABLES)) for title in filled)
        ]
        if "villages" in roles:
            return [role for role in roles if role]
    return []


def _of_table(path: Path, name: str, taken: Collection[str]) -> str:
    table = read_table(path, "sites", InputOptions())
    located = any(map(table.suited, ("lat", "x", "point")))
    if not located and (role := _hinted(name, _TABLES)):
        return role
    peopled = any(map(table.suited, ("population", "households")))
    if _hinted(name, ("villages", "sites")) == "sites" and not (
        peopled and "villages" not in taken
    ):
        return "sites"
    if peopled or "villages" not in taken:
        return (
            "sites" if not peopled and any(map(table.suited, ("cost", "capacity"))) else "villages"
        )
    return "sites" if located or any(map(table.suited, ("cost", "capacity"))) else "need"
