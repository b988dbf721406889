"""The features of a Shapefile, a GeoPackage or a GeoJSON file, as they are stored.

GDAL is only given files of a known format, since some others make it fetch what they name.
"""

import json
import shutil
import struct
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from podplan.errors import InputError
from podplan.messages.wording import listed
from podplan.reading.geo import crs, formats, limits
from podplan.reading.limits import GEOJSON_BYTES, require_at_most
from podplan.reading.tables import text

Shapes = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Features:
    """A shape is None where a feature has none. `system` is what the file states."""

    shapes: Shapes
    fields: dict[str, Sequence[Any]]
    system: str | None


@dataclass(frozen=True)
class Wanted:
    """What to take from a file: a layer by its name, or else the only one of these shapes."""

    kind: str
    shapes: tuple[str, ...]
    layer: str | None
    most: int
    encoding: str | None = None
    # In lower case. None is all of them.
    fields: Collection[str] | None = None


def read_features(path: Path, format: str, wanted: Wanted) -> Features:
    size = sum(file.stat().st_size for file in formats.files_of(path))
    if format == formats.GEOJSON:
        require_at_most(size, GEOJSON_BYTES, "bytes of GeoJSON", str(path))
        return _geojson(path, wanted)
    require_at_most(size, limits.LAYER_BYTES, "bytes", str(path))
    if format != formats.ZIPPED and "!" not in str(path.absolute()):
        return _through_gdal(path.absolute(), str(path), wanted)
    with tempfile.TemporaryDirectory(prefix="podplan-") as scratch:
        if format == formats.ZIPPED:
            return _through_gdal(_unpacked(path, Path(scratch), wanted), str(path), wanted)
        # pyogrio takes what follows a ! for a member of an archive.
        files = formats.files_of(path)
        copies = [shutil.copy(file, Path(scratch, "layer" + file.suffix)) for file in files]
        return _through_gdal(Path(copies[0]), str(path), wanted)


def _through_gdal(path: Path, label: str, wanted: Wanted) -> Features:
    import pyogrio

    shapefile = _require_whole(path, label) == formats.SHAPEFILE
    failures = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, RuntimeError)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            layer = None if shapefile else _layer(pyogrio.list_layers(path), label, wanted)
            # A Shapefile that does not say how its text is encoded is tried as UTF-8 first.
            unstated = shapefile and not formats.part_of(path, ".cpg")
            try:
                encoding = (wanted.encoding or "UTF-8") if unstated else None
                return _read(path, label, layer, wanted, encoding)
            except UnicodeDecodeError:
                return _read(path, label, layer, wanted, None)
    except InputError:
        raise
    except (*failures, shapely.errors.ShapelyError, ValueError, LookupError) as error:
        cause = str(error).replace(str(path), label).partition("; It might help")[0]
        raise InputError(f"{label} is damaged or cannot be read: {cause}") from None


def _read(
    path: Path, label: str, layer: str | None, wanted: Wanted, encoding: str | None
) -> Features:
    import pyogrio

    info = pyogrio.read_info(path, layer=layer, encoding=encoding, force_feature_count=True)
    require_at_most(info["features"], wanted.most, "features", label)
    names = [n for n in info["fields"] if wanted.fields is None or n.lower() in wanted.fields]
    meta, fids, shapes, columns = pyogrio.raw.read(
        path,
        layer=layer,
        encoding=encoding,
        columns=names,
        force_2d=True,
        return_fids=True,
        datetime_as_string=True,
    )
    fields = dict(zip(meta["fields"], columns, strict=True))
    # A GeoPackage keeps a column of whole numbers called id as its key, apart from the others.
    if wanted.fields is None and info["fid_column"].lower() not in ("", "fid", "ogc_fid"):
        fields = {info["fid_column"]: fids} | fields
    return Features(shapely.from_wkb(shapes, on_invalid="fix"), fields, meta["crs"])


def _layer(layers: NDArray[Any], label: str, wanted: Wanted) -> str:
    shaped = {str(name): str(shape) for name, shape in layers if shape}
    if not shaped:
        raise InputError(f"{label} has no layer of shapes")
    suited = [name for name, shape in shaped.items() if any(s in shape for s in wanted.shapes)]
    return _chosen([*shaped], suited, label, wanted)


def _chosen(names: list[str], suited: list[str], label: str, wanted: Wanted) -> str:
    if wanted.layer is not None:
        if wanted.layer not in names:
            raise InputError(f"{label} has no layer {wanted.layer!r}, only {listed(names, 20)}")
        return wanted.layer
    for choice in (names, [name for name in names if name.lower() == wanted.kind], suited):
        if len(choice) == 1:
            return choice[0]
    raise InputError(
        f"{label}: which of the layers {listed(names, 20)} is meant? "
        f"Say with --sheet {wanted.kind}=NAME"
    )


