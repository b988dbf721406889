"""What a planner wants of one plan, beside covering the most people."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from podplan.model.arrays import Bools, Ints
from podplan.model.declaring import SITES, Check, Topic, require_valid

# A site of a plan that is to be kept is changed only for a gain of this share of the need.
KEEP_SHARE = 0.001
MOST_PHASES = 8

_wishes = Topic("Wishes")
_SHARE: Check = (lambda share: 0 <= share <= 1), "from 0% to 100%"


@dataclass(frozen=True, kw_only=True)
class WishOptions:
    """As the planner gives them. `--exclude` is declared with the inputs."""

    walk_weight: float = _wishes(
        0.0,
        "A walk of the whole reach counts as this share of a person left out. Try 5%.",
        "SHARE",
        check=_SHARE,
    )
    floor: float = _wishes(
        0.0,
        "Cover at least this share of every district. 100% asks for the most even plan.",
        "SHARE",
        check=_SHARE,
    )
    require: tuple[str, ...] = _wishes(
        (), "Open and pay for this site, by id or name. Repeatable.", "SITE", check=SITES
    )
    keep: Path | None = _wishes(
        None,
        "Change a site of this earlier plan only where that gains 0.1% of the need.",
        "PLAN_DIR",
    )
    phases: tuple[float, ...] = _wishes(
        (),
        "Earlier, smaller budgets or site counts. Each phase keeps the sites of the one before.",
        "A,B",
        check=(
            lambda sizes: len(sizes) < MOST_PHASES and all(size >= 0 for size in sizes),
            f"up to {MOST_PHASES - 1} budgets or site counts",
        ),
    )

    def __post_init__(self) -> None:
        require_valid(self)


class Limit(NamedTuple):
    """The most that a plan may cost, in units, and the most sites that it may add."""

    units: int
    sites: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Wishes:
    """For one problem, with its sites and villages by number."""

    # One for each phase. The last is the whole plan's.
    limits: tuple[Limit, ...]
    # By site: whether a plan may open it.
    allowed: Bools
    # What a person's walk of one km costs, in people left out.
    per_km: float = 0.0
    floor: float = 0.0
    # By village, the number of its district. Only a floor needs it.
    district: Ints | None = None
    # The whole plan has at least one site of each of these. No site is in two of them.
    required: tuple[Ints, ...] = ()
    # By site: whether the plan to keep has it.
    kept: Bools | None = None
