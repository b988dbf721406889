"""From the file that an option names to plain files on disk, out of any zip or gzip."""

import bz2
import gzip
import tempfile
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from podplan.errors import InputError
from podplan.messages.wording import listed, quoted
from podplan.reading import choosing
from podplan.reading.geo import formats, limits
from podplan.reading.limits import FILE_BYTES, require_at_most
from podplan.reading.options import InputOptions

POINT, LINE, POLYGON = "Point", "Line", "Polygon"
# By option. A layer of any other option may hold what it likes.
SHAPES = {
    "villages": (POINT, POLYGON),
    "sites": (POINT, POLYGON),
    "roads": (LINE,),
    "closed": (POLYGON,),
    "hazard": (POLYGON,),
    "areas": (POLYGON,),
}
# By the last digit of the type in a Shapefile's header.
_SHAPEFILE_TYPES = {1: POINT, 8: POINT, 3: LINE, 5: POLYGON}
# Text and JSON under other names are an archive's README and metadata.
_TABLE_ENDINGS = (".csv", ".tsv", ".tab")
_SIDE_ENDINGS = (".shx", ".sbn", ".sbx", ".ovr", ".msk", ".rrd", ".aux")


@dataclass(frozen=True)
class Plain:
    """A file that is no archive. `given` is the one that the user named, which may hold it."""

    path: Path
    given: Path
    label: str
    format: str
    notes: list[str]
    # Whether it was chosen among several, so that `--sheet` has had its say.
    chosen: bool = False

    @property
    def facts(self) -> dict[str, str]:
        return formats.facts_of(self.given)


@contextmanager
def opened(
    path: Path, kind: str, options: InputOptions, allowed: Collection[str], wanted: str
) -> Iterator[list[Plain]]:
    """Several only if `--sheet` names several. `wanted` is `allowed` in words."""
    formats.require_main_file(path)
    found = formats.format_of(path)
    if found is None or not (found == formats.GEODATABASE or path.stat().st_size):
        raise _unreadable(path, wanted)
    if found not in formats.ARCHIVES:
        if found not in allowed:
            raise formats.wrong_format(str(path), found, wanted)
        yield [Plain(path, path, str(path), found, [])]
        return
    with tempfile.TemporaryDirectory(prefix="podplan-") as scratch:
        try:
            files = _unpacked(path, Path(scratch), kind, options, allowed, wanted)
        except InputError:
            raise
        except formats.UNPACKING_ERRORS as error:
            raise InputError(f"{path} is cut short, damaged or locked: {error}") from None
        yield files


def single(files: list[Plain], kind: str) -> Plain:
    if files[1:]:
        raise InputError(f"{files[0].given}: only one of its files can be read as --{kind}")
    return files[0]


def _unreadable(path: Path, wanted: str) -> InputError:
    try:
        if path.exists() and not path.is_file():
            return InputError(f"{path} is not a file. Give {wanted}")
        path.open("rb").close()
    except OSError as error:
        return InputError(f"cannot read {path}: {error.strerror or error}")
    return InputError(f"{path} is empty")


def _unpacked(
    path: Path,
    scratch: Path,
    kind: str,
    options: InputOptions,
    allowed: Collection[str],
    wanted: str,
) -> list[Plain]:
    contents, notes, files = formats.contents_of(path), list[str](), []
    members = _members(contents, allowed)
    if not members:
        if len(contents) == 1:
            [(name, (found, _))] = contents.items()
            raise formats.wrong_format(f"{path} holds {quoted(name)}, which", found, wanted)
        holds = listed([*contents], 10) or "nothing"
        raise InputError(f"{path} holds {holds}. Unpack it, and give {wanted}")
    found_in = {found for found, _ in contents.values()}
    if found_in == {formats.OSM_XML} and formats.format_of(path) != formats.ZIP:
        # osmium unpacks as it reads, and a country's XML is many gigabytes.
        return [Plain(path, path, str(path), formats.OSM_XML, [])]
    if kind == "villages" and found_in & {*formats.RASTERS} - {*allowed} and not options.sheet:
        raise InputError(f"{path} holds a raster and a layer. Unpack it, and give one of them")
    names = [*members]
    if several := len(members) > 1:
        suited = [name for name in names if _may_suit(*contents[members[name]], kind)] or names
        names = choosing.asked_for(kind, names, options, str(path), "file")
        names = names or [choosing.only_one(kind, suited, str(path), "file", notes)]
    for number, name in enumerate(names):
        member, folder = members[name], scratch / str(number)
        found = contents[member][0]
        folder.mkdir()
        label = f"{path}, {quoted(name)}" if several else str(path)
        plain = _extracted(path, member, found, folder)
        files.append(Plain(plain, path, label, found, [*notes], several))
    return files


