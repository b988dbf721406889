"""The order in which places are printed."""

import re
import unicodedata
from collections.abc import Sequence

from podplan.storage.sheets import each_once

_ACCENTS, _DIGITS = re.compile("[\u0300-\u036f]"), re.compile("([0-9]+)")


def alphabetical(names: Sequence[str], groups: Sequence[str | None] | None = None) -> list[int]:
    """Positions in the order of district and name, whatever their accents and case."""
    order = sorted(range(len(names)), key=[*map(_plain, names)].__getitem__)
    return sorted(order, key=each_once(_plain, groups).__getitem__) if groups else order


def _plain(text: str | None) -> str:
    """Numbers are padded, so that 9 comes before 10."""
    text = text or ""
    if not text.isascii():
        text = _ACCENTS.sub("", unicodedata.normalize("NFKD", text))
    parts = _DIGITS.split(text.casefold())
    parts[1::2] = [digits.zfill(12) for digits in parts[1::2]]
    return "".join(parts)
