"""A plan by district. People are averages over the scenarios, so that districts add up."""

from dataclasses import dataclass

import numpy as np

from podplan.model.arrays import Bools, Floats, Ints, sums_by
from podplan.model.detail import Detail
from podplan.model.instance import Instance


@dataclass(frozen=True, eq=False)
class Districts:
    """The districts in order of their names. The places that have none are in one named ""."""

    names: tuple[str, ...]
    of_village: Ints
    of_site: Ints

    @classmethod
    def of(cls, instance: Instance) -> "Districts | None":
        """A site with no district of its own is in that of the nearest village that it reaches."""
        if (groups := instance.villages.groups) is None:
            return None
        reach, sites = instance.reach, [*(instance.sites.groups or [""] * len(instance.sites))]
        pairs = np.flatnonzero(np.array([not name for name in sites])[reach.site])
        pairs = pairs[np.argsort(reach.km[pairs], kind="stable")]
        for site, first in zip(*np.unique(reach.site[pairs], return_index=True), strict=True):
            sites[site] = groups[reach.village[pairs[first]]]
        number = {name: k for k, name in enumerate(sorted({*groups, *sites}))}
        of_village, of_site = (np.array([number[g] for g in side]) for side in (groups, sites))
        return cls(tuple(number), of_village, of_site)

    def figures(self, population: Ints, need: Floats, found: Detail) -> "DistrictFigures":
        """`population` and `need` are by village."""
        count = len(self.names)
        sites = np.bincount(self.of_site[found.opened], minlength=count)
        people, need, left_out = (
            sums_by(self.of_village, values, count) for values in (population, need, found.left_out)
        )
        served = np.where(need - left_out > 1e-9 * need, need - left_out, 0)
        coverage = np.divide(served, need, out=np.ones(count), where=need > 0)
        shown = np.flatnonzero(np.bincount(self.of_village, minlength=count) + sites)
        order = shown[np.lexsort((-need[shown], coverage[shown].round(9)))]
        whole = people[order].astype(np.int64)
        return DistrictFigures(
            order, whole, need[order], sites[order], left_out[order], coverage[order]
        )


@dataclass(frozen=True, eq=False)
class DistrictFigures:
    """From the least covered district to the best; among equals, the one in greater need first."""

    district: Ints
    population: Ints
    need: Floats
    sites: Ints
    left_out: Floats
    coverage: Floats

    @property
    def nothing(self) -> Bools:
        """People are in need there, and none of them is served."""
        return np.asarray(self.coverage == 0)
