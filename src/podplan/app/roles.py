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
    "sites": "site|facilit|school|ecole|health|sante|warehouse|entrepot|clinic|centre|destination",
    "need": "need|besoin|caseload|harmonise",
    "demand": "demand|scenario",
    "distances": "distance|matri",
    "roads": "road|route|way|street|track|path|piste|network|edges",
    "areas": "district|commune|adm|boundar|limite|zone|area|region|secteur",
    "closed": "flood|inond|crue|closed|ferme|depth",
    "hazard": "hazard|alea",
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
    """No role if nothing speaks for one: a river must not pass for a road.

    Raises InputError if the file cannot be read, unless it may yet be the villages.
    """
    name = fold(path.stem)
    if formats.format_of(path) in formats.OSM:
        role: str | None = "roads"
    elif formats.is_raster(path) or ".hgt" in path.name.lower():
        role = _hinted(name, _RASTERS) or "villages"
    elif formats.formats_in(path) & {*formats.LAYERS} and (dimension := _dimension(path)):
        kinds = ("roads",) if dimension == 1 else ("hazard", "closed", "sites", "areas", "villages")
        role = _hinted(name, kinds)
    else:
        try:
            role = _of_table(path, name, taken)
        except InputError:
            if not (role := _hinted(name, ROLES[1:])) and "villages" in taken:
                raise
            role = role or "villages"
    return [role] if role else []


def _hinted(name: str, among: Sequence[str]) -> str | None:
    return next((role for role in among if re.search(_HINTS[role], name)), None)


def _dimension(path: Path) -> int:
    """That of most of a layer's shapes: 1 for lines and 2 for polygons. 0 if it is not known."""
    require_extra(path.name)
    import shapely

    from podplan.reading.geo.layers import layers_of

    options = InputOptions()
    with suppress(InputError), archives.opened(path, "roads", options, formats.LAYERS, "") as files:
        layer, _ = layers_of(files[0], "roads", options, lambda header: False)[0]
        dimensions = Counter(shapely.get_dimensions(layer.shapes).tolist())
        return max(0, int(dimensions.most_common(1)[0][0]))
    return 0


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


def _of_table(path: Path, name: str, taken: Collection[str]) -> str | None:
    table = read_table(path, "sites", InputOptions())
    located, peopled, equipped = (
        any(map(table.suited, headers))
        for headers in (("lat", "x", "point"), ("population", "households"), ("cost", "capacity"))
    )
    if not located and (role := _hinted(name, _TABLES)):
        return role
    like_sites = equipped or _hinted(name, ("villages", "sites")) == "sites"
    if "villages" not in taken:
        return "sites" if like_sites and not peopled else "villages"
    if like_sites or (located and not peopled):
        return "sites"
    return "villages" if located else None
