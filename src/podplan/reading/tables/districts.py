"""The districts of `--group`, and which of them only share a name."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from podplan.messages.wording import counted, listed, quoted
from podplan.reading.tables.roles import fold, words_of

Columns = Mapping[str, Sequence[str]]

UNIT = re.compile(
    r"adm(?:in)?\d|(?:name|gid|nom)\d|region|regiao|provinc|state|estado|entidad|wilaya|governorate|"
    "distri[ct]|depart[ae]?ment|county|cercle|prefecture|territo|commun[ae]|municip|arrondissement|"
    "ward|lga|woreda|upazila|payam|parish|canton|posto"
)
_CODE = re.compile(r"p?code|codigo|^(?:cod|cve|gid|id)|(?:cod|id)$")
_NAME = re.compile(r"name|nombre|nome|nom|(?<=\d)(?:en|fr|es|pt)$")


def spelt_alike(groups: Sequence[str]) -> tuple[str, ...]:
    """Names that differ only in case or spacing are one district, spelt as it was first."""
    first: dict[str, str] = {}
    spelling = {
        name: first.setdefault(" ".join(name.casefold().split()), name)
        for name in dict.fromkeys(groups)
    }
    return tuple(spelling[name] for name in groups)


def told_apart(header: str, columns: Columns, notes: list[str]) -> tuple[str, ...]:
    """The names under `header`, with "Ampasina (Nord)" for districts that only share theirs.

    The districts' own codes decide, or else the larger units that they lie in.
    """
    names = spelt_alike(columns[header])
    others = {other: cells for other, cells in columns.items() if other != header}
    codes = [other for other in others if _is_code_of(other, header)]
    larger = [other for other in others if _is_larger(other, others[other], header, names)]
    # Names before codes, and the smallest unit first: a label should tell a reader where it is.
    larger.sort(key=lambda other: (bool(_CODE.search(fold(other))), -len({*others[other]})))
    keys = {other: spelt_alike(others[other]) for other in (*larger, *codes)}
    shared = {other: _shared(names, cells) for other, cells in keys.items()}
    # A code for each row is not a district's.
    codes = [code for code in codes if _stem(code) or 2 * len(shared[code]) <= len({*names})]
    deciding = max(codes or larger, key=lambda other: len(shared[other]), default=None)
    if deciding is None or not shared[deciding]:
        return names
    labels = [*names]
    for name, rows in shared[deciding].items():
        parts = next(_telling(rows, keys[deciding], [*keys.values()]))
        for row, part in zip(rows, parts, strict=True):
            labels[row] = f"{name} ({part})" if part else name
    example = [*dict.fromkeys(labels[row] for row in next(iter(shared[deciding].values())))]
    count = counted(len(shared[deciding]), "name")
    notes.append(
        f"by {quoted(deciding)}, different districts share {count} in {quoted(header)}. They are "
        f"kept apart, as {listed(example, 3)}"
    )
    return tuple(labels)


def _stem(header: str) -> str:
    return _NAME.sub("", _CODE.sub("", fold(header)))


def _is_code_of(other: str, header: str) -> bool:
    """As ADM3_PCODE is of ADM3_EN, commcode of commune, GID_3 of NAME_3, and code of name."""
    if _CODE.search(fold(header)) or not _CODE.search(fold(other)) or fold(other) == "id":
        return False
    own, stem = _stem(header), _stem(other)
    return own == stem or (len(stem) > 2 and stem.isalpha() and own.startswith(stem))


def _is_larger(other: str, cells: Sequence[str], header: str, names: Sequence[str]) -> bool:
    """Whether it names administrative units, in which those of `header` lie."""
    if not UNIT.search(fold(other)) or {"type", "tipo"} & {*words_of(other)}:
        return False
    if not _stem(header):
        # What is called just "name" is the smallest unit that its file has.
        return True
    count = len({*names})
    nested = 2 * len(_shared(names, spelt_alike(cells))) <= count
    return bool(UNIT.search(fold(header))) and len({*cells}) <= count and nested


def _shared(names: Sequence[str], keys: Sequence[str]) -> dict[str, list[int]]:
    """The rows of each name that comes with several keys."""
    rows = defaultdict(list)
    for row, name in enumerate(names):
        rows[name].append(row)
    return {
        name: own for name, own in rows.items() if name and len({keys[k] for k in own} - {""}) > 1
    }


def _telling(
    rows: list[int], deciding: Sequence[str], columns: list[tuple[str, ...]]
) -> Iterator[list[str]]:
    """The cells of each column that parts these rows just as the deciding one does."""
    for cells in columns:
        pairs = {(cells[row], deciding[row]) for row in rows}
        if len(pairs) == len({a for a, _ in pairs}) == len({b for _, b in pairs}):
            yield [cells[row] for row in rows]
