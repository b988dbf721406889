"""What a map file is, told from its content, and which other files belong to it."""

import hashlib
import zipfile
from pathlib import Path

from podplan.errors import InputError

SHAPEFILE, ZIPPED, GEOPACKAGE, GEOJSON = "Shapefile", "zipped layer", "GeoPackage", "GeoJSON"
GEOTIFF = "GeoTIFF"
OSM_PBF, OSM_XML = "OpenStreetMap PBF", "OpenStreetMap XML"
OSM_GZIP, OSM_BZIP = "OpenStreetMap XML, gzip", "OpenStreetMap XML, bzip2"
# GeoJSON is a layer too, but as a table of places it needs no GIS library.
LAYERS = (SHAPEFILE, ZIPPED, GEOPACKAGE)
OSM = (OSM_PBF, OSM_XML, OSM_GZIP, OSM_BZIP)
SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")

_STARTS = {
    b"\x00\x00\x27\x0a": SHAPEFILE,
    b"SQLite format 3": GEOPACKAGE,
    b"II*\x00": GEOTIFF,
    b"MM\x00*": GEOTIFF,
    b"II+\x00": GEOTIFF,
    b"MM\x00+": GEOTIFF,
    b"\x1f\x8b": OSM_GZIP,
    b"BZh": OSM_BZIP,
}
_HEAD = 4096


def format_of(path: Path) -> str | None:
    """None for anything else, and for what cannot be read or is a pipe."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            head = file.read(_HEAD)
    except OSError:
        return None
    for start, name in _STARTS.items():
        if head.startswith(start):
            return name
    if head.startswith(b"PK\x03\x04"):
        return ZIPPED if _holds_layer(path, head) else None
    if b"OSMHeader" in head[:32]:
        return OSM_PBF
    text = head.replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if text.startswith(b"<") and b"<osm" in text:
        return OSM_XML
    return GEOJSON if text.startswith(b"{") else None


def require_main_file(path: Path) -> None:
    """A Shapefile is several files of one name, and people pick the wrong one."""
    if path.suffix.lower() in SHAPEFILE_PARTS and (main := part_of(path, ".shp")):
        raise InputError(f"{path} is only a part of a Shapefile. Give {main}")


def require_format(path: Path, allowed: tuple[str, ...], wanted: str) -> str:
    require_main_file(path)
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a file. Give {wanted}")
        with path.open("rb") as file:
            empty = not file.read(1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from error
    found = format_of(path)
    if found is None or found not in allowed:
        raise InputError(f"{path} is {'empty' if empty else 'not ' + wanted}")
    return found


def files_of(path: Path) -> list[Path]:
    """The file, and those beside it that are read with it."""
    found = format_of(path)
    if found == SHAPEFILE:
        beside = [part_of(path, suffix) for suffix in SHAPEFILE_PARTS]
    elif found == GEOTIFF:
        beside = [part_of(path, end) for end in (".tfw", f"{path.suffix}.aux.xml")]
        beside.append(part_of(path, f"{path.suffix}.msk"))
    else:
        # A GeoPackage that is open in a GIS keeps its latest edits there.
        beside = [part_of(path, f"{path.suffix}-wal")] if found == GEOPACKAGE else []
    return [path, *(file for file in beside if file and file.stat().st_size)]


def part_of(path: Path, ending: str) -> Path | None:
    names = (path.stem + ending, path.stem + ending.upper())
    return next(filter(Path.is_file, map(path.with_name, names)), None)


def facts_of(path: Path) -> dict[str, str]:
    """The record of a source. With files beside it, the hash is that of all their contents."""
    digest = hashlib.sha256()
    for part in files_of(path):
        try:
            with part.open("rb") as file:
                while piece := file.read(2**20):
                    digest.update(piece)
        except OSError as error:
            raise InputError(f"cannot read {part}: {error.strerror or error}") from error
    return {"file": path.name, "sha256": digest.hexdigest()}


def layers_in(archive: zipfile.ZipFile) -> list[str]:
    names = (name for name in archive.namelist() if "__MACOSX" not in name)
    return [name for name in names if name.lower().endswith((".shp", ".gpkg"))]


def _holds_layer(path: Path, head: bytes) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return bool(layers_in(archive))
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        # Cut short, it has no directory, but still the name of its first member.
        return any(end.encode() in head[:300].lower() for end in (".shp", *SHAPEFILE_PARTS))
