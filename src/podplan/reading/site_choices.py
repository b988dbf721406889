"""The planner's word on single sites: `--open`, `--exclude`, and finding a site by id or name."""

import logging
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from difflib import get_close_matches
from itertools import compress

import numpy as np

from podplan.errors import InputError
from podplan.messages.wording import counted, listed, quoted
from podplan.model.arrays import Bools
from podplan.model.instance import Instance, Places
from podplan.model.reach import Reach
from podplan.model.wholes import Wholes, taken
from podplan.reading.options import InputOptions
from podplan.reading.sizes import SIZE_MARK, largest_sizes
from podplan.reading.splitting import PART_MARK
from podplan.reading.tables.places import read_listed_sites
from podplan.reading.tables.roles import fold
from podplan.reading.tables.table import Table

_LOG = logging.getLogger("podplan")
_MOST_LISTED = 12
_SHUT = "in the closed area, or ruled out by --near-road or --where"
# What `--split` and `--size` add to a place's id.
_SUFFIXES = re.compile(rf"(?:{PART_MARK}+\d+)?(?:{SIZE_MARK}+(?:\d+|inf))?$")


def choose_sites(instance: Instance, options: InputOptions) -> tuple[Instance, list[str]]:
    """With notes on the sizes that are taken as open, and on villages left with no site."""
    opened = find_sites(options.open, instance.sites, "--open", shut_too=False)
    excluded = find_sites(options.exclude, instance.sites, "--exclude")
    for j in np.flatnonzero(opened & excluded)[:1].tolist():
        raise InputError(f"--open and --exclude both name {quoted(instance.sites.names[j])}")
    if excluded.all():
        raise InputError("--exclude leaves no site")
    # A size that `--open` names overrules those that the table calls open.
    wanted = (opened | (instance.already_open & ~instance.displaced_by(opened))) & ~excluded
    already_open = largest_sizes(instance, wanted)
    notes = [*_about_sizes(instance, wanted, already_open, "are open")]
    instance = replace(instance, already_open=already_open)
    if not excluded.any():
        return instance, notes
    fewer = _without(instance, excluded)
    return fewer, notes + _stranded(instance, fewer)


def one_size_each(instance: Instance, listed_: Bools) -> Bools:
    """A planner's list as a plan can open it: of a place, the open size or the largest listed."""
    wanted = listed_ & ~instance.displaced_by(instance.already_open)
    chosen = largest_sizes(instance, wanted)
    for note in _about_sizes(instance, wanted, chosen, "are listed"):
        _LOG.warning(note)
    return chosen


def find_sites(texts: Iterable[str], sites: Places, flag: str, *, shut_too: bool = True) -> Bools:
    """By id, else by name. A place means all its parts and sizes, and a part all its sizes.

    With `shut_too`, a site that the inputs took away may be named, and means no site.
    """
    found = np.zeros(len(sites), dtype=bool)
    if not (texts := [*texts]):
        return found
    wholes, by_id = Wholes.of(sites), _by_id(sites)
    known = replace(wholes.places.with_removed(), columns=wholes.places.columns)
    for text in texts:
        if text in by_id:
            found[by_id[text]] = True
            continue
        if known.names.count(text) != 1 and (rows := _rows_of_place(text, sites)):
            found[rows] = True
            continue
        whole = _position(_absent_whole(text, sites) or text, known, flag)
        if whole >= len(wholes.places) and not shut_too:
            raise InputError(f"{flag} {quoted(text)}: this site is {_SHUT}")
        found |= wholes.index == whole
    return found


def listed_sites(table: Table, sites: Places) -> Bools:
    """Which of the sites a table lists, as `find_sites` has it.

    Sites that the inputs took away may be listed. They are named in the log, and left out.
    """
    wholes = Wholes.of(sites)
    known = wholes.places.with_removed()
    whole_ids = {*known.ids}
    parts = {id_: rows for id_, rows in _by_id(sites).items() if id_ not in whole_ids}
    # A place that was taken away has no parts here, but an earlier plan's list may name some.
    cells = dict.fromkeys(cell for cell in table.cells.flat if cell not in parts)
    gone = {cell: whole for cell in cells if (whole := _absent_whole(cell, sites))}
    others = (*parts, *gone)
    found = read_listed_sites(table, Places(known.ids + others, known.names + others, None))
    ends = np.cumsum([len(wholes.places), len(sites.absent), len(parts)])
    by_whole, by_absent, by_part, by_gone = np.split(found, ends)
    chosen: Bools = by_whole[wholes.index]
    for rows in compress(parts.values(), by_part):
        chosen[rows] = True
    absent = dict.fromkeys([*compress(sites.absent, by_absent), *compress(gone.values(), by_gone)])
    for why, names_by_id in ((_SHUT, sites.removed), ("ruled out by --exclude", sites.excluded)):
        if names := [names_by_id[id_] for id_ in absent if id_ in names_by_id]:
            _LOG.warning(f"Left out, {why}: {counted(len(names), 'listed site')}, {listed(names)}.")
    return chosen


