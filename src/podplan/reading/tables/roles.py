"""What a column is for, by its header in English or French, or by `--column`."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from podplan.errors import InputError

_KM = "km|kms|kilomet(?:er|re)s?"
_M = "m|met(?:er|re)s?"
_UNIT = f"(?:in|en)?(?:{_KM}|{_M})"
_DEGREES = "(?:dd|deg|degrees|degres|decimal|wgs84|gps)*"
_OF = "(?:of|du|de|dela)?"
_YEAR = r"(?:(?:in|en)?(?:19|20)\d\d)?"
_PEOPLE = "(?:people|persons|personnes|inhabitants|habitants|hab|residents)"
_CURRENCY = "(?:in|en)?(?:usd|eur|euros?|gbp|chf|xof|xaf|f?cfa|dollars?)?"
_VILLAGE = "(?:village|locality|localite|settlement)"
_SITE = "(?:site|pod|facility|warehouse|entrepot|depot|cent(?:er|re))"
_ID = "(?:id|identifier|identifiant|code)"


def _axis(letter: str, word: str) -> tuple[str, ...]:
    stem = f"(?:coord|coordonnee|point)?(?:{letter}|{word})(?:coord|coordinate)?"
    return (stem + _UNIT, stem)


def _reference(thing: str) -> str:
    return f"{thing}{_ID}|{_ID}{_OF}{thing}"


def _name(thing: str) -> str:
    return f"{thing}name|(?:name|nom){_OF}{thing}"


# Each role has patterns for the folded header, best first.
_COORDINATES = {
    "lat": (f"(?:gps|y)?(?:lat|latitude){_DEGREES}[ny]?",),
    "lon": (f"(?:gps|x)?(?:lon|long|lng|longitude){_DEGREES}[ex]?",),
    "x": _axis("x", "easting"),
    "y": _axis("y", "northing"),
}
_POPULATION = (
    "population",
    f"(?:total|estimated)?(?:population|pop)(?:totale?|estimee)?{_YEAR}{_PEOPLE}?",
    f"(?:(?:number|nombre|nb|no)(?:of|de|d)?)?{_PEOPLE}{_YEAR}|effectifs?",
)
_A_VILLAGE = (_reference(_VILLAGE), _VILLAGE)
ROLES: dict[str, dict[str, tuple[str, ...]]] = {
    "villages": {
        "id": ("id", f"identifi(?:er|ant)|{_reference(_VILLAGE)}", "p?code"),
        "name": ("name|nom", _name(_VILLAGE), _VILLAGE, "place|town|ville|lieu", "commune"),
        "population": _POPULATION,
        **_COORDINATES,
    },
    "sites": {
        "id": ("id", f"identifi(?:er|ant)|{_reference(_SITE)}", "site", "p?code"),
        "name": ("name|nom", _name(_SITE), _SITE, _VILLAGE),
        "population": _POPULATION,
        **_COORDINATES,
        "cost": (
            "cost",
            f"(?:opening|fixed|setup|site)?(?:costs?|couts?|price|prix)(?:douverture|fixe)?{_CURRENCY}",
        ),
        "capacity": ("capacity", f"(?:max|site)?(?:capacity|capacite|cap)(?:max)?{_PEOPLE}?"),
        "open": (
            "open",
            "(?:already|is|deja)?(?:open|opened|ouverte?|existing|existante?)(?:yesno|ouinon)?",
        ),
    },
    "distances": {
        "village": (*_A_VILLAGE, "(?:from|origin|origine|depart|input)(?:id)?|de", "id"),
        "site": (_reference(_SITE), _SITE, "(?:to|destination|arrivee|target)(?:id)?|vers"),
        "km": (f"(?:road|total)?(?:distance|dist|length|longueur)?{_UNIT}", "distances?|dist"),
    },
    "demand": {
        "village": ("id", *_A_VILLAGE, "identifi(?:er|ant)|p?code", "name|nom"),
        "scenario": (f"scenarios?(?:{_ID}|name)?",),
        "demand": ("demande?|besoins?", f"{_PEOPLE}|value|valeur|quantity|quantite|population"),
        "probability": ("(?:scenario)?(?:probabilit(?:y|ies|es?)|proba?)|weights?|poids",),
    },
}  # fmt: skip
# Other names for a role in `--column`.
_SYNONYMS = {"x_km": "x", "y_km": "y", "distance": "km", "latitude": "lat", "longitude": "lon"}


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
        return role if self.table in ("", kind) and role in ROLES[kind] else None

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
    ranked: dict[str, list[tuple[int, int]]] = {}
    for k, header in enumerate(headers):
        for role, rank in _suits(kind, header[:100]):
            if k not in taken or role == "name":
                ranked.setdefault(role, []).append((rank, k))
    found = {role: [k for r, k in pairs if r == min(pairs)[0]] for role, pairs in ranked.items()}
    return found | chosen


def is_coordinate(header: str) -> bool:
    return any(role in _COORDINATES for role, _ in _suits("villages", header))


def unit_of(header: str) -> str | None:
    """km or m, if the header ends with one as a word of its own or after a usual name."""
    last = "".join(re.findall(r"[^\W_]+", header)[-1:])
    for unit, pattern in (("km", _KM), ("m", _M)):
        if re.fullmatch(f"(?:x|y|dist|distance)?(?:{pattern})", fold(last)):
            return unit
    return None


def fold(text: str) -> str:
    """Without case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text))).casefold()


@lru_cache(maxsize=4096)
def _suits(kind: str, header: str) -> list[tuple[str, int]]:
    folded = fold(header)
    if not folded or folded[0].isdigit():
        return []
    return [
        (role, rank)
        for role, patterns in ROLES[kind].items()
        for rank, pattern in enumerate(patterns)
        if re.fullmatch(pattern, folded)
    ]
