"""The features of a map file's layers, as they are stored.

GDAL is given only formats whose drivers read nothing but the file itself. That rules out GeoJSON,
whose driver fetches the address that a file may give for its coordinate system.
"""

import re
import shutil
import struct
import tempfile
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from xml.parsers import expat

import numpy as np
import shapely
from numpy.typing import NDArray

from podplan.errors import InputError
from podplan.messages.wording import listed, quoted
from podplan.reading import choosing
from podplan.reading.geo import crs, formats, limits
from podplan.reading.geo.archives import SHAPES, Plain
from podplan.reading.limits import GEOJSON_BYTES, PLACES, require_at_most
from podplan.reading.options import InputOptions
from podplan.reading.tables import geojson, text

Shapes = NDArray[Any]
# Whether a field of this name is read.
Fields = Callable[[str], bool] | None

# GDAL picks a driver by these endings, and by the start of a file, which has been looked at.
_ENDINGS = {formats.SHAPEFILE: ".shp", formats.FLATGEOBUF: ".fgb"}
_ENDINGS |= {formats.KML: ".kml", formats.GPX: ".gpx"}
# What GDAL adds to every layer of a KML file, and the layers that repeat a GPX file's lines.
_KML_DRAWING = ("altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon")
_GPX_REPEATS = ("route_points", "track_points")
_BYTEWISE = "ISO-8859-1"
# UTF-8 that was once read as a Windows code page, or letters that a program could not write.
_GARBLED = re.compile(r"Ã[\xa0-\xbf]|\ufffd|[a-z]\?[a-z]")


@dataclass(frozen=True, eq=False)
class Features:
    """A shape is None where a feature has none. `system` is what the file states."""

    label: str
    shapes: Shapes
    fields: dict[str, Sequence[Any]]
    system: str | None
    # Of all fields, read or not.
    headers: list[str]
    notes: list[str] = field(default_factory=list)


def read_features(file: Plain, kind: str, options: InputOptions, fields: Fields) -> list[Features]:
    """One for each layer that is meant. `kind` is the option that names the file."""
    size = sum(part.stat().st_size for part in formats.files_of(file.path))
    if file.format in (formats.GEOJSON, formats.ESRI_JSON):
        require_at_most(size, GEOJSON_BYTES, f"bytes of {file.format}", file.label)
        file.notes.extend({*geojson.doubts(file.path.read_text("latin-1"))} - {*file.notes})
    if file.format == formats.GEOJSON:
        return [_geojson(file, kind, options, fields)]
    require_at_most(size, limits.LAYER_BYTES, "bytes", file.label)
    _require_whole(file)
    with _for_gdal(file) as source:
        if file.format == formats.SHAPEFILE:
            return [_shapefile(source, file, kind, options, fields)]
        names = _layers(source, file, kind, options)
        labels = [f"{file.label}, layer {quoted(n)}" if names[1:] else file.label for n in names]
        found = [_read(source, *each, kind, fields) for each in zip(labels, names, strict=True)]
    return [*map(_without_padding, found)] if file.format in (formats.KML, formats.GPX) else found


@contextmanager
def _for_gdal(file: Plain) -> Iterator[str]:
    """The name under which GDAL is to open the file. Its errors become ours."""
    import pyogrio

    path, ending = file.path.absolute(), _ENDINGS.get(file.format)
    failures = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, RuntimeError)
    with tempfile.TemporaryDirectory(prefix="podplan-") as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        # pyogrio takes a name with ! or .zip for an archive's.
        misleading = "!" in str(path) or path.suffix.lower() == ".zip"
        if path.is_file() and (misleading or ending not in (None, path.suffix.lower())):
            main, *beside = formats.files_of(path)
            path = Path(shutil.copy(main, Path(scratch, f"layer{ending or '.gpkg'}")))
            for part in beside:
                shutil.copy(part, path.with_suffix(part.suffix))
        try:
            yield "ESRIJSON:" * (file.format == formats.ESRI_JSON) + str(path)
        except InputError:
            raise
        except (*failures, shapely.errors.ShapelyError, ValueError, LookupError) as error:
            cause = str(error).replace(str(path), file.label).partition("; It might help")[0]
            raise InputError(f"{file.label} is cut short or damaged: {cause}") from None


