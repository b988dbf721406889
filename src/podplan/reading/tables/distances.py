"""The table of distances: a row per pair, or a matrix."""

import math
import re
from collections.abc import Mapping

import numpy as np

from podplan.model.arrays import Floats, Ints
from podplan.model.instance import Places
from podplan.reading.tables import lookup
from podplan.reading.tables.layout import is_total, without_totals
from podplan.reading.tables.numbers import Quantity
from podplan.reading.tables.roles import unit_of
from podplan.reading.tables.table import Table, plain_text
from podplan.wording import figure, quoted

Pairs = tuple[Ints, Ints, Floats]

# A matrix has no header for its unit. With nothing above this, it cannot be in metres.
_SURELY_KM = 300
_OTHER_UNIT = re.compile(r"\b(mi|miles?|ft|feet|min|minutes?|hours?|heures?|time|temps)\b", re.I)


def is_timed(sources: Mapping[str, Mapping[str, str]]) -> bool:
    """Whether `read_distances` gave minutes."""
    return sources.get("distances", {}).get("unit") in ("s", "min", "h")


def read_distances(
    table: Table, villages: Places, sites: Places, *, geographic: bool = False
) -> Pairs:
    """Village, site and km of every pair that has a finite distance."""
    village, site, km = (_long if _is_long(table, villages, sites) else _matrix)(
        table, villages, sites
    )
    known = np.isfinite(km)
    return village[known], site[known], km[known]


def _is_long(table: Table, villages: Places, sites: Places) -> bool:
    """A matrix has places for headers."""
    if table.suited("village") and table.suited("site"):
        return True
    headers = [plain_text(header) for header in table.headers[1:]]
    known = max((lookup.positions(headers, places) >= 0).sum() for places in (villages, sites))
    return not known or (2 * known < len(headers) and bool(table.suited("km")))


def _long(table: Table, villages: Places, sites: Places) -> Pairs:
    first, second, column = map(table.need, ("village", "site", "km"))
    table = without_totals(table, [first, second], [column], known=[villages, sites])
    header = table.headers[column]
    written = unit_of(header) or ("km" if any(c.word == "km" for c in table.choices) else None)
    unit = table.options.distance_unit or written
    if unit is None:
        raise table.header_error(f"{quoted(header)} has no unit. Give --distance-unit km or m")
    village = lookup.in_column(table, first, villages, "village")
    site = lookup.in_column(table, second, sites, "site")
    km = _in_km(table, table.numbers(column, _length(unit), blanks=True), unit)
    km[np.isnan(km)] = np.inf
    _, kept, which = np.unique(village * len(sites) + site, return_index=True, return_inverse=True)
    for row in np.flatnonzero(km != km[kept[which]])[:1].tolist():
        pair = f"{quoted(villages.ids[village[row]])} to {quoted(sites.ids[site[row]])}"
        other = table.row_name(kept[which[row]])
        raise table.error(row, column, f"{pair} is repeated: {other} has another distance")
    return village[kept], site[kept], km[kept]


def _matrix(table: Table, villages: Places, sites: Places) -> Pairs:
    """A row per village, unless the ids or the corner cell say that rows are sites."""
    both = [villages, sites]
    columns = [k for k, header in enumerate(table.headers) if k and not is_total(header, both)]
    table = without_totals(table, [0], columns, known=both)
    labels, headers = table.texts(0), [plain_text(table.headers[k]) for k in columns]

    def known(down: Places, across: Places) -> int:
        found = (lookup.positions(labels, down), lookup.positions(headers, across))
        return sum(int((each >= 0).sum()) for each in found)

    turned = (known(sites, villages), 0 in table.suited("site")) > (known(villages, sites), False)
    down, across = [(villages, "village"), (sites, "site")][:: -1 if turned else 1]
    rows = lookup.in_column(table, 0, *down)
    lookup.require_once(table, 0, rows, down[1])
    places = lookup.in_headers(table, columns, *across)
    unit = table.options.distance_unit or unit_of(table.headers[0])
    if unit is None and _OTHER_UNIT.search(table.headers[0]):
        raise table.header_error(f"{quoted(table.headers[0])} is not km or m. Convert the matrix")
    values = table.block(columns, _length(unit or "km"), blanks=True)
    if unit is None:
        if (longest := values[np.isfinite(values)].max(initial=0)) > _SURELY_KM:
            raise table.header_error(
                f"the matrix has no unit, and goes up to {figure(longest)}. "
                "Give --distance-unit km or m"
            )
        table.note("the matrix has no unit and was read as km; --distance-unit km or m states it")
    table.source["layout"] = f"a matrix with a row per {down[1]}"
    first, second = np.repeat(rows, len(places)), np.tile(places, len(rows))
    km = _in_km(table, values.ravel(), unit or "km")
    return (second, first, km) if turned else (first, second, km)


def _length(unit: str) -> Quantity:
    """Metres, like people, seldom come in thousandths."""
    return Quantity("count" if unit == "m" else "measure", 0, math.inf, unit)


def _in_km(table: Table, values: Floats, unit: str) -> Floats:
    table.source["unit"] = unit
    return values / 1000 if unit == "m" else values