def _unpacked(path: Path, folder: Path, wanted: Wanted) -> Path:
    """One layer of a zip, under a name of our own."""
    try:
        with zipfile.ZipFile(path) as archive:
            layers = {PurePosixPath(name).stem: name for name in formats.layers_in(archive)}
            if len(layers) < len(formats.layers_in(archive)):
                layers = {name: name for name in formats.layers_in(archive)}
            if not layers:
                raise zipfile.BadZipFile("it holds no .shp file")
            named = [name for name in layers if wanted.kind in name.lower()]
            main = next(iter(layers.values()))
            if len(layers) > 1:
                main = layers[_chosen([*layers], named, str(path), wanted)]
            stem, _, suffix = main.rpartition(".")
            endings = (f".{suffix.lower()}", *formats.SHAPEFILE_PARTS)
            parts = {
                ending: member
                for member in archive.infolist()
                for ending in endings
                if member.filename.lower() == stem.lower() + ending
            }
            size = sum(member.file_size for member in parts.values())
            require_at_most(size, limits.LAYER_BYTES, "bytes once unpacked", str(path))
            for ending, member in parts.items():
                with archive.open(member) as source, (folder / f"layer{ending}").open("wb") as copy:
                    shutil.copyfileobj(source, copy)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError) as error:
        raise InputError(f"{path} is cut short or damaged: {error}") from None
    return folder / f"layer{endings[0]}"


def _require_whole(path: Path, label: str) -> str:
    """Each of these files says how long it is. GDAL would read a short one in part."""
    found = formats.format_of(path)
    if found == formats.GEOPACKAGE:
        files = {"it": path}
    elif found == formats.SHAPEFILE:
        files = {"it": path}
        for ending in (".shx", ".dbf"):
            if not (part := formats.part_of(path, ending)):
                raise InputError(f"{label}: the {ending} file that belongs beside it is missing")
            files[f"its {ending} file"] = part
    else:
        raise InputError(f"{label} holds neither a Shapefile nor a GeoPackage")
    for which, file in files.items():
        with file.open("rb") as stream:
            head = stream.read(100).ljust(100, b"\0")
        if found == formats.GEOPACKAGE:
            page, pages = struct.unpack_from(">H10xI", head, 16)
            stated = max(100, (65536 if page == 1 else page) * pages)
        elif ".dbf" in which:
            records, header, record = struct.unpack_from("<IHH", head, 4)
            stated = max(32, header + records * record)
        else:
            stated = max(100, 2 * struct.unpack_from(">I", head, 24)[0])
        if (size := file.stat().st_size) < stated:
            raise InputError(f"{label} is cut short: {which} has {size:,} of {stated:,} bytes")
    return found


def _geojson(path: Path, wanted: Wanted) -> Features:
    content, _, _ = text.decode(path.read_bytes(), str(path), wanted.encoding)
    try:
        document = json.loads(content)
    except json.JSONDecodeError as error:
        cause = f"it is cut short or is not JSON ({error.msg})"
        raise InputError(f"{path}, line {error.lineno}: {cause}") from None
    except (ValueError, RecursionError):
        raise InputError(f"{path} is not GeoJSON") from None
    features = document.get("features", [document])
    if not isinstance(features, list) or not all(isinstance(f, dict) for f in features):
        raise InputError(f"{path} is not GeoJSON")
    require_at_most(len(features), wanted.most, "features", str(path))
    shapes = np.full(len(features), None)
    for k, feature in enumerate(features):
        if geometry := feature.get("geometry", feature):
            try:
                shapes[k] = shapely.force_2d(shapely.geometry.shape(geometry))
            except (
                shapely.errors.ShapelyError,
                AttributeError,
                LookupError,
                TypeError,
                ValueError,
            ):
                raise InputError(f"{path}, feature {k + 1}: its geometry is not valid") from None
    records = [*map(_properties, features)]
    names = dict.fromkeys(name for record in records for name in record)
    fields: dict[str, Sequence[Any]] = {
        name: [record.get(name) for record in records]
        for name in names
        if wanted.fields is None or name.lower() in wanted.fields
    }
    try:
        return Features(shapes, fields, str(document["crs"]["properties"]["name"]))
    except (LookupError, TypeError):
        # By its standard it is in degrees, but some programs write metres and say nothing.
        degrees = not (abs(shapely.get_coordinates(shapes)) > (360, 90)).any()
        return Features(shapes, fields, crs.WGS84 if degrees else None)


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    found = feature.get("properties")
    record = found if isinstance(found, dict) else {}
    if feature.get("id") is None or any(name.lower() == "id" for name in record):
        return record
    return {"id": feature["id"]} | record
