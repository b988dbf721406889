"""Which village or site a second table means."""

import unicodedata
from collections import Counter
from collections.abc import Sequence

import numpy as np

from podplan.messages.wording import quoted
from podplan.model.arrays import Ints
from podplan.model.instance import Places
from podplan.reading.tables.numbers import SPREADSHEET_ERROR
from podplan.reading.tables.roles import fold
from podplan.reading.tables.table import Table, plain_name, plain_text

UNKNOWN = -1


def positions(texts: Sequence[str], places: Places) -> Ints:
    """By id; or by name, if the texts are all names that no two places share."""
    distinct = {text: _normal(text) for text in set(texts)}
    index = {_normal(text): k for k, text in enumerate(places.ids)}
    index |= {text: k for k, text in enumerate(places.ids)}
    found = {text: index.get(text, index.get(key, UNKNOWN)) for text, key in distinct.items()}
    if UNKNOWN in found.values():
        names = [*map(_normal, places.names)]
        uses = Counter(names)
        index = {name: k for k, name in enumerate(names) if uses[name] == 1}
        named = {text: index.get(plain_name(key), UNKNOWN) for text, key in distinct.items()}
        found = min(found, named, key=lambda way: [*way.values()].count(UNKNOWN))
    return np.array([found[text] for text in texts], dtype=np.int64)


def in_column(table: Table, column: int, places: Places, noun: str) -> Ints:
    texts = table.texts(column)
    found = positions(texts, places)
    for row in np.flatnonzero(found == UNKNOWN)[:1].tolist():
        raise table.error(row, column, _unknown(table, texts[row], places, noun))
    return found


def in_headers(table: Table, columns: Sequence[int], places: Places, noun: str) -> Ints:
    texts = [plain_text(table.headers[k]) for k in columns]
    found = positions(texts, places)
    for k in np.flatnonzero(found == UNKNOWN)[:1].tolist():
        cause = _unknown(table, texts[k], places, noun)
        raise table.header_error(f"in column {columns[k] + 1}, {cause}")
    if twice := first_repeat(found):
        raise table.header_error(f"the {noun} {quoted(texts[twice[1]])} has two columns")
    return found


def first_repeat(keys: Ints) -> tuple[int, int] | None:
    """The positions of the first key that comes twice."""
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    again = np.flatnonzero(first[which] != np.arange(len(keys)))
    return (int(first[which[again[0]]]), int(again[0])) if len(again) else None


def require_once(table: Table, column: int, keys: Ints, what: str) -> None:
    if twice := first_repeat(keys):
        text = quoted(table.cells[twice[1], column])
        cause = f"the {what} {text} is repeated: {table.row_name(twice[0])} has it too"
        raise table.error(twice[1], column, cause)


def numbered(texts: Sequence[str]) -> tuple[tuple[str, ...], Ints]:
    """The distinct texts in order of appearance, and which of them each text is."""
    index = {text: k for k, text in enumerate(dict.fromkeys(texts))}
    return tuple(index), np.array([index[text] for text in texts], dtype=np.int64)


def _normal(text: str) -> str:
    """One form for the two ways to encode é, and for the several kinds of space."""
    return text if text.isascii() else " ".join(unicodedata.normalize("NFC", text).split())


def _unknown(table: Table, text: str, places: Places, noun: str) -> str:
    if not text:
        return f"the {noun} is empty"
    if SPREADSHEET_ERROR.fullmatch(text):
        return f"{quoted(text)} is a spreadsheet's error, not a {noun}. Mend its formula"
    cause = f"unknown {noun} {quoted(text)}"
    if text in places.names and places.names.count(text) > 1:
        return f"{cause}: several have this name, so give them ids"
    close = [known for known in places.ids if _loose(known) == _loose(text)]
    if close:
        return f"{cause}. Is it {quoted(close[0])}? Ids are text, and must match exactly"
    if noun == "site" and table.kind == "distances" and not table.options.sites:
        return f"{cause}. Without --sites, the sites are the villages"
    return (
        f"{cause}. The {noun}s have ids such as {quoted(places.ids[0])}; "
        f"--column {noun}s.id=HEADER takes them from another column"
    )


def _loose(text: str) -> str:
    """What is left of an id after a spreadsheet has taken it for a number."""
    return fold(text.rstrip("0") if "." in text else text).lstrip("0")
