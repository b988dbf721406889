"""The planner's word on single sites: `--open`, `--exclude`, and finding a site by id or name."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from podplan.errors import InputError
from podplan.messages.wording import counted, listed, quoted
from podplan.model.arrays import Bools
from podplan.model.instance import Instance, Places
from podplan.model.reach import Reach
from podplan.model.wholes import Wholes, taken
from podplan.reading.options import InputOptions
from podplan.reading.splitting import PART_MARK
from podplan.reading.tables.roles import fold

_MOST_LISTED = 12


def choose_sites(instance: Instance, options: InputOptions) -> tuple[Instance, list[str]]:
    """With a note on the villages that `--exclude` leaves with no site."""
    if not (options.open or options.exclude):
        return instance, []
    opened = find_sites(options.open, instance.sites, "--open", shut_too=False)
    excluded = find_sites(options.exclude, instance.sites, "--exclude")
    for j in np.flatnonzero(opened & excluded)[:1].tolist():
        raise InputError(f"--open and --exclude both name {quoted(instance.sites.names[j])}")
    if excluded.all():
        raise InputError("--exclude leaves no site")
    instance = replace(instance, already_open=instance.already_open | opened)
    if not excluded.any():
        return instance, []
    fewer = _without(instance, excluded)
    return fewer, _stranded(instance, fewer)


def find_sites(texts: Iterable[str], sites: Places, flag: str, *, shut_too: bool = True) -> Bools:
    """By id, else by name. A split place means all its parts, and a part's id that part.

    With `shut_too`, a site that `--closed` took away may be named, and means no site.
    """
    wholes = Wholes.of(sites)
    known = replace(wholes.places.with_removed(), columns=wholes.places.columns)
    found = np.zeros(len(sites), dtype=bool)
    for text in texts:
        if text in sites.ids:
            found[sites.ids.index(text)] = True
            continue
        whole = _position(removed_whole(text, sites) or text, known, flag)
        if whole >= len(wholes.places) and not shut_too:
            raise InputError(f"{flag} {quoted(text)}: this site lies in the closed area")
        found |= wholes.index == whole
    return found


def removed_whole(text: str, sites: Places) -> str | None:
    """The id of the shut place, if `text` names a part that it would have had."""
    whole = text.rpartition(PART_MARK)[0].rstrip(PART_MARK)
    return whole if whole in sites.removed and text not in sites.removed else None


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
    kept, reach = np.flatnonzero(~gone), instance.reach
    live, number = ~gone[reach.site], np.cumsum(~gone) - 1
    return replace(
        instance,
        sites=taken(instance.sites, kept),
        cost=instance.cost[kept],
        capacity=instance.capacity[kept],
        already_open=instance.already_open[kept],
        reach=Reach(reach.village[live], number[reach.site[live]], reach.km[live]),
    )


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
