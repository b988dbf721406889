"""The values of `--size`, `--hazard` and `--need`, from the text that was typed."""

import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from podplan.errors import InputError
from podplan.messages.wording import quoted
from podplan.reading import limits
from podplan.reading.tables import numbers

_LEAST_CHANCE = 1e-9


class Size(NamedTuple):
    # Infinite for no limit.
    people: float
    cost: float


class HazardFile(NamedTuple):
    name: str
    path: Path
    chance: float


def share_of(text: str) -> float | None:
    """90%, 90 and 0.9 are the same. None for text that is no number."""
    try:
        number = float(text.strip().removesuffix("%").replace(",", "."))
    except ValueError:
        return None
    return round(number / 100, 14) if "%" in text or number > 1 else number


def sizes_of(texts: Sequence[str]) -> tuple[Size, ...]:
    """From the smallest to the largest."""
    limits.require_at_most(len(texts), limits.SIZES, "sizes", "--size")
    sizes = sorted({*map(_size, texts)})
    for people, count in Counter(size.people for size in sizes).items():
        if count > 1:
            raise InputError(f"--size gives {count} costs for a site of {people:,.0f} people")
    return tuple(sizes)


def hazards_of(texts: Sequence[str]) -> tuple[HazardFile, ...]:
    """A hazard is called after its file, or after its path if two files have the same name."""
    limits.require_at_most(len(texts), limits.HAZARDS, "hazards", "--hazard")
    hazards = [*map(_hazard, texts)]
    for path, count in Counter(hazard.path for hazard in hazards).items():
        if count > 1:
            raise InputError(f"--hazard names {path} twice. Give it once, with its whole chance")
    if (total := math.fsum(hazard.chance for hazard in hazards)) > 1 + _LEAST_CHANCE:
        raise InputError(
            f"the chances of --hazard add up to {100 * total:.9g}%, and at most one hazard "
            "strikes. If a milder flood's chance includes the worse ones, subtract theirs from it"
        )
    uses = Counter(hazard.name for hazard in hazards)
    return tuple(h if uses[h.name] == 1 else h._replace(name=h.path.as_posix()) for h in hazards)


def _size(text: str) -> Size:
    people, _, cost = text.partition("=")
    size = Size(_number(people, numbers.CAPACITY, text), _number(cost, numbers.MONEY, text))
    if not (size.people >= 1 and size.cost >= 0):
        raise InputError(
            f"--size {quoted(text)} must be PEOPLE=COST, such as 5000=1200, for 1 person or more"
        )
    return size if math.isinf(size.people) else size._replace(people=math.floor(size.people))


def _number(part: str, quantity: numbers.Quantity, text: str) -> float:
    try:
        return float(numbers.parse([part.strip()], quantity, None, lambda: ".")[0])
    except numbers.BadNumber as bad:
        cause, two_ways, _ = bad.cause.partition("two ways")
        remedy = ": write it with no mark between thousands" * bool(two_ways)
        raise InputError(f"--size {quoted(text)}: {cause}{two_ways}{remedy}") from None


def _hazard(text: str) -> HazardFile:
    file, _, typed = text.rpartition("=")
    chance = share_of(typed)
    if not file or chance is None:
        raise InputError(
            f"--hazard {quoted(text)} must be FILE=CHANCE, such as flood.geojson=10%. "
            "For what is certain there is --closed"
        )
    if not _LEAST_CHANCE <= chance <= 1:
        raise InputError(f"--hazard {quoted(text)}: the chance must be above 0 and at most 100%")
    return HazardFile(Path(file).stem or file, Path(file), chance)
