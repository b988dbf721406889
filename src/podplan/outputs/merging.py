"""Rows of sites and villages in which the parts of a split place are one again."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from podplan.measures.reasons import Reasons
from podplan.model.arrays import Bools, Floats, Ints, sums_by
from podplan.model.detail import Detail
from podplan.model.instance import UNLIMITED, Instance, Places
from podplan.model.plan import NOWHERE
from podplan.model.wholes import Wholes
from podplan.outputs.language import Language


def apart(places: Places) -> Wholes:
    """Every part as a place of its own, for the tables that programs read."""
    return Wholes(places, np.ones(len(places), dtype=np.int64))


def whole_of(wholes: Wholes, parts: Ints) -> Ints:
    return np.asarray(np.append(wholes.index, NOWHERE)[parts])


@dataclass(frozen=True, eq=False)
class SiteRows:
    """A row for each place that has `count` open sites. An unlimited capacity is infinite."""

    place: Ints
    count: Ints
    already_open: Bools
    cost: Floats
    capacity: Floats
    mean_load: Floats
    worst_load: Ints
    mean_served: Floats
    # The capacities of the row's sites that are one of several sizes.
    sizes: list[tuple[int, ...]]
    # The row of each open site.
    row: Ints

    @classmethod
    def of(cls, instance: Instance, sites: Wholes, found: Detail) -> "SiteRows":
        opened = found.opened
        place, first, row, count = np.unique(
            sites.index[opened], return_index=True, return_inverse=True, return_counts=True
        )

        def total(values: NDArray[Any]) -> NDArray[Any]:
            return np.add.reduceat(values, first) if len(first) else values

        existing, capacity = instance.already_open[opened], instance.capacity[opened]
        sizes: list[tuple[int, ...]] = [()] * len(place)
        for k in np.flatnonzero(instance.has_sizes[opened]):
            sizes[row[k]] += (int(capacity[k]),)
        return cls(
            place=place,
            count=count,
            already_open=total(existing.astype(np.int64)) == count,
            cost=total(np.where(existing, 0.0, instance.cost[opened])),
            capacity=total(np.where(capacity >= UNLIMITED, np.inf, capacity)),
            mean_load=total(found.mean_load),
            worst_load=total(found.worst_load),
            mean_served=total(found.mean_served),
            sizes=sizes,
            row=row,
        )

    def size_texts(self, say: Language) -> list[str]:
        """By row, such as "for 5,000" or "2 for 5,000, 1 for 800". Empty without sizes."""

        def text(people: int, count: int, *, alone: bool) -> str:
            size = say("size.any") if people >= UNLIMITED else say("size.people", people)
            return size if alone else say("size.several", count, size=size)

        return [
            ", ".join(
                text(*entry, alone=len(sizes) == 1)
                for entry in sorted(Counter(sizes).items(), reverse=True)
            )
            for sizes in self.sizes
        ]

    def reasons(self, sites: Wholes, by_site: Reasons) -> Reasons:
        """Of several sites in one place, those of the one that is easiest to do without."""
        order = np.lexsort((by_site.lost_without, self.row))
        least = order[np.cumsum(self.count) - self.count]
        replacement = whole_of(sites, by_site.replacement[least])
        return Reasons(by_site.lost_without[least], replacement, by_site.lost_replaced[least])


@dataclass(frozen=True, eq=False)
class VillageRows:
    """A row for each village and each place that some of its people go to, or NOWHERE."""

    # By part: its row. It is not kept up by `taken`.
    row: Ints
    # The row's first part, and its whole place.
    part: Ints
    place: Ints
    site: Ints
    population: Ints
    need: Floats
    left_out: Floats
    km: Floats
    share: Floats

    @classmethod
    def of(
        cls,
        instance: Instance,
        villages: Wholes,
        sites: Wholes,
        need: Floats,
        found: Detail,
        other_lists: Sequence[Ints] = (),
    ) -> "VillageRows":
        """Parts that go separate ways on one of the `other_lists` get separate rows too."""
        row = villages.index
        for listed in (found.site, *other_lists):
            pair = row * (len(sites.places) + 1) + whole_of(sites, listed)
            _, first, row = np.unique(pair, return_index=True, return_inverse=True)
        return cls(
            row=row,
            part=first,
            place=villages.index[first],
            site=whole_of(sites, found.site[first]),
            population=np.bincount(row, instance.population).astype(np.int64),
            need=sums_by(row, need),
            left_out=sums_by(row, found.left_out),
            km=found.km[first],
            share=np.bincount(row, found.share) / np.bincount(row),
        )

    def taken(self, rows: Ints) -> "VillageRows":
        columns = {name: values[rows] for name, values in vars(self).items() if name != "row"}
        return replace(self, **columns)

    def total(self, by_part: Floats) -> Floats:
        return sums_by(self.row, by_part)

    @property
    def partial(self) -> Bools:
        """Whether other people of the row's village go elsewhere."""
        return np.asarray(np.bincount(self.place)[self.place] > 1)
