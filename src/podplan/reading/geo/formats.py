"""What a file is, told from its content, and which other files belong to it."""

import bz2
import gzip
import hashlib
import re
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path, PurePosixPath

from podplan.errors import InputError

SHAPEFILE, GEOPACKAGE, GEODATABASE = "Shapefile", "GeoPackage", "file geodatabase"
GEOJSON, ESRI_JSON, FLATGEOBUF = "GeoJSON", "Esri JSON", "FlatGeobuf"
KML, GPX = "KML", "GPX"
GEOTIFF, ASCII_GRID, ERDAS, SRTM = "GeoTIFF", "ASCII grid", "ERDAS raster", "SRTM tile"
OSM_PBF, OSM_XML = "OpenStreetMap PBF", "OpenStreetMap XML"
TEXT, XLSX = "text", "xlsx"
ZIP, GZIP, BZIP = "zip", "gzip", "bzip2"

LAYERS = (SHAPEFILE, GEOPACKAGE, GEODATABASE, GEOJSON, ESRI_JSON, FLATGEOBUF, KML, GPX)
RASTERS = (GEOTIFF, ASCII_GRID, ERDAS, SRTM)
OSM = (OSM_PBF, OSM_XML)
TABLES = (TEXT, XLSX)
ARCHIVES = (ZIP, GZIP, BZIP)
SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
UNPACKING_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError)
HEAD = 8192

_AS_TABLE = "Save the table as CSV or xlsx"
_AS_LAYER = "Save it as a GeoPackage, as with QGIS"
_AS_RASTER = "Save it as a GeoTIFF, as with QGIS"
_UNPACK = "Unpack it first"
_FAILED = "The download may have failed"
_XML = rb"\s*(?:<\?.*?\?>\s*|<!--.*?-->\s*|<!DOCTYPE[^>]*>\s*)*+<(?:\w+:)?"
_JSON = rb"[\s\x1e]*\{"
_OTHER_JSON = _JSON + rb'(?!.*"Feature(?:Collection)?")'
# The first pattern that fits the start of a file names it. Formats that are not read have a remedy.
_BINARY: dict[bytes, str | tuple[str, str]] = {
    rb"\x00\x00\x27\x0a": SHAPEFILE,
    rb"SQLite format 3\x00": GEOPACKAGE,
    rb"fgb\x03fgb": FLATGEOBUF,
    rb"II[*+]\x00|MM\x00[*+]": GEOTIFF,
    rb"EHFA_HEADER_TAG": ERDAS,
    rb"\x00.{0,20}OSMHeader": OSM_PBF,
    rb"PK\x03\x04.{26}mimetypeapplication/vnd.oasis": ("an OpenDocument file", _AS_TABLE),
    rb"PK\x03\x04|PK\x05\x06": ZIP,
    rb"\x1f\x8b": GZIP,
    rb"BZh\d1AY": BZIP,
    rb"\xd0\xcf\x11\xe0": ("an old or password-protected Excel file", _AS_TABLE),
    rb"PAR1\x15": ("a Parquet file", "Save a table as CSV, and shapes as a GeoPackage"),
    rb"ARROW1": ("an Arrow file", _AS_TABLE),
    rb"\$FL[23]@": ("an SPSS file", _AS_TABLE),
    rb"RD[AX][23]\n|X\n\x00\x00\x00[\x02\x03]": ("a file of R data", _AS_TABLE),
    rb".{4}Standard (?:Jet|ACE) DB": ("an Access database", _AS_TABLE),
    rb"[\x03\x30\x83].[\x01-\x0c][\x01-\x1f].{8}\x00\x00": ("a dBase table", _AS_TABLE),
    rb"%PDF": ("a PDF", "Ask its maker for the data"),
    rb"7z\xbc\xaf": ("a 7z archive", _UNPACK),
    rb"Rar!\x1a": ("a RAR archive", _UNPACK),
    rb"\xfd7zXZ": ("compressed with xz", _UNPACK),
    rb"\x28\xb5\x2f\xfd": ("compressed with Zstandard", _UNPACK),
    rb".{257}ustar[\x00 ]": ("a tar archive", _UNPACK),
    rb"CDF[\x01\x02\x05]|\x89HDF": ("a NetCDF or HDF raster", _AS_RASTER),
    rb"GRIB.{3}[\x01\x02]": ("a GRIB raster", _AS_RASTER),
    rb"\x00\x00\x00\x0cjP  ": ("a JPEG 2000 raster", _AS_RASTER),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": ("a picture", "Ask its maker for the data"),
    rb"PMTiles[\x02\x03]": ("a set of map tiles", "Ask its maker for the data"),
    rb"\xff\xe0\x04o5[mc]": ("an o5m extract", "Convert it to .osm.pbf with osmium cat"),
}
_TEXTUAL: dict[bytes, str | tuple[str, str]] = {
    _XML + rb"osm[\s>]": OSM_XML,
    _XML + rb"kml[\s>]": KML,
    _XML + rb"gpx[\s>]": GPX,
    _XML + rb"(?:OGRVRTDataSource|VRTDataset)": ("a VRT file", "Give the file that it names"),
    _XML + rb"qgis[\s>]": ("a QGIS project", "Give the file of one of its layers"),
    _XML + rb"FeatureCollection": ("a GML file", _AS_LAYER),
    _XML + rb"stata_dta": ("a Stata file", _AS_TABLE),
    _XML + rb"Workbook": ("a workbook in Excel's old XML", _AS_TABLE),
    _XML + rb"(?i:html|head|body|table)[\s>]": ("a web page", _FAILED),
    rb"\s*<\?xml": ("XML of an unknown kind", "Save a table as CSV, and shapes as a GeoPackage"),
    _JSON + rb'.{0,200}"type"\s*:\s*"Topology"': ("a TopoJSON file", _AS_LAYER),
    _OTHER_JSON + rb'.{0,900}"elements"\s*:\s*\[': (
        "Overpass's own JSON",
        "Ask Overpass for XML, or export its answer as GeoJSON",
    ),
    _OTHER_JSON + rb'.*"(?:esri[A-Z]|(?:attributes|fieldAliases|spatialReference)"\s*:)': ESRI_JSON,
    _JSON: GEOJSON,
    rb"(?i)\s*n(?:cols|rows)[ \t]+\d+\s+n(?:cols|rows)[ \t]": ASCII_GRID,
    rb"(?i)!table\s+!version|version \d+\s+charset": ("a MapInfo file", _AS_LAYER),
    rb"\s*0\s+SECTION\s": ("a DXF drawing", _AS_LAYER),
    rb"ENVI\s+\w+ =|(?i:byteorder\s+[im]\s+layout)": ("the header of a raw raster", _AS_RASTER),
    rb"version https://git-lfs": ("only Git LFS's pointer to a file", _FAILED),
}
_REMEDIES = dict(found for found in (_BINARY | _TEXTUAL).values() if isinstance(found, tuple))
_OFFICE = {"xl/workbook.bin": "a binary Excel file", "word/document.xml": "a Word document"}
_REMEDIES |= dict.fromkeys(_OFFICE.values(), _AS_TABLE) | {"a raw raster": _AS_RASTER}