def _layers(source: str, file: Plain, kind: str, options: InputOptions) -> list[str]:
    import pyogrio

    shapes = {str(name): str(shape) for name, shape in pyogrio.list_layers(source) if shape}
    if file.format == formats.GPX:
        shapes = {name: shape for name, shape in shapes.items() if name not in _GPX_REPEATS}
    if not shapes:
        raise InputError(f"{file.label} has no layer of shapes")
    if asked := choosing.asked_for(
        kind, [*shapes], options, file.label, "layer", lenient=file.chosen
    ):
        return asked
    if len(shapes) == 1:
        return [*shapes]
    suited = [name for name, shape in shapes.items() if _may_suit(source, name, shape, kind)]
    return [choosing.only_one(kind, suited or [*shapes], file.label, "layer", file.notes)]


def _may_suit(source: str, layer: str, shape: str, kind: str) -> bool:
    """By its first features, as a layer may be empty, or may declare no type of shape."""
    import pyogrio

    first = pyogrio.raw.read(source, layer=layer, columns=[], max_features=1000, force_2d=True)[2]
    found = {each.geom_type for each in shapely.from_wkb(first, on_invalid="ignore") if each}
    told = " ".join([shape, *found])
    return bool(found) and any(each in told for each in (*SHAPES[kind], "Collection"))


def _read(
    source: str,
    label: str,
    layer: str | None,
    kind: str,
    fields: Fields,
    encoding: str | None = None,
) -> Features:
    import pyogrio

    info = pyogrio.read_info(source, layer=layer, encoding=encoding, force_feature_count=True)
    require_at_most(info["features"], _most_features(kind), "features", label)
    types = dict(zip(info["fields"], info["ogr_types"], strict=True))
    names = [name for name in types if fields is None or fields(name)]

    def read(columns: list[str]) -> Any:
        how = {"force_2d": True, "return_fids": True, "datetime_as_string": True}
        return pyogrio.raw.read(source, layer=layer, encoding=encoding, columns=columns, **how)

    notes = []
    try:
        meta, fids, shapes, columns = read(names)
    except ValueError:
        dates = [name for name in names if "Date" in types[name] or "Time" in types[name]]
        meta, fids, shapes, columns = read([name for name in names if name not in dates])
        notes.append(f"one of its dates is no real day, so {listed(dates)} was not read")
    found = dict(zip(meta["fields"], columns, strict=True))
    # A GeoPackage keeps a column of whole numbers called id as its key, apart from the others.
    if fields is None and info["fid_column"].lower() not in ("", "fid", "ogc_fid"):
        found = {info["fid_column"]: fids} | found
    shapes = shapely.from_wkb(shapes, on_invalid="fix")
    return Features(label, shapes, found, meta["crs"], [*types], notes)


def _most_features(kind: str) -> int:
    return PLACES if kind in ("villages", "sites") else limits.FEATURES


def _without_padding(features: Features) -> Features:
    fields = {
        name: cells
        for name, cells in features.fields.items()
        if name not in _KML_DRAWING and any(cell and cell == cell for cell in cells)
    }
    return replace(features, fields=fields)


def _shapefile(
    source: str, file: Plain, kind: str, options: InputOptions, fields: Fields
) -> Features:
    """Its texts are read as bytes first, since the code page that it states is often wrong."""
    raw = _read(source, file.label, None, kind, fields and _or_foreign(fields), _BYTEWISE)
    columns = [cells for cells in raw.fields.values() if np.asarray(cells).dtype == object]
    texts = dict.fromkeys(cell for cells in (raw.headers, *columns) for cell in cells)
    foreign = [cell for cell in texts if isinstance(cell, str) and not cell.isascii()]
    found, data = raw, "\n".join(foreign).encode(_BYTEWISE)
    if foreign:
        # A text that is too long for its field may have been cut in the middle of a letter.
        unicode = text.is_utf8(data)
        if not (unicode or options.encoding) and _states_code_page(file.path):
            found = _read(source, file.label, None, kind, fields)
        else:
            page, guessed = "utf-8", tuple[str, ...]()
            if not unicode:
                _, page, guessed = text.decode(
                    data, file.label, options.encoding, "Give --encoding"
                )
            found = _recoded(raw, page)
            found.notes.extend(note.replace(file.label, "it")[:-1] for note in guessed)
    shown = (cell for cells in found.fields.values() for cell in cells if isinstance(cell, str))
    if fields is None and (odd := next((c for c in shown if _is_garbled(c)), None)):
        found.notes.append(f"some letters were garbled when it was written, as in {quoted(odd)}")
    return found


