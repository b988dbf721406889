"""Rows of sites and villages in which the parts of a split place are one again."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from podplan.measures.reasons import Reasons
from podplan.model.arrays import Bools, Floats, Ints, sums_by
from podplan.model.detail import Detail
from podplan.model.instance import UNLIMITED, Instance, Places
from podplan.model.plan import NOWHERE
from podplan.model.wholes import Wholes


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
        return cls(
            place=place,
            count=count,
            already_open=total(existing.astype(np.int64)) == count,
            cost=total(np.where(existing, 0.0, instance.cost[opened])),
            capacity=total(np.where(capacity >= UNLIMITED, np.inf, capacity)),
            mean_load=total(found.mean_load),
            worst_load=total(found.worst_load),
            mean_served=total(found.mean_served),
            row=row,
        )

    def reasons(self, sites: Wholes, by_site: Reasons) -> Reasons:
        """Of several sites in one place, those of the one that is easiest to do without."""
        order = np.lexsort((by_site.lost_without, self.row))
        least = order[np.cumsum(self.count) - self.count]
        replacement = whole_of(sites, by_site.replacement[least])
        return Reasons(by_site.lost_without[least], replacement, by_site.lost_replaced[least])


@dataclass(frozen=True, eq=False)
class VillageRows:
    """A row for each village and each place that some of its people go to, or NOWHERE."""

    place: Ints
    site: Ints
    population: Ints
    need: Floats
    left_out: Floats
    km: Floats
    share: Floats

    @classmethod
    def of(
        cls, instance: Instance, villages: Wholes, sites: Wholes, need: Floats, found: Detail
    ) -> "VillageRows":
        site = whole_of(sites, found.site)
        pair = villages.index * (len(sites.places) + 1) + site
        _, first, row = np.unique(pair, return_index=True, return_inverse=True)
        return cls(
            place=villages.index[first],
            site=site[first],
            population=np.bincount(row, instance.population).astype(np.int64),
            need=sums_by(row, need),
            left_out=sums_by(row, found.left_out),
            km=found.km[first],
            share=np.bincount(row, found.share) / np.bincount(row),
        )

    @property
    def partial(self) -> Bools:
        """Whether other people of the row's village go elsewhere."""
        return np.asarray(np.bincount(self.place)[self.place] > 1)
