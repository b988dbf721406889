"""The table of distances or of travel times: a row per pair, or a matrix."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from podplan.messages.wording import counted, listed, quoted
from podplan.model.arrays import Floats, Ints
from podplan.model.instance import Places
from podplan.model.reach import straight_km
from podplan.reading.tables import lookup, units
from podplan.reading.tables.plausibility import check_pairs
from podplan.reading.tables.roles import fold, ranked
from podplan.reading.tables.table import Table, plain_text
from podplan.reading.tables.totals import is_total, without_totals
from podplan.reading.tables.travel import Figures, column_of_figures, read_figures, with_unit_column

Pairs = tuple[Ints, Ints, Floats]

# A router's rounding can leave two neighbours this far below 0, in km and in minutes.
_SLIGHT_KM, _SLIGHT_MINUTES = 0.1, 0.5
# What programs write for "no route", in the file's own unit.
_NO_ROUTE = (-1.0, -9.0, -99.0)
_NEIGHBOURS_KM = 0.5
_POSITION = re.compile(r"(?:V|X|col|column|Unnamed: )?_?(\d{1,9})")


def is_timed(sources: Mapping[str, Mapping[str, str]]) -> bool:
    """Whether `read_distances` gave minutes."""
    return units.is_time(sources.get("distances", {}).get("unit"))


def read_distances(
    table: Table, villages: Places, sites: Places, *, geographic: bool = False
) -> Pairs:
    """Village, site and km of every pair with a finite distance; minutes for a table of times."""
    # The table may list places that `--where` took away.
    ends = [_with_removed(places) for places in (villages, sites)]
    read = _long if _is_long(table, *ends) else _matrix
    (village, site, value), figures = read(table, ends[0], ends[1], geographic)
    known = np.isfinite(value) & (village < len(villages)) & (site < len(sites))
    pairs = village[known], site[known], value[known]
    check_pairs(table, pairs, figures, villages, sites, geographic=geographic)
    if table.options.self_distance is None:
        return pairs
    return _with_own_sites(pairs, villages, sites, table.options.self_distance)


def _with_removed(places: Places) -> Places:
    return places.with_removed() if places.removed else places


def _is_long(table: Table, villages: Places, sites: Places) -> bool:
    """A matrix has places for headers, or at least many headers that are none of ours."""
    if table.suited("village") and table.suited("site"):
        return True
    headers = [plain_text(header) for header in table.headers[1:]]
    known = max((lookup.positions(headers, places) >= 0).sum() for places in (villages, sites))
    measured = any(k for role in ("km", "time") for k in table.suited(role))
    if known:
        return 2 * known < len(headers) and measured
    numbered = all(any(map(str.isdigit, header)) for header in headers)
    square = len(headers) in (len(villages), len(sites)) and len(table) in (
        len(villages),
        len(sites),
    )
    return measured or bool(table.choices) or len(headers) < 3 or not (numbered or square)


def _long(table: Table, villages: Places, sites: Places, geographic: bool) -> tuple[Pairs, Figures]:
    table = _with_named_ends(table, villages, sites)
    first, second = _key(table, "village", villages), _key(table, "site", sites)
    column = column_of_figures(table, [first, second])
    table = with_unit_column(table, column)
    table = without_totals(table, [first, second], [column], known=[villages, sites])
    figures = read_figures(table, [column], column)
    village = lookup.in_column(table, first, villages, "village")
    site = lookup.in_column(table, second, sites, "site")
    ends = (villages, village), (sites, site)
    value = _not_negative(table, [column], figures, ends, geographic)
    value[np.isnan(value)] = np.inf
    _, kept, which = np.unique(village * len(sites) + site, return_index=True, return_inverse=True)
    for row in np.flatnonzero(value != value[kept[which]])[:1].tolist():
        pair = f"{quoted(villages.ids[village[row]])} to {quoted(sites.ids[site[row]])}"
        other = table.row_name(kept[which[row]])
        raise table.error(row, column, f"{pair} is repeated: {other} has another distance")
    return (village[kept], site[kept], value[kept]), figures


def _with_named_ends(table: Table, villages: Places, sites: Places) -> Table:
    """ArcGIS names each line "origin - destination", and numbers its ends with its own counter."""
    if table.asked("village") or not {"Name", "OriginID", "DestinationID"} <= {*table.headers}:
        return table
    ends = [name.split(" - ") for name in table.texts(table.headers.index("Name"))]
    if {*map(len, ends)} != {2}:
        return table
    for names, places in zip(zip(*ends, strict=True), (villages, sites), strict=True):
        if (lookup.positions(names, places) < 0).any():
            return table
    table.note("the villages and sites were taken from 'Name', not 'OriginID' and 'DestinationID'")
    columns = [*map(table.headers.index, ("OriginID", "DestinationID"))]
    return table.with_columns(columns, [name for pair in ends for name in pair])


def _key(table: Table, role: str, places: Places) -> int:
    """The best column whose cells are all known places.

    Where ArcGIS writes OriginOID, its OriginID is a counter of its own, and comes last.
    """
    fitting = [k for _, k in ranked("distances", table.headers).get(role, [])]
    if len(fitting) < 2 or table.asked(role):
        return table.need(role)
    usual = table.suited(role)
    if any(fold(table.headers[k]).endswith("oid") for k in fitting) and "ID" in "".join(
        table.headers
    ):
        fitting.sort(
            key=lambda k: [fold(table.headers[k]).endswith(end) for end in ("name", "oid")],
            reverse=True,
        )
    elif len(usual) > 1:
        return table.need(role)
    for k in fitting:
        texts = [text for text in {*table.texts(k)} if text and not is_total(text)]
        if texts and (lookup.positions(texts, places) >= 0).all():
            if [k] != usual:
                others = listed([table.headers[j] for j in fitting if j != k])
                table.note(f"the {role}s were taken from {quoted(table.headers[k])}, not {others}")
            table.source[f"column.{role}"] = table.headers[k]
            return k
    return table.need(role)


def _matrix(
    table: Table, villages: Places, sites: Places, geographic: bool
) -> tuple[Pairs, Figures]:
    """A row per village, unless the ids or the corner cell say that rows are sites."""
    both = [villages, sites]
    columns = [k for k, header in enumerate(table.headers) if k and not is_total(header, both)]
    table = without_totals(table, [0], columns, known=both)
    labels, headers = table.texts(0), [plain_text(table.headers[k]) for k in columns]
    _require_ids(table, headers, both)

    def known(down: Places, across: Places) -> int:
        found = (lookup.positions(labels, down), lookup.positions(headers, across))
        return sum(int((each >= 0).sum()) for each in found)

    turned = (known(sites, villages), 0 in table.suited("site")) > (known(villages, sites), False)
    down, across = [(villages, "village"), (sites, "site")][:: -1 if turned else 1]
    rows = lookup.in_column(table, 0, *down)
    lookup.require_once(table, 0, rows, down[1])
    places = lookup.in_headers(table, columns, *across)
    figures = read_figures(table, columns, 0)
    table.source["layout"] = f"a matrix with a row per {down[1]}"
    first, second = np.repeat(rows, len(places)), np.tile(places, len(rows))
    value = _not_negative(
        table, columns, figures, ((down[0], first), (across[0], second)), geographic
    )
    return (second, first, value) if turned else (first, second, value), figures


def _require_ids(table: Table, headers: list[str], both: Sequence[Places]) -> None:
    """Programs write a matrix with positions for headers, or with no headers."""
    known = max(int((lookup.positions(headers, places) >= 0).sum()) for places in both)
    if known == len(headers):
        return
    steps = [int(found[1]) if (found := _POSITION.fullmatch(h)) else -1 for h in headers]
    if (
        len(steps) > 2
        and steps[0] >= 0
        and steps == [*range(steps[0], steps[0] + len(steps))]
        and (not known or not steps[0])
    ):
        cause = "positions, not the places' ids"
    elif not known:
        cause = f"none of the places' ids, such as {quoted(both[-1].ids[0])}"
    else:
        return
    raise table.header_error(
        f"the matrix's headers {listed(headers, 3)} are {cause}. Put the sites' ids in its first "
        "row and the villages' in its first column"
    )


def _not_negative(
    table: Table,
    columns: Sequence[int],
    figures: Figures,
    ends: Sequence[tuple[Places, Ints]],
    geographic: bool,
) -> Floats:
    """The figures in one row, with a router's slightly negative ones as 0."""
    value = figures.values.ravel()
    at = np.flatnonzero(value < 0)
    if not len(at):
        return value
    slight = value[at] >= -(_SLIGHT_MINUTES if units.is_time(figures.unit) else _SLIGHT_KM)
    coded = np.isin(value[at], units.in_km_or_minutes(np.array(_NO_ROUTE), figures.unit))
    points = [places.points[which[at]] for places, which in ends if places.points is not None]
    if len(points) == 2:
        neighbours = straight_km(*points, geographic=geographic) <= _NEIGHBOURS_KM
        coded &= ~neighbours
        slight |= neighbours & (value[at] >= -_NEIGHBOURS_KM)
    for k in at[coded | ~slight][:1].tolist():
        row, column = k // len(columns), columns[k % len(columns)]
        cause = "is negative. If it means that there is no way, leave the cell empty"
        raise table.error(row, column, f"{quoted(table.cells[row, column])} {cause}")
    first = table.row_name(int(at[0]) // len(columns))
    table.note(f"{counted(len(at), 'figure')} slightly below 0, first in {first}, read as 0")
    value[at] = 0
    return value


def _with_own_sites(pairs: Pairs, villages: Places, sites: Places, distance: float) -> Pairs:
    """Add the pair of each village and the site that has its id, where the table has none."""
    village, site, value = pairs
    home = lookup.positions(sites.ids, villages)
    lacking = home >= 0
    lacking[site[village == home[site]]] = False
    own = np.flatnonzero(lacking)
    return (
        np.append(village, home[own]),
        np.append(site, own),
        np.append(value, [distance] * len(own)),
    )
