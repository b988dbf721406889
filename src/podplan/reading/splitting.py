"""`--split`: a large place becomes equal parts, which may go to different sites.

A part has its place's name, point and distances. Where the villages are the candidates, each part
is one, in reach of all the others: k parts make k² pairs. Keeping only some of those pairs would
be quicker, but what is proved would then not hold for the planner's question.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from podplan.errors import InputError
from podplan.messages.wording import counted, listed
from podplan.model.arrays import Floats, Ints
from podplan.model.instance import UNLIMITED, Instance, Places
from podplan.model.need import Need
from podplan.model.reach import MAX_PAIRS, Reach
from podplan.model.wholes import Wholes, taken
from podplan.reading import limits
from podplan.reading.options import InputOptions

PART_MARK = "#"
# A place's parts stand in a row, this far apart. Were they tied, `nearest` would send them all to
# the first of their open sites.
_APART_KM = 1e-9


def split_places(
    instance: Instance, options: InputOptions, limit: float
) -> tuple[Instance, list[str]]:
    """With a note on what was split. A table of sites stays as it is.

    `limit` is the reach, in the unit of the pairs.
    """
    size = min(options.split or UNLIMITED, UNLIMITED)
    home = _homes(instance, options)
    villages, sites = _counted(instance, home, size)
    if ((counts := villages.counts) == 1).all():
        return instance, []
    if instance.villages.wholes:
        raise InputError(
            f"--split {size}: these villages are parts already. Split the table that they came from"
        )
    _require_room(instance.reach, villages, sites, size)
    mark = free_mark(instance.villages, PART_MARK)
    split, parts = of_parts(instance, villages, sites, home, limit), _parts(villages, mark)
    capacity = split.capacity
    if options.capacity is None:
        # It came from the place's population, so the parts share it as they share the people.
        capacity = np.where(capacity < UNLIMITED, sites.shared(instance.capacity), capacity)
    site_parts = parts if instance.sites is instance.villages else _parts(sites, mark)
    split = replace(split, villages=parts, sites=site_parts, capacity=capacity)
    large = np.flatnonzero(counts > 1)
    note = (
        f"{counted(len(large), 'place')} of over {size:,} people became "
        f"{counts[large].sum():,} parts: {_largest_first(instance.villages, large, counts)}."
    )
    return split, [note]


def size_if_split(instance: Instance, options: InputOptions, size: int) -> tuple[int, float]:
    """The villages and the pairs in reach that parts of this size would make."""
    villages, sites = _counted(instance, _homes(instance, options), size)
    return int(villages.counts.sum()), _pairs(instance.reach, villages, sites)


def of_parts(
    instance: Instance, villages: Wholes, sites: Wholes, home: Ints | None = None, limit: float = 0
) -> Instance:
    """The instance's arrays with a row for each part. The caller names the new places."""
    home = np.full(len(sites.counts), -1) if home is None else home
    hazards = (
        replace(
            hazard,
            reach=_reach(hazard.reach, villages, sites, home, limit),
            shut=hazard.shut[sites.index],
            inside=hazard.inside[villages.index],
        )
        for hazard in instance.hazards
    )
    return replace(
        instance,
        population=villages.shared(instance.population),
        cost=instance.cost[sites.index],
        capacity=instance.capacity[sites.index],
        already_open=instance.already_open[sites.index],
        reach=_reach(instance.reach, villages, sites, home, limit),
        hazards=tuple(hazards),
    )


def largest_in_reach(instance: Instance) -> Ints:
    """By village: the greatest capacity among its sites, or UNLIMITED if it has none."""
    largest = np.full(len(instance.villages), -1)
    np.maximum.at(largest, instance.reach.village, instance.capacity[instance.reach.site])
    return np.where(largest < 0, UNLIMITED, largest)


