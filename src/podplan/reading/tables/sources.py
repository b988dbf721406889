"""The one way in for every table: from a file of any format to a `Table`."""

import hashlib
import re
from collections import Counter
from pathlib import Path

from podplan.errors import InputError
from podplan.messages.wording import listed
from podplan.reading import limits
from podplan.reading.geo import formats
from podplan.reading.geo.extra import require_extra
from podplan.reading.options import FILES, InputOptions
from podplan.reading.tables import geojson, layout, text, workbook
from podplan.reading.tables.grid import Grid
from podplan.reading.tables.roles import Choice, fold
from podplan.reading.tables.table import Table

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file",
    b"\x1f\x8b": "compressed",
    b"PAR1": "a Parquet file",
    b"SQLite format": "a database or GeoPackage",
    b"\x00\x00\x27\x0a": "a shapefile",
    b"%PDF": "a PDF",
    **dict.fromkeys(
        (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), "a raster, which only VILLAGES can be"
    ),
}
_SHEET_TITLES = {
    "villages": "villages|localities|localites|settlements|localidades|comunidades|aldei?as",
    "sites": "sites|warehouses|entrepots|sitios|locais|almacenes|armazens",
    "demand": "demande?|scenarios|besoins|demanda|escenarios|cenarios",
    "distances": "distances?|distancias?",
}


def read_table(source: Path | Grid, kind: str, options: InputOptions) -> Table:
    """`kind` is one of TABLES. A file's format is told from its content, not its name."""
    grid, facts = _grid_and_facts(source, kind, options)
    table = layout.table_of(grid, kind, options)
    for choice in table.choices:
        if choice.table and not choice.find(table.headers):
            raise table.lacks(f"column {choice.header!r}", f"--column {choice.text} asks for it")
    table.source.update(facts, format=grid.format)
    return table


def _grid_and_facts(
    source: Path | Grid, kind: str, options: InputOptions
) -> tuple[Grid, dict[str, str]]:
    if isinstance(source, Grid):
        return source, {"file": source.label, "sha256": source.sha256 or _hash_of_rows(source)}
    formats.require_main_file(source)
    form, of_places = formats.format_of(source), kind in ("villages", "sites")
    if form in (formats.OSM_PBF, formats.OSM_XML):
        raise InputError(f"{source} is an OpenStreetMap file, not a table. Give it as --roads")
    if not (of_places and form in formats.LAYERS):
        data = _read(source)
        if grid := _grid(data, str(source), kind, options):
            return grid, {"file": source.name, "sha256": hashlib.sha256(data).hexdigest()}
        if not of_places:
            raise InputError(f"{source} holds shapes, not a table of {kind}")
    require_extra(str(source))
    from podplan.reading.geo.places import layer_grid

    grid = layer_grid(source, kind, options)
    return grid, {"file": source.name, "sha256": grid.sha256 or ""}


def _read(path: Path) -> bytes:
    try:
        limits.require_at_most(path.stat().st_size, limits.FILE_BYTES, "bytes", str(path))
        with path.open("rb") as file:
            # In pieces: a pipe has no size, and one large read would reserve all of the limit.
            data = bytearray()
            while piece := file.read(2**20):
                data += piece
                limits.require_at_most(len(data), limits.FILE_BYTES, "bytes or more", str(path))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from error
    return bytes(data)


def _grid(data: bytes, label: str, kind: str, options: InputOptions) -> Grid | None:
    """None for GeoJSON that needs the GIS libraries."""
    choices = [*map(Choice.parse, options.column)]
    if data.startswith(b"PK\x03\x04"):
        return _sheet(workbook.sheets(data, label), label, kind, options, choices)
    for start, what in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"{label} is {what}: save the table as CSV or xlsx")
    content, encoding, notes = text.decode(data, label, options.encoding)
    if content[:1000].lstrip().startswith(("{", "[{", "[\n", "[[")):
        return geojson.points(content, label)
    grids = text.splittings(content, label, encoding, notes)
    return max(grids, key=lambda grid: _fit(grid, kind, choices)) if grids[1:] else grids[0]


def _fit(grid: Grid, kind: str, choices: list[Choice]) -> tuple[int, int]:
    """How many headers are recognised, and then how many rows have the same number of cells."""
    try:
        rows = [row for _, row in layout.head_of(grid)]
    except InputError:
        # Most likely an open quote, which is worth reporting unless another delimiter reads well.
        return 1, 0
    widths = Counter(len(row) for row in rows if len(row) > 1)
    roles = max((layout.roles_in(row, kind, choices) for row in rows if row[1:]), default=0)
    return max(roles, 1), max(widths.values(), default=-1)


def _sheet(
    sheets: dict[str, Grid], label: str, kind: str, options: InputOptions, choices: list[Choice]
) -> Grid:
    """The sheet asked for, else the one named after the table, else the only one that fits."""
    for asked in options.sheet:
        table, _, title = asked.partition("=")
        table, title = (table, title) if table in FILES else ("villages", asked)
        if table == kind:
            if title not in sheets:
                raise InputError(f"{label} has no sheet {title!r}, only {listed([*sheets], 20)}")
            return sheets[title]
    titles = [title for title in sheets if re.fullmatch(_SHEET_TITLES[kind], fold(title))]
    if len(titles) != 1:
        heads = {title: layout.head_of(grid) for title, grid in sheets.items()}
        titles = [title for title, head in heads.items() if head]
        if not titles:
            raise InputError(f"{label} is empty")
        if titles[1:]:
            fits = {title: _fit(sheets[title], kind, choices) for title in titles}
            titles = [t for t in titles if fits[t][0] > 1] or [t for t in titles if fits[t][1] > 1]
    if len(titles) != 1:
        raise InputError(
            f"{label}: which of the sheets {listed([*sheets], 20)} holds the {kind}? "
            f"Say with --sheet {kind}=NAME"
        )
    return sheets[titles[0]]


def _hash_of_rows(grid: Grid) -> str:
    digest = hashlib.sha256()
    for row in grid.rows():
        digest.update("\x1f".join([*row, "\n"]).encode())
    return digest.hexdigest()
