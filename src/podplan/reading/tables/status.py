"""Which sites are open already."""

import re

import numpy as np

from podplan.messages.wording import quoted
from podplan.model.arrays import Bools
from podplan.reading.tables.numbers import SPREADSHEET_ERROR
from podplan.reading.tables.roles import fold
from podplan.reading.tables.table import Table

_REQUIRED = "required|mandatory|obligatoire|requise?|obligatori[oa]|obrigatori[oa]|requerid[oa]"
_EXISTING = "open|ouverte?|abi?ert[oa]|opened|alreadyopen|existing|existante?|existente|fixed"
_CANDIDATE = "candidate?|candidat[oa]"
_YES = re.compile(
    "yes|y|true|1|x|oui|o|vrai|si|sim|s|verdader[oa]|verdadeir[oa]|[✓✔]|mustopen|operational|"
    f"{_EXISTING}|{_REQUIRED}"
)
_NO = re.compile(
    "no|n|false|0||closed|non|faux|fermee?|na|nd|nao|fals[oa]|cerrad[oa]|fechad[oa]|"
    "optional|optionnel|opcional|potential|potentiel|potencial|proposed|proposee?|propuest[oa]|"
    f"propost[oa]|new|nouveau|nuev[oa]|nov[oa]|planned|chosen|{_CANDIDATE}"
)
_OF_MODELS = re.compile(f"{_REQUIRED}|{_CANDIDATE}")
_STATUS = re.compile(
    "status|statut|estado|estatus|etat|situac(?:ion|ao)|(?:facility|site)?(?:type|status|role)|tipo"
)


def read_open(table: Table) -> Bools:
    column = table.find("open")
    if column is None and (column := _status_column(table)) is None:
        return np.zeros(len(table), dtype=bool)
    texts, words = table.texts(column), _words(table, column)
    for row, word in enumerate(words):
        if SPREADSHEET_ERROR.fullmatch(texts[row]) and word not in ("na", "nd"):
            raise table.error(row, column, f"{quoted(texts[row])} is a spreadsheet's error")
        if not _YES.fullmatch(word) and not _NO.fullmatch(word):
            raise table.error(
                row,
                column,
                f"{quoted(texts[row])} is neither yes nor no. Write yes or required for a site "
                "that is open, and no or candidate for one that may open",
            )
    if re.fullmatch(f"(?:is)?(?:{_CANDIDATE})", fold(table.headers[column])):
        table.note(f"a yes under {quoted(table.headers[column])} was read as open already")
    table.note_errors([column], "Those sites were taken to be candidates")
    return np.array([bool(_YES.fullmatch(word)) for word in words], dtype=bool)


def _status_column(table: Table) -> int | None:
    """A status may mean anything, unless it is required or candidate, as location models say."""
    for k, header in enumerate(table.headers):
        if _STATUS.fullmatch(fold(header)):
            words = {*_words(table, k)} - {""}
            others = [word for word in words if not _OF_MODELS.fullmatch(word)]
            if len(others) < len(words) and all(re.fullmatch(_EXISTING, w) for w in others):
                table.source["column.open"] = header
                return k
            if any(map(_YES.fullmatch, words)) and any(map(_NO.fullmatch, words)):
                table.note(
                    f"if {quoted(header)} says which sites are open already, give "
                    f"--column open={quoted(header)}"
                )
    return None


def _words(table: Table, column: int) -> list[str]:
    return [fold(text.removesuffix(".0")) or text.strip("-") for text in table.texts(column)]
