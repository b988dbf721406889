"""CSV and its kin: the encoding, and the ways to split the text into cells."""

import codecs
import csv
import io
import re
from functools import partial

from podplan.errors import InputError
from podplan.messages.wording import quoted
from podplan.reading import limits
from podplan.reading.tables.grid import Grid, Rows

# In order of preference: decimal commas can make a file look comma-separated.
_DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = ("cp1252", "mac_roman", "cp850")
# What English, French, Spanish, Portuguese and German have beyond ASCII, each where it can stand.
_WESTERN_TEXT = re.compile(
    "[éèêëàâäãáçîïíôöõóùûüúñß€’]|(?<![a-z])[ÉÈÁÍÓÚÂÔÇ]|(?<=[A-ZÇ])[ÑÃÕÊÀÜ](?![a-z])|"
    r"(?<=[\dNn(. ])[°ºª]|(?<![^\W\d])\u00a0|\u00a0(?![a-z])"
)
_OTHER_PAGES = ["cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp874", "gb18030", "cp932"]
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x1a]")
_NOT_ASCII = re.compile(r"[^\x00-\x7f][^\n\r\t,;]{0,20}")
_DECLARED = re.compile(r'"?sep=(.)"?[\r\n]', re.IGNORECASE)
# A file that quotes a whole field across this many characters has lost a closing quote.
_LONGEST_FIELD = 2**24


def decode(
    data: bytes, label: str, encoding: str | None, remedy: str = "Give --encoding, or save as UTF-8"
) -> tuple[str, str, tuple[str, ...]]:
    """The text, its encoding, and a note if that had to be guessed."""
    known = _unicode_form(data) or encoding or ("utf-8" if _is_damaged_utf8(data) else None)
    used = known or _guess_code_page(data)
    try:
        text = data.decode(used)
    except LookupError:
        raise InputError(f"--encoding {used!r} is not known; try one such as cp1252") from None
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{label}, row {row}: this is not {used} text. {remedy}") from None
    if "\0" in text:
        row = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"{label}, row {row}: a zero byte, so this is not text. Save it as CSV or xlsx"
        )
    notes: tuple[str, ...] = ()
    if not known and (odd := _NOT_ASCII.search(text)):
        before = re.split(r"[\n\r\t,;]", text[max(0, odd.start() - 20) : odd.start()])[-1]
        notes = (
            f"{label} is not Unicode and was read as {used}. If {quoted(before + odd[0])} is "
            f"misspelt, {remedy[0].lower()}{remedy[1:]}.",
        )
    return text if text.isascii() else _INVISIBLE.sub("", text), used, notes


def splittings(text: str, label: str, encoding: str, notes: tuple[str, ...]) -> list[Grid]:
    """One grid for each delimiter that the text may have."""
    text = text.rstrip("\x1a")
    if declared := _DECLARED.match(text):
        delimiters, text = [declared[1]], text[declared.end() - 1 :]
    else:
        delimiters = [mark for mark in _DELIMITERS if mark in text] or [","]
    lines = max(text.count("\n"), text.count("\r"))
    cells = lines + max(map(text.count, delimiters))
    limits.require_at_most(cells, limits.CELLS, "cells", label)
    # As bytes, which a StringIO would hold at four times the size.
    data = text.encode(errors="replace")
    return [
        Grid(
            label,
            f"{encoding} text with {_DELIMITERS.get(mark, repr(mark))}",
            partial(_rows, data, mark, label),
            delimiter=mark,
            notes=notes,
        )
        for mark in delimiters
    ]


def _rows(data: bytes, delimiter: str, label: str) -> Rows:
    # A last line of our own shows whether a quote was left open.
    lines = io.TextIOWrapper(io.BytesIO(data + b"\n\0"), encoding="utf-8", newline="")
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_FIELD))
    number = line = 0
    try:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ")
        for number, row in enumerate(reader, 1):
            if row == ["\0"]:
                return
            line += 1
            if reader.line_num != line:
                line = reader.line_num
                if any(_swallows_rows(cell, delimiter, len(row)) for cell in row):
                    number -= 1
                    break
            yield [cell.strip() for cell in row]
    except (csv.Error, ValueError):
        pass
    raise InputError(f'{label}, row {number + 1}: a quotation mark (") is opened and not closed')


def _swallows_rows(cell: str, delimiter: str, width: int) -> bool:
    """Whether a cell of several lines is really the rows between two stray quotes."""
    several = "\n" in cell or "\r" in cell
    rowlike = cell.count(delimiter) >= max(1, width - 1) and any(map(str.isdigit, cell))
    return "\0" in cell or (several and rowlike)


def _unicode_form(data: bytes) -> str | None:
    for mark, name in _MARKS.items():
        if data.startswith(mark):
            return name
    head = data[:400]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return name
    try:
        data.decode()
    except UnicodeDecodeError:
        return "utf-8" if data.startswith(codecs.BOM_UTF8) else None
    return "utf-8"


def is_utf8(data: bytes) -> bool:
    """Whole, or but for a few bytes."""
    return _unicode_form(data) == "utf-8" or _is_damaged_utf8(data)


def _is_damaged_utf8(data: bytes) -> bool:
    """Text in a code page seldom has more valid UTF-8 sequences than invalid ones."""
    text = data[:2_000_000].decode(errors="replace")
    beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
    return beyond_ascii > 3 * text.count("\ufffd")


def _guess_code_page(data: bytes) -> str:
    """Detectors mistake short French texts for Baltic or Czech ones, so those are tried first."""
    sample = b"\n".join(line for line in data[:2_000_000].splitlines() if not line.isascii())
    runs = re.findall(rb"[\x80-\xff]+", sample)
    accents = b"".join(runs)

    def fit(page: str) -> int:
        return len(_WESTERN_TEXT.findall(sample.decode(page, "replace")))

    western = max(_WESTERN, key=fit)
    # In other scripts whole words, not single letters, lie outside ASCII.
    if len(accents) <= 2 * len(runs) and 2 * fit(western) >= len(accents):
        return western
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=["cp1252", *_OTHER_PAGES]).best()
    return best.encoding if best else "latin-1"
