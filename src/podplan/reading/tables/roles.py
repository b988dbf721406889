"""What a column is for, by its header or by `--column`."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from podplan.errors import InputError
from podplan.reading.tables.vocabulary import COORDINATES, LOOSE_AXIS, PHONE, ROLES

__all__ = [
    "ROLES",
    "Choice",
    "candidates",
    "columns_called",
    "fold",
    "is_coordinate",
    "is_phones",
    "ranked",
    "words_of",
]

# Other names for a role in `--column`.
_SYNONYMS = {
    "x_km": "x",
    "y_km": "y",
    "latitude": "lat",
    "longitude": "lon",
    "latlon": "point",
    "lonlat": "point",
    "distance": "km",
    "minutes": "time",
}
_SURVEYED = re.compile(r"(?:.*/)?_.+_(lat(?=itude)|lon(?=gitude))[a-z]+")
# Added to a rank, it puts a header after all others.
_LAST = 100


@dataclass(frozen=True)
class Choice:
    """One `--column [TABLE.]ROLE=HEADER`. With no table, it holds wherever the header is found."""

    text: str
    table: str
    word: str
    header: str

    @classmethod
    def parse(cls, text: str) -> "Choice":
        left, _, header = text.partition("=")
        table, _, word = left.strip().lower().rpartition(".")
        choice = cls(text, table, word, header.strip())
        if not choice.header or not any(choice.role_in(kind) for kind in ROLES):
            roles = "; ".join(f"{kind}: {', '.join(roles)}" for kind, roles in ROLES.items())
            raise InputError(
                f"--column {text!r} must be ROLE=HEADER or TABLE.ROLE=HEADER. The roles are {roles}"
            )
        return choice

    def role_in(self, kind: str) -> str | None:
        role = _SYNONYMS.get(self.word, self.word)
        role = "village" if (kind, role) == ("demand", "id") else role
        return role if self.table in ("", kind) and role in ROLES.get(kind, ()) else None

    def find(self, headers: Sequence[str]) -> list[int]:
        return columns_called(self.header, headers)


def columns_called(name: str, headers: Sequence[str]) -> list[int]:
    """Exactly so, or else but for case, accents and punctuation."""
    exact = [k for k, header in enumerate(headers) if header == name]
    wanted = fold(name)
    return exact or [k for k, header in enumerate(headers) if wanted and fold(header) == wanted]


def candidates(
    kind: str, headers: Sequence[str], choices: Iterable[Choice]
) -> dict[str, list[int]]:
    """For each role that is present, the columns that suit it best; more than one is a tie."""
    chosen = {
        role: columns
        for choice in sorted(choices, key=lambda choice: bool(choice.table))
        if (role := choice.role_in(kind)) and (columns := choice.find(headers))
    }
    taken = {k for columns in chosen.values() for k in columns}
    found = {}
    for role, pairs in ranked(kind, headers).items():
        if pairs := [(rank, k) for rank, k in pairs if k not in taken or role == "name"]:
            found[role] = [k for rank, k in pairs if rank == pairs[0][0]]
    return found | chosen


def ranked(kind: str, headers: Sequence[str]) -> dict[str, list[tuple[int, int]]]:
    """For each role, the rank and the position of every header that fits it, best first."""
    found: dict[str, list[tuple[int, int]]] = {}
    for k, header in enumerate(headers):
        for role, rank in _suits(kind, header[:100]):
            found.setdefault(role, []).append((rank, k))
    for role, other in ("x", "y"), ("y", "x"):
        if other not in found and role in found and _is_loose(role, min(found[role])[0]):
            del found[role]
    return {role: sorted(pairs) for role, pairs in found.items()}


def is_coordinate(header: str) -> bool:
    """Beyond doubt: North and E may also be a scenario or a count."""
    roles = _suits("villages", header[:100])
    return any(role in COORDINATES and not _is_loose(role, rank) for role, rank in roles)


def is_phones(header: str) -> bool:
    """Whether the column has the position that a phone recorded unasked."""
    return bool(re.fullmatch(PHONE, fold(header)))


def words_of(text: str) -> list[str]:
    """Folded, and split at punctuation, capitals and digits: Total_WalkTime2 has four."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[^\W\d])(?=\d)", " ", text[:200])
    return [*filter(None, map(fold, re.findall(r"[^\W_]+", unicodedata.normalize("NFC", spaced))))]


def fold(text: str) -> str:
    """Without case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text))).casefold()


def _is_loose(role: str, rank: int) -> bool:
    return role in ("x", "y") and rank >= LOOSE_AXIS


@lru_cache(maxsize=4096)
def _suits(kind: str, header: str) -> list[tuple[str, int]]:
    folded = fold(header)
    if not folded or folded[0].isdigit():
        return []
    fitting = [
        (role, [rank for rank, pattern in enumerate(patterns) if re.fullmatch(pattern, folded)])
        for role, patterns in ROLES.get(kind, {}).items()
    ]
    found = {role: ranks[0] for role, ranks in fitting if ranks}
    # KoboToolbox heads the parts of a point with the question that asked for it.
    if (part := _SURVEYED.fullmatch(header)) and part[1] in ROLES.get(kind, ()):
        found.setdefault(part[1], len(ROLES[kind][part[1]]))
    return [(role, rank + _LAST * is_phones(header)) for role, rank in found.items()]
