"""What to read, and how. Each field has a flag and a workflow key of the same name."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, TypeVar

from podplan.errors import InputError
from podplan.model import region
from podplan.model.options import SolveOptions
from podplan.reading import limits

TABLES = ("villages", "sites", "distances", "demand")
# Every option that names a file.
FILES = (*TABLES, "roads", "closed", "areas")
CHOICES = {
    "coordinate_unit": ("km", "m", "degrees"),
    "distance_unit": ("km", "m", "mi", "s", "min", "h"),
    "sampling": ("random", "even"),
    "decimal": ("point", "comma"),
}
# Pairs of options that say the same thing in two ways.
_RIVALS = {
    ("minutes", "radius_km"): "how far people go",
    ("capacity", "capacity_factor"): "how many people a site serves",
}


class Unstated(float):
    """A default, which can be told from the same number when it is given."""


@dataclass(frozen=True, kw_only=True)
class InputOptions:
    villages: Path | None = None
    # In place of `villages`: the first so many of the generated region.
    synthetic: int | None = None
    sites: Path | None = None
    distances: Path | None = None
    demand: Path | None = None
    # From a village to its own site, where `distances` has no such pair.
    self_distance: float | None = None
    radius_km: float = 6.0
    # None is 1, or the generated region's own.
    detour: float | None = None
    cost: float = 5000.0
    capacity_factor: float = Unstated(3.0)
    # For a site with none of its own, in place of `capacity_factor`.
    capacity: float | None = None
    split: int | None = None
    # Sites, by id or name.
    open: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    group: str | None = None
    roads: Path | None = None
    off_road: float = 1.5
    # In place of `radius_km`.
    minutes: float | None = None
    speed: float = 4.0
    closed: Path | None = None
    areas: Path | None = None
    cell_km: float = 1.0
    # These four are used only when there is no `demand`.
    sampling: str = "random"
    scenarios: int = 10
    spread: tuple[float, float] = (0.5, 0.5)
    seed: int = 0
    # For files that do not speak for themselves.
    column: tuple[str, ...] = ()  # each is [TABLE.]ROLE=HEADER
    sheet: tuple[str, ...] = ()  # each is [TABLE=]NAME
    crs: str | None = None
    household_size: float | None = None
    coordinate_unit: str | None = None
    distance_unit: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        require = self._require
        top = region.VILLAGES
        require("synthetic", self.synthetic is None or 1 <= self.synthetic <= top, f"1 to {top}")
        require("radius_km", 0 <= self.radius_km < math.inf, "a number of km, 0 or more")
        require("detour", self.detour is None or 0 < self.detour < math.inf, "a number above 0")
        require("cost", 0 <= self.cost <= limits.MONEY, f"from 0 to {limits.MONEY:.0e}")
        require("capacity_factor", self.capacity_factor >= 0, "0 or more, or inf")
        require("capacity", self.capacity is None or self.capacity >= 0, "0 or more, or inf")
        require("split", self.split is None or self.split >= 1, "a number of people, 1 or more")
        require("off_road", 1 <= self.off_road <= 100, "from 1 to 100")
        require("cell_km", 0.01 <= self.cell_km <= 1000, "from 0.01 to 1,000")
        require("self_distance", 0 <= (self.self_distance or 0) < math.inf, "0 or more")
        for name in ("minutes", "speed", "household_size"):
            value = getattr(self, name)
            require(name, value is None or 0 < value < math.inf, "a number above 0")
        for name in ("open", "exclude"):
            require(name, all(map(str.strip, getattr(self, name))), "a site's id or name")
        for name in ("group", "crs"):
            require(name, getattr(self, name) != "", "a name")
        require("scenarios", 1 <= self.scenarios <= limits.SCENARIOS, f"1 to {limits.SCENARIOS:,}")
        spread = len(self.spread) == 2 and all(0 <= part <= 100 for part in self.spread)
        require("spread", spread, "two numbers from 0 to 100")
        require("seed", 0 <= self.seed < 2**63, "a whole number, 0 or more")
        for name, allowed in CHOICES.items():
            require(name, getattr(self, name) in (None, *allowed), f"one of {', '.join(allowed)}")
        _refuse_rivals({f.name for f in fields(self) if getattr(self, f.name) != f.default})

    @property
    def capacity_given(self) -> bool:
        return self.capacity is not None or not isinstance(self.capacity_factor, Unstated)

    @property
    def reach_km(self) -> float:
        """The farthest that people go, whether it was given as a distance or as a time."""
        return self.radius_km if self.minutes is None else self.minutes * self.speed / 60

    @property
    def resolved_detour(self) -> float:
        return self.detour or (region.DETOUR if self.synthetic else 1.0)

    def _require(self, name: str, holds: bool, wanted: str) -> None:
        if not holds:
            raise InputError(f"{_flag(name)} must be {wanted}, not {getattr(self, name)!r}")


def _refuse_rivals(given: Collection[str]) -> None:
    for (one, other), meaning in _RIVALS.items():
        if one in given and other in given:
            raise InputError(f"{_flag(one)} and {_flag(other)} both say {meaning}: give only one")


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


Options = TypeVar("Options", InputOptions, SolveOptions)


def options_from(cls: type[Options], given: Mapping[str, Any]) -> Options:
    """From flags or keywords, which may hold those of the other class too. None is the default."""
    own = {field.name: given.get(field.name) for field in fields(cls)}
    frozen = {name: tuple(v) if isinstance(v, list) else v for name, v in own.items()}
    values: dict[str, Any] = {name: value for name, value in frozen.items() if value is not None}
    _refuse_rivals(values)
    return cls(**values)
