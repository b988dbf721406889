"""What a table says of places beyond the model: the planner's own columns, and districts."""

from dataclasses import replace

import numpy as np

from podplan.messages.wording import counted, listed
from podplan.model.arrays import Floats, Ints
from podplan.model.instance import Places
from podplan.model.reach import straight_km
from podplan.reading.tables.districts import spelt_alike, told_apart
from podplan.reading.tables.lookup import UNKNOWN
from podplan.reading.tables.roles import columns_called
from podplan.reading.tables.table import Table, plain_name

# A site with a village's id that lies further from it than this only shares its number.
_SAME_PLACE_KM = 1.0
# The outputs give neither a count of households nor a size's place, and field teams go by them.
_ALSO_KEPT = {"column.households", "column.place"}


def describe_villages(table: Table, villages: Places) -> Places:
    """Call it once every role has been read."""
    header, groups = table.options.group, _groups(table)
    if header and groups is None and not table.options.areas:
        raise table.header_error(
            f"--group {header!r} is none of the columns {listed(table.headers, 30)}"
        )
    if groups is not None:
        groups = _told_apart(table)
        if blank := groups.count(""):
            table.note(f"{header!r} is empty for {counted(blank, 'village')}")
    return replace(villages, columns=_own_columns(table), groups=groups)


def describe_sites(
    table: Table, sites: Places, villages: Places, home: Ints, *, geographic: bool
) -> Places:
    """`home` is the village with each site's id. It gives what the sites' table does not say."""
    here, there = sites.points, villages.points
    if here is not None and there is not None:
        near = straight_km(here, there[home], geographic=geographic) <= _SAME_PLACE_KM
        home = np.where(near, home, UNKNOWN)
    columns = _own_columns(table)
    for header, cells in villages.columns.items():
        brought = _taken(cells, home)
        if any(brought) and not columns_called(header, table.headers):
            columns[header] = brought
    if villages.groups is None:
        return replace(sites, columns=columns)
    if here is not None and there is not None and (home == UNKNOWN).any():
        home = np.where(home == UNKNOWN, _nearest(here, there, geographic), home)
    own = _groups(table) or ("",) * len(sites)
    # A name that several districts share is that of the nearest, which has more to its label.
    groups = (
        near if not name or near.casefold().startswith(f"{name.casefold()} (") else name
        for name, near in zip(own, _taken(villages.groups, home), strict=True)
    )
    spelt = spelt_alike((*villages.groups, *groups))[len(villages) :]
    if strange := sorted({*spelt} - {*villages.groups, ""}):
        table.note(f"no village has {listed(strange)} for its {table.options.group!r}")
    return replace(sites, columns=columns, groups=spelt)


def _own_columns(table: Table) -> dict[str, tuple[str, ...]]:
    roles = {key for key in table.source if key.startswith("column.")} - _ALSO_KEPT
    read = {table.source[key] for key in roles}
    taken = {table.headers.index(header) for header in read if header in table.headers}
    columns: dict[str, tuple[str, ...]] = {}
    for k, header in enumerate(table.headers):
        if header and k not in taken and table.cells[:, k].any():
            name, copy = header, 1
            while name in columns:
                copy += 1
                name = f"{header} ({copy})"
            columns[name] = _texts(table, k)
    return columns


def _groups(table: Table) -> tuple[str, ...] | None:
    header = table.options.group
    columns = columns_called(header, table.headers) if header else []
    if len(columns) > 1:
        raise table.header_error(f"--group {header!r} fits {len(columns)} columns. Rename one")
    labelling = any(_labels_places(table, table.headers[k]) for k in columns)
    if table.kind == "sites" and table.options.areas and labelling:
        return None
    table.note_errors(columns, "It was kept as a group's name")
    return _texts(table, columns[0]) if columns else None


def _labels_places(table: Table, header: str) -> bool:
    """With `--areas`, such a column is not the one that `--group` means, if they have one too."""
    return header in (table.source.get("column.id"), table.source.get("column.name"))


def _told_apart(table: Table) -> tuple[str, ...]:
    header = table.headers[columns_called(table.options.group or "", table.headers)[0]]
    if table.options.areas and _labels_places(table, header):
        return spelt_alike(_texts(table, table.headers.index(header)))
    notes: list[str] = []
    groups = told_apart(header, {h: _texts(table, k) for k, h in enumerate(table.headers)}, notes)
    for note in notes:
        table.note(note)
    return groups


def _texts(table: Table, column: int) -> tuple[str, ...]:
    return tuple(map(plain_name, table.texts(column)))


def _taken(cells: tuple[str, ...], rows: Ints) -> tuple[str, ...]:
    return tuple("" if row == UNKNOWN else cells[row] for row in rows.tolist())


def _nearest(points: Floats, among: Floats, geographic: bool) -> Ints:
    from scipy.spatial import KDTree

    def in_space(rows: Floats) -> Floats:
        if not geographic:
            return rows
        lon, lat = np.radians(rows).T
        return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])

    return np.asarray(KDTree(in_space(among)).query(in_space(points))[1], dtype=np.int64)
