"""`--size`: each size of a site is a site of its own, and `Instance.place` groups them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from podplan.errors import InputError
from podplan.messages.wording import listed
from podplan.model.arrays import Bools
from podplan.model.instance import Instance, whole_capacity
from podplan.model.reach import MAX_PAIRS
from podplan.model.wholes import Wholes, taken
from podplan.reading import limits
from podplan.reading.options import InputOptions
from podplan.reading.splitting import free_mark, of_parts
from podplan.reading.typed import Size

SIZE_MARK = "@"


def sized_sites(
    instance: Instance, options: InputOptions, source: Mapping[str, str]
) -> tuple[Instance, list[str]]:
    """`source` is the record of the sites' table. An open site with a capacity there keeps it."""
    if not options.size:
        return instance, []
    built = instance.already_open & ("column.capacity" in source)
    own = [source[key] for key in ("column.capacity", "column.cost") if key in source]
    notes = [f"--size takes the place of {listed(own)} for every site that is not open yet."]
    return _with_sizes(instance, options.sizes, built), notes * bool(own)


def _with_sizes(instance: Instance, sizes: tuple[Size, ...], built: Bools) -> Instance:
    """Every site gets these sizes in place of its own capacity and cost, unless it is `built`."""
    if instance.place is not None:
        raise InputError("--size cannot be used with a table of sites that has a column `place`")
    sites = Wholes(instance.sites, np.where(built, 1, len(sizes)))
    pairs = int(sites.counts[instance.reach.site].sum())
    limits.require_at_most(pairs, MAX_PAIRS, "pairs in reach", f"--size, with {len(sizes)} sizes")
    villages = Wholes(instance.villages, np.ones(len(instance.villages), dtype=np.int64))
    sized, kept = of_parts(instance, villages, sites), built[sites.index]
    people, cost = np.array(sizes, dtype=float)[sites.rank].T
    sized = replace(
        sized,
        capacity=np.where(kept, sized.capacity, whole_capacity(people)),
        cost=np.where(kept, sized.cost, cost),
    )
    if len(sites.index) == len(sites.counts):
        return sized
    places, mark = taken(instance.sites, sites.index), free_mark(instance.sites, SIZE_MARK)
    ids = tuple(
        id_ if is_built else f"{id_}{mark}{size:.0f}"
        for id_, is_built, size in zip(places.ids, kept.tolist(), people.tolist(), strict=True)
    )
    places = replace(places, ids=ids, wholes=places.wholes or places.ids)
    return replace(sized, sites=places, place=sites.index)


def largest_sizes(instance: Instance, chosen: Bools) -> Bools:
    """Of the chosen sizes of each place only the largest, or of equally large ones the cheapest."""
    if instance.place is None:
        return chosen
    rows = np.flatnonzero(chosen)
    rows = rows[np.lexsort((instance.cost[rows], -instance.capacity[rows]))]
    largest = np.zeros(len(chosen), dtype=bool)
    largest[rows[np.unique(instance.place[rows], return_index=True)[1]]] = True
    return largest
