"""Villages, candidate sites, and who can reach whom."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress

import numpy as np

from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.backdrop import Backdrop
from podplan.model.costs import Costs
from podplan.model.reach import Reach

# The capacity of a site that has no limit. Above any demand, and exact as a float.
UNLIMITED = 2**52
# Rounding to this many decimals makes 1 − 0.2 − 0.1 the 0.7 that was meant.
_CHANCE_DECIMALS = 12


@dataclass(frozen=True, eq=False)
class Places:
    """`points` has a row per place, or is None when only distances are known."""

    ids: tuple[str, ...]
    names: tuple[str, ...]
    points: Floats | None
    # The planner's other columns, by header, as text. They only pass through to the outputs.
    columns: dict[str, tuple[str, ...]] = field(default_factory=dict)
    # Each place's district, "" if it has none. None without `--group`.
    groups: tuple[str, ...] | None = None
    # The id of the place that each is a part of, or its own. None if nothing was split.
    wholes: tuple[str, ...] | None = None
    # Names by id of the places that `--closed` or `--areas` took away. Tables may still list them.
    removed: dict[str, str] = field(default_factory=dict)
    # The same for the sites that `--exclude` left out.
    excluded: dict[str, str] = field(default_factory=dict)
    # From each site to a road that a lorry can use, inf if none was found. None without `--roads`.
    road_km: Floats | None = None

    @classmethod
    def unnamed(cls, count: int) -> "Places":
        return cls(("",) * count, ("",) * count, None)

    def __len__(self) -> int:
        return len(self.ids)

    def without(self, gone: Bools) -> "Places":
        def kept(texts: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(compress(texts, ~gone))

        return Places(
            ids=kept(self.ids),
            names=kept(self.names),
            points=None if self.points is None else self.points[~gone],
            columns={header: kept(cells) for header, cells in self.columns.items()},
            groups=self.groups and kept(self.groups),
            wholes=self.wholes and kept(self.wholes),
            removed=self.removed | dict(compress(zip(self.ids, self.names, strict=True), gone)),
            excluded=self.excluded,
            road_km=None if self.road_km is None else self.road_km[~gone],
        )

    @property
    def absent(self) -> dict[str, str]:
        return self.removed | self.excluded

    def with_removed(self) -> "Places":
        """For looking up ids and names: these places, and after them the absent ones."""
        return Places((*self.ids, *self.absent), (*self.names, *self.absent.values()), None)


@dataclass(frozen=True, eq=False)
class Hazard:
    """A flood or the like, which strikes with some chance. At most one hazard strikes."""

    # Empty for the outcome that none strikes.
    name: str
    chance: float
    # Who can reach whom while it lasts. A site that it shuts is in no pair.
    reach: Reach
    # By site, and by village: whether it lies in the hazard's area.
    shut: Bools
    inside: Bools


@dataclass(frozen=True, eq=False)
class Instance:
    """Everything that is known before demand is. Points are (lon, lat) or (x_km, y_km)."""

    villages: Places
    population: Ints
    sites: Places
    cost: Floats
    capacity: Ints
    already_open: Bools
    reach: Reach
    geographic: bool = False
    # Set where reach is a time: outputs then give `reach.km` × this, in minutes.
    minutes_per_km: float | None = None
    backdrop: Backdrop | None = None
    # By site: the number of its place. Sites of one place are its sizes, and a plan opens at most
    # one of them. None if every site is a place of its own.
    place: Ints | None = None
    hazards: tuple[Hazard, ...] = ()
    # By outcome and real village: the row of its copy. None unless `model.hazards` made copies.
    copies: Ints | None = None
    # The most people that are served in all, in any one scenario. None for no limit.
    stock: int | None = None

    @cached_property
    def outcomes(self) -> tuple[Hazard, ...]:
        """What may happen: no hazard, unless their chances add up to 1, and then each hazard."""
        chance = round(1 - math.fsum(hazard.chance for hazard in self.hazards), _CHANCE_DECIMALS)
        if chance <= 0:
            return self.hazards
        real = len(self.villages) if self.copies is None else self.copies.shape[1]
        nothing = np.zeros(len(self.sites), dtype=bool), np.zeros(real, dtype=bool)
        return Hazard("", chance, first_villages(self.reach, real), *nothing), *self.hazards

    def shortfall(self, total_demand: Ints) -> Ints:
        """By scenario: the people whom the stock leaves out, whichever sites are open."""
        return np.maximum(total_demand - (UNLIMITED if self.stock is None else self.stock), 0)

    @cached_property
    def has_sizes(self) -> Bools:
        """By site: whether another site is a size of the same place."""
        if self.place is None:
            return np.zeros(len(self.sites), dtype=bool)
        return np.asarray(np.bincount(self.place)[self.place] > 1)

    def displaced_by(self, opened: Bools) -> Bools:
        """By site: whether another size of its place is among `opened`."""
        if self.place is None:
            return np.zeros(len(self.sites), dtype=bool)
        return np.asarray(np.bincount(self.place, opened)[self.place] > opened)

    @cached_property
    def costs(self) -> Costs:
        """What a plan pays for each site: nothing for one that is already open."""
        return Costs.of(np.where(self.already_open, 0.0, self.cost))


def first_villages(reach: Reach, count: int) -> Reach:
    end = np.searchsorted(reach.village, count)
    return Reach(reach.village[:end], reach.site[:end], reach.km[:end])


def whole_capacity(people: Floats) -> Ints:
    """A site serves whole people (the paper's u is an integer); infinity means no limit."""
    # The rounding keeps 0.29 × 100 from becoming 28.
    return np.floor(np.round(np.minimum(people, UNLIMITED), 6)).astype(np.int64)
