"""Taking in a dropped file. It never replaces another, so an earlier run can still be repeated."""

import re
import secrets
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path, PurePath

from podplan.app import roles
from podplan.app.projects import File, Folder, is_reserved
from podplan.app.refusals import Refusal
from podplan.errors import InputError
from podplan.reading import limits
from podplan.reading.geo import limits as map_limits

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".parquet")
# Files that are read with another of the same name, and have no role of their own.
_COMPANIONS = (".shx", ".dbf", ".prj", ".cpg", ".tfw", ".aux.xml", ".msk", ".qix", ".sbn", ".sbx")
_UNSAFE = re.compile(r'[\x00-\x1f\x7f<>:"/\\|?*=\ud800-\udfff]')
_MOST_NAME_BYTES = 150


def most_bytes(name: str) -> int:
    """The limit of the reader that a file of this name goes to."""
    if name.lower().endswith(_TABLES):
        return limits.FILE_BYTES
    is_osm = re.search(r"\.(pbf|osm)(\.\w+)?$", name, re.I)
    return map_limits.OSM_BYTES if is_osm else map_limits.LAYER_BYTES


@contextmanager
def draft(folder: Folder) -> Iterator[Path]:
    """Where a file lies until it is whole."""
    path = folder.inside(f"files/.{secrets.token_hex(8)}.tmp")
    path.parent.mkdir(exist_ok=True)
    try:
        yield path
    finally:
        path.unlink(missing_ok=True)


async def receive(path: Path, name: str, declared: int, pieces: AsyncIterator[bytes]) -> None:
    limit, size = most_bytes(name), 0
    too_large = Refusal("app.too_large", 413, name=name, limit=limit // 10**6)
    if declared > limit:
        raise too_large
    with path.open("wb") as file:
        async for piece in pieces:
            if (size := size + len(piece)) > limit:
                raise too_large
            file.write(piece)


def add(folder: Folder, name: str, received: Path) -> None:
    """A file with the name of an earlier one takes its place in the list, and its roles."""
    with folder.changing() as project:
        stored = safe_name(name)
        places = (
            f"files/{number}/{stored}" if number > 1 else f"files/{stored}" for number in count(1)
        )
        place = next(place for place in places if not folder.inside(place).exists())
        folder.inside(place).parent.mkdir(exist_ok=True)
        received.rename(folder.inside(place))
        if name.lower().endswith(_COMPANIONS):
            return
        file = next((file for file in project.files if file.name == name), None)
        if file is None:
            project.files.append(file := File(name=name, path=place))
        file.path, file.problem = place, ""
        # A workbook may have gained a sheet since it was last dropped.
        sheets = roles.of_sheets(folder.inside(place))
        try:
            wanted = sheets or file.roles or roles.guess(folder.inside(place), roles.taken(project))
        except InputError as error:
            wanted, file.problem = [], folder.short(str(error))
        roles.assign(project, file, wanted)


def safe_name(name: str) -> str:
    """A name that is one plain file on every system."""
    plain = _UNSAFE.sub("_", name).strip(". ") or "file"
    ending = "".join(PurePath(plain).suffixes[-2:])[-20:]
    if len(plain.encode()) > _MOST_NAME_BYTES:
        plain = plain.encode()[: _MOST_NAME_BYTES - 80].decode(errors="ignore") + ending
    # Numbers name the folders of later versions.
    return f"_{plain}" if is_reserved(plain) or plain.isdigit() else plain
