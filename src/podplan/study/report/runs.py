"""A study's Parquet files, as the report's parts need them."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from podplan.study.aggregate import CELLS, FRONTIERS, QUESTION
from podplan.study.cells import INFORMATION, INFORMATION_FILE, Study
from podplan.study.record import DONE
from podplan.study.schema import SETTINGS

METHOD_NAMES = {
    "epsilon": "ε",
    "box": "BB",
    "matheuristic": "Mat",
    "pump": "Pump",
    "auto": "auto",
    INFORMATION: "",
}
_VALUES = ("rvpi_percent", "rvss_percent", "rvss", "rvss_sp")


@dataclass(frozen=True, eq=False)
class Runs:
    """`cells` is in the order of tables: by size, scenarios, risk level and method.

    Beyond cells.parquet it has `level` (the risk measure in words), `label` (the method, with what
    tells its runs apart), `done`, and the mean and the maximum of each value of information.
    """

    study: Study
    cells: pd.DataFrame
    frontiers: dict[Any, pd.DataFrame]
    information: dict[Any, pd.DataFrame]

    @classmethod
    def read(cls, study: Study) -> "Runs":
        cells = pd.read_parquet(study.folder / CELLS)
        frontiers, information = (
            dict(iter(pd.read_parquet(study.folder / file).groupby("cell")))
            for file in (FRONTIERS, INFORMATION_FILE)
        )
        cells["done"] = cells["status"].isin(DONE)
        cells["level"] = [*map(level, cells["risk"], cells["alpha"])]
        cells["label"] = _labels(study, cells)
        if information:
            values = pd.DataFrame({name: _values(rows) for name, rows in information.items()}).T
            cells = cells.join(values, on="cell")
        # The mean is CVaR's lower end and the worst case its upper end.
        ends = cells["risk"].map({"mean": -1.0, "worst": 1.0}).astype(float)
        cells["aversion"] = cells["alpha"].fillna(ends)
        cells["place"] = cells["method"].map([*METHOD_NAMES].index)
        order = ["villages", "instance", "scenarios", "aversion", "place", "label", "seed"]
        return cls(study, cells.sort_values(order, ignore_index=True), frontiers, information)

    @property
    def solved(self) -> pd.DataFrame:
        """The finished runs of the methods."""
        return self.cells[self.cells["done"] & (self.cells["method"] != INFORMATION)]

    @property
    def valued(self) -> pd.DataFrame:
        """The finished cells of the value of information."""
        return self.cells[self.cells["done"] & (self.cells["method"] == INFORMATION)]


def level(risk: str, alpha: float) -> str:
    return f"α = {alpha:g}" if risk == "cvar" else risk


def first_sample(cells: pd.DataFrame) -> pd.DataFrame:
    """Of one instance's cells, those of the sample that the most of them share."""
    samples = cells.groupby(["scenarios", "seed", "max_cost"], dropna=False)
    return max((rows for _, rows in samples), key=len)


def best_per_level(cells: pd.DataFrame) -> pd.DataFrame:
    ranked = cells.sort_values(["aversion", "gap", "place"], ascending=[True, True, False])
    return ranked.drop_duplicates("level")


def _labels(study: Study, cells: pd.DataFrame) -> "pd.Series[str]":
    labels = cells["method"].map(METHOD_NAMES).astype(str)
    for setting in ("solver", *(name for name in SETTINGS if name != "max_cost")):
        values = pd.Series([str(study.cells[name].options.get(setting)) for name in cells["cell"]])
        # Seeds are pooled, so two runs that differ in more than their seed need two labels.
        rivals = [cells[key] for key in (*QUESTION, "method") if key != "seed"]
        varies = values.groupby(rivals, dropna=False).transform("nunique") > 1
        telling = cells["method"].isin(cells["method"][varies])
        name = "" if setting == "solver" else f"{setting.replace('_', ' ')} "
        labels = labels.mask(telling, labels + f", {name}" + values.str.removesuffix(".0"))
    return labels.str.removeprefix(", ")


def _values(points: pd.DataFrame) -> dict[str, float]:
    """Percentages are undefined where RRP is 0; those points are counted and left out."""
    values = {"undefined": float(points["rvpi_percent_low"].isna().sum())}
    values["unproved"] = float((~points["proved"]).sum())
    for name in _VALUES:
        for end in ("low", "high"):
            column = points[f"{name}_{end}"]
            values |= {f"{name}_mean_{end}": column.mean(), f"{name}_max_{end}": column.max()}
    return values