def _by_id(sites: Places) -> dict[str, list[int]]:
    """Each site under its own id, and the sizes of a part under the part's."""
    rows: dict[str, list[int]] = {}
    for j, (id_, whole) in enumerate(zip(sites.ids, sites.wholes or sites.ids, strict=True)):
        rows[id_] = [j]
        part, has_size, _ = id_[len(whole) :].partition(SIZE_MARK)
        if part and has_size:
            rows.setdefault(whole + part, []).append(j)
    return rows


def _rows_of_place(text: str, sites: Places) -> list[int]:
    """The sizes in a table of sites whose column `place` holds this text."""
    columns = (cells for header, cells in sites.columns.items() if fold(header) == "place")
    rows = [j for cells in columns for j, cell in enumerate(cells) if cell == text.strip()]
    # Rows at different points are sites in one town.
    apart = sites.points is not None and len(np.unique(sites.points[rows], axis=0)) > 1
    return [] if apart else rows


def _absent_whole(text: str, sites: Places) -> str | None:
    """The id of the absent place, if `text` names a part or a size that it would have had."""
    whole = _SUFFIXES.sub("", text)
    there = (whole in names and text not in names for names in (sites.removed, sites.excluded))
    return whole if any(there) and text not in sites.excluded else None


def _about_sizes(instance: Instance, wanted: Bools, chosen: Bools, how: str) -> Iterator[str]:
    if len(taken_ := np.flatnonzero(chosen & instance.displaced_by(wanted))):
        yield (
            f"A place has one size at most. Where several {how}, the largest was taken: "
            f"{listed([instance.sites.ids[j] for j in taken_])}. Name a size by its id to have "
            "that one."
        )


def _position(text: str, places: Places, flag: str) -> int:
    """The exact spelling first; then without regard to case, accents and punctuation."""
    ways: list[tuple[Callable[[str], str], tuple[str, ...]]]
    ways = [(str.strip, places.ids), (str.strip, places.names), (fold, places.names)]
    for form, labels in ways:
        wanted = form(text)
        found = [k for k, label in enumerate(labels) if wanted and form(label) == wanted]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"{flag} {quoted(text)}: {len(found):,} sites have this name. Give the id of the "
                f"one you mean: {_told_apart(places, found)}"
            )
    spelt = {fold(label): label for label in (*places.ids, *places.names)}
    near = get_close_matches(fold(text), spelt, n=1, cutoff=0.75)
    hint = f". Is it {quoted(spelt[near[0]])}?" if near else ""
    raise InputError(f"{flag} {quoted(text)}: no site has this id or name{hint}")


def _told_apart(places: Places, rows: list[int]) -> str:
    """Ids, with the first of the planner's columns that differs among them."""
    rows = rows[:_MOST_LISTED]
    for cells in places.columns.values():
        if rows[-1] < len(cells) and len({cells[k] for k in rows}) > 1:
            return ", ".join(f"{quoted(places.ids[k])} in {quoted(cells[k])}" for k in rows)
    return listed([places.ids[k] for k in rows], _MOST_LISTED)


def _without(instance: Instance, gone: Bools) -> Instance:
    kept, number = np.flatnonzero(~gone), np.cumsum(~gone) - 1

    def left(reach: Reach) -> Reach:
        live = ~gone[reach.site]
        return Reach(reach.village[live], number[reach.site[live]], reach.km[live])

    return replace(
        instance,
        sites=replace(taken(instance.sites, kept), excluded=_names_by_id(instance.sites, gone)),
        cost=instance.cost[kept],
        capacity=instance.capacity[kept],
        already_open=instance.already_open[kept],
        reach=left(instance.reach),
        place=None if instance.place is None else instance.place[kept],
        hazards=tuple(replace(h, reach=left(h.reach), shut=h.shut[kept]) for h in instance.hazards),
    )


def _names_by_id(sites: Places, chosen: Bools) -> dict[str, str]:
    """Whole places where all their sites are chosen. Any other site goes by its id alone."""
    wholes = Wholes.of(sites)
    whole = wholes.total(chosen.astype(np.int64)) == wholes.counts
    names = dict(compress(zip(wholes.places.ids, wholes.places.names, strict=True), whole))
    return names | {id_: id_ for id_ in compress(sites.ids, chosen & ~whole[wholes.index])}


def _stranded(before: Instance, after: Instance) -> list[str]:
    lost = np.setdiff1d(before.reach.village, after.reach.village)
    if not len(lost):
        return []
    wholes = Wholes.of(before.villages)
    names = [wholes.places.names[k] for k in np.unique(wholes.index[lost])]
    return [
        f"--exclude leaves no site in reach of {counted(len(names), 'village')} with "
        f"{before.population[lost].sum():,} people: {listed(names)}."
    ]
