"""The candidate sites of all files of `--sites`, such as schools and clinics, as one table."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from podplan.messages.wording import counted, listed
from podplan.model.instance import Places
from podplan.model.wholes import taken
from podplan.reading.prepared import with_parts
from podplan.reading.reader import Reader
from podplan.reading.tables.places import Sites, Villages, read_sites
from podplan.reading.tables.table import Table


def read_all_sites(reader: Reader, villages: Villages, files: Iterable[Path]) -> Sites:
    """Each file is read by itself, with its own headers. The second is recorded as "sites 2"."""
    found: Sites | None = None
    for n, file in enumerate(dict.fromkeys(files), 1):
        table = reader.read("sites", file, f"sites {n}" if n > 1 else None)
        sites = read_sites(table, villages)
        sites = replace(sites, places=with_parts(sites.places))
        found = _joined(found, _new_ones(sites, found.places, table, file.stem)) if found else sites
    assert found
    return found


def site_record(sources: Mapping[str, Mapping[str, str]]) -> dict[str, str]:
    """What was read from any of the files, such as "column.cost"."""
    records = (source for key, source in sources.items() if key.split()[0] == "sites")
    return dict(chain.from_iterable(record.items() for record in records))


def _new_ones(sites: Sites, earlier: Places, table: Table, prefix: str) -> Sites:
    """A site with an earlier one's id, name and point is that site. Any other gets a free id."""
    places, row = sites.places, {id_: j for j, id_ in enumerate(earlier.ids)}

    def is_known(j: int) -> bool:
        k = row.get(places.ids[j])
        if k is None or places.names[j] != earlier.names[k]:
            return False
        here, there = places.points, earlier.points
        return here is None or there is None or bool((here[j] == there[k]).all())

    known = np.array([*map(is_known, range(len(places)))])
    if known.any():
        names = [places.names[j] for j in np.flatnonzero(known)]
        table.note(f"taken from an earlier file: {counted(len(names), 'site')}, {listed(names)}")
    kept = np.flatnonzero(~known)
    places = taken(places, kept)
    if row.keys() & {*places.ids}:
        while row.keys() & {f"{prefix}:{id_}" for id_ in places.ids}:
            prefix += ":"
        table.note(f"an earlier file has some of these ids, so all now start with {prefix + ':'!r}")
        ids = tuple(f"{prefix}:{id_}" for id_ in places.ids)
        # A site that has no name goes by its id.
        pairs = zip(places.ids, places.names, ids, strict=True)
        titles = tuple(new if name == old else name for old, name, new in pairs)
        wholes = places.wholes and tuple(f"{prefix}:{id_}" for id_ in places.wholes)
        places = replace(places, ids=ids, names=titles, wholes=wholes)
    place = sites.place and tuple(sites.place[j] for j in kept)
    return Sites(places, sites.cost[kept], sites.capacity[kept], sites.already_open[kept], place)


def _joined(first: Sites, second: Sites) -> Sites:
    one, other = first.places, second.places

    def texts(a: tuple[str, ...] | None, b: tuple[str, ...] | None) -> tuple[str, ...]:
        return (a or ("",) * len(one)) + (b or ("",) * len(other))

    ids, split = one.ids + other.ids, one.wholes or other.wholes
    used = {*ids}
    places = Places(
        ids=ids,
        names=one.names + other.names,
        points=None
        if one.points is None or other.points is None
        else np.concatenate([one.points, other.points]),
        columns={
            header: texts(one.columns.get(header), other.columns.get(header))
            for header in one.columns | other.columns
        },
        groups=texts(one.groups, other.groups) if one.groups or other.groups else None,
        wholes=(one.wholes or one.ids) + (other.wholes or other.ids) if split else None,
        removed={k: name for k, name in (one.removed | other.removed).items() if k not in used},
    )
    return Sites(
        places,
        np.concatenate([first.cost, second.cost]),
        np.concatenate([first.capacity, second.capacity]),
        np.concatenate([first.already_open, second.already_open]),
        texts(first.place, second.place) if first.place or second.place else None,
    )
