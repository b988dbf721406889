"""A language's words and numbers. All of its words are in languages/CODE/."""

import math
import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any

from podplan.errors import InputError

LANGUAGES = ("en", "fr")
_MOST_NAMED = 12
# The spaces that French sets beside punctuation, where a line must not break.
_UNBROKEN = re.compile(r" (?=[:;?!%»])|(?<=«) ")


@dataclass(frozen=True, eq=False)
class Language:
    """Called with a key such as "story.proved" and the values of its {places}. Gives plain text."""

    code: str
    words: dict[str, dict[str, Any]]

    def __call__(self, key: str, n: float | None = None, /, **values: object) -> str:
        """`n` fills {n}, and chooses between the forms `one` and `other`."""
        section, name = key.split(".")
        text = self.words[section][name]
        if n is not None:
            values["n"] = self.whole(n)
            if isinstance(text, dict):
                text = text["one" if abs(round(n)) in self.words["format"]["singular"] else "other"]
        return str(text).format_map(values)

    def number(self, value: float, decimals: int) -> str:
        marks = self.words["format"]
        text = f"{value:z_.{decimals}f}"
        return text.replace(".", marks["decimal"]).replace("_", marks["thousands"])

    def whole(self, value: float) -> str:
        return self.number(value, 0)

    def amount(self, value: float) -> str:
        """Money or a setting: two decimals at most, unless it is small, and no trailing zeros."""
        text = self.number(value, 2 if abs(value) >= 10 else 6)
        return text.rstrip("0").removesuffix(self.words["format"]["decimal"])

    def percent(self, share: float) -> str:
        """Rounded down, so that 100% means everyone."""
        tenths = math.floor(1000 * share + 1e-9)
        return self("format.percent", number=self.number(tenths / 10, 1))

    def setting_percent(self, share: float) -> str:
        return self("format.percent", number=self.amount(100 * share))

    def people(self, value: float) -> str:
        """An average can be a fraction of a person, which must not read as nobody."""
        return self("count.under_one") if 0 < value < 1 else self("count.people", value)

    def labelled(self, label: str, text: str) -> str:
        return self("format.labelled", label=label, text=text)

    def named(self, names: Sequence[str], most: int = _MOST_NAMED) -> str:
        text = ", ".join(names[:most])
        return self("count.and_more", len(names) - most, names=text) if names[most:] else text


def load_language(code: str = "en") -> Language:
    if code not in LANGUAGES:
        raise InputError(f"--language must be one of {', '.join(LANGUAGES)}, not {code!r}")
    return _loaded(code)


@cache
def _loaded(code: str) -> Language:
    """A language has a file for each part of the outputs. Several may add to one section."""
    words: dict[str, dict[str, Any]] = {}
    folder = resources.files("podplan.outputs") / "languages" / code
    for file in sorted(folder.iterdir(), key=lambda file: file.name):
        if file.name.endswith(".toml"):
            text = _UNBROKEN.sub("\u00a0", file.read_text("utf-8"))
            for section, entries in tomllib.loads(text).items():
                words.setdefault(section, {}).update(entries)
    return Language(code, words)


ENGLISH = load_language()
