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
from podplan.reading.typed import HazardFile, Size, hazards_of, share_of, sizes_of

TABLES = ("villages", "sites", "distances", "demand")
# Pairs of options that say the same thing in two ways.
_RIVALS = {
    ("minutes", "radius_km"): "how far people go",
    ("capacity", "capacity_factor"): "how many people a site serves",
    ("size", "capacity"): "how many people a site serves",
    ("size", "capacity_factor"): "how many people a site serves",
    ("size", "cost"): "what a site costs",
    ("need", "demand"): "how many people are in need",
}
_PEOPLE_OR_INF: Check = (lambda people: people >= 0), "0 or more, or inf"
_places, _reach, _demand = map(Topic, ("Places", "Reach", "Demand"))


class Unstated(float):
    """A default, which can be told from the same number when it is given."""


class UnstatedPair(tuple[float, float]):
    """The same for two numbers."""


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
    sites: tuple[Path, ...] = _places(
        (),
        "Candidate sites: id, and optionally coordinates, cost, capacity, open, place. "
        "Repeatable. Default: every village.",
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
    size: tuple[str, ...] = _places(
        (),
        "A size that any site may have, such as 5000=1200, in place of --capacity and --cost. "
        "Repeatable; a place opens at most one.",
        "PEOPLE=COST",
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
    need: str | None = _demand(
        None,
        "The share of people in need, or a table with a row per district of --group and a column "
        "per past season, in people or shares. Default: the population.",
        "SHARE|FILE",
        check=(
            lambda text: str(text).strip() != "" and 0 <= (share_of(str(text)) or 0) <= 1,
            "a share from 0% to 100%, or a file",
        ),
    )
    hazard: tuple[str, ...] = _demand(
        (),
        "What --closed does, with this chance, such as flood.geojson=10%. Repeatable; at most one "
        "strikes.",
        "FILE=CHANCE",
    )
    need_in_hazard: float | None = _demand(
        None,
        "The share in need inside a hazard's area when it strikes. Default: as elsewhere.",
        "SHARE",
        check=(lambda share: 0 <= share <= 1, "a share from 0% to 100%"),
    )
    stock: int | None = _demand(
        None,
        "No more than this many people are served in all.",
        "PEOPLE",
        check=(lambda people: 0 <= people <= limits.TOTAL_DEMAND, "a number of people, 0 or more"),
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
        UnstatedPair((0.5, 0.5)),
        "How far demand strays from the population, or from --need: in all villages together, and "
        "in each by itself. With several seasons of --need, the first defaults to 0.",
        "COMMON LOCAL",
        check=(
            lambda parts: len(parts) == 2 and all(0 <= part <= 100 for part in parts),
            "two numbers from 0 to 100",
        ),
    )
    seed: int = _demand(0, SEED_HELP, "N", check=SEED)

    def __post_init__(self) -> None:
        super().__post_init__()
        require_valid(self)
        _refuse_rivals({f.name for f in fields(self) if getattr(self, f.name) != f.default})
        _ = self.sizes, self.hazards
        if self.need_in_hazard is not None and not self.hazard:
            raise InputError("--need-in-hazard needs a --hazard")
        if self.need_file and not self.group:
            raise InputError(
                f"--need {self.need} is no share such as 30%, so it is a table by district. "
                "Name the villages' column of districts with --group"
            )

    @property
    def sizes(self) -> tuple[Size, ...]:
        return sizes_of(self.size)

    @property
    def hazards(self) -> tuple[HazardFile, ...]:
        return hazards_of(self.hazard)

    @property
    def need_share(self) -> float | None:
        return None if self.need is None else share_of(str(self.need))

    @property
    def need_file(self) -> Path | None:
        return Path(self.need) if self.need is not None and self.need_share is None else None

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
    _refuse_rivals([name for name, value in values.items() if value != ()])
    return cls(**values)
