"""The ids and names of a table of places."""

import re
from collections import Counter

from podplan.messages.wording import looks_like_formula, quoted
from podplan.reading.tables import lookup
from podplan.reading.tables.numbers import SPREADSHEET_ERROR
from podplan.reading.tables.roles import fold, ranked
from podplan.reading.tables.table import Table, plain_name
from podplan.reading.tables.vocabulary import GUESSED_ID

# "Nombre" is a name in Spanish, but a number in French. A community may be a village, or hold many.
_DOUBTFUL = re.compile("nombre|community|comunidade?")


def read_identities(table: Table) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Ids and names. With no id column the name serves if it can, else the row's number."""
    names, ids = _names(table), _ids(table)
    # Ids are written to CSV unchanged, so a name that a spreadsheet would compute cannot be one.
    if ids is None and _can_serve(names) and not any(map(looks_like_formula, names)):
        ids = names
        table.source["column.id"] = table.source["column.name"]
    if ids is None:
        # The rows that `--where` dropped are counted, so that a place keeps its number.
        gone = table.dropped.row_numbers if table.dropped is not None else table.row_numbers[:0]
        ids = [str(k + 1 + n) for k, n in enumerate(gone.searchsorted(table.row_numbers).tolist())]
        why = f" and {_why_not_ids(names)}" if "column.name" in table.source else ""
        table.note(f"there is no id column{why}, so the {table.kind} are numbered from 1")
    shown = (name.replace("\u00a0", " ") or text for name, text in zip(names, ids, strict=True))
    return tuple(ids), tuple(shown)


def _names(table: Table) -> list[str]:
    column = table.find("name")
    if column is None:
        return [""] * len(table)
    names = [*map(plain_name, table.texts(column))]
    doubtful = _DOUBTFUL.fullmatch(fold(table.headers[column])) and not table.asked("name")
    lettered = any(re.search(r"[^\W\d]", name) for name in names)
    if doubtful and (not lettered or 2 * len({*names}) <= len(names)):
        del table.source["column.name"]
        return [""] * len(table)
    table.note_errors([column], "It was kept as a name")
    return names


def _ids(table: Table) -> list[str] | None:
    fitting = ranked(table.kind, table.headers).get("id", [])
    guessed = [k for rank, k in fitting if rank >= GUESSED_ID[table.kind]]
    if not table.asked("id") and {*table.suited("id")} <= {*guessed}:
        read = {header for key, header in table.source.items() if key != "column.name"}
        for column in guessed:
            if table.headers[column] not in read and _can_serve(ids := table.texts(column)):
                table.source["column.id"] = table.headers[column]
                return ids
        return None
    column = table.need("id")
    ids = table.texts(column)
    for row in [row for row, text in enumerate(ids) if not text or _is_error(text)][:1]:
        cause = "the id is empty. Give it one, or delete the row if it is a total or a remark"
        cause = f"{quoted(ids[row])} is a spreadsheet's error" if ids[row] else cause
        raise table.error(row, column, cause)
    lookup.require_once(table, column, lookup.numbered(ids)[1], "id")
    return ids


def _is_error(text: str) -> bool:
    return text[0] in "#E" and bool(SPREADSHEET_ERROR.fullmatch(text))


def _can_serve(texts: list[str]) -> bool:
    return all(texts) and len(set(texts)) == len(texts)


def _why_not_ids(names: list[str]) -> str:
    name, uses = Counter(names).most_common(1)[0]
    if not all(names):
        return "a name is empty"
    if uses > 1:
        return f"names such as {quoted(name)} are repeated"
    return "a spreadsheet would take some names for formulas"
