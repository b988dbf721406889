"""The figures that the paper printed."""

from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from podplan.study.report.runs import level

# The paper's one RVSS stands beside the reading that comes near it, too.
_ALSO = {"rvss_readings": ("value_of_information", "rvss_served", "rvss")}


def printed(table: str, cell: "pd.Series[Any]", figure: str) -> float | str | None:
    """A number, "TL", or None where the paper has no such entry for a run like this one."""
    if not cell["as_in_paper"] or (cell["decomposed"] and figure == "seconds"):
        return None
    if table in _ALSO:
        table, ours, theirs = _ALSO[table]
        figure = figure.replace(ours, theirs) if figure.startswith(ours) else ""
    key = table, cell["villages"], cell["scenarios"], cell["method"], cell["level"], figure
    return _entries().get(key)


def cited(table: str) -> str:
    """What a title ends in, if the paper has such a table."""
    found = _tables().get(_ALSO.get(table, [table])[0])
    return f" (the paper's Table {found['number']})" if found else ""


@cache
def _tables() -> dict[str, Any]:
    return dict(yaml.safe_load(Path(__file__).with_suffix(".yaml").read_bytes()))


@cache
def _entries() -> dict[tuple[str, int, int, str, str, str], float | str]:
    entries = {}
    for name, table in _tables().items():
        for villages, scenarios, *values in table["rows"]:
            for (method, risk, figure), value in zip(table["columns"], values, strict=True):
                risk_level = risk if isinstance(risk, str) else level("cvar", risk)
                scaled = value * 1e8 if figure == "hypervolume" else value
                entries[name, villages, scenarios, method, risk_level, figure] = scaled
    return entries
