"""The one way in for every table: from a file of any format to a `Table`."""

import hashlib
from collections import Counter
from dataclasses import replace
from pathlib import Path

from podplan.errors import InputError
from podplan.messages.wording import listed, quoted
from podplan.reading import choosing, conditions, limits
from podplan.reading.geo import archives, formats
from podplan.reading.geo.archives import Plain
from podplan.reading.geo.extra import require_extra
from podplan.reading.options import TABLES, InputOptions
from podplan.reading.tables import geojson, layout, text, workbook
from podplan.reading.tables.grid import Grid
from podplan.reading.tables.roles import Choice
from podplan.reading.tables.table import Table

_PLACES = ("villages", "sites")


def read_table(source: Path | Grid, kind: str, options: InputOptions) -> Table:
    """`kind` is the option that names it. A file's format is told from its content."""
    grid, facts = _grid_and_facts(source, kind, options)
    table = layout.table_of(grid, kind, options)
    for choice in table.choices:
        if choice.table and not choice.find(table.headers):
            raise table.lacks(f"column {choice.header!r}", f"--column {choice.text} asks for it")
    table.source.update(facts, format=grid.format)
    return _matching(table) if options.where and len(table) else table


def _matching(table: Table) -> Table:
    label, noun, notes = table.grid.label, table.grid.noun, list[str]()
    records = conditions.Records(
        label, noun, len(table), table.headers, table.texts, table.row_name
    )
    kept = conditions.kept(records, table.kind, table.options, table.source, notes)
    for note in notes:
        table.note(note)
    return replace(table.subset(kept), dropped=table.subset(~kept))


def _grid_and_facts(
    source: Path | Grid, kind: str, options: InputOptions
) -> tuple[Grid, dict[str, str]]:
    if isinstance(source, Grid):
        return source, {"file": source.label, "sha256": source.sha256 or _hash_of_rows(source)}
    if source.exists() and not source.is_file() and not source.is_dir():
        # A pipe can be read only once.
        data = _read(source)
        facts = {"file": source.name, "sha256": hashlib.sha256(data).hexdigest()}
        found = formats.format_from(data[: formats.HEAD], source.name)
        found = formats.XLSX if found == formats.ZIP else found
        readable = found in (*formats.TABLES, formats.GEOJSON)
        if grid := readable and _grid(
            data, Plain(source, source, str(source), found, []), kind, options
        ):
            return grid, facts
        raise InputError(f"{source} is a pipe, which can bring only a table. Give the file itself")
    allowed = (*formats.TABLES, *(formats.LAYERS if kind in _PLACES else [formats.GEOJSON]))
    with archives.opened(source, kind, options, allowed, f"a table of {kind}") as files:
        first = files[0]
        if any(file.format in formats.TABLES for file in files):
            first = archives.single(files, kind)
        if first.format in (*formats.TABLES, formats.GEOJSON) and not files[1:]:
            if grid := _grid(_read(first.path), first, kind, options):
                notes = (*(f"{source}: {note}." for note in first.notes), *grid.notes)
                return replace(grid, notes=notes), first.facts
            if kind not in _PLACES:
                raise InputError(f"{source} holds shapes, not a table of {kind}")
        require_extra(str(source))
        from podplan.reading.geo.places import layer_grid

        grid = layer_grid(files, kind, options)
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


def _grid(data: bytes, file: Plain, kind: str, options: InputOptions) -> Grid | None:
    """None for GeoJSON that needs the GIS libraries."""
    choices, label = [*map(Choice.parse, options.column)], file.label
    if file.format == formats.XLSX:
        sheets = workbook.sheets(data, label)
        title = _title(sheets, file, kind, options, choices)
        _note_other_sheets(sheets, title, file, kind, options)
        return sheets[title]
    content, encoding, notes = text.decode(data, label, options.encoding)
    if content[:1000].lstrip().startswith(("{", "[{", "[\n", "[[")):
        file.notes.extend(geojson.doubts(content))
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


def _title(
    sheets: dict[str, Grid], file: Plain, kind: str, options: InputOptions, choices: list[Choice]
) -> str:
    """The sheet asked for, else the one named after the table, else the only one that fits."""
    label = file.label
    titles = choosing.asked_for(kind, [*sheets], options, label, "sheet", lenient=file.chosen)
    if titles[1:]:
        raise InputError(f"{label}: only one of the sheets {listed(titles)} can be the {kind}")
    titles = titles or [title for title in sheets if choosing.named_for(kind, title)]
    if len(titles) != 1:
        titles = [title for title, grid in sheets.items() if layout.head_of(grid)]
        if not titles:
            raise InputError(f"{label} is empty")
        if titles[1:]:
            fits = {title: _fit(sheets[title], kind, choices) for title in titles}
            titles = [t for t in titles if fits[t][0] > 1] or [t for t in titles if fits[t][1] > 1]
    if len(titles) != 1:
        raise choosing.which_one(kind, [*sheets], label, "sheet")
    return titles[0]


def _note_other_sheets(
    sheets: dict[str, Grid], read: str, file: Plain, kind: str, options: InputOptions
) -> None:
    """A workbook that is given once may hold the other tables too."""
    uses = [name for name in TABLES if file.given in options.paths(name)]
    if uses[:1] != [kind]:
        return
    others = [title for title in sheets if title != read and layout.head_of(sheets[title])[1:]]
    unread = [name for name in TABLES[1:] if not options.paths(name)]
    named = {title: name for name in unread for title in others if choosing.named_for(name, title)}
    for title, name in named.items():
        file.notes.append(
            f"its sheet {quoted(title)} is not read. To use it, give this file as --{name} too"
        )
    rest = [t for t in others if t not in named and _fit(sheets[t], kind, [])[1] > 1]
    if rest and not uses[1:] and not options.sheet:
        file.notes.append(
            f"only its sheet {quoted(read)} is read, and not {listed(rest)}. For another table, "
            "give this file again, as in --sites FILE --sheet sites=NAME or with --demand"
        )


def _hash_of_rows(grid: Grid) -> str:
    digest = hashlib.sha256()
    for row in grid.rows():
        digest.update("\x1f".join([*row, "\n"]).encode())
    return digest.hexdigest()
