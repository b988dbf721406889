"""What a reader must know before comparing the times of some cells."""

import pandas as pd

from podplan.messages.wording import listed

# A run on one thread has waited for a processor if it had one for less than this share of its time.
_LEAST_SHARE = 0.8
# Below this, starting and saving blur that share.
_LEAST_SECONDS = 2
_SOURCES = {
    "podplan_version": "versions of podplan",
    "solver_version": "versions of a solver or method",
    "cpu": "kinds of CPU",
}


def was_busy(cells: pd.DataFrame) -> bool:
    """Whether other work slowed any of these runs."""
    known = cells[cells["cpu_seconds"].notna() & (cells["seconds"] > _LEAST_SECONDS)]
    return bool((known["cpu_seconds"] < _LEAST_SHARE * known["seconds"]).any())


def unlike(cells: pd.DataFrame) -> str:
    """Sentences, each after a space, on the versions and CPUs in which these runs differ."""
    cells, text = cells[cells["done"]], ""
    # Two solvers, or two methods of a user's, are meant to differ.
    makers = cells["solver"].astype("string").fillna(cells["method"])
    for column, what in _SOURCES.items():
        alike = makers if column == "solver_version" else [0] * len(cells)
        found = [_values(rows) for _, rows in cells[column].groupby(alike)]
        if several := [value for values in found if len(values) > 1 for value in values]:
            text += f" These times come from different {what}: {listed(several)}."
    return text


def remarks(cells: pd.DataFrame) -> str:
    """`unlike`, and a word if the seconds on the clock are not the methods' own."""
    busy = " Other work slowed some of these runs, so compare their cpu_seconds."
    return unlike(cells) + busy * was_busy(cells)


def _values(column: "pd.Series[str]") -> list[str]:
    """A cell whose attempts differ has all their values."""
    return sorted({value for joined in column.dropna() for value in joined.split(" + ")})
