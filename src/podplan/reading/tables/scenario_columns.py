"""Which columns of a wide table are scenarios, and which hold numbers that are not people."""

import re
from collections.abc import Iterator

import numpy as np

from podplan.messages.wording import listed, quoted
from podplan.model.arrays import Floats
from podplan.reading.questions import Answer
from podplan.reading.tables import numbers
from podplan.reading.tables.districts import UNIT
from podplan.reading.tables.roles import candidates, fold, is_coordinate, words_of
from podplan.reading.tables.table import Table
from podplan.reading.tables.totals import is_total

_COUNTER = re.compile(r"|unnamed\d+|no?|nr|num|numero|row|index|fid|objectid")
_AVERAGE = re.compile("mean|average|avg|moyenne|promedio")
_REMARKS = re.compile(
    "(?:note|remark|remarque|comment|commentaire|observation|nota|comentario)s?|observac(?:ion|iones|ao|oes)"
)
_WORDS = re.compile(r"(?!(?:n/?a|nan|null|none|inf)$)[^\W\d_].*", re.I)
# Words of a header, each with the least and the most that such a column holds. The figures must
# agree, since a scenario may be called "Year 2", "Phase 3+" or "High priority".
_NOT_PEOPLE = {
    "years?|yr|annee|ano|anio": (1900, 2100),
    "months?|mois|mes|week|semaine|quarter|round": (1, 53),
    "phases?|fase|severity|severite|class|classe|level|niveau|nivel|priority|priorite|category|"
    "score|index|rank|ipc|size|taille": (0, 10),
}
_SHARE = re.compile(
    r"(?<![\d\s])\s*%|^%|\b(?:share|percent\w*|pct|perc|rate|ratio|taux|pourcentage)\b"
)
# These are never people, whatever the figures. They are held against the words of a header.
_CODE_OR_MEASURE = re.compile(
    r"(?:.* )?(?:\w*code|cod|codigo|id|zip|date|fecha|phone|tel|telephone)(?: \d)?|"
    r"(?:cod|codigo|cve|id) .*|code (?:\w+ )?(?:postal|insee)|"
    r"(?:area|surface|superficie|zone|rank|rang|cluster)(?: no| number)?|"
    r"(?:.* )?(?:elevation|altitude?|distance|dist|density|densite|densidad|km 2|sqkm|ha)(?: .*)?"
)
_PART_OF_PEOPLE = re.compile(
    "[fmh]|(?:fe)?males?|(?:wo)?men|femmes?|hommes?|mujeres|hombres|mulheres|homens|girls|boys|"
    "child(?:ren)?|enfants?|ninos|adults?|adultes|elderly|under|moins"
)
# A scenario with so many times more or fewer people than the usual one is doubted.
_FAR = 30
_MOST_PARTS = 8
_ROWS_LOOKED_AT = 200
_ANY_NUMBER = numbers.Quantity("measure", -np.inf, np.inf, "%")


def scenario_columns(table: Table, key: int) -> list[int]:
    """Those that `--column demand=` names, or else all but the id and what stands aside."""
    named = [c for c in table.choices if c.role_in(table.kind) == table.kind]
    columns = sorted({k for choice in named for k in choice.find(table.headers)})
    for number, k in enumerate(columns):
        table.source[f"column.{table.kind}" + f".{number}" * bool(number)] = table.headers[k]
    if columns:
        return columns
    others = [k for k in range(len(table.headers)) if k != key]
    labels = table.cells[:_ROWS_LOOKED_AT, key].tolist()
    odds = candidates("demand", labels, []).get("probability", [])
    rows = [row for row, label in enumerate(labels) if row not in odds and not is_total(label)]
    figures = {k: _figures(table.cells[rows, k].tolist()) for k in others}
    aside = {k for k in others if _is_aside(table, k, key, figures[k])}
    aside |= _copies(table, others, aside)
    sums = [*_sums({k: figures[k] for k in others if k not in aside or is_total(table.headers[k])})]
    for parts, whole in sums:
        if all(any(map(_PART_OF_PEOPLE.fullmatch, words_of(table.headers[k]))) for k in parts):
            aside = (aside | {*parts}) - {whole}
    remedy = f"--column {table.kind}=HEADER, once for each, names the scenarios"
    if aside:
        skipped = listed([table.headers[k] for k in sorted(aside)], 10)
        table.note(f"not taken for scenarios: {skipped}. {remedy}")
    columns = [k for k in others if k not in aside]
    if not columns:
        headers = tuple(table.headers[k] for k in others)
        answer = Answer("column", headers, f"{table.kind}.{table.kind}=")
        raise table.lacks("column of demand", f"Each scenario needs one. {remedy}", answer)
    for k in columns:
        if not table.headers[k]:
            raise table.header_error(f"column {k + 1} needs a scenario's name")
    doubts = [
        f"{quoted(table.headers[whole])} is the sum of {listed([table.headers[k] for k in parts])}"
        for parts, whole in sums
        if not aside & {*parts}
    ]
    if table.kind == "demand" and (odd := _unlike_others({k: figures[k] for k in columns})):
        doubts.append(
            f"the figures of {listed([table.headers[k] for k in odd])} are unlike the rest"
        )
    if doubts:
        table.note(f"{'; '.join(doubts[:3])}. Each was read as a scenario. {remedy}")
    return columns


