"""The unit that a header, a title or a cell speaks of."""

import re

import numpy as np

from podplan.model.arrays import Floats
from podplan.reading.tables import vocabulary
from podplan.reading.tables.roles import words_of

KM_PER = {"km": 1.0, "m": 0.001, "mi": 1.609344, "ft": 0.0003048, "yd": 0.0009144}
MINUTES_PER = {"s": 1 / 60, "min": 1.0, "h": 60.0}
# What `unit_of` gives for a time in no stated unit, for words that could mean either a length or
# a time, and for a unit that is not read.
SOME_TIME, UNCLEAR, OTHER = "time", "unclear", "other"
SPOKEN = {
    "km": "km",
    "m": "metres",
    "mi": "miles",
    "ft": "feet",
    "yd": "yards",
    "s": "seconds",
    "min": "minutes",
    "h": "hours",
    SOME_TIME: "time",
}

_SPELLINGS = {
    "km": vocabulary.KM,
    "m": vocabulary.METRES,
    "mi": f"{vocabulary.MILES}|mileage",
    "ft": "ft|feet|pieds",
    "yd": "yds?|yards?",
    "s": vocabulary.SECONDS,
    "min": vocabulary.MINUTES,
    "h": f"{vocabulary.HOURS}|hhmm|hhmmss",
    OTHER: "days|jours|dias|nautical|nmi|ms|millis|milliseconds",
}
_JOURNEY = f"{vocabulary.TIME}|travel|trip|walk|walking|drive|driving|cost|tt|marche|trajet"
# What a unit may be written against, as in distkm or traveltimeinmin.
_STEM = f"(?:[xy]|total|road|route|len|{vocabulary.DISTANCE}|{_JOURNEY})*(?:in|en|em)??"
_LONG_NAMES = r".*?(?P<unit>miles|minutes|minutos|seconds|hours|heures|kilomet\w+)"
_TIME = re.compile(
    rf".*(?<!cen)(?<!mari)time.*|(?:{vocabulary.TIME})(?:de\w+)?|.*duration.*|.*zeit|tm|tt|eta"
)


def unit_of(text: str) -> str | None:
    """A key of KM_PER or MINUTES_PER, SOME_TIME, UNCLEAR or OTHER; None if it speaks of none."""
    words = words_of(text)
    timed = any(map(_TIME.fullmatch, words))
    units = {unit for k in range(len(words)) if (unit := _unit_at(words, k))}
    lengths, times = units & KM_PER.keys(), units & MINUTES_PER.keys()
    if OTHER in units:
        return OTHER
    if "min" in words and (lengths or times - {"min"}) and not timed:
        times -= {"min"}  # The minimum.
    if times == {"min"} and not timed and re.search(r"dist\w*[_ .]?min$", text, re.I):
        return UNCLEAR
    if timed and lengths == {"m"}:
        return times.pop() if len(times) == 1 else SOME_TIME
    if len(lengths | times) > 1:
        return UNCLEAR
    return next(iter(lengths | times), SOME_TIME if timed else None)


def unit_called(word: str) -> str | None:
    return next((unit for unit, names in _SPELLINGS.items() if re.fullmatch(names, word)), None)


def is_time(unit: str | None) -> bool:
    return unit in (*MINUTES_PER, SOME_TIME)


def in_km_or_minutes(values: Floats, unit: str) -> Floats:
    if unit in ("km", "min"):
        return values
    if unit in ("m", "s"):
        return values / (1000 if unit == "m" else 60)
    # Rounded, so that 1.1 hours are within 66 minutes.
    with np.errstate(over="ignore"):
        return (values * (KM_PER | MINUTES_PER)[unit]).round(9)


def _unit_at(words: list[str], k: int) -> str | None:
    word = words[k]
    if re.fullmatch(vocabulary.TIME + "|" + vocabulary.DISTANCE, word):
        return None
    if long := re.fullmatch(_LONG_NAMES, word):
        return unit_called(long["unit"])
    for unit, names in _SPELLINGS.items():
        if not (found := re.fullmatch(f"({_STEM})({names})", word)):
            continue
        if found[2] == "min" and k + 1 < len(words) and _is_measure(words[k + 1]):
            return None  # min_distance
        if found[2] in ("s", "h") and len(words) + bool(found[1]) > 1:
            # Not the plural of village(s) or of costs.
            journey = any(re.search(_JOURNEY, other) for other in words)
            plural = found[1] and found[2] == "s" and not found[1].endswith("in")
            hours = found[2] == "h" and k == len(words) - 1
            return unit if (journey or hours) and not plural else None
        return unit
    return None


def _is_measure(word: str) -> bool:
    return bool(re.fullmatch(f"{vocabulary.DISTANCE}|{_JOURNEY}", word) or _TIME.fullmatch(word))
