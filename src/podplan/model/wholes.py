"""The places that `--split` made parts of. The parts of one place stand together, in order."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from podplan.model.arrays import Ints
from podplan.model.instance import Places
from podplan.model.scenarios import Scenarios


@dataclass(frozen=True, eq=False)
class Wholes:
    """A place that was not split is its own one part."""

    places: Places
    # By whole place: how many parts it has.
    counts: Ints

    @classmethod
    def of(cls, parts: Places) -> "Wholes":
        if parts.wholes is None:
            return cls(parts, np.ones(len(parts), dtype=np.int64))
        # Finding them takes a tenth of a second for a country, and the outputs ask often.
        if "_wholes" not in vars(parts):
            vars(parts)["_wholes"] = cls._found(parts, parts.wholes)
        found: Wholes = vars(parts)["_wholes"]
        return found

    @classmethod
    def _found(cls, parts: Places, ids: tuple[str, ...]) -> "Wholes":
        first = [k for k in range(len(ids)) if k == 0 or ids[k] != ids[k - 1]]
        places = replace(
            taken(parts, np.array(first)), ids=tuple(ids[k] for k in first), wholes=None
        )
        return cls(places, np.diff([*first, len(ids)]))

    @cached_property
    def first(self) -> Ints:
        """By whole place: its first part."""
        return np.asarray(np.cumsum(self.counts) - self.counts)

    @cached_property
    def index(self) -> Ints:
        """By part: its whole place."""
        return np.repeat(np.arange(len(self.counts)), self.counts)

    @cached_property
    def rank(self) -> Ints:
        """By part: how many parts of its place come before it."""
        return np.asarray(np.arange(len(self.index)) - self.first[self.index])

    def total(self, by_part: NDArray[Any]) -> NDArray[Any]:
        """Sums along the last axis."""
        return np.add.reduceat(by_part, self.first, axis=-1)

    def shared(self, people: Ints) -> Ints:
        """Whole people along the last axis, in equal parts; the first parts take what is over."""
        if len(self.index) == len(self.counts):
            return people
        each, over = np.divmod(people, self.counts)
        return np.asarray(each.take(self.index, -1) + (self.rank < over.take(self.index, -1)))

    def shared_out(self, scenarios: Scenarios) -> Scenarios:
        """From the demand of whole places to that of their parts."""
        return replace(scenarios, demand=self.shared(scenarios.demand))


def taken(places: Places, rows: Ints) -> Places:
    """These rows of the places, with all that is known of them."""
    chosen = rows.tolist()

    def pick(texts: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(texts[k] for k in chosen)

    return replace(
        places,
        ids=pick(places.ids),
        names=pick(places.names),
        points=None if places.points is None else places.points[rows],
        columns={header: pick(cells) for header, cells in places.columns.items()},
        groups=None if places.groups is None else pick(places.groups),
        wholes=None if places.wholes is None else pick(places.wholes),
        road_km=None if places.road_km is None else places.road_km[rows],
    )