def format_of(path: Path) -> str | None:
    """One of the formats above, or words for another. None for a pipe, or what cannot be read."""
    try:
        if path.suffix.lower() == ".gdb" and path.is_dir():
            return GEODATABASE
        if not path.is_file():
            return None
        with path.open("rb") as file:
            head = file.read(HEAD)
    except OSError:
        return None
    found = format_from(head, path.name)
    return _zip_format(path, head) if found == ZIP else found


def format_from(head: bytes, name: str) -> str:
    """From the first bytes of a file. Only formats with no header are told by the name."""
    if name.lower().endswith(".hgt"):
        return SRTM
    if name.lower().endswith((".bil", ".flt", ".gri", ".adf")):
        return "a raw raster"
    text = head.replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    for patterns, start in ((_BINARY, head), (_TEXTUAL, text)):
        for pattern, found in patterns.items():
            if re.match(pattern, start, re.S):
                return found if isinstance(found, str) else found[0]
    return TEXT


def wrong_format(label: str, found: str, wanted: str) -> InputError:
    """`wanted` says in words what the option takes."""
    if found in _REMEDIES:
        return InputError(f"{label} is {found}, which podplan does not read. {_REMEDIES[found]}")
    if found in OSM:
        return InputError(f"{label} is an OpenStreetMap file, not {wanted}. Give it as --roads")
    if found in ARCHIVES:
        return InputError(f"{label} is an archive in its turn. {_UNPACK}")
    what = {TEXT: "text or of an unknown format", XLSX: "a workbook"}.get(found)
    sort = "a raster" if found in RASTERS else "a layer"
    return InputError(f"{label} is not {wanted}: it is {what or f'{sort} ({found})'}")