def _or_foreign(fields: Callable[[str], bool]) -> Callable[[str], bool]:
    return lambda name: fields(name) or not name.isascii()


def _is_garbled(cell: str) -> bool:
    return "://" not in cell and bool(_GARBLED.search(cell))


def _states_code_page(path: Path) -> bool:
    """One other than UTF-8, or than the Latin-1 that programs state when they know none."""
    if stated := formats.part_of(path, ".cpg"):
        return not re.search(rb"utf|8859.?1\s*$|latin.?1|65001|^\s*$", stated.read_bytes().lower())
    with (formats.part_of(path, ".dbf") or path).open("rb") as table:
        return table.read(30)[29:] not in (b"\x00", b"\x57")


def _recoded(raw: Features, page: str) -> Features:
    def recoded(cell: Any) -> Any:
        if not isinstance(cell, str) or cell.isascii():
            return cell
        return cell.encode(_BYTEWISE).decode(page, "replace").removesuffix("\ufffd")

    fields: dict[str, Sequence[Any]] = {
        recoded(name): [*map(recoded, cells)] if np.asarray(cells).dtype == object else cells
        for name, cells in raw.fields.items()
    }
    return replace(raw, fields=fields, headers=[*map(recoded, raw.headers)])


def _require_whole(file: Plain) -> None:
    """GDAL would read a file that is cut short in part, and say nothing."""
    if file.format in (formats.KML, formats.GPX):
        try:
            with file.path.open("rb") as stream:
                expat.ParserCreate().ParseFile(stream)
        except (expat.ExpatError, ValueError, LookupError) as error:
            raise InputError(f"{file.label} is cut short or damaged: {error}") from None
    if file.format not in (formats.SHAPEFILE, formats.GEOPACKAGE):
        return
    parts = {"it": file.path}
    for ending in (".shx", ".dbf") if file.format == formats.SHAPEFILE else ():
        if not (part := formats.part_of(file.path, ending)):
            raise InputError(f"{file.label}: the {ending} file that belongs beside it is missing")
        parts[f"its {ending} file"] = part
    for which, part in parts.items():
        with part.open("rb") as stream:
            head = stream.read(100).ljust(100, b"\0")
        if file.format == formats.GEOPACKAGE:
            page, pages = struct.unpack_from(">H10xI", head, 16)
            stated = max(100, (65536 if page == 1 else page) * pages)
        elif ".dbf" in which:
            records, header, record = struct.unpack_from("<IHH", head, 4)
            stated = max(32, header + records * record)
        else:
            stated = max(100, 2 * struct.unpack_from(">I", head, 24)[0])
        if (size := part.stat().st_size) < stated:
            raise InputError(f"{file.label} is cut short: {which} has {size:,} of {stated:,} bytes")


def _geojson(file: Plain, kind: str, options: InputOptions, fields: Fields) -> Features:
    content, _, guessed = text.decode(file.path.read_bytes(), file.label, options.encoding)
    features, system = geojson.parse(content, file.label, float)
    require_at_most(len(features), _most_features(kind), "features", file.label)
    shapes = np.full(len(features), None)
    errors = (shapely.errors.ShapelyError, AttributeError, LookupError, TypeError, ValueError)
    for k, feature in enumerate(features):
        try:
            if geometry := feature.get("geometry"):
                shapes[k] = shapely.force_2d(shapely.geometry.shape(geometry))
        except errors:
            raise InputError(f"{file.label}, feature {k + 1}: its geometry is not valid") from None
    records = [*map(geojson.properties, features)]
    headers = [*dict.fromkeys(name for record in records for name in record)]
    found: dict[str, Sequence[Any]] = {
        name: [record.get(name) for record in records]
        for name in headers
        if fields is None or fields(name)
    }
    # By its standard it is in degrees, but some programs write metres and say nothing.
    if not system and not (abs(shapely.get_coordinates(shapes)) > (360, 90)).any():
        system = crs.WGS84
    notes = [note.replace(file.label, "it")[:-1] for note in guessed]
    return Features(file.label, shapes, found, system, headers, notes)
