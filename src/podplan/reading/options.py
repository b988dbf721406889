"""What to read, and how."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, TypeVar

from podplan.errors import InputError
from podplan.model import region
from podplan.model.declaring import (
    NAME,
    SEED,
    SITES,
    Check,
    Topic,
    declared,
    flag,
    given_to,
    require_valid,
)
from podplan.model.options import SEED_HELP
from podplan.reading import limits
from podplan.reading.file_options import FileOptions
from podplan.reading.map_options import MapOptions

TABLES = ("villages", "sites", "distances", "demand")
# Pairs of options that say the same thing in two ways.
_RIVALS = {
    ("minutes", "radius_km"): "how far people go",
    ("capacity", "capacity_factor"): "how many people a site serves",
}
_PEOPLE_OR_INF: Check = (lambda people: people >= 0), "0 or more, or inf"
_places, _reach, _demand = map(Topic, ("Places", "Reach", "Demand"))


class Unstated(float):
    """A default, which can be told from the same number when it is given."""


@dataclass(frozen=True, kw_only=True)
class InputOptions(MapOptions, FileOptions):
    villages: Path | None = _places(
        None,
        "A table (CSV, xlsx) or a layer (GeoJSON, Shapefile, GeoPackage) with population and "
        "coordinates, or a GeoTIFF of people.",
        "FILE",
    )
    synthetic: int | None = _places(
        None,
        "In place of VILLAGES: the first so many of the generated region.",
        "N",
        check=(lambda n: 1 <= n <= region.VILLAGES, f"1 to {region.VILLAGES}"),
    )
    sites: Path | None = _places(
        None,
        "Candidate sites: id, and optionally coordinates, cost, capacity, open. "
        "Default: every village.",
        "FILE",
    )
    cost: float = _places(
        5000.0,
        "The cost of a site that has none of its own.",
        "MONEY",
        check=(lambda money: 0 <= money <= limits.MONEY, f"from 0 to {limits.MONEY:.0e}"),
    )
    capacity_factor: float = _places(
        Unstated(3.0),
        "A site with no capacity of its own serves this many times its village's population; inf "
        "for no limit.",
        "FACTOR",
        check=_PEOPLE_OR_INF,
    )
    capacity: float | None = _places(
        None,
        "The people that a site with no capacity of its own serves, in place of --capacity-factor.",
        "PEOPLE",
        check=_PEOPLE_OR_INF,
    )
    split: int | None = _places(
        None,
        "A larger place becomes equal parts of at most this many people, which may go to "
        "different sites.",
        "PEOPLE",
        check=(lambda people: people >= 1, "a number of people, 1 or more"),
    )
    open: tuple[str, ...] = _places(
        (), "Take this site, by id or name, as already open. Repeatable.", "SITE", check=SITES
    )
    exclude: tuple[str, ...] = _places(
        (), "Leave out this site, by id or name. Repeatable.", "SITE", check=SITES
    )
    group: str | None = _places(
        None,
        "The column of the villages, or of --areas, that names districts.",
        "HEADER",
        check=NAME,
    )
    distances: Path | None = _reach(
        None,
        "village, site, km; or a matrix. An absent pair is out of reach. "
        "Default: from coordinates.",
        "FILE",
    )
    self_distance: float | None = _reach(
        None,
        "From a village to its own site, where --distances has no such pair. In km, or minutes "
        "for a table of times.",
        "KM",
        check=(lambda km: 0 <= km < math.inf, "0 or more"),
    )
    demand: Path | None = _demand(
        None,
        "id, then one column per scenario; or village, scenario, demand. Default: sampled.",
        "FILE",
    )
    scenarios: int = _demand(
        10,
        "How many scenarios to sample.",
        "N",
        check=(lambda n: 1 <= n <= limits.SCENARIOS, f"1 to {limits.SCENARIOS:,}"),
    )
    sampling: str = _demand(
        "random",
        "even draws from the same distribution as random, but spreads the scenarios evenly over "
        "it.",
        choices=("random", "even"),
    )
    spread: tuple[float, float] = _demand(
        (0.5, 0.5),
        "How far demand strays from the population: in all villages together, and in each by "
        "itself.",
        "COMMON LOCAL",
        check=(
            lambda parts: len(parts) == 2 and all(0 <= part <= 100 for part in parts),
            "two numbers from 0 to 100",
        ),
    )
    seed: int = _demand(0, SEED_HELP, "N", check=SEED)

    def __post_init__(self) -> None:
        require_valid(self)
        _refuse_rivals({f.name for f in fields(self) if getattr(self, f.name) != f.default})

    @property
    def capacity_given(self) -> bool:
        return self.capacity is not None or not isinstance(self.capacity_factor, Unstated)

    @property
    def resolved_detour(self) -> float:
        return self.detour or (region.DETOUR if self.synthetic else 1.0)


# Every option that names a file, the tables first.
FILES = tuple(
    dict.fromkeys(
        [*TABLES, *(name for name, d in declared(InputOptions).items() if d.option.unit == "FILE")]
    )
)


def _refuse_rivals(given: Collection[str]) -> None:
    for (one, other), meaning in _RIVALS.items():
        if one in given and other in given:
            raise InputError(f"{flag(one)} and {flag(other)} both say {meaning}: give only one")


Options = TypeVar("Options")


def options_from(cls: type[Options], given: Mapping[str, Any]) -> Options:
    """From flags or keywords, which may hold those of other classes too. None is the default."""
    values = dict(given_to(cls, given))
    _refuse_rivals(values)
    return cls(**values)
