"""Villages, candidate sites, and who can reach whom."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.backdrop import Backdrop
from podplan.model.costs import Costs
from podplan.model.reach import Reach

# The capacity of a site that has no limit. Above any demand, and exact as a float.
UNLIMITED = 2**52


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

    def __len__(self) -> int:
        return len(self.ids)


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

    @cached_property
    def costs(self) -> Costs:
        """What a plan pays for each site: nothing for one that is already open."""
        return Costs.of(np.where(self.already_open, 0.0, self.cost))


def whole_capacity(people: Floats) -> Ints:
    """A site serves whole people (the paper's u is an integer); infinity means no limit."""
    # The rounding keeps 0.29 × 100 from becoming 28.
    return np.floor(np.round(np.minimum(people, UNLIMITED), 6)).astype(np.int64)