def _copies(table: Table, others: list[int], aside: set[int]) -> set[int]:
    """Columns as the villages' table has them. Counts are scenarios if there is no other."""
    roles = candidates("villages", table.headers, [])
    copied = {k for role in ("id", "name") for k in roles.get(role, [])}
    copied |= {k for k, header in enumerate(table.headers) if is_coordinate(header)}
    counts = {k for role in ("population", "households") for k in roles.get(role, [])}
    people = {k for k in others if fold(table.headers[k]).startswith(("pop", "pob"))}
    if {*others} - copied - counts - aside:
        copied |= counts - (people if len(people) > 1 else set())
    elif people:
        copied |= counts - people
    return copied & {*others}


def _figures(cells: list[str]) -> Floats:
    """For a first look: cells that are no numbers are refused later, if they are read."""
    try:
        return numbers.parse(cells, _ANY_NUMBER, None, lambda: None)
    except numbers.BadNumber:
        return np.array([float(re.sub(r"[^0-9]", "", cell)[:15] or "nan") for cell in cells])


def _is_aside(table: Table, column: int, key: int, figures: Floats) -> bool:
    """A row counter, a summary, or words with no figure. #REF! or n/a is a scenario gone wrong."""
    header, cells = fold(table.headers[column]), table.cells[:, column]
    if is_total(header) or _REMARKS.fullmatch(header):
        return True
    if column < key and _COUNTER.fullmatch(header):
        return True
    if column == len(table.headers) - 1 > key + 2 and _AVERAGE.fullmatch(header):
        return True
    if any(cells) and all(_WORDS.fullmatch(cell) for cell in cells if cell):
        return True
    return _is_not_people(table.caption(column), figures[~np.isnan(figures)], table.kind)


def _is_not_people(caption: str, figures: Floats, kind: str) -> bool:
    words = words_of(caption)
    if _CODE_OR_MEASURE.fullmatch(" ".join(words)):
        return True
    if re.fullmatch(rf"(?:code)?(?:{UNIT.pattern})[aeo]?(?:no|number)?", fold(caption)):
        return True
    if kind == "demand" and _SHARE.search(caption.lower().replace("_", " ")):
        return bool(figures.max(initial=0) <= 100)
    return bool(figures.any()) and any(
        least <= figures.min() and figures.max() <= most
        for pattern, (least, most) in _NOT_PEOPLE.items()
        if any(re.fullmatch(pattern, word) for word in words)
        # A header with a figure in it, as in Year 2 or Phase 4, is one of a series of counts.
        and not re.search(rf"(?:{pattern}) ?\d(?!\d{{3}})", " ".join(words))
    )


def _sums(figures: dict[int, Floats]) -> Iterator[tuple[list[int], int]]:
    """Runs of columns, each with the column beside them that holds their sum, but for rounding."""
    columns = [*figures]
    for at, whole in enumerate(columns):
        for count in range(2, _MOST_PARTS + 1):
            for parts in (columns[max(at - count, 0) : at], columns[at + 1 : at + 1 + count]):
                if len(parts) == count and _adds_up([figures[k] for k in parts], figures[whole]):
                    yield parts, whole


def _adds_up(parts: list[Floats], whole: Floats) -> bool:
    if len(whole) < 2 or not abs(sum(part[0] for part in parts) - whole[0]) <= 1:
        return False
    close = abs(np.sum(parts, axis=0) - whole) <= np.minimum(1, whole / 50)
    return bool(close.all()) and all(part.any() for part in parts)


def _unlike_others(figures: dict[int, Floats]) -> list[int]:
    """Columns of one figure among those that vary, and those of quite another size."""
    filled = {k: values for k, values in figures.items() if np.nansum(values) > 0}
    if len(filled) < 2:
        return []
    level = {k for k, values in filled.items() if len(values) > 2 and np.ptp(values) == 0}
    totals = {k: float(np.nansum(values)) for k, values in filled.items()}
    usual = np.quantile([*totals.values()], 0.5, method="higher")
    far = {k for k, total in totals.items() if not 1 / _FAR < total / usual < _FAR}
    return sorted(far | (level if len(level) < len(filled) else set()))
