"""The figures that the paper printed."""

from functools import cache
from pathlib import Path

import yaml

from podplan.study.report.runs import level


def printed(
    table: str, villages: int, scenarios: int, method: str, risk_level: str, figure: str
) -> float | str | None:
    """A number, "TL", or None where the paper's table has no such entry."""
    return _entries().get((table, villages, scenarios, method, risk_level, figure))


@cache
def _entries() -> dict[tuple[str, int, int, str, str, str], float | str]:
    entries = {}
    for name, table in yaml.safe_load(Path(__file__).with_suffix(".yaml").read_bytes()).items():
        for villages, scenarios, *values in table["rows"]:
            for (method, risk, figure), value in zip(table["columns"], values, strict=True):
                risk_level = risk if isinstance(risk, str) else level("cvar", risk)
                scaled = value * 1e8 if figure == "hypervolume" else value
                entries[name, villages, scenarios, method, risk_level, figure] = scaled
    return entries
