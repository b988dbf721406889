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


def spelt_alike(groups: Sequence[str], *, loosely: bool = False) -> tuple[str, ...]:
    """Names that differ only in case or spacing are one district, spelt as it was first.

    `loosely` also overlooks accents and punctuation, so that a slip does not divide a district.
    """
    first: dict[str, str] = {}
    spelling = {
        name: first.setdefault(
            " ".join(words_of(name) if loosely else name.casefold().split()), name
        )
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
    # A label should tell a reader where it is: names before codes, and small units before large.
    larger.sort(key=lambda other: (_is_code(other), -len({*others[other]}), len(other)))
    keys = {other: spelt_alike(others[other], loosely=True) for other in (*larger, *codes)}
    # A plain "code" may be each row's own.
    codes = [c for c in codes if _stem(c) or 2 * len(_shared(names, keys[c])) <= len({*names})]
    # Some codes start again from 1 in each province, so all decide together.
    named = [row for row, name in enumerate(names) if name]
    deciding = [other for other in (*codes, *larger) if all(keys[other][row] for row in named)]
    joint = [
        ", ".join(filter(None, row)) for row in zip(*map(keys.__getitem__, deciding), strict=True)
    ]
    if not deciding or not (shared := _shared(names, joint)):
        return names
    labels = [*names]
    for name, rows in shared.items():
        parts = next(_telling(rows, joint, [*keys.values(), joint]))
        for row, part in zip(rows, parts, strict=True):
            labels[row] = f"{name} ({part})" if part else name
    example = [*dict.fromkeys(labels[row] for row in next(iter(shared.values())))]
    notes.append(
        f"by {listed(deciding, 2)}, different districts share {counted(len(shared), 'name')} in "
        f"{quoted(header)}. They are kept apart, as {listed(example, 3)}"
    )
    return tuple(labels)


def _is_code(header: str) -> bool:
    return bool(_CODE.search(fold(header)))


def _stem(header: str) -> str:
    return _NAME.sub("", _CODE.sub("", fold(header)))


def _is_code_of(other: str, header: str) -> bool:
    """As ADM3_PCODE is of ADM3_EN, commcode of commune, GID_3 of NAME_3, and code of name."""
    if _is_code(header) or not _is_code(other) or fold(other) == "id":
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
    nested = 2 * len(_shared(names, spelt_alike(cells, loosely=True))) <= count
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
    rows: list[int], deciding: Sequence[str], columns: list[Sequence[str]]
) -> Iterator[list[str]]:
    """The cells of each column that parts these rows just as the deciding one does."""
    for cells in columns:
        pairs = {(cells[row], deciding[row]) for row in rows}
        if len(pairs) == len({a for a, _ in pairs}) == len({b for _, b in pairs}):
            yield [cells[row] for row in rows]