def _members(contents: dict[str, tuple[str, bytes]], allowed: Collection[str]) -> dict[str, str]:
    """Those that could be the data, by their stems where these differ."""

    def is_data(name: str) -> bool:
        found, head = contents[name]
        if found == formats.TEXT:
            return name.lower().endswith(_TABLE_ENDINGS)
        return found != formats.GEOJSON or b'"Feature' in head or name.lower().endswith("geojson")

    readable = [name for name, (found, _) in contents.items() if found in allowed]
    # These start as the file does that they belong to.
    readable = [name for name in readable if not name.lower().endswith(_SIDE_ENDINGS)]
    data = [*filter(is_data, readable)] or [
        name for name in readable if len(contents) == 1 or name.lower().endswith(".txt")
    ]
    # A table beside a map file describes its fields, or repeats them.
    data = [name for name in data if contents[name][0] not in formats.TABLES] or data
    stems = {PurePosixPath(name).stem: name for name in data}
    return stems if len(stems) == len(data) else {name: name for name in data}


def _may_suit(found: str, head: bytes, kind: str) -> bool:
    if found != formats.SHAPEFILE or kind not in SHAPES or len(head) < 100:
        return True
    return _SHAPEFILE_TYPES.get(head[32] % 10) in SHAPES[kind]


def _extracted(path: Path, member: str, found: str, folder: Path) -> Path:
    """Under a name of our own, so that nothing lands outside the folder."""
    name = PurePosixPath(member.replace("\\", "/"))
    # The name of an SRTM tile is all that says where it lies.
    stem = "".join(filter(str.isalnum, name.name[:7])) if found == formats.SRTM else "data"
    suffix = "." + "".join(filter(str.isalnum, name.suffix.lower()))[:10]
    main = folder / (stem + suffix)
    most = FILE_BYTES if found in formats.TABLES else limits.LAYER_BYTES
    if (packing := formats.format_of(path)) != formats.ZIP:
        with (gzip.open if packing == formats.GZIP else bz2.open)(path) as stream:
            _copy(stream, main, most, path)  # type: ignore[arg-type]
        for ending in formats.side_endings(found, suffix):
            if beside := formats.part_of(path.with_name(name.name), ending):
                (folder / (stem + ending)).write_bytes(beside.read_bytes())
        return main
    with zipfile.ZipFile(path) as archive:
        inside = {PurePosixPath(each.replace("\\", "/")): each for each in archive.namelist()}
        if found == formats.GEODATABASE:
            main.mkdir()
            tables = [each for each in inside if each.parent == name and "gdbtabl" in each.suffix]
            targets = {main / each.name.replace(":", ""): inside[each] for each in tables}
        else:
            lower = {str(each).lower(): spelt for each, spelt in inside.items()}
            start = str(name.with_suffix("")).lower()
            targets = {main: member} | {
                folder / (stem + ending): lower[start + ending]
                for ending in formats.side_endings(found, suffix)
                if start + ending in lower
            }
        size = sum(archive.getinfo(each).file_size for each in targets.values())
        require_at_most(size, most, "bytes once unpacked", str(path))
        for target, each in targets.items():
            with archive.open(each) as source:
                _copy(source, target, most, path)
    return main


def _copy(source: IO[bytes], target: Path, most: int, archive: Path) -> None:
    with target.open("wb") as copy:
        while piece := source.read(2**20):
            copy.write(piece)
            require_at_most(copy.tell(), most, "bytes or more once unpacked", str(archive))