def contents_of(path: Path) -> dict[str, tuple[str, bytes]]:
    """The format and the first bytes of each file in an archive. May raise UNPACKING_ERRORS."""
    found = format_of(path)
    if found != ZIP:
        with (gzip.open if found == GZIP else bz2.open)(path) as stream:
            head = stream.read(HEAD)
        alone = path.stem if path.suffix.lower() in (".gz", ".bz2") else path.name
        inner = format_from(head, alone)
        return {alone: (XLSX if inner == ZIP and _is_workbook(head) else inner, head)}
    contents = {}
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            name = PurePosixPath(member.filename.replace("\\", "/"))
            if member.is_dir() or "__MACOSX" in name.parts or name.name.startswith("."):
                continue
            if name.parent.suffix.lower() == ".gdb":
                contents[str(name.parent)] = GEODATABASE, b""
                continue
            with archive.open(member) as file:
                head = file.read(HEAD)
            inner = XLSX if name.suffix.lower() == ".xlsx" else format_from(head, name.name)
            contents[member.filename] = inner, head
    return contents


def formats_in(path: Path) -> set[str | None]:
    """Its own, or for an archive those of its files."""
    found = format_of(path)
    try:
        return {inner for inner, _ in contents_of(path).values()} if found in ARCHIVES else {found}
    except UNPACKING_ERRORS:
        return {found}


def is_raster(path: Path) -> bool:
    """An archive counts if it holds a raster and no layer. JSON beside a raster is its metadata."""
    found = formats_in(path)
    return bool(found & {*RASTERS}) and not found & ({*LAYERS} - {GEOJSON})


def require_main_file(path: Path) -> None:
    """A Shapefile is several files of one name, and people pick the wrong one."""
    if path.suffix.lower() in SHAPEFILE_PARTS and (main := part_of(path, ".shp")):
        raise InputError(f"{path} is only a part of a Shapefile. Give {main}")


def side_endings(found: str | None, suffix: str) -> tuple[str, ...]:
    """What follows the stem in the names of the files that are read with one of this format."""
    if found == SHAPEFILE:
        return SHAPEFILE_PARTS
    if found == GEOTIFF:
        return ".tfw", f"{suffix}.aux.xml", f"{suffix}.msk"
    if found in RASTERS:
        return ".prj", ".ige", f"{suffix}.aux.xml", f"{suffix}.msk"
    # A GeoPackage that is open in a GIS keeps its latest edits there.
    return (f"{suffix}-wal",) if found == GEOPACKAGE else ()


def files_of(path: Path) -> list[Path]:
    """The file, and those beside it that are read with it."""
    found = format_of(path)
    if found == GEODATABASE:
        return sorted(path.glob("*.gdbtabl*"))
    beside = (part_of(path, ending) for ending in side_endings(found, path.suffix))
    return [path, *(file for file in beside if file and file.stat().st_size)]


def part_of(path: Path, ending: str) -> Path | None:
    names = (path.stem + ending, path.stem + ending.upper())
    return next(filter(Path.is_file, map(path.with_name, names)), None)


def facts_of(path: Path) -> dict[str, str]:
    """The record of a source. With files beside it, the hash is that of all their contents."""
    return {"file": path.name, "sha256": _hash_of(files_of(path))}


def _hash_of(files: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for part in files:
        try:
            with part.open("rb") as file:
                while piece := file.read(2**20):
                    digest.update(piece)
        except OSError as error:
            raise InputError(f"cannot read {part}: {error.strerror or error}") from error
    return digest.hexdigest()


def _zip_format(path: Path, head: bytes) -> str:
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except UNPACKING_ERRORS:
        # Cut short, it has no directory, but still the name of its first member.
        return XLSX if _is_workbook(head) else ZIP
    office = XLSX if "[Content_Types].xml" in names else ZIP
    return next((_OFFICE[name] for name in names if name in _OFFICE), office)


def _is_workbook(head: bytes) -> bool:
    return head[30:].startswith((b"[Content_Types]", b"_rels/", b"docProps/", b"xl/"))
