"""The column `place` of a table of sites: rows of one place are the sizes that it may have."""

from collections import Counter

import numpy as np

from podplan.messages.wording import counted, quoted
from podplan.model.arrays import Floats
from podplan.model.reach import straight_km
from podplan.reading.tables.roles import columns_called
from podplan.reading.tables.table import Table

# Rows that lie further apart are different sites, and their `place` is only the name of a town.
_SAME_SPOT_KM = 0.01


def place_column(table: Table) -> int | None:
    found = table.suited("place") or columns_called("place", table.headers)
    return found[0] if found else None


def read_places(table: Table, points: Floats | None, *, geographic: bool) -> tuple[str, ...] | None:
    """Each row's place, "" for one that is a place of its own. None if no place has sizes."""
    if (column := place_column(table)) is None:
        return None
    labels, header = table.texts(column), table.headers[column]
    if table.asked("place"):
        table.source["column.place"] = header
    sized = [label for label, rows in Counter(filter(None, labels)).items() if rows > 1]
    if not sized:
        return None
    if not table.asked("place") and (why := _why_not_sizes(table, labels, points, geographic)):
        table.note(
            f"the rows of one {quoted(header)} were read as separate sites, since {why}. If a plan "
            f"may open only one of them, give --column sites.place={header}"
        )
        return None
    table.source["column.place"] = header
    table.note(
        f"rows with the same {quoted(header)} are its sizes, of which a plan opens at most one: "
        f"{counted(len(sized), 'place')} with {sum(map({*sized}.__contains__, labels)):,} sizes"
    )
    return tuple(labels)


def _why_not_sizes(table: Table, labels: list[str], points: Floats | None, geographic: bool) -> str:
    if not (table.suited("capacity") or table.suited("cost")):
        return "they have no capacity or cost"
    if points is not None:
        first: dict[str, int] = {}
        rows = [first.setdefault(label, row) if label else row for row, label in enumerate(labels)]
        km = straight_km(points, points[rows], geographic=geographic)
        for row in np.flatnonzero(km > _SAME_SPOT_KM)[:1].tolist():
            return f"those of {quoted(labels[row])} lie apart"
    return ""