def doubts_about_size(of_need: Need, options: InputOptions) -> Iterator[str]:
    """Names the places whose usual need no site can hold. They stay short at any budget."""
    instance, need = of_need.instance, of_need.mean()
    largest, wholes = largest_in_reach(instance), Wholes.of(instance.villages)
    beyond = wholes.total(np.maximum(need - largest, 0))
    large = np.flatnonzero(beyond >= 1)
    if not len(large):
        return
    short = need > largest
    per_head = 1 + sum(options.spread)
    if options.need is not None:
        per_head = float((of_need.peak()[short] / instance.population[short]).max())
    size = max(1, math.floor(np.median(largest[short]) / per_head))
    smaller = f"--split {size}, so that parts of a place can go to different sites"
    if not options.sites and options.capacity is None and not options.size:
        remedy = "Raise --capacity-factor"
    elif not options.sites:
        remedy = f"Give {smaller}"
    elif (np.bincount(instance.reach.village, minlength=len(need))[short] > 1).any():
        remedy = f"List larger sites there, or give {smaller}"
    else:
        remedy = "List larger sites there, or more of them together with --split"
    yield (
        f"No site can hold {counted(len(large), 'place')}, which leaves out about "
        f"{beyond.sum():,.0f} people at any budget: "
        f"{_largest_first(wholes.places, large, beyond)}. {remedy}."
    )


def _homes(instance: Instance, options: InputOptions) -> Ints:
    """By site: the village that it is, or −1."""
    if options.sites:
        return np.full(len(instance.sites), -1)
    position = {id_: k for k, id_ in enumerate(instance.villages.ids)}
    return np.array([position.get(id_, -1) for id_ in instance.sites.ids], dtype=np.int64)


def _counted(instance: Instance, home: Ints, size: int) -> tuple[Wholes, Wholes]:
    """How many parts each village and each site gets."""
    counts = np.maximum(1, -(-instance.population // size))
    of_sites = np.where(home < 0, 1, counts[home])
    return Wholes(instance.villages, counts), Wholes(instance.sites, of_sites)


def _pairs(reach: Reach, villages: Wholes, sites: Wholes) -> float:
    return float(villages.counts[reach.village].astype(float) @ sites.counts[reach.site])


def _require_room(reach: Reach, villages: Wholes, sites: Wholes, size: int) -> None:
    pairs = _pairs(reach, villages, sites)
    amounts = (
        (villages.counts.sum(), limits.PLACES, "places"),
        (pairs, MAX_PAIRS, "pairs in reach"),
    )
    for count, limit, what in amounts:
        if count > limit:
            raise InputError(
                f"--split {size} makes {count:,.0f} {what}, and the limit is {limit:,}. "
                "Give a larger --split, or plan the largest cities by their districts"
            )


def free_mark(places: Places, sign: str) -> str:
    """The sign, repeated until no id holds it. A new id with it is then no other place's."""
    mark = sign
    while any(mark in id_ for id_ in (*places.ids, *places.removed)):
        mark += sign
    return mark


def _parts(wholes: Wholes, mark: str) -> Places:
    if (wholes.counts == 1).all():
        return wholes.places
    parts = taken(wholes.places, wholes.index)
    numbers = np.where(wholes.counts[wholes.index] > 1, wholes.rank + 1, 0).tolist()
    ids = (f"{id_}{mark}{n}" if n else id_ for id_, n in zip(parts.ids, numbers, strict=True))
    return replace(parts, ids=tuple(ids), wholes=parts.ids)


def _reach(reach: Reach, villages: Wholes, sites: Wholes, home: Ints, limit: float) -> Reach:
    """Each pair becomes every part of its village with every part of its site."""
    across = sites.counts[reach.site]
    copies = villages.counts[reach.village] * across
    pair = np.repeat(np.arange(len(reach)), copies)
    row, column = np.divmod(np.arange(len(pair)) - (np.cumsum(copies) - copies)[pair], across[pair])
    village, site, km = reach.village[pair], reach.site[pair], reach.km[pair]
    apart = _APART_KM * np.abs(row - column) * (home[site] == village)
    km = np.minimum(km + apart, np.maximum(km, limit))
    return Reach.from_distances(
        villages.first[village] + row, sites.first[site] + column, km, np.inf
    )


def _largest_first(places: Places, chosen: Ints, size: Floats | Ints) -> str:
    return listed([places.names[k] for k in chosen[np.argsort(-size[chosen], kind="stable")]])
